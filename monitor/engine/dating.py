"""Judge a logger's clock: which stamps to believe, and which jumps were no gaps.

A stamp is known to be wrong if it has fallen to a date such as 1970 or 1 January 2000, or if the
monitor's own clock contradicts it. Its samples are then dated by counting on from the last good
stamp. Any other jump is believed, because it may be a gap or a backfill. But if the stamps later
jump back by as much, and so go on where the clock would have been, the samples between were
misdated.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from monitor.arrays import Floats
from monitor.engine.intervals import Intervals
from monitor.engine.pieces import REORDER_S, Cursor, Jump, Piece
from monitor.results import BLOCK_S, CLOCK_TOLERANCE_S
from monitor.utc import DAY_S, HOUR_S, is_plausible

STEP_S = 1.0
TAIL_SAMPLES = 32
_USUAL_REBOOT_S, _LONGEST_REBOOT_S = 120.0, 600.0
_DRIFT = 1e-3
_MOST_JUMPS = 8
# Recordings of one length, sent in any order, can fit like a clock that comes back. They seldom
# do so with a jump this many times their length. A new stream is some evidence in itself.
_TELLING_RATIO, _TELLING_RATIO_OF_STREAMS = 10.0, 3.0
# Nor do recordings often come in batches as short as a live logger's.
_LIVE_BATCH_S = 5.0


@dataclass(frozen=True)
class ClockFault:
    """One that is over, to tell the crew of. Without `lasted_s`, the clock stepped and stayed."""

    error_s: float
    until: float
    lasted_s: float | None = None


def clock_fault(error_s: float, time: float, lasted_s: float | None = None) -> ClockFault | None:
    return ClockFault(error_s, time + BLOCK_S, lasted_s) if abs(error_s) >= REORDER_S else None


def is_on_time(late_s: float | None) -> bool:
    return late_s is not None and abs(late_s) <= CLOCK_TOLERANCE_S


def is_ahead(piece: Piece) -> bool:
    """Samples cannot come before they are measured."""
    return (piece.late_s or 0.0) < -CLOCK_TOLERANCE_S


def is_behind(piece: Piece, live: Cursor | None) -> bool:
    """From before the samples of a logger that kept time just now: a wrong clock, or a backfill."""
    if live is None or piece.late_s is None or is_on_time(piece.late_s):
        return False
    at_once = piece.end + piece.late_s - live.end < _LONGEST_REBOOT_S + piece.duration_s
    return is_on_time(live.late_s) and at_once and piece.time < live.end - REORDER_S


def keep_pace(pieces: Sequence[Piece]) -> bool:
    """Whether they came as fast as they were measured, and no faster, as a backfill does."""
    lates = [each.late_s for each in pieces if each.late_s is not None]
    span_s = max(each.end for each in pieces) - min(each.end for each in pieces)
    return len(lates) > 1 and float(np.subtract(*np.percentile(lates, [75, 25]))) < span_s / 8


def is_misdated(piece: Piece, held: Sequence[Piece], live: Cursor) -> bool:
    """Whether the monitor's clock contradicts a new stream's."""
    own = [piece, *(each for each in held if each.stream == piece.stream)]
    return is_ahead(piece) or (is_behind(piece, live) and keep_pace(own))


def unstamped_gap_s(live: Cursor, piece: Piece) -> float:
    """The time between a segment and a piece whose stamp is no use. It is nil unless measured."""
    if piece.received is None:
        return 0.0
    gap_s = piece.received - piece.duration_s - (live.late_s or 0.0) - live.end
    return gap_s if gap_s > 2 * STEP_S else 0.0


def date(cursor: Cursor, piece: Piece, expected: float) -> float:
    """Follow a counted stream's clock as it drifts, and across a step once two batches agree."""
    step_s = piece.time - expected
    if abs(step_s) <= STEP_S:
        return piece.time
    agreed = abs(step_s - cursor.clock_step_s) <= STEP_S
    lost = not is_plausible(piece.time) and (is_plausible(expected) or step_s < 0)
    contradicted = is_ahead(piece) or (
        piece.late_s is not None and is_on_time(piece.late_s + step_s) and is_on_time(cursor.late_s)
    )
    still = cursor.distrusted and agreed
    if (lost or contradicted or still) and not is_on_time(piece.late_s):
        cursor.distrusted = True
    elif agreed or cursor.stream != piece.stream:
        return piece.time
    cursor.clock_step_s = step_s
    return expected


def goes_on(tail: Floats, piece: Piece, spread: float) -> bool:
    """Whether the signal bends no more where they meet than elsewhere, and chance seldom would."""
    before, after = tail[0], piece.values[0, :TAIL_SAMPLES]
    if min(len(before), len(after)) < 4:
        return False
    with np.errstate(all="ignore"):
        bends = np.abs(np.diff(np.concatenate([before, after]), 2))
        meeting = slice(len(before) - 2, len(before))
        return bool(bends[meeting].max() <= 2 * np.delete(bends, meeting).max() < spread / 2)


def note_jump(cursor: Cursor, jump: Jump) -> None:
    cursor.jumps = [*cursor.jumps[1 - _MOST_JUMPS :], jump]


def undone_jump(cursor: Cursor, piece: Piece, time: float, *, proven: bool) -> Jump | None:
    """The jump from which a piece at `time` comes back. `proven`: it is known to be no backfill."""
    ratio = _TELLING_RATIO if piece.stream is None else _TELLING_RATIO_OF_STREAMS
    for jump in reversed(cursor.jumps):
        lasted_s, size_s = cursor.end - jump.landed, abs(jump.size_s)
        lead_s = time - (cursor.end - jump.size_s)
        reboot_s = min(max(_USUAL_REBOOT_S, lasted_s / 2), _LONGEST_REBOOT_S)
        fits = -2 * STEP_S - _DRIFT * lasted_s <= lead_s <= min(reboot_s, size_s / 4)
        smooth = jump.smooth and (lead_s > STEP_S or goes_on(cursor.tail, piece, np.inf))
        telling = proven or jump.counted or smooth or size_s >= ratio * lasted_s
        telling = telling or piece.duration_s <= _LIVE_BATCH_S
        if fits and telling and 0 < lasted_s < DAY_S - REORDER_S:
            return jump
    return None


def _is_sine(values: Floats) -> bool:
    """Such a test signal goes on smoothly across any whole number of its periods."""
    steps = np.diff(values[:TAIL_SAMPLES])
    sums, middles = steps[2:] + steps[:-2], steps[1:-1]
    return bool(
        np.abs(sums * (middles @ middles) - middles * (sums @ middles)).max()
        <= 1e-6 * np.abs(middles).max() ** 3
    )


def may_be_live(piece: Piece, jump: Jump, live: Cursor, cursors: Sequence[Cursor]) -> bool:
    """Whether a jump back that fits nothing is more likely the logger's own than a backfill."""
    if piece.duration_s > _LIVE_BATCH_S or is_on_time(live.late_s) or jump.size_s > 0:
        return False
    return (jump.smooth and not _is_sine(piece.values[0])) or any(
        each.left < piece.time < each.landed - HOUR_S / 2 and cursor.end - each.landed < DAY_S
        for cursor in cursors
        for each in cursor.jumps
    )


def is_interlude(other: Cursor, cursor: Cursor, piece: Piece) -> bool:
    """Whether that segment came in just the time that this one missed before the piece."""
    if other is cursor or not other.jumps or abs(other.jumps[0].left - cursor.end) > 2 * REORDER_S:
        return False
    # By the monitor's clock, it must have ended just when the missing samples would have.
    if (
        cursor.late_s is not None
        and other.late_s is not None
        and abs(other.late_s + other.jumps[0].size_s - cursor.late_s) > REORDER_S
    ):
        return False
    # Late batches may have moved this segment on since the other began.
    other.jumps[0] = jump = replace(other.jumps[0], left=cursor.end)
    fits = piece.time - cursor.end <= 1.5 * (other.end - jump.landed) + STEP_S
    return fits and undone_jump(other, piece, piece.time, proven=False) is jump


def suppose_jump(cursor: Cursor, time: float, covered: Intervals) -> None:
    """A clock that has come right at `time` was wrong from its start, if there is room."""
    began = cursor.sweep[1]
    left = time - (cursor.end - began)
    if not covered.overlap(left, time - STEP_S):
        note_jump(cursor, Jump(left, began))
