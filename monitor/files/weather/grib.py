"""GRIB, through ECMWF's ecCodes."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from monitor.arrays import Singles
from monitor.errors import InputError
from monitor.files.weather.fields import MOST_POINTS, Field, Quantity, Wanted, Window

# By GRIB2's number among the waves' parameters (discipline 10, category 0), and by GRIB1's name.
# Each has its rank, and a period its kind.
_PARAMETERS: dict[tuple[int, str], tuple[Quantity, int, str]] = {
    (3, "swh"): ("hs", 0, ""),
    (34, "pp1d"): ("tp", 0, "peak"),
    (11, "perpw"): ("tp", 0, "peak"),
    (15, "mwp"): ("tp", 1, "energy"),
    (28, "mp2"): ("tp", 3, "zero-crossing"),
    (14, "mwd"): ("direction", 0, ""),
    (10, "dirpw"): ("direction", 2, ""),
    (46, "pwd"): ("direction", 2, ""),
}
_KINDS = {key: kind for keys, kind in _PARAMETERS.items() for key in keys}
_MISSING = 1e30


def _eccodes() -> Any:
    try:
        import eccodes
    except (ImportError, RuntimeError):
        raise InputError(
            "it is GRIB, which needs the extra `grib` (300 MB). Run `pip install '.[grib]'` in "
            "hull-monitor's folder, or `make install-grib`; or ask for the forecast as NetCDF"
        ) from None
    return eccodes


@contextmanager
def grib_fields(path: Path, head: bytes, wanted: Wanted) -> Iterator[list[Field]]:
    """The waves' messages are kept packed, and only those that are needed are unpacked."""
    codes = _eccodes()
    codes.codes_grib_multi_support_on()  # one message may hold several fields
    try:
        with path.open("rb") as stream:
            try:
                fields = list(_fields(codes, stream, wanted))
            finally:
                codes.codes_grib_multi_support_reset_file(stream)
        if not fields:
            raise InputError("it has no waves: no significant height (10/0/3), period or direction")
        yield fields
    except codes.CodesInternalError as error:
        raise InputError(f"it is damaged or cut off: {error}") from None


def _fields(codes: Any, stream: IO[bytes], wanted: Wanted) -> Iterator[Field]:
    windows: dict[str, Window] = {}
    while (message := codes.codes_grib_new_from_file(stream)) is not None:
        try:
            get = partial(codes.codes_get, message)
            if kind := _kind(get):
                if (grid := get("md5GridSection")) not in windows:
                    windows[grid] = _window(codes, message, wanted)
                valid, issued = (_time(get, name) for name in ("validity", "data"))
                read = partial(_values, codes, codes.codes_get_message(message), windows[grid])
                yield Field(kind[0], valid, issued, kind[1], windows[grid], read, kind[2])
        finally:
            codes.codes_release(message)


def _kind(get: Any) -> tuple[Quantity, int, str] | None:
    """The height of one band of periods, or of one member of an ensemble, has the same number."""
    if get("edition") == 1:
        return _KINDS.get(get("shortName"))
    if (get("discipline", int), get("parameterCategory", int)) != (10, 0):
        return None
    template = get("productDefinitionTemplateNumber", int)
    # Of an ensemble, the control run or the mean.
    choice = {1: "perturbationNumber", 2: "derivedForecast"}.get(template)
    is_whole_sea = template == 0 or (choice and get(choice, int) == 0)
    return _KINDS.get(get("parameterNumber", int)) if is_whole_sea else None


def _time(get: Any, name: str) -> float:
    text = f"{get(name + 'Date', int):08d}{get(name + 'Time', int):04d}"
    return datetime.strptime(text, "%Y%m%d%H%M").replace(tzinfo=UTC).timestamp()


def _window(codes: Any, message: Any, wanted: Wanted) -> Window:
    get = partial(codes.codes_get, message)
    if get("gridType") not in ("regular_ll", "regular_gg", "mercator"):
        raise InputError(f"its grid is {get('gridType')}; it needs one of latitudes and longitudes")
    if get("numberOfPoints", int) > MOST_POINTS:
        raise InputError(f"its grid has more than {MOST_POINTS:,} points")
    lat, lon = (
        _by_rows(get, codes.codes_get_double_array(message, name))
        for name in ("latitudes", "longitudes")
    )
    return Window.of(lat[:, 0], lon[0], wanted)


def _by_rows(get: Any, values: Any) -> Any:
    if get("alternativeRowScanning", int) if get("edition") > 1 else False:
        raise InputError("its rows run back and forth, which is not read")
    shape = get("Nj", int), get("Ni", int)
    return values.reshape(shape, order="F" if get("jPointsAreConsecutive", int) else "C")


def _values(codes: Any, content: bytes, window: Window) -> Singles:
    message = codes.codes_new_from_message(content)
    try:
        codes.codes_set(message, "missingValue", _MISSING)
        values = _by_rows(partial(codes.codes_get, message), codes.codes_get_values(message))
    finally:
        codes.codes_release(message)
    near = values[np.ix_(window.rows, window.columns)]
    return np.where(near < _MISSING / 2, near, np.nan).astype(np.float32)
