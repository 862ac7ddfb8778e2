"""The files behind the paths that a user names."""

import io
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import IO, Any, TypeVar

from monitor.errors import InputError
from monitor.text import encoding_of

T = TypeVar("T")

_HEAD_BYTES = 2**20


class FileError(InputError):
    def __init__(self, file: str, cause: str) -> None:
        super().__init__(f"{file}: {cause}")
        self.file, self.cause = file, cause


class Unrecognised(FileError):
    """A file that holds nothing to read. In a folder it is passed over, with a note."""


@dataclass(eq=False)
class Progress:
    """How far the latest pass has read into one file."""

    size: int
    done: int = 0

    def counting(self, stream: IO[bytes]) -> IO[bytes]:
        self.done = 0
        return io.BufferedReader(_CountedStream(stream, self))


class _CountedStream(io.RawIOBase):
    def __init__(self, stream: Any, progress: Progress) -> None:
        self._stream, self._progress = stream, progress

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        return int(self._stream.seek(offset, whence))

    def readinto(self, buffer: Any, /) -> int:
        count: int = self._stream.readinto(buffer)
        self._progress.done = min(self._progress.done + count, self._progress.size)
        return count


@dataclass
class Source:
    name: str
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    progress: Progress
    # Named by the user, as against found in a folder.
    explicit: bool = True
    packed: bool = False
    notes: list[str] = field(default_factory=list)

    def head(self) -> bytes:
        with self.open() as stream:
            return stream.read(_HEAD_BYTES)

    @contextmanager
    def open_for_seeking(self) -> Iterator[IO[bytes]]:
        """Each step back in a compressed stream would unpack it from its start."""
        with self.open() as stream:
            if not self.packed:
                yield stream
                return
            with tempfile.TemporaryFile() as copy:
                shutil.copyfileobj(stream, copy)
                copy.seek(0)
                yield copy

    def lines(self) -> Iterator[str]:
        encoding = encoding_of(self.head())
        with self.open() as stream:
            yield from io.TextIOWrapper(stream, encoding, "replace")

    def parse_lines(self, parse: Callable[[str], T | None]) -> Iterator[T]:
        """A line that `parse` refuses is an error, unless it is the last and was cut off."""
        for number, line in enumerate(self.lines(), 1):
            try:
                if line.strip() and (parsed := parse(line)) is not None:
                    yield parsed
            except (ValueError, OverflowError, RecursionError) as error:
                if line.endswith("\n") or number == 1:
                    raise self.error(f"line {number}: {error}") from None
                self.note("the last line is cut off, and is left out")

    def note(self, text: str) -> None:
        """Tell the user what was detected or assumed."""
        if text not in self.notes:
            self.notes.append(text)

    def error(self, cause: str) -> FileError:
        return FileError(self.name, cause)

    def unrecognised(self, cause: str) -> Unrecognised:
        return Unrecognised(self.name, cause)

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        """For code that does not know which file its figures came from."""
        try:
            yield
        except InputError as error:
            if isinstance(error, FileError) and error.file.startswith(self.name):
                raise
            raise self.error(str(error)) from None


def natural_order(name: str) -> list[tuple[int, str]]:
    """part2 before part10."""
    return [(int(p), "") if p.isdecimal() else (-1, p) for p in re.split(r"(\d+)", name.lower())]


def is_data_file(path: PurePath) -> bool:
    """In a folder or an archive: not hidden, a spreadsheet's lock, settings or notes."""
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)
    return not (hidden or path.name == "truth.json" or path.suffix.lower() in (".toml", ".md"))


def find_sources(paths: Iterable[Path]) -> list[Source]:
    found: dict[Path, Source] = {}
    for path in paths:
        if not path.exists():
            raise InputError(f"{path} does not exist")
        for file in _files_in(path) if path.is_dir() else [path]:
            found.setdefault(file.resolve(), _plain(file, explicit=file == path))
    return sorted(found.values(), key=lambda source: natural_order(source.name))


def _files_in(folder: Path) -> Iterator[Path]:
    for path in folder.iterdir():
        if not is_data_file(PurePath(path.name)):
            continue
        if path.is_file():
            yield path
        elif path.is_dir() and not path.is_symlink() and not (path / "hull.db").exists():
            yield from _files_in(path)


def _plain(path: Path, *, explicit: bool) -> Source:
    if not path.is_file():
        raise InputError(f"{path} is not a regular file; save it as one, as it is read twice")
    progress = Progress(path.stat().st_size)

    @contextmanager
    def open_file() -> Iterator[IO[bytes]]:
        with path.open("rb", buffering=0) as stream:
            yield progress.counting(stream)

    return Source(str(path), open_file, progress, explicit)
