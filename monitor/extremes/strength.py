"""The design sea state, and the hull girder's margin against yield in it (SSC-406)."""

import math
from collections.abc import Iterable

from monitor.errors import InputError


def encounter_probability(exceedance: float, years: float, observations_per_year: float) -> float:
    """Section 2.3.1: of meeting, in `years`, a sea that one observation exceeds so often.

    The report's 1 − (1 − 1/R)^years breaks down as the return period R nears one year. Under two
    years its yearly hazard therefore carries on in proportion to 1/R.
    """
    per_year = exceedance * observations_per_year
    hazard = -math.log1p(-per_year) if per_year < 0.5 else 2 * math.log(2) * per_year
    return -math.expm1(-years * hazard)


def encounter_bounds(probabilities: Iterable[float]) -> tuple[float, float]:
    """Over several zones: if they are wholly dependent, and if they are independent."""
    each = list(probabilities)
    return max(each), 1 - math.prod(1 - probability for probability in each)


def median_extreme(rms: float, peaks: float) -> float:
    """Eq. 6.1: the median of the largest of so many Rayleigh peaks."""
    return rms * math.sqrt(2 * math.log(max(peaks, 1.0) / math.log(2)))


def yield_index(strength: float, still_water: float, wave: float, whipping: float = 0.2) -> float:
    """Eqs. 6.3 and 6.4, from means in one unit, with the scatter of table 6.1.6.

    `whipping` is the dynamic load as a share of the extreme `wave` load.
    """
    if not strength > 0:
        raise InputError("the strength must be positive")
    dynamic, combination = whipping * wave, 0.7
    margin = strength - still_water - wave - combination * dynamic
    return margin / math.hypot(
        0.1 * strength,
        0.25 * still_water,
        0.1 * wave,
        0.05 * wave,
        0.3 * combination * dynamic,
        0.15 * combination * dynamic,
    )
