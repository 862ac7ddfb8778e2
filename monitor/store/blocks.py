"""Blocks and voyage events in the database."""

import sqlite3
from collections.abc import Iterable, Iterator
from dataclasses import fields, replace
from operator import attrgetter

from msgspec.structs import astuple

from monitor.engine import Closed
from monitor.results import GaugeBlock, SeaBlock
from monitor.store import outbox, series
from monitor.utc import FOREVER

_GAUGE_FIELDS = [field.name for field in fields(GaugeBlock)]
_SEA_FIELDS = [field.name for field in fields(SeaBlock)]


def _put(
    database: sqlite3.Connection, table: str, names: list[str], rows: Iterable[object]
) -> None:
    marks = ", ".join("?" * len(names))
    database.executemany(
        f"INSERT OR REPLACE INTO {table} ({', '.join(names)}) VALUES ({marks})",
        map(attrgetter(*names), rows),
    )


def put_gauge_blocks(database: sqlite3.Connection, blocks: list[GaugeBlock]) -> None:
    _put(database, "gauge_block", _GAUGE_FIELDS, blocks)
    series.put(database, blocks)
    outbox.add(database, "block", ((block.start, block.gauge) for block in blocks))


def save(database: sqlite3.Connection, closed: Closed) -> None:
    for part in closed.gauges:
        earlier = next(gauge_blocks(database, part.start, part.start + 1, part.gauge), None)
        put_gauge_blocks(database, [earlier.merged(part) if earlier else part])
    _put(database, "sea_block", _SEA_FIELDS, closed.sea)
    series.put(database, closed.sea)
    outbox.add(database, "sea", ((sea.start, outbox.ALL) for sea in closed.sea))
    outbox.add(database, "voyage", ((event.time, outbox.ALL) for event in closed.voyages))
    database.executemany(
        "INSERT OR REPLACE INTO voyage_event VALUES (?, ?, ?, ?, ?)", map(astuple, closed.voyages)
    )


def gauge_blocks(
    database: sqlite3.Connection,
    first: float = -FOREVER,
    last: float = FOREVER,
    gauge: str | None = None,
) -> Iterator[GaugeBlock]:
    """Those that start in [first, last), in time order."""
    rows = database.execute(
        f"SELECT {', '.join(_GAUGE_FIELDS)} FROM gauge_block "
        "WHERE start >= ?1 AND start < ?2 AND (?3 IS NULL OR gauge = ?3) ORDER BY start",
        (first, last, gauge),
    )
    for row in rows:
        block = GaugeBlock(*row)
        yield replace(block, variance_changed=bool(block.variance_changed))


def sea_blocks(
    database: sqlite3.Connection, first: float = -FOREVER, last: float = FOREVER
) -> Iterator[SeaBlock]:
    rows = database.execute(
        f"SELECT {', '.join(_SEA_FIELDS)} FROM sea_block "
        "WHERE start >= ? AND start < ? ORDER BY start",
        (first, last),
    )
    for row in rows:
        block = SeaBlock(*row)
        yield replace(block, turned=bool(block.turned), speed_changed=bool(block.speed_changed))


def next_start(database: sqlite3.Connection, time: float) -> int | None:
    """The first block of either kind that starts at or after a time."""
    start: int | None = database.execute(
        "SELECT min(start) FROM (SELECT min(start) AS start FROM gauge_block WHERE start >= ?1 "
        "UNION ALL SELECT min(start) FROM sea_block WHERE start >= ?1)",
        (time,),
    ).fetchone()[0]
    return start
