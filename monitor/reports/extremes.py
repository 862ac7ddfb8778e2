"""The largest stress to expect, from the measured peaks and from the Hermite crossings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from monitor.engine import Record, crossings
from monitor.errors import InputError
from monitor.extremes import Tail
from monitor.forecast import LargestForecast, forecast_largest, weather_sampling
from monitor.levels import CENTRES_MPA
from monitor.reports.charts import chart, line, points
from monitor.reports.gaps import sound_record
from monitor.reports.sheet import UNKNOWN, Chart, Sheet, Table, duration, figure, span
from monitor.reports.ship import Weld
from monitor.results import RETURN_YEARS, Crossing
from monitor.utc import YEAR_S

# Noise crosses zero far more often than waves do, and would swamp a fit by moments.
_NOISE_SHARE = 0.02
_LEAST_PEAKS = 30
KNM_PER_MPA_M3 = 1e3
_WEBB = (
    "Webb's figure takes one cycle a year, and falls far under loads already seen: "
    "it is unsafe for design."
)
_BULK = "A fit by moments follows the bulk, not the tail. Its interval takes cycles as independent."


@dataclass(frozen=True)
class ReturnLevel:
    level: float
    interval: tuple[float, float] | None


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
    record = sound_record(weld.ship.counters[weld.name].record, weld.totals)
    config = weld.ship.configs.get(weld.name)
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

    tension, compression = side(1), side(-1)
    low = any(
        year.largest.mean < fit.largest_seen
        for fit in filter(None, (tension.weibull, compression.weibull))
        for time, year in zip(times, fit.years.values(), strict=False)
        if time >= observed
    )
    reverse = config is not None and config.hogging == "compression"
    hogging, sagging = (compression, tension) if reverse else (tension, compression)
    notes = [
        "A Weibull fitted by moments follows the bulk of the peaks, not their tail: read it beside "
        "the Hermite level. Its interval covers the weather's scatter"
        + ("." if sampling else ", and needs a week of data."),
        "The Hermite level and its interval hold if conditions stay as recorded.",
    ]
    if low:
        notes.insert(0, "The Weibull estimate is under a peak already measured: do not rely on it.")
    if weld.totals.extremes_are_lower_bounds:
        notes.insert(0, "The sensor has clipped or lost gain, so these figures are lower bounds.")
    unit = "MPa" if section_modulus_m3 is None else "kNm"
    return ExtremesReport(unit, observed, hogging, sagging, crossings(record), notes)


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


def _form(size: float) -> str:
    return ",.0f" if size >= 1000 else ".1f" if size >= 10 else ".3g"


def histogram_sheet(title: str, sides: Mapping[str, LargestForecast]) -> Sheet:
    tables, traces, notes = [], [], []
    for name, side in sides.items():
        form = _form(side.largest_seen)
        rows = []
        for key, year in side.years.items():
            sizes = year.largest.mean, year.largest.std, year.webb.mean, year.webb.std
            mean, std, *webb = (figure(size, form) for size in sizes)
            rows.append([key, mean, std, span(year.largest.interval, form), *webb])
        header = ("Years", "Largest", "Deviation", "90 % interval", "Webb (unsafe)", "Deviation")
        tables.append(Table(header, rows, name.capitalize() if len(sides) > 1 else ""))
        means = [year.largest.mean for year in side.years.values()]
        traces.append(line(name, list(map(float, side.years)), means, mode="lines+markers"))
        notes.append(
            f"{name.capitalize()}: Weibull shape {side.parent.shape:.4f}, "
            f"scale {side.parent.scale:{form}}; {side.cycles_per_year:,.0f} cycles a year; "
            f"largest in the histogram {side.largest_seen:{form}}."
        )
    charts = [chart("Mean largest load", traces, "Years", "Load", log="x")]
    return Sheet(title, tables, charts, [*notes, _WEBB, _BULK])


def crossings_chart(crossings: Sequence[Crossing]) -> Chart:
    def curve(model: str) -> tuple[list[float | None], list[float | None]]:
        """With a break between the two tails."""
        rows = [(c.level_mpa, max(getattr(c, model), 1e-2)) for c in crossings]
        split = sum(level < 0 for level, _ in rows)
        broken = [*rows[:split], (None, None), *rows[split:]]
        return [x for x, _ in broken], [y for _, y in broken]

    observed = points("Observed", [c.level_mpa for c in crossings], [c.observed for c in crossings])
    traces = [observed, line("Hermite", *curve("hermite")), line("Gaussian", *curve("gaussian"))]
    return chart("Crossings of each level", traces, "Dynamic stress [MPa]", "Crossings", log="y")


def _cells(found: ReturnLevel | None, form: str) -> list[str]:
    return [figure(found.level, form), span(found.interval, form)] if found else [UNKNOWN] * 2


def extremes_sheet(title: str, report: ExtremesReport) -> Sheet:
    tables, traces = [], []
    for name, side in (("Hogging", report.hogging), ("Sagging", report.sagging)):
        fits = side.weibull.years if side.weibull else {}
        weibull = {key: ReturnLevel(y.largest.mean, y.largest.interval) for key, y in fits.items()}
        form = _form(side.weibull.largest_seen if side.weibull else 10)
        rows = [
            [key, *_cells(side.hermite.get(key), form), *_cells(weibull.get(key), form)]
            for key in side.hermite or weibull
        ]
        if rows:
            header = ("Years", "Hermite level", "90 % interval", "Weibull largest", "90 % interval")
            tables.append(Table(header, rows, f"{name} ({side.stress}) [{report.unit}]"))
        for model, levels in (("Hermite", side.hermite), ("Weibull", weibull)):
            if values := [each.level for each in levels.values()]:
                traces.append(line(f"{name}, {model}", list(map(float, levels)), values))
    if not tables:
        return Sheet(title, notes=["There are too few waves so far for an estimate."])
    charts = [chart("Return levels", traces, "Years", f"Dynamic load [{report.unit}]", log="x")]
    charts[:0] = [crossings_chart(report.crossings)] if report.crossings else []
    basis = f"From {duration(report.observed_years * YEAR_S)}, with the still-water load removed."
    return Sheet(title, tables, charts, [basis, *report.notes])
