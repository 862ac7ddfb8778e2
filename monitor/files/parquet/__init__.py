"""Parquet files, page by page. polars decodes and encodes the values.

By itself, polars holds a whole row group in memory, which may be the whole file. It also neither
checks nor writes the pages' checksums, and drops a column's unit.
"""

from monitor.files.parquet.layout import MAGIC
from monitor.files.parquet.reading import ParquetFile
from monitor.files.parquet.writing import write_parquet

__all__ = ["MAGIC", "ParquetFile", "write_parquet"]
