"""Synthetic winter weather over the whole North Atlantic, and the file that a ship would receive.

Lows travel north-east over a westerly swell, and their waves run round them against the clock.
Nothing here is shared with the monitor.
"""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.io import netcdf_file

from monitor.arrays import Flags, Floats

AREA = (25.0, 65.0, -75.0, 5.0)
_LOWS_A_DAY, _LEAD_DAYS = 0.9, 5
_SWELL_M, _MISSING = 2.3, -32767
# Rough outlines of the land, as latitudes and longitudes. They are no chart.
_LANDS = (
    ((36, -77), (41, -72), (43.5, -70), (45, -66), (43.6, -65.6), (45.5, -60.5), (48, -65),
     (50, -66), (50.3, -60), (53, -56), (60, -64), (67, -62), (67, -77)),
    ((47.7, -59.2), (46.8, -53.2), (49.4, -53.6), (51.5, -55.7)),
    ((67, -54), (61, -48), (60, -43.5), (67, -35)),
    ((63.9, -22.6), (63.5, -18.5), (65, -13.6), (67, -18), (66, -24)),
    ((51.6, -9.9), (52.2, -6.4), (54.6, -5.6), (55.2, -8), (54.1, -10)),
    ((50.1, -5.5), (51, 1.2), (52.8, 1.7), (56, -2.5), (58.6, -3.2), (58.3, -5.6), (54.6, -3.6),
     (51.6, -4.2)),
    ((52.5, 7), (50.6, 1.8), (49.4, 0), (48.5, -4.7), (46, -1.1), (43.4, -1.8), (43.3, -9),
     (37, -8.9), (35.5, -6), (30.5, -9.8), (23, -16.5), (23, 7)),
)  # fmt: skip


def is_land(lat: Floats, lon: Floats) -> Flags:
    """Inside an outline, a line to the east crosses it an odd number of times."""
    found = np.zeros(np.broadcast(lat, lon).shape, bool)
    for outline in _LANDS:
        for (a, b), (c, d) in zip(outline, (*outline[1:], outline[0]), strict=True):
            if a != c:
                found ^= ((a > lat) != (c > lat)) & (lon < b + (lat - a) * (d - b) / (c - a))
    return found


@dataclass(frozen=True)
class Storms:
    """Each row of `lows` has the hour and the place of a low's height, its velocity in degrees an
    hour, its radius in degrees, the hours over which it grows and fills, and its Hs."""

    start: float
    lows: Floats
    swell_from_deg: float

    @classmethod
    def drawn(cls, seed: int, start: float, days: float) -> Self:
        rng = np.random.default_rng([seed, 5])
        count = rng.poisson(_LOWS_A_DAY * (days + 2 * _LEAD_DAYS))
        course, speed_kn = np.radians(rng.normal(68, 14, count)), rng.uniform(14, 30, count)
        lows = [
            24 * rng.uniform(-_LEAD_DAYS, days + _LEAD_DAYS, count),
            rng.normal(52, 6.5, count),
            rng.uniform(-58, -8, count),
            speed_kn / 60 * np.cos(course),
            speed_kn / 60 * np.sin(course) / math.cos(math.radians(52)),
            rng.uniform(4.5, 8, count),
            rng.uniform(22, 40, count),
            rng.lognormal(math.log(6.2), 0.27, count),
        ]
        return cls(start, np.transpose(lows), float(rng.normal(275, 20)))

    def at(self, lat: ArrayLike, lon: ArrayLike, time: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """Hs, Tp and the direction that the waves come from. The arguments broadcast."""
        lat, lon, hours = np.asarray(lat), np.asarray(lon), (np.asarray(time) - self.start) / 3600
        # The swell grows with its fetch from America, and is highest in the westerlies.
        swell = _SWELL_M * (0.7 + 0.35 * np.exp(-(((lat - 52) / 13) ** 2)))
        energy = (swell * (0.92 + 0.18 * np.tanh((lon + 50) / 12))) ** 2 + 0 * hours
        pull = energy * np.exp(1j * math.radians(self.swell_from_deg))  # north + i·east
        swell_energy = energy
        for peak_h, north, east, northward, eastward, radius, lasting_h, hs_m in self.lows.tolist():
            age_h = hours - peak_h
            if np.abs(age_h).min() > 3.5 * lasting_h:
                continue
            away = lat - north - northward * age_h
            away = (away + 1j * (lon - east - eastward * age_h) * np.cos(np.radians(lat))) / radius
            # The seas are highest to the south of the centre, and a little behind it.
            own = hs_m**2 * np.exp(-(np.abs(away + 0.55 + 0.2j) ** 2) - (age_h / lasting_h) ** 2)
            energy = energy + own
            pull = pull + own * (0.9j * away / np.sqrt(np.abs(away) ** 2 + 0.1) - 0.5j)
        hs_m = np.sqrt(energy)
        tp_s = (3.6 + 3.1 * np.sqrt(hs_m)) * (1 + 0.15 * swell_energy / energy)
        return hs_m, tp_s, np.degrees(np.angle(pull)) % 360

    def write(self, path: Path, days: float, step_deg: float, step_h: float = 3.0) -> float:
        """As NetCDF-3, packed and named as Copernicus Marine does it. Returns the largest Hs."""
        hours = np.arange(0, 24 * days + 1e-9, step_h)
        lat, lon = (np.arange(low, high + 1e-9, step_deg) for low, high in (AREA[:2], AREA[2:]))
        land, largest_m = is_land(lat[:, None], lon), 0.0
        with netcdf_file(path, "w", version=2) as file:
            setattr(file, "title", "A synthetic wave forecast from hullsim")  # noqa: B010
            axes = {
                "time": (self.start + 3600 * hours, "seconds since 1970-01-01 00:00:00"),
                "latitude": (lat, "degrees_north"),
                "longitude": (lon, "degrees_east"),
            }
            for name, (values, units) in axes.items():
                file.createDimension(name, len(values))
                _add(file, name, "d", (name,), standard_name=name, units=units)[:] = values
            fields = [
                _add(
                    file, name, "h", tuple(axes), standard_name=f"sea_surface_wave_{meaning}",
                    units=units, scale_factor=np.float64(scale), _FillValue=np.int16(_MISSING),
                )
                for name, meaning, units, scale in _FIELDS
            ]  # fmt: skip
            for step, time in enumerate(axes["time"][0]):
                seas = self.at(lat[:, None], lon, time)
                largest_m = max(largest_m, float(seas[0][~land].max()))
                for field, values, (*_, scale) in zip(fields, seas, _FIELDS, strict=True):
                    field[step] = np.where(land, _MISSING, np.rint(values / scale))
        return largest_m


_FIELDS = (
    ("VHM0", "significant_height", "m", 0.001),
    ("VTPK", "period_at_variance_spectral_density_maximum", "s", 0.001),
    ("VMDR", "from_direction", "degree", 0.02),
)


def _add(
    file: netcdf_file, name: str, kind: str, axes: tuple[str, ...], **attributes: object
) -> Floats:
    variable = file.createVariable(name, np.dtype(kind), axes)
    for key, value in attributes.items():
        setattr(variable, key, value)
    values: Floats = variable.data
    return values
