"""A small table that a person has made, in any form that a recording may have."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from monitor.arrays import Flags, Floats
from monitor.errors import InputError
from monitor.files.archives import unpacked
from monitor.files.sources import Source, find_sources
from monitor.files.tables import open_tables
from monitor.files.tables.angles import angle_deg
from monitor.files.tables.cells import Numbers, is_blank, is_number, tidy
from monitor.files.tables.clock import find_clock
from monitor.files.tables.table import Table
from monitor.read_options import ReadOptions


def one_source(path: Path) -> Source:
    sources = [] if path.is_dir() else [*unpacked(find_sources([path])[0])]
    if len(sources) != 1:
        raise InputError(f"{path} must be one file")
    return sources[0]


@dataclass
class SmallTable:
    table: Table
    rows: pl.DataFrame
    options: ReadOptions

    @classmethod
    def read(cls, path: Path, options: ReadOptions, *wanted: str) -> "SmallTable":
        """Of several sheets, the first that has one of the `wanted` columns."""
        source = one_source(path)
        tables = open_tables(source, source.head(), options)
        having = (t for t in tables if any(t.find(name) is not None for name in wanted))
        table = next(having, tables[0])
        return cls(table, pl.concat(table.read(table.indices)), options)

    def find(self, *names: str) -> int | None:
        return next((found for name in names if (found := self.table.find(name)) is not None), None)

    def column(self, *names: str) -> int:
        if (found := self.find(*names)) is None:
            raise self.error(f"it needs a column {names[0]!r}, but has {self.table.listing()}")
        return found

    def numbers(self, column: int, lowest: float = -np.inf, highest: float = np.inf) -> Floats:
        """A missing value is an error: leaving its row out would change the result unseen."""
        values = Numbers(self.table, column, self.options.decimal)(self.rows)
        self._refuse(~np.isfinite(values), column, "is not a number")
        return self._within(values, column, lowest, highest)

    def counts(self, column: int) -> Floats:
        """An empty cell is nil."""
        values = Numbers(self.table, column, self.options.decimal)(self.rows)
        blank = np.array([not tidy(cell).strip("-~") for cell in self.texts(column)])
        self._refuse(~np.isfinite(values) & ~blank, column, "is not a number")
        return self._within(np.nan_to_num(values), column, 0, np.inf)

    def angles(self, column: int, limit: float, quantity: str = "heading") -> Floats:
        values = np.array([angle_deg(cell, quantity) for cell in self.texts(column)], np.float64)
        self._refuse(np.isnan(values), column, "is not an angle")
        return self._within(values, column, -limit, limit)

    def texts(self, column: int) -> list[str]:
        cells = self.rows[str(column)].cast(pl.String)
        return [" ".join(tidy(cell or "").split()) for cell in cells]

    def labels(self, name: str, otherwise: str) -> list[str]:
        """An optional column of words, in lower case."""
        if (column := self.find(name)) is None:
            return [otherwise] * self.rows.height
        return [otherwise if is_blank(text) else text.lower() for text in self.texts(column)]

    def times(self, data: list[int]) -> tuple[Floats, bool]:
        """Seconds, and whether they are Unix time."""
        clock = find_clock(self.table, self.options, data)
        if clock is None:
            raise self.error(f"it needs a column of times, but has {self.table.listing()}")
        seconds = clock.seconds(self.rows)
        self._refuse(~np.isfinite(seconds), clock.columns[0], "is not a time")
        return seconds, clock.dated

    def header_numbers(self) -> Floats:
        """Of a table whose columns after the first are headed by numbers."""
        names = [tidy(c.name).rstrip("°").removesuffix("deg") for c in self.table.columns[1:]]
        if not (self.table.named and names and all(map(is_number, names))):
            raise self.error(
                f"its first column needs a name and the others numbers: {self.table.listing()}"
            )
        return np.array([float(name.replace(",", ".")) for name in names])

    def error(self, cause: str) -> InputError:
        return self.table.source.error(cause)

    def _within(self, values: Floats, column: int, lowest: float, highest: float) -> Floats:
        self._refuse(values < lowest, column, f"is under {lowest:g}")
        self._refuse(values > highest, column, f"is over {highest:g}")
        return values

    def _refuse(self, wrong: Flags, column: int, cause: str) -> None:
        if wrong.any():
            raise self.table.cell_error(self.rows, int(wrong.argmax()), column, cause)
