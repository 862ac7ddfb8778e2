"""Tables in any file format, behind one shape. A new format is one new module."""

from monitor.formats.options import ReadOptions
from monitor.formats.sources import Source
from monitor.formats.tables import parquet, text
from monitor.formats.tables.table import Table


def open_tables(source: Source, head: bytes, options: ReadOptions) -> list[Table]:
    """By content, never by the file's name."""
    if parquet.recognises(head):
        return parquet.read(source, head, options)
    return text.read(source, head, options)
