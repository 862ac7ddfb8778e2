"""Wave forecasts and routes, as their makers write them."""

import gzip
import itertools
import math
import sys
from dataclasses import dataclass
from datetime import UTC, datetime

import eccodes
import h5netcdf
import numpy as np
import pytest

from monitor.errors import InputError
from monitor.files import read_route, read_wave_forecast, read_waypoints
from monitor.files.weather import gathering
from monitor.read_options import ReadOptions
from monitor.sea import Waypoint, Waypoints
from monitor.utc import from_text
from tests.parts import shared
from tests.plan.seas import Sea, miles, write_netcdf
from tests.signals import T0, close

SEA = Sea(
    np.arange(40, 44.1),
    np.arange(-3, 2.1),
    np.array([0, 3, 6]),
    hs=lambda hours, lat, lon: 1 + hours / 3 + (lat - 40) / 2 + (lon + 3) / 10,
    tp=lambda hours, lat, lon: lat - 32,
    direction=lambda hours, lat, lon: (350 + 10 * (lon + 3)) % 360,
    land=lambda lat, lon: (lat == 44) & (lon >= 1),
)
AXES = "time", "latitude", "longitude"
WAVE = "sea_surface_wave_"


@dataclass
class Everything:
    middle_lon: float = 0.0
    period: tuple = (-math.inf, math.inf)

    def reach(self, grid):
        return slice(None), slice(None)


def read(*paths, **wanted):
    return read_wave_forecast(paths, Everything(**wanted))


def assert_is_the_sea(forecast):
    hs, tp, direction = SEA.fields()
    assert (list(forecast.grid.lat), list(forecast.grid.lon)) == (list(SEA.lat), list(SEA.lon))
    assert list(forecast.times) == list(T0 + 3600 * SEA.hours)
    assert (forecast.land == np.isnan(hs[0])).all()
    wanted = np.stack([hs, tp, np.sin(np.radians(direction)), np.cos(np.radians(direction))], -1)
    assert forecast.seas[:, ~forecast.land] == pytest.approx(wanted[:, ~forecast.land], abs=0.006)
    assert np.isfinite(forecast.seas).all()


def plain():
    variables = {
        "time": (("time",), SEA.hours, {"units": "hours since 2026-01-01"}),
        "latitude": (("latitude",), SEA.lat, {}),
        "longitude": (("longitude",), SEA.lon, {}),
    }
    fields = zip(("VHM0", "VTPK", "VMDR"), SEA.fields(), strict=True)
    return variables | {name: (AXES, values, {}) for name, values in fields}


def grids(change):
    return {name: change(*each) if len(each[0]) == 3 else each for name, each in plain().items()}


def times(values, units):
    return plain() | {"time": (("time",), values, {"units": units})}


def packed(axes, values, _):
    whole = np.where(np.isnan(values), -32767, np.rint((values - 100) / 0.01)).astype(np.int16)
    return axes, whole, {"scale_factor": 0.01, "add_offset": 100.0, "_FillValue": np.int16(-32767)}


def renamed(**new):
    """Each has its new name, what is done to its values, and its attributes."""
    variables = plain()
    for old, (name, change, attributes) in new.items():
        variables[name] = AXES, change(variables.pop(old)[1]), attributes
    return variables


VARIANTS = {
    "plain": plain,
    "packed": lambda: grids(packed),
    "an undeclared fill": lambda: grids(lambda axes, v, _: (axes, np.nan_to_num(v, nan=9999), {})),
    "north first": lambda: (
        grids(lambda axes, v, _: (axes, v[:, ::-1], {}))
        | {"latitude": (("latitude",), SEA.lat[::-1], {})}
    ),
    "from Greenwich": lambda: (
        grids(lambda axes, v, _: (axes, np.roll(v, 3, 2), {}))
        | {"longitude": (("longitude",), np.roll(SEA.lon % 360, 3), {})}
    ),
    "transposed": lambda: grids(lambda axes, v, _: (axes[::-1], v.T, {})),
    "a level": lambda: grids(lambda axes, v, _: ((axes[0], "depth", *axes[1:]), v[:, None], {})),
    "a zone": lambda: times(60 * SEA.hours, "minutes since 2026-01-01T02:00:00+02:00"),
    "since 1900": lambda: times(SEA.hours + 1_104_504, "hours since 1900-01-01 00:00:00.0"),
    # Day 739,618 of GrADS is 1 January 2026, as its year 1 is Julian.
    "since the year 1": lambda: times(739_618 + SEA.hours / 24, "days since 1-1-1 00:00:0.0"),
    "standard names": lambda: renamed(
        VHM0=(
            "a",
            lambda v: 100 * v,
            {"standard_name": WAVE + "significant_height", "units": "cm"},
        ),
        VMDR=("dir", lambda v: (v + 180) % 360, {"standard_name": WAVE + "to_direction"}),
    ),
    "a frequency": lambda: renamed(VTPK=("fp", lambda v: 1 / v, {"units": "s-1"})),
    "a mean period, and rain": lambda: (
        renamed(VTPK=("mwp", lambda v: 0.857 * v, {"units": "s"}))
        | {"tp": (AXES, np.full((3, 5, 6), 2.0), {"units": "m"})}
    ),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_netcdf_3(tmp_path, variant):
    assert_is_the_sea(read(write_netcdf(tmp_path / "waves", VARIANTS[variant]())))


def write_netcdf_4(path, variables):
    with h5netcdf.File(path, "w") as file:
        file.dimensions = dict(zip(AXES, (3, 5, 6), strict=True))
        for name, (axes, values, attributes) in variables.items():
            fill = attributes.pop("_FillValue", None)
            variable = file.create_variable(
                name, axes, data=values, fillvalue=fill, compression="gzip"
            )
            variable.attrs.update(attributes)
    return path


def test_netcdf_4_and_gzip(tmp_path):
    path = write_netcdf_4(tmp_path / "waves", grids(packed))
    assert_is_the_sea(read(path))
    path.write_bytes(gzip.compress(path.read_bytes()))
    assert_is_the_sea(read(path))


def grib(number, hours, values, issued=T0, **more):
    message = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib2")
    date = datetime.fromtimestamp(issued, UTC)
    keys = {
        "discipline": 10, "parameterCategory": 0, "parameterNumber": number, **more,
        "dataDate": int(f"{date:%Y%m%d}"), "dataTime": 100 * date.hour,
        "forecastTime": int(hours + (T0 - issued) / 3600), "Ni": 6, "Nj": 5,
        "latitudeOfFirstGridPointInDegrees": 44, "latitudeOfLastGridPointInDegrees": 40,
        "longitudeOfFirstGridPointInDegrees": 357, "longitudeOfLastGridPointInDegrees": 2,
        "iDirectionIncrementInDegrees": 1, "jDirectionIncrementInDegrees": 1,
        "bitsPerValue": 16, "bitmapPresent": 1,
    }  # fmt: skip
    for key, value in keys.items():
        eccodes.codes_set(message, key, value)
    order = "F" if more.get("jPointsAreConsecutive") else "C"
    eccodes.codes_set_values(message, np.nan_to_num(values[::-1], nan=9999).ravel(order))
    return eccodes.codes_get_message(message)


def whole_grib(**more):
    fields = zip((3, 11, 10), SEA.fields(), strict=True)
    return b"".join(grib(n, h, v[i], **more) for n, v in fields for i, h in enumerate(SEA.hours))


@pytest.mark.parametrize("scanning", [{}, {"jPointsAreConsecutive": 1}])
def test_grib_with_period_bands_and_an_older_run(tmp_path, scanning):
    wrong = np.full((5, 6), 0.5)
    bands = grib(3, 3, wrong, productDefinitionTemplateNumber=103)
    (tmp_path / "new").write_bytes(whole_grib(**scanning) + bands)
    (tmp_path / "old").write_bytes(grib(3, 6, wrong, issued=T0 - 12 * 3600))
    (tmp_path / "old.idx").write_text("1:0:d=2025123112:HTSGW:surface:18 hour fcst:\n")
    assert_is_the_sea(read(tmp_path))


def test_grib_without_its_library(tmp_path, monkeypatch):
    (tmp_path / "waves").write_bytes(whole_grib())
    monkeypatch.setitem(sys.modules, "eccodes", None)
    with pytest.raises(InputError, match=r"pip install '\.\[grib\]'"):
        read(tmp_path / "waves")


def test_files_that_share_out_the_quantities_and_the_times(tmp_path):
    for name in ("VHM0", "VTPK", "VMDR"):
        for steps in (slice(2), slice(1, 3)):
            kept = {k: v for k, v in plain().items() if k in (*AXES, name)}
            parts = {
                k: (axes, v[steps] if axes[0] == "time" else v, a)
                for k, (axes, v, a) in kept.items()
            }
            if name == "VHM0" and not steps.start:  # the later file puts this step right
                parts[name][1][1] = 9.0
            write_netcdf(tmp_path / f"{name}-{9 - (steps.start or 0)}.nc", parts)
    assert_is_the_sea(read(tmp_path))


def test_what_is_lacking_is_told(tmp_path):
    variables = {
        k: v for k, v in times([0, 3, 60], "hours since 2026-01-01").items() if k[0] != "V"
    }
    heights = SEA.fields()[0]
    heights[1], heights[2, 0] = np.nan, np.nan
    forecast = read(write_netcdf(tmp_path / "waves", variables | {"swh": (AXES, heights, {})}))
    causes = "steps are empty", "no step for 2.5 days", "no period", "no direction", "as under ice"
    assert [cause in note for cause, note in zip(causes, forecast.notes, strict=True)] == [True] * 5
    assert forecast.land[0].all()
    assert forecast.seas[0, 2, 0] == pytest.approx([2, 4.9 * 2**0.5, 0, 0])


def test_land_that_is_written_as_nil_is_told(tmp_path):
    variables = grids(lambda axes, values, _: (axes, np.nan_to_num(values), {}))
    (note,) = read(write_netcdf(tmp_path / "waves", variables)).notes
    assert "Hs is exactly 0" in note


def test_a_large_forecast_keeps_all_its_land(tmp_path, monkeypatch):
    monkeypatch.setattr(gathering, "_MOST_CELLS", 30)
    forecast = read(SEA.write(tmp_path / "waves"))
    assert (forecast.every, forecast.land.sum(), forecast.seas.shape) == (2, 2, (3, 3, 3, 4))
    assert forecast.seas[:, :2, :, 0] == pytest.approx(SEA.fields()[0][:, :3:2, ::2])


@pytest.mark.parametrize("kind", ["3", "4", "grib"])
@pytest.mark.parametrize("share", [0.05, 0.5, 0.97])
def test_a_download_that_was_cut_off(tmp_path, kind, share):
    path = tmp_path / "waves"
    if kind == "grib":
        path.write_bytes(whole_grib())
    else:
        (write_netcdf if kind == "3" else write_netcdf_4)(path, plain())
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match="waves: it is damaged or cut off"):
        read(path)


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        (lambda: renamed(VHM0=("other", abs, {})), "no significant wave height"),
        (lambda: renamed(VHM0=("swh", abs, {"units": "fathom"})), "unit 'fathom'"),
        (lambda: times(SEA.hours, "hours"), "no axis of time"),
        (lambda: times(SEA.hours, "months since 2026-01-01"), "its times are in"),
        (lambda: grids(lambda a, v, _: (("member", *a), [v, v], {})), "2 values along 'member'"),
        (lambda: plain() | {"latitude": (("latitude",), 1e5 * SEA.lat, {})}, "are not degrees"),
    ],
)
def test_refusals(tmp_path, variables, cause):
    with pytest.raises(InputError, match=cause):
        read(write_netcdf(tmp_path / "waves", variables()))


def test_two_grids_are_refused(tmp_path):
    other = Sea(**vars(SEA) | {"lat": SEA.lat + 1}).write(tmp_path / "b")
    with pytest.raises(InputError, match=r"b: its grid is not that of .*a;"):
        read(SEA.write(tmp_path / "a"), other)


@pytest.mark.parametrize(
    ("name", "shape", "largest_m"),
    [
        ("forecast-netcdf4.nc", (10, 12, 12), 0.92992),
        ("forecast-atlantic.grib2", (1, 331, 301), 2.78),
        ("forecast-61-steps.grib2", (61, 2, 1), 2.12),
    ],
)
def test_real_forecasts(name, shape, largest_m):
    forecast = read(shared(f"data/{name}"))
    assert forecast.seas.shape[:3] == shape
    assert forecast.seas[..., 0].max() == pytest.approx(largest_m, abs=1e-5)
    assert forecast.seas[..., 0].max(axis=(1, 2)).min() > 0.1  # a constant field is not nil


def test_the_real_storm_gloria():
    forecast = read(*(shared(f"data/storm-gloria-2020012{day}.nc") for day in (1, 0)))
    heights = np.where(forecast.land, 0, forecast.seas[..., 0])
    step, row, column = np.unravel_index(heights.argmax(), heights.shape)
    assert (len(forecast.times), forecast.land.sum()) == (48, 996)
    assert forecast.times[step] == from_text("2020-01-20T02:00Z")
    found = heights.max(), forecast.grid.lat[row], forecast.grid.lon[column]
    assert found == pytest.approx((8.943, 39.8125, 1.5))


def rhumb_nm(first, last):
    """Mercator sailing."""
    north, east = last.lat - first.lat, (last.lon - first.lon + 180) % 360 - 180
    parts = [math.log(math.tan(math.radians(45 + each.lat / 2))) for each in (first, last)]
    return 60 * math.hypot(north, east * math.radians(north) / (parts[1] - parts[0]))


@pytest.mark.parametrize(
    ("name", "great_circles_nm", "rhumbs"),
    [("dateline", 20_267.48, [1, 1, 1, 1, 1]), ("all-options", 4742.52, [1, 0, 0, 1, 1])],
)
def test_real_rtz_routes(name, great_circles_nm, rhumbs):
    path = shared(f"data/route-{name}.rtz")
    points = read_waypoints(path, ReadOptions()).all
    legs = [(a, b, miles((a.lat, a.lon), (b.lat, b.lon))) for a, b in itertools.pairwise(points)]
    # The reference is on a sphere of 6,371 km.
    assert sum(leg[2] for leg in legs) * 6371 / 6366.707 == close(great_circles_nm, 1e-6)
    drawn_nm = sum(
        rhumb_nm(a, b) if rhumb else nm for (a, b, nm), rhumb in zip(legs, rhumbs, strict=True)
    )
    assert read_route(path, ReadOptions()).length_nm == close(drawn_nm, 1e-5)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            '<route><waypoints><waypoint id="1"/></waypoints></route>',
            "waypoint 1 has no lat and lon",
        ),
        ("<route><waypoints>", "not valid GPX or RTZ"),
        ("lat,lon,fixed\n1,1,perhaps\n2,2,no\n", "waypoint 1 has 'perhaps' under fixed"),
    ],
)
def test_bad_routes(tmp_path, content, cause):
    (tmp_path / "route").write_text(content)
    with pytest.raises(InputError, match=cause):
        read_waypoints(tmp_path / "route", ReadOptions())


@pytest.mark.parametrize(
    ("position", "ahead", "off_nm"),
    [((0.5, 5), [2, 3], 30), ((0, 10), [3], 0), ((3, 10.5), [3], 30), ((0, -1), [2, 3], 60)],
)
def test_the_waypoints_ahead_of_the_ship(position, ahead, off_nm):
    route = Waypoints((Waypoint(0, 0, 1), Waypoint(0, 10, 2), Waypoint(10, 10, 3)))
    rest, miss_nm = route.from_position(*position)
    assert [each.number for each in rest.all] == [0, *ahead]
    assert miss_nm == pytest.approx(off_nm, abs=0.1)
