"""The journal: every message, appended before it is counted. It is also the raw recording.

A frame is a magic word, a CRC-32 of the rest, the body's length, the length that the file had at
its last sync, and the body. A power cut can tear only frames that were never synced, and so never
acknowledged. A bad frame that a later one declares synced is damage.
"""

import os
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from monitor.codec import Format
from monitor.results import Message
from monitor.store import layout
from monitor.store.disk import sync_path
from monitor.store.errors import DamagedStore

MESSAGE = Format[Message]("message", Message, layout.Message)
_MAGIC = b"HMJ1"
_HEAD = struct.Struct("<4sI")
_LENGTHS = struct.Struct("<II")
_REPAIR = ", or carry on without the unreadable samples with `hullmon repair`"


class Position(NamedTuple):
    file: int
    offset: int


def file_path(store: Path, number: int) -> Path:
    return store / "journal" / f"{number:08d}.log"


def file_numbers(store: Path) -> list[int]:
    return sorted(int(path.stem) for path in store.glob("journal/*.log") if path.stem.isdecimal())


class _Frame(NamedTuple):
    start: int
    end: int
    synced: int
    body: bytes


def _frames(content: bytes, offset: int) -> Iterator[_Frame]:
    """Every sound frame, passing over whatever lies between them."""
    while 0 <= (offset := content.find(_MAGIC, offset)) <= len(content) - 16:
        _, checksum = _HEAD.unpack_from(content, offset)
        length, synced = _LENGTHS.unpack_from(content, offset + 8)
        end = offset + 16 + length
        if end <= len(content) and zlib.crc32(memoryview(content)[offset + 8 : end]) == checksum:
            yield _Frame(offset, end, synced, content[offset + 16 : end])
            offset = end
        else:
            offset += 1


def readable_messages(path: Path, offset: int = 0) -> Iterator[Message]:
    for frame in _frames(path.read_bytes(), offset):
        yield MESSAGE.read(frame.body)


def readable_after(store: Path, start: Position) -> Iterator[Message]:
    """What `replay` would give, passing over damage."""
    for number in file_numbers(store):
        if number >= start.file:
            offset = start.offset if number == start.file else 0
            yield from readable_messages(file_path(store, number), offset)


def replay(store: Path, start: Position) -> Iterator[tuple[Message | None, Position]]:
    """The messages after a checkpoint, each with the position after it. None marks a new file."""
    numbers = [number for number in file_numbers(store) if number >= start.file]
    if numbers != list(range(start.file, max(numbers, default=start.file) + 1)):
        raise DamagedStore(store, "a journal file is missing", _REPAIR)
    for number in numbers:
        path = file_path(store, number)
        content = path.read_bytes()
        end = start.offset if number == start.file else 0
        damage = DamagedStore(store, f"journal/{path.name} is corrupt or cut short", _REPAIR)
        if len(content) < end:
            raise damage
        yield None, Position(number, end)
        for frame in _frames(content, end):
            if frame.start == end:
                end = frame.end
                yield MESSAGE.read(frame.body), Position(number, end)
            elif frame.synced > end:
                raise damage
        if end < len(content) and number != numbers[-1]:
            raise damage


class Journal:
    """Any call may raise OSError and may then be tried again: nothing is half done."""

    def __init__(self, store: Path, end: Position, file_bytes: int) -> None:
        self._store, self._file_bytes = store, file_bytes
        self.end = end
        self._descriptor = os.open(file_path(store, end.file), os.O_WRONLY)
        if os.fstat(self._descriptor).st_size > end.offset:
            os.ftruncate(self._descriptor, end.offset)
        os.fsync(self._descriptor)
        self._synced = end.offset
        self._unsynced: list[bytes] = []
        self._in_doubt = False

    def append(self, message: Message) -> int:
        """Returns the bytes written. They survive a kill at once, and a power cut after `sync`."""
        if self._in_doubt or self.end.offset >= self._file_bytes:
            self.sync()
        if self.end.offset >= self._file_bytes:
            self._start_file()
        body = MESSAGE.write(message)
        checked = _LENGTHS.pack(len(body), self._synced) + body
        frame = _HEAD.pack(_MAGIC, zlib.crc32(checked)) + checked
        self._in_doubt = True
        self._write(frame, self.end.offset)
        self._in_doubt = False
        self._unsynced.append(frame)
        self.end = Position(self.end.file, self.end.offset + len(frame))
        return len(frame)

    def sync(self) -> None:
        if self._in_doubt:
            # After a failed sync the kernel may drop the pages and report success next time.
            self._write(b"".join(self._unsynced), self._synced)
            os.ftruncate(self._descriptor, self.end.offset)
        if self._in_doubt or self._unsynced:
            self._in_doubt = True
            os.fsync(self._descriptor)
            if not os.fstat(self._descriptor).st_nlink:
                raise FileNotFoundError("the journal has been deleted")
            self._in_doubt = False
            self._synced, self._unsynced = self.end.offset, []

    def close(self) -> None:
        os.close(self._descriptor)

    def _write(self, content: bytes, offset: int) -> None:
        view = memoryview(content)
        while view:
            written = os.pwrite(self._descriptor, view, offset)
            view, offset = view[written:], offset + written

    def _start_file(self) -> None:
        path = create_file(self._store, self.end.file + 1)
        descriptor = os.open(path, os.O_WRONLY)
        os.close(self._descriptor)
        self._descriptor, self._synced, self.end = descriptor, 0, Position(self.end.file + 1, 0)


def create_file(store: Path, number: int) -> Path:
    path = file_path(store, number)
    path.parent.mkdir(exist_ok=True)
    path.touch()
    sync_path(path.parent)
    return path
