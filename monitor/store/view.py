"""A consistent reading of the record, open blocks included, whether or not the service runs."""

import logging
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from monitor.engine import Engine, assemble
from monitor.results import (
    Block,
    CountedStress,
    GaugeBlock,
    History,
    KeptPlan,
    Message,
    Rejection,
    VoyageEvent,
    motions_within,
)
from monitor.store import blocks, database, journal, plans, series
from monitor.store.errors import DamagedStore
from monitor.store.journal import Position
from monitor.utc import DAY_S, FOREVER

log = logging.getLogger(__name__)

_PAGE_S = 10 * DAY_S

Observer = Callable[[Message, Position, list[CountedStress]], None]


@dataclass(frozen=True)
class View:
    """`engine` is a preview, whose closed blocks are those that `database` does not have yet.

    Views of one open store have the same `edition` until a block is saved or corrected.
    """

    folder: Path
    database: sqlite3.Connection
    engine: Engine
    edition: int = 0

    def blocks(self, first: float = -FOREVER, last: float = FOREVER) -> Iterator[Block]:
        """Those that start in [first, last), in time order and in bounded memory."""
        unsaved, unsaved_starts = self.engine.closed, self._unsaved_starts()
        while True:
            starts = {blocks.next_start(self.database, first), *unsaved_starts}
            page = min((s for s in starts if s is not None and first <= s < last), default=None)
            if page is None:
                return
            first = min(page + _PAGE_S, last)
            parts = [part for part in unsaved.gauges if page <= part.start < first]
            seas = [sea for sea in unsaved.sea if page <= sea.start < first]
            stored = {
                (b.gauge, b.start): b for b in blocks.gauge_blocks(self.database, page, first)
            }
            stored |= {(b.gauge, b.start): b for b in self._moved if page <= b.start < first}
            yield from assemble(
                [*stored.values(), *parts],
                [*blocks.sea_blocks(self.database, page, first), *seas],
                self.engine.gauges,
            )

    def history(self) -> History:
        fresh = (
            block for start in self._unsaved_starts() for block in self.blocks(start, start + 1)
        )
        return series.history(self.database, fresh, partial(blocks.gauge_block, self.database))

    def motions(self, first: float, last: float) -> dict[int, str]:
        where = "start >= ? AND start < ? AND motions IS NOT NULL"
        stored = dict(
            self.database.execute(
                f"SELECT start, motions FROM sea_block WHERE {where}", (first, last)
            )
        )
        return stored | motions_within(self.engine.closed.sea, first, last)

    def plans(self, first: float, last: float) -> list[KeptPlan]:
        return plans.kept_plans(self.database, first, last)

    def voyage_events(self) -> list[VoyageEvent]:
        stored = (VoyageEvent(*row) for row in self.database.execute("SELECT * FROM voyage_event"))
        return list({(e.time, e.event): e for e in (*stored, *self.engine.closed.voyages)}.values())

    @cached_property
    def _moved(self) -> list[GaugeBlock]:
        return blocks.after_moves(self.database, self.engine.closed.moves)

    def _unsaved_starts(self) -> set[int]:
        unsaved = self.engine.closed
        parts = (*unsaved.gauges, *self._moved)
        return {part.start for part in parts} | {sea.start for sea in unsaved.sea}


def recover(
    connection: sqlite3.Connection, folder: Path, observe: Observer = lambda *_: None
) -> tuple[Engine, Position]:
    """The checkpoint with the journal replayed onto it, under the settings that wrote both."""
    engine, end = database.load_checkpoint(connection, folder)
    for message, position in journal.replay(folder, end):
        end = position
        if message is not None:
            observe(message, position, count(engine, message))
    return engine, end


def salvage(connection: sqlite3.Connection, folder: Path) -> tuple[Engine, Position]:
    """As `recover`, without what cannot be read. The position is that of a new journal file."""
    engine, start = database.load_checkpoint(connection, folder)
    for message in journal.readable_after(folder, start):
        count(engine, message)
    number = max([start.file, *journal.file_numbers(folder)]) + 1
    journal.create_file(folder, number)
    return engine, Position(number, 0)


def count(engine: Engine, message: Message) -> list[CountedStress]:
    """A message is in the journal by now: if it raised, it would do so again at every start."""
    try:
        return engine.feed(message)
    except Exception:
        if "internal_error" not in engine.rejections:
            log.exception("a message could not be counted; it is kept in the journal")
        return engine.feed(Rejection("internal_error"))


def last_write(folder: Path) -> float:
    """When a message last went into the journal."""
    return journal.file_path(folder, journal.file_numbers(folder)[-1]).stat().st_mtime


@contextmanager
def read_store(folder: Path) -> Iterator[View]:
    with closing(database.connect(folder, owner=False)) as connection:
        # A running service may trim the journal between the reading of checkpoint and journal.
        for tries_left in reversed(range(5)):
            connection.execute("BEGIN")
            try:
                engine, _ = recover(connection, folder)
                break
            except (DamagedStore, FileNotFoundError):
                connection.execute("ROLLBACK")
                if not tries_left:
                    raise
        engine.finish(final=False)
        with database.reporting_damage(folder):
            yield View(folder, connection, engine)
