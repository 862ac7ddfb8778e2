"""The Hermite transform from a standard Gaussian level u to a standardised stress.

Inside its range this is Winterstein's 1994 fit. Most measured blocks fall outside, so it is
extended in two continuous steps:

- Skewness s brings an excess kurtosis of 1.43s² with it. Where the signal has less than that, the
  shortfall goes into Winterstein's hardening form, which is applied to u first.
- Where the polynomial would flatten and turn back, it carries on straight at `_LEAST_SLOPE`.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from monitor.arrays import Floats

_LEAST_SLOPE = 0.1
_MOST_SKEWNESS = 2.8  # 1.43s² stays under the largest excess kurtosis
_EXCESS_KURTOSIS_RANGE = (-2.0, 12.0)
_TINY = 1e-30


def coefficients(skewness: Floats, kurtosis: Floats) -> tuple[Floats, Floats, Floats]:
    """c2, c3, and the hardening coefficient."""
    s = np.clip(skewness, -_MOST_SKEWNESS, _MOST_SKEWNESS)
    e = np.clip(kurtosis - 3, *_EXCESS_KURTOSIS_RANGE)
    spare = e - 1.43 * s**2
    soft = np.maximum(e, _TINY)
    c2 = s / 6 * (1 - 0.015 * np.abs(s) + 0.3 * s**2) / (1 + 0.2 * soft)
    share = np.maximum(spare, 0) / soft
    c3 = 0.1 * (np.cbrt(1 + 1.25 * soft) - 1) * share ** (1 - 0.1 * (soft + 3) ** 0.8)
    return c2, c3, np.clip(-spare, 0, -_EXCESS_KURTOSIS_RANGE[0]) / 24


def transform(u: Floats, skewness: Floats, kurtosis: Floats) -> Floats:
    """(x − μ)/σ at Gaussian level u. The three arguments broadcast."""
    c2, c3, hardening = coefficients(skewness, kurtosis)

    # The real root of u = v + h·(v³ − 3v).
    h = np.maximum(hardening, _TINY)
    reach = np.sqrt((1 - 3 * h) / (3 * h))
    v = 2 * reach * np.sinh(np.arcsinh(1.5 * u / ((1 - 3 * h) * reach)) / 3)

    def polynomial(v: Floats) -> Floats:
        return v + c2 * (v * v - 1) + c3 * v * (v * v - 3)

    # The slope is under the floor between the roots of 3·c3·v² + 2·c2·v + margin, both of which
    # lie on the short tail's side.
    margin = 1 - 3 * c3 - _LEAST_SLOPE
    discriminant = c2**2 - 3 * c3 * margin
    q = np.abs(c2) + np.sqrt(np.maximum(discriminant, 0)) + _TINY
    near = margin / q
    far = np.where(discriminant > 0, q / (3 * c3 + _TINY), near)
    side = -np.sign(c2)
    start, end = side * np.minimum(side * v, near), side * np.minimum(side * v, far)
    straightening = _LEAST_SLOPE * (end - start) - (polynomial(end) - polynomial(start))

    level: Floats = (polynomial(v) + straightening) / np.sqrt(1 + 2 * c2**2 + 6 * c3**2)
    return level


@dataclass(frozen=True)
class Hermite:
    """The shape of a non-Gaussian stress. Any skewness and kurtosis give a monotone transform."""

    skewness: float
    kurtosis: float

    def level(self, u: ArrayLike) -> Floats:
        """The standardised stress, (x − μ)/σ, that is crossed as often as Gaussian level u."""
        return transform(
            np.asarray(u, dtype=np.float64), np.asarray(self.skewness), np.asarray(self.kurtosis)
        )

    def crossing_rate_hz(self, level: ArrayLike, fz_hz: float) -> Floats:
        """How often a standardised level is crossed on the way out (Rice's formula)."""
        u = np.linspace(-40, 40, 80_001)
        gaussian = np.interp(np.asarray(level, dtype=np.float64), self.level(u), u)
        return fz_hz * np.exp(-(gaussian**2) / 2)
