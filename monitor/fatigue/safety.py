"""Cornell's safety index against fatigue cracking (Mao 2008)."""

import math

from monitor.errors import InputError

# Of base-10 logarithms: the S-N intercept, the scatter of fatigue life, and the model's error.
LOG_VARIANCE = 0.005 + 0.14 + 0.1


def safety_index(damage: float, log_variance: float = LOG_VARIANCE) -> float:
    """Eq. 11, for a Miner sum. No damage gives +∞."""
    if not damage >= 0:
        raise InputError(f"damage must be zero or more, not {damage}")
    return -math.log10(damage) / math.sqrt(log_variance) if damage else math.inf


def failure_probability(index: float) -> float:
    """The nominal probability of a crack, 1 − Φ(index)."""
    return math.erfc(index / math.sqrt(2)) / 2
