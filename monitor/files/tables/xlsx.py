"""Excel workbooks. Each sheet becomes tab-separated text, and is then read as any other table."""

import datetime
import gzip
import io
import warnings
import zipfile
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import IO, Any, cast

from monitor.errors import InputError
from monitor.files import limits
from monitor.files.sources import Source, Unrecognised
from monitor.files.tables import text
from monitor.files.tables.table import Table, check_width
from monitor.read_options import ReadOptions

_ROWS_LOOKED_AT, _MOST_EMPTY_COLUMNS = 2000, 256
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
            table = text.read_separated(sheet, text.head_lines(sheet, sheet.head()), options, "\t")
            table.format, table.decimal = f"xlsx, sheet {title!r}", "point"
            table.columns = [replace(column, group=title) for column in table.columns]
            tables.append(table)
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
            _check_size(source, stream)
            for sheet in openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets:
                if sheet.sheet_state != "visible":
                    source.note(f"the hidden sheet {sheet.title!r} is left out")
                    continue
                sheets[sheet.title] = _as_text(source, sheet)
        except InputError:
            raise
        except Exception as error:  # openpyxl passes on whatever its parsers raise
            raise source.unrecognised(f"it cannot be read as xlsx: {error}") from None
    return sheets


def _check_size(source: Source, stream: IO[bytes]) -> None:
    """The sheets are streamed, but openpyxl holds the other parts in memory."""
    parts = zipfile.ZipFile(stream).infolist()
    if sum(part.file_size for part in parts) > limits.most_unpacked_bytes(stream.seek(0, 2)):
        raise source.error(f"{limits.PACKED_TOO_TIGHTLY}; save it as CSV")
    others = (p for p in parts if p.filename.endswith(".xml") and "sheets/" not in p.filename)
    if sum(part.file_size for part in others) > (most := limits.MOST_WORKBOOK_TEXT_BYTES):
        raise source.error(f"its texts and styles take over {most // 2**20} MiB; save it as CSV")


def _width(source: Source, sheet: Any) -> int:
    """That of the first rows, without a stray cell far to their right."""
    used: set[int] = set()
    filled = filter(None, islice(sheet.iter_rows(values_only=True), limits.MOST_SHEET_ROWS))
    for row in islice(filled, _ROWS_LOOKED_AT):
        used.update(i for i, value in enumerate(row, 1) if value is not None)
    width = 0
    for column in sorted(used):
        if column > width + _MOST_EMPTY_COLUMNS:
            source.note(f"cells beyond column {width} of the sheet {sheet.title!r} are left out")
            break
        width = column
    check_width(source, width)
    return width


def _as_text(source: Source, sheet: Any) -> bytes:
    sheet.reset_dimensions()  # some programs state them wrongly
    packed, width = io.BytesIO(), _width(source, sheet)
    with gzip.open(packed, "wt", 1, "utf-8-sig") as text:
        earlier, line = None, ""
        for number, row in enumerate(sheet.iter_rows(max_col=width) if width else ()):
            if number >= limits.MOST_SHEET_ROWS:
                raise source.error(f"a sheet has more than {limits.MOST_SHEET_ROWS:,} rows")
            if row is not earlier:  # openpyxl gives one and the same row for all that are absent
                earlier, line = row, "\t".join(map(_cell_text, row))
                line = line if line.strip() else ""
            text.write(line + "\n")
    return packed.getvalue()


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime):
        only_date = value.time() == datetime.time() and "h" not in cell.number_format.lower()
        return str(value.date() if only_date else value)
    if isinstance(value, datetime.timedelta):
        return repr(value.total_seconds())
    return "" if value is None else " ".join(str(value).replace('"', "\u2033").split())
