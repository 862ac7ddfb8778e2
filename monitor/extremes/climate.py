"""Long-term level crossings, summed over a ship's blocks (Mao 2010, section 2.4).

Each block keeps its own σ and number of cycles. Its skewness and kurtosis are mostly sampling
noise, which the transform magnifies in the tail, so the shape is pooled over blocks of similar σ.
"""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from monitor.arrays import Floats
from monitor.extremes.hermite import transform
from monitor.levels import BINS, bins_of

Tail = Literal[1, -1]

# Blocks are similar within this standard deviation of ln σ.
_POOL_WIDTH = 0.35
# Of the skewness and the kurtosis of n cycles of a Gaussian wave load, times n.
_SAMPLING_VARIANCE = np.array([1.0, 16.0])
_CYCLES, _STD, _SHAPE_CYCLES, _SKEWNESS, _EXCESS = range(5)
_U = np.linspace(0.0, 9.0, 91)
_LEVELS = 160


@dataclass(frozen=True)
class CrossingCurve:
    """The expected crossings, in `duration_s`, of each distance from the mean in one tail."""

    level_mpa: Floats
    crossings: Floats
    duration_s: float

    def at(self, level_mpa: Floats) -> Floats:
        expected: Floats = np.exp(np.interp(level_mpa, self.level_mpa, np.log(self.crossings)))
        return expected

    def return_level_mpa(self, period_s: float) -> float:
        """The level crossed once, on average, in that time."""
        rarity = math.log(period_s / self.duration_s)
        return float(np.interp(rarity, -np.log(self.crossings), self.level_mpa))


@dataclass
class LoadClimate:
    """Sums over blocks, in the bin of each block's σ, weighted by its cycles."""

    sums: Floats = field(default_factory=lambda: np.zeros((BINS, 5)))
    duration_s: float = 0.0

    def add(
        self, duration_s: float, std_mpa: float, fz_hz: float, shape: tuple[float, float] | None
    ) -> None:
        """`shape` is skewness and kurtosis; None keeps a block's shape out of the pool."""
        self.duration_s += duration_s
        pooled = (1.0, shape[0], shape[1] - 3) if shape else (0.0, 0.0, 0.0)
        self.sums[bins_of(np.array(std_mpa))] += (
            duration_s * fz_hz * np.array([1, std_mpa, *pooled])
        )

    def _classes(self) -> tuple[Floats, Floats]:
        rows = self.sums[self.sums[:, _CYCLES] > 0]
        return rows, rows[:, _STD] / rows[:, _CYCLES]

    def shape(self, std_mpa: Floats) -> tuple[Floats, Floats]:
        """Pooled skewness and kurtosis, drawn to the Gaussian as far as noise can explain them."""
        rows, class_std = self._classes()
        weights = np.exp(-0.5 * (np.log(std_mpa[:, None] / class_std) / _POOL_WIDTH) ** 2)
        pool = weights @ rows[:, _SHAPE_CYCLES:]
        cycles = pool[:, :1] + 1e-9
        mean = pool[:, 1:] / cycles
        noise = _SAMPLING_VARIANCE / cycles
        skewness, excess = (mean * (1 - noise / np.maximum(mean**2, noise))).T
        return skewness, excess + 3

    def crossings(self, tail: Tail, *, gaussian: bool = False) -> CrossingCurve | None:
        rows, std_mpa = self._classes()
        if not len(rows):
            return None
        cycles = rows[:, _CYCLES]
        levels = std_mpa[:, None] * _U
        if not gaussian:
            skewness, kurtosis = self.shape(std_mpa)
            levels = std_mpa[:, None] * transform(_U, tail * skewness[:, None], kurtosis[:, None])
        grid = np.linspace(0, levels[:, -1].max(), _LEVELS)
        u = np.array([np.interp(grid, row, _U, right=30.0) for row in levels])
        return CrossingCurve(grid, cycles @ np.exp(-(u**2) / 2), self.duration_s)

    def expected_largest_mpa(self, std_mpa: float, cycles: float) -> tuple[float, float]:
        """The mean of the highest and of the lowest stress in so many cycles of a steady sea."""
        root = math.sqrt(2 * math.log(max(cycles, 2.0)))
        u = root + np.euler_gamma / root
        high, low = std_mpa * transform(np.array([u, -u]), *self.shape(np.array([std_mpa])))
        return float(high), float(low)
