"""The fleet's history as OpenMetrics, with each figure at the end of its block."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from shutil import copyfileobj
from tempfile import TemporaryFile
from typing import IO

import numpy as np
from prometheus_client.core import Sample
from prometheus_client.openmetrics.exposition import generate_latest

from monitor.arrays import Floats
from monitor.fatigue import safety_index
from monitor.reports import Ship
from monitor.results import BLOCK_S, SEA_FIGURES
from monitor.service import DAMAGE, OF_GAUGES, SAFETY_INDEX, of_figures
from monitor.shore.database import Database
from monitor.shore.reading import read_report, read_ship

_SEA = {name: SEA_FIGURES[name] for name in ("hs_m", "speed_kn")}
_METRICS = {name: OF_GAUGES[name] for name in (DAMAGE, SAFETY_INDEX)} | of_figures(_SEA)


def _series(ship: Ship) -> Iterator[tuple[str, dict[str, str], Floats]]:
    for name, metric in zip(_SEA, of_figures(_SEA), strict=True):
        yield metric, {}, getattr(ship.history.sea, name)
    variance = ship.settings.design.log_variance
    for weld in map(ship.weld, ship.bases):
        series, gauge = weld.counted, {"gauge": weld.name}
        rainflow = np.where(np.cumsum(series.valid_s) > 0, np.cumsum(series.rainflow), np.nan)
        has_narrow = np.cumsum(np.isfinite(series.narrow_band)) > 0
        narrow = np.where(has_narrow, np.nancumsum(series.narrow_band), np.nan)
        yield DAMAGE, gauge | {"method": "rainflow"}, rainflow
        yield DAMAGE, gauge | {"method": "narrow_band"}, narrow
        damages = (weld.totals.damage.prior + rainflow).tolist()
        indices = [safety_index(each, variance) if each >= 0 else np.nan for each in damages]
        yield SAFETY_INDEX, gauge, np.array(indices)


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
        spools = {name: stack.enter_context(TemporaryFile()) for name in _METRICS}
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
                    labels = {**extra, "vessel": vessel, **own}
                    kept = (period[0] <= ends) & (ends < period[1]) & ~np.isnan(values)
                    pairs = zip(values[kept].tolist(), ends[kept].tolist(), strict=True)
                    samples = [Sample(name, labels, v, round(end)) for v, end in pairs]
                    spools[name].write(_METRICS[name].write(name, samples, generate_latest)[1])
                    count += len(samples)
        for name, spool in spools.items():
            stream.write(_METRICS[name].write(name, [], generate_latest)[0])
            spool.seek(0)
            copyfileobj(spool, stream)
    stream.write(b"# EOF\n")
    return count, incomplete
