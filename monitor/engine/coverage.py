"""The time that a gauge's segments cover: which one a piece joins, and at what time it counts.

A piece continues a segment across a gap, if nothing has been counted in between. One whose clock is
wrong, or has just come right, continues its segment without a gap; `dating` says which those are.
Whatever is left, such as a backfill, starts a segment of its own. A segment that nothing feeds any
more is ended, except for the latest and the longest.
"""

from dataclasses import dataclass, field

from monitor.engine import dating
from monitor.engine.dating import STEP_S, ClockFault, is_on_time
from monitor.engine.intervals import Intervals
from monitor.engine.pieces import FAR_S, JITTER_S, REORDER_S, Cursor, Jump, Misdated, Piece, Run
from monitor.engine.repeats import Repeats, is_stepped
from monitor.results import CLOCK_TOLERANCE_S
from monitor.utc import FOREVER, HOUR_S, is_plausible

_LEAST_VOYAGE_S, _BRIEF_S, FAR_OFF_S = 20.0, 300.0, HOUR_S / 2
# These are counted in batches, because the engine has no clock.
TOGETHER, RECENT, _ABANDONED = 10, 300, 1000
_MOST_SEGMENTS, _MOST_STREAMS = 8, 1000


@dataclass
class Coverage:
    covered: Intervals = field(default_factory=Intervals)
    streams: dict[str, Intervals] = field(default_factory=dict)
    cursors: list[Cursor] = field(default_factory=list)
    jittery: bool = False
    arrivals: int = 0
    repeats: Repeats = field(default_factory=Repeats)
    clock_fault: ClockFault | None = None
    # Gaps count from here. A few seconds of data with an early date do not move it.
    began: float = -FOREVER
    # The part of `covered` that came by an import or from the shore, and so has no stream.
    brought: Intervals = field(default_factory=Intervals)

    @property
    def live(self) -> Cursor | None:
        """The segment that stands for "now": the latest of those still being fed."""
        if len(self.cursors) == 1:
            return self.cursors[0]
        newest = max((cursor.arrival for cursor in self.cursors), default=0)
        if taken := [c for c in self.cursors if c.takes_over and c.arrival == newest]:
            return taken[0]
        recent = (c for c in self.cursors if c.arrival > max(newest - RECENT, c.doubted_until))
        return max(recent, key=lambda cursor: cursor.end, default=None)

    def gap_s(self) -> float:
        """The time without samples between the first and now."""
        now = live.end if (live := self.live) else 0.0
        fed = max(self.cursors, key=lambda cursor: cursor.arrival, default=live)
        if live and fed and not live.jumps and live.end - live.sweep[1] < _BRIEF_S:
            # A record that has only just begun may have begun under a wrong clock.
            now = min(now, fed.end) if live.end - fed.end > 1000 * _BRIEF_S else now
        holes = (
            end - start for start, end in self.covered.holes() if self.began <= start < end <= now
        )
        return sum(hole for hole in holes if hole < FAR_S) + self.covered.forgotten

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

    def _bridge_to(self, piece: Piece, held: list[Piece]) -> tuple[Cursor, Piece, float]:
        """The segment that a piece carries on after a gap, or a new one."""
        near = (each.arrival for each in held if abs(each.time - piece.time) < HOUR_S)
        arrival = max(near, default=piece.arrival)  # the last of the piece and its neighbours
        for cursor in self.cursors:
            if _is_counted(cursor, piece):
                skipped = piece.index - cursor.next_index
                seen = self.streams.get(piece.stream or "", Intervals())
                if skipped > 0 and not seen.overlap(cursor.next_index, piece.index):
                    return cursor, piece, skipped / piece.rate_hz
        live, rebooted = self.live, piece.stream is not None and piece.stream not in self.streams
        for cursor in self.cursors if rebooted else ():
            if abs(piece.time - cursor.end) <= piece.slack_s:
                return cursor, piece, 0.0
        for cursor in self.cursors:
            if self._comes_back(cursor, piece, arrival):
                return cursor, piece, 0.0
        if live and rebooted and dating.is_misdated(piece, held, live):
            live.distrusted, gap_s = True, dating.unstamped_gap_s(live, piece)
            live.clock_step_s = piece.time - live.end - gap_s
            return live, piece, gap_s
        overtaken = False
        for cursor in self.cursors:
            gap_s = piece.time - cursor.end
            between_s = self.covered.overlap(cursor.end + JITTER_S, piece.time)
            if between_s > 0 or not -piece.slack_s < gap_s < FAR_S:
                continue
            # A few batches from the future must not drag along a segment that is still being fed.
            overtaken = cursor.arrival > arrival + TOGETHER and gap_s > HOUR_S
            if not overtaken:
                return cursor, piece, max(gap_s, 0.0)
        clock_lost = piece.time + JITTER_S in self.covered or not is_plausible(piece.time)
        passed_over = live is not None and live.arrival > arrival + TOGETHER
        if live and rebooted and not passed_over and (clock_lost or is_stepped(piece.stream)):
            return live, piece, 0.0
        if live and is_on_time(piece.late_s) and live.end > piece.end + CLOCK_TOLERANCE_S:
            dating.suppose_jump(live, piece.time, self.covered)
            return live, piece, 0.0
        return self._new_cursor(piece, overtaken, passed_over), piece, 0.0

    def _comes_back(self, cursor: Cursor, piece: Piece, arrival: int) -> bool:
        """Whether the piece goes on where the segment's clock would be, had it not jumped."""
        if any(j.size_s < 0 and abs(piece.time - j.left) <= piece.slack_s for j in cursor.jumps):
            return cursor is self.live and piece.time > cursor.end
        if cursor.arrival > arrival or is_on_time(cursor.late_s):
            return False
        jump = dating.undone_jump(cursor, piece, piece.time, proven=is_stepped(piece.stream))
        return jump is not None and self._can_undo(jump)

    def _can_undo(self, jump: Jump) -> bool:
        """Not if a backfill has shown a jump forward to be a gap, or one back to be a backfill."""
        between = self.covered.overlap(jump.left + JITTER_S, jump.landed - JITTER_S)
        return jump.counted or (jump.size_s > 0 and not between)

    def _new_cursor(self, piece: Piece, overtaken: bool, passed_over: bool) -> Cursor:
        live, sweep = self.live, self.repeats.remembered.new_sweep(piece.time)
        number = max((cursor.id for cursor in self.cursors), default=0) + 1
        cursor = Cursor(number, piece.time, piece.values, sweep=sweep)
        cursor.fills_gap = piece.time - JITTER_S in self.covered or piece.stream in self.streams
        cursor.doubted_until = self.arrivals if overtaken else 0
        if live and piece.end < self.covered.starts[0] - FAR_OFF_S and self.began == -FOREVER:
            self.began = self.covered.starts[0]
        if live and not cursor.fills_gap:
            cursor.jumps = [jump := self._jump(live, piece, piece.time, counted=False)]
            if not passed_over and dating.may_be_live(piece, jump, live, self.cursors):
                cursor.takes_over = True
                self.clock_fault = dating.clock_fault(jump.size_s, piece.time)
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
        # A gap that the indices show is no jump of the stamps.
        if abs(time - cursor.end - (gap_s if _is_counted(cursor, piece) else 0.0)) > STEP_S:
            gap_s, misdated = self._cross_jump(cursor, piece, time, gap_s)
        elif piece.stream is not None and time + piece.duration_s / 2 in self.covered:
            misdated = self._undo_overrun(cursor, is_stepped(piece.stream))
        if not -STEP_S <= piece.time - stamped <= 3 * REORDER_S or misdated or broken:
            cursor.sweep = self.repeats.remembered.new_sweep(piece.time)
        if time == piece.time:
            self._note_right_clock(cursor, time)
            self.repeats.remembered.add(piece, cursor.sweep)
        elif is_stepped(piece.stream):
            self.repeats.count_elsewhere(piece, time, cursor.sweep)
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
        for other in self.cursors:  # a later clock that still runs makes it a backfill
            other.takes_over &= other.end >= end or piece.arrival < other.arrival
        if time < self.began and cursor.samples > _LEAST_VOYAGE_S * piece.rate_hz:
            self.began = -FOREVER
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
        is_step = not gap_s or _is_counted(cursor, piece)
        jump = dating.undone_jump(cursor, piece, time, proven=is_step)
        if jump and is_step and self._can_undo(jump):
            misdated = self._undo(cursor, jump, time)
            return _gap_s(cursor, time), misdated
        for other in () if is_step else self.cursors:
            if dating.is_interlude(other, cursor, piece):
                misdated = self._undo(other, other.jumps[0], time)
                cursor.end = other.end
                return _gap_s(cursor, time), misdated
        dating.note_jump(cursor, self._jump(cursor, piece, time, counted=is_step))
        if is_step:
            self.clock_fault = (
                dating.clock_fault(time - cursor.end - gap_s, time) or self.clock_fault
            )
        return gap_s, None

    def _undo_overrun(self, cursor: Cursor, is_another_signal: bool) -> Misdated | None:
        """A segment that runs into the stamps of the one before it was no backfill after all."""
        for other in self.cursors if cursor.jumps else ():
            left, began = cursor.jumps[0].left, cursor.jumps[0].landed
            if other is not cursor and abs(other.end - left) <= 2 * REORDER_S:
                if is_another_signal:
                    dating.suppose_jump(other, began, self.covered)
                start = Piece(began, 1.0, cursor.tail)
                jump = dating.undone_jump(other, start, began, proven=True)
                return self._undo(other, jump, began) if jump and jump.size_s > 0 else None
        return None

    def _undo(self, cursor: Cursor, jump: Jump, time: float) -> Misdated | None:
        """Give the samples since the jump their true time, just before `time`."""
        first, last = jump.landed, cursor.end
        by_s = min(-jump.size_s, time - last)
        self.clock_fault = dating.clock_fault(jump.size_s, time, last - first) or self.clock_fault
        cursor.jumps, cursor.end = cursor.jumps[: cursor.jumps.index(jump)], last + by_s
        if last - first > jump.room_s + JITTER_S:  # they lie among other samples, and must stay
            self.covered.add(last, cursor.end)
            return None
        if jump.counted and jump.size_s > 0:
            self.covered.take(jump.left, first)
        for start, end in self.covered.take(first, last):
            self.repeats.displace(start, end, by_s)
            self.covered.add(start + by_s, end + by_s, JITTER_S)
        return Misdated(first, last, by_s)

    def _mark_stream(self, stream: str, piece: Piece) -> None:
        seen = self.streams[stream] = self.streams.pop(stream, Intervals())
        seen.add(piece.index, piece.index + piece.length)
        if len(self.streams) > _MOST_STREAMS:
            del self.streams[next(iter(self.streams))]


def _is_counted(cursor: Cursor, piece: Piece) -> bool:
    """Whether the piece's index says where in the segment it belongs."""
    return piece.stream is not None and piece.stream == cursor.stream


def _gap_s(cursor: Cursor, time: float) -> float:
    return time - cursor.end if time - cursor.end > STEP_S else 0.0
