"""Where backups go, aboard and ashore: a new folder for each, and a set of the newest.

The clock may be wrong, so a set is ordered by the numbers in its names.
"""

import errno
import fcntl
import os
import re
import shutil
import sqlite3
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

import msgspec

from monitor.errors import InputError
from monitor.store import disk

T = TypeVar("T")
_LABEL = "backup.json"
_NAME = r"\d{4,}-\d{4}-\d\d-\d\d"
# Also of one that has been renamed, but not a year at the start of the user's own folder.
_NUMBER = rf"0\d{{3}}(?!\d)|(?={_NAME})\d+"
# What a backup must leave to a store on the same disk.
_SPARE_BYTES = 10**9
_NO_ROOM = errno.ENOSPC, errno.EDQUOT, errno.EFBIG
_SQLITE_NO_ROOM = sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE


@dataclass(frozen=True)
class RecordSpan:
    """Whose record a backup holds, and how far that reaches. An empty one has no beginning."""

    owner: str
    begins: float | None
    length_s: float = 0.0

    def covers(self, other: "RecordSpan") -> bool:
        """A store that began anew must not push out the backups of the one that was lost."""
        if self.owner != other.owner or self.length_s < other.length_s:
            return False
        return other.begins is None or (self.begins is not None and self.begins <= other.begins)


@dataclass(frozen=True)
class _Label:
    """Written into each backup of a set once it has been checked."""

    name: str
    origin: RecordSpan
    files: list[str]


@dataclass(frozen=True)
class Written(Generic[T]):
    folder: Path
    content: T
    deleted: list[Path]


@contextmanager
def new_backup(target: Path) -> Iterator[Path]:
    """Gives an empty folder, which gets the name `target` if the body succeeds."""
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(f"{target} exists already; a backup needs a new folder")
    draft = _draft_of(target.resolve())
    try:
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        yield draft
        disk.sync_tree(draft)
        draft.rename(target)
        disk.sync_path(draft.parent)
    except (OSError, sqlite3.Error) as error:
        is_full = getattr(error, "sqlite_errorcode", None) in _SQLITE_NO_ROOM
        if is_full or getattr(error, "errno", None) in _NO_ROOM:
            raise _no_room(draft.parent, str(getattr(error, "strerror", error))) from None
        raise
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def write_backup(
    folder: Path,
    keep: int | None,
    copied: Iterable[Path],
    write: Callable[[Path], T],
    span_of: Callable[[T], RecordSpan],
) -> Written[T]:
    """Have `write` make a checked backup. With `keep`, `folder` holds a set of that many.

    Nothing is deleted until the new one is whole. `copied` are the store's files that go into it.
    """
    if keep is None:
        return Written(folder, write(folder), [])
    folder.mkdir(parents=True, exist_ok=True)
    with _alone_in(folder):
        for path in folder.iterdir():  # what a power cut has left
            if re.fullmatch(rf"\.{_NAME}\.partial", path.name):
                shutil.rmtree(path, ignore_errors=True)
        _leave_room(folder, copied)
        numbered = sorted(
            (int(match[0]), path)
            for path in folder.iterdir()
            if (match := re.match(_NUMBER, path.name))
        )
        number = numbered[-1][0] + 1 if numbered else 1
        new = folder / f"{number:04}-{time.strftime('%Y-%m-%d', time.gmtime())}"
        content = write(new)
        span = span_of(content)
        (new / _LABEL).write_bytes(msgspec.json.encode(_Label(new.name, span, _files(new))))
        disk.sync_path(new / _LABEL)
        earlier = [path for _, path in reversed(numbered) if _is_replaced_by(span, path)]
        for path in earlier[keep - 1 :]:
            shutil.rmtree(path.rename(_draft_of(path)))  # half a backup must not look like one
    return Written(new, content, earlier[keep - 1 :])


def _draft_of(backup: Path) -> Path:
    return backup.with_name(f".{backup.name}.partial")


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another backup is being written to {folder}") from None
        except OSError:  # some network disks have no such lock
            pass
        yield
    finally:
        os.close(descriptor)


def _leave_room(folder: Path, copied: Iterable[Path]) -> None:
    """A backup that filled the store's own disk would stop the counting."""
    size, free = 0, shutil.disk_usage(folder).free
    for path in copied:
        with suppress(FileNotFoundError):  # the service trims its journal
            size += path.stat().st_size * (path.stat().st_dev == folder.stat().st_dev)
    if size and free < size + _SPARE_BYTES:
        sizes = f"it takes {size / 1e9:.1f} GB of the {free / 1e9:.1f} GB that are free"
        raise _no_room(folder, f"{sizes}, and must leave {_SPARE_BYTES / 1e9:g} GB for the store")


def _no_room(folder: Path, cause: str) -> InputError:
    return InputError(
        f"{folder} has no room for the backup: {cause}. The earlier backups are untouched. "
        "Delete the oldest and keep fewer, or use a larger disk"
    )


def _files(backup: Path) -> list[str]:
    names = (str(path.relative_to(backup)) for path in backup.rglob("*"))
    return sorted(name for name in names if name != _LABEL)


def _is_replaced_by(span: RecordSpan, backup: Path) -> bool:
    """Not if someone has renamed it, or has added or removed a file."""
    with suppress(OSError, msgspec.MsgspecError):
        label = msgspec.json.decode((backup / _LABEL).read_bytes(), type=_Label)
        is_as_written = (label.name, label.files) == (backup.name, _files(backup))
        return is_as_written and not backup.is_symlink() and span.covers(label.origin)
    return False
