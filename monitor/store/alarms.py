"""The alarm board, and the log of every change to it."""

import sqlite3
from collections.abc import Iterable, Sequence
from typing import Any

from monitor.alarms import Alarm, Board, Change
from monitor.codec import Format
from monitor.store import layout, outbox
from monitor.utc import FOREVER

# The samples' time is the record's; the computer's stands in before the first sample.
_WHEN = "coalesce(record_time, time)"


_BOARD = Format[Board]("alarm board", Board, layout.Board)
_ALARM = Format[Alarm]("alarm", Alarm, layout.Alarm)


def load_board(database: sqlite3.Connection) -> Board:
    row = database.execute("SELECT board FROM alarm_board").fetchone()
    return _BOARD.read(row[0]) if row else Board()


def save_board(database: sqlite3.Connection, board: Board, changes: Iterable[Change]) -> None:
    database.execute("INSERT OR REPLACE INTO alarm_board VALUES (1, ?)", (_BOARD.write(board),))
    for each in changes:
        alarm = _ALARM.write(each.alarm)
        row = each.time, each.record_time, each.event, alarm, each.user, each.note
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
    return list(map(change_of, rows))[::-1]


def change_of(row: Sequence[Any]) -> Change:
    _, time, record_time, event, alarm, user, note = row
    return Change(time, record_time, event, _ALARM.read(alarm), user, note)
