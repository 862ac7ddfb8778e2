"""Find the lines of a text table that a power cut has torn, zeroed or run together.

They are left out before they are parsed, as their values could stand under the wrong names.
"""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from monitor.arrays import Flags, Indices, runs
from monitor.files.lines import CUT_OFF, NO_LINE_END, ZEROS, note_zeros
from monitor.files.sources import Source
from monitor.files.tables.cells import is_number, tidy
from monitor.files.tables.dates import kind_of
from monitor.files.tables.splitting import TOKEN, WHITESPACE, split
from monitor.files.tables.table import LINE

TEXT = "text"
_LONGEST_REMARK_LINES = 20
# More short rows than these, in all or one after another, are the file's own habit.
_MOST_SHORT_SHARE, _MOST_SHORT_RUN = 0.1, 3
_FIGURE = r"(?im)^[\s\"+-]*([\d.,]*\d(e[+-]?\d+)?|nan|inf)[\s\"]*$|\d:\d\d:\d\d"
_THOUSANDS = re.compile(r"(^|,)\s*-?[1-9]\d{0,2},\d{3}(\.\d+)?\s*(,|$)")
_NEEDS_QUOTES = "a separator inside a value, such as a decimal comma, needs quotes"


@dataclass
class TornLines:
    """For one pass through a file. Frames have the columns `LINE` and `TEXT`."""

    source: Source
    separator: str
    width: int
    heading_lines: int
    ragged: bool
    _earlier: str = ""
    _reached: int = 0

    def whole_lines(self, first: int, block: str) -> pl.DataFrame:
        """The lines under the heading that are not blank, cut off, zeroed or open in a quote."""
        if not block.endswith("\n"):
            block = self._without_cut_line(block.rstrip("\x1a"))
        self._earlier, self._reached = block[-20_000:], first + block.count("\n") - 1
        texts: pl.Series = pl.Series([block]).str.split("\n")[0].rename(TEXT)
        lines = texts.to_frame().with_row_index(LINE, first)
        if ZEROS in block:
            lines = self._without_zeros(lines)
        lines = lines.filter(pl.col(LINE) > self.heading_lines)
        if '"' in block and self.separator != WHITESPACE:
            lines = self._with_closed_quotes(lines)
        return lines.filter(pl.col(TEXT).str.strip_chars(f' \t"{self.separator}') != "")

    def sound_rows(self, lines: pl.DataFrame) -> pl.DataFrame:
        if self.ragged or not lines.height:
            return lines
        texts = lines[TEXT]
        if self.separator == WHITESPACE:
            cells = texts.str.count_matches(TOKEN).to_numpy()
        else:
            if texts.str.contains('"', literal=True).any():
                texts = texts.str.replace_all(rf'(^|\{self._escaped})\s*"([^"]|"")*"', "${1}0")
            cells = texts.str.count_matches(self.separator, literal=True).to_numpy() + 1
        torn = self._too_long(lines, texts, cells) | self._too_short(lines, cells)
        return lines.filter(~(torn | self._short_of_decimals(lines, torn)))

    @property
    def _escaped(self) -> str:
        return f"x{ord(self.separator):02x}"

    def _leave_out(self, lines: pl.DataFrame, wrong: Flags, cause: str) -> Flags:
        if wrong.any():
            numbers = lines[LINE].to_numpy()[wrong]
            fault = f"line {numbers[0]} {cause}"
            self.source.leave_out(numbers, fault, of=self._reached, kind=cause)
        return wrong

    def _without_cut_line(self, block: str) -> str:
        """A last line with no line end is whole unless it is shorter than all those before it."""
        whole, end, last = block.rpartition("\n")
        if ZEROS in last or not last.strip():
            return block + "\n"
        lines = (self._earlier + whole)[-20_000:].split("\n")[1:][-100:]
        before = [row for line in lines if any(map(is_number, row := split(line, self.separator)))]
        cells = split(last[:20_000], self.separator)
        cut = last.count('"') % 2 == 1
        if before and any(character.isdigit() for character in last):
            cut = cut or len(cells) < min(map(len, before))
            usual = [_precision(row[len(cells) - 1]) for row in before if len(row) >= len(cells)]
            usual_forms = len(set(usual)) == 1 or len(usual) >= 20
            cut = cut or (len(usual) > 2 and usual_forms and _precision(cells[-1]) < min(usual))
        cut = cut or (tidy(cells[-1])[-1:] in ("-", "+", "e", "E") and len(cells) > 1)
        if cut and not self.source.strict:
            self.source.doubt(CUT_OFF)
            return whole + end
        if cut or not self.source.strict:  # people seldom end a table's last line
            self.source.doubt(NO_LINE_END)
        return block + "\n"

    def _without_zeros(self, lines: pl.DataFrame) -> pl.DataFrame:
        """What follows the zeros is often the first row after a restart, and whole."""
        texts = lines[TEXT]
        rows = texts.str.contains(ZEROS, literal=True).arg_true().to_list()
        note_zeros(self.source, lines[LINE].gather(rows).to_list(), self._reached + 1)
        kept = []
        for row in rows:
            last = texts[row].rpartition(ZEROS)[2]
            kept.append(last if self._leads_up_to(last, texts[row + 1 : row + 3].to_list()) else "")
        return lines.with_columns(texts.scatter(rows, kept))

    def _leads_up_to(self, line: str, following: list[str]) -> bool:
        """Whether it starts with a whole time."""
        rows = [split(each, self.separator) for each in (line, *following)]
        if len(rows) < 3 or len(set(map(len, rows))) > 1 or len(rows[0]) < 2:
            return False
        firsts = [row[0] for row in rows]
        if any(kind_of(firsts[1])):
            return len({re.sub(r"\d", "0", re.sub(r"[.,]\d+Z?$", "", c)) for c in firsts[:2]}) == 1
        try:
            steps = np.diff([float(cell.replace(",", ".")) for cell in firsts])
        except ValueError:
            return False
        return bool(abs(steps[0] - steps[1]) < 0.01 * steps[1])

    def _with_closed_quotes(self, lines: pl.DataFrame) -> pl.DataFrame:
        """A remark in quotes may run over several lines. Any other open quote is a torn line."""
        texts = lines[TEXT]
        odd = (texts.str.count_matches('"', literal=True) % 2 == 1).arg_true().to_list()
        cell_start, cell_end = rf"(^|\{self._escaped})\s*", rf"\s*(\{self._escaped}|$)"
        changed: dict[int, str] = {}
        torn = np.zeros(len(texts), bool)
        for row, later in zip(odd, [*odd[1:], len(texts) + _LONGEST_REMARK_LINES], strict=False):
            if row in changed or not re.search(cell_start + '"', texts[row]):
                continue  # such as a mark for inches
            is_near = later - row < _LONGEST_REMARK_LINES
            has_words = re.search(r'"[^"]*[^\W\d][^"]*$', texts[row])
            if is_near and has_words and re.match('([^"]|"")*"' + cell_end, texts[later]):
                changed |= dict.fromkeys(range(row, later + 1), "")
                changed[row] = " ".join(texts[row : later + 1])
            else:
                closed = re.sub(cell_start + f'"([^"]|"")*"(?={cell_end})', "", texts[row])
                torn[row] = bool(re.search(cell_start + '"', closed))
        if changed:
            lines = lines.with_columns(texts.scatter(list(changed), list(changed.values())))
        return lines.filter(~self._leave_out(lines, torn, "has a quote that is not closed"))

    def _too_long(self, lines: pl.DataFrame, unquoted: pl.Series, cells: Indices) -> Flags:
        """Words beyond the last column are a remark."""
        long = cells > self.width
        if long.any():
            chosen = unquoted.filter(long)
            if self.separator == WHITESPACE:
                parts = chosen.str.extract_all(TOKEN)
            else:
                parts = chosen.str.split(self.separator)
            beyond = parts.list.slice(self.width).list.join("\n")
            long[long] = beyond.str.contains(_FIGURE).to_numpy()
        cause = f"has more than the table's {self.width} columns"
        if self.separator == "," and long.any():
            # It is the largest values that have thousands, so those rows must not be left out.
            grouped = sum(bool(_THOUSANDS.search(text)) for text in unquoted.filter(long)[:100])
            if grouped > max(2, min(long.sum(), 100) / 2):
                raise self.source.error(
                    f"line {lines[LINE].filter(long)[0]} {cause}; {_NEEDS_QUOTES}"
                )
        return self._leave_out(
            lines, long, f"{cause}: two rows have run together, or {_NEEDS_QUOTES}"
        )

    def _too_short(self, lines: pl.DataFrame, cells: Indices) -> Flags:
        texts, cause = lines[TEXT], f"has fewer than the table's {self.width} columns"
        if self.separator == WHITESPACE:
            short = cells < self.width
            short[short] = texts.filter(short).str.contains(r'(^|\s)["+-]*\d').to_numpy()
            hint = "spaces cannot show which is missing; write NaN for a missing value"
            return self._leave_out(lines, short, f"{cause}, and {hint}")
        short = cells < min(int(np.median(cells)), self.width)
        torn = np.zeros(len(cells), bool)
        if self.source.strict or not 0 < short.sum() <= max(2, _MOST_SHORT_SHARE * len(cells)):
            return torn
        ends_early = []
        for start, stop in runs(short).tolist():
            full = split(texts[start - 1 if start else stop], self.separator)
            for row in range(start, stop) if stop - start <= _MOST_SHORT_RUN else ():
                own = split(texts[row], self.separator)
                if not any(map(is_number, full[len(own) :])):
                    continue  # it only lacks a remark
                torn[row] = row > start or not _is_start_of_row(own, full)
                ends_early += [] if torn[row] else [lines[LINE][row]]
        if ends_early:
            fault = f"line {ends_early[0]} {cause}; the values that it has count"
            self.source.leave_out(ends_early, fault, of=None, what="end of a row")
        return self._leave_out(lines, torn, cause)

    def _short_of_decimals(self, lines: pl.DataFrame, known: Flags) -> Flags:
        """In a file that writes 24.10, and not 24.1, a rare 24.1 or 2 has lost its last digits."""
        torn, texts = np.zeros(len(known), bool), lines[TEXT]
        mark = r"\." if self.separator == "," else "[.,]"
        fractions = texts[:1000].str.extract(rf"{mark}(\d+)$").drop_nulls()
        if self.source.strict or len(fractions) < 100 or fractions.str.ends_with("0").sum() < 3:
            return torn
        decimals = int(np.median(fractions.str.len_bytes().to_numpy()))
        marks = texts.str.slice(-decimals - 1, 1).is_in(list(mark.strip("[]\\"))).to_numpy()
        odd = np.flatnonzero(~marks & ~known)
        for row in odd.tolist() if len(odd) <= max(2, len(known) / 1000) else []:
            cell = tidy(split(texts[row], self.separator)[-1])
            # A code for "no value", or a plain zero, is often written without decimals.
            is_code = re.fullmatch(r"0|-?\d{4,}", cell)
            is_plain = re.fullmatch(r"-?\d*[.,]?\d*", cell) and cell
            torn[row] = bool(is_plain and not is_code and _precision(cell) <= decimals)
        return self._leave_out(lines, torn, "ends in a number that has lost its last digits")


def _is_start_of_row(cells: list[str], full: list[str]) -> bool:
    """Whether a short row has whole cells, under their own names."""
    alike = all(
        (is_number(cell), kind_of(cell)) == (is_number(usual), kind_of(usual))
        for cell, usual in zip(cells, full, strict=False)
        if tidy(cell) and tidy(usual)
    )
    return (
        alike and len(cells) > 1 and _precision(cells[-1]) >= _precision(full[len(cells) - 1]) > 0
    )


def _precision(cell: str) -> int:
    """The length of a number from its decimal mark on; 0 without a mark, and -1 if it is empty."""
    cell = tidy(cell)
    fraction = re.search(r"[.,][^.,]*$", cell)
    return len(fraction[0]) if fraction else 0 if cell else -1
