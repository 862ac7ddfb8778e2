"""The cycle histogram: enough of every cycle to evaluate it again on another S-N curve."""

from dataclasses import dataclass, field

import numpy as np

from monitor.arrays import Floats
from monitor.fatigue.rainflow_kernel import book
from monitor.fatigue.sn_curve import ASSUMED_CURVE, SNCurve
from monitor.levels import BINS


@dataclass
class CycleHistogram:
    """For each bin of `monitor.levels`, the number of cycles and the sum of their cubed ranges."""

    bins: Floats = field(default_factory=lambda: np.zeros((BINS, 2)))

    def add_half_cycles(self, range_mpa: Floats, curve: SNCurve = ASSUMED_CURVE) -> float:
        """Returns their damage."""
        return book(range_mpa, 0.5, curve._terms, self.bins)

    def cycles(self) -> tuple[Floats, Floats]:
        """Each occupied bin's equivalent range, the cube root of its mean cube, and its count."""
        counts, cubes = self.bins[self.bins[:, 0] > 0].T
        return np.cbrt(cubes / counts), counts

    def damage(self, curve: SNCurve) -> float:
        """Exact for a slope of 3; a bin is at most 3.1 % wide, which keeps others within 0.1 %."""
        range_mpa, counts = self.cycles()
        return float(counts @ curve.damage(range_mpa))
