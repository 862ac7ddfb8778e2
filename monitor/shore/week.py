"""A ship's latest days, as the fleet page needs them of every ship: her track, and her week."""

from dataclasses import dataclass, field

import numpy as np

from monitor.arrays import Floats
from monitor.shore.database import Database
from monitor.shore.reading import Report
from monitor.utc import BLOCK_S, DAY_S

WEEK_S, TRACK_DAYS = 7 * DAY_S, 14
_FIX_EVERY = 4


@dataclass(frozen=True)
class Week:
    """Up to her latest sample. Each figure is the largest among her gauges, with that gauge.

    `track` has rows of latitude and longitude, and ends with her latest position, of `placed`.
    """

    track: Floats = field(default_factory=lambda: np.empty((0, 2)))
    placed: float | None = None
    life_used_s: tuple[float, str] | None = None
    stress_share: tuple[float, str] | None = None


def read_week(database: Database, report: Report) -> Week:
    if not (report.totals and (now := report.totals.time) and (settings := report.particulars)):
        return Week()
    where = "WHERE vessel = ? AND start >= ? AND start <= ?"
    fixes = database.query(
        f"SELECT start, lat, lon FROM sea_block {where} AND abs(lat) <= 90 AND abs(lon) <= 360 "
        "ORDER BY start",
        *(report.vessel, int(now - TRACK_DAYS * DAY_S), int(now)),
    )
    sums = database.query(
        "SELECT gauge, sum(rainflow), min(min_mpa), max(max_mpa) "
        f"FROM gauge_block {where} GROUP BY gauge",
        *(report.vessel, int(now - WEEK_S), int(now)),
    )
    used, shares = [], []
    for name, damage, *extremes in (row for row in sums if row[0] in settings.gauges):
        used.append((settings.design.life_s(damage or 0.0), name))
        if limits := settings.gauges[name].limits:
            shares += [(limits.share(mpa), name) for mpa in extremes if mpa is not None]
    return Week(
        np.array(fixes[::-_FIX_EVERY][::-1], np.float64).reshape(-1, 3)[:, 1:].copy(),
        min(fixes[-1][0] + BLOCK_S, now) if fixes else None,
        max(used, default=None),
        max(shares, default=None),
    )
