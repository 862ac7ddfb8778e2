"""Settle what counts where two tables have one gauge's readings for the same time.

The engine takes whatever comes first, and takes other readings for a clock that was set back. So
one of two rates loses that time here, and two copies of one signal are made equal.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
from msgspec.structs import replace

from monitor.arrays import Floats, Indices, runs
from monitor.config import RATE_TOLERANCE
from monitor.files.likeness import LONG_S, Likeness, likeness
from monitor.files.recording import OpenRecording
from monitor.instruments import are_readings
from monitor.results import StrainBatch
from monitor.text import some_of

_LEAST_OUTAGE_S = 10.0
# In samples.
_ROUNDING = 0.01


@dataclass
class Overlaps:
    # Channels that a gauge needs in one batch.
    together: Sequence[set[str]]
    # For two recordings, by their ranks: how each channel compared in its first long stretch.
    _found: dict[tuple[int, int], dict[str, Likeness]] = field(default_factory=dict)

    def settle(self, first: OpenRecording, second: OpenRecording) -> bool:
        """For their next batches. False if that has changed what is due next."""
        one, two = first.batch, second.batch
        if not (one and two and one.stream is two.stream is None):
            return True
        if (min(one.end, two.end) - two.time) * max(one.rate_hz, two.rate_hz) < 0.5:
            return True
        if not (names := [name for name in one.channels if name in two.channels]):
            return True
        if abs(one.rate_hz / two.rate_hz - 1) > RATE_TOLERANCE:
            slower, faster = (first, second) if one.rate_hz < two.rate_hz else (second, first)
            self._choose_rate(slower, faster, names)
            return False
        # The rest is settled when the other's next batch is known.
        first.cut(max(round((two.end - one.time) * one.rate_hz), 1))
        earlier, later = (first, second) if first.rank < second.rank else (second, first)
        if one.end - two.time < LONG_S and (following := first.following_batch()):
            self._compare((earlier.rank, later.rank), following, two, names)  # it may tell better
        return self._join(earlier, later, names)

    def _choose_rate(self, slower: OpenRecording, faster: OpenRecording, names: list[str]) -> None:
        """The higher one, unless it lacks readings that the lower one has."""
        slow, fast = slower.batch, faster.batch
        assert slow and fast
        beside = slow.cut(*_span(slow, fast)).channels
        sound = {name for name, values in beside.items() if are_readings(values).mean() > 0.5}
        lacking = sound - fast.channels.keys()
        for name in sorted(sound & fast.channels.keys()):
            outages = runs(missing := ~are_readings(fast.channels[name]))
            edges = outages[np.diff(outages)[:, 0] >= _LEAST_OUTAGE_S * fast.rate_hz].ravel()
            if len(edges := edges[(edges > 0) & (edges < fast.length)]):
                faster.cut(int(edges[0]))
                return
            lacking |= {name} if missing.all() else set()
        groups = [each for each in self.together if each <= slow.channels.keys()]
        lacking |= {name for group in groups for name in group - fast.channels.keys()}
        while more := [group for group in groups if group & lacking and group - lacking]:
            lacking = lacking.union(*more)
        if lost := [name for name in names if name in lacking]:
            _leave_out(faster, slow, lost, "a file with a lower rate has readings that it lacks")
        else:
            _leave_out(slower, fast, names, "another file has a higher rate")

    def _compare(
        self, ranks: tuple[int, int], one: StrainBatch, two: StrainBatch, names: list[str]
    ) -> dict[str, Likeness]:
        found = dict(self._found.get(ranks, {}))
        if not (unknown := (one.channels.keys() & names) - found.keys()):
            return found
        own, other = _same_times(one, two)
        for name in unknown:
            if verdict := likeness(one.channels[name][own], two.channels[name][other], one.rate_hz):
                found[name] = verdict
        if len(own) >= LONG_S * one.rate_hz:
            self._found[ranks] = found
        return found

    def _join(self, earlier: OpenRecording, later: OpenRecording, names: list[str]) -> bool:
        one, two = earlier.batch, later.batch
        assert one and two
        found = self._compare((earlier.rank, later.rank), one, two, names)
        own, other = _same_times(one, two)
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
            fills = ~are_readings(kept) & are_readings(copy)
            if fills.any() and found.get(name, "equal") == "equal":
                kept = np.where(fills, copy, kept)
                earlier.recording.source.note("another file has filled in samples that it lacks")
                earlier.ahead[0] = one = _with_readings(one, name, own, kept)
            copy = kept if found else np.where(are_readings(copy), copy, kept)
            later.ahead[0] = two = _with_readings(two, name, other, copy)
        return True


def _same_times(one: StrainBatch, two: StrainBatch) -> tuple[Indices, Indices]:
    """The places in each of the samples that are nearest to each other."""
    since_s = two.time - one.time + np.arange(two.length) / two.rate_hz
    nearest = np.rint(since_s * one.rate_hz).astype(np.intp)
    other = np.flatnonzero((nearest >= 0) & (nearest < one.length))
    return nearest[other], other


def _with_readings(batch: StrainBatch, name: str, places: Indices, readings: Floats) -> StrainBatch:
    values = batch.channels[name].copy()
    values[places] = readings
    return replace(batch, channels=batch.channels | {name: values})


def _span(batch: StrainBatch, other: StrainBatch) -> tuple[int, int]:
    """The start and stop of the samples whose time the other has too: one at least."""
    start = math.floor((other.time - batch.time) * batch.rate_hz + _ROUNDING)
    start = min(max(start, 0), batch.length - 1)
    return start, max(math.ceil((other.end - batch.time) * batch.rate_hz - _ROUNDING), start + 1)


def _leave_out(
    reading: OpenRecording, other: StrainBatch, names: Collection[str], cause: str
) -> None:
    batch = reading.batch
    assert batch
    start, stop = _span(batch, other)
    during = batch.cut(start, stop)
    rest = {name: values for name, values in during.channels.items() if name not in names}
    parts = batch.cut(0, start), replace(during, channels=rest), batch.cut(stop, batch.length)
    reading.put_first(*(part for part in parts if part.channels and part.length))
    reading.recording.source.note(f"its samples of {some_of([*names])} are LEFT OUT where {cause}")
