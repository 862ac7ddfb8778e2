"""A route of great circles between waypoints."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor import sphere
from monitor.arrays import Floats, unmask_fields
from monitor.errors import InputError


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
        if self._legs_nm.max() > 0.999 * 180 * 60:
            raise InputError("two waypoints are on opposite sides of the earth; add one between")

    @cached_property
    def _points(self) -> Floats:
        points = sphere.to_points(*self.waypoints.T)
        moved = np.linalg.norm(np.diff(points, axis=0, prepend=0.0), axis=1) > 1e-7
        distinct: Floats = points[moved]
        return distinct

    @cached_property
    def _legs_nm(self) -> Floats:
        return sphere.distance_nm(self._points[:-1], self._points[1:])

    @property
    def length_nm(self) -> float:
        """The length of the whole route, in nautical miles."""
        return float(self._legs_nm.sum())

    def along(self, distance_nm: Floats) -> tuple[Floats, Floats, Floats]:
        """Return latitudes, longitudes and true courses, in degrees, after each `distance_nm`."""
        ends = np.cumsum(self._legs_nm)
        legs = np.minimum(np.searchsorted(ends, distance_nm), len(ends) - 1)
        first, sailed_nm = self._points[legs], distance_nm - (ends - self._legs_nm)[legs]
        onward = sphere.towards(first, self._points[legs + 1])
        points, directions = sphere.travel(first, onward, sailed_nm)
        return *sphere.to_degrees(points), sphere.course_deg(points, directions)

    def at(self, distance_nm: float) -> tuple[float, float, float]:
        """Return the latitude, longitude and true course, in degrees, after one `distance_nm`."""
        lat, lon, course = (float(each[0]) for each in self.along(np.array([distance_nm])))
        return lat, lon, course
