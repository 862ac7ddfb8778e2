"""Why damage is ahead of or behind design: one assumption after another gives way to the record."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.fatigue import SNCurve, WaveResponse, damage_rate_per_s
from monitor.forecast.long_term import EVERY_HEADING_DEG
from monitor.forecast.series import GaugeSeries, SeaSeries
from monitor.roots import solve
from monitor.sea import TP_PER_TZ, WaveClimate
from monitor.utc import YEAR_S

# Seas within 1 % in height and 4 % in period are evaluated together.
_CLASSES_PER_E = (100, 25)


@dataclass(frozen=True)
class DesignBasis:
    """What the designer assumed, beside equal time on every heading.

    The ship spends the share `at_sea` of its time in `climate`, at `speed_kn`. `damage_per_year` is
    the Miner sum allowed in each calendar year.
    """

    at_sea: float = 0.85
    speed_kn: float = 15.0
    damage_per_year: float = 1 / 25
    climate: WaveClimate = field(default_factory=WaveClimate.north_atlantic)


@dataclass(frozen=True)
class Factors:
    """The last two are None where nothing was measured."""

    time_at_sea: float
    wave_climate: float
    headings_and_speeds: float
    hull_response: float | None
    vibration: float | None


@dataclass(frozen=True)
class Explanation:
    """The factors multiply to `ratio`, over the `years` of blocks that have all that is needed."""

    ratio: float
    factors: Factors
    years: float
    damage: float
    design_damage: float
    design_over_budget: float
    notes: list[str]


def explain_damage(
    sea: SeaSeries,
    gauge: GaugeSeries | None,
    curve: SNCurve,
    table: WaveResponse | None,
    design: DesignBasis,
) -> Explanation:
    """Return the ratio of the damage to that of `design`, split into a factor for each cause.

    `sea` and `gauge` hold the same blocks, `curve` is for nominal ranges, and `table` is the
    design's C(β). Without `table`, the design is taken to use all its allowed damage. Without
    `gauge`, the damage is the table's in the seas that were met.
    """
    seconds = np.nan_to_num(sea.duration_s if gauge is None else gauge.valid_s)
    sailing = sea.under_way & sea.known & (seconds > 0)
    counted = sailing | (np.isfinite(sea.speed_kn) & ~sea.under_way & (seconds > 0))
    if not sailing.any():
        raise InputError("this needs blocks at sea that have both a sea state and a speed")

    def as_designed(response: WaveResponse, hs_m: Floats, tp_s: Floats, weights: Floats) -> float:
        speed = np.array(design.speed_kn)
        rates = damage_rate_per_s(curve, response, hs_m, tp_s, EVERY_HEADING_DEG, speed)
        return float(rates.mean(axis=0) @ weights)

    def design_rate(response: WaveResponse) -> float:
        climate = design.climate
        return as_designed(response, climate.hs_m, TP_PER_TZ * climate.tz_s, climate.share)

    notes = []
    if table is None:
        budget = design.damage_per_year / YEAR_S / design.at_sea
        size = solve(lambda c: math.log(design_rate(WaveResponse((0,), (c,))) / budget), 1e-3, 1e3)
        table = WaveResponse((0,), (size,))
        notes.append("There is no C(β) table, so the design is taken to use up its whole budget.")

    if unknown := np.isnan(sea.wave_heading_deg[sailing]).mean():
        notes.append(
            f"The waves' direction is unknown for {unknown:.0%} of the record: taken as head seas."
        )

    conditions, weights = [each[sailing] for each in sea.conditions], seconds[sailing]
    total_s, sailing_s = float(seconds[counted].sum()), float(weights.sum())
    heights, periods = (
        np.rint(np.log(v) * n) for v, n in zip(conditions, _CLASSES_PER_E, strict=False)
    )
    classes = np.unique(heights * 1000 + periods, return_inverse=True)[1]
    class_s = np.bincount(classes, weights).astype(np.float64)
    hs_sums, tp_sums = (np.bincount(classes, weights * each) for each in conditions[:2])
    steps = [
        design_rate(table) * design.at_sea * total_s,
        design_rate(table) * sailing_s,
        as_designed(table, hs_sums / class_s, tp_sums / class_s, class_s),
        float(damage_rate_per_s(curve, table, *conditions) @ weights),
    ]
    if gauge is not None:
        rainflow = gauge.rainflow[counted]
        steps += [float(np.fmin(gauge.wave[counted], rainflow).sum()), float(rainflow.sum())]
    if not min(steps) > 0:
        raise InputError("there is no damage to explain")
    at_sea, climate, operation, *measured = (after / before for before, after in pairwise(steps))
    return Explanation(
        ratio=steps[-1] / steps[0],
        factors=Factors(at_sea, climate, operation, *(measured or (None, None))),
        years=total_s / YEAR_S,
        damage=steps[-1],
        design_damage=steps[0],
        design_over_budget=steps[0] / (design.damage_per_year * total_s / YEAR_S),
        notes=notes,
    )
