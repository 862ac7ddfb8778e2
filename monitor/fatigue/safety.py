"""Cornell's safety index against fatigue cracking (Mao 2008)."""

import math
from collections.abc import Iterable, Sequence
from statistics import variance

from monitor.arrays import floats
from monitor.errors import InputError

# Of base-10 logarithms: the S-N intercept, the scatter of fatigue life, and the model's error.
LOG_VARIANCE = 0.005 + 0.14 + 0.1
TARGET_INDEX = 2.0


def safety_index(damage: float, log_variance: float = LOG_VARIANCE) -> float:
    """Return −log₁₀(`damage`)/√`log_variance` for a Miner sum, or +∞ for none (Mao 2008, eq. 11).

    `log_variance` is the variance of log₁₀ of the fatigue life, with the model's error.
    """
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
    """Return the index after `years`, from the Miner sum `damage` of the first `observed_years`.

    `cov_squared` is that sum's `damage_cov_squared`, and `log_variance` is as in `safety_index`.
    Mao 2008, eq. 14, is for a measured sum, where only the years to come are uncertain; eq. 23 is
    for a `modelled` one. As published, CoV² stands for the variance of log₁₀, which overstates it.
    """
    if not (observed_years > 0 and years > 0 and cov_squared >= 0):
        raise InputError("years and observed_years must be positive, and cov_squared not negative")
    share = observed_years / years
    weight = share if modelled else max(1 - share, 0.0)
    return safety_index(damage / share, log_variance + weight * cov_squared)


def damage_cov_squared(groups: Iterable[Sequence[float]]) -> float:
    """Return the squared coefficient of variation of the total damage (Mao 2008, eq. 12).

    Each of `groups` holds the damages of two or more like voyages, all in one unit.
    """
    voyages = list(groups)
    if not voyages or min(map(len, voyages)) < 2:
        raise InputError("each group needs at least two voyages to show its scatter")
    if not all(math.isfinite(damage) for group in voyages for damage in floats(group)):
        raise InputError("a damage must be a finite number")
    square = sum(map(sum, voyages)) ** 2
    return sum(len(group) * variance(group) for group in voyages) / square if square else 0.0


def failure_probability(index: float) -> float:
    """Return the nominal probability of a crack at a safety index, 1 − Φ(`index`)."""
    return math.erfc(index / math.sqrt(2)) / 2


def damage_at_index(index: float, log_variance: float) -> float:
    """The Miner sum at which the safety index is that."""
    return math.pow(10, -index * math.sqrt(log_variance))
