"""The audit log: who changed what the record means, when, and why."""

import getpass
import sqlite3
import time
from collections.abc import Iterable
from dataclasses import dataclass, field

from monitor.results import AuditEntry, Correction
from monitor.store import outbox


def _login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"


@dataclass(frozen=True)
class Author:
    note: str | None = None
    user: str = field(default_factory=_login)


def add_to_audit(
    database: sqlite3.Connection, changes: Iterable[Correction], author: Author, now: float | None
) -> None:
    """`now` is the time that the samples have reached."""
    for each in changes:
        row = time.time(), now, author.user, each.action, each.gauge, each.detail, author.note
        database.execute("INSERT INTO audit VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", row)
        outbox.add_last_row(database, "audit")


def audit_entries(database: sqlite3.Connection) -> list[AuditEntry]:
    return [AuditEntry(*row[1:]) for row in database.execute("SELECT * FROM audit ORDER BY id")]
