"""Forecast files for the tests, and a check of a plan that shares no code with the planner."""

import math
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from geographiclib.geodesic import Geodesic
from scipy.interpolate import RegularGridInterpolator
from scipy.io import netcdf_file

from monitor.utc import from_text, to_text
from tests.parts import A
from tests.signals import T0

# In nautical miles, on a sphere where a minute of arc is one.
EARTH = Geodesic(10_800 / math.pi, 0)
FLAT, SHAPED = ((0, 20), (180, 20)), ((0, 25), (90, 12), (180, 20))


@dataclass
class Sea:
    """`hs`, `tp` and `direction` are numbers, or functions of hours, latitude and longitude."""

    lat: np.ndarray
    lon: np.ndarray
    hours: np.ndarray
    hs: object = 3.0
    tp: object = 10.0
    direction: object = 270.0
    land: object = None

    def fields(self):
        axes = np.meshgrid(self.hours, self.lat, self.lon, indexing="ij")
        is_land = self.land(*axes[1:]) if self.land else False
        given = (
            each(*axes) if callable(each) else each for each in (self.hs, self.tp, self.direction)
        )
        return [np.where(is_land, np.nan, each + 0.0 * axes[0]) for each in given]

    def write(self, path="waves.nc"):
        axes = {"time": self.hours, "latitude": self.lat, "longitude": self.lon}
        variables = {name: ((name,), values, {}) for name, values in axes.items()}
        variables["time"][2]["units"] = "hours since 2026-01-01 00:00:00"
        for name, values in zip(("VHM0", "VTPK", "VMDR"), self.fields(), strict=True):
            variables[name] = tuple(axes), values, {}
        return write_netcdf(path, variables)


def write_netcdf(path, variables):
    """Each variable has its dimensions, its values and its attributes."""
    with netcdf_file(path, "w") as file:
        for name, (dimensions, values, attributes) in variables.items():
            values = np.asarray(values)
            values = values.astype(float) if values.dtype == np.int64 else values
            for dimension, size in zip(dimensions, values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            variable = file.createVariable(name, values.dtype, dimensions)
            variable.data[...] = values
            for key, value in attributes.items():
                setattr(variable, key, value)
    return Path(path)


def atlantic(**fields):
    return Sea(np.arange(35, 58.1, 0.5), np.arange(-45, -4.9, 0.5), np.arange(0, 121, 3), **fields)


def storm(lat, lon, height=8.0, radius=3.0, eastward_deg_an_hour=0.0):
    def hs(hours, north, east):
        away = (north - lat) ** 2 + ((east - lon - eastward_deg_an_hour * hours) / 1.4) ** 2
        return 2 + (height - 2) * np.exp(-away / radius**2)

    return hs


def arguments(points, hours, *more, response=SHAPED, weather="waves.nc", speed=16, top=20):
    """Of `hullmon`, with its route and its response written to the present folder."""
    route = points if isinstance(points, str | Path) else Path("route.csv")
    if route is not points:
        header = ["lat", "lon", "name", "fixed"][: len(points[0])]
        route.write_text("".join(",".join(map(str, row)) + "\n" for row in (header, *points)))
    Path("response.csv").write_text(
        "heading_deg,mpa_per_m\n" + "".join(f"{a},{b}\n" for a, b in response)
    )
    times = ["--departure", to_text(T0), "--arrive-by", to_text(T0 + 3600 * hours)]
    speeds = ["--speed", speed, "--max-speed", top]
    return [
        "plan",
        route,
        "--weather",
        weather,
        "--response",
        "response.csv",
        *times,
        *speeds,
        *more,
    ]


def miles(first, last):
    return EARTH.Inverse(*first[:2], *last[:2])["s12"]


def sailed(passage, step_nm=1.0):
    """Columns of hours since T0, latitude, longitude, course, speed, and the hours of each step."""
    rows = []
    for a, b in pairwise(passage["waypoints"]):
        leg = EARTH.InverseLine(a["lat"], a["lon"], b["lat"], b["lon"])
        first, last = ((from_text(each["time"]) - T0) / 3600 for each in (a, b))
        assert 0 <= last - first <= 3
        assert abs(leg.s13 / a["speed_kn"] - (last - first)) < 2 / 3600
        count = math.ceil(leg.s13 / step_nm)
        for share in (np.arange(count) + 0.5) / count:
            at = leg.Position(share * leg.s13)
            place = at["lat2"], at["lon2"], at["azi2"]
            rows.append(
                (first + share * (last - first), *place, a["speed_kn"], (last - first) / count)
            )
    return np.transpose(rows)


def touches_land(passage, lat, lon, is_land, step_nm=1.0):
    """By the nearest point of the grid."""
    _, north, east, *_ = sailed(passage, step_nm)
    east = (east - lon[0] + 1) % 360 + lon[0] - 1
    return RegularGridInterpolator((lat, lon), 1.0 * is_land, "nearest")((north, east)).any()


def recount(passage, sea, response=SHAPED, top=20, gain=1.0, late_h=0.0):
    """By Mao's eqs. 18 and 21 for a cubic S-N curve, and the manual's law of power."""
    hours, lat, lon, course, speed, step_h = sailed(passage, 2.0)
    lon = (lon - sea.lon[0]) % 360 + sea.lon[0]
    axes, places = (sea.hours, sea.lat, sea.lon), ((hours - late_h).clip(0), lat, lon)
    fields = Sea(**vars(sea) | {"land": None}).fields()
    hs, tp, direction = (RegularGridInterpolator(axes, each)(places) for each in fields)
    hs, heading = gain * hs, np.abs((direction - course + 180) % 360 - 180)
    ahead = np.cos(np.radians(heading))
    fz = np.maximum(np.abs(1 / tp + 2 * np.pi * speed * 0.514444 * ahead / 9.81 / tp**2), 0.3 / tp)
    size = np.interp(heading, *np.transpose(response)) * hs
    share = speed / top
    power = share**3 + (1 - 0.92**3) / 0.92 * (hs / 5) ** 2 * (0.6 + 0.4 * ahead) * share
    # Rice's formula gives the level that is passed with a chance of 1 in 20 in three hours.
    largest = size / 4 * np.sqrt(2 * np.log(fz * 10_800 / -math.log(0.95)))
    return {
        "damage": 0.46999 * 3600 * step_h @ (fz * size**3) / A,
        "fuel": step_h @ power,
        "power": power.max(),
        "hs": hs.max(),
        "largest": largest.max(),
    }
