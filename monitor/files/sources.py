"""The files behind the paths that a user names."""

import io
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import IO, Any

from numpy.typing import ArrayLike

from monitor.errors import InputError
from monitor.files.left_out import LeftOut
from monitor.text import decode, encoding_of, is_guessed

_HEAD_BYTES = 2**20
_ENCODING_HINT = "if that is garbled, give --encoding, such as cp1251 or shift_jis"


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
        return counted(stream, self._advance)

    def _advance(self, count: int) -> None:
        self.done = min(self.done + count, self.size)


def counted(stream: IO[bytes], after_reading: Callable[[int], None]) -> IO[bytes]:
    return io.BufferedReader(_CountedStream(stream, after_reading))


class _CountedStream(io.RawIOBase):
    def __init__(self, stream: Any, after_reading: Callable[[int], None]) -> None:
        self._stream, self._after_reading = stream, after_reading

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def fileno(self) -> int:
        return int(self._stream.fileno())

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        return int(self._stream.seek(offset, whence))

    def readinto(self, buffer: Any, /) -> int:
        count: int = self._stream.readinto(buffer)
        self._after_reading(count)
        return count


@dataclass
class Source:
    name: str
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    progress: Progress
    # Named by the user, as against found in a folder.
    explicit: bool = True
    packed: bool = False
    # A person's small table: to leave out a row of it would change the result unseen.
    strict: bool = False
    # From --encoding.
    stated_encoding: str | None = None
    notes: list[str] = field(default_factory=list)
    # Those of the notes that say that something may be wrong.
    doubts: list[str] = field(default_factory=list)
    left_out: dict[tuple[str, ...], LeftOut] = field(default_factory=dict)
    _encoding: str | None = field(default=None, init=False)
    _doubts_names: bool = field(default=False, init=False)

    def head(self) -> bytes:
        with self.open() as stream:
            return stream.read(_HEAD_BYTES)

    def encoding(self, head: bytes | None = None) -> str:
        if self._encoding is None:
            found = encoding_of(self.head() if head is None else head)
            # In a folder, some files may be in Unicode and others not.
            is_unicode = found.startswith(("utf-8-", "utf-16", "utf-32"))
            self._encoding = found if is_unicode else self.stated_encoding or found
        return self._encoding

    def decode(self, head: bytes) -> str:
        return decode(head, self.encoding(head))

    def check_names(self, names: Iterable[str]) -> None:
        """Say so if they may have come out garbled."""
        used = "" if self.stated_encoding else self.encoding()
        if doubtful := next((name for name in names if is_guessed(name, used)), None):
            self._doubts_names = True
            self.doubt(f"{doubtful[:60]!r} is read as {self.encoding()}; {_ENCODING_HINT}")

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

    def has_read(self, share: float) -> None:
        """For a reader that goes to the file itself, and so is not counted."""
        if not self.packed:
            self.progress.done = round(share * self.progress.size)

    def doubt(self, text: str) -> None:
        if text not in self.notes:
            self.doubts.append(text)
        self.note(text)

    def note(self, text: str) -> None:
        """Tell the user what was detected or assumed."""
        if text not in self.notes:
            self.notes.append(text)

    def leave_out(
        self,
        places: ArrayLike,
        fault: str,
        *,
        of: int | None,
        kind: str = "",
        what: str = "line",
        place: str = "line",
    ) -> None:
        """Count damaged lines among the first `of`. `fault` describes the first of them.

        Each `kind` of fault has its own count. With `of` None, they never put the layout in doubt.
        """
        if self.strict:
            raise self.error(fault)
        found = self.left_out.setdefault((self.name, what, kind), LeftOut(what, place, fault))
        found.add(places)
        if of is not None:
            self._refuse_if_many(found, of)

    def check_left_out(self, lines: int) -> None:
        """At the end of a file with so many lines."""
        if found := self.left_out.get((self.name, "line", "")):
            self._refuse_if_many(found, lines)

    def _refuse_if_many(self, found: LeftOut, of: int) -> None:
        if 3 * found.count >= max(of, found.last):
            more = f" ({found.count - 1:,} more are like it)" * (found.count > 1)
            raise self.error(found.first_fault + more)

    def losses(self) -> list[str]:
        return [f"{name}: {found}" for (name, *_), found in self.left_out.items()]

    def error(self, cause: str) -> FileError:
        return FileError(self.name, self._with_hint(cause))

    def unrecognised(self, cause: str) -> Unrecognised:
        return Unrecognised(self.name, self._with_hint(cause))

    def _with_hint(self, cause: str) -> str:
        if self._doubts_names and not cause.isascii():
            return f"{cause}. Its text is read as {self.encoding()}; {_ENCODING_HINT}"
        return cause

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


def find_sources(paths: Iterable[Path], encoding: str | None = None) -> list[Source]:
    found: dict[Path, Source] = {}
    for path in paths:
        if not path.exists():
            raise InputError(f"{path} does not exist")
        for file in _files_in(path) if path.is_dir() else [path]:
            found.setdefault(file.resolve(), _plain(file, encoding, explicit=file == path))
    return sorted(found.values(), key=lambda source: natural_order(source.name))


def _files_in(folder: Path) -> Iterator[Path]:
    for path in folder.iterdir():
        if not is_data_file(PurePath(path.name)):
            continue
        if path.is_file():
            yield path
        elif path.is_dir() and not path.is_symlink() and not (path / "hull.db").exists():
            yield from _files_in(path)


def _plain(path: Path, encoding: str | None, *, explicit: bool) -> Source:
    if not path.is_file():
        raise InputError(f"{path} is not a regular file; save it as one, as it is read twice")
    progress = Progress(path.stat().st_size)

    @contextmanager
    def open_file() -> Iterator[IO[bytes]]:
        with path.open("rb", buffering=0) as stream:
            yield progress.counting(stream)

    return Source(str(path), open_file, progress, explicit, stated_encoding=encoding)
