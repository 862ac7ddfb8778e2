"""Put one gauge's batches in order, and let each sample through once.

Samples that follow one another form a *segment*, which carries the rainflow residual across gaps.
Normally there is one, for the ship's life. Each batch meets these rules, in this order:

1. Samples seen before are dropped as duplicates. A batch with a `stream` is known by its sample
   indices, unless its time came by an import or from the shore. Any other is known by the time
   that it covers; an overlap under `JITTER_S` is taken as a jittery stamp, unless the values
   repeat (`_unseen_parts`). Before that, `repeats` gives a stream to batches that come under a
   clock which has stepped.
2. A batch that begins where a segment ends is counted at once (`_continued_by`).
3. Any other is held, in case the one before it is late. The wait ends when data `REORDER_S` newer
   has come, or when so many other batches have come that it has been passed over (`_is_due`).
4. It is then dropped as a stray if it has no stream and its date is unlikely, `FAR_S` from all
   the rest, and supported by no other batch (`_is_stray`).
5. Otherwise `coverage` finds it a segment. If a few batches with far stamps came in just the
   time that is missing before it, they are counted there (`_fill_before`).
"""

from dataclasses import dataclass, field, replace

import numpy as np

from monitor.engine import dating
from monitor.engine.coverage import FAR_OFF_S, RECENT, TOGETHER, Coverage
from monitor.engine.intervals import Intervals
from monitor.engine.pieces import FAR_S, JITTER_S, REORDER_S, Cursor, Piece, Run
from monitor.engine.remembered import Scale
from monitor.engine.repeats import Known, is_stepped
from monitor.utc import PLAUSIBLE, is_plausible

_EXACT_SAMPLES = 0.02
_NEARLY_NEXT = 100
# Only tiny batches make so many wait. Trying each again at every arrival would take all the time.
MANY_HELD = 20


@dataclass
class Sequencer(Coverage):
    held: list[Piece] = field(default_factory=list)
    duplicates: int = 0
    strays: int = 0

    def push(self, piece: Piece, scale: Scale) -> list[Run]:
        piece.arrival, before = self.arrivals + 1, self.duplicates
        at_head = self.covered.ends and abs(piece.time - self.covered.ends[-1]) < 1e-4
        if at_head and self.repeats.is_idle:  # nearly always; this is only for speed
            runs = self._take([piece])
        else:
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

    def join_held(self) -> None:
        """For a quick preview. The first two stay apart, as each supports the other's date."""
        runs: list[list[Piece]] = []
        for piece in self.held:
            last = runs[-1][-1] if len(runs) > 2 else None
            is_alike = (
                last and last.stream is piece.stream is None and last.rate_hz == piece.rate_hz
            )
            if last and is_alike and abs(piece.time - last.end) * piece.rate_hz < 0.5:
                runs[-1].append(piece)
            else:
                runs.append([piece])
        self.held = [replace(run[0], values=np.hstack([e.values for e in run])) for run in runs]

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
            before, was_jittery = self.duplicates, self.jittery
            runs += (placed := self._place(piece))
            if self.held and self.duplicates - before != piece.length:
                self.jittery = self.jittery or self._shows_jitter(piece)
                if placed or self.jittery != was_jittery or len(self.held) < MANY_HELD:
                    runs += self._place_held()
                while due := self._due(piece):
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
                runs.append(self._advance(*self._bridge_to(part, self.held)))
            else:
                self.held.append(part)
        return runs

    def _place_held(self) -> list[Run]:
        waiting, self.held = sorted(self.held, key=_position), []
        return [run for piece in waiting for run in self._place(piece)]

    def _due(self, newest: Piece) -> list[Piece]:
        own = (_lead_s(each, newest) for each in self.held if each.stream == newest.stream)
        run_s = max((lead_s for lead_s in own if 0 <= lead_s <= 3 * REORDER_S), default=np.inf)
        too_new = run_s + newest.duration_s <= REORDER_S  # for its date to be gone by
        return [each for each in self.held if self._is_due(each, newest, too_new)]

    def _is_due(self, held: Piece, newest: Piece, too_new: bool) -> bool:
        lead_s, waited = _lead_s(held, newest), self.arrivals + 1 - held.arrival
        if REORDER_S < lead_s < FAR_S:
            # The last batches under one clock may come after the first under the next.
            lately = lead_s > 3 * REORDER_S and waited <= 3 * max(
                TOGETHER, REORDER_S / held.duration_s
            )
            if not (lately and (too_new or self._may_be_new(held, newest))):
                return True
        # Passed over by the data around it. A logger with tiny batches fills `held` honestly.
        patience = max(RECENT, 2 * REORDER_S * newest.rate_hz / newest.length)
        # One that a late batch can still join up must outlast a resent queue or a fast backfill.
        if self._is_next(held):
            patience *= _NEARLY_NEXT
        return waited > patience

    def _may_be_new(self, held: Piece, newest: Piece) -> bool:
        """Whether a held piece may be the first under another clock than the newest one's."""
        if held.stream is not None and held.stream not in (newest.stream, *self.streams):
            return True
        if (live := self.live) and held.time < live.end - FAR_OFF_S < newest.time:
            return held.stream is None or held.stream != newest.stream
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
        missing_s, in_doubt = piece.time - live.end, self.repeats.in_doubt
        far = [
            each
            for each in (*self.held, *in_doubt)
            if live.arrival - TOGETHER < each.arrival < piece.arrival + TOGETHER
            if self._is_far_off(each, piece, live)
        ]
        distinct = sorted({each.time: each for each in far}.values(), key=_position)
        if not far or abs(sum(each.duration_s for each in distinct) - missing_s) > piece.slack_s:
            return []
        if (
            len(distinct) == 1
            and far[0].stream is None
            and not dating.goes_on(live.tail, far[0], np.inf)
        ):
            return []  # one batch may be rubbish altogether
        for waiting in (self.held, in_doubt):
            waiting[:] = (each for each in waiting if not any(each is other for other in far))
        self.duplicates += sum(e.length for e in far) - sum(e.length for e in distinct)
        self.clock_fault = dating.clock_fault(far[0].time - live.end, piece.time, missing_s)
        runs = []
        for each in distinct:
            self.repeats.count_elsewhere(each, live.end)
            runs.append(self._advance(live, replace(each, time=live.end), 0.0))
        return runs

    def _is_far_off(self, waiting: Piece, piece: Piece, live: Cursor) -> bool:
        """From the hole between the live segment and the piece, and no repeat."""
        far = abs(waiting.time - live.end) > max(FAR_OFF_S, 2 * (piece.time - live.end))
        if waiting.stream not in (None, piece.stream, *self.streams):
            return far or waiting.time in self.covered or piece.time - live.end <= 3 * REORDER_S
        return far and waiting.stream is None and not self.repeats.is_used(waiting, self.covered)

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
            and abs(other.arrival - piece.arrival) <= TOGETHER
            for other in self.held
        )

    def _shows_jitter(self, piece: Piece) -> bool:
        """Against a held batch, whose own jitter may have looked like a gap of whole samples."""
        leads = (piece.time - other.end for other in self.held)
        return piece.stream is None and any(
            abs(lead) <= piece.slack_s and not _is_on_grid(lead * piece.rate_hz) for lead in leads
        )

    def _unseen_parts(self, piece: Piece) -> list[Piece]:
        ends = self.covered.ends
        if (
            piece.stream is None
            and ends
            and (ends[-1] - piece.time) * piece.rate_hz < _EXACT_SAMPLES
        ):
            return [piece]  # nearly always; this is only for speed
        if piece.stream is not None:
            seen = self.streams.get(piece.stream, Intervals())
            unseen = seen.missing(piece.index, piece.index + piece.length)
            spans = [(int(start) - piece.index, int(end) - piece.index) for start, end in unseen]
            if self.brought.starts and not is_stepped(piece.stream):
                spans = self._not_brought(piece, spans)
        else:
            spans = [
                self._span(piece, *part) for part in self.covered.missing(piece.time, piece.end)
            ]
        parts = [piece.cut(start, stop) for start, stop in spans if start < stop]
        self.duplicates += piece.length - sum(part.length for part in parts)
        return parts

    def _not_brought(self, piece: Piece, spans: list[tuple[int, int]]) -> list[tuple[int, int]]:
        """A stream that goes on under a wrong clock is still new, whatever its stamps."""
        is_next = any((c.stream, c.next_index) == (piece.stream, piece.index) for c in self.cursors)
        if not self.brought.overlap(piece.time, piece.end) or (
            is_next and all(abs(piece.time - c.end) > REORDER_S for c in self.cursors)
        ):
            return spans
        left = [
            [round((time - piece.time) * piece.rate_hz) for time in part]
            for part in self.brought.missing(piece.time, piece.end)
        ]
        return [(max(a, start), min(b, stop)) for a, b in spans for start, stop in left]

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


def _lead_s(held: Piece, newest: Piece) -> float:
    if held.stream is not None and held.stream == newest.stream:
        return (newest.index - held.index) / held.rate_hz
    return newest.time - held.time


def _position(piece: Piece) -> tuple[str, float]:
    return ("", piece.time) if piece.stream is None else (piece.stream, piece.index)


def _is_on_grid(samples: float) -> bool:
    return abs(samples - round(samples)) <= _EXACT_SAMPLES
