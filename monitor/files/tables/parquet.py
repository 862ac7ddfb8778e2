"""Parquet, a batch of rows at a time."""

from collections.abc import Iterator

import polars as pl

from monitor.files.parquet import MAGIC, ParquetFile
from monitor.files.sources import Source
from monitor.files.tables.table import (
    CHUNK_CELLS,
    Column,
    Table,
    check_width,
    numbered,
    sample_rows,
)
from monitor.read_options import ReadOptions


def recognises(head: bytes) -> bool:
    return head.startswith(MAGIC)


def read(source: Source, head: bytes, options: ReadOptions) -> list[Table]:
    def chunks(columns: list[int], rows: int = 0) -> Iterator[pl.DataFrame]:
        line = 1
        for frame in file.frames(columns, rows or CHUNK_CELLS // len(columns)):
            yield numbered(frame, columns, line)
            line += frame.height

    file = ParquetFile(source)
    check_width(source, width := len(file.names))
    if len(set(file.names)) < width:
        raise source.error("two of its columns have the same name")
    opening: list[pl.DataFrame] = []
    rows = sample_rows(width) if width else 0
    for chunk in chunks(list(range(width)), rows) if width else []:
        opening.append(chunk)
        if sum(map(len, opening)) >= rows:
            break
    if not opening:
        raise source.unrecognised("there are no rows of data")
    sample = pl.concat(opening).head(rows)
    columns = list(map(Column.from_label, file.names, file.units))
    return [Table(source, "Parquet", columns, sample, chunks, place="row")]
