"""The audit log: who changed what the record means, when, and why."""

import getpass
import sqlite3
import time
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field

from monitor.engine.corrections import Correction
from monitor.store import outbox
from monitor.utc import to_text


def _login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"


@dataclass(frozen=True)
class Author:
    note: str | None = None
    user: str = field(default_factory=_login)


@dataclass(frozen=True)
class AuditEntry:
    """`time` is by the computer's clock; `record_time` is how far the samples had come."""

    time: float
    record_time: float | None
    user: str
    action: str
    gauge: str | None
    detail: str
    note: str | None

    def view(self) -> dict[str, str | None]:
        reached = None if self.record_time is None else to_text(int(self.record_time))
        return asdict(self) | {"time": to_text(int(self.time)), "record_time": reached}


def add(
    database: sqlite3.Connection,
    changes: Iterable[Correction],
    author: Author,
    record_time: float | None,
) -> None:
    for each in changes:
        row = (
            time.time(),
            record_time,
            author.user,
            each.action,
            each.gauge,
            each.detail,
            author.note,
        )
        database.execute("INSERT INTO audit VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", row)
        outbox.add_last_row(database, "audit")


def entries(database: sqlite3.Connection) -> list[AuditEntry]:
    return [AuditEntry(*row[1:]) for row in database.execute("SELECT * FROM audit ORDER BY id")]
