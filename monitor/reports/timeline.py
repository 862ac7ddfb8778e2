"""Charts of the record against time."""

import math
from typing import Any

import numpy as np

from monitor.arrays import Floats
from monitor.reports.charts import chart, line, points
from monitor.reports.maps import map_of_tracks
from monitor.reports.period import Period
from monitor.reports.sheet import Chart, day, when
from monitor.reports.ship import Ship, Weld
from monitor.results import BLOCK_S, SEA_FIGURES
from monitor.utc import DAY_S, YEAR_S

_MOST_POINTS = 500
_MOST_FIXES, _FIX_EVERY = 3200, 6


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
    unit, size_s = ("Years", YEAR_S) if np.ptp(times) > 2 * YEAR_S else ("Days", DAY_S)
    scale = design.life_s(1.0) / size_s
    traces = [
        line(name, dates(times), scale * np.append(0, np.cumsum(timeline.sums(column))))
        for name, column in methods.items()
        if np.isfinite(column).any()
    ]
    budget = [0.0, np.ptp(times) / size_s]
    traces.append(line("Budget", dates(times[[0, -1]]), budget))
    return chart("Damage over time", traces, "", f"{unit} of design life")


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
    return [
        timeline.chart(each.label, {each.label: timeline.extremes(column)}, each.unit)
        for each, column in columns.items()
        if np.isfinite(column[timeline.blocks]).any()
    ]


def track_map(timeline: Timeline) -> Chart | None:
    sea = timeline.ship.sea[timeline.blocks]
    if not len(fixes := np.flatnonzero(np.isfinite(sea.lat + sea.lon))):
        return None
    # Of a long period, the latest months: thinned further, the track would cut across land.
    shown = fixes[-_MOST_FIXES * _FIX_EVERY :]
    title = "Track" + f" since {day(sea.start[shown[0]])}" * (len(shown) < len(fixes))
    shown = shown[:: -math.ceil(len(shown) / _MOST_FIXES)][::-1]
    track = np.column_stack([sea.lat[shown], sea.lon[shown]])
    style = {"marker": {"size": 11}, "meta": {"colour": "ink"}}
    latest = points(f"At {when(sea.start[shown[-1]])} UTC", track[-1:, 1], track[-1:, 0], **style)
    return map_of_tracks(title, [track], [latest])
