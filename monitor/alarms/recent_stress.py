"""The last minutes of one gauge's stress."""

import math
from collections import deque
from dataclasses import dataclass, field
from itertools import chain
from typing import Self

import msgspec

from monitor.arrays import Floats
from monitor.jit import in_place
from monitor.results import CountedStress, trace_of

TRACE_S = 300.0
PEAK_S = 60.0
# The still-water filter needs this long to settle, and a shift is measured over an hour.
_SETTLING_S, _BASELINE_S, _BASELINE_STEP_S = 600.0, 3600.0, 60.0
_LEAST_RUN = 10
# The trend's finest step, and how many of them are kept.
_SPAN_S, _MOST_SPANS = 300.0, 54
_LEAST_TIMEOUT_S, _MOST_TIMEOUT_S = 5.0, 120.0


@in_place
def _extremes(stress: Floats) -> tuple[float, float]:
    """NaN if no sample is valid."""
    low, high = math.inf, -math.inf
    for value in stress:
        low, high = value if value < low else low, value if value > high else high
    return (low, high) if low <= high else (math.nan, math.nan)


class StressPiece(msgspec.Struct, frozen=True, gc=False):
    """The end of the counted stress and the extremes of all of it, with the gauge's zero added."""

    tail: CountedStress
    end: float
    low_mpa: float
    high_mpa: float
    duration_s: float
    provisional: bool

    @classmethod
    def of(cls, counted: CountedStress, *, provisional: bool = False) -> Self:
        stress, zero = counted.stress, counted.zero_mpa
        low, high = _extremes(stress)
        if (surplus := len(stress) - math.ceil(TRACE_S * counted.rate_hz)) > 0:
            time = counted.time + surplus / counted.rate_hz
            counted = counted._replace(time=time, stress=stress[surplus:].copy())
        duration_s = len(stress) / counted.rate_hz
        return cls(counted, counted.end, low + zero, high + zero, duration_s, provisional)


@dataclass
class RecentStress:
    """`heard` is by a clock that the owner gives; all other times are the samples'."""

    heard: float | None = None
    _settled: deque[StressPiece] = field(default_factory=deque)
    _provisional: list[StressPiece] = field(default_factory=list)
    _unjudged: tuple[float, float] | None = None
    _batch_s: float = 0.0
    # Between the last two arrivals. It is less than a batch while a backlog is taken in.
    _pause_s: float = math.inf
    _steady_since: float | None = None
    _baseline: deque[tuple[float, float]] = field(default_factory=deque)
    # What has come under earlier dates since the last live stress, and how many pieces of it.
    _earlier: "RecentStress | None" = None
    _earlier_pieces: int = 0
    # The lowest and highest stress by the start of each span of the trend.
    _spans: dict[float, tuple[float, float]] = field(default_factory=dict)

    def add(self, pieces: list[StressPiece], clock: float | None, *, judged: bool = False) -> None:
        """All that one round of messages gave. It replaces what was provisional before."""
        if live := [piece for piece in pieces if piece.tail.live]:
            self._earlier, self._earlier_pieces = None, 0
            self._show(live, clock, judged=judged)
        elif pieces and clock is not None:
            self._earlier = self._earlier or RecentStress()
            self._earlier._show(pieces, clock, judged=False)
            self._earlier_pieces += len(pieces)
            self.follow_arrivals(clock, least=2)

    def follow_arrivals(self, clock: float, least: int = _LEAST_RUN) -> None:
        """Show and judge stress with earlier dates, once the live stress has stopped.

        Until then it is a backfill. After that, its clock may well be the right one.
        """
        earlier = self._earlier
        if earlier is None or self._earlier_pieces < least:
            return
        quiet_s = math.inf if self.heard is None else clock - self.heard
        overdue = quiet_s > _LEAST_TIMEOUT_S + 2 * min(self._batch_s, max(self._pause_s, 1.0))
        if self._settled is earlier._settled or overdue:
            self._settled, self._provisional = earlier._settled, earlier._provisional
            self.heard, self._batch_s = earlier.heard, earlier._batch_s
            self._note_extremes(earlier.take_extremes())

    def _note_extremes(self, extremes: tuple[float, float] | None) -> None:
        if extremes and extremes[0] == extremes[0]:
            low, high = self._unjudged or extremes
            self._unjudged = min(low, extremes[0]), max(high, extremes[1])

    def _show(self, pieces: list[StressPiece], clock: float | None, *, judged: bool) -> None:
        before = self.time
        self._provisional = [piece for piece in pieces if piece.provisional]
        for piece in pieces:
            if not piece.provisional:
                self._keep(piece)
            if not judged:
                self._note_extremes((piece.low_mpa, piece.high_mpa))
        if pieces and self.time != before:
            if clock is not None and self.heard is not None:
                self._pause_s = clock - self.heard
            self.heard, self._batch_s = clock, max(each.duration_s for each in pieces[-2:])

    @property
    def latest(self) -> CountedStress | None:
        pieces = self._provisional or self._settled
        return pieces[-1].tail if pieces else None

    @property
    def time(self) -> float | None:
        pieces = self._provisional or self._settled
        return pieces[-1].end if pieces else None

    @property
    def still_water_mpa(self) -> float | None:
        latest = self.latest
        if latest is None or latest.still_water_mpa is None:
            return None
        return latest.still_water_mpa + latest.zero_mpa

    def is_fresh(self, clock: float) -> bool:
        """Until two batches are overdue."""
        timeout_s = min(_LEAST_TIMEOUT_S + 2 * self._batch_s, _MOST_TIMEOUT_S)
        return self.heard is not None and clock - self.heard <= timeout_s

    def take_extremes(self) -> tuple[float, float] | None:
        """The lowest and highest stress since the last call."""
        extremes, self._unjudged = self._unjudged, None
        return extremes

    def extremes(self) -> tuple[float, float] | None:
        """Of the last minute."""
        since, low, high = (self.time or 0.0) - PEAK_S, math.inf, -math.inf
        until = since + 2 * PEAK_S
        for piece in chain(reversed(self._provisional), reversed(self._settled)):
            if not since < piece.end <= until:  # or from before the clock went back
                break
            if piece.tail.time < since:
                first = int((since - piece.tail.time) * piece.tail.rate_hz)
                piece = StressPiece.of(piece.tail._replace(stress=piece.tail.stress[first:]))
            if piece.low_mpa < low:
                low = piece.low_mpa
            if piece.high_mpa > high:
                high = piece.high_mpa
        return (low, high) if low <= high else None

    def trace(self) -> tuple[Floats, Floats]:
        tails = [piece.tail for piece in (*self._settled, *self._provisional)]
        return trace_of(tails, self.time or 0.0, -TRACE_S, 0.0)

    def spans(self) -> list[tuple[float, float, float, float]]:
        """The last hours in steps: the start and end of each, and its extremes of stress."""
        spans = dict(self._spans)
        for piece in self._provisional:
            _widen(spans, piece)
        return [(start, start + _SPAN_S, *ends) for start, ends in sorted(spans.items())]

    def shift_mpa(self) -> float | None:
        """How far the still-water stress has moved in the last hour of the baseline."""
        return self._baseline[-1][1] - self._baseline[0][1] if len(self._baseline) > 1 else None

    def restart_baseline(self) -> None:
        self._baseline.clear()
        self._steady_since = None

    def _keep(self, piece: StressPiece) -> None:
        tail, end, kept = piece.tail, piece.end, self._settled
        if kept and abs(end - piece.duration_s - kept[-1].end) > _BASELINE_STEP_S:
            self.restart_baseline()
        if kept and end <= kept[-1].tail.time:  # the clock has stepped back
            kept.clear()
        kept.append(piece)
        _widen(self._spans, piece)
        while len(self._spans) > _MOST_SPANS:
            del self._spans[next(iter(self._spans))]
        while kept[0].end < end - TRACE_S:
            kept.popleft()

        if self._steady_since is None:
            self._steady_since = end - piece.duration_s
        baseline = self._baseline
        due = not baseline or end - baseline[-1][0] >= _BASELINE_STEP_S
        steady = end - self._steady_since >= _SETTLING_S
        if due and steady and tail.still_water_mpa is not None:
            baseline.append((end, tail.still_water_mpa))
            while baseline[0][0] < end - _BASELINE_S:
                baseline.popleft()


def _widen(spans: dict[float, tuple[float, float]], piece: StressPiece) -> None:
    """A piece that is longer than a span is left to its block."""
    if piece.low_mpa == piece.low_mpa and piece.duration_s <= _SPAN_S:
        start = (piece.end - piece.duration_s / 2) // _SPAN_S * _SPAN_S
        low, high = spans.get(start, (math.inf, -math.inf))
        spans[start] = min(low, piece.low_mpa), max(high, piece.high_mpa)
