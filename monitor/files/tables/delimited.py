"""Stream the rows of a text table, given its dialect."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import polars as pl

from monitor.files.limits import LONGEST_LINE
from monitor.files.lines import blocks
from monitor.files.sources import Source
from monitor.files.tables.cells import decimal_mark, is_number
from monitor.files.tables.layout import SUMMARY_ROW, Row
from monitor.files.tables.splitting import TOKEN, WHITESPACE, split
from monitor.files.tables.table import CHUNK_CELLS, LINE, Column, Table, check_width
from monitor.files.tables.torn_lines import TEXT, TornLines

_SAMPLE_CHARACTERS = 2**19


@dataclass(frozen=True)
class Delimited:
    source: Source
    separator: str
    # The lines above the data, the number of columns, and the rows of their names and units.
    heading: list[str]
    width: int
    labels: Sequence[Row] = ()
    # The reader itself makes sense of rows of any width, or of these headings coming again.
    ragged: bool = False
    kept_headings: Sequence[str] = ()

    def table(self, format: str, columns: list[Column], *, named: bool = True) -> Table:
        check_width(self.source, len(columns))
        self.source.check_names(f"{c.label} {c.unit or ''}".strip() for c in columns)
        sample = next(self.read(list(range(self.width)), _SAMPLE_CHARACTERS), None)
        if sample is None:
            raise self.source.unrecognised("there are no rows of data")
        cells = (cell for row in sample.drop(LINE).head(200).iter_rows() for cell in row if cell)
        decimal = decimal_mark(cells) or ("point" if self.separator == "," else None)
        return Table(self.source, format, columns, sample, self.read, named, decimal)

    def read(self, columns: list[int], size: int = LONGEST_LINE) -> Iterator[pl.DataFrame]:
        torn = TornLines(self.source, self.separator, self.width, len(self.heading), self.ragged)
        for first, block in blocks(self.source, size):
            lines = torn.whole_lines(first, block)
            others = self._is_no_data(lines[TEXT])
            data = torn.sound_rows(lines.filter(~others))
            self._check_labels(headings := lines.filter(others))
            if self.kept_headings and headings.height:
                data = pl.concat([data, headings]).sort(LINE)
            for part in data.iter_slices(max(2 * CHUNK_CELLS // self.width, 1)):
                yield self._parse(part[TEXT], columns).insert_column(0, part[LINE])

    def _parse(self, lines: pl.Series, columns: list[int]) -> pl.DataFrame:
        names = list(map(str, columns))
        if self.separator == WHITESPACE:
            tokens = lines.str.extract_all(TOKEN)
            return pl.DataFrame({n: tokens.list.get(int(n), null_on_oob=True) for n in names})
        # The header row fixes the width, which polars would otherwise take from the first row.
        header = self.separator.join(map(str, range(self.width)))
        text = header + "\n" + lines.str.join("\n").item() + "\n"
        with suppress(pl.exceptions.PolarsError):
            frame = pl.read_csv(
                text.encode(),
                separator=self.separator,
                quote_char='"' if '"' in text else None,
                infer_schema=False,
                truncate_ragged_lines=True,
            )
            if frame.height == len(lines):
                return frame.select(names)
        # There are stray quotes, which the csv module takes as they come.
        rows = (split(line, self.separator) + [""] * self.width for line in lines)
        cells = [[row[column] or None for column in columns] for row in rows]
        return pl.DataFrame(cells, dict.fromkeys(names, pl.String), orient="row")

    def _first_cells(self, lines: pl.Series) -> pl.Series:
        if self.separator == WHITESPACE:
            lines = lines.str.replace_all("\t", " ").str.strip_chars_start()
        return lines.str.splitn(self.separator, 2).struct[0].str.strip_chars(' "')

    def _is_no_data(self, lines: pl.Series) -> pl.Series:
        """Comments, sums, and the heading again where files have been joined."""
        first = self._first_cells(lines)
        headings = self._first_cells(
            pl.Series([*self.heading, *self.kept_headings], dtype=pl.String)
        )
        repeated = first.is_in([cell for cell in headings if cell and not is_number(cell)])
        return repeated | first.str.contains(rf"^\s*(#( |$)|```)|{SUMMARY_ROW}")

    def _check_labels(self, headings: pl.DataFrame) -> None:
        """Where files have been joined, the later one's values must not go under wrong names."""

        def tidied(row: Row) -> Row:
            return [cell.strip(" \t\"'") for cell in row if cell.strip(" \t\"'")]

        known = [tidied(split(line, self.separator)) for line in self.heading]
        firsts = {row[0] for row in map(tidied, self.labels) if row}
        for line, text in headings.unique(TEXT, keep="first", maintain_order=True).iter_rows():
            row = tidied(split(text, self.separator))
            alike = [each for each in known if each[:1] == row[:1]]
            if not alike or any(" ".join(each).startswith(" ".join(row)) for each in alike):
                continue
            has_numbers = any(map(is_number, row))
            if row[0] in firsts and not has_numbers:
                raise self.source.error(
                    f"line {line} gives the columns other names or units; split the file there"
                )
            if has_numbers and (row[0] in firsts or len(row) > max(map(len, alike))):
                fault = f"line {line} is a heading that has run together with a row"
                self.source.leave_out([line], fault, of=None, kind="heading")
