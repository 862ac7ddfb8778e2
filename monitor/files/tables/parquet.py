"""Parquet, a batch of rows at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import polars as pl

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
    return head.startswith(b"PAR1")


def read(source: Source, head: bytes, options: ReadOptions) -> list[Table]:
    from pyarrow import ArrowException, parquet

    @contextmanager
    def opened() -> Iterator[Any]:
        with source.open_for_seeking() as stream:
            try:
                yield parquet.ParquetFile(
                    stream, pre_buffer=False, buffer_size=2**20, page_checksum_verification=True
                )
            except (ArrowException, OSError, UnicodeError) as error:
                raise source.error(
                    f"this Parquet file is damaged or cut off: {error}".strip()
                ) from None

    def chunks(columns: list[int], rows: int = 0) -> Iterator[pl.DataFrame]:
        names = [fields[column].name for column in columns]
        line, size = 1, rows or CHUNK_CELLS // len(columns)
        with opened() as file:
            for batch in file.iter_batches(size, columns=names, use_threads=False):
                yield numbered(pl.DataFrame(batch.select(names)), columns, line)
                line += batch.num_rows

    with opened() as file:
        fields = list(file.schema.to_arrow_schema())
    check_width(source, len(fields))
    if len({field.name for field in fields}) < len(fields):
        raise source.error("two of its columns have the same name")
    every = list(range(len(fields)))
    sample = next(chunks(every, sample_rows(len(fields))), None) if fields else None
    if sample is None:
        raise source.unrecognised("there are no rows of data")
    units = ((field.metadata or {}).get(b"unit", b"").decode(errors="replace") for field in fields)
    columns = list(map(Column.from_label, (field.name for field in fields), units))
    return [Table(source, "Parquet", columns, sample, chunks, place="row")]
