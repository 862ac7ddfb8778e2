"""NMEA 0183 sentences as navigation fixes, from a log or live."""

import datetime
import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from itertools import groupby, islice
from time import monotonic
from typing import Any

from monitor.instruments.limits import BadMessage, checked_lines
from monitor.instruments.payloads import text_head
from monitor.results import NavFix
from monitor.text import decode
from monitor.utc import DAY_S, from_text

SENTENCE = re.compile(r"[$!]([A-Z0-9]{4,8},[^*$!\r\n]*)(?:\*([0-9A-F]{0,2}))?", re.IGNORECASE)
_WANTED = ("RMC", "GGA", "GLL", "VTG", "VHW", "HDT", "ZDA")
_ISO_PREFIX = re.compile(
    r"(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)[T ,;\t_]+(\d\d:?\d\d:?\d\d(?:\.\d+)?(?:Z|[+-]\d\d:?\d\d)?)"
)
_UNIX_PREFIX = re.compile(r"(?<![\d.])([12]\d{9})(\d{3})?(\.\d+)?(?!\d)")
_NO_FIX = {"status": "V", "quality": 0, "posMode": "N"}
_LONGEST_LINE = 400
# How long a gyro or a speed log stays preferred to the GPS after its last sentence.
_PREFERRED_S = 60.0
_STEERAGE_KN = 2.0
# After this long without a timed sentence, the GPS no longer speaks for the gyro.
_GPS_LOST_S = 60.0


def _prefix_time(prefix: str) -> float | None:
    """A logger's stamp before the sentence: year first, or Unix time, also in a tag block."""
    with suppress(ValueError):
        if match := _ISO_PREFIX.search(prefix):
            return from_text("{}-{}-{}T{}".format(*match.groups()))
    match = _UNIX_PREFIX.search(prefix)
    return float(match[1] + (f".{match[2]}" if match[2] else match[3] or "")) if match else None


def _number(value: object, lowest: float, highest: float) -> float | None:
    return float(value) if isinstance(value, int | float) and lowest <= value <= highest else None


@dataclass
class NmeaReader:
    """Most sentences have no date and some no time, so each takes what it lacks from the last."""

    time: float | None = None
    bad: int = 0
    untimed: int = 0
    heading_at: float = -math.inf
    water_speed_at: float = -math.inf

    def fixes(self, lines: Iterable[str]) -> Iterator[NavFix]:
        """One for each second that has any."""
        parts = filter(None, map(self._read, lines))
        for _, group in groupby(parts, key=lambda fix: math.floor(fix.time)):
            yield reduce(_joined, group)

    def _read(self, line: str) -> NavFix | None:
        found = SENTENCE.search(line[:_LONGEST_LINE])
        if not found or found[1][2:5].upper() not in _WANTED or found[1][0] in "Pp":
            return None
        sentence = _parse(found[1], found[2])
        if sentence is None:
            self.bad += 1
            return None
        stamp = _prefix_time(line[: found.start()])
        self.time = self._own_time(sentence) if stamp is None else stamp
        if self.time is None:
            self.untimed += 1
            return None
        return self._fix(self.time, sentence)

    def _own_time(self, sentence: dict[str, Any]) -> float | None:
        clock, date = sentence.get("time"), sentence.get("date")
        if not isinstance(clock, datetime.time) or not _is_valid(sentence):
            return self.time
        with suppress(KeyError, TypeError, ValueError, OverflowError):
            date = datetime.date(sentence["year"], sentence["month"], sentence["day"])
        day = date if isinstance(date, datetime.date) else datetime.date(1970, 1, 1)
        time = datetime.datetime.combine(day, clock, datetime.UTC).timestamp()
        if day is date:
            return time if time >= 0 else self.time
        return None if self.time is None else time + round((self.time - time) / DAY_S) * DAY_S

    def _fix(self, time: float, sentence: dict[str, Any]) -> NavFix | None:
        if not _is_valid(sentence):
            return None
        lat, lon = _number(sentence.get("lat"), -90, 90), _number(sentence.get("lon"), -180, 180)
        if lat is None or lon is None:
            lat = lon = None
        # Waves meet the hull by its heading and its speed through the water.
        heading = _number(sentence.get("headingT", sentence.get("hdgT")), 0, 360)
        speed = _number(sentence.get("spdN"), -20, 80)
        self.heading_at = self.heading_at if heading is None else time
        self.water_speed_at = self.water_speed_at if speed is None else time
        over_ground = _number(sentence.get("spd", sentence.get("sogn")), 0, 80)
        if abs(time - self.water_speed_at) > _PREFERRED_S:
            speed = over_ground
        if abs(time - self.heading_at) > _PREFERRED_S and (over_ground or 0) >= _STEERAGE_KN:
            heading = _number(sentence.get("cog", sentence.get("cogt")), 0, 360)
        if lat is None and speed is None and heading is None:
            return None
        return NavFix(time, lat, lon, speed, heading)


class Decoder:
    def __init__(self) -> None:
        self._reader, self._timed_at = NmeaReader(), -math.inf

    def decode(
        self, topic: str, payload: bytes, now: Callable[[], float | None]
    ) -> list[NavFix] | None:
        if topic != "nav" or not SENTENCE.search(decode(text_head(payload))):
            return None
        reader, lines = self._reader, checked_lines(payload)
        if monotonic() - self._timed_at > _GPS_LOST_S:
            reader.time = now()
        before, reader.bad, reader.untimed = reader.time, 0, 0
        fixes = list(reader.fixes(lines))
        if reader.time != before:
            self._timed_at = monotonic()
        if reader.bad and not fixes:
            raise BadMessage("malformed", "an NMEA sentence has a wrong checksum or form")
        if reader.untimed and not fixes:
            cause = "an NMEA sentence has no date, and no RMC or ZDA came before"
            raise BadMessage("invalid", cause)
        return fixes


def reader_for_log(lines: Iterable[str], time: float | None) -> NmeaReader:
    """For the start of a log: it knows the first date, and whether a gyro or a speed log speaks."""
    trial, start = NmeaReader(time), None
    for line in islice(lines, 2000):
        trial._read(line)
        start = trial.time if start is None else start
        if start is not None and trial.time is not None and trial.time > start + 10:
            break
    if start is not None and time is not None:
        start = time
    return NmeaReader(start, heading_at=trial.heading_at, water_speed_at=trial.water_speed_at)


def _is_valid(sentence: dict[str, Any]) -> bool:
    return not any(sentence.get(key) == mark for key, mark in _NO_FIX.items())


def _parse(body: str, checksum: str | None) -> dict[str, Any] | None:
    from pynmeagps import NMEAReader

    computed = f"{reduce(int.__xor__, body.encode(), 0):02X}"
    if checksum is not None and checksum.upper() != computed:
        return None
    try:
        text = "$" + body.strip(' "').upper() + "*00\r\n"
        return dict(vars(NMEAReader.parse(text.encode(), validate=0)))
    except Exception:  # pynmeagps has several error types, and lets others through
        return None


def _joined(first: NavFix, later: NavFix) -> NavFix:
    pairs = ((getattr(first, key), getattr(later, key)) for key in NavFix.__struct_fields__[1:])
    return NavFix(first.time, *(new if old is None else old for old, new in pairs))
