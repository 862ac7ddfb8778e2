"""Put one gauge's batches in order, and let each sample through once.

Samples that follow one another form a *segment*, which carries the rainflow residual across gaps.
Normally there is one, for the ship's life. Each batch meets these rules, in this order:

1. Samples seen before are dropped as duplicates. A batch with a `stream` is known by its sample
   indices, whatever its time. Any other is known by the time that it covers; an overlap under
   `JITTER_S` is taken as a jittery stamp, unless the values repeat (`_unseen_parts`).
2. A batch that begins where a segment ends is counted at once (`_continued_by`).
3. Any other is held, in case the one before it is late. The wait ends when data `REORDER_S` newer
   has come, or when so many other batches have come that it has been passed over (`_is_due`).
4. It is then dropped as a stray if it has no stream and its date is unlikely, `FAR_S` from all
   the rest, and supported by no other batch (`_is_stray`).
5. Otherwise it continues a segment across a gap, if nothing has been counted in between. A new
   stream whose clock has been lost continues the live segment. Whatever is left, such as a
   backfill, starts a segment of its own (`_bridge_to`).

A stream's time follows its stamps as they drift, but takes a step only once two batches agree on
it (`_steady_time`). A segment that nothing feeds any more is ended, except for the latest and the
longest (`retire`).
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.engine.intervals import Intervals
from monitor.utc import HOUR_S, YEAR_S

REORDER_S = 10.0
JITTER_S = 0.25
# Data this far from all the rest has a wrong date, unless more data confirms it.
FAR_S = 5 * YEAR_S
_PLAUSIBLE = (30 * YEAR_S, 110 * YEAR_S)  # the years 2000 to 2080
_CLOCK_STEP_S = 1.0
_EXACT_SAMPLES = 0.02
# These are counted in batches, because the engine has no clock.
_TOGETHER = 10
_RECENT = 300
_NEARLY_NEXT = 100
_ABANDONED = 1000
_MOST_SEGMENTS = 8
_MOST_STREAMS = 1000


@dataclass(slots=True)
class Piece:
    """Consecutive samples, one row for each of the gauge's channels."""

    time: float
    rate_hz: float
    values: Floats
    stream: str | None = None
    index: int = 0
    arrival: int = 0

    @property
    def length(self) -> int:
        return int(self.values.shape[1])

    @property
    def end(self) -> float:
        return self.time + self.length / self.rate_hz

    @property
    def slack_s(self) -> float:
        """How far its stamp may be off and still be jitter, not a batch too early or too late."""
        return max(min(JITTER_S, 0.45 * self.length / self.rate_hz), 0.5 / self.rate_hz)

    def cut(self, start: int, stop: int) -> "Piece":
        if stop - start == self.length:
            return self
        time = self.time + start / self.rate_hz
        return replace(self, time=time, values=self.values[:, start:stop], index=self.index + start)


class Run(NamedTuple):
    """The next samples of a segment, `gap_s` after its last."""

    segment: int
    time: float
    rate_hz: float
    values: Floats
    gap_s: float


@dataclass(slots=True)
class Cursor:
    """Where a segment has got to."""

    id: int
    end: float
    tail: Floats
    stream: str | None = None
    next_index: int = 0
    arrival: int = 0
    samples: int = 0
    clock_step_s: float = 0.0


@dataclass
class Sequencer:
    covered: Intervals = field(default_factory=Intervals)
    streams: dict[str, Intervals] = field(default_factory=dict)
    cursors: list[Cursor] = field(default_factory=list)
    held: list[Piece] = field(default_factory=list)
    jittery: bool = False
    arrivals: int = 0
    duplicates: int = 0
    strays: int = 0

    @property
    def live(self) -> Cursor | None:
        """The segment that stands for "now": the latest of those still being fed."""
        if len(self.cursors) == 1:
            return self.cursors[0]
        newest = max((cursor.arrival for cursor in self.cursors), default=0)
        recent = (cursor for cursor in self.cursors if cursor.arrival > newest - _RECENT)
        return max(recent, key=lambda cursor: cursor.end, default=None)

    def gap_s(self) -> float:
        """The time without samples between the first and now."""
        now = live.end if (live := self.live) else 0.0
        holes = (end - start for start, end in self.covered.holes() if end <= now)
        return sum(hole for hole in holes if hole < FAR_S) + self.covered.forgotten

    def push(self, piece: Piece) -> list[Run]:
        piece.arrival, repeats = self.arrivals + 1, self.duplicates
        runs = self._place(piece)
        if self.duplicates - repeats == piece.length:
            return runs  # nothing new, so nothing that waits has waited any longer
        self.arrivals += 1
        if self.held:
            self.jittery = self.jittery or self._shows_jitter(piece)
            runs += self._place_held()
            while due := [each for each in self.held if self._is_due(each, piece)]:
                runs += self._give_up_waiting(due)
        return runs

    def flush(self, *, final: bool) -> list[Run]:
        """Let the held batches through. Unless `final`, a stray stays held and uncounted."""
        runs = []
        while due := [each for each in self.held if final or not self._is_stray(each)]:
            runs += self._give_up_waiting(due)
        return runs

    def retire(self) -> list[int]:
        """End the segments that nothing feeds any more, but never the ship's own."""
        if len(self.cursors) < 2:
            return []
        kept = (
            max(self.cursors, key=lambda cursor: cursor.end).id,
            max(self.cursors, key=lambda cursor: cursor.samples).id,
        )
        idle = sorted((c for c in self.cursors if c.id not in kept), key=lambda c: c.arrival)
        excess = len(self.cursors) - _MOST_SEGMENTS
        ended = [
            cursor.id
            for rank, cursor in enumerate(idle)
            if rank < excess or self.arrivals - cursor.arrival > _ABANDONED
        ]
        self.cursors = [cursor for cursor in self.cursors if cursor.id not in ended]
        return ended

    def _place(self, piece: Piece, *, force: bool = False) -> list[Run]:
        runs = []
        for part in self._unseen_parts(piece):
            if cursor := self._continued_by(part):
                runs.append(self._advance(cursor, part, 0.0))
            elif force:
                runs.append(self._advance(*self._bridge_to(part)))
            else:
                self.held.append(part)
        return runs

    def _place_held(self) -> list[Run]:
        waiting, self.held = sorted(self.held, key=_position), []
        return [run for piece in waiting for run in self._place(piece)]

    def _is_due(self, held: Piece, newest: Piece) -> bool:
        if held.stream is not None and held.stream == newest.stream:
            lead_s = (newest.index - held.index) / held.rate_hz
        else:
            lead_s = newest.time - held.time
        if REORDER_S < lead_s < FAR_S:
            return True
        # Passed over by the data around it. A logger with tiny batches fills `held` honestly.
        patience = max(_RECENT, 2 * REORDER_S * newest.rate_hz / newest.length)
        # One that a late batch can still join up must outlast a resent queue or a fast backfill.
        if any(0 < held.time - cursor.end <= REORDER_S + JITTER_S for cursor in self.cursors):
            patience *= _NEARLY_NEXT
        return self.arrivals - held.arrival > patience

    def _give_up_waiting(self, due: list[Piece]) -> list[Run]:
        piece = min(due, key=lambda each: each.time)
        if piece.stream is not None:
            piece = min((p for p in self.held if p.stream == piece.stream), key=_position)
        stray = self._is_stray(piece)
        self.held = [each for each in self.held if each is not piece]
        if stray:
            self.strays += piece.length
            return []
        return self._place(piece, force=True) + self._place_held()

    def _is_stray(self, piece: Piece) -> bool:
        if piece.stream is not None or self.covered.overlap(piece.time - FAR_S, piece.end + FAR_S):
            return False
        if self._has_company(piece, FAR_S):
            return False
        if _is_plausible(piece.time):  # an old voyage may be one batch; the far future cannot be
            return bool(self.covered.ends) and piece.time > self.covered.ends[-1] >= _PLAUSIBLE[0]
        return bool(self.covered.ends) or any(other.time != piece.time for other in self.held)

    def _has_company(self, piece: Piece, within_s: float) -> bool:
        """Whether another held batch, which arrived at about the same time, supports its date."""
        return any(
            0 < abs(other.time - piece.time) < within_s
            and abs(other.arrival - piece.arrival) <= _TOGETHER
            for other in self.held
        )

    def _shows_jitter(self, piece: Piece) -> bool:
        """Against a held batch, whose own jitter may have looked like a gap of whole samples."""
        leads = (piece.time - other.end for other in self.held)
        return piece.stream is None and any(
            abs(lead) <= piece.slack_s and not _is_on_grid(lead * piece.rate_hz) for lead in leads
        )

    def _unseen_parts(self, piece: Piece) -> list[Piece]:
        if piece.stream is not None:
            seen = self.streams.get(piece.stream, Intervals())
            unseen = seen.missing(piece.index, piece.index + piece.length)
            spans = [(int(start) - piece.index, int(end) - piece.index) for start, end in unseen]
        else:
            spans = [
                self._span(piece, *part) for part in self.covered.missing(piece.time, piece.end)
            ]
        parts = [piece.cut(start, stop) for start, stop in spans if start < stop]
        self.duplicates += piece.length - sum(part.length for part in parts)
        return parts

    def _span(self, piece: Piece, start: float, end: float) -> tuple[int, int]:
        """The samples of a piece in uncovered time. A slight overlap may be jitter instead."""
        first = round((start - piece.time) * piece.rate_hz)
        stop = round((end - piece.time) * piece.rate_hz)
        if first >= stop:
            return 0, 0
        if first and start - piece.time <= piece.slack_s and not self._repeats(piece, start, first):
            first = 0
        if self.jittery and piece.end - end <= piece.slack_s:
            stop = piece.length
        return first, stop

    def _repeats(self, piece: Piece, boundary: float, count: int) -> bool:
        """Whether the piece begins with samples that ended at `boundary`. Their values tell."""
        cursor = next((cursor for cursor in self.cursors if cursor.end == boundary), None)
        if cursor is None or cursor.tail.shape[1] < count:
            return not self.jittery
        head = piece.values[:, :count]
        exact = not self.jittery and _is_on_grid((boundary - piece.time) * piece.rate_hz)
        # One or two equal values, or a flat signal, could be chance.
        telling = exact or (count > 2 and bool((head != head[:, :1]).any()))
        return telling and np.array_equal(head, cursor.tail[:, -count:], equal_nan=True)

    def _continued_by(self, piece: Piece) -> Cursor | None:
        for cursor in self.cursors:
            if piece.stream is not None:
                if (cursor.stream, cursor.next_index) == (piece.stream, piece.index):
                    return cursor
                continue
            lead = (piece.time - cursor.end) * piece.rate_hz
            if abs(lead) <= _EXACT_SAMPLES:
                return cursor
            # An exact clock that skips whole samples has left room for a late batch.
            skips = lead > 0 and not self.jittery and _is_on_grid(lead)
            if abs(piece.time - cursor.end) <= piece.slack_s and not skips:
                self.jittery = True
                return cursor
        return None

    def _bridge_to(self, piece: Piece) -> tuple[Cursor, Piece, float]:
        """The segment that a piece carries on after a gap, or a new one."""
        for cursor in self.cursors:
            if piece.stream is not None and cursor.stream == piece.stream:
                skipped = piece.index - cursor.next_index
                seen = self.streams.get(piece.stream, Intervals())
                if skipped > 0 and not seen.overlap(cursor.next_index, piece.index):
                    return cursor, piece, skipped / piece.rate_hz
        for cursor in self.cursors:
            gap_s = piece.time - cursor.end
            if not 0 < gap_s < FAR_S or self.covered.overlap(cursor.end + JITTER_S, piece.time):
                continue
            # A lone batch from the future must not drag along a segment that is still being fed.
            overtaken = cursor.arrival > piece.arrival + _TOGETHER and gap_s > HOUR_S
            if not overtaken or self._has_company(piece, HOUR_S):
                return cursor, piece, gap_s
        rebooted = piece.stream is not None and piece.stream not in self.streams
        clock_lost = piece.time + JITTER_S in self.covered or not _is_plausible(piece.time)
        if rebooted and clock_lost and (live := self.live):
            return live, piece, REORDER_S
        cursor = Cursor(max((c.id for c in self.cursors), default=0) + 1, piece.time, piece.values)
        self.cursors.append(cursor)
        return cursor, piece, 0.0

    def _advance(self, cursor: Cursor, piece: Piece, gap_s: float) -> Run:
        time = piece.time
        if piece.stream is not None:
            self._mark_stream(piece.stream, piece)
            if cursor.stream == piece.stream or not _is_plausible(time):
                time = _steady_time(cursor, time, cursor.end + gap_s)
        end = time + piece.length / piece.rate_hz
        # With no gap, the time that the stamps skip is the clock's error, not lost data.
        start = cursor.end if not gap_s and 0 < time - cursor.end < FAR_S else time
        self.covered.add(start, end, piece.slack_s if self.jittery else 0.5 / piece.rate_hz)
        cursor.end = end
        cursor.tail = piece.values[:, -int(JITTER_S * piece.rate_hz + 1) :].copy()
        cursor.stream, cursor.next_index = piece.stream, piece.index + piece.length
        cursor.arrival = max(cursor.arrival, piece.arrival)
        cursor.samples += piece.length
        return Run(cursor.id, time, piece.rate_hz, piece.values, gap_s)

    def _mark_stream(self, stream: str, piece: Piece) -> None:
        seen = self.streams[stream] = self.streams.pop(stream, Intervals())
        seen.add(piece.index, piece.index + piece.length)
        if len(self.streams) > _MOST_STREAMS:
            del self.streams[next(iter(self.streams))]


def _steady_time(cursor: Cursor, stamp: float, expected: float) -> float:
    """Follow a counted stream's clock as it drifts, and across a step once two batches agree."""
    step_s = stamp - expected
    confirmed = abs(step_s - cursor.clock_step_s) <= _CLOCK_STEP_S
    lost = _is_plausible(expected) and not _is_plausible(stamp)
    follow = abs(step_s) <= _CLOCK_STEP_S or (confirmed and not lost)
    cursor.clock_step_s = 0.0 if follow else step_s
    return stamp if follow else expected


def _position(piece: Piece) -> tuple[str, float]:
    return ("", piece.time) if piece.stream is None else (piece.stream, piece.index)


def _is_on_grid(samples: float) -> bool:
    return abs(samples - round(samples)) <= _EXACT_SAMPLES


def _is_plausible(time: float) -> bool:
    return _PLAUSIBLE[0] < time < _PLAUSIBLE[1]
