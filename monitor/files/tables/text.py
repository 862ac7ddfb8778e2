"""CSV, TSV and whitespace tables: work out the dialect from the content."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from monitor.files.limits import MOST_COLUMNS
from monitor.files.lines import ZEROS, with_short_zeros
from monitor.files.sources import Source
from monitor.files.tables.dates import kind_of
from monitor.files.tables.delimited import Delimited
from monitor.files.tables.layout import Layout, Row, body_of, filled_width, find_layout, kind
from monitor.files.tables.peaks import has_peaks, peak_table
from monitor.files.tables.splitting import WHITESPACE, split
from monitor.files.tables.table import Table, check_width
from monitor.instruments import stress_unit
from monitor.read_options import ReadOptions

_SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", WHITESPACE: "whitespace"}
_LINES_LOOKED_AT = 400
_UNIT_TITLE = re.compile(
    r'(?i)(?:^|[,;\t])\W*(?:stress |strain )?units?"?\s*[:=,;\t][\s",;]*([^\s",;]+)'
)
_CONTROL = re.compile("[\x01-\x08\x0e-\x19]")


def _first_lines(source: Source, head: bytes) -> list[str]:
    return with_short_zeros(source.decode(head)).split("\n", _LINES_LOOKED_AT)[:_LINES_LOOKED_AT]


def head_lines(source: Source, head: bytes) -> list[str]:
    """One that holds unwritten bytes is blank."""
    return _blanked(_first_lines(source, head))


def _blanked(lines: list[str]) -> list[str]:
    return ["" if ZEROS in line else line for line in lines]


def whole_heading(source: Source, head: bytes, last: int) -> bool:
    return ZEROS not in "".join(_first_lines(source, head)[: last + 1])


def read(source: Source, head: bytes, options: ReadOptions) -> list[Table]:
    written = _first_lines(source, head)
    opening = "".join(written[:20])
    if not opening.strip(ZEROS):
        raise source.unrecognised("it starts with nothing but zero bytes")
    if ZEROS in opening and (opening.count(ZEROS) > 5 or _CONTROL.search(opening)):
        raise source.unrecognised("it is a binary file of no known format")
    lines = _blanked(written)
    # Before anything is spent on each cell.
    widths = (max(*map(line.count, "\t;|"), line.count(",") // 2) for line in lines)
    tokens = (len(line.split(None, 4 * MOST_COLUMNS)) // 3 for line in lines)
    check_width(source, max(*widths, *tokens))
    return [read_separated(source, lines, options, _separator(lines))]


def read_separated(source: Source, lines: list[str], options: ReadOptions, separator: str) -> Table:
    """`lines` are from `head_lines`."""
    rows = [split(line, separator) for line in lines]
    layout = find_layout(source, rows)
    if separator == "," and _has_decimal_commas(source, rows, layout, options):
        separator = ";"
        layout = find_layout(source, [split(line, separator) for line in lines])
    heading = lines[: layout.first_row]
    if separator == WHITESPACE and layout.names:
        layout = _realign(layout, rows, heading)
    is_optical = has_peaks(rows[layout.first_row :], options)
    if (
        0 < (named := filled_width(layout.names or [])) < len(layout.kinds)
        and separator == ","
        and not is_optical
    ):
        raise source.error(
            f"the header names {named} columns but the rows have "
            f"{len(layout.kinds)}; a decimal comma needs quotes, or another separator"
        )
    columns = layout.columns()
    labels = [row for row in (layout.names, layout.units) if row]
    dialect = Delimited(source, separator, heading, len(columns), labels)
    separated = f"{_SEPARATORS[separator]}-separated " if len(columns) > 1 else ""
    format = f"{separated}text, {source.encoding()}"
    if is_optical:
        return peak_table(dialect, format, columns, options, named=layout.names is not None)
    table = dialect.table(format, columns, named=layout.names is not None)
    titles = (line for line in heading if split(line, separator) not in labels)
    return replace(table, unit=_unit_in_title(titles))


def _unit_in_title(titles: Iterable[str]) -> str | None:
    found = {unit for line in titles for unit in _UNIT_TITLE.findall(line)}
    return unit if len(found) == 1 and stress_unit(unit := found.pop()) else None


def _separator(lines: list[str]) -> str:
    """The one that splits the lower rows evenly, and into the most figures."""
    lower = [line for line in lines if any(map(str.isdigit, line))]
    lower = lower[len(lower) // 2 :][-40:] if len(lower) > 4 else lower[-2:]

    def score(separator: str) -> tuple[bool, float]:
        rows = [split(line, separator) for line in lower]
        widths = Counter(map(len, rows)).most_common(1)
        cells = [kind(cell) for row in rows for cell in row]
        figures = sum(found != "text" for found in cells) / max(len(cells), 1)
        divides = bool(widths) and widths[0][0] > 1 and 2 * widths[0][1] >= len(rows)
        usable = divides and any(found in ("number", "time") for found in cells)
        # Commas and spaces turn up inside cells; tabs, semicolons and bars hardly do.
        return usable, usable * (figures if separator in (",", WHITESPACE) else 2.0)

    best = max(_SEPARATORS, key=score)
    if best == WHITESPACE and score(",")[0]:
        return best if any(re.search(r"\d,\d+\s+-?\d+,", line) for line in lower) else ","
    return best


def _has_decimal_commas(
    source: Source, rows: list[Row], layout: Layout, options: ReadOptions
) -> bool:
    """Whether lines such as 12,5 are one number, and not two."""
    body = body_of(rows)
    if layout.names or not all(re.fullmatch(r"-?\d+(,\d+)?", ",".join(row)) for row in body):
        return False
    if options.decimal:
        return options.decimal == "comma"
    steps = {int(after[0]) - int(row[0]) for row, after in pairwise(body)}
    if len(steps) == 1 and min(steps) > 0:
        return False
    if layout.first_row:
        return True
    raise source.error(
        f"{','.join(body[0])!r} could be one number or two; give --decimal comma or point"
    )


def _realign(layout: Layout, rows: list[Row], heading: list[str]) -> Layout:
    """Names over a whitespace table may hold spaces themselves, or head a date and a time."""
    line = next(line for line, row in zip(heading, rows, strict=False) if row is layout.names)
    line = line.lstrip("#% \t")
    kinds = [kind_of(cell) for cell in rows[layout.first_row]]
    pairs = [i for i, two in enumerate(pairwise(kinds)) if two == ((True, False), (False, True))]
    for names in (
        re.findall(r'"[^"]*"|[^\s(\[]+(?:\s*(?:\([^)]*\)|\[[^\]]*\]))?', line),
        re.split(r"\s{2,}", line.strip()),
    ):
        if len(names) == len(kinds) - 1 and pairs:
            names.insert(pairs[0], "date")
        if len(names) == len(kinds):
            units = [cell for cell in layout.units or [] if cell not in ("#", "%")]
            return replace(layout, names=names, units=units if len(units) == len(names) else None)
    return replace(layout, names=None, units=None)
