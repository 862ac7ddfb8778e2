"""What another heading or speed would do in the present sea."""

import math
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats
from monitor.extremes import LoadClimate
from monitor.fatigue import Response, SNCurve, damage_rate_per_s
from monitor.forecast.learning import LearnedResponse
from monitor.forecast.series import UNDER_WAY_KN
from monitor.utc import HOUR_S

_HEADINGS_DEG = np.arange(0.0, 181.0, 15.0)
_SLOWER_KN, _TURN_DEG = 3.0, 30.0
_WORTH_SAYING = 0.05


@dataclass(frozen=True)
class Sea:
    hs_m: float
    tp_s: float
    wave_heading_deg: float
    speed_kn: float


@dataclass(frozen=True)
class Option:
    wave_heading_deg: float
    speed_kn: float
    damage_per_hour: float
    largest_mpa: float


@dataclass(frozen=True)
class Advice:
    """The tables have a row for each speed. `largest_mpa` is dynamic, over the next hour."""

    sea: Sea
    present: Option
    sentences: list[str]
    headings_deg: list[float]
    speeds_kn: list[float]
    damage_per_hour: list[list[float]]
    largest_mpa: list[list[float]]


def advise(
    curve: SNCurve, response: Response, sea: Sea, climate: LoadClimate | None = None
) -> Advice:
    """`climate` gives the stress its measured skewness; without it the stress is Gaussian."""

    def outcome(heading_deg: Floats, speed_kn: Floats) -> tuple[Floats, Floats]:
        conditions = np.array([sea.hs_m]), np.array([sea.tp_s]), heading_deg, speed_kn
        std_mpa, fz_hz = np.broadcast_arrays(*response.stress(*conditions))
        std_mpa = std_mpa * (response.dynamic_ratio if isinstance(response, LearnedResponse) else 1)
        high, low = (climate or LoadClimate()).expected_largest_mpa(std_mpa, fz_hz * HOUR_S)
        return damage_rate_per_s(curve, response, *conditions) * HOUR_S, np.maximum(high, -low)

    def option(heading_deg: float, speed_kn: float) -> Option:
        damage, largest = outcome(np.array([heading_deg]), np.array([speed_kn]))
        return Option(heading_deg, speed_kn, float(damage[0]), float(largest[0]))

    heading, speed = sea.wave_heading_deg, sea.speed_kn
    present, changes = option(heading, speed), {}
    if speed - _SLOWER_KN >= UNDER_WAY_KN:
        changes[f"{_SLOWER_KN:g} kn slower"] = option(heading, speed - _SLOWER_KN)
    for words, turned in (("ahead", heading - _TURN_DEG), ("aft", heading + _TURN_DEG)):
        if 0 <= turned <= 180:
            changes[f"Waves {_TURN_DEG:g}° further {words}"] = option(turned, speed)
    savings = {
        words: 1 - other.damage_per_hour / max(present.damage_per_hour, 1e-300)
        for words, other in changes.items()
    }
    sentences = [
        f"{words}: {saving * 100:.0f} % less fatigue"
        for words, saving in sorted(savings.items(), key=lambda item: -item[1])
        if saving >= _WORTH_SAYING and present.damage_per_hour
    ]
    speeds_kn = np.arange(4.0, max(24.0, 4 * math.ceil(speed / 4)) + 1, 4.0)
    damage, largest = outcome(_HEADINGS_DEG, speeds_kn[:, None])
    sentences = sentences or ["No small change of speed or heading would save much fatigue"]
    grid = _HEADINGS_DEG.tolist(), speeds_kn.tolist()
    return Advice(sea, present, sentences, *grid, damage.tolist(), largest.tolist())
