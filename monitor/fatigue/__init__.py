"""Fatigue damage and the safety index. Stress is in MPa; a cycle's size is its range."""

from monitor.fatigue.clean_weld import (
    CleanWeld as CleanWeld,
    after_inspections as after_inspections,
    index_curve as index_curve,
)
from monitor.fatigue.cracks import (
    PARIS_A as PARIS_A,
    CrackModel as CrackModel,
    Detection as Detection,
    Look as Look,
    life_cubes as life_cubes,
)
from monitor.fatigue.found_crack import FoundCrack as FoundCrack, possible_cracks as possible_cracks
from monitor.fatigue.histogram import CycleHistogram as CycleHistogram
from monitor.fatigue.narrow_band import (
    narrow_band_damage,
    rayleigh_cycle_damage as rayleigh_cycle_damage,
)
from monitor.fatigue.rainflow import Rainflow, Residual as Residual
from monitor.fatigue.rainflow_kernel import book as book, count_cycles as count_cycles
from monitor.fatigue.ring import Component as Component, ring_weights as ring_weights
from monitor.fatigue.safety import (
    LOG_VARIANCE as LOG_VARIANCE,
    TARGET_INDEX as TARGET_INDEX,
    damage_at_index as damage_at_index,
    damage_cov_squared,
    extrapolated_safety_index,
    failure_probability,
    safety_index,
)
from monitor.fatigue.sn_curve import (
    ASSUMED_CURVE as ASSUMED_CURVE,
    REFERENCE_THICKNESS_MM as REFERENCE_THICKNESS_MM,
    SNCurve,
)
from monitor.fatigue.wave_model import (
    Response as Response,
    WaveResponse,
    damage_rate_per_s as damage_rate_per_s,
    wave_model_damage,
)
from monitor.fatigue.wide_band import dirlik_damage, tovo_benasciutti_damage, wirsching_light_damage

# The public library. The other names above are for the program's own packages.
__all__ = [
    "Rainflow", "SNCurve", "WaveResponse", "damage_cov_squared", "dirlik_damage",
    "extrapolated_safety_index", "failure_probability", "narrow_band_damage", "safety_index",
    "tovo_benasciutti_damage", "wave_model_damage", "wirsching_light_damage",
]  # fmt: skip
