"""Tables in any file format, behind one shape. A new format is one new module."""

from monitor.files.sources import Source
from monitor.files.tables import catman, lvm, parquet, tdms, text, toa5, tob1, tob3, xlsx
from monitor.files.tables.table import Table
from monitor.read_options import ReadOptions

_FORMATS = (parquet, xlsx, tdms, toa5, tob1, tob3, catman, lvm)


def open_tables(source: Source, head: bytes, options: ReadOptions) -> list[Table]:
    """By content, never by the file's name."""
    if not head.strip():
        raise source.unrecognised("the file is empty")
    module = next((m for m in _FORMATS if m.recognises(head)), text)
    tables: list[Table] = module.read(source, head, options)
    return tables
