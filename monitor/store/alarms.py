"""The alarm board, and the log of every change to it."""

import sqlite3
from collections.abc import Iterable

from monitor import codec
from monitor.alarms import Alarm, Board, Change, Event
from monitor.store import outbox
from monitor.utc import FOREVER

# The samples' time is the record's; the computer's stands in before the first sample.
_WHEN = "coalesce(record_time, time)"


def load_board(database: sqlite3.Connection) -> Board:
    row = database.execute("SELECT board FROM alarm_board").fetchone()
    return codec.decode(row[0], Board) if row else Board()


def save(database: sqlite3.Connection, board: bytes, changes: Iterable[Change]) -> None:
    database.execute("INSERT OR REPLACE INTO alarm_board VALUES (1, ?)", (board,))
    for each in changes:
        row = (
            each.time,
            each.record_time,
            each.event,
            codec.encode(each.alarm),
            each.user,
            each.note,
        )
        database.execute("INSERT INTO alarm_log VALUES (NULL, ?, ?, ?, ?, ?, ?)", row)
        outbox.add_last_row(database, "alarm")


def alarm_log(
    database: sqlite3.Connection, first: float = -FOREVER, last: float = FOREVER, most: int = -1
) -> list[Change]:
    """The latest changes in [first, last), oldest first."""
    rows = database.execute(
        f"SELECT * FROM alarm_log WHERE {_WHEN} >= ? AND {_WHEN} < ? ORDER BY id DESC LIMIT ?",
        (first, last, most),
    )
    return [change_of(*row) for row in rows][::-1]


def change_of(
    _: int,
    time: float,
    record_time: float | None,
    event: Event,
    alarm: bytes,
    user: str | None,
    note: str | None,
) -> Change:
    return Change(time, record_time, event, codec.decode(alarm, Alarm), user, note)
