"""The daily pages in the database. They repeat the blocks' main figures, for quick reading."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterable

from monitor.results import Block, GaugeBlock, History, SeaBlock, place_of, updated_page


def put(database: sqlite3.Connection, blocks: Iterable[GaugeBlock | SeaBlock]) -> None:
    pages = defaultdict(list)
    for block in blocks:
        pages[place_of(block)].append(block)
    for place, changed in pages.items():
        row = database.execute(
            "SELECT page FROM series WHERE name = ? AND day = ?", place
        ).fetchone()
        database.execute(
            "INSERT INTO series VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET page = excluded.page",
            (*place, updated_page(row and row[0], changed)),
        )


def history(database: sqlite3.Connection, fresh: Iterable[Block]) -> History:
    days = [day for (day,) in database.execute("SELECT DISTINCT day FROM series")]
    query = "SELECT day, page FROM series WHERE name = ?"
    return History(fresh, days, lambda name: database.execute(query, (name,)))
