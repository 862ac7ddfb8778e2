"""When two stresses are one reading, rounded differently."""

import numpy as np

from monitor.arrays import Flags, Floats


def differ(one_mpa: Floats, other_mpa: Floats) -> Flags:
    """By more than rounding to whole megapascals, or to three digits, would explain."""
    flags: Flags = np.abs(one_mpa - other_mpa) > 0.55 + 0.005 * np.abs(one_mpa)
    return flags
