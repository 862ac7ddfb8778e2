"""Keep the journal to its size, and the samples around the largest events beyond it."""

import math
import shutil
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from monitor.engine import Intervals
from monitor.results import GaugeBlock, Message, StrainBatch
from monitor.store import journal

EVENTS_PER_GAUGE = 10
EVENT_MARGIN_S = 60.0
_FREE_BYTES = 200e6


@dataclass
class Spans:
    """The times that each journal file's samples cover, so that an event can be found."""

    of_file: dict[int, tuple[float, float]] = field(default_factory=dict)

    def add(self, message: Message, file: int) -> None:
        if isinstance(message, StrainBatch):
            first, last = self.of_file.get(file, (math.inf, -math.inf))
            self.of_file[file] = min(first, message.time), max(last, message.end)

    def save(self, database: sqlite3.Connection) -> None:
        database.executemany(
            "INSERT INTO journal_span VALUES (?, ?, ?) ON CONFLICT DO UPDATE "
            "SET first = min(first, excluded.first), last = max(last, excluded.last)",
            [(file, *span) for file, span in self.of_file.items()],
        )


def rank_events(database: sqlite3.Connection, blocks: Iterable[GaugeBlock]) -> None:
    """An event is a block's largest dynamic stress."""
    database.executemany(
        "INSERT INTO largest_event VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE "
        "SET time = excluded.time, peak_mpa = excluded.peak_mpa WHERE excluded.peak_mpa > peak_mpa",
        [(b.gauge, b.start, b.peak_time, b.peak_mpa) for b in blocks if b.peak_time is not None],
    )
    database.execute(
        "DELETE FROM largest_event WHERE rowid IN (SELECT id FROM (SELECT rowid AS id, "
        "row_number() OVER (PARTITION BY gauge ORDER BY peak_mpa DESC) AS place "
        "FROM largest_event) WHERE place > ?)",
        (EVENTS_PER_GAUGE,),
    )


def surplus_files(folder: Path, checkpoint_file: int, limit_bytes: float) -> list[Path]:
    """The oldest files beyond the limit, of those that recovery no longer needs."""
    paths = {number: journal.file_path(folder, number) for number in journal.file_numbers(folder)}
    excess = sum(path.stat().st_size for path in paths.values()) - limit_bytes
    # Old raw samples give way before a full disk stops the counting.
    usage = shutil.disk_usage(folder)
    excess = max(excess, min(_FREE_BYTES, usage.total / 10) - usage.free)
    surplus = []
    for number, path in paths.items():
        if excess <= 0 or number >= checkpoint_file:
            break
        surplus.append(path)
        excess -= path.stat().st_size
    return surplus


def keep_events(database: sqlite3.Connection, files: list[Path]) -> None:
    """Copy the events' samples out of files about to go, and drop those of outranked events."""
    windows = Intervals()
    for (time,) in database.execute("SELECT time FROM largest_event"):
        windows.add(time - EVENT_MARGIN_S, time + EVENT_MARGIN_S)
    for key, first, last in database.execute("SELECT id, first, last FROM kept_raw").fetchall():
        if not windows.overlap(first, last):
            database.execute("DELETE FROM kept_raw WHERE id = ?", (key,))
    database.execute("DELETE FROM journal_span WHERE file <= ?", (int(files[-1].stem),))
    for path in files:
        for batch in journal.readable_messages(path):
            if isinstance(batch, StrainBatch) and windows.overlap(batch.time, batch.end):
                for first, last in zip(windows.starts, windows.ends, strict=True):
                    if part := batch.within(first, last):
                        row = (part.time, part.end, journal.MESSAGE.write(part))
                        database.execute("INSERT INTO kept_raw VALUES (NULL, ?, ?, ?)", row)


def raw_messages(
    database: sqlite3.Connection, folder: Path, advance: Callable[[float], None]
) -> Iterator[Message]:
    """Everything that is still kept, in the order in which it arrived."""
    for (message,) in database.execute("SELECT message FROM kept_raw ORDER BY id"):
        yield journal.MESSAGE.read(message)
    numbers = journal.file_numbers(folder)
    for done, number in enumerate(numbers):
        advance(done / len(numbers))
        with suppress(FileNotFoundError):  # a running service has just trimmed it
            yield from journal.readable_messages(journal.file_path(folder, number))
