"""S-N curves with one or two slopes."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from monitor.arrays import Floats, floats
from monitor.errors import InputError
from monitor.fatigue.dnv_curves import NAMED_CURVES, NAMING

REFERENCE_THICKNESS_MM = 25.0


@dataclass(frozen=True)
class SNCurve:
    """A detail lasts N cycles of a stress range S in MPa, where log₁₀ N = `log_a` − `m`·log₁₀ S.

    With `m2`, ranges that last longer than `knee_cycles` follow that second slope. It meets the
    first at the knee unless `log_a2` is given. `thickness_exponent` is k in `for_thickness`.
    """

    log_a: float
    m: float
    m2: float | None = None
    log_a2: float | None = None
    knee_cycles: float = 1e7
    thickness_exponent: float | None = None

    def __post_init__(self) -> None:
        if not all(math.isfinite(value) for value in (self.log_a, self.log_a2 or 0)):
            raise InputError("log_a must be a finite number")
        if not all(0 < slope < math.inf for slope in (self.m, self.m2) if slope is not None):
            raise InputError("an S-N slope must be a positive number, such as 3")
        if self.log_a2 is not None and self.m2 is None:
            raise InputError("log_a2 needs its slope, m2")
        if not self.knee_cycles > 0:
            raise InputError("knee_cycles must be positive")

    @classmethod
    def named(cls, name: str) -> Self:
        """Return the curve with a `name` such as "DNV-C203-2016/D/air"."""
        for known, parameters in NAMED_CURVES.items():
            if known.lower() == name.strip().lower().replace("_", "-"):
                return cls(**parameters)
        raise InputError(f"unknown S-N curve {name!r}: a name is {NAMING}")

    def scaled(self, factor: float) -> Self:
        """Return the curve for nominal ranges at a detail with stress concentration `factor`."""
        shift = math.log10(factor)
        log_a2 = None if self.log_a2 is None else self.log_a2 - (self.m2 or 0) * shift
        return replace(self, log_a=self.log_a - self.m * shift, log_a2=log_a2)

    def for_thickness(self, thickness_mm: float) -> Self:
        """Return the curve with ranges raised by (`thickness_mm`/25)^k, if that is over 1."""
        ratio = max(thickness_mm / REFERENCE_THICKNESS_MM, 1.0)
        return replace(
            self.scaled(ratio ** (self.thickness_exponent or 0)), thickness_exponent=None
        )

    @cached_property
    def _terms(self) -> Floats:
        """[knee, m, 1/a, m2, 1/a2]: a cycle does S^m/a from the knee up, and S^m2/a2 below."""
        if self.m2 is None:
            return np.array([0.0, self.m, 10.0**-self.log_a, self.m, 0.0])
        log_knee = (self.log_a - math.log10(self.knee_cycles)) / self.m
        log_a2 = self.log_a2
        if log_a2 is None:
            log_a2 = math.log10(self.knee_cycles) + self.m2 * log_knee
        return np.array([10.0**log_knee, self.m, 10.0**-self.log_a, self.m2, 10.0**-log_a2])

    def damage(self, range_mpa: ArrayLike) -> Floats:
        """Return the Miner damage, 1/N, of one cycle of each `range_mpa`."""
        ranges = floats(range_mpa)
        knee, m, inverse_a, m2, inverse_a2 = self._terms
        damage: Floats = np.where(ranges >= knee, inverse_a * ranges**m, inverse_a2 * ranges**m2)
        return damage


# For want of a config: the curve of Mao 2008.
ASSUMED_CURVE = SNCurve(log_a=12.76, m=3)
