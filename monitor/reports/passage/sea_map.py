"""The map of a plan: both tracks, the coast, and the seas under a time slider."""

import math

import numpy as np

from monitor import sphere
from monitor.arrays import Floats
from monitor.reports.charts import Trace, chart, line, points
from monitor.reports.maps import land as coastline, map_axes, view_of
from monitor.reports.sheet import Chart, minute
from monitor.results import PassagePlan, PlannedPassage, SeaMap
from monitor.sea import WaveForecast
from monitor.utc import from_text, to_text

_MOST_MAPS, _SEA_POINTS, _LAND_POINTS = 32, 4000, 60_000


def _columns(passage: PlannedPassage, middle_lon: float) -> tuple[Floats, Floats, Floats]:
    """Times, latitudes, and longitudes that run on across the date line."""
    time, lat, lon = np.transpose([(from_text(p.time), p.lat, p.lon) for p in passage.waypoints])
    lon = np.unwrap(lon, period=360)
    return time, lat, lon + sphere.wrapped(lon.mean(), middle_lon) - lon.mean()


def _view(plan: PassagePlan, middle_lon: float) -> Floats:
    _, lat, lon = np.hstack([_columns(each, middle_lon) for each in (plan.baseline, plan.best)])
    return view_of(lat, lon, 0.2)


def _within(lat: Floats, lon: Floats, view: Floats, most: int) -> tuple[slice, slice]:
    (south, north), (west, east) = np.searchsorted(lat, view[0]), np.searchsorted(lon, view[1])
    every = math.ceil(math.sqrt((north - south + 2) * (east - west + 2) / most))
    return slice(max(south - every, 0), north + every, every), slice(
        max(west - every, 0), east + every, every
    )


def sea_map(forecast: WaveForecast, plan: PassagePlan) -> SeaMap:
    grid, thinned = forecast.grid, forecast.grid.thinned(forecast.every)
    view = _view(plan, float(grid.lon.mean()))
    arrival = max(from_text(each.arrival) for each in (plan.baseline, plan.best))
    first, last = np.searchsorted(forecast.times, [from_text(plan.departure) + 1, arrival])
    steps = np.arange(len(forecast.times))[max(first - 1, 0) : last + 1]
    steps = np.unique(np.append(steps[:: math.ceil(len(steps) / _MOST_MAPS)], steps[-1]))
    rows, columns = _within(thinned.lat, thinned.lon, view, _SEA_POINTS)
    hs_dm = np.rint(10 * forecast.seas[:, rows, columns, 0][steps]).clip(0, 255).astype(np.uint8)
    fine = _within(grid.lat, grid.lon, view, _LAND_POINTS)
    return SeaMap(
        [to_text(time) for time in forecast.times[steps].tolist()],
        thinned.lat[rows].tolist(),
        thinned.lon[columns].tolist(),
        hs_dm.tobytes(),
        grid.lat[fine[0]].tolist(),
        grid.lon[fine[1]].tolist(),
        forecast.land[fine].tobytes(),
    )


def map_chart(plan: PassagePlan, seas: SeaMap) -> Chart:
    middle_lon = float(np.mean(seas.land_lon))
    passages = {"Given route": (plan.baseline, "ink"), "Best plan": (plan.best, "series-1")}
    maps = np.frombuffer(seas.hs_dm, np.uint8).reshape(len(seas.times), len(seas.lat), -1) / 10
    land = np.frombuffer(seas.land, np.uint8).reshape(len(seas.land_lat), -1)
    tracks, ships = list[Trace](), list[list[Trace]]()
    for name, (passage, colour) in passages.items():
        time, lat, lon = _columns(passage, middle_lon)
        labels = [f"{minute(p.time)} UTC, {p.speed_kn:.1f} kn" for p in passage.waypoints]
        is_best, style = passage is plan.best, {"meta": {"colour": colour}, "hoverinfo": "text"}
        stroke = {"dash": "solid" if is_best else "dash", "width": 3 if is_best else 2}
        tracks.append(
            line(name, lon.round(4), lat.round(4), line=stroke, hovertext=labels, **style)
        )
        marker = {"size": 13, "symbol": "circle" if is_best else "diamond"}
        ships.append([
            points(name, *([np.interp(from_text(at), time, each)] for each in (lon, lat)),
                   marker=marker, showlegend=False, hovertext=name, **style)
            for at in seas.times
        ])  # fmt: skip
    waves = {
        "type": "heatmap", "x": seas.lon, "y": seas.lat, "z": maps[0], "zsmooth": "best",
        "coloraxis": "coloraxis", "hovertemplate": "Hs %{z:.1f} m<extra></extra>",
    }  # fmt: skip
    coast = {
        "type": "contour", "name": "The forecast's land", "x": seas.land_lon, "y": seas.land_lat,
        "z": land, "contours": {"type": "constraint", "operation": "<", "value": 0.5},
        "hoverinfo": "skip", "opacity": 0.4,
    }  # fmt: skip
    view = _view(plan, middle_lon)
    shores = [*[coast] * bool(land.any()), coastline(view)]
    traces = [*(each[0] for each in ships), waves, *shores, *tracks]
    at_once = {"mode": "immediate", "frame": {"duration": 0}, "transition": {"duration": 0}}
    steps = [
        {"label": minute(at)[5:], "method": "animate", "args": [[at], at_once]} for at in seas.times
    ]
    figure = chart(
        "The two tracks, and the forecast's Hs. Not for navigation",
        traces,
        "",
        "",
        sliders=[
            {
                "steps": steps,
                "currentvalue": {"prefix": "The seas and the ships at ", "suffix": " UTC"},
            }
        ],
        coloraxis={
            "cmin": 0,
            "cmax": max(math.ceil(maps.max()), 4),
            "colorbar": {"ticksuffix": " m", "thickness": 12, "orientation": "v", "y": 0.5},
        },
    )
    figure.figure["layout"] |= map_axes(view)
    figure.figure["frames"] = [
        {"name": at, "traces": [0, 1, 2], "data": [*markers, {"z": heights}]}
        for at, heights, *markers in zip(seas.times, maps, *ships, strict=True)
    ]
    return figure
