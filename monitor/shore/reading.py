"""Read one ship back, in the shapes that the ship's own pages use."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from monitor.alarms import Alarm
from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.forecast import GaugeSeries, SeaSeries
from monitor.link import HEARTBEAT_S, PARTS
from monitor.reports import Logs, Ship
from monitor.results import GAUGE_COLUMNS, SEA_COLUMNS, ForecastSummary, ReportedSettings, Totals
from monitor.shore.database import Database
from monitor.shore.inbox import STATE_PARTS
from monitor.utc import FOREVER

_GAUGE_SQL = ", ".join(GAUGE_COLUMNS)
_SEA_SQL = ", ".join({"manoeuvred": "turned OR speed_changed"}.get(n, n) for n in SEA_COLUMNS)


def is_recent(received: float, now: float) -> bool:
    """Until two reports have been missed."""
    return now - received < 2 * HEARTBEAT_S


@dataclass(frozen=True)
class Report:
    """A ship's latest word. `received` is when its totals came, and `heard` when anything did."""

    vessel: str
    heard: float
    backlog: int
    received: float = 0.0
    totals: Totals | None = None
    particulars: ReportedSettings | None = None
    outlooks: dict[str, ForecastSummary] = field(default_factory=dict)
    alarms: list[Alarm] = field(default_factory=list)

    def in_touch(self, now: float) -> bool:
        return is_recent(self.received, now)

    @property
    def notes(self) -> list[str]:
        waiting = (
            f"The ship has {self.backlog:,} items still to send, so its history here has gaps."
        )
        return [waiting] if self.backlog else []


def read_report(database: Database, vessel: str) -> Report:
    ships = database.query(
        "SELECT heard, backlog FROM ship WHERE vessel = ?", vessel.replace("\0", "")
    )
    if not ships:
        raise InputError(f"no vessel {vessel!r} has reported")
    parts: dict[str, Any] = {}
    for part, received, content in database.query(
        "SELECT part, received, content FROM state WHERE vessel = ?", vessel
    ):
        if part not in STATE_PARTS:
            raise InputError(f"this hull-monitor cannot place the stored {part!r}; upgrade it")
        parts[part] = PARTS[part].read(zlib.decompress(content))
        if part == "totals":
            parts["received"] = received
    return Report(vessel, *ships[0], **parts)


def read_lines(
    database: Database, vessel: str, log: str, first: float = -FOREVER, last: float = FOREVER
) -> list[Any]:
    rows = database.query(
        "SELECT content FROM line WHERE vessel = ? AND log = ? "
        "AND time >= ? AND time < ? ORDER BY time, key",
        *(vessel, log, float(first), float(last)),
    )
    return [PARTS[log].read(content) for (content,) in rows]


def read_logs(database: Database, report: Report, first: float, last: float) -> Logs:
    changes = read_lines(database, report.vessel, "alarm", first, last)
    corrections = read_lines(database, report.vessel, "audit")
    notes = ["Made ashore, from the closed blocks that the ship has sent.", *report.notes]
    return Logs(
        sorted(changes, key=lambda c: (c.time, c.event != "raised")), corrections, notes=notes
    )


def read_ship(database: Database, report: Report) -> Ship:
    totals, particulars = report.totals, report.particulars
    if (
        totals is None
        or particulars is None
        or not totals.gauges.keys() & particulars.gauges.keys()
    ):
        raise InputError(f"vessel {report.vessel!r} has not sent its totals and settings yet")
    events = read_lines(database, report.vessel, "voyage")
    return Ship(totals, particulars, _Blocks(database, report.vessel), events)


@dataclass
class _Blocks:
    """For use within one transaction."""

    database: Database
    vessel: str

    def _table(self, sql: str, width: int, *values: object) -> Floats:
        return np.array(self.database.query(sql, self.vessel, *values), np.float64).reshape(
            -1, width
        )

    @cached_property
    def _seas(self) -> Floats:
        return self._table(
            f"SELECT start, {_SEA_SQL} FROM sea_block WHERE vessel = ?", 1 + len(SEA_COLUMNS)
        )

    @cached_property
    def _measured(self) -> Floats:
        return self._table(
            "SELECT start, max(valid_s) FROM gauge_block WHERE vessel = ? GROUP BY start", 2
        )

    @cached_property
    def _starts(self) -> Floats:
        return np.union1d(self._seas[:, 0], self._measured[:, 0])

    def _columns(self, table: Floats) -> Floats:
        columns = np.full((table.shape[1] - 1, len(self._starts)), np.nan)
        columns[:, np.searchsorted(self._starts, table[:, 0])] = table[:, 1:].T
        return columns

    @cached_property
    def sea(self) -> SeaSeries:
        return SeaSeries(self._starts, *self._columns(self._seas))

    def gauge(self, name: str) -> GaugeSeries:
        sql = f"SELECT start, {_GAUGE_SQL} FROM gauge_block WHERE vessel = ? AND gauge = ?"
        return GaugeSeries.of(self._columns(self._table(sql, 1 + len(GAUGE_COLUMNS), name)))

    def measured_s(self, names: Iterable[str]) -> Floats:
        measured_s: Floats = np.nan_to_num(self._columns(self._measured)[0])
        return measured_s
