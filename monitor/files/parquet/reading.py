"""Read a file as frames, in bounded memory."""

import io
import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product, zip_longest
from typing import IO, NamedTuple

import polars as pl

from monitor.files.parquet import arrow_schema, cutting, layout
from monitor.files.parquet.layout import Chunk
from monitor.files.parquet.panics import collect
from monitor.files.parquet.thrift import STRUCT, Struct
from monitor.files.sources import FileError, Source

# Each call of polars has a fixed cost, so it decodes several frames at once. It is quickest with
# whole row groups, but one that is longer than the second figure is cut between its pages.
_FRAMES_AT_ONCE, _MOST_FRAMES_UNCUT = 4, 10
_REPEATED = 2
_UNEQUAL = "its columns are not all of the same length"


class _Column(NamedTuple):
    element: Struct
    # Its place among a row group's chunks.
    chunk: int
    # The value of each row, in a column that is not read: a list, a structure, or one with no type.
    filler: pl.Series | None


class _RowGroup(NamedTuple):
    rows: int
    chunks: list[Chunk]


class ParquetFile:
    def __init__(self, source: Source) -> None:
        self._source = source
        with self._opened() as stream:
            self._size = stream.seek(0, io.SEEK_END)
            footer = layout.read_footer(stream, _row_group)
            self._groups: list[_RowGroup] = footer[layout.ROW_GROUPS][1]
            self._columns = _columns(footer[layout.SCHEMA][1])
            self.names: list[str] = [each.element[layout.NAME].decode() for each in self._columns]
            pairs = footer.get(layout.METADATA, (STRUCT, []))[1]
            metadata = {pair[layout.KEY]: pair.get(layout.VALUE) for pair in pairs}
            encoded = metadata.get(arrow_schema.KEY)
            arrow = arrow_schema.ArrowSchema(encoded) if encoded else None
            self._arrow = arrow if arrow and len(arrow) == len(self.names) else None
            self.units = [
                self._arrow.unit(i) if self._arrow else "" for i in range(len(self.names))
            ]

    def frames(self, columns: list[int], rows: int) -> Iterator[pl.DataFrame]:
        """None has more than so many rows."""
        stored = [i for i in columns if self._columns[i].filler is None]
        done, total = 0, sum(group.rows for group in self._groups)
        with self._opened() as stream:
            for frame in self._stored_frames(stream, stored, rows):
                for place, column in enumerate(columns):
                    if (filler := self._columns[column].filler) is not None:
                        filled = filler.new_from_index(0, frame.height).alias(self.names[column])
                        frame.insert_column(place, filled)
                done += frame.height
                self._source.has_read(done / total)
                yield frame

    def _stored_frames(
        self, stream: IO[bytes], columns: list[int], rows: int
    ) -> Iterator[pl.DataFrame]:
        # polars is given the open file, as it would take some names for patterns or addresses.
        scan = pl.scan_parquet(stream).select(pl.nth(i).alias(self.names[i]) for i in columns)
        start = 0
        for groups in _together(self._groups, _FRAMES_AT_ONCE * rows):
            count = sum(group.rows for group in groups)
            frames: Iterator[pl.DataFrame]
            if not columns:
                frames = pl.DataFrame(height=count).iter_slices(rows)
            elif count > _MOST_FRAMES_UNCUT * rows:
                frames = self._cut(stream, groups[0], columns, rows)
            else:
                for group, column in product(groups, columns):
                    layout.verify(stream, self._chunk(group, column))
                frames = collect(scan.slice(start, count)).iter_slices(rows)
            yield from _adding_up(frames, count)
            start += count

    def _chunk(self, group: _RowGroup, column: int) -> Chunk:
        chunk = group.chunks[self._columns[column].chunk]
        if not 0 < chunk.start < chunk.start + chunk.size < self._size:
            raise ValueError("a column lies outside it")
        if chunk.values != group.rows:
            raise ValueError(_UNEQUAL)
        return chunk

    def _cut(
        self, stream: IO[bytes], group: _RowGroup, columns: list[int], rows: int
    ) -> Iterator[pl.DataFrame]:
        def values(column: int) -> Iterator[pl.Series]:
            chunk, element = self._chunk(group, column), self._columns[column].element
            arrow = self._arrow.of_one(column) if self._arrow else None
            parts = cutting.decoded(stream, chunk, element, arrow, _FRAMES_AT_ONCE * rows)
            return cutting.in_lengths(parts, rows)

        for parts in zip_longest(*map(values, columns), fillvalue=pl.Series()):
            if len(set(map(len, parts))) > 1:
                raise ValueError(_UNEQUAL)
            yield pl.DataFrame(
                {self.names[i]: part for i, part in zip(columns, parts, strict=True)}
            )

    @contextmanager
    def _opened(self) -> Iterator[IO[bytes]]:
        with (
            self._source.open_for_seeking() as counted,
            os.fdopen(counted.fileno(), "rb", buffering=0, closefd=False) as stream,
        ):
            try:
                yield stream
            except FileError:
                raise
            except (LookupError, TypeError, RecursionError, OverflowError, struct.error):
                raise self._damaged("its description of its columns is garbled") from None
            except (OSError, ValueError, pl.exceptions.PolarsError) as error:
                raise self._damaged(" ".join(str(error).split())[:150]) from None

    def _damaged(self, cause: str) -> FileError:
        return self._source.error(f"this Parquet file is damaged or cut off: {cause}")


def _adding_up(frames: Iterator[pl.DataFrame], rows: int) -> Iterator[pl.DataFrame]:
    for frame in frames:
        if (rows := rows - frame.height) < 0:
            break
        yield frame
    if rows:
        raise ValueError(_UNEQUAL)


def _together(groups: list[_RowGroup], most: int) -> Iterator[list[_RowGroup]]:
    """As many as have `most` rows, or a longer one alone."""
    held: list[_RowGroup] = []
    count = 0
    for group in filter(lambda group: group.rows, groups):
        if held and count + group.rows > most:
            yield held
            held, count = [], 0
        held.append(group)
        count += group.rows
    if held:
        yield held


def _row_group(group: Struct) -> _RowGroup:
    if group[layout.GROUP_ROWS] < 0:
        raise ValueError("it has a negative number of rows")
    details = (chunk[layout.CHUNK_DETAILS] for chunk in group[layout.CHUNKS][1])
    return _RowGroup(group[layout.GROUP_ROWS], list(map(Chunk.described_by, details)))


def _columns(schema: list[Struct]) -> list[_Column]:
    """The schema is a tree, written depth first. Each of its leaves has a chunk."""
    columns, leaves, descendants = [], 0, 0
    for element in schema[1:]:
        children = element.get(layout.CHILDREN, 0)
        if descendants:
            descendants -= 1
        else:
            columns.append(_Column(element, leaves, _filler(element)))
        descendants, leaves = descendants + children, leaves + (not children)
    return columns


def _filler(element: Struct) -> pl.Series | None:
    if element.get(layout.CHILDREN) or element.get(layout.REPETITION) == _REPEATED:
        return pl.Series([{"nested": True}])
    return pl.Series([None]) if layout.ALWAYS_NULL in element.get(layout.LOGICAL_TYPE, {}) else None
