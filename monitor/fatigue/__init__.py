"""Fatigue damage and the safety index. Stress is in MPa; a cycle's size is its range."""

from monitor.fatigue.narrow_band import narrow_band_damage
from monitor.fatigue.rainflow import Rainflow
from monitor.fatigue.safety import (
    damage_cov_squared,
    extrapolated_safety_index,
    failure_probability,
    safety_index,
)
from monitor.fatigue.sn_curve import SNCurve
from monitor.fatigue.wave_model import WaveResponse, wave_model_damage

__all__ = [
    "Rainflow",
    "SNCurve",
    "WaveResponse",
    "damage_cov_squared",
    "extrapolated_safety_index",
    "failure_probability",
    "narrow_band_damage",
    "safety_index",
    "wave_model_damage",
]
