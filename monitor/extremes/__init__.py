"""Extreme loads, and the hull girder's strength against them."""

from monitor.extremes.climate import TAILS as TAILS, LoadClimate as LoadClimate, Tail as Tail
from monitor.extremes.hermite import Hermite
from monitor.extremes.strength import (
    encounter_bounds,
    encounter_probability,
    median_extreme,
    yield_index,
)
from monitor.extremes.weibull import Moments as Moments, Weibull

# The public library. The other names above are for the program's own packages.
__all__ = [
    "Hermite", "Weibull", "encounter_bounds", "encounter_probability", "median_extreme",
    "yield_index",
]  # fmt: skip
