"""What the shore has yet to confirm.

An item names a part of the record, which is read only when it is sent. A part that changes again
gets a new number, so that the confirmation of its old content cannot remove it. Nothing is queued
until the ship has had a [shore].
"""

import sqlite3
from collections.abc import Iterable
from typing import Literal, NamedTuple

from monitor.codec import Format
from monitor.results import LinkState
from monitor.store import layout

Kind = Literal["particulars", "past", "alarm", "voyage", "audit", "sea", "block"]
# An item with this gauge stands for all gauges.
ALL = ""
_LINK = Format[LinkState]("link state", LinkState, layout.LinkState)

_EVERYTHING: dict[Kind, str] = {
    "particulars": "SELECT 0 AS key",
    "past": "SELECT 0 AS key",
    "alarm": "SELECT id AS key FROM alarm_log",
    "voyage": "SELECT time AS key FROM voyage_event",
    "audit": "SELECT id AS key FROM audit",
    "sea": "SELECT start AS key FROM sea_block",
    "block": "SELECT DISTINCT start AS key FROM gauge_block",
}


class Item(NamedTuple):
    number: int
    kind: Kind
    key: float
    gauge: str


def load_link(database: sqlite3.Connection) -> LinkState | None:
    row = database.execute("SELECT state FROM shore_link").fetchone()
    return _LINK.read(row[0]) if row else None


def save_link(database: sqlite3.Connection, link: LinkState) -> None:
    database.execute("INSERT OR REPLACE INTO shore_link VALUES (1, ?)", (_LINK.write(link),))


def add(database: sqlite3.Connection, kind: Kind, parts: Iterable[tuple[float, str]]) -> None:
    """In the transaction that changes those parts."""
    if database.execute("SELECT 1 FROM shore_link").fetchone():
        query = "INSERT OR REPLACE INTO outbox VALUES (NULL, ?, ?, ?)"
        database.executemany(query, ((kind, key, gauge) for key, gauge in parts))


def add_last_row(database: sqlite3.Connection, kind: Kind) -> None:
    add(database, kind, [(database.execute("SELECT last_insert_rowid()").fetchone()[0], ALL)])


def add_everything(database: sqlite3.Connection) -> None:
    database.execute("DELETE FROM outbox")
    for kind, keys in _EVERYTHING.items():
        database.execute(
            f"INSERT OR REPLACE INTO outbox SELECT NULL, ?, key, ? FROM ({keys})", (kind, ALL)
        )


def newest(database: sqlite3.Connection, kind: Kind, most_keys: int) -> list[Item]:
    """The office wants the present before the past."""
    rows = database.execute(
        "SELECT * FROM outbox WHERE kind = ?1 AND key IN "
        "(SELECT DISTINCT key FROM outbox WHERE kind = ?1 ORDER BY key DESC LIMIT ?2)",
        (kind, most_keys),
    )
    return [Item(*row) for row in rows]


def outbox_kinds(database: sqlite3.Connection) -> set[Kind]:
    query = "SELECT 1 FROM outbox WHERE kind = ? LIMIT 1"
    return {kind for kind in _EVERYTHING if database.execute(query, (kind,)).fetchone()}


def outbox_size(database: sqlite3.Connection) -> int:
    return int(database.execute("SELECT count(*) FROM outbox").fetchone()[0])
