"""The Hermite transform from a standard Gaussian level u to a standardised stress.

Inside its range this is Winterstein's 1994 fit. Most measured blocks fall outside, so it is
extended in two continuous steps:

- Skewness s brings an excess kurtosis of 1.43s² with it. Where the signal has less than that, the
  shortfall goes into Winterstein's hardening form, which is applied to u first.
- Where the polynomial would flatten and turn back, it carries on straight at `_LEAST_SLOPE`.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from monitor.arrays import Floats, floats
from monitor.jit import inline, kernel

_LEAST_SLOPE = 0.1
_MOST_SKEWNESS = 2.8  # 1.43s² stays under the largest excess kurtosis
_LEAST_EXCESS, _MOST_EXCESS = -2.0, 12.0
_TINY = 1e-30


@kernel
def coefficients(skewness: float, kurtosis: float) -> tuple[float, float, float]:
    """c2, c3, and the hardening coefficient."""
    s = min(max(skewness, -_MOST_SKEWNESS), _MOST_SKEWNESS)
    e = min(max(kurtosis - 3, _LEAST_EXCESS), _MOST_EXCESS)
    spare, soft = e - 1.43 * s**2, max(e, _TINY)
    c2 = s / 6 * (1 - 0.015 * abs(s) + 0.3 * s**2) / (1 + 0.2 * soft)
    share = max(spare, 0.0) / soft
    c3 = 0.1 * (np.cbrt(1 + 1.25 * soft) - 1) * share ** (1 - 0.1 * (soft + 3) ** 0.8)
    return c2, c3, min(max(-spare, 0.0), -_LEAST_EXCESS) / 24


@inline
def _hardened(u: float, hardening: float) -> float:
    """The real root of u = v + h·(v³ − 3v)."""
    if hardening < _TINY:
        return u
    # Cardano's formula, in a form that does not cancel.
    linear = 1 - 3 * hardening
    x = 1.5 * abs(u) * math.sqrt(3 * hardening / linear**3)
    square = math.exp(2 / 3 * math.log(x + math.sqrt(1 + x * x)))
    return 3 * u * square / (linear * (square * square + square + 1))


@inline
def _polynomial(v: float, c2: float, c3: float) -> float:
    return v + c2 * (v * v - 1) + c3 * v * (v * v - 3)


@inline
def _level(v: float, c2: float, c3: float) -> float:
    # The slope is under the floor between the roots of 3·c3·v² + 2·c2·v + margin, both of which
    # lie on the short tail's side.
    margin = 1 - 3 * c3 - _LEAST_SLOPE
    discriminant = c2**2 - 3 * c3 * margin
    q = abs(c2) + math.sqrt(max(discriminant, 0.0)) + _TINY
    near = margin / q
    far = q / (3 * c3 + _TINY) if discriminant > 0 else near
    side = -np.sign(c2)
    start, end = side * min(side * v, near), side * min(side * v, far)
    straightening = _LEAST_SLOPE * (end - start) - (
        _polynomial(end, c2, c3) - _polynomial(start, c2, c3)
    )
    return float((_polynomial(v, c2, c3) + straightening) / math.sqrt(1 + 2 * c2**2 + 6 * c3**2))


@kernel
def transform_table(u: Floats, skewness: Floats, kurtosis: Floats) -> Floats:
    """(x − μ)/σ, with a row for each shape and a column for each Gaussian level u."""
    table = np.empty((len(skewness), len(u)))
    for row in range(len(skewness)):
        c2, c3, hardening = coefficients(skewness[row], kurtosis[row])
        for column in range(len(u)):
            table[row, column] = _hardened(u[column], hardening)
        for column in range(len(u)):
            table[row, column] = _level(table[row, column], c2, c3)
    return table


def transform(u: ArrayLike, skewness: float, kurtosis: float) -> Floats:
    """For one shape."""
    levels = floats(u).copy()
    shape = np.array([skewness], np.float64), np.array([kurtosis], np.float64)
    return transform_table(levels.ravel(), *shape).reshape(levels.shape)


@dataclass(frozen=True)
class Hermite:
    """The shape of a stress with this `skewness` and `kurtosis`, 0 and 3 if it is Gaussian.

    The transform is Winterstein's (1994), extended so that it is monotone for any two values.
    """

    skewness: float
    kurtosis: float

    def level(self, u: ArrayLike) -> Floats:
        """Return the stress, as (x − μ)/σ, crossed as often as the standard Gaussian level `u`."""
        return transform(u, self.skewness, self.kurtosis)

    def crossing_rate_hz(self, level: ArrayLike, fz_hz: float) -> Floats:
        """Return how often `level`, as (x − μ)/σ, is crossed outwards (Rice's formula).

        `fz_hz` is the stress's zero-upcrossing rate.
        """
        u = np.linspace(-40, 40, 80_001)
        gaussian = np.interp(floats(level), self.level(u), u)
        return fz_hz * np.exp(-(gaussian**2) / 2)
