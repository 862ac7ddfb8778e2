"""A forecast of the waves on a grid of latitude and longitude."""

from dataclasses import dataclass

import numpy as np

from monitor import sphere
from monitor.arrays import Flags, Floats, Singles


@dataclass(frozen=True)
class Grid:
    """Both axes rise. Across the date line the longitudes run on, such as from 170 to 190."""

    lat: Floats
    lon: Floats

    @property
    def steps_deg(self) -> tuple[float, float]:
        """An axis with one value takes the other's step."""
        north, east = (np.ptp(axis) / max(len(axis) - 1, 1) for axis in (self.lat, self.lon))
        return float(north or east or 1.0), float(east or north or 1.0)

    @property
    def cell_nm(self) -> float:
        """The shorter side of a cell in the middle."""
        north, east = self.steps_deg
        return 60 * min(north, east * float(np.cos(np.radians(self.lat.mean()))))

    def cells(self, points: Floats) -> Floats:
        """The row and the column of each point, with fractions. They run on beyond the grid."""
        lat, lon = sphere.to_degrees(points)
        places = lat, sphere.wrapped(lon, (self.lon[0] + self.lon[-1]) / 2)
        indices = [
            np.interp(place, axis, np.arange(len(axis)))
            + (place - place.clip(*axis[[0, -1]])) / step
            for place, axis, step in zip(places, (self.lat, self.lon), self.steps_deg, strict=True)
        ]
        return np.stack(indices, -1)

    def beyond(self, cells: Floats) -> Floats:
        """By how many cells each place is past the outermost points. Within them it is negative."""
        highest = np.array([len(self.lat), len(self.lon)]) - 1
        past: Floats = np.maximum(-cells, cells - highest).max(axis=-1)
        return past

    def thinned(self, every: int) -> "Grid":
        return Grid(self.lat[::every], self.lon[::every])


@dataclass(frozen=True)
class WaveForecast:
    """`seas` goes by `times`, rows, columns and four quantities.

    Those are Hs, Tp, and the eastward and northward parts of a unit vector that points to where
    the waves come from. Both parts are 0 if that is unknown.

    `land` has a flag for each point of `grid`. `seas` has only one point in `every` along each
    axis, which bounds its size. On land it holds the nearest sea's values. `times` are the steps
    that the passage needs, and `span` has the first and the last of the whole forecast.
    """

    grid: Grid
    land: Flags
    times: Floats
    seas: Singles
    span: tuple[float, float]
    every: int = 1
    notes: tuple[str, ...] = ()
