"""Charts of the record against time."""

import math
from typing import Any

import numpy as np

from monitor.arrays import Floats
from monitor.reports.charts import chart, line
from monitor.reports.period import Period
from monitor.reports.sheet import Chart
from monitor.reports.ship import Ship, Weld
from monitor.results import BLOCK_S, SEA_FIGURES

_MOST_POINTS = 500


class Timeline:
    """A period in equal steps of whole blocks, so that a gap shows as a gap."""

    def __init__(self, ship: Ship, period: Period) -> None:
        self.ship, self.period, self.blocks = ship, period, period.blocks(ship)
        self.step_s = BLOCK_S * math.ceil((period.last - period.first) / BLOCK_S / _MOST_POINTS)
        self.starts = np.arange(period.first, period.last, self.step_s)
        self._steps = ((ship.sea.start[self.blocks] - period.first) // self.step_s).astype(np.intp)
        self.ends = np.minimum(self.starts + self.step_s, period.last)

    def sums(self, column: Floats) -> Floats:
        sums = np.bincount(self._steps, np.nan_to_num(column[self.blocks]), len(self.starts))
        return sums.astype(np.float64)

    def extremes(self, column: Floats, pick: np.ufunc = np.fmax) -> Floats:
        values = np.full(len(self.starts), np.nan)
        pick.at(values, self._steps, column[self.blocks])
        return values.round(2)

    def chart(self, title: str, series: dict[str, Floats], unit: str, **layout: Any) -> Chart:
        """A single step has no line, so it gets a mark."""
        times = dates((self.starts + self.ends) / 2)
        mode = "lines+markers" if len(times) < 3 else "lines"
        traces = [line(name, times, values, mode=mode) for name, values in series.items()]
        return chart(title, traces, "", unit, **layout)


def dates(times: Floats) -> list[str]:
    return [str(text) for text in np.datetime_as_string(times.astype("datetime64[s]"))]


def damage_chart(weld: Weld, timeline: Timeline) -> Chart:
    design, series = weld.ship.assumptions.design, weld.counted
    times = np.append(timeline.period.first, timeline.ends)
    methods = {"Rainflow": series.rainflow, "Narrow band": series.narrow_band}
    traces = [
        line(name, dates(times), np.append(0, np.cumsum(timeline.sums(column))))
        for name, column in methods.items()
        if np.isfinite(column).any()
    ]
    budget = [0.0, design.budget(times[-1] - times[0])]
    traces.append(line("Budget", dates(times[[0, -1]]), budget))
    return chart("Damage over time", traces, "", "Miner sum")


def stress_chart(weld: Weld, timeline: Timeline) -> Chart:
    series, limits = weld.series, weld.ship.settings.gauges[weld.name].limits
    with np.errstate(invalid="ignore"):
        mean = timeline.sums(series.mean_mpa * series.valid_s) / timeline.sums(series.valid_s)
    lines = {
        "Highest": timeline.extremes(series.max_mpa),
        "Mean": mean.round(2),
        "Lowest": timeline.extremes(series.min_mpa, np.fmin),
    }
    title = "Nominal stress" + (", and the sea limits" if limits else "")
    return timeline.chart(title, lines, "MPa", shapes=[level(mpa) for mpa in limits or ()])


def level(value: float) -> dict[str, object]:
    return {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": value, "y1": value}


def coverage_chart(weld: Weld, timeline: Timeline) -> Chart:
    share = 100 * timeline.sums(weld.series.valid_s) / (timeline.ends - timeline.starts)
    figure = timeline.chart("Coverage", {"Coverage": share.round(1)}, "%")
    figure.figure["layout"]["yaxis"]["range"] = [-3, 103]
    return figure


def sea_charts(timeline: Timeline) -> list[Chart]:
    sea = timeline.ship.history.sea
    columns = {SEA_FIGURES[name]: getattr(sea, name) for name in ("hs_m", "speed_kn")}
    charts = [
        timeline.chart(each.label, {each.label: timeline.extremes(column)}, each.unit)
        for each, column in columns.items()
        if np.isfinite(column[timeline.blocks]).any()
    ]
    lat, lon = sea.lat[timeline.blocks], sea.lon[timeline.blocks]
    if len(fixes := np.flatnonzero(np.isfinite(lat))):
        fixes = np.append(fixes[:: math.ceil(len(fixes) / (4 * _MOST_POINTS))], fixes[-1])
        charts.append(_track(lat[fixes], lon[fixes], dates(sea.start[timeline.blocks][fixes])))
    return charts


def _track(lat: Floats, lon: Floats, times: list[str]) -> Chart:
    """On a bare grid: a coastline would have to come from the internet."""
    breaks = np.flatnonzero(np.abs(np.diff(lon)) > 180) + 1
    x, y = (np.insert(column, breaks, np.nan).round(3) for column in (lon, lat))
    labels = np.insert(np.array(times, dtype=object), breaks, "").tolist()
    traces = [
        line("Track", x, y, hovertext=labels),
        line("Latest", x[-1:], y[-1:], mode="markers", marker={"size": 11}),
    ]
    track = chart("Track", traces, "Longitude [° E]", "Latitude [° N]")
    stretch = 1 / max(math.cos(math.radians(float(lat.mean()))), 0.2)
    track.figure["layout"]["yaxis"] |= {"scaleanchor": "x", "scaleratio": stretch}
    return track
