"""Open, create and migrate the database, and keep the engine's checkpoint in it."""

import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path

from monitor.codec import Format
from monitor.engine import Engine, model_again
from monitor.errors import InputError
from monitor.results import SEA
from monitor.store import blocks, disk, journal, layout, series
from monitor.store.errors import DamagedStore, StoreInUse
from monitor.store.journal import Position
from monitor.store.schema import APPLICATION_ID, MIGRATIONS, checksum

FILE_NAME = "hull.db"
RESTORING = "restoring"
CHECKPOINT = Format[Engine]("checkpoint", Engine, layout.Engine)


@contextmanager
def transaction(database: sqlite3.Connection) -> Iterator[None]:
    database.execute("BEGIN IMMEDIATE")
    try:
        yield
        database.execute("COMMIT")
    finally:
        if database.in_transaction:
            database.execute("ROLLBACK")


@contextmanager
def reporting_damage(folder: Path) -> Iterator[None]:
    """SQLite finds a corrupt page only when it reads it."""
    try:
        yield
    except sqlite3.DatabaseError as error:
        if getattr(error, "sqlite_errorcode", 0) & 255 in (
            sqlite3.SQLITE_CORRUPT,
            sqlite3.SQLITE_NOTADB,
        ):
            raise DamagedStore(folder, f"{FILE_NAME} is corrupt ({error})") from None
        raise


def require_sqlite() -> None:
    """RETURNING, and ON CONFLICT without its columns, came with 3.35."""
    if sqlite3.sqlite_version_info < (3, 35):
        raise InputError(
            f"this Python has SQLite {sqlite3.sqlite_version}, and hull-monitor needs 3.35 or "
            "later. Nothing has been changed. Upgrade the system's SQLite, or install "
            "hull-monitor with a Python that has a newer one"
        )


def store_exists(folder: Path) -> bool:
    if (folder / FILE_NAME).exists():
        return True
    if (folder / RESTORING).exists():
        raise DamagedStore(folder, "a restore was cut off")
    if any(
        n > 1 or journal.file_path(folder, n).stat().st_size for n in journal.file_numbers(folder)
    ):
        raise DamagedStore(folder, f"it has a journal, but {FILE_NAME} is missing")
    return False


def create(folder: Path, engine: Engine) -> None:
    """The database gets its name last, so that half a store is never taken for a damaged one."""
    draft = folder / f"{FILE_NAME}.new"
    for leftover in folder.glob(f"{draft.name}*"):
        leftover.unlink()
    journal.create_file(folder, 1)
    with closing(sqlite3.connect(draft, isolation_level=None)) as database:
        database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        _migrate(database, folder)
        save_checkpoint(database, engine, Position(1, 0))
    draft.rename(folder / FILE_NAME)
    disk.sync_path(folder)
    disk.sync_path(folder.resolve().parent)


def connect(folder: Path, *, owner: bool) -> sqlite3.Connection:
    """The `owner` holds the store's lock, and so may bring an older format up to date."""
    require_sqlite()
    if not store_exists(folder):
        raise InputError(f"there is no store at {folder}; `hullmon run` creates it")
    uri = f"{(folder / FILE_NAME).resolve().as_uri()}?mode=rw"
    database = sqlite3.connect(
        uri, uri=True, isolation_level=None, check_same_thread=False, timeout=10
    )
    try:
        with reporting_damage(folder):
            _check_format(database, folder, owner=owner)
            database.execute("PRAGMA synchronous = FULL")
            if owner:
                database.execute("PRAGMA journal_mode = WAL")
    except BaseException:
        database.close()
        raise
    return database


def format_version(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])


def _check_format(database: sqlite3.Connection, folder: Path, *, owner: bool) -> None:
    version = format_version(database)
    if version > len(MIGRATIONS):
        raise InputError(
            f"the store {folder} has format {version}, from a newer hull-monitor; this one "
            f"reads up to {len(MIGRATIONS)}. Nothing has been changed. Upgrade hull-monitor"
        )
    if version < 1 or database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise DamagedStore(folder, f"{FILE_NAME} is empty, or is not a hull-monitor database")
    if version < len(MIGRATIONS):
        try:
            with nullcontext() if owner else disk.lock(folder):
                _migrate(database, folder)
        except StoreInUse:
            raise InputError(
                f"the store {folder} has format {version}, and an older hull-monitor is using it. "
                "Restart the service, which brings the store up to date"
            ) from None


def _migrate(database: sqlite3.Connection, folder: Path) -> None:
    """All steps or none."""
    with transaction(database):
        version = format_version(database)
        for migrate in MIGRATIONS[version:]:
            migrate(database)
        if version == 1:
            _read_seas_again(database, folder)
        database.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")


def _read_seas_again(database: sqlite3.Connection, folder: Path) -> None:
    """Format 1 has no encounter frequency in its pages, and no Tz in its wave model's sums."""
    engine, position = load_checkpoint(database, folder)
    seas = list(blocks.sea_blocks(database))
    database.execute("DELETE FROM series WHERE name = ?", (SEA,))
    series.put(database, seas)
    if any(sea.tz_s and not sea.tp_s for sea in seas):
        for gauge in engine.gauges.values():
            model_again(engine, gauge, seas)
        save_checkpoint(database, engine, position)


def check_integrity(database: sqlite3.Connection, folder: Path) -> None:
    with reporting_damage(folder):
        verdict = database.execute("PRAGMA quick_check(1)").fetchone()[0]
    if verdict != "ok":
        raise DamagedStore(folder, f"{FILE_NAME} is corrupt ({' '.join(verdict.split())})")


def save_checkpoint(database: sqlite3.Connection, engine: Engine, position: Position) -> None:
    state = zlib.compress(CHECKPOINT.write(engine), 1)
    row = (*position, state, checksum(state, *position))
    database.execute("INSERT OR REPLACE INTO checkpoint VALUES (1, ?, ?, ?, ?)", row)


def load_checkpoint(database: sqlite3.Connection, folder: Path) -> tuple[Engine, Position]:
    try:
        with reporting_damage(folder):
            _, file, offset, state, stored_sum = database.execute(
                "SELECT * FROM checkpoint"
            ).fetchone()
        position = Position(file, offset)
        if checksum(state, *position) == stored_sum:
            return CHECKPOINT.read(zlib.decompress(state)), position
    except (TypeError, zlib.error):
        pass
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_ERROR:  # which is "no such table"
            raise
    raise DamagedStore(folder, "its checkpoint is missing or corrupt")
