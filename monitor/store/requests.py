"""Corrections to the record, whether or not the service is running.

Only the holder of the store's lock may change the record. A command that finds the lock taken
leaves its request in the database, so whoever may write the store's files may correct it.
"""

import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path

import msgspec

from monitor.codec import Format, Tagged
from monitor.config import Settings
from monitor.engine import Engine, replace_sensor, zero_gauge
from monitor.errors import InputError
from monitor.results import Correction
from monitor.store import database, disk, layout
from monitor.store.audit import Author
from monitor.store.errors import StoreInUse
from monitor.store.recompute import Track, recompute
from monitor.store.writer import Store

_EXPIRY_S = 20.0
_TAKEN = 0.0


class Zero(Tagged, frozen=True, tag=True):
    gauge: str
    stress_mpa: float


class Replace(Tagged, frozen=True, tag=True):
    gauge: str
    settings: Settings


class Recompute(Tagged, frozen=True, tag=True):
    settings: Settings


Request = Zero | Replace | Recompute
_REQUEST = Format[tuple[Request, Author]]("request", tuple[Request, Author], layout.Request)


def _apply(store: Store, request: Request, author: Author, track: Track = iter) -> list[Correction]:
    def change(engine: Engine) -> list[Correction]:
        match request:
            case Zero(gauge, stress_mpa):
                return zero_gauge(engine, gauge, stress_mpa)
            case Replace(gauge, settings):
                return replace_sensor(engine, gauge, settings)
            case Recompute(settings):
                return recompute(store.database, engine, settings, track)

    return store.amend(change, author)


def submit(
    folder: Path, journal_mb: float, request: Request, author: Author, track: Track = iter
) -> list[Correction]:
    with suppress(StoreInUse), Store(folder, journal_mb) as store:
        return _apply(store, request, author, track)
    with closing(database.connect(folder, owner=False)) as connection:
        key = connection.execute(
            "INSERT INTO request (expires, body) VALUES (?, ?)",
            (time.time() + _EXPIRY_S, _REQUEST.write((request, author))),
        ).lastrowid
        try:
            return _await_answer(connection, folder, key)
        finally:
            with suppress(sqlite3.OperationalError):  # it expires anyway
                connection.execute("DELETE FROM request WHERE id = ?", (key,))


def _await_answer(
    connection: sqlite3.Connection, folder: Path, key: int | None
) -> list[Correction]:
    while True:
        time.sleep(0.1)
        in_use = disk.is_locked(folder)
        expires, answer, failed = connection.execute(
            "SELECT expires, answer, failed FROM request WHERE id = ?", (key,)
        ).fetchone()
        if failed:
            raise InputError(answer)
        if answer is not None:
            return msgspec.json.decode(answer, type=list[Correction])
        if not in_use:
            raise InputError("the service stopped before it answered; see `hullmon audit`")
        if expires != _TAKEN and time.time() > expires + 1:
            raise InputError(
                f"the process that holds the store {folder} did not take the request, and nothing "
                "has been changed; see /readyz, or stop the service and try again"
            )


def serve_requests(store: Store) -> None:
    """Carry out the requests that wait. Each is taken first, so that none is carried out twice."""
    connection = store.database
    waiting = connection.execute("SELECT id, body FROM request WHERE expires > ?", (time.time(),))
    for key, body in waiting.fetchall():
        connection.execute("UPDATE request SET expires = ? WHERE id = ?", (_TAKEN, key))
        try:
            outcome = msgspec.json.encode(_apply(store, *_REQUEST.read(body))).decode(), False
        except (InputError, OSError, sqlite3.Error) as error:
            outcome = str(error), True
        connection.execute(
            "UPDATE request SET answer = ?, failed = ? WHERE id = ?", (*outcome, key)
        )
