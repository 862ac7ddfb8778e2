"""Cornell's safety index against fatigue cracking (Mao 2008)."""

import math
from collections.abc import Iterable, Sequence
from statistics import variance

from monitor.errors import InputError

# Of base-10 logarithms: the S-N intercept, the scatter of fatigue life, and the model's error.
LOG_VARIANCE = 0.005 + 0.14 + 0.1
TARGET_INDEX = 2.0


def safety_index(damage: float, log_variance: float = LOG_VARIANCE) -> float:
    """Eq. 11, for a Miner sum. No damage gives +∞."""
    if not damage >= 0:
        raise InputError(f"damage must be zero or more, not {damage}")
    return -math.log10(damage) / math.sqrt(log_variance) if damage else math.inf


def extrapolated_safety_index(
    damage: float,
    *,
    observed_years: float,
    years: float,
    cov_squared: float,
    modelled: bool = False,
    log_variance: float = LOG_VARIANCE,
) -> float:
    """The index after `years`, from the Miner sum of the first `observed_years`.

    Eq. 14 for a measured sum, where only the years to come are uncertain; eq. 23 for a `modelled`
    one. As published, CoV² stands for the variance of a base-10 logarithm, which overstates it.
    """
    if not (observed_years > 0 and years > 0 and cov_squared >= 0):
        raise InputError("years and observed_years must be positive, and cov_squared not negative")
    share = observed_years / years
    weight = share if modelled else max(1 - share, 0.0)
    return safety_index(damage / share, log_variance + weight * cov_squared)


def damage_cov_squared(groups: Iterable[Sequence[float]]) -> float:
    """Eq. 12: the squared coefficient of variation of a sum over groups of like voyages."""
    voyages = list(groups)
    if not voyages or min(map(len, voyages)) < 2:
        raise InputError("each group needs at least two voyages to show its scatter")
    total = sum(map(sum, voyages))
    return sum(len(group) * variance(group) for group in voyages) / total**2 if total else 0.0


def failure_probability(index: float) -> float:
    """The nominal probability of a crack, 1 − Φ(index)."""
    return math.erfc(index / math.sqrt(2)) / 2
