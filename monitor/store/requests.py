"""Corrections to the record, whether or not the service is running.

Only the holder of the store's lock may change the record. A command that finds the lock taken
leaves its request in the database, so whoever may write the store's files may correct it.
"""

import logging
import sqlite3
import time
from collections import deque
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from pathlib import Path

import msgspec

from monitor.codec import Format, Tagged
from monitor.config import Settings
from monitor.engine import Engine, replace_sensor, zero_gauge
from monitor.errors import InputError
from monitor.results import Correction
from monitor.store import correction_layout, database, disk
from monitor.store.audit import Author
from monitor.store.errors import StoreInUse
from monitor.store.imports import Import, UndoImport, add_import, undo_import
from monitor.store.inspections import Inspect, WithdrawEntry, add_entry, withdraw_entry
from monitor.store.periods import EditPeriod, edit_period
from monitor.store.recompute import recompute
from monitor.store.renames import RenameGauge, RenameVessel, rename_gauge, rename_vessel
from monitor.store.view import last_write
from monitor.store.writer import Store

log = logging.getLogger(__name__)

_EXPIRY_S, _TURN_S = 20.0, 0.3
_TAKEN = 0.0


class Zero(Tagged, frozen=True, tag=True):
    gauge: str
    stress_mpa: float
    # Words for the audit log.
    origin: str = ""


class Replace(Tagged, frozen=True, tag=True):
    gauge: str
    settings: Settings


class Recompute(Tagged, frozen=True, tag=True):
    settings: Settings


Request = (
    Zero | Replace | Recompute | EditPeriod | RenameGauge | RenameVessel | Import | UndoImport
    | Inspect | WithdrawEntry
)  # fmt: skip
_REQUEST = Format[tuple[Request, Author]](
    "request", tuple[Request, Author], correction_layout.Request
)
# It yields the share that is done.
_Job = Generator[float, None, list[Correction]]


def _job(
    store: Store,
    request: Request,
    author: Author,
    advance: Callable[[float], None] = lambda _: None,
) -> _Job:
    if isinstance(request, EditPeriod):
        return (yield from edit_period(store, request, author))

    def change(engine: Engine) -> list[Correction]:
        match request:
            case Zero(gauge, stress_mpa, origin):
                return zero_gauge(engine, gauge, stress_mpa, origin)
            case Replace(gauge, settings):
                return replace_sensor(engine, gauge, settings)
            case Recompute(settings):
                return recompute(store.database, engine, settings, advance)
            case RenameGauge(gauge, new):
                return rename_gauge(store.database, engine, gauge, new)
            case RenameVessel(new):
                return rename_vessel(engine, new)
            case Import():
                return add_import(store.database, engine, request)
            case UndoImport(key):
                return undo_import(store.database, engine, key)
            case Inspect():
                return add_entry(store.database, engine, request, last_write(store.folder))
            case WithdrawEntry():
                return withdraw_entry(store.database, engine, request)

    return store.amend(change, author)


def carry_out(
    store: Store,
    request: Request,
    author: Author,
    advance: Callable[[float], None] = lambda _: None,
) -> list[Correction]:
    job = _job(store, request, author, advance)
    try:
        while True:
            advance(next(job))
    except StopIteration as end:
        return list(end.value)


def submit(
    folder: Path,
    journal_mb: float,
    request: Request,
    author: Author,
    advance: Callable[[float], None] = lambda _: None,
) -> list[Correction]:
    with suppress(StoreInUse), Store(folder, journal_mb) as store:
        return carry_out(store, request, author, advance)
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


class RequestQueue:
    """Carries out the requests that wait, one after another and a little at a time."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._jobs: deque[tuple[int, _Job]] = deque()
        self._answer: tuple[str, bool] | None = None

    @property
    def is_busy(self) -> bool:
        return bool(self._jobs)

    def work(self) -> None:
        """Each request is taken first, so that none is carried out twice."""
        connection, deadline = self._store.database, time.monotonic() + _TURN_S
        waiting = "SELECT id, body FROM request WHERE expires > ?"
        for key, body in connection.execute(waiting, (time.time(),)).fetchall():
            connection.execute("UPDATE request SET expires = ? WHERE id = ?", (_TAKEN, key))
            self._jobs.append((key, self._read(body)))
        while self._jobs and time.monotonic() < deadline:
            key, job = self._jobs[0]
            self._answer = self._answer or _step(job)
            if self._answer:
                answering = "UPDATE request SET answer = ?, failed = ?, body = '' WHERE id = ?"
                connection.execute(answering, (*self._answer, key))
                self._jobs.popleft()
                self._answer = None

    def _read(self, body: bytes) -> _Job:
        return (yield from _job(self._store, *_REQUEST.read(body)))


def _step(job: _Job) -> tuple[str, bool] | None:
    """Once it has ended: the answer, and whether it failed."""
    try:
        next(job)
    except StopIteration as end:
        return msgspec.json.encode(end.value).decode(), False
    except (InputError, OSError, sqlite3.Error) as error:
        return str(error), True
    except Exception as error:  # not even a bug here may stop the counting
        log.exception("a correction has failed")
        return f"the correction failed, and nothing has been changed: {error!r}", True
    return None
