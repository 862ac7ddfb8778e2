"""Find where a table's data starts, and its names and units, among the first rows of a sheet."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

from monitor.files.sources import Source
from monitor.files.tables.angles import is_position
from monitor.files.tables.cells import is_blank, is_number, tidy
from monitor.files.tables.dates import kind_of
from monitor.files.tables.table import Column
from monitor.files.tables.units import looks_like_unit

Row = list[str]
Kind = Literal["blank", "number", "time", "text"]
_FIGURES = ("number", "time")

# The first cell of a row that sums up the rows above it.
SUMMARY_ROW = r"(?i)^\W*(grand |sub)?(totals?|sum|summe|mean|average|avg|min|max|count)\W*$"


@dataclass(frozen=True)
class Layout:
    first_row: int
    kinds: list[Kind]
    names: Row | None
    units: Row | None

    def columns(self) -> list[Column]:
        def cell(row: Row | None, i: int) -> str:
            return row[i].strip(" \t\"'") if row and i < len(row) else ""

        columns = range(max(len(self.kinds), filled_width(self.names or [])))
        labels = (cell(self.names, i) or f"column_{i + 1}" for i in columns)
        units = (cell(self.units, i).strip("()[]") for i in columns)
        return list(map(Column.from_label, labels, units))


def kind(cell: str) -> Kind:
    if is_number(cell) or is_position(cell):
        return "number"
    return "blank" if is_blank(cell) else "time" if any(kind_of(cell)) else "text"


def filled_width(row: Row) -> int:
    return max((i + 1 for i, cell in enumerate(row) if tidy(cell)), default=0)


def body_of(rows: list[Row]) -> list[Row]:
    """The last rows that hold figures: far enough down to be past any heading."""
    body = [row for row in rows[-300:] if any(kind(cell) in _FIGURES for cell in row)]
    return body[len(body) // 2 :][-40:] if len(body) > 4 else body[-2:]


def find_layout(source: Source, rows: list[Row]) -> Layout:
    body = body_of(rows)
    if not body:
        raise source.unrecognised("there are no rows of numbers in it")
    width = Counter(map(len, body)).most_common(1)[0][0]
    kinds: list[Kind] = []
    for i in range(width):
        seen = Counter(kind(row[i]) for row in body if i < len(row))
        del seen["blank"]
        kinds.append(seen.most_common(1)[0][0] if seen else "blank")
    while kinds and kinds[-1] == "blank":
        kinds.pop()

    first = next((i for i, row in enumerate(rows) if _is_data(row, kinds)), None)
    if first is None:
        raise source.unrecognised("there are no rows of numbers in it")
    above = [row for row in rows[:first] if any(char.isalnum() for char in "".join(row))]
    values = [set(map(tidy, column)) - {""} for column in zip(*body, strict=False)]
    while len(above) > 1 and _is_spoiled_data(above[-1], above[-2], kinds, values):
        first = rows.index(above.pop())
    units = None
    if len(above) > 1 and _is_units(above[-1]) and _is_header(above[-2], kinds):
        units = above.pop()
    names = above[-1] if above and _is_header(above[-1], kinds) else None
    return Layout(first, kinds, names, units)


def _is_data(row: Row, kinds: list[Kind]) -> bool:
    if len(row) < min(len(kinds), 2) or "".join(row[:1]).lstrip().startswith("# "):
        return False
    pairs = [pair for pair in zip(kinds, map(kind, row), strict=False) if pair[0] in _FIGURES]
    if ("time", "time") in pairs:
        return True
    if "time" in kinds or not pairs or pairs[0][1] == "text":
        return False
    found = [actual for _, actual in pairs]
    # A row of NaN is a sample that is missing; a ruled line or an empty row is nothing.
    missing = all(actual == "blank" for actual in found) and "nan" in "".join(row).lower()
    return missing or found.count("number") >= max(found.count("text"), 1)


def _is_spoiled_data(row: Row, before: Row, kinds: list[Kind], body: list[set[str]]) -> bool:
    """A first row with a bad cell must be refused as data, not taken for the header."""
    figures = sum(map(is_number, row))
    cells = zip(kinds, body, row, strict=False)
    words = sum(wanted == "text" and tidy(cell) in seen for wanted, seen, cell in cells)
    fits = 0 < filled_width(row) - kinds.count("text") * bool(figures) <= 2 * (figures + words)
    return fits and filled_width(before) >= len(kinds)


def _is_header(row: Row, kinds: list[Kind]) -> bool:
    """Wide enough to name the columns. A title is not."""
    filled = sum(bool(tidy(cell)) for cell in row)
    return 2 * filled >= len(kinds) and filled_width(row) >= min(len(kinds), 2)


def _is_units(row: Row) -> bool:
    cells = [cell for cell in row if tidy(cell)]
    return 2 * sum(map(looks_like_unit, cells)) >= len(cells)
