"""A file's footer and its pages. The fields are those of the format's `parquet.thrift`."""

import io
import zlib
from collections.abc import Callable, Iterator
from typing import IO, NamedTuple

from monitor.files.parquet import thrift
from monitor.files.parquet.thrift import BINARY, I32, I64, LIST, STRUCT, Struct

MAGIC = b"PAR1"
# FileMetaData, and its KeyValue and SchemaElement
VERSION, SCHEMA, FILE_ROWS, ROW_GROUPS = (1, I32), (2, LIST), (3, I64), (4, LIST)
METADATA, KEY, VALUE = (5, LIST), (1, BINARY), (2, BINARY)
TYPE, REPETITION, NAME, CHILDREN = (1, I32), (3, I32), (4, BINARY), (5, I32)
LOGICAL_TYPE, ALWAYS_NULL = (10, STRUCT), (11, STRUCT)
# RowGroup, ColumnChunk and ColumnMetaData
CHUNKS, _GROUP_BYTES, GROUP_ROWS = (1, LIST), (2, I64), (3, I64)
_CHUNK_OFFSET, CHUNK_DETAILS = (2, I64), (3, STRUCT)
ENCODINGS, PATH, CODEC, CHUNK_VALUES = (2, LIST), (3, LIST), (4, I32), (5, I64)
UNPACKED_BYTES, PACKED_BYTES = (6, I64), (7, I64)
DATA_OFFSET, DICTIONARY_OFFSET = (9, I64), (11, I64)
# PageHeader, and its DataPageHeader of either version
PAGE_UNPACKED_BYTES, _PAGE_BYTES, CHECKSUM = (2, I32), (3, I32), (4, I32)
_DATA, _DICTIONARY, _DATA_V2 = (5, STRUCT), (7, STRUCT), (8, STRUCT)
_PAGE_VALUES, _ENCODING, _ENCODING_V2 = (1, I32), (2, I32), (4, I32)
_DICTIONARY_ENCODINGS = (2, 8)

_HEADER_BYTES = (2**8, 2**16, 2**24)


class Chunk(NamedTuple):
    """Where one column's pages of one row group lie."""

    start: int
    size: int
    codec: int
    values: int

    @classmethod
    def described_by(cls, details: Struct) -> "Chunk":
        # Some writers give 0 for a page that is not there.
        offsets = details[DATA_OFFSET], details.get(DICTIONARY_OFFSET, 0)
        start = min(filter(None, offsets), default=0)
        return cls(start, details[PACKED_BYTES], details[CODEC], details[CHUNK_VALUES])


class Page(NamedTuple):
    header: Struct
    start: int
    body_start: int
    end: int
    # Its rows. A dictionary has none.
    values: int

    @property
    def is_dictionary(self) -> bool:
        return _DICTIONARY in self.header

    @property
    def needs_dictionary(self) -> bool:
        data = self.header.get(_DATA)
        encoding = data[_ENCODING] if data else self.header[_DATA_V2][_ENCODING_V2]
        return encoding in _DICTIONARY_ENCODINGS

    def read(self, stream: IO[bytes]) -> bytes:
        """Its header as written, and its body, which must agree with any checksum."""
        stream.seek(self.start)
        whole = stream.read(self.end - self.start)
        body = memoryview(whole)[self.body_start - self.start :]
        if CHECKSUM in self.header and self.header[CHECKSUM] != checksum(body):
            raise ValueError(f"the page at byte {self.start:,} fails its checksum")
        return whole


def checksum(body: bytes | memoryview) -> int:
    """Signed, as Thrift's numbers are."""
    return (zlib.crc32(body) ^ 2**31) - 2**31


def read_footer(stream: IO[bytes], shorten_group: Callable[[Struct], object]) -> Struct:
    """A file may have a great many row groups, so the caller says what to keep of each."""
    end = stream.seek(0, io.SEEK_END) - 8
    stream.seek(max(end, 0))
    size = int.from_bytes(stream.read(4), "little")
    if stream.read(4) != MAGIC or size > end:
        raise ValueError("its footer is missing")
    stream.seek(end - size)
    return thrift.decode(stream.read(size), shorten={ROW_GROUPS: shorten_group})[0]


def row_group(chunks: list[Struct], rows: int) -> Struct:
    """For a footer, from the details of its chunks."""
    return {
        CHUNKS: (STRUCT, [{_CHUNK_OFFSET: 0, CHUNK_DETAILS: details} for details in chunks]),
        _GROUP_BYTES: sum(details[UNPACKED_BYTES] for details in chunks),
        GROUP_ROWS: rows,
    }


def ending(footer: Struct) -> bytes:
    encoded = thrift.encode(footer)
    return encoded + len(encoded).to_bytes(4, "little") + MAGIC


def pages_of(stream: IO[bytes], chunk: Chunk) -> Iterator[Page]:
    """Others may move the stream between two pages.

    The headers have no checksum. polars would trust their counts, and a negative one ends the
    process.
    """
    at, end, left = chunk.start, chunk.start + chunk.size, chunk.values
    while at < end:
        header, size = _read_header(stream, at)
        data = header.get(_DATA) or header.get(_DATA_V2)
        values = data[_PAGE_VALUES] if data else 0
        page = Page(header, at, at + size, at + size + header[_PAGE_BYTES], values)
        details = data or header.get(_DICTIONARY, {})
        counts = [count for (_, kind), count in details.items() if kind == I32]
        least = min(header[_PAGE_BYTES], header[PAGE_UNPACKED_BYTES], *counts)
        if least < 0 or page.end > end or values > left:
            raise ValueError(f"the page at byte {at:,} has a garbled header")
        yield page
        at, left = page.end, left - values
    if left:
        raise ValueError(f"the column at byte {chunk.start:,} lacks values")


def verify(stream: IO[bytes], chunk: Chunk) -> None:
    for page in pages_of(stream, chunk):
        if CHECKSUM in page.header:
            page.read(stream)


def _read_header(stream: IO[bytes], at: int) -> tuple[Struct, int]:
    """Nothing states a header's size."""
    for size in _HEADER_BYTES:
        stream.seek(at)
        try:
            return thrift.decode(stream.read(size))
        except IndexError:
            continue
    raise ValueError(f"the page at byte {at:,} has no header")
