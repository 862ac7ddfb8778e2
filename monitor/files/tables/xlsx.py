"""Excel workbooks. Each sheet becomes tab-separated text, and is then read as any other table."""

import datetime
import gzip
import io
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any, cast

from monitor.errors import InputError
from monitor.files.sources import Source, Unrecognised
from monitor.files.tables import text
from monitor.files.tables.table import Table
from monitor.read_options import ReadOptions

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def recognises(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", _OLD_OFFICE))


def read(source: Source, head: bytes, options: ReadOptions) -> list[Table]:
    if head.startswith(_OLD_OFFICE):
        raise source.unrecognised("it is an old or encrypted Office file; save it as .xlsx")
    tables = []
    for title, content in _sheets(source).items():

        def open_sheet(content: bytes = content) -> IO[bytes]:
            source.progress.done = source.progress.size
            return cast(IO[bytes], gzip.open(io.BytesIO(content)))

        sheet = replace(source, name=f"{source.name}, sheet {title!r}", open=open_sheet)
        with suppress(Unrecognised):
            table = text.read_separated(sheet, sheet.head(), options, "\t")
            tables.append(replace(table, format=f"xlsx, sheet {title!r}", decimal="point"))
    if not tables:
        raise source.unrecognised("no sheet has rows of numbers")
    return tables


def _sheets(source: Source) -> dict[str, bytes]:
    """Compressed, as a folder may hold many workbooks."""
    import openpyxl

    sheets = {}
    with source.open_for_seeking() as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions that hold no data
        try:
            for sheet in openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets:
                if sheet.sheet_state != "visible":
                    source.note(f"the hidden sheet {sheet.title!r} is left out")
                    continue
                cast(Any, sheet).reset_dimensions()  # some programs state them wrongly
                sheets[sheet.title] = gzip.compress(_as_text(sheet.iter_rows()), 1)
        except InputError:
            raise
        except Exception as error:  # openpyxl passes on whatever its parsers raise
            raise source.unrecognised(f"it cannot be read as xlsx: {error}") from None
    return sheets


def _as_text(rows: Iterable[Iterable[Any]]) -> bytes:
    lines = [[_cell_text(cell) for cell in row] for row in rows]
    width = max(map(len, lines), default=0)
    return "".join("\t".join(row + [""] * (width - len(row))) + "\n" for row in lines).encode()


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime):
        only_date = value.time() == datetime.time() and "h" not in cell.number_format.lower()
        return str(value.date() if only_date else value)
    if isinstance(value, datetime.timedelta):
        return repr(value.total_seconds())
    return "" if value is None else " ".join(str(value).replace('"', "\u2033").split())
