"""The alarm board, and the log of every change to it."""

import sqlite3
from collections.abc import Iterable

from monitor.alarms.board import Alarm, Board, Change, Event
from monitor.engine import codec
from monitor.utc import FOREVER

# The samples' time is the record's; the computer's stands in before the first sample.
_WHEN = "coalesce(record_time, time)"


def load_board(database: sqlite3.Connection) -> Board:
    row = database.execute("SELECT board FROM alarm_board").fetchone()
    return codec.decode(row[0], Board) if row else Board()


def save(database: sqlite3.Connection, board: bytes, changes: Iterable[Change]) -> None:
    database.execute("INSERT OR REPLACE INTO alarm_board VALUES (1, ?)", (board,))
    database.executemany(
        "INSERT INTO alarm_log VALUES (NULL, ?, ?, ?, ?, ?, ?)",
        [(c.time, c.record_time, c.event, codec.encode(c.alarm), c.user, c.note) for c in changes],
    )


def log(
    database: sqlite3.Connection, first: float = -FOREVER, last: float = FOREVER, most: int = -1
) -> list[Change]:
    """The latest changes in [first, last), oldest first."""
    rows = database.execute(
        f"SELECT * FROM alarm_log WHERE {_WHEN} >= ? AND {_WHEN} < ? ORDER BY id DESC LIMIT ?",
        (first, last, most),
    )
    return [change_of(row) for row in rows][::-1]


def change_of(row: tuple[int, float, float | None, Event, bytes, str | None, str | None]) -> Change:
    _, time, record_time, event, alarm, user, note = row
    return Change(time, record_time, event, codec.decode(alarm, Alarm), user, note)
