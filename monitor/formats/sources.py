"""The files behind the paths that a user names."""

import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from monitor.errors import InputError

_HEAD_BYTES = 2**20


@dataclass
class Progress:
    """How far the latest pass has read into one file."""

    size: int
    done: int = 0


class _Counted(io.FileIO):
    def __init__(self, path: Path, progress: Progress) -> None:
        super().__init__(path)
        self._progress = progress
        progress.done = 0

    def readinto(self, buffer: object, /) -> int:
        count = super().readinto(buffer) or 0  # type: ignore[arg-type]
        self._progress.done = min(self._progress.done + count, self._progress.size)
        return count


@dataclass
class Source:
    name: str
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    progress: Progress
    # Named by the user, as against found in a folder.
    explicit: bool = True
    notes: list[str] = field(default_factory=list)

    def head(self) -> bytes:
        with self.open() as stream:
            return stream.read(_HEAD_BYTES)

    def note(self, text: str) -> None:
        """Tell the user what was detected or assumed."""
        if text not in self.notes:
            self.notes.append(text)

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.name}: {cause}")


class Unrecognised(InputError):
    """A file that holds nothing to read. In a folder it is passed over, with a note."""


def natural_order(name: str) -> list[tuple[int, str]]:
    """part2 before part10."""
    return [(int(p), "") if p.isdecimal() else (-1, p) for p in re.split(r"(\d+)", name.lower())]


def find_sources(paths: Iterable[Path]) -> list[Source]:
    found: dict[Path, Source] = {}
    for path in paths:
        if not path.exists():
            raise InputError(f"{path} does not exist")
        for file in _files_in(path) if path.is_dir() else [path]:
            found.setdefault(file.resolve(), _plain(file, explicit=file == path))
    return sorted(found.values(), key=lambda source: natural_order(source.name))


def _files_in(folder: Path) -> Iterator[Path]:
    """Without hidden files, a spreadsheet's lock file, settings, notes, and a monitor's store."""
    for path in folder.iterdir():
        if path.name.startswith((".", "~$")) or path.name == "truth.json":
            continue
        if path.is_dir() and not path.is_symlink() and not (path / "hull.db").exists():
            yield from _files_in(path)
        elif path.is_file() and path.suffix.lower() not in (".toml", ".md"):
            yield path


def _plain(path: Path, *, explicit: bool) -> Source:
    if not path.is_file():
        raise InputError(f"{path} is not a regular file; save it as one, as it is read twice")
    progress = Progress(path.stat().st_size)

    @contextmanager
    def open_file() -> Iterator[IO[bytes]]:
        with io.BufferedReader(_Counted(path, progress)) as stream:
            yield stream

    return Source(str(path), open_file, progress, explicit)
