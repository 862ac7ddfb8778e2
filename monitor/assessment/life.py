"""Each voyage's damage, and the life forecast that follows from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from monitor.assessment.ship import Weld
from monitor.errors import InputError
from monitor.forecast import forecast_life
from monitor.forecast.life import LifeForecast
from monitor.forecast.voyages import Voyage, season
from monitor.utc import DAY_S, YEAR_S, to_text

# A voyage of which less is known, measured or modelled, says too little about the scatter.
_LEAST_KNOWN = 0.5
_SEASON_DAYS = 30


@dataclass(frozen=True)
class VoyageDamage:
    """`damage` is measured; `estimated_damage` is for the voyage's gaps."""

    id: str | None
    start: str
    end: str
    group: str | None
    loading: str | None
    detected: bool
    complete: bool
    coverage: float
    largest_hs_m: float | None
    damage: float
    estimated_damage: float
    counted: bool


@dataclass(frozen=True)
class ShipLife(LifeForecast):
    start: str
    target_date: str | None
    gap_damage: float
    voyages: list[VoyageDamage]


def voyage_damages(weld: Weld) -> list[VoyageDamage]:
    ship, series = weld.ship, weld.series
    columns = series.valid_s, series.rainflow, *weld.filled
    sums = (ship.by_voyage(np.add, column, 0.0).tolist() for column in columns)
    heights = ship.by_voyage(np.fmax, ship.sea.hs_m, math.nan).tolist()
    return list(map(_voyage_damage, ship.voyages, heights, *sums))


def _voyage_damage(
    voyage: Voyage,
    largest_hs_m: float,
    valid_s: float,
    damage: float,
    filled_s: float,
    filled: float,
) -> VoyageDamage:
    length_s = voyage.end - voyage.start
    known = min((valid_s + filled_s) / length_s, 1.0)
    counted = voyage.complete and known >= _LEAST_KNOWN
    return VoyageDamage(
        voyage.id,
        to_text(round(voyage.start)),
        to_text(round(voyage.end)),
        voyage.group,
        voyage.loading,
        voyage.detected,
        voyage.complete,
        coverage=min(valid_s / length_s, 1.0),
        largest_hs_m=None if math.isnan(largest_hs_m) else largest_hs_m,
        damage=damage,
        estimated_damage=(damage + filled) / known - damage if counted else filled,
        counted=counted,
    )


def ship_life(weld: Weld, years: Sequence[float] = ()) -> ShipLife:
    totals, ship = weld.totals, weld.ship
    measured = ship.sea.start[weld.series.valid_s > 0]
    if not len(measured):
        raise InputError(f"gauge {weld.name!r} has measured nothing yet")
    voyages = voyage_damages(weld)
    groups: dict[str, list[float]] = {}
    for voyage in voyages:
        if voyage.counted:
            groups.setdefault(voyage.group or "", []).append(
                voyage.damage + voyage.estimated_damage
            )

    observed = (totals.measured_s + totals.gaps.missing_s) / YEAR_S
    total, design = (totals.damage.rainflow or 0.0) + weld.gap_damage, ship.assumptions.design
    first = math.floor(observed) + 1
    forecast = forecast_life(
        groups,
        observed_years=observed,
        years=years or range(first, max(math.ceil(design.life_years), first + 4) + 1),
        other_damage=max(total - sum(map(sum, groups.values())), 0.0),
        prior_damage=totals.damage.prior,
        target_index=ship.assumptions.target_index,
        log_variance=design.log_variance,
    )
    seasons = [season(day * DAY_S) for day in np.unique(measured // DAY_S)[-800:].tolist()]
    if min(map(seasons.count, ("winter", "summer"))) < _SEASON_DAYS:
        note = "Only one season is in the record; the forecast takes it for the whole year."
        forecast = replace(forecast, notes=[*forecast.notes, note])
    start, reached = (totals.last_sample_time or 0.0) - observed * YEAR_S, forecast.years_to_target
    return ShipLife(
        **vars(forecast),
        start=to_text(round(start))[:10],
        target_date=None if reached is None else to_text(start + reached * YEAR_S)[:10],
        gap_damage=weld.gap_damage,
        voyages=voyages,
    )
