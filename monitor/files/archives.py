"""The files inside gzip and zip, as sources of their own."""

import copy
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from pathlib import PurePosixPath
from typing import IO, Any

from monitor.files import limits
from monitor.files.sources import Progress, Source, counted, is_data_file, natural_order

_DAMAGE = (EOFError, gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
Unpack = Callable[[IO[bytes]], AbstractContextManager[Any]]


def unpacked(source: Source, depth: int = 0) -> Iterator[Source]:
    """The source itself, unless it is an archive. A workbook is a zip, but not an archive."""
    with source.open() as stream:
        magic = stream.read(4)
    inner: list[Source] | None = None
    if magic.startswith(b"\x1f\x8b"):
        inner = [_limited(_within(source, gzip.open), source.progress.size)]
    elif magic in (b"PK\x03\x04", b"PK\x05\x06"):
        inner = _members(source)
    if inner is None:
        yield source
    elif depth >= limits.DEEPEST_ARCHIVE:
        raise source.error(f"archives are nested more than {depth} deep; unpack it first")
    for each in inner or []:
        yield from unpacked(each, depth + 1)


def _within(outer: Source, unpack: Unpack) -> Source:
    @contextmanager
    def open_inner() -> Iterator[IO[bytes]]:
        try:
            with outer.open() as stream, unpack(stream) as inner:
                yield inner
        except _DAMAGE as error:
            raise outer.error(f"this archive is damaged or cut off: {error}") from None

    return replace(outer, open=open_inner, packed=True, notes=[], doubts=[], left_out={})


def _limited(source: Source, packed_bytes: int) -> Source:
    most = limits.most_unpacked_bytes(packed_bytes)

    @contextmanager
    def open_limited() -> Iterator[IO[bytes]]:
        with source.open() as stream:

            def check(_: int) -> None:
                if stream.tell() > most:
                    raise source.error(f"{limits.PACKED_TOO_TIGHTLY}; unpack it first")

            yield counted(stream, check)

    return replace(source, open=open_limited)


def _members(source: Source) -> list[Source] | None:
    with _within(source, zipfile.ZipFile).open() as archive:
        assert isinstance(archive, zipfile.ZipFile)
        if "[Content_Types].xml" in archive.namelist():
            return None
        entries = [e for e in archive.infolist() if not e.is_dir()]
        directory = copy.copy(archive)
    if len(entries) > limits.MOST_MEMBERS:
        raise source.error(f"it holds more than {limits.MOST_MEMBERS:,} files; unpack it first")
    if sum(e.file_size for e in entries) > limits.most_unpacked_bytes(source.progress.size):
        raise source.error(f"{limits.PACKED_TOO_TIGHTLY}; unpack it first")
    entries = [e for e in entries if is_data_file(PurePosixPath(e.filename))]
    if not entries:
        raise source.error("this archive holds no data files")
    return [
        _member(source, directory, entry, explicit=source.explicit and len(entries) == 1)
        for entry in sorted(entries, key=lambda entry: natural_order(entry.filename))
    ]


def _member(
    archive: Source, directory: zipfile.ZipFile, entry: zipfile.ZipInfo, *, explicit: bool
) -> Source:
    progress = Progress(min(entry.compress_size, archive.progress.size))

    @contextmanager
    def unpack(stream: IO[bytes]) -> Iterator[IO[bytes]]:
        # A year may have 17,000 files, so the directory is not read again for each.
        opened = copy.copy(directory)
        opened.fp = progress.counting(stream)
        with opened:
            try:
                member = opened.open(entry)
            except (RuntimeError, NotImplementedError):
                cause = f"{entry.filename} is encrypted, or packed by an unknown method"
                raise archive.error(f"{cause}; unpack it first") from None
            with member:
                yield member

    name = f"{archive.name}/{entry.filename}"
    return replace(_within(archive, unpack), name=name, progress=progress, explicit=explicit)
