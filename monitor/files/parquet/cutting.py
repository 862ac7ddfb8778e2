"""A row group that is too large to hold: polars gets a few pages of a column at a time."""

from collections.abc import Iterator
from typing import IO

import polars as pl

from monitor.files.parquet import arrow_schema, layout
from monitor.files.parquet.layout import Chunk, Page
from monitor.files.parquet.panics import collect
from monitor.files.parquet.thrift import BINARY, I32, STRUCT, Struct

# A single page may hold any number of values.
_MOST_VALUES_AT_ONCE = 4_000_000


def decoded(
    stream: IO[bytes], chunk: Chunk, element: Struct, arrow: bytes | None, enough: int
) -> Iterator[pl.Series]:
    """One chunk's values, about `enough` at a time."""
    for pages in _runs(layout.pages_of(stream, chunk), enough):
        scan = pl.scan_parquet(_as_file(stream, pages, element, arrow, chunk.codec))
        for done in range(0, sum(page.values for page in pages), _MOST_VALUES_AT_ONCE):
            yield collect(scan.slice(done, _MOST_VALUES_AT_ONCE)).to_series()


def in_lengths(parts: Iterator[pl.Series], length: int) -> Iterator[pl.Series]:
    """The pages of two columns need not end at the same rows."""
    held = None
    for part in parts:
        held = part if held is None else held.append(part)
        while held is not None and len(held) >= length:
            yield held.slice(0, length)
            held = held.slice(length) if len(held) > length else None
    if held is not None:
        yield held


def _runs(pages: Iterator[Page], enough: int) -> Iterator[list[Page]]:
    """Each can be decoded by itself."""
    dictionary: list[Page] = []
    run: list[Page] = []
    count = 0
    for page in pages:
        if page.is_dictionary:
            dictionary = [page]
        elif page.values:
            if count >= enough:
                yield run
                run, count = [], 0
            if page.needs_dictionary and run[:1] != dictionary:
                run[:0] = dictionary
            run.append(page)
            count += page.values
    yield run


def _as_file(
    stream: IO[bytes], pages: list[Page], element: Struct, arrow: bytes | None, codec: int
) -> bytes:
    rows, size = sum(page.values for page in pages), sum(page.end - page.start for page in pages)
    details = {
        layout.TYPE: element[layout.TYPE],
        layout.ENCODINGS: (I32, []),
        layout.PATH: (BINARY, [element[layout.NAME]]),
        layout.CODEC: codec,
        layout.CHUNK_VALUES: rows,
        layout.UNPACKED_BYTES: size,
        layout.PACKED_BYTES: size,
        layout.DATA_OFFSET: len(layout.MAGIC),
    }
    footer = {
        layout.VERSION: 1,
        layout.SCHEMA: (STRUCT, [{layout.NAME: b"schema", layout.CHILDREN: 1}, element]),
        layout.FILE_ROWS: rows,
        layout.ROW_GROUPS: (STRUCT, [layout.row_group([details], rows)]),
    }
    if arrow:
        footer[layout.METADATA] = STRUCT, [{layout.KEY: arrow_schema.KEY, layout.VALUE: arrow}]
    return b"".join([layout.MAGIC, *(page.read(stream) for page in pages), layout.ending(footer)])
