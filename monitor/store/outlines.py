"""The blocks' outlines, in a table of their own, which keeps only the latest."""

import sqlite3
from collections.abc import Sequence

from monitor.engine import LIVE, origin_of
from monitor.results import GaugeBlock

# About 0.55 GB, or four years of 16 gauges. An import's outlines stay, so that it can be undone.
_MOST = 1_200_000
OF_BLOCK = (
    "(SELECT outlines FROM outline "
    "WHERE outline.start = gauge_block.start AND outline.gauge = gauge_block.gauge)"
)


def put(database: sqlite3.Connection, blocks: Sequence[GaugeBlock]) -> None:
    latest = "SELECT coalesce(max(id), 0) FROM outline"
    (before,) = database.execute(latest).fetchone()
    database.executemany(
        "INSERT OR REPLACE INTO outline VALUES (NULL, ?, ?, ?, ?)",
        ((b.start, b.gauge, b.outlines, origin_of(b) != LIVE) for b in blocks if b.outlines),
    )
    database.executemany(
        "DELETE FROM outline WHERE start = ? AND gauge = ?",
        ((block.start, block.gauge) for block in blocks if not block.outlines),
    )
    database.execute(
        f"DELETE FROM outline WHERE id > ?1 - ?2 AND id <= ({latest}) - ?2 AND NOT imported",
        (before, _MOST),
    )
