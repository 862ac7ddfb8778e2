"""The largest of many loads that follow a Weibull distribution (Webb 2012)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from monitor.arrays import floats
from monitor.errors import InputError
from monitor.roots import solve

_SHAPES = (0.05, 500.0)
_GUMBEL = np.linspace(-4.0, 45.0, 1000)


@dataclass(frozen=True)
class Moments:
    mean: float
    std: float


@dataclass(frozen=True)
class Weibull:
    """Loads that exceed x with the probability exp(−(x/`scale`)^`shape`), in any one unit."""

    shape: float
    scale: float

    @classmethod
    def from_moments(cls, mean: float, std: float) -> "Weibull":
        """Fit the distribution that has this `mean` and standard deviation `std`."""
        if not (0 < mean < math.inf and 0 < std < math.inf):
            raise InputError("a Weibull fit needs positive loads, of at least two sizes")

        def misfit(shape: float) -> float:
            spread = math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape)
            return spread - math.log1p((std / mean) ** 2)

        shape = solve(misfit, *_SHAPES)
        return cls(shape, mean / math.gamma(1 + 1 / shape))

    @classmethod
    def from_histogram(cls, load: ArrayLike, cycles: ArrayLike) -> "Weibull":
        """Fit the moments of so many `cycles` at each `load`, without Webb's bin correction."""
        loads, counts = floats(load), floats(cycles)
        if not (np.all(counts >= 0) and counts.sum() > 0):
            raise InputError("a histogram needs cycles, and none can be negative")
        if not np.isfinite(loads).all():
            raise InputError("a histogram's loads must be finite numbers")
        mean = float(np.average(loads, weights=counts))
        return cls.from_moments(mean, math.sqrt(np.average((loads - mean) ** 2, weights=counts)))

    def survival(self, load: float) -> float:
        """Return the probability that one load exceeds `load`."""
        if load <= 0:
            return 1.0
        return math.exp(-math.exp(min(self.shape * math.log(load / self.scale), 700.0)))

    def largest_of(self, n: float) -> Moments:
        """Return the mean and standard deviation of the largest of `n` independent loads."""
        # The closed form cancels from about n = 40; this integral holds for any n.
        # The largest's distribution, Fⁿ, is exp(−e⁻ᵍ) for a standard Gumbel variate g.
        rarity = np.exp(-_GUMBEL)
        load = self.scale * (-np.log(-np.expm1(-rarity / n)) + 0.0) ** (1 / self.shape)
        weights = rarity * np.exp(-rarity)
        mean = float(np.average(load, weights=weights))
        return Moments(mean, math.sqrt(np.average((load - mean) ** 2, weights=weights)))
