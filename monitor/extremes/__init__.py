"""Extreme loads, and the hull girder's strength against them."""

from monitor.extremes.hermite import Hermite
from monitor.extremes.strength import (
    encounter_bounds,
    encounter_probability,
    median_extreme,
    yield_index,
)
from monitor.extremes.weibull import Weibull

__all__ = [
    "Hermite",
    "Weibull",
    "encounter_bounds",
    "encounter_probability",
    "median_extreme",
    "yield_index",
]
