"""Whether two files' readings for the same time are of one signal."""

from typing import Literal

import numpy as np

from monitor.arrays import Flags, Floats
from monitor.instruments import are_readings

_FEWEST_COMPARED = 20
# A few waves can match by chance, so they must correlate more closely than a long stretch.
LONG_S, _LONG_CORRELATION, _SHORT_CORRELATION = 120.0, 0.9, 0.999
_SHIFTED_CORRELATION, _WIDEST_MATCH_S = 0.98, 2.0

# Signals that are only alike have another gain, zero or clock.
Likeness = Literal["equal", "alike", "other"]


def likeness(one: Floats, two: Floats, rate_hz: float) -> Likeness | None:
    """None if there are too few readings to tell, or if they stand still."""
    common = are_readings(one) & are_readings(two)
    own, other = one[common], two[common]
    if len(own) < _FEWEST_COMPARED or not (np.ptp(own) and np.ptp(other)):
        return None
    if np.median(np.abs(own - other)) <= 0.1 * np.median(np.abs(own - np.median(own))):
        return "equal"
    is_long = len(own) >= LONG_S * rate_hz
    if np.corrcoef(own, other)[0, 1] > (_LONG_CORRELATION if is_long else _SHORT_CORRELATION):
        return "alike"
    return "alike" if is_long and _is_shifted(one, two, common, rate_hz) else "other"


def _is_shifted(one: Floats, two: Floats, common: Flags, rate_hz: float) -> bool:
    """By one time, of under a third of their length. A steady swing would match at many."""
    one, two = (np.where(common, each - each[common].mean(), 0.0) for each in (one, two))
    weights = common.astype(np.float64)
    size, most = 2 * len(one), len(one) // 3
    shifts = np.arange(-most, most + 1)

    def sums(first: Floats, second: Floats) -> Floats:
        product = np.fft.rfft(first, size) * np.fft.rfft(second, size).conj()
        return np.asarray(np.fft.irfft(product, size)[shifts])

    spreads = np.sqrt(np.abs(sums(one**2, weights) * sums(weights, two**2)))
    matches = shifts[sums(one, two) > _SHIFTED_CORRELATION * spreads]
    return bool(len(matches) and np.ptp(matches) <= _WIDEST_MATCH_S * rate_hz)
