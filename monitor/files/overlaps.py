"""Settle what counts where two tables have one gauge's readings for the same time.

The engine takes whatever comes first, and takes other readings for a clock that was set back. So
a slower table loses that time here, and two copies of one signal are made equal.
"""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from msgspec.structs import replace

from monitor.arrays import Flags, Floats
from monitor.config import COMMON_SENTINELS, RATE_TOLERANCE
from monitor.files.recording import OpenRecording
from monitor.results import StrainBatch
from monitor.text import some_of

_FEWEST_COMPARED = 20
# A few waves can match by chance, so they must correlate more closely than a long stretch.
_LONG_S, _LONG_CORRELATION, _SHORT_CORRELATION = 120.0, 0.9, 0.999
# In samples.
_ROUNDING = 0.01

# Signals that are only alike have another gain or zero.
Likeness = Literal["equal", "alike", "other"]


@dataclass
class Overlaps:
    # For two recordings, by their ranks: how each channel compared in its first long stretch.
    _found: dict[tuple[int, int], dict[str, Likeness]] = field(default_factory=dict)

    def settle(self, first: OpenRecording, second: OpenRecording) -> bool:
        """For their next batches. False if that has changed the order in which they are due."""
        one, two = first.batch, second.batch
        if not (one and two and one.stream is two.stream is None):
            return True
        if (min(one.end, two.end) - two.time) * max(one.rate_hz, two.rate_hz) < 0.5:
            return True
        if not (names := [name for name in one.channels if name in two.channels]):
            return True
        if abs(one.rate_hz / two.rate_hz - 1) > RATE_TOLERANCE:
            slow, fast = (first, two) if one.rate_hz < two.rate_hz else (second, one)
            _leave_out(slow, one if slow is first else two, fast, names)
            return False
        # The rest is settled when the other's next batch is known.
        first.cut(max(round((two.end - one.time) * one.rate_hz), 1))
        earlier, later = (first, second) if first.rank < second.rank else (second, first)
        return self._join(earlier, later, names)

    def _join(self, earlier: OpenRecording, later: OpenRecording, names: list[str]) -> bool:
        one, two = earlier.batch, later.batch
        assert one and two
        lead = round((two.time - one.time) * one.rate_hz)
        start, stop = max(lead, 0), min(one.length, lead + two.length)
        own, other = slice(start, stop), slice(start - lead, stop - lead)
        found = dict(self._found.get(ranks := (earlier.rank, later.rank), {}))
        for name in set(names) - found.keys():
            both = one.channels[name][own], two.channels[name][other]
            if likeness := _likeness(*both, one.rate_hz):
                found[name] = likeness
        if stop - start >= _LONG_S * one.rate_hz:
            self._found[ranks] = found
        if set(found.values()) == {"other"}:
            later.recording.source.note(
                f"its readings of {some_of(names)} DIFFER from another file's for the same time, "
                "as after a clock was set back; if they are other gauges, read the files apart"
            )
            if follows := len(names) == len(two.channels):
                earlier.followers.append(later)
            return not follows
        for name in names:
            kept, copy = one.channels[name][own], two.channels[name][other]
            fills = ~_are_readings(kept) & _are_readings(copy)
            if fills.any() and found.get(name, "equal") == "equal":
                kept = np.where(fills, copy, kept)
                earlier.recording.source.note("another file has filled in samples that it lacks")
                earlier.ahead[0] = one = _with_readings(one, name, own, kept)
            copy = kept if found else np.where(_are_readings(copy), copy, kept)
            later.ahead[0] = two = _with_readings(two, name, other, copy)
        return True


def _are_readings(values: Floats) -> Flags:
    return np.asarray(np.isfinite(values) & ~np.isin(values, COMMON_SENTINELS))


def _likeness(one: Floats, two: Floats, rate_hz: float) -> Likeness | None:
    """None if there are too few readings to tell, or if they stand still."""
    common = _are_readings(one) & _are_readings(two)
    one, two = one[common], two[common]
    if len(one) < _FEWEST_COMPARED or not (np.ptp(one) and np.ptp(two)):
        return None
    if np.median(np.abs(one - two)) <= 0.1 * np.median(np.abs(one - np.median(one))):
        return "equal"
    least = _LONG_CORRELATION if len(one) >= _LONG_S * rate_hz else _SHORT_CORRELATION
    return "alike" if np.corrcoef(one, two)[0, 1] > least else "other"


def _with_readings(batch: StrainBatch, name: str, place: slice, readings: Floats) -> StrainBatch:
    values = batch.channels[name].copy()
    values[place] = readings
    return replace(batch, channels=batch.channels | {name: values})


def _leave_out(
    reading: OpenRecording, slow: StrainBatch, fast: StrainBatch, names: list[str]
) -> None:
    start = math.floor((fast.time - slow.time) * slow.rate_hz + _ROUNDING)
    start = min(max(start, 0), slow.length - 1)
    stop = max(math.ceil((fast.end - slow.time) * slow.rate_hz - _ROUNDING), start + 1)
    during = slow.cut(start, stop)
    others = {name: values for name, values in during.channels.items() if name not in names}
    parts = slow.cut(0, start), replace(during, channels=others), slow.cut(stop, slow.length)
    reading.put_first(*(part for part in parts if part.channels and part.length))
    reading.recording.source.note(
        f"its samples of {some_of(names)} are LEFT OUT where another file has a higher rate"
    )
