"""Batches without a stream, whose stamps are in doubt: repeats, or samples under a wrong clock?

A batch is in doubt if its stamps have been used before, or look wrong. One that matches the
readings remembered for its stamps is a repeat at once. The others wait together. If they are
another signal, or their clock is known to be wrong, and the earlier stamps have stopped coming,
then the clock has stepped. They get a stream and indices from here, and are counted by those.
Otherwise they are passed on as they came.
"""

from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from monitor.engine import dating
from monitor.engine.dating import STEP_S
from monitor.engine.intervals import Intervals
from monitor.engine.pieces import JITTER_S, REORDER_S, Cursor, Piece
from monitor.engine.remembered import Likeness, Remembered, Scale
from monitor.utc import HOUR_S, is_plausible

# The names of the streams that are made here begin with this, as no logger's does.
_MARK = "\0"
_FIRST_INDEX = 2**32
_UNKNOWN_SWEEP = -1
_UNLIKE_SHARE, _MOVING_MPA, _MATCHES_OF_A_REPLAY = 0.4, 5.0, 5
_LONGEST_DOUBT_S, _LONGEST_BESIDE_OTHERS_S, _MOST_IN_DOUBT = 600.0, 60.0, 2000
# A clock that has started this often within this time of one stamp, does so at each boot.
_MANY_BOOTS, _BOOT_S = 4, 60.0

Verdict = Literal["repeat", "stepped", "unknown"]


class Known(NamedTuple):
    """What the sequencer knows."""

    covered: Intervals
    cursors: list[Cursor]
    live: Cursor | None
    scale: Scale


def is_stepped(stream: str | None) -> bool:
    return stream is not None and stream.startswith(_MARK)


@dataclass
class Counter:
    """Numbers the samples after a step. `end` is the stamp of sample `index`."""

    stream: str
    rate_hz: float
    end: float
    index: int = _FIRST_INDEX
    # For each earlier sweep, how many of its readings in a row the samples have had too.
    matches: dict[int, int] = field(default_factory=dict)

    def takes(self, piece: Piece) -> bool:
        reach_s = REORDER_S if is_plausible(piece.time) else HOUR_S
        near = piece.end >= self.end - 2 * REORDER_S and piece.time <= self.end + reach_s
        return near and piece.rate_hz == self.rate_hz

    def number(self, piece: Piece) -> Piece:
        lead_s = piece.time - self.end
        batches = round(lead_s / piece.duration_s)
        jittered = abs(lead_s - batches * piece.duration_s) <= piece.slack_s
        index = self.index + (batches * piece.length if jittered else round(lead_s * self.rate_hz))
        if piece.end > self.end:
            self.end, self.index = piece.end, index + piece.length
        return replace(piece, stream=self.stream, index=index)


@dataclass
class Repeats:
    remembered: Remembered = field(default_factory=Remembered)
    # The stamps of samples that were counted at another time, and the times that they were given.
    displaced: Intervals = field(default_factory=Intervals)
    given: Intervals = field(default_factory=Intervals)
    in_doubt: list[Piece] = field(default_factory=list)
    # The seconds in doubt that have come since any other data; negative for the reverse.
    alone_s: float = 0.0
    # The sweep that is being repeated, and the stamp which that has reached.
    repeating: tuple[int, float] | None = None
    counter: Counter | None = None
    steps: int = 0
    # Repeats of displaced samples, which the sequencer has yet to add to its count.
    dropped: int = 0

    @property
    def is_idle(self) -> bool:
        return not (self.in_doubt or self.counter or (self.repeating and self.displaced.starts))

    def sort(self, piece: Piece, known: Known) -> list[Piece]:
        """The pieces that may go on to be put in order."""
        if piece.stream is not None:
            return self._pass(piece)
        used, replayed = self.is_used(piece, known.covered), self._replayed_sweep(piece)
        counter = self._counter_of(piece, known)
        follows = any(abs(piece.time - cursor.end) <= REORDER_S for cursor in known.cursors)
        # The true time may come round to the stamps of displaced samples.
        new_time = follows and known.covered.overlap(piece.time, piece.end) <= piece.slack_s
        expected = (counter or new_time) and replayed is None
        if used and self._begins_with_repeat(piece, counter, known):
            return [self._number(piece, counter, known)] if counter else self._pass(piece)
        if used and self._is_repeat(piece, replayed, known, strictly=bool(expected)):
            return self._without_displaced(piece)
        if counter and used and self._proves_replay(piece, counter, known):
            return self._without_displaced(piece)
        if counter:
            return [self._number(piece, counter, known)]
        wrong = not follows and _looks_wrong(piece, known)
        reused = used and not new_time and not self._overlaps(piece, known)
        if reused or wrong or self._goes_on(piece, known):
            return self._doubt(piece, known)
        return self._pass(piece)

    def flush(self, known: Known, *, final: bool) -> list[Piece]:
        """An alarm cannot wait, so a preview asks for less proof."""
        stepped = self.alone_s > 0 and self._verdict(known, least=2 if final else 1) == "stepped"
        return self._release(stepped=stepped)

    def count_elsewhere(
        self, piece: Piece, time: float, sweep: tuple[int, float] | None = None
    ) -> None:
        """Note a piece whose samples are given another time than their stamps."""
        self.displace(piece.time, piece.end, time - piece.time)
        self.remembered.add(piece, sweep or self.remembered.new_sweep(piece.time))

    def displace(self, first: float, last: float, by_s: float) -> None:
        self.displaced.add(first, last, JITTER_S)
        self.given.add(first + by_s, last + by_s, JITTER_S)

    def _pass(self, piece: Piece) -> list[Piece]:
        if not self.in_doubt:
            return [piece]
        self.alone_s = min(self.alone_s, 0.0) - piece.duration_s
        # Long enough for the sequencer to see whether they fit a hole.
        overdue = self.alone_s < -2 * (REORDER_S + piece.duration_s)
        return [*self._release(), piece] if overdue else [piece]

    def _counter_of(self, piece: Piece, known: Known) -> Counter | None:
        """The present one, unless the clock has left it or has stepped back again."""
        counter = self.counter
        if counter is None or known.live is None or not counter.takes(piece):
            return None
        elsewhere = known.live.distrusted or known.live.stream != counter.stream
        if elsewhere and abs(piece.time - known.live.end) < abs(piece.time - counter.end) + STEP_S:
            return None
        if piece.time < counter.end - piece.slack_s:
            own = self.remembered.compare(piece, known.scale).get(known.live.sweep[0])
            if own and own.unlike >= max(2, _UNLIKE_SHARE * own.compared):
                return None
        return counter

    def is_used(self, piece: Piece, covered: Intervals) -> bool:
        sets = covered, self.displaced
        return any(each.overlap(piece.time, piece.end) > piece.slack_s for each in sets)

    def _replayed_sweep(self, piece: Piece) -> int | None:
        sweep, end = self.repeating or (None, 0.0)
        return sweep if abs(piece.time - end) <= REORDER_S else None

    def _begins_with_repeat(self, piece: Piece, counter: Counter | None, known: Known) -> bool:
        """Of the latest samples. The rest may be new, even if displaced ones had its stamps."""
        live = known.live
        goes_on = counter is not None and piece.time < counter.end < piece.end
        if live is None or not (goes_on or self.displaced.overlap(piece.time, piece.end)):
            return False
        if not counter and (live.distrusted or not piece.time < live.end < piece.end):
            return False
        own = self.remembered.compare(piece, known.scale).get(live.sweep[0])
        return own is not None and own.equal == own.compared >= 2

    def _is_repeat(
        self, piece: Piece, replayed: int | None, known: Known, *, strictly: bool
    ) -> bool:
        """Without waiting for more: by its own readings, or as the next part of a replay."""
        if strictly or (replayed is None and self._is_near_doubt(piece)):
            return self._is_copy(piece, known)
        found = self.remembered.compare(piece, known.scale)
        same = [sweep for sweep, each in found.items() if each.equal == each.compared >= 2]
        judges = [each for sweep, each in found.items() if replayed in (sweep, _UNKNOWN_SWEEP)]
        goes_on = bool(judges) or replayed == _UNKNOWN_SWEEP
        if replayed is not None and goes_on and all(e.equal == e.compared for e in judges):
            same = [replayed]
        if same:
            self.repeating = same[0], piece.end
        return bool(same)

    def _is_copy(self, piece: Piece, known: Known) -> bool:
        """Beyond chance, even among many pieces of another signal."""
        if not _is_moving(piece, known):
            return False
        found = self.remembered.compare(piece, known.scale).values()
        return any(each.equal == each.compared >= 3 for each in found)

    def _proves_replay(self, piece: Piece, counter: Counter, known: Known) -> bool:
        """A damaged copy can pass for a step. It must not go on counting twice."""
        if piece.end <= counter.end or not _is_moving(piece, known):
            return False
        for sweep, each in self.remembered.compare(piece, known.scale).items():
            run = counter.matches.get(sweep, 0) + each.equal if each.equal == each.compared else 0
            counter.matches[sweep] = run
            if run >= _MATCHES_OF_A_REPLAY:
                self.counter, self.repeating = None, (sweep, piece.end)
        return self.counter is None

    def _without_displaced(self, piece: Piece) -> list[Piece]:
        """The sequencer drops the other repeats, by the time that it has covered."""
        if self.displaced.overlap(piece.time, piece.end) <= piece.slack_s:
            return [piece]
        parts = [
            piece.cut(*(round((time - piece.time) * piece.rate_hz) for time in (start, end)))
            for start, end in self.displaced.missing(piece.time, piece.end)
            if end - start > 2 * piece.slack_s
        ]
        self.dropped += piece.length - sum(part.length for part in parts)
        return parts

    def _is_near_doubt(self, piece: Piece) -> bool:
        last = self.in_doubt[-1] if self.in_doubt else None
        return bool(
            last and last.rate_hz == piece.rate_hz and abs(piece.time - last.end) <= 2 * REORDER_S
        )

    def _overlaps(self, piece: Piece, known: Known) -> bool:
        """Whether it has new samples, which must not wait, and no sign of being another signal."""
        covered_s = known.covered.overlap(piece.time, piece.end)
        if not 0 < covered_s < piece.duration_s - 0.5 / piece.rate_hz:
            return False
        return not any(each.unlike for each in self.remembered.compare(piece, known.scale).values())

    def _goes_on(self, piece: Piece, known: Known) -> bool:
        """After a small step back, the other signal soon reaches stamps that are new."""
        if not self.in_doubt or abs(piece.time - self.in_doubt[-1].end) > piece.slack_s:
            return False
        return self._verdict(known, least=2) == "stepped"

    def _doubt(self, piece: Piece, known: Known) -> list[Piece]:
        rival = any(
            abs(other.time - piece.time) <= piece.slack_s
            and not np.array_equal(other.values[:, :4], piece.values[:, :4], equal_nan=True)
            for other in self.in_doubt[-100:]
        )
        passed = [] if self._is_near_doubt(piece) and not rival else self._release()
        self.in_doubt.append(piece)
        self.repeating = None
        self.alone_s = max(self.alone_s, 0.0) + piece.duration_s
        span_s = max(piece.end - self.in_doubt[0].time, self.in_doubt[0].end - piece.time)
        if span_s <= REORDER_S and len(self.in_doubt) <= _MOST_IN_DOUBT:
            return passed
        verdict = self._verdict(known, least=2)
        if verdict == "stepped" and self.alone_s > REORDER_S:
            return passed + self._release(stepped=True)
        longest_s = _LONGEST_DOUBT_S if self.alone_s > REORDER_S else _LONGEST_BESIDE_OTHERS_S
        overdue = span_s - piece.duration_s > longest_s or len(self.in_doubt) > _MOST_IN_DOUBT
        if overdue:
            self.repeating = _UNKNOWN_SWEEP, piece.end
        return passed + self._release() if verdict == "repeat" or overdue else passed

    def _verdict(self, known: Known, least: int) -> Verdict:
        """It takes `least` unlike readings in each sweep to show another signal."""
        whole = _joined(self.in_doubt)
        wrong = len(self.in_doubt) > 1 and _is_wrong(self.in_doubt, known)
        if not self.is_used(whole, known.covered):
            return "stepped" if wrong else "repeat" if len(self.in_doubt) > 1 else "unknown"
        found = self.remembered.compare(whole, known.scale)
        flat = bool((whole.values[0] == whole.values[0, 0]).all()) and self.remembered.spread() > 0

        def is_unlike(each: Likeness) -> bool:
            return each.unlike >= max(least, _UNLIKE_SHARE * each.compared) and not flat

        # The monitor's clock cannot speak against a repeat of samples that it has dated itself.
        contradicted = wrong and whole.received is not None
        shown = contradicted and not self.displaced.overlap(whole.time, whole.end)
        if same := [sweep for sweep, each in found.items() if _is_same(each)]:
            self.repeating = same[0], whole.end
            return "stepped" if shown and not _is_moving(whole, known) else "repeat"
        # No sample had these stamps if all that covers them was given its time.
        unstamped = not found and self.given.overlap(whole.time, whole.end) > whole.duration_s / 2
        unlike = sum(map(is_unlike, found.values()))
        # Of many boots, some always look alike by chance, or have left too few readings to tell.
        boots_again = (
            unlike >= _MANY_BOOTS / 2
            and self.remembered.sweeps_begun(whole.time, _BOOT_S) >= _MANY_BOOTS
        )
        if shown or unstamped or boots_again or 0 < unlike == len(found):
            return "stepped"
        return "unknown"

    def _release(self, *, stepped: bool = False) -> list[Piece]:
        pieces, self.in_doubt, self.alone_s = self.in_doubt, [], 0.0
        if not stepped:
            return [each for piece in pieces for each in self._without_displaced(piece)]
        pieces.sort(key=lambda piece: piece.time)
        self.steps += 1
        self.counter = Counter(f"{_MARK}{self.steps}", pieces[0].rate_hz, pieces[0].time)
        self.repeating = None
        return list(map(self.counter.number, pieces))

    def _number(self, piece: Piece, counter: Counter, known: Known) -> Piece:
        """Until the stamps are believed, and have passed those that were used before."""
        numbered, live, self.repeating = counter.number(piece), known.live, None
        if live and not live.distrusted and counter.end == piece.end:
            is_next = (live.stream, live.next_index) == (numbered.stream, numbered.index)
            if is_next and not known.covered.overlap(piece.end, piece.end + 3 * REORDER_S):
                self.counter = None
        return numbered


def _is_moving(piece: Piece, known: Known) -> bool:
    """In a calm, any two signals match."""
    low, high = (float(each.reduce(piece.values[0])) for each in (np.fmin, np.fmax))
    return (high - low) * known.scale.mpa_per_unit > _MOVING_MPA


def _is_same(found: Likeness) -> bool:
    """All of a few readings, most of some, or, allowing for jitter, nearly all of many."""
    jittered = found.compared >= 15 and found.unlike <= found.compared / 10
    return jittered or found.equal >= max(min(found.compared, 5), 3, 0.7 * found.compared)


def _is_lost(piece: Piece, known: Known) -> bool:
    return not is_plausible(piece.time) and known.live is not None and is_plausible(known.live.end)


def _looks_wrong(piece: Piece, known: Known) -> bool:
    return _is_lost(piece, known) or dating.is_ahead(piece) or dating.is_behind(piece, known.live)


def _is_wrong(pieces: list[Piece], known: Known) -> bool:
    last = pieces[-1]
    if last.received is None:
        return _is_lost(last, known)
    return dating.is_ahead(last) or (_looks_wrong(last, known) and dating.keep_pace(pieces))


def _joined(pieces: list[Piece]) -> Piece:
    """The first channel, with NaN for what is missing."""
    first = min(pieces, key=lambda piece: piece.time)
    starts = [round((piece.time - first.time) * first.rate_hz) for piece in pieces]
    length = max(start + piece.length for start, piece in zip(starts, pieces, strict=True))
    values = np.full((1, length), np.nan)
    for start, piece in zip(starts, pieces, strict=True):
        values[0, start : start + piece.length] = piece.values[0]
    return replace(first, values=values, received=pieces[-1].received)
