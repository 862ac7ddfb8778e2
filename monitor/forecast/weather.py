"""Hs along a route as a lognormal process, and the sum of any function of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.extremes import Moments

# C in exp(−t²/2C²). It gives the scatter of Baxevani 2006, tables 3 and 4.
CORRELATION_HOURS = 3.5
_STORM_LIFE_HOURS = 40.0
_Z = np.linspace(-8.0, 12.0, 161)
_TERMS = 32

# From Hs, with a row for each step of the route, to that step's part of the sum.
Integrand = Callable[[Floats], Floats]


def correlation_hours(storm_length_nm: float, relative_speed_kn: Floats) -> Floats:
    """Mao 2008, eq. 28, with its misprints put right: τ_S = L/|v|, and τ_T = 1/(2λ) = 40 h."""
    hours: Floats = 1 / np.hypot(1 / _STORM_LIFE_HOURS, relative_speed_kn / storm_length_nm)
    return hours


@dataclass(frozen=True)
class RouteWeather:
    """The significant wave height Hs, in metres, as a lognormal process along a route.

    Each step has its time in `hours`, the `mean` and `variance` of ln Hs, and `correlation_hours`,
    which is C in the correlation exp(−t²/2C²).
    """

    hours: Floats
    mean: Floats
    variance: Floats
    correlation_hours: Floats

    def __post_init__(self) -> None:
        if not (np.all(self.variance >= 0) and np.all(self.correlation_hours > 0)):
            raise InputError(
                "a variance cannot be negative, and a correlation time must be positive"
            )

    @cached_property
    def correlation(self) -> Floats:
        """The correlation of ln Hs between each two steps (Mao 2008, appendix III)."""
        # The paper's last formula lacks this square root.
        c = self.correlation_hours
        squares, lags = c**2 + c[:, None] ** 2, self.hours - self.hours[:, None]
        matrix: Floats = np.sqrt(2 * np.outer(c, c) / squares) * np.exp(-(lags**2) / squares)
        return matrix

    def _tabulate(self, integrand: Integrand) -> Floats:
        return integrand(np.exp(self.mean[:, None] + np.sqrt(self.variance)[:, None] * _Z))

    def moments(self, integrand: Integrand) -> Moments:
        """Return the mean and standard deviation of the sum of `integrand` over the steps.

        `integrand` maps Hs, with a row for each step, to that step's part. The method is analytic,
        by Hermite polynomials; for Hs^α it is Baxevani 2006, eqs. 14 to 16.
        """
        polynomials = [np.ones_like(_Z), _Z]
        for k in range(1, _TERMS):
            following = _Z * polynomials[k] - math.sqrt(k) * polynomials[k - 1]
            polynomials.append(following / math.sqrt(k + 1))
        density = np.exp(-(_Z**2) / 2)
        terms = np.array(polynomials) * density / density.sum() @ self._tabulate(integrand).T
        variance, power = 0.0, np.ones_like(self.correlation)
        for term in terms[1:]:
            power *= self.correlation
            power[power < 1e-30] = 0.0  # smaller numbers are slow, and add nothing
            variance += term @ power @ term
        return Moments(float(terms[0].sum()), math.sqrt(variance))

    def simulate(self, integrand: Integrand, runs: int, seed: int) -> Floats:
        """Return the sum of `integrand` on each of `runs` random passages, drawn from `seed`."""
        sizes, modes = np.linalg.eigh(self.correlation)
        root = modes * np.sqrt(np.maximum(sizes, 0)) @ modes.T
        logs = np.log(np.maximum(self._tabulate(integrand), 1e-300))
        rng, steps, sums = np.random.default_rng(seed), np.arange(len(root)), []
        for first in range(0, runs, 2000):
            z = rng.standard_normal((min(2000, runs - first), len(root))) @ root
            place = np.clip((z - _Z[0]) / (_Z[1] - _Z[0]), 0, len(_Z) - 1.001)
            below = place.astype(np.intp)
            low, high = logs[steps, below], logs[steps, below + 1]
            sums.append(np.exp(low + (place - below) * (high - low)).sum(axis=1))
        return np.concatenate(sums)
