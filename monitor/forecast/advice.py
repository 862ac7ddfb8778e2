"""What another heading or speed would do in the present sea."""

import math
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Flags, Floats
from monitor.extremes import LoadClimate, mean_largest_u
from monitor.fatigue import Response, SNCurve, WaveResponse, rayleigh_cycle_damage
from monitor.forecast.learning import FZ_FLOOR, LearnedResponse
from monitor.forecast.series import UNDER_WAY_KN
from monitor.utc import HOUR_S

_HEADINGS_DEG = np.arange(0.0, 181.0, 15.0)
_SLOWER_KN, _TURN_DEG = 3.0, 30.0
_WORTH_SAYING = 0.05
_FROM_TABLE = "All this is untried: it comes from the design table alone"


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
    tried: bool


@dataclass(frozen=True)
class Advice:
    """The tables have a row for each speed. `largest_mpa` is dynamic, over the next hour.

    A heading and speed are `tried` if the ship has sailed about so, in a sea of about this height.
    """

    sea: Sea
    present: Option
    sentences: list[str]
    headings_deg: list[float]
    speeds_kn: list[float]
    damage_per_hour: list[list[float]]
    largest_mpa: list[list[float]]
    tried: list[list[bool]]


def damage_and_largest(
    curve: SNCurve,
    model: Response,
    conditions: tuple[Floats, Floats, Floats, Floats],
    duration_s: float,
    climate: LoadClimate | None = None,
) -> tuple[Floats, Floats]:
    """The damage an hour, and the largest dynamic stress to expect in `duration_s`.

    `conditions` are Hs, Tp, heading and speed. `climate` is as in `advise`.
    """
    hs_m, tp_s, *course = conditions
    if isinstance(model, LearnedResponse):
        std_mpa, fz_hz = model.stress(*conditions)
        factor = model.rainflow_factor(*conditions)
        largest = std_mpa * mean_largest_u(fz_hz * duration_s) * model.largest_factor(*conditions)
    else:  # it is linear, so one height serves for all
        per_m, fz_hz = model.stress(np.ones(1), tp_s, *course)
        std_mpa, factor = hs_m * per_m, np.ones(1)
        fz_hz = np.maximum(fz_hz, isinstance(model, WaveResponse) * FZ_FLOOR / tp_s)
        largest = std_mpa * mean_largest_u(fz_hz * duration_s)
        if climate:
            std_mpa, cycles = np.broadcast_arrays(std_mpa, fz_hz * duration_s)
            high, low = climate.expected_largest_mpa(std_mpa, cycles)
            largest = np.maximum(high, -low)
    return HOUR_S * fz_hz * rayleigh_cycle_damage(curve, std_mpa) * factor, largest


@dataclass(frozen=True)
class Changes:
    """The damage and the largest dynamic stress on other courses, over those of the present one."""

    damage: Floats
    largest: Floats
    tried: Flags


@dataclass(frozen=True)
class _InSea:
    curve: SNCurve
    response: Response
    sea: Sea
    climate: LoadClimate | None

    @property
    def learned(self) -> LearnedResponse | None:
        return self.response if isinstance(self.response, LearnedResponse) else None

    def outcome(
        self, model: Response, heading_deg: Floats, speed_kn: Floats
    ) -> tuple[Floats, Floats]:
        conditions = np.array([self.sea.hs_m]), np.array([self.sea.tp_s]), heading_deg, speed_kn
        return damage_and_largest(self.curve, model, conditions, HOUR_S, self.climate)

    def has_tried(self, heading_deg: Floats, speed_kn: Floats) -> Flags:
        if self.learned is None:
            return np.zeros(np.broadcast(heading_deg, speed_kn).shape, bool)
        return self.learned.sailed.has_tried(self.sea.hs_m, heading_deg, speed_kn)


def compare_changes(
    curve: SNCurve,
    response: Response,
    sea: Sea,
    heading_deg: Floats,
    speed_kn: Floats,
    climate: LoadClimate | None = None,
) -> Changes:
    """The first course is the present one. An untried one gains no more than by the table."""
    at_sea = _InSea(curve, response, sea, climate)

    def over_first(model: Response | None) -> Floats:
        ratios = np.ones((2, len(heading_deg)))
        if model is None:
            return ratios
        values = np.array(at_sea.outcome(model, heading_deg, speed_kn))
        return np.divide(values, values[:, :1], out=ratios, where=values[:, :1] > 0)

    ratios, tried = over_first(response), at_sea.has_tried(heading_deg, speed_kn)
    tried = tried & tried[0]
    if at_sea.learned:
        ratios = np.where(tried, ratios, np.maximum(ratios, over_first(at_sea.learned.table)))
    return Changes(ratios[0], ratios[1], tried)


def advise(
    curve: SNCurve, response: Response, sea: Sea, climate: LoadClimate | None = None
) -> Advice:
    """`climate` gives a table's stress its measured skewness; without it that is Gaussian."""
    at_sea = _InSea(curve, response, sea, climate)
    learned, outcome, has_tried = at_sea.learned, at_sea.outcome, at_sea.has_tried
    heading, speed, changes = sea.wave_heading_deg, sea.speed_kn, {}
    if speed - _SLOWER_KN >= UNDER_WAY_KN:
        changes[f"{_SLOWER_KN:g} kn slower"] = heading, speed - _SLOWER_KN
    for words, turned in (("ahead", heading - _TURN_DEG), ("aft", heading + _TURN_DEG)):
        if 0 <= turned <= 180:
            changes[f"Waves {_TURN_DEG:g}° further {words}"] = turned, speed
    headings_deg, speeds = np.array([(heading, speed), *changes.values()]).T
    compared = compare_changes(curve, response, sea, headings_deg, speeds, climate)
    own = headings_deg[:1], speeds[:1]
    damage, largest = outcome(response, *own)
    present = Option(heading, speed, float(damage[0]), float(largest[0]), bool(compared.tried[0]))
    savings, tried = 1 - compared.damage[1:], compared.tried[1:] | (not learned)
    marked = list(zip(changes, savings.tolist(), tried.tolist(), strict=True))
    sentences = _sentences(marked) + [_FROM_TABLE] * (not learned)

    speeds_kn = np.arange(4.0, max(24.0, 4 * math.ceil(speed / 4)) + 1, 4.0)
    grid = _HEADINGS_DEG, speeds_kn[:, None]
    damage, largest = outcome(response, *grid)
    if learned and (table := learned.table):  # a correction that fades out is no saving
        by_table = outcome(table, *grid)[0] / max(outcome(table, *own)[0][0], 1e-300)
        has_faded = learned.sailed.trust(_HEADINGS_DEG) < 1
        damage = np.maximum(damage, has_faded * by_table * present.damage_per_hour)
    return Advice(
        sea,
        present,
        sentences,
        _HEADINGS_DEG.tolist(),
        speeds_kn.tolist(),
        damage.tolist(),
        largest.tolist(),
        has_tried(*grid).tolist(),
    )


def _sentences(changes: list[tuple[str, float, bool]]) -> list[str]:
    """Those that have been tried come first."""
    sentences = [
        f"{words}: {saving * 100:.0f} % less fatigue{'' if tried else ' (untried)'}"
        for words, saving, tried in sorted(changes, key=lambda each: (not each[2], -each[1]))
        if saving >= _WORTH_SAYING
    ]
    if all(tried for _, _, tried in changes):
        return sentences or ["No small change of speed or heading would save much fatigue"]
    return sentences or ["No saving is known, as some changes are untried in such a sea"]
