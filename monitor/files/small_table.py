"""A small table that a person has made, in any form that a recording may have."""

import logging
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from monitor.arrays import Flags, Floats
from monitor.errors import InputError
from monitor.files.archives import unpacked
from monitor.files.limits import MOST_SMALL_TABLE_CELLS
from monitor.files.sources import Source, find_sources
from monitor.files.tables import open_tables
from monitor.files.tables.angles import angle_deg
from monitor.files.tables.cells import Numbers, is_blank, is_number, tidy
from monitor.files.tables.clock import find_clock
from monitor.files.tables.layout import SUMMARY_ROW
from monitor.files.tables.table import Table
from monitor.instruments import spelled
from monitor.read_options import ReadOptions
from monitor.text import printable

log = logging.getLogger(__name__)


def one_source(path: Path, options: ReadOptions, *, strict: bool = True) -> Source:
    sources = [] if path.is_dir() else [*unpacked(find_sources([path], options.encoding)[0])]
    if len(sources) != 1:
        raise InputError(f"{path} must be one file")
    return replace(sources[0], strict=strict)


def table_with(source: Source, options: ReadOptions, *wanted: str) -> Table:
    """Of several sheets, the first that has one of the `wanted` columns."""
    tables = open_tables(source, source.head(), options)
    having = (t for t in tables if any(t.find(name) is not None for name in wanted))
    return next(having, tables[0])


def tell_doubts(source: Source) -> None:
    """A forecast has no list of what was detected in its files, so only doubts are told."""
    for note in source.doubts:
        log.warning("%s: %s.", printable(source.name), printable(note))
    source.doubts.clear()


@dataclass
class SmallTable:
    table: Table
    rows: pl.DataFrame
    options: ReadOptions

    @classmethod
    def read(cls, path: Path, options: ReadOptions, *wanted: str) -> "SmallTable":
        return cls.of(one_source(path, options), options, *wanted)

    @classmethod
    def of(cls, source: Source, options: ReadOptions, *wanted: str) -> "SmallTable":
        table, chunks, cells = table_with(source, options, *wanted), [], 0
        for chunk in table.read(table.indices):
            chunks.append(chunk)
            if (cells := cells + chunk.height * len(table.indices)) > MOST_SMALL_TABLE_CELLS:
                raise source.error(f"it has more than {MOST_SMALL_TABLE_CELLS:,} cells")
        small = cls(table, pl.concat(chunks), options)
        texts = small.rows.select(pl.col(pl.String)).head(10_000)
        source.check_names(cell for column in texts for cell in column.drop_nulls().unique())
        tell_doubts(source)
        return small

    def find(self, *names: str) -> int | None:
        return next((found for name in names if (found := self.table.find(name)) is not None), None)

    def column(self, *names: str) -> int:
        if (found := self.find(*names)) is None:
            raise self.error(f"it needs a column {names[0]!r}, but has {self.table.listing()}")
        return found

    def numbers(
        self,
        column: int,
        lowest: float = -np.inf,
        highest: float = np.inf,
        units: Mapping[str, float] | None = None,
    ) -> Floats:
        """A missing value is an error: leaving its row out would change the result unseen.

        If the header states one of `units`, the values are multiplied by its factor.
        """
        factor = (units or {}).get(spelled(self.table.columns[column].unit), 1.0)
        values = Numbers(self.table, column, self.options.decimal)(self.rows) * factor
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
        """Of a table whose columns after the first are headed by numbers, but for a sum."""
        names = [tidy(c.name).rstrip("°").removesuffix("deg") for c in self.table.columns[1:]]
        names = names[:-1] if names and re.match(SUMMARY_ROW, names[-1]) else names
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
