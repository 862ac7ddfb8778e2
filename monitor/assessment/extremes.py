"""The largest stress to expect, from the measured peaks and from the Hermite crossings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monitor.assessment.ship import Weld
from monitor.engine.record import Record
from monitor.engine.totals import crossings
from monitor.errors import InputError
from monitor.extremes.climate import Tail
from monitor.forecast import forecast_largest
from monitor.forecast.largest import LargestForecast, weather_sampling
from monitor.levels import CENTRES_MPA
from monitor.results.totals import RETURN_YEARS, Crossing
from monitor.utc import YEAR_S

# Noise crosses zero far more often than waves do, and would swamp a fit by moments.
_NOISE_SHARE = 0.02
_LEAST_PEAKS = 30
KNM_PER_MPA_M3 = 1e3


@dataclass(frozen=True)
class ReturnLevel:
    level: float
    interval: tuple[float, float]


@dataclass(frozen=True)
class Side:
    """Sizes of the dynamic load, in the report's unit."""

    stress: str
    weibull: LargestForecast | None
    hermite: dict[str, ReturnLevel]


@dataclass(frozen=True)
class ExtremesReport:
    unit: str
    observed_years: float
    hogging: Side
    sagging: Side
    crossings: list[Crossing]
    notes: list[str]


def ship_extremes(
    weld: Weld, years: Sequence[float] = (), section_modulus_m3: float | None = None
) -> ExtremesReport:
    """With a section modulus the loads are bending moments; `crossings` stay in MPa."""
    record, config = weld.ship.counters[weld.name].record, weld.ship.configs.get(weld.name)
    if not record.samples:
        raise InputError(f"gauge {weld.name!r} has measured nothing yet")
    factor = 1.0 if section_modulus_m3 is None else section_modulus_m3 * KNM_PER_MPA_M3
    sampling = weather_sampling(weld.ship.sea, weld.series)
    times, observed = years or RETURN_YEARS, record.valid_s / YEAR_S

    def side(tail: Tail) -> Side:
        peaks, weibull = record.peaks[int(tail < 0)], None
        peaks = peaks * (_NOISE_SHARE * CENTRES_MPA[peaks > 0].max(initial=0) < CENTRES_MPA)
        if peaks.sum() >= _LEAST_PEAKS and np.count_nonzero(peaks) > 1:
            weibull = forecast_largest(
                CENTRES_MPA * factor, peaks, years=times, observed_years=observed, sampling=sampling
            )
        stress = "tension" if tail > 0 else "compression"
        return Side(stress, weibull, _return_levels(record, tail, times, factor))

    sides = {each.stress: each for each in (side(1), side(-1))}
    low = any(
        year.largest.mean < fit.largest_seen
        for fit in (each.weibull for each in sides.values())
        if fit
        for time, year in zip(times, fit.years.values(), strict=False)
        if time >= observed
    )
    hogging = sides.pop(config.hogging if config else "tension")
    notes = [
        "A Weibull fitted by moments follows the bulk of the peaks, not their tail: read it beside "
        "the Hermite level. Its interval covers the weather's scatter"
        + ("." if sampling else ", and needs a week of data."),
        "The Hermite level and its interval hold if conditions stay as recorded.",
    ]
    if low:
        notes.insert(0, "The Weibull estimate is under a peak already measured: do not rely on it.")
    unit = "MPa" if section_modulus_m3 is None else "kNm"
    return ExtremesReport(unit, observed, hogging, sides.popitem()[1], crossings(record), notes)


def _return_levels(
    record: Record, tail: Tail, years: Sequence[float], factor: float
) -> dict[str, ReturnLevel]:
    levels = {}
    if curve := record.climate.crossings().get(tail):
        for time in years:
            level = curve.return_level_mpa(time * YEAR_S)
            low, high = record.climate.return_interval_mpa(level, tail) if level else (0.0, 0.0)
            levels[f"{time:g}"] = ReturnLevel(level * factor, (low * factor, high * factor))
    return levels
