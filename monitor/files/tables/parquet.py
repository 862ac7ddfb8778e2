"""Parquet, a batch of rows at a time."""

from collections.abc import Iterator

import polars as pl

from monitor.files.sources import Source
from monitor.files.tables.table import CHUNK_CELLS, SAMPLE_ROWS, Column, Table, numbered
from monitor.read_options import ReadOptions


def recognises(head: bytes) -> bool:
    return head.startswith(b"PAR1")


def read(source: Source, head: bytes, options: ReadOptions) -> list[Table]:
    import pyarrow
    import pyarrow.parquet

    def damaged(error: Exception) -> Exception:
        return source.error(f"this Parquet file is damaged or cut off: {error}")

    def chunks(columns: list[int], rows: int = 0) -> Iterator[pl.DataFrame]:
        names = [fields[column].name for column in columns]
        line = 1
        with source.open_for_seeking() as stream:
            try:
                file = pyarrow.parquet.ParquetFile(stream, pre_buffer=False, buffer_size=2**20)
                size = rows or CHUNK_CELLS // len(columns)
                for batch in file.iter_batches(size, columns=names, use_threads=False):
                    yield numbered(pl.DataFrame(batch.select(names)), columns, line)
                    line += batch.num_rows
            except (pyarrow.ArrowException, OSError) as error:
                raise damaged(error) from None

    with source.open_for_seeking() as stream:
        try:
            fields = list(pyarrow.parquet.read_schema(stream))
        except (pyarrow.ArrowException, OSError) as error:
            raise damaged(error) from None
    if len({field.name for field in fields}) < len(fields):
        raise source.error("two of its columns have the same name")
    sample = next(chunks(list(range(len(fields))), SAMPLE_ROWS), None) if fields else None
    if sample is None:
        raise source.error("there are no rows of data")
    columns = [
        Column.from_label(
            field.name, (field.metadata or {}).get(b"unit", b"").decode(errors="replace")
        )
        for field in fields
    ]
    return [Table(source, "Parquet", columns, sample, chunks)]
