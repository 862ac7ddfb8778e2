"""NMEA 0183 sentences as navigation fixes, from a log or live."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import groupby, islice
from typing import NamedTuple

from monitor.instruments.gps_time import past_rollover, runs_on, stated_time
from monitor.instruments.nmea_sentences import Sentence, Sentences
from monitor.results import NavFix
from monitor.utc import DAY_S

# How long an instrument stays preferred to a lesser one after its last sentence.
_PREFERRED_S = 60.0
_STEERAGE_KN = 2.0
_WITH_POSITION = ("RMC", "GGA", "GNS", "GLL")

# What a log's notes say of so many sentences.
UNDATED = "have no date, and are left out"
_NOT_MEASURED = "are without a fix, or estimated, manual or simulated: only their time is used"
_NO_VARIATION = "have a magnetic heading but no variation, and are left out"
_CLOCK_STOPPED = "came while the GPS gave no time, and are left out"
_ROLLED_OVER = "are dated 1,024 weeks early, by a GPS week rollover, and are put right"


class _Rank(IntEnum):
    """Waves meet the hull by its heading and its speed through the water."""

    GYRO_OR_LOG = 0
    COMPASS = 1
    OVER_GROUND = 2


class _Reading(NamedTuple):
    time: float
    # A field of `NavFix`.
    quantity: str
    rank: _Rank
    value: float


@dataclass
class NmeaReader:
    """Most sentences have no date and some no time, so each takes what it lacks from the last."""

    time: float | None = None
    # A time from another source, to tell a week rollover by.
    near: float | None = None
    bad: int = 0
    remarks: Counter[str] = field(default_factory=Counter)
    has_had_fix: bool = False
    _sentences: Sentences = field(default_factory=Sentences)
    _heard: dict[tuple[str, _Rank], float] = field(default_factory=dict)
    # Those heard since the time was last given, and so at any moment up to the next.
    _since_tick: set[tuple[str, _Rank]] = field(default_factory=set)
    _without_fix: set[str] = field(default_factory=set)
    _has_stopped: bool = False
    _variation_deg: float | None = None

    def fixes(self, lines: Iterable[str]) -> Iterator[NavFix]:
        """One for each second that has any, from the best instruments in it."""
        readings = (reading for line in lines for reading in self._read(line))
        for _, group in groupby(readings, key=lambda reading: math.floor(reading.time)):
            best: dict[str, _Reading] = {}
            for each in group:
                if each.quantity not in best or each.rank < best[each.quantity].rank:
                    best[each.quantity] = each
            time = min(each.time for each in best.values())
            yield NavFix(time, **{name: each.value for name, each in best.items()})

    def _read(self, line: str) -> list[_Reading]:
        found: list[_Reading] = []
        for sentence in self._sentences.of(line):
            if sentence is None:
                self.bad += 1
                continue
            is_measured = self._is_measured(sentence)
            self._keep_time(sentence, is_measured)
            if self.time is None:
                self.remarks[UNDATED] += 1
            elif not is_measured:
                self.remarks[_NOT_MEASURED] += 1
            else:
                self.remarks[_CLOCK_STOPPED] += self._has_stopped
                found += self._preferred(self.time, sentence)
        return found

    def _is_measured(self, sentence: Sentence) -> bool:
        """An old VTG, and any ZDA, cannot say that their receiver has no fix."""
        if sentence.kind in _WITH_POSITION:
            self._without_fix.discard(sentence.talker)
            self._without_fix |= set() if sentence.is_measured else {sentence.talker}
        elif sentence.kind in ("VTG", "ZDA") and not sentence.mode:
            return sentence.talker not in self._without_fix
        return sentence.is_measured

    def _keep_time(self, sentence: Sentence, is_measured: bool) -> None:
        is_stamped = sentence.stamp is not None
        stated = (sentence.stamp, True) if sentence.stamp else stated_time(sentence, self.time)
        if stated is None:
            self._has_stopped |= "time" in sentence.fields and not is_measured
            return
        time = past_rollover(past_rollover(stated[0], self.near), self.time)
        dated = stated[1] and (self.time is None or not sentence.is_made_up)
        if is_stamped or is_measured or runs_on(time, self.time, dated=dated):
            self.remarks[_ROLLED_OVER] += time != stated[0]
            if time != self.time:
                self._heard |= dict.fromkeys(() if is_stamped else self._since_tick, time)
                self._since_tick.clear()
            self.time, self._has_stopped = time, False
            self.has_had_fix |= is_stamped or (is_measured and stated[1])

    def _preferred(self, time: float, sentence: Sentence) -> Iterator[_Reading]:
        for quantity, rank, value in self._values(sentence):
            if value is not None:
                self._heard[quantity, rank] = time
                self._since_tick.add((quantity, rank))
                better = (self._heard.get((quantity, each)) for each in _Rank if each < rank)
                if all(at is None or abs(time - at) > _PREFERRED_S for at in better):
                    yield _Reading(time, quantity, rank, value)

    def _values(self, sentence: Sentence) -> Iterator[tuple[str, _Rank, float | None]]:
        number, fields, best = sentence.number, sentence.fields, _Rank.GYRO_OR_LOG
        lat, lon = number("lat", -90, 90), number("lon", -180, 180)
        if lat is not None and lon is not None:
            yield from (("lat", best, lat), ("lon", best, lon))
        for key in ("headingT", "headt", "hdgT"):
            yield "heading_deg", best, number(key, 0, 360)
        yield "speed_kn", best, number("spdN", -20, 80)
        if fields.get("waterspdstatus") == "A":
            yield "speed_kn", best, number("longwaterspd", -20, 80)
        if fields.get("groundspdstatus") == "A":
            yield "speed_kn", _Rank.OVER_GROUND, number("longgroundspd", -20, 80)
        speed, course = ("spd", "cog") if "spd" in fields else ("sogn", "cogt")
        yield "speed_kn", _Rank.OVER_GROUND, number(speed, 0, 80)
        if (number(speed, 0, 80) or 0) >= _STEERAGE_KN:
            yield "heading_deg", _Rank.OVER_GROUND, number(course, 0, 360)
        for key in ("mv", "variation"):
            if (variation := _easterly(sentence, key)) is not None:
                self._variation_deg = variation
        if (magnetic := number("headingM", 0, 360)) is not None:
            self.remarks[_NO_VARIATION] += self._variation_deg is None
            if self._variation_deg is not None:
                true = magnetic + (_easterly(sentence, "deviation") or 0.0) + self._variation_deg
                yield "heading_deg", _Rank.COMPASS, true % 360


def _easterly(sentence: Sentence, key: str) -> float | None:
    size, sign = (
        sentence.number(key, 0, 180),
        {"E": 1, "W": -1}.get(sentence.fields.get(f"{key}EW", "")),
    )
    return size * sign if size and sign else 0.0 if size == 0 else None


def reader_for_log(lines: Iterable[str], time: float | None) -> NmeaReader:
    """For the start of a log: it knows the first date, and which instruments speak at first."""
    trial, start, speaking = NmeaReader(time), None, None
    for line in islice(lines, 2000):
        had_fix = trial.has_had_fix
        trial._read(line)
        if trial.time is None:
            continue
        # A receiver that has just been started may have any date until its first fix.
        is_first_fix = trial.has_had_fix and not had_fix
        if start is None or (is_first_fix and abs(trial.time - start) > DAY_S):
            start = trial.time
        start = past_rollover(start, trial.time)
        if speaking is None and trial.time > start + 10:
            speaking = list(trial._heard)
    if start is None:
        return NmeaReader()
    start = start if time is None else time
    return NmeaReader(start, _heard=dict.fromkeys(speaking or trial._heard, start))
