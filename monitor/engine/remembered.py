"""A thin sample of all that a gauge has counted, to tell a repeat from another signal.

Each row is one reading with its stamp. Rows grow sparser with age: three a second for the last
second, one in half a minute after an hour, and about a thousand for a ship's life. A *sweep* is
one pass through the stamps. A clock that goes back starts another, so a stamp has one reading in
each sweep. The first rows of the latest sweeps are never thinned, as a replay starts with those.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.engine.pieces import JITTER_S, Piece
from monitor.jit import inline, kernel
from monitor.results import differ

# `_PLACE` is the seconds of data that had been counted before the reading.
_PLACE, _STAMP, _READING, _SWEEP, _OPENING = range(5)
_OPENING_S, _OPENING_SPACING_S, _SWEEPS_WITH_OPENINGS = 16.0, 2.0, 64
_MOST_NEW_ROWS = 1024


@inline
def _spacing_s(age_s: float, opening: bool) -> float:
    spacing_s = age_s / 16 if age_s > 21_600 else max(0.3 * math.sqrt(age_s), age_s / 128)
    return min(spacing_s, _OPENING_SPACING_S) if opening else spacing_s


@kernel
def _with_readings(
    rows: Floats, readings: Floats, time: float, rate_hz: float, now_s: float, sweep: Floats
) -> Floats:
    """`now_s` is the place of the readings' end. `sweep` is a number and a first stamp."""
    kept, count, last = np.empty((len(rows) + min(len(readings), _MOST_NEW_ROWS), 5)), 0, -np.inf
    for i in range(len(rows)):
        opening = rows[i, _OPENING] > 0 and rows[i, _SWEEP] > sweep[0] - _SWEEPS_WITH_OPENINGS
        if rows[i, _PLACE] - last >= _spacing_s(max(now_s - rows[i, _PLACE], 0.0), opening):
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

    def new_sweep(self, stamp: float) -> tuple[int, float]:
        self.sweeps += 1
        return self.sweeps, stamp

    def add(self, piece: Piece, sweep: tuple[int, float]) -> None:
        self.counted_s += piece.duration_s
        readings, numbers = np.ascontiguousarray(piece.values[0], float), np.array(sweep, float)
        place = float(piece.time), float(piece.rate_hz), self.counted_s
        self.rows = _with_readings(self.rows, readings, *place, numbers)

    def spread(self) -> float:
        """The standard deviation of the latest readings."""
        return float(self.rows[-100:, _READING].std()) if len(self.rows) else 0.0

    def compare(self, piece: Piece, scale: Scale) -> dict[int, Likeness]:
        """With each sweep that has passed through the piece's stamps."""
        stamps, sweeps = self.rows[:, _STAMP], self.rows[:, _SWEEP]
        passed = {*sweeps[stamps < piece.end].tolist()} & {*sweeps[stamps >= piece.time].tolist()}
        places = np.rint((stamps - piece.time) * piece.rate_hz)
        within = (places >= 0) & (places < piece.length)
        rows, at = self.rows[within], places[within].astype(np.intp)

        reach = math.ceil(JITTER_S * piece.rate_hz)
        around = piece.values[
            0, (at[:, None] + np.arange(-reach, reach + 1)).clip(0, piece.length - 1)
        ]
        around = (around - scale.offset) * scale.mpa_per_unit
        old, new = (rows[:, _READING] - scale.offset) * scale.mpa_per_unit, around[:, reach]
        nearest = old.clip(np.fmin.reduce(around, axis=1), np.fmax.reduce(around, axis=1))
        known = np.isfinite(new)
        # A copy whose stamps are off may have had the reading just outside the piece.
        inner = (at >= reach) & (at < piece.length - reach) & np.isfinite(around[:, [0, -1]]).all(1)
        flags = np.array([known, known & ~differ(old, new), known & inner & differ(old, nearest)])
        return {
            int(sweep): Likeness(*flags[:, rows[:, _SWEEP] == sweep].sum(axis=1).tolist())
            for sweep in passed
        }
