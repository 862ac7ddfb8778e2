"""The daily pages in the database. They repeat the blocks' main figures, for quick reading."""

import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from monitor.arrays import Floats
from monitor.results import BLOCK_S, PER_DAY, SEA, Block, GaugeBlock, History, SeaBlock, values_of
from monitor.store import layout


def _rows(name: str) -> tuple[str, ...]:
    return layout.SEA_PAGE if name == SEA else layout.GAUGE_PAGE


def put(database: sqlite3.Connection, blocks: Iterable[GaugeBlock | SeaBlock]) -> None:
    pages = defaultdict(list)
    for block in blocks:
        pages[getattr(block, "gauge", SEA), block.start // BLOCK_S // PER_DAY].append(block)
    for (name, day), changed in pages.items():
        page = np.full((len(_rows(name)), PER_DAY), np.nan, "<f4")
        query = "SELECT page FROM series WHERE name = ? AND day = ?"
        for (stored,) in database.execute(query, (name, day)):
            page[:] = np.frombuffer(stored, "<f4").reshape(page.shape)
        places = [block.start // BLOCK_S % PER_DAY for block in changed]
        page[:, places] = values_of(changed, _rows(name)).T
        database.execute(
            "INSERT INTO series VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET page = excluded.page",
            (name, day, page.tobytes()),
        )


def history(
    database: sqlite3.Connection,
    fresh: Iterable[Block],
    read_block: Callable[[str, int], GaugeBlock],
) -> History:
    def read(name: str, wanted: Sequence[str]) -> tuple[list[int], Iterable[Floats]]:
        query, rows = "SELECT day, page FROM series WHERE name = ?", _rows(name)
        pages = dict(database.execute(query, (name,)).fetchall())
        values = np.frombuffer(b"".join(pages.values()), "<f4").reshape(-1, len(rows), PER_DAY)
        return list(pages), (values[:, rows.index(each)] for each in wanted)

    days = [day for (day,) in database.execute("SELECT DISTINCT day FROM series")]
    return History(fresh, days, read, read_block)
