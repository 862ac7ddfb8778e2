"""Extreme loads and the operational profile."""

from collections.abc import Mapping, Sequence

import numpy as np

from monitor.assessment.extremes import ExtremesReport
from monitor.assessment.profile import ProfileReport
from monitor.forecast.largest import LargestForecast
from monitor.forecast.profile import ProfileForecast
from monitor.present.charts import bars, chart, line, points
from monitor.present.sheet import UNKNOWN, Chart, Sheet, Table, duration, facts, figure, span
from monitor.results.totals import Crossing
from monitor.utc import YEAR_S

_WEBB = (
    "Webb's figure takes one cycle a year, and falls far under loads already seen: "
    "it is unsafe for design."
)
_BULK = "A fit by moments follows the bulk, not the tail. Its interval takes cycles as independent."


def _form(size: float) -> str:
    return ",.0f" if size >= 1000 else ".1f" if size >= 10 else ".3g"


def histogram_sheet(title: str, sides: Mapping[str, LargestForecast]) -> Sheet:
    tables, traces, notes = [], [], []
    for name, side in sides.items():
        form = _form(side.largest_seen)
        rows = [
            [
                key,
                *(figure(v, form) for v in (y.largest.mean, y.largest.std)),
                span(y.largest.interval, form),
                *(figure(v, form) for v in (y.webb.mean, y.webb.std)),
            ]
            for key, y in side.years.items()
        ]
        header = ("Years", "Largest", "Deviation", "90 % interval", "Webb (unsafe)", "Deviation")
        tables.append(Table(header, rows, name.capitalize() if len(sides) > 1 else ""))
        means = [year.largest.mean for year in side.years.values()]
        traces.append(line(name, list(map(float, side.years)), means, mode="lines+markers"))
        notes.append(
            f"{name.capitalize()}: Weibull shape {side.parent.shape:.4f}, "
            f"scale {side.parent.scale:{form}}; {side.cycles_per_year:,.0f} cycles a year; "
            f"largest in the histogram {side.largest_seen:{form}}."
        )
    notes += [_WEBB, _BULK]
    return Sheet(
        title, tables, [chart("Mean largest load", traces, "Years", "Load", log="x")], notes
    )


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


def extremes_sheet(title: str, report: ExtremesReport) -> Sheet:
    tables, traces = [], []
    for name, side in (("Hogging", report.hogging), ("Sagging", report.sagging)):
        fits = side.weibull.years if side.weibull else {}
        form, rows = _form(side.weibull.largest_seen if side.weibull else 10), []
        for key in side.hermite or fits:
            level, fit = side.hermite.get(key), fits.get(key)
            rows.append(
                [
                    key,
                    *(
                        (figure(level.level, form), span(level.interval, form))
                        if level
                        else [UNKNOWN] * 2
                    ),
                    *(
                        (figure(fit.largest.mean, form), span(fit.largest.interval, form))
                        if fit
                        else [UNKNOWN] * 2
                    ),
                ]
            )
        if rows:
            header = ("Years", "Hermite level", "90 % interval", "Weibull largest", "90 % interval")
            tables.append(Table(header, rows, f"{name} ({side.stress}) [{report.unit}]"))
        for model, values in (
            ("Hermite", {key: each.level for key, each in side.hermite.items()}),
            ("Weibull", {key: each.largest.mean for key, each in fits.items()}),
        ):
            if values:
                traces.append(
                    line(f"{name}, {model}", list(map(float, values)), list(values.values()))
                )
    if not tables:
        return Sheet(title, notes=["There are too few waves so far for an estimate."])
    charts = [chart("Return levels", traces, "Years", f"Dynamic load [{report.unit}]", log="x")]
    charts[:0] = [crossings_chart(report.crossings)] if report.crossings else []
    basis = f"From {duration(report.observed_years * YEAR_S)}, with the still-water load removed."
    return Sheet(title, tables, charts, [basis, *report.notes])


def profile_sheet(title: str, report: ProfileReport) -> Sheet:
    tables = []
    for name, loading in report.loadings.items():
        share = np.array(loading.share)
        states = np.flatnonzero(share.sum(axis=(0, 1)))
        rows = [
            [
                report.speeds_kn[speed],
                report.headings[heading],
                *(figure(100 * v or None, ".1f") for v in share[speed, heading, states]),
            ]
            for speed, heading in zip(*np.nonzero(share.sum(axis=2)), strict=True)
        ]
        header = ("Speed [kn]", "Seas", *(f"State {state + 1}" for state in states))
        tables.append(Table(header, rows, f"Loading {name}: % of its time", words=2))
    rows = [
        [
            name,
            ", ".join(f"{zone}: {time:.0%}" for zone, time in each.zones.items()) or UNKNOWN,
            f"{each.time_share:.0%}",
            figure(each.damage, ".3g"),
            figure(each.still_water_mpa, ".0f"),
            figure(each.yield_index, ".2f"),
        ]
        for name, each in report.loadings.items()
    ]
    tables.append(
        Table(
            ("Loading", "Zones", "Time", "Damage", "Still water [MPa]", "Yield index"),
            rows,
            words=2,
        )
    )
    time = np.sum(report.share, axis=(0, 1))
    traces = [bars("Time, as sailed", [str(i + 1) for i in range(len(time))], 100 * time)]
    charts, headline = [], f"The ship is at sea {report.at_sea:.0%} of the time."
    if forecast := report.forecast:
        damage = 100 * np.array(forecast.damage_by_sea_state) / forecast.damage
        traces.append(
            bars("Lifetime damage", traces[0]["x"], damage, marker={"pattern": {"shape": "/"}})
        )
        spectrum = [line("Cycles", forecast.cycles_above, forecast.range_mpa)]
        charts.append(
            chart("Lifetime load spectrum", spectrum, "Cycles above", "Range [MPa]", log="x")
        )
        tables += _lifetime_tables(forecast)
        headline += f" In {forecast.years:g} years the damage is {forecast.damage:.3g}."
    charts.append(chart("By sea state", traces, "NATO sea state", "Share [%]"))
    return Sheet(title, tables, charts, report.notes, headline)


def _lifetime_tables(forecast: ProfileForecast) -> list[Table]:
    sea, levels = forecast.design_sea, forecast.exceedance_mpa
    spectrum = list(zip(forecast.range_mpa, forecast.cycles_above, strict=True))[::3]
    return [
        Table(
            ("Range [MPa]", "Cycles above"),
            [[f"{a:.0f}", f"{b:.3g}"] for a, b in spectrum],
            "Load spectrum",
            0,
        ),
        facts(
            {
                "Once in the life" if k == "life" else f"By {k} of the cycles": f"{v:.1f}"
                for k, v in levels.items()
            },
            "Stress amplitude exceeded [MPa]",
        ),
        Table(
            ("Hs [m]", "At least", "At most"),
            [[f"{e.hs_m:g}", f"{e.lower:.4f}", f"{e.upper:.4f}"] for e in forecast.encounters],
            "Encounter probability",
            0,
        ),
        facts(
            {
                "Hs [m]": f"{sea.hs_m:.1f}",
                "Tp [s]": f"{sea.tp_s:.1f}",
                "Wave heading [°]": f"{sea.wave_heading_deg:.0f}",
                "Median extreme in an hour [MPa]": f"{sea.extreme_mpa:.1f}",
                "Yield index": figure(sea.yield_index, ".2f"),
                "Probability of yield in that sea": figure(sea.yield_probability, ".2g"),
            },
            f"Design sea state, met with probability {sea.risk:g}",
        ),
    ]
