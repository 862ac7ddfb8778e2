"""Each voyage's damage, and the life forecast that follows from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import starmap

import numpy as np

from monitor.config import Design
from monitor.errors import InputError
from monitor.fatigue import damage_at_index, safety_index
from monitor.forecast import LifeForecast, Voyage, forecast_life, season
from monitor.reports.charts import Trace, bars, chart, line
from monitor.reports.gaps import Sums, estimate_gaps
from monitor.reports.period import nearest_edge
from monitor.reports.sheet import Sheet, Table, day, duration, figure, listing, minute, span
from monitor.reports.ship import Weld
from monitor.results import ForecastSummary, GaugeTotals
from monitor.text import from_to
from monitor.utc import BLOCK_S, DAY_S, YEAR_S, from_text, to_text

# A voyage of which less is known, measured or modelled, says too little about the scatter.
_LEAST_KNOWN = 0.5
_SEASON_DAYS = 30
_MOST_VOYAGES = 30
_MOST_YEARS, FARTHEST_YEARS = 10, 1000
_YEARS_AHEAD, _LEAST_VOYAGES = (1, 5, 10), 2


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
    record_is_representative: bool
    # The 90 % interval of `target_date`, in the trade's long-term climate.
    target_date_interval: tuple[str, str] | None
    safety_index_intervals: dict[str, tuple[float, float]]


def voyage_damages(weld: Weld) -> list[VoyageDamage]:
    ship = weld.ship
    sums = np.array([ship.by_voyage(np.add, row, 0.0) for row in weld.filled]).T.tolist()
    heights = ship.by_voyage(np.fmax, ship.sea.hs_m, math.nan).tolist()
    return list(map(partial(_voyage_damage, weld), ship.voyages, heights, starmap(Sums, sums)))


def _voyage_damage(weld: Weld, voyage: Voyage, largest_hs_m: float, sums: Sums) -> VoyageDamage:
    valid_s, filled_s = sums.measured_s, sums.wave_model_s + sums.other_gauges_s
    first = nearest_edge(voyage.start)
    last = min(nearest_edge(voyage.end), weld.ship.totals.time or math.inf)
    (began, ended), length_s = weld.gap_model.within(first, last), max(last - first, valid_s, 1.0)
    missing_s = max(ended - began - valid_s, sums.lost_s)
    gaps = estimate_gaps(missing_s, sums, weld.gap_model.port_s(first, last))
    known = ended - began > length_s - BLOCK_S and valid_s + filled_s >= _LEAST_KNOWN * length_s
    return VoyageDamage(
        voyage.id,
        to_text(round(voyage.start)),
        to_text(round(voyage.end)),
        voyage.group,
        voyage.loading,
        voyage.detected,
        voyage.complete,
        coverage=valid_s / length_s,
        largest_hs_m=None if math.isnan(largest_hs_m) else largest_hs_m,
        damage=sums.measured + sums.faded,
        estimated_damage=(gaps.estimated_damage or 0.0) if gaps.missing_s > 1 else 0.0,
        counted=voyage.complete and known,
    )


def ship_life(weld: Weld, years: Sequence[float] = ()) -> ShipLife:
    totals, ship = weld.totals, weld.ship
    measured = ship.sea.start[weld.series.valid_s > 0]
    if not len(measured):
        raise InputError(f"gauge {weld.name!r} has measured nothing yet")
    voyages = voyage_damages(weld)
    groups: dict[str, list[float]] = {}
    for each in voyages:
        if each.counted:
            groups.setdefault(each.group or "", []).append(each.damage + each.estimated_damage)

    observed, design = totals.elapsed_s / YEAR_S, ship.assumptions.design
    first = math.floor(observed) + 1
    forecast = forecast_life(
        groups,
        observed_years=observed,
        years=years or range(first, max(math.ceil(design.life_years), first + 4) + 1),
        other_damage=max(totals.damage_since_fitting - sum(map(sum, groups.values())), 0.0),
        prior_damage=totals.damage.prior,
        target_index=ship.assumptions.target_index,
        log_variance=design.log_variance,
    )
    seasons = [season(each * DAY_S) for each in np.unique(measured // DAY_S)[-800:].tolist()]
    if min(map(seasons.count, ("winter", "summer"))) < _SEASON_DAYS:
        note = "Only one season is in the record; the forecast takes it for the whole year."
        forecast = replace(forecast, notes=[*forecast.notes, note])
    now, run = totals.last_sample_time or 0.0, weld.lifetime.long_run
    start, reached = now - observed * YEAR_S, forecast.years_to_target

    def interval(time: float) -> tuple[float, float] | None:
        if run is None or time <= observed:
            return None
        low, high = run.damage_interval(now, time - observed)
        return totals.damage_so_far + low, totals.damage_so_far + high

    by_year = {k: replace(y, damage_interval=interval(float(k))) for k, y in forecast.years.items()}
    allowed = damage_at_index(ship.assumptions.target_index, design.log_variance)
    due = dates_until(totals, now, allowed)
    return ShipLife(
        **vars(replace(forecast, years=by_year)),
        start=day(start),
        target_date=None if reached is None else day(start + reached * YEAR_S),
        gap_damage=totals.gaps.estimated_damage or 0.0,
        voyages=voyages,
        record_is_representative=totals.stands_for_life,
        target_date_interval=due and (day(due[0]), day(due[1])),
        safety_index_intervals={
            key: (
                safety_index(ends[1], design.log_variance),
                safety_index(ends[0], design.log_variance),
            )
            for key, year in by_year.items()
            if (ends := year.damage_interval)
        },
    )


def life_summary(weld: Weld) -> ForecastSummary:
    """With only the life forecast's figures."""
    observed = weld.totals.elapsed_s / YEAR_S
    life = ship_life(weld, [observed + years for years in _YEARS_AHEAD])
    voyages = sum(group.voyages for group in life.groups.values())
    if voyages < _LEAST_VOYAGES:
        return ForecastSummary(voyages, gap_damage=life.gap_damage)
    indices = zip(_YEARS_AHEAD, life.years.values(), strict=False)
    return ForecastSummary(
        voyages,
        {str(years): year.safety_index for years, year in indices},
        from_text(life.target_date) if life.target_date else None,
        life.gap_damage,
    )


def dates_until(gauge: GaugeTotals, now: float, damage: float) -> tuple[float, float] | None:
    """The earliest and the latest time at which the Miner sum is likely to be that."""
    if not (years := gauge.years_until(damage)):
        return None
    first, last = (round(now + min(each, FARTHEST_YEARS) * YEAR_S) for each in years)
    return first, last


def dates_span(first: str, last: str) -> str:
    """By the year, or by the month if they are close."""
    length = 7 if int(last[:4]) - int(first[:4]) < 3 else 4
    far = int(last[:4]) - int(first[:4]) > 200
    return f"{first[:length]} or later" if far else from_to((first[:length], last[:length]))


def _early_sheet(title: str, life: ShipLife, keys: Sequence[str]) -> Sheet:
    """For a record that does not stand for the ship's life, there are only ranges."""
    headline, target = "It is too early to name a date.", f"the target of {life.target_index:g}"
    if life.years_to_target is not None and life.years_to_target <= life.observed_years:
        headline = f"The safety index is already under {target}."
    elif life.target_date_interval:
        dates = dates_span(*life.target_date_interval)
        headline += (
            f" In the trade's climate, the safety index is likely to reach {target}: {dates}."
        )
    rows = [
        [key, span(life.years[key].damage_interval, ".1e"), span(ends, ".1f")]
        for key in keys
        if (ends := life.safety_index_intervals.get(key))
    ]
    notes = [
        f"From {duration(life.observed_years * YEAR_S)} since {life.start}, which do not stand for "
        "the ship's life. "
        + (
            "The ranges take in the seasons not yet seen, and the scatter between years."
            if rows
            else "A forecast needs a day at sea, or an hour with wave heights."
        ),
    ]
    if not rows:
        return Sheet(title, notes=notes, headline=headline)
    times = list(map(float, life.safety_index_intervals))
    low, high = np.transpose(list(life.safety_index_intervals.values())).tolist()
    traces = [line("At best", times, high), line("At worst", times, low), _target_line(life, times)]
    charts = [chart("Safety index by year", traces, f"Years from {life.start}", "Safety index")]
    table = Table(("Year", "Damage, 90 % interval", "Safety index, 90 % interval"), rows)
    return Sheet(title, [table], charts, notes, headline)


def _target_line(life: LifeForecast, times: list[float]) -> Trace:
    return line("Target", times, [life.target_index] * len(times), line={"dash": "dot"})


def life_sheet(title: str, life: LifeForecast, *, every_year: bool = True) -> Sheet:
    keys = [
        key
        for i, key in enumerate(life.years)
        if every_year or len(life.years) <= _MOST_YEARS or i < 3 or float(key) % 5 == 0
    ]
    if isinstance(life, ShipLife) and not life.record_is_representative:
        return _early_sheet(title, life, keys)
    target = f"the target of {life.target_index:g}"
    if isinstance(life, ShipLife) and sum(voyage.counted for voyage in life.voyages) < 2:
        headline = "There are too few voyages to name a date: this only extends the record so far."
    elif life.years_to_target is None:
        headline = f"The safety index stays above {target} for over 1,000 years."
    elif life.years_to_target <= life.observed_years:
        headline = f"The safety index is already under {target}."
    else:
        date = f", on {life.target_date}" if isinstance(life, ShipLife) else ""
        years = f"{life.years_to_target:.1f} years"
        headline = f"The safety index reaches {target} after {years}{date}."
        if isinstance(life, ShipLife) and life.target_date_interval:
            headline += f" The weather may move that to {dates_span(*life.target_date_interval)}."
    start = f" from {life.start}" if isinstance(life, ShipLife) else ""
    rows = [
        [
            key,
            figure(y.damage, ".2e"),
            span(y.damage_interval),
            figure(y.safety_index, ".2f"),
            figure(y.failure_probability, ".2g"),
        ]
        for key, y in life.years.items()
        if key in keys
    ]
    header = "Year", "Damage", "90 % interval", "Safety index", "Failure probability"
    tables = [Table(header, rows)]
    if life.groups:
        groups = [
            [name, str(g.voyages), figure(g.mean_damage, ".2e"), figure(g.std_damage, ".2e")]
            for name, g in life.groups.items()
        ]
        tables.append(Table(("Group", "Voyages", "Mean damage", "Deviation"), groups))
    times = [float(key) for key in life.years]
    indices = [year.safety_index for year in life.years.values()]
    traces = [line("Forecast", times, indices, mode="lines+markers"), _target_line(life, times)]
    observed = duration(life.observed_years * YEAR_S)
    basis = f"From {observed}{start}, with CoV² = {life.cov_squared:.3g}."
    charts = [chart("Safety index by year", traces, f"Years{start}", "Safety index")]
    return Sheet(title, tables, charts, [*life.notes, basis], headline)


def voyages_sheet(title: str, voyages: Sequence[VoyageDamage], design: Design) -> Sheet:
    if not voyages:
        return Sheet(title, notes=["No voyage has been announced, or detected from the speed."])
    shown = voyages[-_MOST_VOYAGES:]
    rows = [
        {
            "Voyage": f"{v.id}{'' if v.complete else ' (open)'}",
            "Departure": minute(v.start),
            "Group": v.group or "",
            "Largest Hs [m]": figure(v.largest_hs_m, ".1f"),
            "Coverage": figure(v.coverage, ".0%"),
            "Damage": figure(v.damage if v.coverage else None, ".2e"),
            "In gaps (estimate)": figure(v.estimated_damage or None, ".2e"),
        }
        for v in shown
    ]
    notes = [f"The latest {len(shown)} of {len(voyages):,}."] if len(shown) < len(voyages) else []
    days = [design.life_s(v.damage) / DAY_S for v in shown]
    damages = [bars("Damage", [str(v.id) for v in shown], days)]
    charts = [chart("Damage by voyage", damages, "", "Days of design life")] * (len(shown) > 1)
    return Sheet(title, [listing(rows, words=3)], charts, notes)
