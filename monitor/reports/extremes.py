"""The largest stress to expect: the best return levels, and the other methods beside them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from monitor.config import KNM_PER_MPA_M3
from monitor.errors import InputError
from monitor.extremes import TAILS, Tail
from monitor.forecast import LargestForecast
from monitor.reports import cross_checks
from monitor.reports.climate_levels import (
    ClimateLevels,
    ClimateQuestion,
    Loads,
    ship_climate_levels,
    with_whipping,
)
from monitor.reports.cross_checks import ByYears
from monitor.reports.sheet import LOWER_BOUNDS
from monitor.reports.ship import Weld
from monitor.results import RETURN_YEARS, Crossing
from monitor.utc import YEAR_S


@dataclass(frozen=True)
class Level:
    level: float
    interval: tuple[float, float]


@dataclass(frozen=True)
class Side:
    """Sizes of the dynamic load, in the report's unit. All but `best` are cross-checks."""

    stress: str
    best: dict[str, Level]
    weibull: LargestForecast | None
    hermite: dict[str, Level]
    laplace: ByYears
    peaks_over_threshold: ByYears
    block_maxima: ByYears


@dataclass(frozen=True)
class ExtremesReport:
    unit: str
    observed_years: float
    record_is_representative: bool
    hogging: Side
    sagging: Side
    climates: ClimateLevels | None
    crossings: list[Crossing]
    notes: list[str]


def hogging_is_tension(weld: Weld) -> bool:
    return (config := weld.ship.configs.get(weld.name)) is None or config.hogging == "tension"


def ship_extremes(
    weld: Weld,
    years: Sequence[float] = (),
    section_modulus_m3: float | None = None,
    question: ClimateQuestion | None = None,
) -> ExtremesReport:
    """With a section modulus the loads are bending moments; `crossings` stay in MPa."""
    totals, gauge = weld.totals, weld.ship.counters[weld.name]
    if not gauge.record.samples:
        raise InputError(f"gauge {weld.name!r} has measured nothing yet")
    factor = 1.0 if section_modulus_m3 is None else section_modulus_m3 * KNM_PER_MPA_M3
    times, levels, laplace = years or RETURN_YEARS, weld.levels, cross_checks.laplace_model(weld)

    def side(tail: Tail) -> Side:
        best, hermite = {}, {}
        for time in times if levels else ():
            assert levels is not None
            level, low, high = (
                factor * levels.best(tail, np.array([time * YEAR_S]))[:, 0]
            ).tolist()
            best[f"{time:g}"] = Level(level, (low, high))
            level = levels.hermite[tail].return_level_mpa(time * YEAR_S)
            low, high = gauge.record.climate.return_interval_mpa(level, tail) if level else (0, 0)
            hermite[f"{time:g}"] = Level(level * factor, (low * factor, high * factor))
        others = (
            cross_checks.laplace_levels(weld, laplace[0], tail, times) if laplace else {},
            cross_checks.over_threshold(weld, tail, times),
            cross_checks.block_maxima(weld, tail, times),
        )
        return Side(
            "tension" if tail > 0 else "compression",
            best,
            cross_checks.weibull_largest(weld, tail, times, factor),
            hermite,
            *({key: factor * mpa for key, mpa in each.items()} for each in others),
        )

    notes = [
        f"{LOWER_BOUNDS}, so these figures are lower bounds."
    ] * totals.extremes_are_lower_bounds
    if not totals.stands_for_life:
        notes.append(
            f"The record {totals.record_lacks}, so its levels hold only for the seas met so far, "
            "and none is given for over 50 years."
        )
    notes.append(
        "The best estimate weighs the largest peaks against the Hermite model. Its interval holds "
        "if the seas stay as recorded. The cross-checks scatter far more, and those by moments "
        "(Hermite, Laplace and Weibull) miss most whipping."
    )
    if laplace and abs(laplace[0].skewness - laplace[1]) > 0.02:
        notes.append(
            "With this spectrum, the Laplace model reaches a skewness of "
            f"{laplace[0].skewness:+z.2f}, where {laplace[1]:+.2f} was measured."
        )
    asked = replace(
        question or ClimateQuestion(), factor=factor, hogging_is_tension=hogging_is_tension(weld)
    )
    try:
        climates = ship_climate_levels(weld, times, asked)
    except InputError as error:
        if asked.climates:
            raise
        climates = None
        notes.append(f"There are no levels in a long-term climate: {error}.")
    hogging, sagging = map(side, TAILS if asked.hogging_is_tension else TAILS[::-1])
    pairs = zip(hogging.best.items(), sagging.best.values(), strict=True)
    measured = {key: Loads(hogs.level, sags.level) for (key, hogs), sags in pairs}
    climates = climates and with_whipping(climates, measured)
    if any(
        year.largest.mean < fit.largest_seen
        for fit in filter(None, (hogging.weibull, sagging.weibull))
        for time, year in zip(times, fit.years.values(), strict=False)
        if time >= totals.measured_s / YEAR_S
    ):
        notes.append("The Weibull estimate is under a peak already measured: do not rely on it.")
    return ExtremesReport(
        "MPa" if section_modulus_m3 is None else "kNm",
        totals.measured_s / YEAR_S,
        totals.stands_for_life,
        hogging,
        sagging,
        climates,
        levels.crossings(gauge) if levels else [],
        notes,
    )
