"""A route of great circles between waypoints."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.arrays import Floats
from monitor.errors import InputError

_NM_PER_RADIAN = 60 * 180 / math.pi


@dataclass(frozen=True)
class Route:
    """Rows of latitude and longitude, in degrees north and east."""

    waypoints: Floats

    def __post_init__(self) -> None:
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
        return float(self._arcs.sum()) * _NM_PER_RADIAN

    def at(self, distance_nm: float) -> tuple[float, float, float]:
        """The latitude, longitude and course after that distance."""
        ends = np.cumsum(self._arcs)
        leg = min(int(np.searchsorted(ends, distance_nm / _NM_PER_RADIAN)), len(ends) - 1)
        arc, first, last = self._arcs[leg], self._points[leg], self._points[leg + 1]
        angle = distance_nm / _NM_PER_RADIAN - (ends[leg] - arc)
        onward = (last - first * math.cos(arc)) / math.sin(arc)
        x, y, z = first * math.cos(angle) + onward * math.sin(angle)
        dx, dy, dz = onward * math.cos(angle) - first * math.sin(angle)
        lat, lon, course = (
            math.atan2(z, math.hypot(x, y)),
            math.atan2(y, x),
            math.atan2(x * dy - y * dx, dz),
        )
        return math.degrees(lat), math.degrees(lon), math.degrees(course) % 360
