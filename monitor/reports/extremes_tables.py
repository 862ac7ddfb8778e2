"""The tables and charts of a gauge's extremes."""

from collections.abc import Sequence

import numpy as np

from monitor.reports.charts import chart, line, points
from monitor.reports.climate_levels import WITH_WHIPPING, climate_table
from monitor.reports.cross_checks import ByYears
from monitor.reports.extremes import ExtremesReport, Side
from monitor.reports.sheet import (
    NOT_YET,
    Chart,
    Sheet,
    Table,
    duration,
    is_too_long,
    significant,
    significant_span,
    years_text,
)
from monitor.results import Crossing
from monitor.utc import YEAR_S

_HEADLINE_YEARS = "20"


def crossings_chart(crossings: Sequence[Crossing]) -> Chart:
    def curve(model: str) -> tuple[list[float | None], list[float | None]]:
        """With a break between the two tails."""
        rows = [(c.level_mpa, max(getattr(c, model), 1e-2)) for c in crossings]
        split = sum(level < 0 for level, _ in rows)
        broken = [*rows[:split], (None, None), *rows[split:]]
        return [x for x, _ in broken], [y for _, y in broken]

    observed = points("Observed", [c.level_mpa for c in crossings], [c.observed for c in crossings])
    names = {"Best estimate": "best", "Hermite": "hermite", "Gaussian": "gaussian"}
    traces = [observed, *(line(name, *curve(model)) for name, model in names.items())]
    return chart("Crossings of each level", traces, "Dynamic stress [MPa]", "Crossings", log="y")


def _headline(report: ExtremesReport) -> str:
    hogging, sagging = report.hogging.best, report.sagging.best
    key = _HEADLINE_YEARS if _HEADLINE_YEARS in hogging else min(hogging, key=float)
    if is_too_long(key) and not report.record_is_representative:
        return "The record is too short for a level of so many years."

    def both(hogs: float, sags: float) -> str:
        return f"{significant(hogs)} {report.unit} in hogging and {significant(sags)} in sagging"

    text = f"the {key}-year level is {both(hogging[key].level, sagging[key].level)}."
    if report.record_is_representative:
        return text[0].upper() + text[1:]
    text = f"In the seas met so far, {text}"
    if report.climates is None:
        return text
    levels = report.climates.levels
    name = next((each for each in levels if each.endswith(WITH_WHIPPING)), next(iter(levels)))
    verb = "it is about" if name.endswith(WITH_WHIPPING) else "the waves alone give"
    loads, name = levels[name][key], name.removesuffix(WITH_WHIPPING)
    return f"{text} In {name[0].lower()}{name[1:]}, {verb} {both(loads.hogging, loads.sagging)}."


def _best_table(report: ExtremesReport, shown: Sequence[str]) -> Table:
    header, rows = ["Years"], {key: [key] for key in report.hogging.best}
    for name, side in (("Hogging", report.hogging), ("Sagging", report.sagging)):
        header += [f"{name} ({side.stress})", "90 % interval"]
        for key, best in side.best.items():
            rows[key] += (
                [significant(best.level), significant_span(best.interval)]
                if key in shown
                else [NOT_YET, ""]
            )
    return Table(header, list(rows.values()), f"Return levels, best estimate [{report.unit}]")


def _cross_checks(side: Side) -> dict[str, ByYears]:
    fits = side.weibull.years if side.weibull else {}
    return {
        "Hermite": {key: each.level for key, each in side.hermite.items()},
        "Laplace moving average": side.laplace,
        "Peaks over threshold": side.peaks_over_threshold,
        "Block maxima": side.block_maxima,
        "Weibull, mean largest": {key: each.largest.mean for key, each in fits.items()},
    }


def _checks_table(report: ExtremesReport, shown: Sequence[str]) -> Table:
    hogs, sags = _cross_checks(report.hogging), _cross_checks(report.sagging)
    rows = [
        [
            name,
            *(
                f"{significant(hogs[name].get(key))} / {significant(sags[name].get(key))}"
                for key in shown
            ),
        ]
        for name in hogs
    ]
    return Table(
        ("Method", *map(years_text, shown)),
        rows,
        f"Cross-checks: hogging / sagging [{report.unit}]",
    )


def _levels_chart(report: ExtremesReport, shown: Sequence[str]) -> Chart:
    traces = []
    for name, side in (("Hogging", report.hogging), ("Sagging", report.sagging)):
        level, low, high = np.transpose(
            [(side.best[k].level, *side.best[k].interval) for k in shown]
        )
        errors = {"array": (high - level).tolist(), "arrayminus": (level - low).tolist()}
        traces.append(line(name, list(map(float, shown)), level.tolist(), error_y=errors))
    return chart("Return levels", traces, "Years", f"Dynamic load [{report.unit}]", log="x")


def extremes_sheet(title: str, report: ExtremesReport) -> Sheet:
    is_short, climates = not report.record_is_representative, report.climates
    tables = [climate_table(climates, report.unit, is_short=is_short)] if climates else []
    if not report.hogging.best:
        return Sheet(title, tables, notes=["There are too few waves so far for an estimate."])
    shown = [key for key in report.hogging.best if not (is_short and is_too_long(key))]
    tables.insert(0, _best_table(report, shown))
    charts = [crossings_chart(report.crossings)] if report.crossings else []
    if shown:
        tables.append(_checks_table(report, shown))
        charts.append(_levels_chart(report, shown))
    basis = f"From {duration(report.observed_years * YEAR_S)}, with the still-water load removed."
    notes = [basis, *report.notes, *(climates.notes if climates else ())]
    return Sheet(title, tables, charts, notes, _headline(report))
