"""Take a revision through a gauge's stored blocks, inside the transaction that saves the engine."""

import heapq
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import TypeVar

from monitor.engine import Engine, Entry
from monitor.results import BLOCK_S, GaugeBlock
from monitor.store import blocks, measured, outlines, raw
from monitor.utc import DAY_S, FOREVER

T = TypeVar("T")

_PAGE_S = 30 * DAY_S


def save_closed(database: sqlite3.Connection, engine: Engine) -> None:
    blocks.save(database, engine.take_closed())


def revise(
    database: sqlite3.Connection,
    engine: Engine,
    name: str,
    step: Callable[[Entry, T | None], Entry],
    incoming: Iterable[tuple[int, T]] = (),
) -> None:
    """`step` gets each block with what comes in for its start, which may be that of a new one."""
    largest = list[GaugeBlock]()
    for page in _pages(database, name, iter(incoming)):
        changed, outlined = list[GaugeBlock](), list[GaugeBlock]()
        for entry, given in page:
            new = step(entry, given)
            if new.measured != entry.measured:
                measured.put(database, name, new.block.start, new.measured)
            if new.block is not entry.block and new.block != entry.block:
                is_same = replace(new.block, outlines=entry.block.outlines) == entry.block
                (outlined if is_same else changed).append(new.block)
            if given and (new.block.samples or new.block.invalid_samples):
                engine.blocks.add(new.block.start, new.block.start + BLOCK_S)
            largest.append(new.block)
        blocks.put_gauge_blocks(database, changed)
        outlines.put(database, outlined)
        largest = heapq.nlargest(raw.EVENTS_PER_GAUGE, largest, key=lambda block: block.peak_mpa)
    database.execute("DELETE FROM largest_event WHERE gauge = ?", (name,))
    raw.rank_events(database, largest)


def _pages(
    database: sqlite3.Connection, gauge: str, incoming: Iterator[tuple[int, T]]
) -> Iterator[list[tuple[Entry, T | None]]]:
    first, waiting = -FOREVER, next(incoming, None)
    while True:
        starts = blocks.next_start(database, first), waiting and waiting[0]
        if (page := min((each for each in starts if each is not None), default=None)) is None:
            return
        first, given = page + int(_PAGE_S), {}
        while waiting and waiting[0] < first:
            given[waiting[0]], waiting = waiting[1], next(incoming, None)
        stored = {each.start: each for each in blocks.gauge_blocks(database, page, first, gauge)}
        kept = measured.of_gauge(database, gauge, page, first)
        yield [
            (Entry(stored.get(s) or GaugeBlock(gauge, s), kept.get(s)), given.get(s))
            for s in sorted(stored.keys() | given.keys() | kept.keys())
        ]
