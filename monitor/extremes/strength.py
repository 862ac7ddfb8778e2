"""The design sea state, and the hull girder's margin against yield in it (SSC-406)."""

import math
from collections.abc import Iterable

from monitor.errors import InputError


def encounter_probability(exceedance: float, years: float, observations_per_year: float) -> float:
    """Return the probability of meeting a sea within `years` (SSC-406, section 2.3.1).

    Each of the `observations_per_year` exceeds that sea with the probability `exceedance`. The
    report's 1 − (1 − 1/R)^years breaks down as the return period R nears one year. Under two years
    its yearly hazard therefore carries on in proportion to 1/R.
    """
    per_year = exceedance * observations_per_year
    hazard = -math.log1p(-per_year) if per_year < 0.5 else 2 * math.log(2) * per_year
    return -math.expm1(-years * hazard)


def encounter_bounds(probabilities: Iterable[float]) -> tuple[float, float]:
    """Combine zones' `probabilities`: the lower bound if dependent, the upper if independent."""
    each = list(probabilities)
    return max(each), 1 - math.prod(1 - probability for probability in each)


def median_extreme(rms: float, peaks: float) -> float:
    """Return the median of the largest of so many Rayleigh `peaks` (SSC-406, eq. 6.1).

    `rms` is the load's standard deviation, and the result is in its unit.
    """
    return rms * math.sqrt(2 * math.log(max(peaks, 1.0) / math.log(2)))


def yield_index(strength: float, still_water: float, wave: float, whipping: float = 0.2) -> float:
    """Return the safety index against yield (SSC-406, eqs. 6.3 and 6.4; scatter of table 6.1.6).

    `strength`, the `still_water` load and the extreme `wave` load are means, in any one unit.
    `whipping` is the dynamic load as a share of `wave`.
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
