"""Lifetime loads from an operational profile, a wave climate and a response (SSC-406)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.extremes import (
    Weibull,
    encounter_bounds,
    encounter_probability,
    median_extreme,
    yield_index,
)
from monitor.fatigue import Response, SNCurve, damage_rate_per_s, failure_probability
from monitor.roots import solve
from monitor.sea import (
    HEADING_DEG,
    TP_PER_ROOT_HS,
    TP_PER_TZ,
    OperationalProfile,
    WaveClimate,
    sea_state_index,
)
from monitor.utc import HOUR_S, YEAR_S

_LEVELS = 24
_RARITIES = (2, 4, 6, 8)
# The report's mean strength and mean still-water load, over their nominal values.
_STRENGTH_BIAS, _STILL_WATER_BIAS = 1.15, 0.6


@dataclass(frozen=True)
class Encounter:
    """The probability of meeting this Hs in the ship's life lies between the two bounds."""

    hs_m: float
    lower: float
    upper: float


@dataclass(frozen=True)
class DesignSea:
    """The sea met with probability `risk`, at its worst period and heading, for one hour."""

    risk: float
    hs_m: float
    tp_s: float
    wave_heading_deg: float
    std_mpa: float
    extreme_mpa: float
    yield_index: float | None
    yield_probability: float | None


@dataclass(frozen=True)
class ProfileForecast:
    """`cycles_above` counts the cycles whose range exceeds each of `range_mpa`.

    `exceedance_mpa` is the amplitude exceeded by such a share of the cycles, or once in the life.
    """

    years: float
    cycles: float
    damage: float
    damage_by_sea_state: list[float]
    range_mpa: list[float]
    cycles_above: list[float]
    exceedance_mpa: dict[str, float]
    encounters: list[Encounter]
    design_sea: DesignSea


def forecast_profile(
    profile: OperationalProfile,
    climates: Sequence[tuple[WaveClimate, float]],
    curve: SNCurve,
    response: Response,
    *,
    years: float = 25.0,
    at_sea: float = 0.85,
    risk: float = 0.015,
    observations_per_year: float = YEAR_S / (3 * HOUR_S),
    yield_mpa: float | None = None,
    still_water_mpa: float = 0.0,
) -> ProfileForecast:
    """Return the damage on `curve`, the load spectrum and the design sea in `years` (SSC-406).

    A ship with this `response` keeps to `profile` for the share `at_sea` of that time. `climates`
    pairs each zone's climate with the time in it, in any one unit. The design sea is met with the
    probability `risk`, given `observations_per_year` sea states. A yield index needs the nominal
    yield stress `yield_mpa`, and allows for the nominal still-water stress `still_water_mpa`.

    Ranges are Rayleigh, and each cell has its own cycle rate. The report takes a cell's RMS stress
    for its range, which gives a thirtieth of the damage.
    """
    if not (years > 0 and 0 < at_sea <= 1 and 0 < risk < 1):
        raise InputError("years must be positive, and at_sea and risk between 0 and 1")
    climate = WaveClimate.composite(climates)
    states = sea_state_index(climate.hs_m)
    habits = profile.in_climate(np.ones(profile.share.shape[2]))[:, :, states]
    speeds, headings, seas = np.nonzero(habits * climate.share > 1e-14)
    seconds = habits[speeds, headings, seas] * climate.share[seas] * years * at_sea * YEAR_S
    hs_m, tp_s = climate.hs_m[seas], TP_PER_TZ * climate.tz_s[seas]
    conditions = hs_m, tp_s, HEADING_DEG[headings], profile.speed_kn[speeds]
    std_mpa, fz_hz = response.stress(*conditions)
    damages = seconds * damage_rate_per_s(curve, response, *conditions)
    cycles, spread = seconds * fz_hz, 0.5 / np.maximum(std_mpa, 1e-9) ** 2

    def above(amplitude: float) -> float:
        return float(cycles @ np.exp(np.maximum(-spread * amplitude**2, -200)))

    def exceeded(times: float) -> float:
        return solve(lambda amplitude: math.log(above(amplitude) / times), 0, 8 * std_mpa.max())

    total = float(cycles.sum())
    if not total * std_mpa.max() > 0:
        raise InputError("this response gives no stress in this profile")
    levels = {f"1e-{power}": exceeded(total / 10**power) for power in _RARITIES} | {
        "life": exceeded(1)
    }
    amplitudes = np.linspace(0, levels["life"], _LEVELS + 1)

    time = sum(time for _, time in climates)
    zones = [
        (Weibull.from_histogram(c.hs_m, c.share), years * at_sea * t / time) for c, t in climates
    ]

    def encounter(height: float) -> Encounter:
        each = (
            encounter_probability(w.survival(height), t, observations_per_year) for w, t in zones
        )
        return Encounter(height, *encounter_bounds(each))

    design_hs = solve(lambda height: encounter(height).upper - risk, 0.1, 40.0)
    slowest = float(profile.speed_kn[profile.share.any(axis=(1, 2))].min())
    top = math.ceil(design_hs)
    return ProfileForecast(
        years=years,
        cycles=total,
        damage=float(damages.sum()),
        damage_by_sea_state=np.bincount(states[seas], damages, profile.share.shape[2]).tolist(),
        range_mpa=(2 * amplitudes).tolist(),
        cycles_above=[above(amplitude) for amplitude in amplitudes],
        exceedance_mpa=levels,
        encounters=[encounter(float(height)) for height in range(max(top - 6, 1), top + 1)],
        design_sea=_design_sea(response, risk, design_hs, slowest, yield_mpa, still_water_mpa),
    )


def _design_sea(
    response: Response,
    risk: float,
    hs_m: float,
    speed_kn: float,
    yield_mpa: float | None,
    still_water: float,
) -> DesignSea:
    # From the steepest sea that can stand to a fully developed one.
    periods: Floats = math.sqrt(hs_m) * np.linspace(3.6, TP_PER_ROOT_HS, 6)[:, None]
    std_mpa, fz_hz = np.broadcast_arrays(
        *response.stress(np.array(hs_m), periods, HEADING_DEG, np.array(speed_kn))
    )
    extremes = np.vectorize(median_extreme)(std_mpa, fz_hz * HOUR_S)
    period, heading = np.unravel_index(extremes.argmax(), extremes.shape)
    extreme, index = float(extremes.max()), None
    if yield_mpa is not None:
        index = yield_index(
            _STRENGTH_BIAS * yield_mpa, _STILL_WATER_BIAS * abs(still_water), extreme
        )
    worst = periods[period, 0].item(), HEADING_DEG[heading].item(), std_mpa[period, heading].item()
    probability = None if index is None else failure_probability(index)
    return DesignSea(risk, hs_m, *worst, extreme, index, probability)
