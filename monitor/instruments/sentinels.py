"""Tell readings from the codes that loggers write for none."""

import numpy as np

from monitor.arrays import Flags, Floats
from monitor.config import COMMON_SENTINELS


def are_readings(values: Floats) -> Flags:
    return np.asarray(np.isfinite(values) & ~np.isin(values, COMMON_SENTINELS))
