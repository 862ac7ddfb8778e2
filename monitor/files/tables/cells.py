"""Numbers as people and programs write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import polars as pl

from monitor.arrays import Floats
from monitor.files.tables.table import Table
from monitor.read_options import Decimal

_NUMBER = re.compile(r"[+-]?(\d[\d.,']*|[.,]\d+)([eEdD][+-]?\d+)?")
_GROUPED = {
    "point": re.compile(r"[+-]?[1-9]\d{0,2}([,' ]\d{3})+(\.\d*)?"),
    "comma": re.compile(r"[+-]?[1-9]\d{0,2}([.' ]\d{3})+(,\d*)?"),
}
_MARK = {"point": ".", "comma": ","}
_AMBIGUOUS = "could have a decimal mark or a thousands mark; give --decimal comma or point"
_NO_VALUE = re.compile(r"[\W_]*|[+-]?(nan|inf|infinity)|n/?a|null|none|nat|mm|#.*|.*\.#[a-z]+\d*")


def tidy(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).replace("\u2212", "-").strip(" \t\"'")


def is_number(cell: str) -> bool:
    cell = tidy(cell)
    if any(grouped.fullmatch(cell) for grouped in _GROUPED.values()):
        return True
    return bool(_NUMBER.fullmatch(cell)) and cell.count(".") + cell.count(",") < 2


def is_blank(cell: str) -> bool:
    """Empty, or one of the usual words for "no value"."""
    return bool(_NO_VALUE.fullmatch(tidy(cell).lower()))


def holds_numbers(cells: pl.Series) -> bool:
    cells = cells.drop_nulls()
    if cells.dtype != pl.String:
        return cells.dtype.is_numeric()
    return any(map(is_number, cells.filter(cells.str.contains(r"\d")).head(5)))


def decimal_mark(cells: Iterable[str]) -> Decimal | None:
    """The mark that these numbers prove. 1,234 alone proves neither."""
    for cell in map(tidy, cells):
        if is_number(cell):
            if "," in cell and not _GROUPED["point"].fullmatch(cell):
                return "comma"
            if "." in cell and not _GROUPED["comma"].fullmatch(cell):
                return "point"
    return None


def _number(cell: str, decimal: Decimal) -> float | None:
    """NaN for a word, such as a logger's OVERFLOW; None for digits that are not a number."""
    cell = tidy(cell)
    if is_blank(cell) or not any(character.isdigit() for character in cell):
        return math.nan
    mark = _MARK[decimal]
    if _GROUPED[decimal].fullmatch(cell):
        cell = re.sub(rf"[^\d{mark}+-]", "", cell)
    elif not _NUMBER.fullmatch(cell) or ("." if mark == "," else ",") in cell:
        return None
    try:
        return float(cell.replace(mark, ".").lower().replace("d", "e"))
    except ValueError:
        return None


class Numbers:
    """Reads one column of a table's chunks. A missing value is NaN."""

    def __init__(self, table: Table, column: int, decimal: Decimal | None) -> None:
        self._table, self._column = table, column
        self._decimal = decimal or self._detect(table.sample)
        if self._decimal == "comma":
            table.source.note("numbers have a decimal comma")

    def _detect(self, sample: pl.DataFrame) -> Decimal:
        cells = sample[str(self._column)]
        if cells.dtype != pl.String:
            return "point"
        texts = cells.drop_nulls().head(2000).to_list()
        if mark := decimal_mark(texts) or self._table.decimal:
            return mark
        # Whole numbers among 1.234 and 2.345 make the point as likely to mark thousands.
        whole = any(tidy(text).lstrip("-").isdecimal() and len(text) > 1 for text in texts)
        for row, text in enumerate(cells.head(2000)):
            if text and is_number(text) and ("," in text or ("." in text and whole)):
                raise self._table.cell_error(sample, row, self._column, _AMBIGUOUS)
        return "point"

    def __call__(self, chunk: pl.DataFrame) -> Floats:
        values, missing = self._read(chunk), self._table.missing
        return values if missing is None else np.where(values == missing, np.nan, values)

    def _read(self, chunk: pl.DataFrame) -> Floats:
        cells = chunk[str(self._column)]
        if cells.dtype != pl.String:
            if not (cells.dtype.is_numeric() or cells.dtype == pl.Null):
                raise self._table.cell_error(chunk, 0, self._column, "is not a number")
            if cells.dtype == pl.Float32:  # numpy widens them in half the time
                return cells.to_numpy().astype(np.float64)
            return cells.cast(pl.Float64).to_numpy()
        quick = cells
        if self._decimal == "comma":
            quick = cells.str.replace(".", "?", literal=True).str.replace(",", ".", literal=True)
        values = quick.cast(pl.Float64, strict=False)
        if values.null_count() > cells.null_count():
            values = quick.str.strip_chars(' "').cast(pl.Float64, strict=False)
        numbers: Floats = values.to_numpy(writable=True)
        if values.null_count() > cells.null_count():
            self._read_slowly(chunk, (values.is_null() & cells.is_not_null()).arg_true(), numbers)
        return numbers

    def _read_slowly(self, chunk: pl.DataFrame, rows: pl.Series, numbers: Floats) -> None:
        cells = chunk[str(self._column)].gather(rows)
        meanings = {cell: _number(cell, self._decimal) for cell in cells.unique()}
        numbers[rows] = np.array([meanings[cell] for cell in cells], np.float64)
        garbled = [cell for cell, number in meanings.items() if number is None]
        for other_mark, hint in ((False, ""), (True, "; --decimal sets the decimal mark")):
            if found := [cell for cell in garbled if is_number(cell) == other_mark]:
                wrong = chunk[str(self._column)].is_in(found).fill_null(False).to_numpy()
                self._table.leave_out(chunk, wrong, self._column, f"is not a number{hint}", "value")
        if any(np.isnan(number or 0) and not is_blank(cell) for cell, number in meanings.items()):
            label = self._table.columns[self._column].label
            self._table.source.note(f"words in column {label!r} are taken as missing values")
