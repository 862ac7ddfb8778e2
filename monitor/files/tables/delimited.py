"""Stream the rows of a text table, given its dialect."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from monitor.files.sources import Source
from monitor.files.tables.cells import decimal_mark, is_number, tidy
from monitor.files.tables.layout import SUMMARY_ROW
from monitor.files.tables.table import LINE, Column, Table

WHITESPACE = " "
_TOKEN = r'"[^"]*"|\S+'
_CHUNK_CHARACTERS = 8 * 2**20
_SAMPLE_CHARACTERS = 2**19


def split(line: str, separator: str) -> list[str]:
    if separator == WHITESPACE:
        return re.findall(_TOKEN, line)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


@dataclass(frozen=True)
class Delimited:
    source: Source
    encoding: str
    separator: str
    # The lines above the data, and the number of columns.
    heading: list[str]
    width: int

    def table(self, format: str, columns: list[Column], *, named: bool = True) -> Table:
        sample = next(self.read(list(range(self.width)), _SAMPLE_CHARACTERS), None)
        if sample is None:
            raise self.source.error("there are no rows of data")
        cells = (cell for row in sample.drop(LINE).head(200).iter_rows() for cell in row if cell)
        decimal = decimal_mark(cells) or ("point" if self.separator == "," else None)
        return Table(self.source, format, columns, sample, self.read, named, decimal)

    def read(self, columns: list[int], size: int = _CHUNK_CHARACTERS) -> Iterator[pl.DataFrame]:
        with self.source.open() as stream:
            text = io.TextIOWrapper(stream, self.encoding, errors="replace")
            for _ in self.heading:
                text.readline()
            line = len(self.heading) + 1
            earlier = ""
            while block := text.read(size):
                block += text.readline(_CHUNK_CHARACTERS)
                if not block.endswith("\n"):
                    block = self._without_cut_line(earlier, block.rstrip("\0\x1a"))
                if block.strip() and (chunk := self._parse(block, line)).height:
                    yield chunk.select(LINE, *map(str, columns))
                line += block.count("\n")
                earlier = block[-20_000:]

    def _without_cut_line(self, earlier: str, block: str) -> str:
        """A last line with no line end is whole unless it is shorter than all those before it."""
        whole, _, last = block.rpartition("\n")
        lines = (earlier + whole)[-20_000:].split("\n")[1:][-100:]
        before = [row for line in lines if any(map(is_number, row := split(line, self.separator)))]
        cells = split(last, self.separator)
        cut = last.count('"') % 2 == 1
        if before and any(character.isdigit() for character in last):
            cut = cut or len(cells) < min(map(len, before))
            usual = [_precision(row[len(cells) - 1]) for row in before if len(row) >= len(cells)]
            usual_forms = len(set(usual)) == 1 or len(usual) >= 20
            cut = cut or (len(usual) > 2 and usual_forms and _precision(cells[-1]) < min(usual))
        if cut or (cells and tidy(cells[-1])[-1:] in ("-", "+", "e", "E") and len(cells) > 1):
            self.source.note("the last line is cut off, and is left out")
            return whole + "\n"
        return block + "\n"

    def _parse(self, block: str, first_line: int) -> pl.DataFrame:
        names = [str(i) for i in range(self.width + 1)]
        if self.separator == WHITESPACE:
            tokens = pl.Series(block.split("\n")).str.extract_all(_TOKEN)
            frame = pl.DataFrame({n: tokens.list.get(int(n), null_on_oob=True) for n in names})
        else:
            frame = self._read_csv(block, names)
        frame = frame.with_row_index(LINE, first_line).filter(~self._is_no_data(names))
        self._check_widths(frame, names)
        return frame

    def _read_csv(self, block: str, names: list[str]) -> pl.DataFrame:
        try:
            # The header row fixes the width, which polars would otherwise take from the first row.
            return pl.read_csv(
                (self.separator.join(names) + "\n" + block).encode(),
                separator=self.separator,
                quote_char='"' if '"' in block else None,
                infer_schema=False,
                truncate_ragged_lines=True,
            )
        except pl.exceptions.PolarsError:  # stray quotes, which the csv module takes as they come
            rows = (split(line, self.separator) + [""] * len(names) for line in block.split("\n"))
            padded = [[cell or None for cell in row[: len(names)]] for row in rows]
            return pl.DataFrame(padded, dict.fromkeys(names, pl.String), orient="row")

    def _is_no_data(self, names: list[str]) -> pl.Expr:
        """Empty rows, comments, sums, and the heading again where files have been joined."""
        first = pl.col("0").fill_null("")
        blank = pl.all_horizontal(pl.col(names[1:]).fill_null("") == "")
        blank &= first.str.strip_chars() == ""
        headings = {row[0] for line in self.heading if (row := split(line, self.separator))}
        repeated = first.is_in([cell for cell in headings if cell and not is_number(cell)])
        return blank | repeated | first.str.contains(rf"^\s*(#( |$)|```)|{SUMMARY_ROW}")

    def _check_widths(self, frame: pl.DataFrame, names: list[str]) -> None:
        """Such rows would put values under the wrong names."""
        numeric = pl.any_horizontal(pl.col(names).str.contains(r"^[\s\"+-]*\d"))
        long = frame.filter(pl.col(names[-1]).str.strip_chars() != "").filter(numeric)
        if long.height:
            raise self.source.error(
                f"line {long[LINE][0]} has more than the table's {self.width} columns; "
                "a separator inside a value, such as a decimal comma, needs quotes"
            )
        if self.separator == WHITESPACE:
            short = frame.filter(pl.col(names[-2]).is_null()).filter(numeric)
            if short.height:
                raise self.source.error(
                    f"line {short[LINE][0]} has fewer than the table's {self.width} columns, "
                    "and spaces cannot show which is missing; write NaN for a missing value"
                )


def _precision(cell: str) -> int:
    """The length of a number from its decimal mark on; 0 without a mark, and -1 if it is empty."""
    cell = tidy(cell)
    fraction = re.search(r"[.,][^.,]*$", cell)
    return len(fraction[0]) if fraction else 0 if cell else -1
