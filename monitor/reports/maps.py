"""Maps that need no network. The land is Natural Earth's, which is in the public domain."""

import math
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from monitor import sphere
from monitor.arrays import Floats
from monitor.reports.charts import Trace, chart, line
from monitor.reports.sheet import Chart

_TICKS_DEG = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60)
# The coast is drawn to this share of the map's width. No map is wider than so many heights.
_FINEST, _WIDEST = 1 / 600, 4.5
# Far enough out that some coast is nearly always in sight.
_LEAST_WIDTH_DEG = 24.0
# A longer step in a track is a gap in the record, or the map's edge.
_LONGEST_STEP_DEG = 12.0


@cache
def _coast() -> list[tuple[Floats, Floats]]:
    """Each ring as rows of latitude and longitude, with the corners of its box."""
    with (files("monitor.reports") / "coast.npz").open("rb") as stream, np.load(stream) as stored:
        rings = np.split(
            stored["steps"].cumsum(axis=1)[::-1].T / 100, stored["length"].cumsum()[:-1]
        )
    return [(ring, np.array([ring.min(axis=0), ring.max(axis=0)])) for ring in rings]


def _stretch(lat: Floats) -> float:
    """A degree of latitude over one of longitude."""
    return 1 / max(math.cos(math.radians(lat.mean())), 0.2)


def land(view: Floats, finest: float = _FINEST) -> Trace:
    """`view` has the range of latitudes, and that of longitudes, which may run on past 180°."""
    # The page may show more than the view, to fill a room of another shape.
    (height, width), stretch = np.ptp(view, axis=1), _stretch(view[0])
    halves = [
        max(height, width / stretch) * 0.6,
        min(max(width, _WIDEST * height * stretch), 720) * 0.6,
    ]
    low, high = view.mean(axis=1) - halves, view.mean(axis=1) + halves
    step, parts = finest * max(width, halves[1] * 0.8), [np.empty((0, 2))]
    boxes = np.array([box for _, box in _coast()])
    for shift in np.array([[0, -720], [0, -360], [0, 0], [0, 360], [0, 720]]):
        is_shown = ((boxes[:, 1] + shift > low) & (boxes[:, 0] + shift < high)).all(axis=1)
        is_shown &= np.ptp(boxes, axis=1).max(axis=1) > 1.5 * step
        for number in np.flatnonzero(is_shown).tolist():
            ring = _coast()[number][0] + shift
            # What lies outside is pressed flat against the edge, where few points are needed.
            is_outside = ((ring < low) | (ring > high)).any(axis=1, keepdims=True)
            ring = ring.clip(low, high)
            cells = np.rint(ring / np.where(is_outside, 40 * step, step))
            kept = np.append(True, np.diff(cells, axis=0).any(axis=1))
            parts += [ring[kept], ring[:1], np.full((1, 2), np.nan)]
    lat, lon = np.vstack(parts).round(2).T
    drawn = {"line": {"dash": "solid", "width": 0.5}, "meta": {"colour": "muted"}}
    return line("Land", lon, lat, showlegend=False, hoverinfo="skip", fill="toself", **drawn)


def _middle_longitude(lon: Floats) -> float:
    """Opposite the widest stretch that has none of them."""
    around = np.sort(lon % 360)
    gaps = np.diff(around, append=around[0] + 360)
    return float(sphere.wrapped(around + gaps / 2 + 180)[gaps.argmax()])


def view_of(lat: Floats, lon: Floats, least_width_deg: float) -> Floats:
    """The ranges of latitude and longitude that show them all, half as high as wide or more."""
    squeeze = 1 / _stretch(lat)
    width = 1.25 * max(np.ptp(lon) * squeeze, 1.5 * np.ptp(lat), least_width_deg)
    halves = np.array([[max(1.3 * np.ptp(lat), width / 2)], [width / squeeze]]) / 2
    middles = np.array([[lat.min() + lat.max()], [lon.min() + lon.max()]]) / 2
    view: Floats = middles + halves * [-1, 1]
    return view


def _axis(ends: Floats, positive: str, negative: str, constrain: str) -> dict[str, Any]:
    step = next((each for each in _TICKS_DEG if np.ptp(ends) / each <= 8), 90)
    ticks = step * np.arange(math.ceil(ends[0] / step) - 4, math.floor(ends[1] / step) + 5)
    ticks = ticks[np.abs(ticks) <= 90] if positive == "N" else ticks
    labels = [
        f"{abs(tick):g}°{(positive if tick > 0 else negative) * (abs(tick) % 180 > 0)}"
        for tick in sphere.wrapped(ticks).round(3).tolist()
    ]
    axis = {"range": ends, "tickvals": ticks, "ticktext": labels}
    return axis | {"zeroline": False, "constrain": constrain}


def map_axes(view: Floats, constrain: str = "domain") -> dict[str, Any]:
    """With `constrain` as "range", the map shows more to fill its room."""
    north = _axis(view[0], "N", "S", constrain) | {
        "scaleanchor": "x",
        "scaleratio": _stretch(view[0]),
    }
    return {"xaxis": _axis(view[1], "E", "W", constrain), "yaxis": north}


def map_of_tracks(title: str, tracks: Sequence[Floats], marks: Sequence[Trace]) -> Chart:
    """A track has rows of latitude and longitude. The `marks` have those as `y` and `x`."""
    lat, lon = np.vstack([part for track in tracks for part in (track, [[np.nan] * 2])]).T
    known = np.isfinite(lat)
    middle = _middle_longitude(lon[known])
    lon = sphere.wrapped(lon, middle)
    view = view_of(lat[known], lon[known], _LEAST_WIDTH_DEG)
    if np.ptp(view[1]) > 360:
        view = np.array([[-62.0, 74.0], [middle - 180, middle + 180]])
    breaks = np.flatnonzero(np.hypot(np.diff(lat), np.diff(lon)) > _LONGEST_STEP_DEG) + 1
    x, y = (np.insert(column, breaks, np.nan).round(2) for column in (lon, lat))
    style = {"line": {"dash": "solid", "width": 1.5 if len(tracks) < 50 else 0.5}}
    sailed = line("Track", x, y, meta={"colour": "series-1"}, hoverinfo="skip", **style)
    placed = [each | {"x": sphere.wrapped(np.array(each["x"]), middle).round(3)} for each in marks]
    traces = [land(view), sailed, *placed]
    return chart(title, traces, "", "", **map_axes(view, "range"))
