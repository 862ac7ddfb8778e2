"""Published wave statistics by place. The tables' sources are in docs/forecasts.md."""

import math
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np
from scipy.special import gammaln

from monitor import sphere
from monitor.arrays import Floats, Indices
from monitor.errors import InputError
from monitor.utc import DAY_S

_YEAR_DAYS = 365.2
# Damage grows about as this power of Hs.
_DAMAGE_POWER = 2.5
_PLACES_AT_ONCE = 4096


@cache
def table(name: str) -> tuple[list[str], Floats]:
    header, *rows = (files("monitor.sea") / "tables" / f"{name}.csv").read_text().splitlines()
    return header.split(","), np.loadtxt(rows, delimiter=",")


def _degrees_outside(boxes: Floats, lat: Floats, lon: Floats) -> Floats:
    """From each place to each box; 0 inside it. The last four columns of `boxes` bound them."""
    south, north, west, east = boxes[:, -4:].T
    across = np.abs(sphere.wrapped(lon[:, None] - (west + east) / 2)) - (east - west) / 2
    along = np.abs(lat[:, None] - (south + north) / 2) - (north - south) / 2
    across *= np.cos(np.radians(lat))[:, None]
    distance: Floats = np.hypot(np.maximum(across, 0), np.maximum(along, 0))
    return distance


@dataclass(frozen=True)
class Atlas:
    """`zones` has the columns of nautical-zones.csv: a Weibull Hs, a lognormal Tz, and a box."""

    zones: Floats

    @classmethod
    def published(cls) -> "Atlas":
        return cls(table("nautical-zones")[1])

    def zone(self, number: int) -> Floats:
        rows = self.zones[self.zones[:, 0] == number]
        if not len(rows):
            raise InputError(f"there is no nautical zone {number}")
        row: Floats = rows[0]
        return row

    def nearest(self, lat: Floats, lon: Floats) -> tuple[Indices, Floats]:
        """Each place's row in `zones`, and how far outside it the place is, in degrees."""
        rows, distances = np.empty(len(lat), np.intp), np.empty(len(lat))
        for first in range(0, len(lat), _PLACES_AT_ONCE):
            part = slice(first, first + _PLACES_AT_ONCE)
            outside = _degrees_outside(self.zones, lat[part], lon[part])
            rows[part], distances[part] = outside.argmin(axis=1), outside.min(axis=1)
        return rows, distances

    def log_hs(self, lat: Floats, lon: Floats, time: Floats) -> "LogHs":
        """Baxevani and Rychlik 2006, table 1, where it applies; regions that overlap are averaged.

        Elsewhere a lognormal with the zone's mean and variance of damage, and no seasons.
        """
        regions = table("atlantic-regions")[1]
        inside = _degrees_outside(regions, lat, lon) < 1e-9
        covered = inside.any(axis=1)
        mean, cos, sin, variance = (inside @ regions[:, 1:5]).T / np.maximum(inside.sum(axis=1), 1)
        new_year = time.astype("datetime64[s]").astype("datetime64[Y]").astype("datetime64[s]")
        phase = 2 * math.pi * (time - new_year.astype(np.int64)) / DAY_S / _YEAR_DAYS
        mean = mean + cos * np.cos(phase) + sin * np.sin(phase)

        rows, distances = self.nearest(lat, lon)
        number, scale, shape = self.zones[rows, :3].T
        first, second = (gammaln(1 + power * _DAMAGE_POWER / shape) for power in (1, 2))
        zone_variance = (second - 2 * first) / _DAMAGE_POWER**2
        zone_mean = np.log(scale) + first / _DAMAGE_POWER - _DAMAGE_POWER * zone_variance / 2
        return LogHs(
            np.where(covered, mean, zone_mean),
            np.where(covered, variance, zone_variance),
            np.where(covered, 0, number),
            np.where(covered, 0, distances),
        )


@dataclass(frozen=True)
class LogHs:
    """Of ln Hs at each place. `zone` is 0 within the Atlantic regions."""

    mean: Floats
    variance: Floats
    zone: Floats
    degrees_outside: Floats
