"""The two textbook fits to the largest values, both by maximum likelihood."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from monitor.arrays import Floats, floats
from monitor.errors import InputError
from monitor.roots import solve

_LEAST_VALUES = 5


def _finite(values: ArrayLike, *positive: float) -> Floats:
    numbers = floats(values)
    if numbers.ndim != 1 or not np.isfinite(numbers).all():
        raise InputError("the values must be one row of finite numbers, with none masked")
    if not all(0 < each < math.inf for each in positive):
        raise InputError("a rate or a time must be a positive number")
    return numbers


def _check_enough(values: Floats, name: str) -> None:
    if len(values) < _LEAST_VALUES or not np.ptp(values):
        raise InputError(f"a fit needs at least {_LEAST_VALUES} {name}, not all alike")


@dataclass(frozen=True)
class PeaksOverThreshold:
    """So many `peaks` came over `threshold` in `duration_s`, in any one unit.

    Their excess follows a generalised Pareto distribution with this `shape` and `scale`.
    """

    threshold: float
    peaks: int
    duration_s: float
    shape: float
    scale: float

    @classmethod
    def of_signal(
        cls, values: ArrayLike, rate_hz: float, *, threshold: float, apart_s: float
    ) -> Self:
        """Fit the peaks of `values`, sampled at `rate_hz`. For the lower tail, give their negative.

        Values over `threshold` belong to one peak until it has not been passed for `apart_s`.
        """
        signal = _finite(values, rate_hz, apart_s)
        over = np.flatnonzero(signal > threshold)
        firsts = np.flatnonzero(np.diff(over, prepend=-math.inf) > apart_s * rate_hz)
        peaks = np.maximum.reduceat(signal[over], firsts)
        return cls.of_peaks(peaks, threshold=threshold, duration_s=len(signal) / rate_hz)

    @classmethod
    def of_peaks(cls, peaks: ArrayLike, *, threshold: float, duration_s: float) -> Self:
        """Fit those of the independent `peaks`, seen in `duration_s`, that exceed `threshold`."""
        excess = _finite(peaks, duration_s) - threshold
        _check_enough(excess := excess[excess > 0], "peaks over the threshold")

        # For a given shape over scale, the best shape is known. That leaves one unknown.
        def fitted(place: float) -> tuple[float, float]:
            ratio = math.expm1(place) / excess.max()
            shape = float(np.log1p(ratio * excess).mean())
            return shape, shape / ratio if ratio else float(excess.mean())

        def misfit(place: float) -> float:
            shape, scale = fitted(place)
            return math.log(scale) + shape if shape > -1 else math.inf

        best = min(np.linspace(-10, 10, 81).tolist(), key=misfit)
        best = solve(lambda x: misfit(x + 1e-5) - misfit(x - 1e-5), best - 0.25, best + 0.25)
        return cls(threshold, len(excess), duration_s, *fitted(best))

    def level(self, period_s: float) -> float:
        """Return the level that one peak exceeds in `period_s`, on average."""
        if not self.duration_s <= self.peaks * period_s < math.inf:
            raise InputError("that level lies under the threshold: ask for a longer period")
        rarity = math.log(self.peaks * period_s / self.duration_s)
        return self.threshold + self.scale * rarity * float(exprel(self.shape * rarity))


@dataclass(frozen=True)
class BlockMaxima:
    """The largest value in each `block_s` has a Gumbel distribution: `location` and `scale`."""

    block_s: float
    location: float
    scale: float

    @classmethod
    def of_signal(cls, values: ArrayLike, rate_hz: float, *, block_s: float) -> Self:
        """Fit the largest of `values`, sampled at `rate_hz`, in each whole `block_s`."""
        signal, length = _finite(values, rate_hz, block_s), round(block_s * rate_hz)
        if length < 1:
            raise InputError("a block must hold at least one sample")
        blocks = signal[: len(signal) // length * length].reshape(-1, length)
        return cls.of_maxima(blocks.max(axis=1), block_s=block_s)

    @classmethod
    def of_maxima(cls, maxima: ArrayLike, *, block_s: float) -> Self:
        """Fit `maxima`, each the largest value in `block_s`."""
        _check_enough(sizes := _finite(maxima, block_s), "maxima")
        above = sizes - sizes.min()

        def misfit(scale: float) -> float:
            return float(above.mean() - np.average(above, weights=np.exp(-above / scale)) - scale)

        scale = solve(misfit, 1e-6 * above.mean(), above.mean())
        location = sizes.min() - scale * math.log(np.exp(-above / scale).mean())
        return cls(block_s, float(location), scale)

    def level(self, period_s: float) -> float:
        """Return the level that is exceeded once in `period_s`, on average."""
        if not self.block_s <= period_s < math.inf:
            raise InputError("the period must be at least one block")
        return self.location + self.scale * math.log(period_s / self.block_s)
