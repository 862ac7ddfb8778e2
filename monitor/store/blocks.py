"""Blocks and voyage events in the database."""

import heapq
import sqlite3
from collections.abc import Iterator
from operator import attrgetter
from typing import TypeVar

from msgspec.structs import astuple

from monitor.engine import Closed
from monitor.results import (
    GAUGE_FIGURES,
    SEA_FIGURES,
    BlockMove,
    GaugeBlock,
    SeaBlock,
    VoyageEvent,
    with_motions_of,
)
from monitor.store import measured, outbox, outlines, raw, series
from monitor.utc import FOREVER

B = TypeVar("B", GaugeBlock, SeaBlock)
_TABLES = {
    GaugeBlock: ("gauge_block", ["gauge", "start", *GAUGE_FIGURES], GAUGE_FIGURES),
    SeaBlock: ("sea_block", ["start", *SEA_FIGURES], SEA_FIGURES),
}


def _put(database: sqlite3.Connection, kind: type[B], blocks: list[B]) -> None:
    table, names, _ = _TABLES[kind]
    names = [name for name in names if name != "outlines"]
    marks = ", ".join("?" * len(names))
    database.executemany(
        f"INSERT OR REPLACE INTO {table} ({', '.join(names)}) VALUES ({marks})",
        map(attrgetter(*names), blocks),
    )
    series.put(database, blocks)


def _read(database: sqlite3.Connection, kind: type[B], where: str, *values: object) -> Iterator[B]:
    table, names, figures = _TABLES[kind]
    flags = [names.index(name) for name, each in figures.items() if each.type is bool]
    columns = (outlines.OF_BLOCK if name == "outlines" else name for name in names)
    query = f"SELECT {', '.join(columns)} FROM {table} WHERE {where} ORDER BY start"
    for row in map(list, database.execute(query, values)):
        for place in flags:  # SQLite has no booleans
            row[place] = None if row[place] is None else bool(row[place])
        yield kind(*row)


def put_gauge_blocks(database: sqlite3.Connection, blocks: list[GaugeBlock]) -> None:
    _put(database, GaugeBlock, blocks)
    outlines.put(database, blocks)
    outbox.add(database, "block", ((block.start, block.gauge) for block in blocks))


def after_moves(database: sqlite3.Connection, moves: list[BlockMove]) -> list[GaugeBlock]:
    """The stored blocks that the moves change. An emptied one stays, so that the shore is told."""
    changed: dict[tuple[str, int], GaugeBlock] = {}

    def found(gauge: str, start: int) -> GaugeBlock | None:
        stored = gauge_blocks(database, start, start + 1, gauge)
        return changed.get((gauge, start)) or next(stored, None)

    for move in moves:
        moving = [block for start in move.starts if (block := found(move.gauge, start))]
        changed |= {(each.gauge, each.start): GaugeBlock(each.gauge, each.start) for each in moving}
        for block in map(move.applied, moving):
            there = found(block.gauge, block.start)
            changed[block.gauge, block.start] = there.merged(block) if there else block
    return list(changed.values())


def save(database: sqlite3.Connection, closed: Closed) -> None:
    moved = after_moves(database, closed.moves)
    put_gauge_blocks(database, moved)
    left = ((move.gauge, start) for move in closed.moves for start in move.starts)
    database.executemany("DELETE FROM largest_event WHERE gauge = ? AND start = ?", left)
    for move in closed.moves:  # a corrected block goes as it stands
        for start in (*move.starts, *move.starts.values()):
            measured.put(database, move.gauge, start, None)
    raw.rank_events(database, [*moved, *closed.gauges])
    for part in closed.gauges:
        if earlier := next(gauge_blocks(database, part.start, part.start + 1, part.gauge), None):
            measured.add_live_part(database, earlier, part)
        put_gauge_blocks(database, [earlier.merged(part) if earlier else part])
    for sea in closed.sea:
        stored = next(sea_blocks(database, sea.start, sea.start + 1), None)
        put_sea_blocks(database, [with_motions_of(sea, stored)])
    put_voyage_events(database, closed.voyages)


def put_sea_blocks(database: sqlite3.Connection, seas: list[SeaBlock]) -> None:
    _put(database, SeaBlock, seas)
    outbox.add(database, "sea", ((sea.start, outbox.ALL) for sea in seas))


def put_voyage_events(database: sqlite3.Connection, events: list[VoyageEvent]) -> None:
    outbox.add(database, "voyage", ((event.time, outbox.ALL) for event in events))
    database.executemany(
        "INSERT OR REPLACE INTO voyage_event VALUES (?, ?, ?, ?, ?)", map(astuple, events)
    )


def add_past(
    database: sqlite3.Connection,
    blocks: list[GaugeBlock],
    seas: list[SeaBlock],
    events: list[VoyageEvent],
) -> None:
    """Many whole blocks at once, for a time of which the store has nothing. The sums stay."""
    put_gauge_blocks(database, blocks)
    for name in {block.gauge for block in blocks}:
        own = (block for block in blocks if block.gauge == name)
        raw.rank_events(database, heapq.nlargest(raw.EVENTS_PER_GAUGE, own, attrgetter("peak_mpa")))
    put_sea_blocks(database, seas)
    put_voyage_events(database, events)


def gauge_blocks(
    database: sqlite3.Connection,
    first: float = -FOREVER,
    last: float = FOREVER,
    gauge: str | None = None,
) -> Iterator[GaugeBlock]:
    """Those that start in [first, last), in time order."""
    where = "start >= ?1 AND start < ?2 AND (?3 IS NULL OR gauge = ?3)"
    return _read(database, GaugeBlock, where, first, last, gauge)


def gauge_block(database: sqlite3.Connection, gauge: str, start: int) -> GaugeBlock:
    """An empty one, if it is not there."""
    found = _read(database, GaugeBlock, "start = ? AND gauge = ?", start, gauge)
    return next(found, GaugeBlock(gauge, start))


def sea_blocks(
    database: sqlite3.Connection, first: float = -FOREVER, last: float = FOREVER
) -> Iterator[SeaBlock]:
    return _read(database, SeaBlock, "start >= ? AND start < ?", first, last)


def next_start(database: sqlite3.Connection, time: float) -> int | None:
    """The first block of either kind that starts at or after a time."""
    start: int | None = database.execute(
        "SELECT min(start) FROM (SELECT min(start) AS start FROM gauge_block WHERE start >= ?1 "
        "UNION ALL SELECT min(start) FROM sea_block WHERE start >= ?1)",
        (time,),
    ).fetchone()[0]
    return start
