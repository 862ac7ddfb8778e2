"""A route of great circles between waypoints."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.arrays import Floats, unmask_fields
from monitor.errors import InputError

_NM_PER_RADIAN = 60 * 180 / math.pi


@dataclass(frozen=True)
class Route:
    """Great circles between `waypoints`: rows of latitude and longitude, degrees north and east."""

    waypoints: Floats

    def __post_init__(self) -> None:
        unmask_fields(self)
        if not np.all(np.abs(self.waypoints) <= (90, 360)):
            raise InputError("a waypoint needs a latitude within ±90° and a longitude within ±360°")
        if len(self._points) < 2:
            raise InputError("a route needs at least two different waypoints")
        if self._arcs.max() > 0.999 * math.pi:
            raise InputError("two waypoints are on opposite sides of the earth; add one between")

    @cached_property
    def _points(self) -> Floats:
        lat, lon = np.radians(self.waypoints).T
        points = np.column_stack(
            [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
        )
        moved = np.linalg.norm(np.diff(points, axis=0, prepend=0.0), axis=1) > 1e-7
        distinct: Floats = points[moved]
        return distinct

    @cached_property
    def _arcs(self) -> Floats:
        arcs: Floats = 2 * np.arcsin(np.linalg.norm(np.diff(self._points, axis=0), axis=1) / 2)
        return arcs

    @property
    def length_nm(self) -> float:
        """The length of the whole route, in nautical miles."""
        return float(self._arcs.sum()) * _NM_PER_RADIAN

    def along(self, distance_nm: Floats) -> tuple[Floats, Floats, Floats]:
        """Return latitudes, longitudes and true courses, in degrees, after each `distance_nm`."""
        ends = np.cumsum(self._arcs)
        legs = np.minimum(np.searchsorted(ends, distance_nm / _NM_PER_RADIAN), len(ends) - 1)
        arc, first, last = self._arcs[legs], self._points[legs].T, self._points[legs + 1].T
        angle = distance_nm / _NM_PER_RADIAN - (ends[legs] - arc)
        onward = (last - first * np.cos(arc)) / np.sin(arc)
        x, y, z = first * np.cos(angle) + onward * np.sin(angle)
        dx, dy, dz = onward * np.cos(angle) - first * np.sin(angle)
        lat, lon = np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)
        return np.degrees(lat), np.degrees(lon), np.degrees(np.arctan2(x * dy - y * dx, dz)) % 360

    def at(self, distance_nm: float) -> tuple[float, float, float]:
        """Return the latitude, longitude and true course, in degrees, after one `distance_nm`."""
        lat, lon, course = (float(each[0]) for each in self.along(np.array([distance_nm])))
        return lat, lon, course
