"""Copy a store while it runs, bring a copy back, and get past a damaged journal."""

import shutil
import sqlite3
import time
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from monitor.config import Settings
from monitor.engine import Engine, check_settings
from monitor.errors import InputError
from monitor.results import Correction
from monitor.store import database, disk, journal
from monitor.store.audit import Author
from monitor.store.backup_folders import new_backup
from monitor.store.errors import DamagedStore
from monitor.store.journal import Position
from monitor.store.view import recover
from monitor.store.writer import Store


def back_up(folder: Path, target: Path, *, raw: bool, advance: Callable[[float], None]) -> Engine:
    """A backup is a whole store. It gets its name only once it has been read back."""
    with new_backup(target) as draft:
        try:
            _copy(folder, draft, raw, advance)
        except FileNotFoundError:  # the service has trimmed a file that the checkpoint needs
            _copy(folder, draft, raw, advance)
        return _verify(draft, folder)[0]


def _copy(folder: Path, draft: Path, raw: bool, advance: Callable[[float], None]) -> None:
    shutil.rmtree(draft, ignore_errors=True)
    with closing(database.connect(folder, owner=False)) as live:
        (draft / "journal").mkdir(parents=True)
        with closing(sqlite3.connect(draft / database.FILE_NAME, isolation_level=None)) as copy:
            with database.reporting_damage(folder):
                live.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")  # so that it is one file
                copy.execute("DELETE FROM request")
            _, position = database.load_checkpoint(copy, folder)
    numbers = [n for n in journal.file_numbers(folder) if raw or n >= position.file]
    for done, number in enumerate(reversed(numbers)):
        with suppress(*([FileNotFoundError] if number < position.file else [])):
            shutil.copy2(journal.file_path(folder, number), journal.file_path(draft, number))
        advance(done / len(numbers))


def _verify(copy: Path, original: Path) -> tuple[Engine, Position]:
    try:
        with closing(database.connect(copy, owner=False)) as connection:
            database.check_integrity(connection, copy)
            return recover(connection, copy)
    except DamagedStore as damage:
        raise DamagedStore(original, damage.cause) from None


def restore_backup(
    backup: Path,
    folder: Path,
    settings: Settings,
    journal_mb: float,
    author: Author,
    *,
    catch_up: bool,
) -> Path | None:
    """Returns the folder that now holds what was replaced. Nothing is deleted."""
    if not (backup / database.FILE_NAME).is_file():
        raise InputError(f"{backup} is not a backup: it has no {database.FILE_NAME}")
    if backup.resolve() == folder.resolve():
        raise InputError(f"{backup} is the store itself, not a backup of it")
    database.require_sqlite()
    folder.mkdir(parents=True, exist_ok=True)
    with disk.lock(folder):
        staging = folder / database.RESTORING
        shutil.rmtree(staging, ignore_errors=True)
        try:
            staging.mkdir()
            for path in [*backup.glob(f"{database.FILE_NAME}*"), *backup.glob("journal/*.log")]:
                (staging / path.relative_to(backup)).parent.mkdir(exist_ok=True)
                shutil.copyfile(path, staging / path.relative_to(backup))
            engine, end = _verify(staging, backup)
            disk.sync_tree(staging)
            if catch_up or engine.vessel != settings.vessel:
                check_settings(engine, settings)
        except BaseException:
            shutil.rmtree(staging, ignore_errors=True)
            raise
        aside = _swap(folder, staging)

    with Store(folder, journal_mb) as store:
        detail = f"from {backup}" + (f"; what it replaced is in {aside.name}" if aside else "")
        store.amend(lambda _: [Correction("restore", None, detail)], author)
        if catch_up and aside:
            store.configure(settings)
            for message in journal.readable_after(aside, end):
                store.record(message)
                if store.overdue:
                    store.checkpoint()
            store.amend(
                lambda _: [Correction("restore", None, "counted the newer journal")], author
            )
    return aside


def _swap(folder: Path, staging: Path) -> Path | None:
    """The database leaves first and arrives last: a store cut off in between refuses to start."""
    aside = None
    if old := [*sorted(folder.glob(f"{database.FILE_NAME}*")), *folder.glob("journal")]:
        aside = folder / f"replaced-{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}"
        aside.mkdir()
        for path in old:
            path.rename(aside / path.name)
    for name in ("journal", database.FILE_NAME):
        (staging / name).rename(folder / name)
        disk.sync_path(folder)
    shutil.rmtree(staging)
    return aside


def repair_journal(folder: Path, journal_mb: float, author: Author) -> list[Correction]:
    """Count what can still be read of a damaged journal. The rest becomes a gap."""
    try:
        Store(folder, journal_mb).close()
    except DamagedStore as damage:
        change = Correction("repair", None, f"{damage.cause}; what could not be read is a gap")
        with Store(folder, journal_mb, salvage=True) as store:
            return store.amend(lambda _: [change], author)
    return []
