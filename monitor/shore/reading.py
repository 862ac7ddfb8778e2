"""Read one ship back, in the shapes that the ship's own pages use."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from monitor.alarms import Alarm
from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.forecast import GaugeSeries, SeaSeries
from monitor.link import HEARTBEAT_S, PARTS, has_intervals, unpack_totals, with_intervals_of
from monitor.reports import Logs, Ship
from monitor.results import GAUGE_COLUMNS, SEA_COLUMNS, ForecastSummary, ReportedSettings, Totals
from monitor.shore.database import Database
from monitor.shore.records import conflict_note, owner_of, records_of
from monitor.shore.schema import STATE_PARTS, TOTALS, WITH_INTERVALS
from monitor.utc import FOREVER

_SEA_SQL = [{"manoeuvred": "turned OR speed_changed"}.get(name, name) for name in SEA_COLUMNS]


def is_recent(received: float, now: float) -> bool:
    """Until two reports have been missed."""
    return now - received < 2 * HEARTBEAT_S


@dataclass(frozen=True)
class Report:
    """What a ship last sent. `received` is when its totals came, and `heard` when anything did."""

    vessel: str
    heard: float
    backlog: int
    # If more than one store has reported under its id.
    conflict: str | None = None
    received: float = 0.0
    totals: Totals | None = None
    particulars: ReportedSettings | None = None
    outlooks: dict[str, ForecastSummary] = field(default_factory=dict)
    alarms: list[Alarm] = field(default_factory=list)

    def in_touch(self, now: float) -> bool:
        return is_recent(self.received, now)

    @property
    def notes(self) -> list[str]:
        note = f"The ship has {self.backlog:,} items still to send, so its history here has gaps."
        return [*filter(None, [self.conflict]), *[note] * bool(self.backlog)]


def read_report(database: Database, vessel: str) -> Report:
    records = records_of(database, owner_of(vessel.replace("\0", "")))
    if not (own := next((each for each in records if each.vessel == vessel), None)):
        raise InputError(f"no vessel {vessel!r} has reported")
    parts: dict[str, Any] = {}
    packed = []
    for part, serial, received, content in database.query(
        "SELECT part, serial, received, content FROM state WHERE vessel = ?", vessel
    ):
        if part in (TOTALS, WITH_INTERVALS):
            packed.append((serial, received, part, content))
        elif part in STATE_PARTS:
            parts[part] = PARTS[part].read(zlib.decompress(content))
        else:
            raise InputError(f"this hull-monitor cannot place the stored {part!r}; upgrade it")
    if packed:
        *earlier, (_, parts["received"], _, content) = sorted(packed)
        totals = replace(unpack_totals(content), vessel=vessel)
        for _, _, part, content in earlier:
            if part == WITH_INTERVALS and not has_intervals(totals):
                totals = with_intervals_of(totals, unpack_totals(content))
        parts["totals"] = totals
    return Report(vessel, own.heard, own.backlog, conflict_note(vessel, records), **parts)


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
    changes.sort(key=lambda change: (change.time, change.event != "raised"))
    return Logs(changes, corrections, notes=notes)


def read_ship(database: Database, report: Report) -> Ship:
    totals, settings = report.totals, report.particulars
    if not (totals and settings and totals.gauges.keys() & settings.gauges.keys()):
        raise InputError(f"vessel {report.vessel!r} has not sent its totals and settings yet")
    events = read_lines(database, report.vessel, "voyage")
    audit = read_lines(database, report.vessel, "audit")
    blocks = _Blocks(database, report.vessel)
    given = totals, settings, blocks, events
    return Ship(*given, audit=audit, motions=blocks.motions, outlooks=report.outlooks)


@dataclass
class _Blocks:
    """For use within one transaction."""

    database: Database
    vessel: str

    def _table(self, columns: Sequence[str], source: str, *values: object) -> Floats:
        """A row for each block: its start, and then the columns."""
        sql = f"SELECT start, {', '.join(columns)} FROM {source}"
        rows = self.database.query(sql, self.vessel, *values)
        return np.array(rows, np.float64).reshape(-1, 1 + len(columns))

    @cached_property
    def _seas(self) -> Floats:
        return self._table(_SEA_SQL, "sea_block WHERE vessel = ?")

    @cached_property
    def _measured(self) -> Floats:
        return self._table(["max(valid_s)"], "gauge_block WHERE vessel = ? GROUP BY start")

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

    def motions(self, first: float, last: float) -> dict[int, str]:
        where = "vessel = ? AND start >= ? AND start < ? AND motions IS NOT NULL"
        sql = f"SELECT start, motions FROM sea_block WHERE {where}"
        return dict(self.database.query(sql, self.vessel, int(first), int(last)))

    def gauge(self, name: str) -> GaugeSeries:
        return GaugeSeries.of(self.columns(name, GAUGE_COLUMNS))

    def columns(self, name: str, wanted: Sequence[str]) -> Floats:
        return self._columns(
            self._table(wanted, "gauge_block WHERE vessel = ? AND gauge = ?", name)
        )

    def measured_s(self, names: Iterable[str]) -> Floats:
        measured_s: Floats = np.nan_to_num(self._columns(self._measured)[0])
        return measured_s
