"""One forecast from the fields of any number of files."""

import math
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from monitor.arrays import Flags, Floats, Singles
from monitor.errors import InputError
from monitor.files.archives import unpacked
from monitor.files.sources import Source, find_sources
from monitor.files.weather.fields import FREQUENCY, PERIODS, Field, Quantity, Wanted
from monitor.files.weather.grib import grib_fields
from monitor.files.weather.netcdf import MAGIC, netcdf_fields
from monitor.instruments import MAX_HS_M
from monitor.sea import TP_PER_ROOT_HS, WaveForecast
from monitor.text import duration
from monitor.utc import HOUR_S, to_text

# Of 16 bytes each. A forecast with more is thinned in space; its land is not.
_MOST_CELLS = 20_000_000
_LONGEST_TP_S, _LONGEST_STEP_S = 40.0, 12 * HOUR_S
_PLAUSIBLE_TIMES = (-1e9, 5e9)
# What the libraries raise on a damaged file.
_DAMAGE = (
    OSError,
    ValueError,
    TypeError,
    KeyError,
    IndexError,
    OverflowError,
    RuntimeError,
    MemoryError,
)

Step = dict[Quantity, tuple[Source, Field]]


@contextmanager
def _reading(source: Source) -> Iterator[None]:
    with source.named_in_errors():
        try:
            yield
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(f"it is damaged or cut off: {str(error)[:120]}") from None


def _fields_in(source: Source, wanted: Wanted, stack: ExitStack) -> list[Field]:
    head, path = source.head(), Path(source.name)
    if not (head.startswith(MAGIC) or b"GRIB" in head[:1024]):
        if source.explicit:
            raise InputError("it is not a wave forecast in NetCDF or GRIB")
        return []
    if source.packed:
        path = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "forecast"
        with source.open() as stream, path.open("wb") as copy:
            shutil.copyfileobj(stream, copy)
    reader = netcdf_fields if head.startswith(MAGIC) else grib_fields
    fields = stack.enter_context(reader(path, head, wanted))
    if not all(_PLAUSIBLE_TIMES[0] < each.time < _PLAUSIBLE_TIMES[1] for each in fields):
        raise InputError("some of its times are missing, or are not of this age")
    return fields


def read_wave_forecast(paths: Sequence[Path], wanted: Wanted) -> WaveForecast:
    """The files may share out the times or the quantities. Where they overlap, the newer holds."""
    with ExitStack() as stack:
        found = []
        for source in (each for packed in find_sources(paths) for each in unpacked(packed)):
            with _reading(source):
                found += [(source, each) for each in _fields_in(source, wanted, stack)]
        steps: dict[float, Step] = defaultdict(dict)
        for source, each in sorted(found, key=lambda pair: (-pair[1].rank, pair[1].issued)):
            if not each.window.matches(found[0][1].window):
                raise source.error(f"its grid is not that of {found[0][0].name}; give one area")
            steps[each.time][each.quantity] = source, each
        times = np.array(sorted(time for time, step in steps.items() if "hs" in step))
        if not len(times):
            raise InputError("the forecast has no significant wave height")
        first, last = np.searchsorted(times, wanted.period)
        needed = times[max(first - 1, 0) : last + 1].tolist()
        return _forecast({time: steps[time] for time in needed}, (times[0], times[-1]))


def _read(step: Step, quantity: Quantity, highest: float) -> Singles | None:
    """A value that no sea has is a mark for a missing one."""
    if quantity not in step:
        return None
    source, field = step[quantity]
    with _reading(source):
        values = field.read() * PERIODS.get(field.period, 1.0)
    if field.period == FREQUENCY:
        values = 1 / np.maximum(values, 1e-6)
    lowest = -highest if quantity == "direction" else 1.0 if quantity == "tp" else -0.01
    return np.where((values >= lowest) & (values <= highest), values, np.nan)


def _forecast(steps: dict[float, Step], span: tuple[float, float]) -> WaveForecast:
    grid = next(iter(steps.values()))["hs"][1].window.grid
    every = math.ceil(math.sqrt(len(steps) * len(grid.lat) * len(grid.lon) / _MOST_CELLS))
    thin = np.s_[::every, ::every]
    land, times = np.zeros((len(grid.lat), len(grid.lon)), bool), list[float]()
    seas = np.empty((len(steps), *land[thin].shape, 4), np.float32)
    lacking, highest_m = np.zeros(2), np.full(land.shape, np.nan, np.float32)
    for time, step in steps.items():
        hs_m = _read(step, "hs", MAX_HS_M)
        assert hs_m is not None
        if (is_missing := np.isnan(hs_m)).all():
            continue
        land |= is_missing
        np.fmax(highest_m, hs_m, out=highest_m)
        sea, hs_m = seas[len(times)], np.maximum(hs_m[thin], 0)
        tp_s, from_deg = (
            np.full_like(hs_m, np.nan) if values is None else values[thin]
            for values in (_read(step, "tp", _LONGEST_TP_S), _read(step, "direction", 720))
        )
        lacking += [
            np.isnan(each[hs_m > 0.5]).sum() / (~is_missing[thin]).sum().clip(1)
            for each in (tp_s, from_deg)
        ]
        sea[..., 0] = hs_m
        sea[..., 1] = np.where(
            np.isnan(tp_s), TP_PER_ROOT_HS * np.sqrt(np.maximum(hs_m, 0.1)), tp_s
        )
        angle, is_known = np.radians(from_deg), ~np.isnan(from_deg)
        sea[..., 2], sea[..., 3] = (np.where(is_known, part(angle), 0) for part in (np.sin, np.cos))
        times.append(time)
    if not times or land[thin].all():
        raise InputError(
            "within the ship's reach, the forecast has no sea at which Hs is always known"
        )
    _fill_land(seas[: len(times)], land[thin])
    notes = (
        *_notes(steps, np.array(times), lacking / len(times)),
        *_grid_notes(land, highest_m, every),
    )
    return WaveForecast(grid, land, np.array(times), seas[: len(times)], span, every, notes)


def _fill_land(seas: Singles, land: Flags) -> None:
    """With the nearest sea's values, so that the waves near a coast can be interpolated."""
    from scipy.ndimage import distance_transform_edt

    rows, columns = np.asarray(
        distance_transform_edt(land, return_distances=False, return_indices=True)
    )
    places, nearest = np.flatnonzero(land), (rows * land.shape[1] + columns)[land]
    for sea in seas.view(np.complex128).reshape(len(seas), -1):  # all four values at once
        sea[places] = sea[nearest]


def _notes(steps: dict[float, Step], times: Floats, lacking: Floats) -> Iterator[str]:
    if len(times) < len(steps):
        yield f"{len(steps) - len(times)} of the forecast's steps are empty, and are left out."
    if len(gaps := np.diff(times)) and gaps.max() > _LONGEST_STEP_S:
        yield (
            f"The forecast has no step for {duration(gaps.max())} after "
            f"{to_text(times[gaps.argmax()])}, so a storm in that time would be missed."
        )
    if kinds := sorted(
        {step["tp"][1].period for step in steps.values() if "tp" in step} - {"peak", FREQUENCY}
    ):
        factor = PERIODS[kinds[0]]
        yield f"The peak period is taken as {factor:.2f} times the forecast's {kinds[0]} period."
    if lacking[0] > 0.01:
        yield "Where the forecast has no period, the sea is taken as fully developed."
    if lacking[1] > 0.01:
        yield "Where the forecast has no direction, every sea is taken as a head sea."


def _grid_notes(land: Flags, highest_m: Singles, every: int) -> Iterator[str]:
    """`highest_m` has each point's highest Hs."""
    if (highest_m == 0).sum() > 0.002 * land.size and np.nanmax(highest_m) > 1:
        yield (
            "In places Hs is exactly 0 at every time. They are taken as calm sea. If the forecast "
            "means land or ice by that, the plan may cross it."
        )
    if (changing := land[np.isfinite(highest_m)].mean()) > 0.002:
        yield f"{changing:.1%} of the sea is missing at times, as under ice, and counts as land."
    if every > 1:
        yield f"To save memory, the waves are taken at one point in {every} of each row and column."
