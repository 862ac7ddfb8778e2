"""The blocks as they were measured, where a correction has changed them."""

import sqlite3
from dataclasses import replace
from functools import partial

from monitor.codec import Format
from monitor.engine import LIVE, MeasuredBlock, origin_of
from monitor.results import GaugeBlock
from monitor.store import correction_layout
from monitor.utc import FOREVER

_BLOCK = Format[MeasuredBlock]("measured block", MeasuredBlock, correction_layout.MeasuredBlock)


def of_gauge(
    database: sqlite3.Connection, gauge: str, first: float = -FOREVER, last: float = FOREVER
) -> dict[int, MeasuredBlock]:
    rows = database.execute(
        "SELECT start, content FROM measured_block WHERE gauge = ? AND start >= ? AND start < ?",
        (gauge, first, last),
    )
    named = partial(replace, gauge=gauge)  # it may have had another name then
    return {start: _BLOCK.read(content).changed(named) for start, content in rows}


def put(
    database: sqlite3.Connection, gauge: str, start: int, measured: MeasuredBlock | None
) -> None:
    database.execute("DELETE FROM measured_block WHERE gauge = ? AND start = ?", (gauge, start))
    if measured:
        row = gauge, start, _BLOCK.write(measured)
        database.execute("INSERT INTO measured_block VALUES (?, ?, ?)", row)


def add_live_part(database: sqlite3.Connection, earlier: GaugeBlock, part: GaugeBlock) -> None:
    """The service has counted more of a block that the record has."""
    measured = of_gauge(database, part.gauge, part.start, part.start + 1).get(part.start)
    if measured is None and (origin := origin_of(earlier)) != LIVE:
        measured = MeasuredBlock({origin: earlier})
    if measured:
        put(database, part.gauge, part.start, measured.with_part(LIVE, part))
