"""The fleet's history as OpenMetrics, with each figure at the end of its block."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from shutil import copyfileobj
from tempfile import TemporaryFile
from typing import IO, Any

import numpy as np
from prometheus_client.core import Sample
from prometheus_client.openmetrics.exposition import generate_latest

from monitor.arrays import Floats
from monitor.fatigue import safety_index
from monitor.reports import Ship
from monitor.results import BLOCK_S, SEA_FIGURES
from monitor.service import DAMAGE, SAFETY_INDEX, Definition, figure_metric
from monitor.shore.database import Database
from monitor.shore.reading import read_report, read_ship

_OF_SEA = {name: figure_metric(SEA_FIGURES[name]) for name in ("hs_m", "speed_kn")}


def _series(ship: Ship) -> Iterator[tuple[Definition[Any], dict[str, str], Floats]]:
    for name, metric in _OF_SEA.items():
        yield metric, {}, getattr(ship.history.sea, name)
    variance = ship.settings.design.log_variance
    for weld in map(ship.weld, ship.bases):
        series, gauge = weld.series, {"gauge": weld.name}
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
        metrics: list[Definition[Any]] = [DAMAGE, SAFETY_INDEX, *_OF_SEA.values()]
        spools = {metric: stack.enter_context(TemporaryFile()) for metric in metrics}
        for done, vessel in enumerate(vessels):
            advance(done / len(vessels))
            with database.transaction(writing=False):
                report = read_report(database, vessel)
                if report.backlog or not (report.totals and report.particulars):
                    incomplete.append(vessel)
                    continue
                ship = read_ship(database, report)
                ends = ship.history.sea.start + BLOCK_S
                for metric, own, values in _series(ship):
                    labels = {**extra, "vessel": vessel, **own}
                    kept = (period[0] <= ends) & (ends < period[1]) & ~np.isnan(values)
                    pairs = zip(values[kept].tolist(), ends[kept].tolist(), strict=True)
                    samples = [Sample(metric.name, labels, v, round(end)) for v, end in pairs]
                    spools[metric].write(metric.write(samples, generate_latest)[1])
                    count += len(samples)
        for metric, spool in spools.items():
            stream.write(metric.write([], generate_latest)[0])
            spool.seek(0)
            copyfileobj(spool, stream)
    stream.write(b"# EOF\n")
    return count, incomplete
