"""The cycle histogram: enough of every cycle to evaluate it again on another S-N curve."""

from dataclasses import dataclass, field

import numpy as np

from monitor.arrays import Floats
from monitor.fatigue.sn_curve import SNCurve
from monitor.levels import BINS, bins_of


@dataclass
class CycleHistogram:
    """For each bin of `monitor.levels`, the number of cycles and the sum of their cubed ranges."""

    bins: Floats = field(default_factory=lambda: np.zeros((BINS, 2)))

    def add_half_cycles(self, range_mpa: Floats) -> None:
        rows = bins_of(range_mpa)
        self.bins[:, 0] += np.bincount(rows, minlength=BINS) / 2
        self.bins[:, 1] += np.bincount(rows, range_mpa**3, minlength=BINS) / 2

    def cycles(self) -> tuple[Floats, Floats]:
        """Each occupied bin's equivalent range, the cube root of its mean cube, and its count."""
        counts, cubes = self.bins[self.bins[:, 0] > 0].T
        return np.cbrt(cubes / counts), counts

    def damage(self, curve: SNCurve) -> float:
        """Exact for a slope of 3; a bin is at most 3.1 % wide, which keeps others within 0.1 %."""
        range_mpa, counts = self.cycles()
        return float(counts @ curve.damage(range_mpa))
