"""File operations that must hold across a power cut or against a second process."""

import fcntl
import os
from pathlib import Path
from typing import IO

from monitor.store.errors import StoreInUse


def sync_path(path: Path) -> None:
    """Make a file's content, or a folder's list of names, durable."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def sync_tree(folder: Path) -> None:
    for path in [*folder.rglob("*"), folder]:
        sync_path(path)


def lock(folder: Path) -> IO[bytes]:
    """Held until the file is closed, or until its process ends in any way."""
    file = (folder / "lock").open("ab")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        file.close()
        raise StoreInUse(folder) from None
    return file


def is_locked(folder: Path) -> bool:
    try:
        lock(folder).close()
    except StoreInUse:
        return True
    return False
