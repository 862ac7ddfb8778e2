"""NetCDF 3 and 4, by the CF conventions."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from monitor.arrays import Floats, Singles
from monitor.errors import InputError
from monitor.files.tables.units import METRES, SECONDS
from monitor.files.weather.fields import FREQUENCY, MOST_POINTS, Field, Quantity, Wanted, Window
from monitor.instruments import spelled

MAGIC = (b"CDF", b"\x89HDF")
_WAVE = "sea_surface_wave_"
_PEAK = "at_variance_spectral_density_maximum"
_MOMENT = "mean_period_from_variance_spectral_density_{}_frequency_moment"
# For each quantity, the best first: the kind of period, the end of the standard name, and the
# variable's names at Copernicus, ECMWF, NOAA and others.
_NAMES: dict[Quantity, list[tuple[str, str, str]]] = {
    "hs": [("", "significant_height", "vhm0 swh hs hm0 htsgwsfc htsgw_surface thgt")],
    "tp": [
        ("peak", f"period_{_PEAK}", "vtpk pp1d tp perpw perpwsfc perpw_surface tper"),
        (FREQUENCY, f"frequency_{_PEAK}", "fp"),
        ("energy", _MOMENT.format("inverse"), "vtm10 mwp t0m1"),
        ("mean", _MOMENT.format("first"), "vtm01 mp1 t01"),
        ("zero-crossing", _MOMENT.format("second"), "vtm02 mp2 t02 tz"),
    ],
    "direction": [
        ("", "from_direction", "vmdr mwd dir"),
        ("", "to_direction", ""),
        ("", f"from_direction_{_PEAK}", "vped dirpw dirpwsfc dirpw_surface dp tdir"),
    ],
}
_AXES = {
    "time": ("time", "valid_time"),
    "latitude": ("latitude", "lat", "degrees_north", "degree_north"),
    "longitude": ("longitude", "lon", "degrees_east", "degree_east"),
}
_TIME = re.compile(
    r"(\w+) since (\d{1,4})-(\d\d?)-(\d\d?)(?:[ t]+(\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?)?"
    r" ?(?:z|utc|gmt|([+-])(\d\d?):?(\d\d)?)?"
)
_METRES, _HERTZ = METRES | {"meter": 1.0, "metre": 1.0}, dict.fromkeys(("s-1", "1/s", "hz"), 1.0)
_VALUES_AT_ONCE = 4_000_000


@dataclass
class _Variable:
    name: str
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    attributes: dict[str, Any]
    cut: Callable[[Any], Any]

    def text(self, key: str) -> str:
        value = self.attributes.get(key, "")
        return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()

    def read(self, part: Any = ..., kind: type = np.float64) -> Any:
        """Unpacked, with NaN for what is missing."""
        packed = np.array(self.cut(part))
        marks = (np.ravel(self.attributes.get(key, [])) for key in ("_FillValue", "missing_value"))
        is_missing = np.isin(packed, np.concatenate([each.astype(packed.dtype) for each in marks]))
        if self.text("_Unsigned").lower() == "true" and packed.dtype.kind == "i":
            packed = packed.view(packed.dtype.str.replace("i", "u"))
        scale, offset = (
            float(np.ravel(self.attributes.get(key, default))[0])
            for key, default in (("scale_factor", 1), ("add_offset", 0))
        )
        with np.errstate(all="ignore"):
            return np.where(is_missing, np.nan, packed.astype(kind) * scale + offset)


@contextmanager
def _variables(path: Path, head: bytes) -> Iterator[list[_Variable]]:
    # These libraries would cost every other command its time.
    if head.startswith(b"CDF\x05"):
        raise InputError("it is CDF-5; convert it with `nccopy -k netCDF-4`")
    if head.startswith(b"CDF"):
        from scipy.io import netcdf_file

        with netcdf_file(path, mmap=True) as classic:

            def cut(name: str, part: Any) -> Any:
                """No array may keep hold of the file."""
                return np.array(classic.variables[name].data[part])

            yield [
                _Variable(
                    name, tuple(v.dimensions), v.shape, vars(v)["_attributes"], partial(cut, name)
                )
                for name, v in classic.variables.items()
            ]
    else:
        import h5netcdf

        with h5netcdf.File(str(path), "r", phony_dims="sort") as modern:
            yield [
                _Variable(name, v.dimensions, v.shape, dict(v.attrs), v.__getitem__)
                for name, v in modern.variables.items()
            ]


@contextmanager
def netcdf_fields(path: Path, head: bytes, wanted: Wanted) -> Iterator[list[Field]]:
    with _variables(path, head) as variables:
        fields = [
            each
            for quantity, choices in _NAMES.items()
            for each in _fields_of(quantity, choices, variables, wanted)
        ]
        if not fields:
            names = ", ".join(each.name for each in variables if len(each.shape) > 1)[:200]
            raise InputError(f"it has no waves, such as VHM0 or swh; it has {names or 'no grids'}")
        yield fields


def _fields_of(
    quantity: Quantity,
    choices: list[tuple[str, str, str]],
    variables: list[_Variable],
    wanted: Wanted,
) -> list[Field]:
    """A standard name outweighs the variable's own name."""
    for rank, (period, standard, names) in enumerate(choices):
        named = [each for each in variables if each.name.lower() in names.split()]
        found = [e for e in (*named, *variables) if e.text("standard_name") == _WAVE + standard]
        others = {_WAVE + each for _, each, _ in choices}
        # In ECMWF's files, tp is the rain.
        found += [
            each
            for each in named
            if each.text("standard_name") not in others
            and (quantity, each.text("units")) != ("tp", "m")
        ]
        if found:
            steps = _Steps.of(
                found[0], variables, wanted, _conversion(period or quantity, found[0])
            )
            times = steps.times.tolist()
            return [
                Field(
                    quantity, time, min(times), rank, steps.window, partial(steps.read, i), period
                )
                for i, time in enumerate(times)
            ]
    return []


def _conversion(quantity: str, variable: _Variable) -> tuple[float, float]:
    """A factor, and what is then added."""
    unit = spelled(variable.text("units"))
    if quantity == "direction":
        factor = 180 / np.pi if unit.startswith("rad") else 1.0
        return factor, 180.0 * ("to_direction" in variable.text("standard_name"))
    units = {"hs": _METRES, FREQUENCY: _HERTZ}.get(quantity, SECONDS)
    if unit and unit not in units:
        raise InputError(
            f"{variable.name} has the unit {variable.text('units')[:20]!r}, which is unknown"
        )
    return units.get(unit, 1.0), 0.0


@dataclass
class _Steps:
    """A variable's time steps. Several are read at once, as a file may compress them together."""

    variable: _Variable
    # The dimensions of time, latitude and longitude. The first may be lacking.
    axes: list[str | None]
    times: Floats
    window: Window
    conversion: tuple[float, float]
    _held: dict[int, Singles] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        variable: _Variable,
        others: list[_Variable],
        wanted: Wanted,
        conversion: tuple[float, float],
    ) -> "_Steps":
        time, lat, lon = (_axis(variable, others, name) for name in _AXES)
        axes = [each.dimensions[0] if each.dimensions else None for each in (time, lat, lon)]
        if None in axes[1:] or len(set(axes)) < 3:
            raise InputError(f"{variable.name} is not on a grid of latitudes and longitudes")
        for name, size in zip(variable.dimensions, variable.shape, strict=True):
            if name not in axes and size != 1:
                raise InputError(
                    f"{variable.name} has {size} values along {name!r}, such as an ensemble's "
                    "members; cut the file down to one"
                )
        return cls(
            variable, axes, _times(time), Window.of(lat.read(), lon.read(), wanted), conversion
        )

    def read(self, step: int) -> Singles:
        if step not in self._held:
            rows, columns = self.window.rows, self.window.columns
            count = max(_VALUES_AT_ONCE // int((np.ptp(rows) + 1) * (np.ptp(columns) + 1)), 1)
            spans = (
                slice(step, step + count),
                *(slice(i.min(), i.max() + 1) for i in (rows, columns)),
            )
            parts, dimensions = dict(zip(self.axes, spans, strict=True)), self.variable.dimensions
            values = self.variable.read(
                tuple(parts.get(name, 0) for name in dimensions), np.float32
            )
            order = [name for name in dimensions if name in parts]
            values = values.transpose([order.index(name) for name in self.axes if name])
            values = values.reshape(-1, *values.shape[-2:])
            values = values[:, rows - rows.min()][:, :, columns - columns.min()]
            self._held = dict(enumerate(values * self.conversion[0] + self.conversion[1], step))
        return self._held.pop(step)


def _axis(variable: _Variable, others: list[_Variable], name: str) -> _Variable:
    """A forecast's time may also be given as that of its issue, which is not wanted."""

    def fits(each: _Variable) -> bool:
        labels = each.name.lower(), each.text("standard_name"), each.text("units").lower()
        is_named = any(label in _AXES[name] for label in labels)
        if name == "time":
            is_named = " since " in labels[2] and (is_named or each.dimensions == (each.name,))
        is_along = len(each.dimensions) <= 1 and set(each.dimensions) <= set(variable.dimensions)
        return is_named and is_along and labels[1] != "forecast_reference_time"

    found = max(filter(fits, others), key=lambda each: np.prod(each.shape), default=None)
    if found is None:
        raise InputError(f"{variable.name} has no axis of {name}; it needs a plain grid with dates")
    if np.prod(found.shape) > MOST_POINTS**0.5 * 10:
        raise InputError(f"its axis of {name} is too long")
    return found


def _times(axis: _Variable) -> Floats:
    units, calendar = axis.text("units"), axis.text("calendar").lower() or "standard"
    found = _TIME.fullmatch(units.lower())
    unit_s = found and (SECONDS.get(found[1]) or SECONDS.get(found[1] + "s"))
    if not (found and unit_s and calendar in ("standard", "gregorian", "proleptic_gregorian")):
        raise InputError(
            f"its times are in {units[:60]!r}, calendar {calendar[:20]}, which is unknown"
        )
    year, month, day = map(int, found.groups()[1:4])
    hour, minute, second, zone_hour, zone_minute = (float(found[i] or 0) for i in (5, 6, 7, 9, 10))
    zone_s = (3600 * zone_hour + 60 * zone_minute) * (-1 if found[8] == "-" else 1)
    origin = datetime(year, month, day, tzinfo=UTC).timestamp() + 3600 * hour + 60 * minute + second
    if year < 1583 and calendar != "proleptic_gregorian":  # the date is Julian, as GrADS has it
        origin += 86_400 * ((year - (month < 3)) // 100 - (year - (month < 3)) // 400 - 2)
    times: Floats = (origin - zone_s + unit_s * np.ravel(axis.read())).round()
    return times
