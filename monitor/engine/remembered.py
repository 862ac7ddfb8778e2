"""A thin sample of all that a gauge has counted, to tell a repeat from another signal.

Each row is one reading with its stamp. Rows grow sparser with age: three a second for the last
second, one in half a minute after an hour, and about a thousand for a ship's life. A *sweep* is
one pass through the stamps. A clock that goes back starts another, so a stamp has one reading in
each sweep. The latest sweeps keep their last row, and their first few, where a replay starts.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.engine.pieces import JITTER_S, Piece
from monitor.jit import brief, inline, kernel

# `_PLACE` is the seconds of data that had been counted before the reading.
_PLACE, _STAMP, _READING, _SWEEP, _OPENING = range(5)
_OPENING_S, _OPENING_SPACING_S, _SWEEPS_WITH_OPENINGS = 16.0, 2.0, 64
_MOST_NEW_ROWS, _MOST_COMPARED = 1024, 256


@inline
def _spacing_s(age_s: float, opening: bool) -> float:
    spacing_s = age_s / 16 if age_s > 21_600 else max(0.3 * math.sqrt(age_s), age_s / 128)
    return min(spacing_s, _OPENING_SPACING_S) if opening else spacing_s


@brief
def _with_readings(
    rows: Floats, readings: Floats, time: float, rate_hz: float, now_s: float, sweep: Floats
) -> Floats:
    """`now_s` is the place of the readings' end. `sweep` is a number and a first stamp."""
    kept, count, last = np.empty((len(rows) + min(len(readings), _MOST_NEW_ROWS), 5)), 0, -np.inf
    for i in range(len(rows)):
        recent, after = (
            rows[i, _SWEEP] > sweep[0] - _SWEEPS_WITH_OPENINGS,
            min(i + 1, len(rows) - 1),
        )
        ends = rows[after, _OPENING] > 0 and rows[after, _SWEEP] > rows[i, _SWEEP]
        age_s = max(now_s - rows[i, _PLACE], 0.0)
        spacing_s = _spacing_s(age_s, recent and rows[i, _OPENING] > 0)
        if rows[i, _PLACE] - last >= spacing_s or (recent and ends) or after == i:
            for column in range(5):
                kept[count, column] = rows[i, column]
            count, last = count + 1, rows[i, _PLACE]
    i = 0
    while i < len(readings) and count < len(kept):
        age_s, stamp = (len(readings) - i) / rate_hz, time + i / rate_hz
        opening = stamp < sweep[1] + _OPENING_S
        if abs(readings[i]) < np.inf:
            row = now_s - age_s, stamp, readings[i], sweep[0], 1.0 * opening
            for column in range(5):
                kept[count, column] = row[column]
            count += 1
        # With room to age, or the next thinning would take every other one.
        i += math.ceil(1.4 * _spacing_s(age_s, opening) * rate_hz)
    return kept[:count]


@inline
def _is_rough(readings: Floats) -> bool:
    """Like noise: a reading says little about the next, so nearly anything lies between two."""
    count = total = squares = steps = 0.0
    for i in range(1, min(len(readings), 1000)):
        step = abs(readings[i] - readings[i - 1])
        if step < np.inf:
            count, total, squares = count + 1, total + readings[i], squares + readings[i] ** 2
            steps += step
    return count > 4 and (steps / count) ** 2 > 0.5 * (squares / count - (total / count) ** 2)


@inline
def _resolution(readings: Floats) -> float:
    """The coarsest rounding that they may have had. A fixed number of digits varies with size."""
    least, low, high = np.inf, np.inf, -np.inf
    for i in range(1, len(readings)):
        step = abs(readings[i] - readings[i - 1])
        if 0 < step < np.inf:
            least, low, high = min(least, step), min(low, readings[i]), max(high, readings[i])
    return max(least, min(0.02 * (high - low), 100 * least))


@kernel
def _likeness(
    rows: Floats,
    readings: Floats,
    time: float,
    rate_hz: float,
    offset: float,
    mpa_per_unit: float,
    resampled: bool,
) -> Floats:
    """A row for each sweep that has passed through these stamps: its number, and its `Likeness`."""
    found, count = np.zeros((_MOST_COMPARED, 4)), 0
    reach, rough = int(JITTER_S * rate_hz + 0.5) + resampled, _is_rough(readings) and not resampled
    coarsest = np.inf if resampled else _resolution(readings[:1000])
    # The sweeps of the latest rows that lay before the readings.
    earlier, earliers = np.full(_MOST_COMPARED, -1.0), 0
    for i in range(len(rows)):
        at, sweep = round((rows[i, _STAMP] - time) * rate_hz), rows[i, _SWEEP]
        if at < 0:
            if _place_of(sweep, earlier[:earliers]) < 0:
                earlier[earliers % _MOST_COMPARED], earliers = sweep, earliers + 1
            continue
        if at >= len(readings) and _place_of(sweep, earlier[:earliers]) < 0:
            continue
        own = _place_of(sweep, found[:count, 0])
        if own < 0:
            own, count = min(count, _MOST_COMPARED - 1), min(count + 1, _MOST_COMPARED)
            found[own, 0] = sweep
        if at >= len(readings) or not abs(readings[at]) < np.inf:
            continue
        old = rows[i, _READING]
        # Rounding to whole megapascals, or to three digits, explains this much at most.
        rounding = 0.55 / mpa_per_unit + 0.005 * abs(old - offset)
        around = rows[max(i - 24, 0) : i + 24, _READING]
        rounding = min(rounding, 0.55 * max(coarsest, _resolution(around)))
        found[own, 1] += 1
        found[own, 2] += abs(readings[at] - old) <= rounding
        # A copy whose stamps are off may have had the reading just outside these.
        if reach <= at < len(readings) - reach:
            found[own, 3] += _misses(readings[at - reach : at + reach + 1], old, rounding, rough)
    return found[:count]


@inline
def _place_of(sweep: float, sweeps: Floats) -> int:
    for i in range(len(sweeps)):
        if sweeps[i] == sweep:
            return i
    return -1


@inline
def _misses(around: Floats, old: float, rounding: float, rough: bool) -> bool:
    over = under = False
    for each in around:
        if not abs(each - old) > rounding:  # also if it is missing
            return False
        over, under = over or each > old, under or each < old
    return rough or not (over and under)


class Scale(NamedTuple):
    """From a reading to a stress."""

    offset: float
    mpa_per_unit: float


class Likeness(NamedTuple):
    """Of one sweep's readings at some stamps: how many there are, how many the new samples have
    too but for rounding, and how many they miss even with their stamps jittered."""

    compared: int
    equal: int
    unlike: int


@dataclass
class Remembered:
    rows: Floats = field(default_factory=lambda: np.empty((0, 5)))
    counted_s: float = 0.0
    sweeps: int = 0
    rate_hz: float = 0.0

    def new_sweep(self, stamp: float) -> tuple[int, float]:
        self.sweeps += 1
        return self.sweeps, stamp

    def add(self, piece: Piece, sweep: tuple[int, float]) -> None:
        self.counted_s, self.rate_hz = self.counted_s + piece.duration_s, piece.rate_hz
        readings, numbers = _first_channel(piece), np.array(sweep, float)
        place = float(piece.time), float(piece.rate_hz), self.counted_s
        self.rows = _with_readings(self.rows, readings, *place, numbers)

    def spread(self) -> float:
        """The standard deviation of the latest readings."""
        return float(self.rows[-100:, _READING].std()) if len(self.rows) else 0.0

    def sweeps_begun(self, stamp: float, within_s: float) -> int:
        """How many of the latest sweeps began near a stamp."""
        near = (self.rows[:, _OPENING] > 0) & (np.abs(self.rows[:, _STAMP] - stamp) <= within_s)
        return len(np.unique(self.rows[near, _SWEEP]))

    def compare(self, piece: Piece, scale: Scale) -> dict[int, Likeness]:
        """With each sweep that has passed through the piece's stamps."""
        place, resampled = (
            (float(piece.time), float(piece.rate_hz)),
            abs(self.rate_hz / piece.rate_hz - 1) > 0.01,
        )
        unit = float(scale.offset), float(scale.mpa_per_unit)
        found = (
            _likeness(self.rows, _first_channel(piece), *place, *unit, resampled)
            .astype(int)
            .tolist()
        )
        return {sweep: Likeness(*counts) for sweep, *counts in found}


def _first_channel(piece: Piece) -> Floats:
    return np.ascontiguousarray(piece.values[0], np.float64)
