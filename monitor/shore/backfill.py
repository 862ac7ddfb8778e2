"""The fleet's history as OpenMetrics, with each figure at the end of its block."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from shutil import copyfileobj
from tempfile import TemporaryFile
from typing import IO

import numpy as np

from monitor.arrays import Floats
from monitor.reports import Ship
from monitor.results import BLOCK_S
from monitor.service import labels, number
from monitor.shore.database import Database
from monitor.shore.reading import read_report, read_ship

_DAMAGE, _INDEX = "hull_fatigue_damage_ratio", "hull_fatigue_safety_index"
_WAVES, _SPEED = "hull_wave_significant_height_meters", "hull_speed_knots"


def _series(ship: Ship) -> Iterator[tuple[str, dict[str, str], Floats]]:
    yield _WAVES, {}, ship.history.sea.hs_m
    yield _SPEED, {}, ship.history.sea.speed_kn
    for name in ship.bases:
        weld = ship.weld(name)
        series = weld.series
        rainflow = np.where(np.cumsum(series.valid_s) > 0, np.cumsum(series.rainflow), np.nan)
        narrow = np.where(
            np.cumsum(np.isfinite(series.narrow_band)) > 0, np.nancumsum(series.narrow_band), np.nan
        )
        yield _DAMAGE, {"gauge": name, "method": "rainflow"}, rainflow
        yield _DAMAGE, {"gauge": name, "method": "narrow_band"}, narrow
        with np.errstate(divide="ignore"):
            margin = -np.log10(weld.totals.damage.prior + rainflow)
        yield _INDEX, {"gauge": name}, margin / math.sqrt(ship.settings.design.log_variance)


def write_history(
    stream: IO[bytes],
    database: Database,
    vessels: Sequence[str],
    period: tuple[float, float],
    extra: Mapping[str, str],
    advance: Callable[[float], None],
) -> tuple[int, list[str]]:
    """Returns the samples written, and the ships left out: a sum with gaps would be too low."""
    count, incomplete = 0, []
    with ExitStack() as stack:
        # A metric's samples must stand together, and a ship should be read only once.
        spools = {
            name: stack.enter_context(TemporaryFile()) for name in (_DAMAGE, _INDEX, _WAVES, _SPEED)
        }
        for done, vessel in enumerate(vessels):
            advance(done / len(vessels))
            with database.transaction(writing=False):
                report = read_report(database, vessel)
                if report.backlog or not (report.totals and report.particulars):
                    incomplete.append(vessel)
                    continue
                ship = read_ship(database, report)
                ends = ship.history.sea.start + BLOCK_S
                for name, own, values in _series(ship):
                    series = f"{name}{{{labels(**{**extra, 'vessel': vessel, **own})}}}"
                    kept = (period[0] <= ends) & (ends < period[1]) & ~np.isnan(values)
                    pairs = zip(values[kept].tolist(), ends[kept].tolist(), strict=True)
                    spools[name].writelines(
                        f"{series} {number(v)} {end:.0f}\n".encode() for v, end in pairs
                    )
                    count += int(kept.sum())
        for name, spool in spools.items():
            stream.write(f"# TYPE {name} gauge\n".encode())
            spool.seek(0)
            copyfileobj(spool, stream)
    stream.write(b"# EOF\n")
    return count, incomplete
