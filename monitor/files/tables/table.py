"""A table: named columns, a sample to look at, and its rows in chunks."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import polars as pl

from monitor.arrays import Flags
from monitor.errors import InputError
from monitor.files.limits import MOST_COLUMNS
from monitor.files.sources import Source
from monitor.read_options import Decimal

# Every chunk has this column, for messages. The others are named by position: "0", "1", …
LINE = "line"
CHUNK_CELLS = 2_000_000
_SAMPLE_ROWS = 10_000
IN_A_COLUMN = "a gauge's samples go down a column, with a row for each time"

_CHANNEL_NUMBER = re.compile(r" CH=\d+$")
_BRACKETED_UNIT = re.compile(r"(.*?)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])")


def plain(name: str) -> str:
    """A name without its case, spacing and punctuation, for comparing."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


@dataclass(frozen=True)
class Column:
    """`label` is the header as written; `name` is that without its unit.

    `group` is its sheet, or its group of channels.
    """

    label: str
    name: str
    unit: str | None = None
    group: str = ""

    @classmethod
    def from_label(cls, label: str, unit: str | None = None) -> Self:
        label = " ".join(label.split())
        match = _BRACKETED_UNIT.fullmatch(label.replace("\uff08", "(").replace("\uff09", ")"))
        # "Strain(3)" is one of an array of gauges, not a strain in threes.
        if match and match[1] and not (match[2] or match[3] or "").isdecimal():
            unit = None if unit == "-" else unit
            return cls(label, match[1], unit or match[2] or match[3] or None)
        return cls(label, label, unit or None)


@dataclass(eq=False)
class Table:
    source: Source
    format: str
    columns: list[Column]
    sample: pl.DataFrame
    read: Callable[[list[int]], Iterator[pl.DataFrame]]
    named: bool = True
    decimal: Decimal | None = None
    # From a header, for formats that have one: the time of the first row, and the rate.
    start: float | None = None
    rate_hz: float | None = None
    # From a title, for the gauges that have none of their own.
    unit: str | None = None
    # Where a file's columns were sampled apart, those of this table, and its time among them.
    members: list[int] | None = None
    clock: int | None = None
    # Set if the reader has made `clock` into seconds: whether they are Unix time.
    dated: bool | None = None
    # The format's code for "no value".
    missing: float | None = None
    # What `LINE` counts.
    place: str = "line"
    # Its columns have been made from rows, so their numbers mean nothing to the user.
    rearranged: bool = False

    @property
    def indices(self) -> list[int]:
        return list(range(len(self.columns))) if self.members is None else self.members

    def find(self, wanted: str) -> int | None:
        """A column by its name, as exactly as it can be had."""
        tests: tuple[Callable[[Column], bool], ...] = (
            lambda column: wanted in (column.label, column.name),
            lambda column: plain(wanted) in {plain(column.label), plain(column.name)} - {""},
            lambda column: plain(wanted) == plain(_CHANNEL_NUMBER.sub("", column.name)) != "",
            lambda column: plain(wanted) == plain(column.group + column.name) != "",
        )
        for test in tests:
            matches = [i for i in self.indices if test(self.columns[i])]
            if len(matches) > 1:
                numbers = " and ".join(str(i + 1) for i in matches)
                raise self.source.error(
                    f"columns {numbers} are both called {wanted!r}; choose one by its number"
                )
            if matches:
                return matches[0]
        return None

    def select(self, wanted: str) -> int | None:
        """A column by its name or by its number from 1."""
        found = self.find(wanted)
        if (
            found is None
            and not self.rearranged
            and wanted.isdecimal()
            and int(wanted) - 1 in self.indices
        ):
            return int(wanted) - 1
        return found

    def listing(self) -> str:
        if self.rearranged:
            return ", ".join(repr(column.label) for column in self.columns[1:40])
        is_added = self.clock is not None and self.clock not in self.indices
        shown = enumerate(self.columns[: self.clock if is_added else None][:40], 1)
        return ", ".join(f"{i} {column.label[:80]!r}" for i, column in shown)

    def cell_error(self, chunk: pl.DataFrame, row: int, column: int, cause: str) -> InputError:
        return self.source.error(self._fault(chunk, row, column, cause))

    def leave_out(
        self, chunk: pl.DataFrame, wrong: Flags, column: int, cause: str, what: str | None = None
    ) -> None:
        """Count the `wrong` rows, or with `what`, their cells in this column."""
        if wrong.any():
            self.source.leave_out(
                chunk[LINE].to_numpy()[wrong],
                self._fault(chunk, int(wrong.argmax()), column, cause),
                of=chunk[LINE].to_numpy().max(),
                kind=f"{self.columns[column]} {cause}",
                what=what or self.place,
                place=self.place,
            )

    def _fault(self, chunk: pl.DataFrame, row: int, column: int, cause: str) -> str:
        cell = chunk[str(column)][row]
        value = "an empty cell" if cell is None else repr(str(cell)[:60])
        where = f"{self.place} {chunk[LINE][row]}, column {self.columns[column].label[:80]!r}"
        return f"{where}: {value} {cause}"


def check_width(source: Source, columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise source.error(f"it has more than {MOST_COLUMNS:,} columns; {IN_A_COLUMN}")


def sample_rows(columns: int) -> int:
    return min(_SAMPLE_ROWS, CHUNK_CELLS // columns)


def numbered(frame: pl.DataFrame, columns: list[int], first_line: int) -> pl.DataFrame:
    """A frame of those columns, in that order, as a chunk."""
    frame.columns = [str(column) for column in columns]
    return frame.with_row_index(LINE, first_line)
