"""Put one gauge's batches in order, and let each sample through once.

Samples that follow one another form a *segment*, which carries the rainflow residual across gaps.
Normally there is one, for the ship's life. Each batch meets these rules, in this order:

1. Samples seen before are dropped as duplicates. A batch with a `stream` is known by its sample
   indices, whatever its time. Any other is known by the time that it covers; an overlap under
   `JITTER_S` is taken as a jittery stamp, unless the values repeat (`_unseen_parts`). Before that,
   `repeats` gives a stream to batches that come under a clock which has stepped.
2. A batch that begins where a segment ends is counted at once (`_continued_by`).
3. Any other is held, in case the one before it is late. The wait ends when data `REORDER_S` newer
   has come, or when so many other batches have come that it has been passed over (`_is_due`).
4. It is then dropped as a stray if it has no stream and its date is unlikely, `FAR_S` from all
   the rest, and supported by no other batch (`_is_stray`).
5. Otherwise it continues a segment across a gap, if nothing has been counted in between. A batch
   whose clock is wrong, or has just come right, continues its segment without one. Whatever is
   left, such as a backfill, starts a segment of its own (`_bridge_to`).

`dating` says which stamps are believed. A segment that nothing feeds any more is ended, except for
the latest and the longest (`retire`).
"""

from dataclasses import dataclass, field, replace

import numpy as np

from monitor.engine import dating
from monitor.engine.dating import STEP_S, ClockFault, is_on_time
from monitor.engine.intervals import Intervals
from monitor.engine.pieces import (
    FAR_S,
    JITTER_S,
    PLAUSIBLE,
    REORDER_S,
    Cursor,
    Jump,
    Misdated,
    Piece,
    Run,
    is_plausible,
)
from monitor.engine.remembered import Scale
from monitor.engine.repeats import Known, Repeats, is_stepped
from monitor.results import CLOCK_TOLERANCE_S
from monitor.utc import FOREVER, HOUR_S

_EXACT_SAMPLES = 0.02
# These are counted in batches, because the engine has no clock.
_TOGETHER = 10
_RECENT = 300
_NEARLY_NEXT = 100
_ABANDONED = 1000
_MOST_SEGMENTS = 8
_MOST_STREAMS = 1000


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
    repeats: Repeats = field(default_factory=Repeats)
    clock_fault: ClockFault | None = None

    @property
    def live(self) -> Cursor | None:
        """The segment that stands for "now": the latest of those still being fed."""
        if len(self.cursors) == 1:
            return self.cursors[0]
        newest = max((cursor.arrival for cursor in self.cursors), default=0)
        recent = (c for c in self.cursors if c.arrival > max(newest - _RECENT, c.doubted_until))
        return max(recent, key=lambda cursor: cursor.end, default=None)

    def gap_s(self) -> float:
        """The time without samples between the first and now."""
        now = live.end if (live := self.live) else 0.0
        holes = (end - start for start, end in self.covered.holes() if end <= now)
        return sum(hole for hole in holes if hole < FAR_S) + self.covered.forgotten

    def push(self, piece: Piece, scale: Scale) -> list[Run]:
        piece.arrival, before = self.arrivals + 1, self.duplicates
        runs = self._take(self.repeats.sort(piece, self._known(scale)))
        # A duplicate brings nothing new, so nothing that waits has waited any longer.
        self.arrivals += self.duplicates - before != piece.length
        return runs

    def flush(self, scale: Scale, *, final: bool) -> list[Run]:
        """Let the waiting batches through. Unless `final`, a stray stays held and uncounted."""
        runs = self._take(self.repeats.flush(self._known(scale), final=final))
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

    def _known(self, scale: Scale) -> Known:
        return Known(self.covered, self.cursors, self.live, scale)

    def _take(self, pieces: list[Piece]) -> list[Run]:
        self.duplicates, self.repeats.dropped = self.duplicates + self.repeats.dropped, 0
        runs = []
        if pieces and is_stepped(pieces[0].stream) and pieces[0].stream not in self.streams:
            # The earlier stamps have ended, and these pieces have waited already.
            while due := [each for each in self.held if not self._is_stray(each)]:
                runs += self._give_up_waiting(due)
            self.held += pieces
            return runs + self._give_up_waiting(pieces)
        for piece in pieces:
            before = self.duplicates
            runs += self._place(piece)
            if self.held and self.duplicates - before != piece.length:
                self.jittery = self.jittery or self._shows_jitter(piece)
                runs += self._place_held()
                while due := [each for each in self.held if self._is_due(each, piece)]:
                    runs += self._give_up_waiting(due)
        return runs

    def _is_next(self, held: Piece) -> bool:
        """Whether a late batch could still join it to a segment."""
        return any(0 < held.time - cursor.end <= REORDER_S + JITTER_S for cursor in self.cursors)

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
        if REORDER_S < lead_s < FAR_S and not (
            lead_s > 3 * REORDER_S and self._may_be_new(held, newest)
        ):
            return True
        # Passed over by the data around it. A logger with tiny batches fills `held` honestly.
        patience = max(_RECENT, 2 * REORDER_S * newest.rate_hz / newest.length)
        # One that a late batch can still join up must outlast a resent queue or a fast backfill.
        if self._is_next(held):
            patience *= _NEARLY_NEXT
        return self.arrivals + 1 - held.arrival > patience

    def _may_be_new(self, held: Piece, newest: Piece) -> bool:
        """The last batches under one clock may come after the first under the next."""
        if held.stream is not None and held.stream not in (newest.stream, *self.streams):
            return True
        return any(
            dating.undone_jump(cursor, held, held.time + REORDER_S, proven=False)
            and abs(newest.time - cursor.end) <= 2 * REORDER_S + newest.duration_s
            for cursor in self.cursors
        )

    def _give_up_waiting(self, due: list[Piece]) -> list[Run]:
        piece = min(due, key=lambda each: each.time)
        if piece.stream is not None:
            piece = min((p for p in self.held if p.stream == piece.stream), key=_position)
        stray = self._is_stray(piece)
        self.held = [each for each in self.held if each is not piece]
        if stray:
            self.strays += piece.length
            return []
        return self._fill_before(piece) + self._place(piece, force=True) + self._place_held()

    def _fill_before(self, piece: Piece) -> list[Run]:
        """A few batches with far stamps that came in place of the missing ones, are those."""
        if (live := self.live) is None:
            return []
        far = [
            each
            for each in self.held
            if live.arrival < each.arrival < piece.arrival
            if abs(each.time - live.end) > max(HOUR_S, 2 * abs(piece.time - live.end))
        ]
        missing_s = piece.time - live.end
        if not far or abs(sum(each.duration_s for each in far) - missing_s) > piece.slack_s:
            return []
        self.held = [each for each in self.held if not any(each is other for other in far)]
        self.clock_fault = dating.clock_fault(far[0].time - live.end, piece.time, missing_s)
        runs = []
        for each in sorted(far, key=_position):
            self.repeats.count_elsewhere(each)
            runs.append(self._advance(live, replace(each, time=live.end), 0.0))
        return runs

    def _is_stray(self, piece: Piece) -> bool:
        if piece.stream is not None or self.covered.overlap(piece.time - FAR_S, piece.end + FAR_S):
            return False
        if self._has_company(piece, FAR_S):
            return False
        if is_plausible(piece.time):  # an old voyage may be one batch; the far future cannot be
            return bool(self.covered.ends) and piece.time > self.covered.ends[-1] >= PLAUSIBLE[0]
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
        live, rebooted = self.live, piece.stream is not None and piece.stream not in self.streams
        if returning := next((c for c in self.cursors if self._comes_back(c, piece)), None):
            return returning, piece, 0.0
        if live and rebooted and self._is_misdated(piece, live):
            live.distrusted, gap_s = True, dating.unstamped_gap_s(live, piece)
            live.clock_step_s = piece.time - live.end - gap_s
            return live, piece, gap_s
        overtaken = False
        for cursor in self.cursors:
            gap_s = piece.time - cursor.end
            if not -piece.slack_s < gap_s < FAR_S or self.covered.overlap(
                cursor.end + JITTER_S, piece.time
            ):
                continue
            # A few batches from the future must not drag along a segment that is still being fed.
            overtaken = cursor.arrival > self._last_arrival(piece) + _TOGETHER and gap_s > HOUR_S
            if not overtaken:
                return cursor, piece, max(gap_s, 0.0)
        clock_lost = piece.time + JITTER_S in self.covered or not is_plausible(piece.time)
        if live and rebooted and (clock_lost or is_stepped(piece.stream)):
            return live, piece, 0.0
        if live and is_on_time(piece.late_s) and live.end > piece.end + CLOCK_TOLERANCE_S:
            dating.suppose_jump(live, piece, self.covered)
            return live, piece, 0.0
        return self._new_cursor(piece, overtaken), piece, 0.0

    def _last_arrival(self, piece: Piece) -> int:
        """Of the piece and the held ones near it."""
        near = (each.arrival for each in self.held if abs(each.time - piece.time) < HOUR_S)
        return max(near, default=piece.arrival)

    def _comes_back(self, cursor: Cursor, piece: Piece) -> bool:
        """Whether the piece goes on where the segment's clock would be, had it not jumped."""
        if any(j.size_s < 0 and abs(piece.time - j.left) <= piece.slack_s for j in cursor.jumps):
            return cursor is self.live and piece.time > cursor.end
        if cursor.arrival > self._last_arrival(piece) or is_on_time(cursor.late_s):
            return False
        jump = dating.undone_jump(cursor, piece, piece.time, proven=is_stepped(piece.stream))
        return jump is not None and self._can_undo(jump)

    def _can_undo(self, jump: Jump) -> bool:
        """Not if a backfill has shown a jump forward to be a gap, or one back to be a backfill."""
        between = self.covered.overlap(jump.left + JITTER_S, jump.landed - JITTER_S)
        return jump.counted or (jump.size_s > 0 and not between)

    def _is_misdated(self, piece: Piece, live: Cursor) -> bool:
        own = [piece, *(each for each in self.held if each.stream == piece.stream)]
        return dating.is_ahead(piece) or (dating.is_behind(piece, live) and dating.keep_pace(own))

    def _new_cursor(self, piece: Piece, overtaken: bool) -> Cursor:
        live, sweep = self.live, self.repeats.remembered.new_sweep(piece.time)
        number = max((cursor.id for cursor in self.cursors), default=0) + 1
        cursor = Cursor(number, piece.time, piece.values, sweep=sweep)
        cursor.fills_gap = piece.time - JITTER_S in self.covered or piece.stream in self.streams
        cursor.doubted_until = self.arrivals if overtaken else 0
        if live and not cursor.fills_gap:
            cursor.jumps = [self._jump(live, piece, piece.time, counted=False)]
        elif not live and piece.received is not None and dating.is_ahead(piece):
            cursor.end = piece.received - piece.duration_s
        self.cursors.append(cursor)
        return cursor

    def _jump(self, cursor: Cursor, piece: Piece, time: float, *, counted: bool) -> Jump:
        smooth = dating.goes_on(cursor.tail, piece, self.repeats.remembered.spread())
        free = self.covered.missing(time, FOREVER)[0]
        return Jump(cursor.end, time, counted, smooth, free[1] - time if free[0] == time else 0.0)

    def _advance(self, cursor: Cursor, piece: Piece, gap_s: float) -> Run:
        time, stamped, misdated = piece.time, cursor.end + cursor.clock_step_s, None
        # Samples after a reboot do not follow on, though no time may be known to have passed.
        broken = cursor.samples > 0 and piece.stream not in (None, cursor.stream)
        if piece.stream is not None:
            self._mark_stream(piece.stream, piece)
            time = dating.date(cursor, piece, cursor.end + gap_s)
        if abs(time - cursor.end - gap_s * (cursor.stream == piece.stream is not None)) > STEP_S:
            gap_s, misdated = self._cross_jump(cursor, piece, time, gap_s)
        if piece.time < stamped - STEP_S or misdated:
            cursor.sweep = self.repeats.remembered.new_sweep(piece.time)
        if time == piece.time:
            self._note_right_clock(cursor, time)
            self.repeats.remembered.add(piece, cursor.sweep)
        elif is_stepped(piece.stream):
            self.repeats.count_elsewhere(piece, cursor.sweep)
        end = time + piece.duration_s
        # With no gap, the time that the stamps skip is the clock's error, not lost data.
        start = cursor.end if not gap_s and 0 < time - cursor.end < FAR_S else time
        self.covered.add(start, end, piece.slack_s if self.jittery else 0.5 / piece.rate_hz)
        cursor.end, cursor.late_s = end, None if piece.received is None else piece.received - end
        tail = max(int(JITTER_S * piece.rate_hz + 1), dating.TAIL_SAMPLES)
        cursor.tail = piece.values[:, -tail:].copy()
        cursor.stream, cursor.next_index = piece.stream, piece.index + piece.length
        cursor.arrival = max(cursor.arrival, piece.arrival)
        cursor.samples += piece.length
        gap_s = gap_s or REORDER_S * broken
        return Run(cursor.id, time, piece.rate_hz, piece.values, gap_s, misdated)

    def _note_right_clock(self, cursor: Cursor, time: float) -> None:
        if cursor.distrusted:
            self.clock_fault = dating.clock_fault(cursor.clock_step_s, time, 0.0)
        cursor.clock_step_s, cursor.distrusted = 0.0, False

    def _cross_jump(
        self, cursor: Cursor, piece: Piece, time: float, gap_s: float
    ) -> tuple[float, Misdated | None]:
        """Returns the gap that is left once the clock's own error is taken out."""
        is_step = not gap_s or cursor.stream == piece.stream is not None
        jump = dating.undone_jump(cursor, piece, time, proven=is_step)
        if jump and is_step and self._can_undo(jump):
            return self._undo(cursor, cursor, jump, time)
        for other in self.cursors if cursor.late_s is None and not is_step else ():
            if jump := dating.interlude(other, cursor, piece):
                return self._undo(cursor, other, jump, time)
        dating.note_jump(cursor, self._jump(cursor, piece, time, counted=is_step))
        if is_step:
            self.clock_fault = (
                dating.clock_fault(time - cursor.end - gap_s, time) or self.clock_fault
            )
        return gap_s, None

    def _undo(
        self, cursor: Cursor, misdated: Cursor, jump: Jump, time: float
    ) -> tuple[float, Misdated | None]:
        """Give the samples since the jump their true time, just before `time`."""
        first, last = jump.landed, misdated.end
        by_s = min(-jump.size_s, time - last)
        self.clock_fault = dating.clock_fault(jump.size_s, time, last - first) or self.clock_fault
        misdated.jumps = misdated.jumps[: misdated.jumps.index(jump)]
        misdated.end = cursor.end = last + by_s
        gap_s = time - cursor.end if time - cursor.end > STEP_S else 0.0
        if last - first > jump.room_s + JITTER_S:  # they lie among other samples, and must stay
            self.covered.add(last, cursor.end)
            return gap_s, None
        if jump.counted and jump.size_s > 0:
            self.covered.take(jump.left, first)
        for start, end in self.covered.take(first, last):
            self.repeats.displaced.add(start, end)
            self.covered.add(start + by_s, end + by_s, JITTER_S)
        return gap_s, Misdated(first, last, by_s)

    def _mark_stream(self, stream: str, piece: Piece) -> None:
        seen = self.streams[stream] = self.streams.pop(stream, Intervals())
        seen.add(piece.index, piece.index + piece.length)
        if len(self.streams) > _MOST_STREAMS:
            del self.streams[next(iter(self.streams))]


def _position(piece: Piece) -> tuple[str, float]:
    return ("", piece.time) if piece.stream is None else (piece.stream, piece.index)


def _is_on_grid(samples: float) -> bool:
    return abs(samples - round(samples)) <= _EXACT_SAMPLES
