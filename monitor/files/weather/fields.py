"""What each reader gives: one quantity at one time, on the part of its grid that counts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from monitor import sphere
from monitor.arrays import Floats, Indices, Singles
from monitor.errors import InputError
from monitor.sea import TP_PER_TZ, TZ_PER_T0M1, Grid

Quantity = Literal["hs", "tp", "direction"]
MOST_POINTS = 40_000_000
FREQUENCY = "peak frequency"
# In a Pierson-Moskowitz sea, Tp is so many times each of these periods.
PERIODS = {
    "peak": 1.0,
    "energy": TP_PER_TZ * TZ_PER_T0M1,
    "mean": 1.296,
    "zero-crossing": TP_PER_TZ,
}


class Wanted(Protocol):
    """The part of a forecast that a passage needs."""

    @property
    def period(self) -> tuple[float, float]: ...

    @property
    def middle_lon(self) -> float: ...

    def reach(self, grid: Grid) -> tuple[slice, slice]: ...


@dataclass(frozen=True)
class Window:
    """The `rows` and the `columns` of a file's grid, in the order of `grid`."""

    grid: Grid
    rows: Indices
    columns: Indices

    @classmethod
    def of(cls, lat: Floats, lon: Floats, wanted: Wanted) -> "Window":
        if not (
            lat.size and lon.size and (np.abs(lat) <= 90.001).all() and (np.abs(lon) <= 720).all()
        ):
            raise InputError("its latitudes or longitudes are not degrees, or some are missing")
        if lat.size * lon.size > MOST_POINTS:
            raise InputError(f"its grid has more than {MOST_POINTS:,} points")
        north, rows = np.unique(lat.round(5), return_index=True)
        east, columns = np.unique(
            sphere.wrapped(lon, wanted.middle_lon).round(5), return_index=True
        )
        if len(east) > 2:  # a regional grid may lie on both sides of the far side of the earth
            steps = np.diff(east)
            parts = np.split(np.arange(len(east)), np.flatnonzero(steps > 3 * np.median(steps)) + 1)
            nearest = min(parts, key=lambda part: np.abs(east[part] - wanted.middle_lon).min())
            east, columns = east[nearest], columns[nearest]
        near_rows, near_columns = wanted.reach(Grid(north, east))
        if not len(north[near_rows]):
            west, far = sphere.wrapped(east[[0, -1]])
            raise InputError(
                f"the route lies outside its area, which has the latitudes {north[0]:g} to "
                f"{north[-1]:g} and the longitudes {west:g} to {far:g}"
            )
        return cls(
            Grid(north[near_rows], east[near_columns]), rows[near_rows], columns[near_columns]
        )

    def matches(self, other: "Window") -> bool:
        pairs = zip(vars(self.grid).values(), vars(other.grid).values(), strict=True)
        return all(a.shape == b.shape and np.allclose(a, b, 0, 2e-3) for a, b in pairs)


@dataclass(frozen=True)
class Field:
    """`read` gives metres, seconds, or the degrees that the waves come from. NaN is missing.

    Of two fields of one quantity and time, the one with the lower `rank` holds, and then the one
    that was `issued` later. `period` is the kind of a period, as in `PERIODS`, or `FREQUENCY`.
    """

    quantity: Quantity
    time: float
    issued: float
    rank: int
    window: Window
    read: Callable[[], Singles]
    period: str = "peak"
