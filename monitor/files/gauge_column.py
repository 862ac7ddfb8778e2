"""Tell a long table, with a row for each gauge and time, by the column that names the gauge."""

import re
from dataclasses import dataclass
from itertools import chain

import numpy as np
import polars as pl

from monitor.arrays import Floats
from monitor.files.limits import MOST_COLUMNS
from monitor.files.tables.cells import Numbers, is_blank, is_number
from monitor.files.tables.clock import Clock, find_clock, is_time_name
from monitor.files.tables.dates import kind_of
from monitor.files.tables.table import Table, plain
from monitor.read_options import ReadOptions
from monitor.utc import is_plausible

_NAMES_A_GAUGE = re.compile(
    r"(strain|data)?(ga[u]?ge|sensor|channel|ch|tag|point|signal|variable|parameter|field|metric"
    r"|series|kanal|messstelle)(id|name|no|nr|number)?|name"
)
UNIT_NAME = re.compile(r"(eng|engineering|value)?units?|uom|einheit")
QUALITY_NAME = re.compile(r".*(quality|status|flags?|valid)|state|remarks?|comments?|notes?")
VALUE_NAME = re.compile(r".*(value|val|reading|wert)|strain|stress")
_FRACTION = r"^-?\d+[.,]\d+([eE].*)?$"
_LEAST_ROUNDS = 3
_ROWS_EACH, _LEAST_RUN_ROWS, _MOST_VALUE_COLUMNS = 2000, 20, 4


@dataclass(frozen=True)
class LongLayout:
    clock: Clock | None
    # The columns that name the gauge together, and those that hold its figures.
    keys: list[int]
    figures: list[int]
    has_several: bool


def labels_of(chunk: pl.DataFrame, column: int) -> pl.Series:
    cells = chunk[str(column)].cast(pl.String).fill_null("")
    return cells.str.strip_chars(" \t\"'").str.replace(r"^(\d+)\.0$", "${1}")


def long_layout(table: Table, options: ReadOptions, gauges: set[int | None]) -> LongLayout | None:
    """`gauges` are columns that the user has named as such."""
    if table.clock is not None or not (
        possible := [i for i in _possible_keys(table) if i not in gauges]
    ):
        return None
    # A coarse or a constant column of times looks like a few whole numbers.
    named = [i for i in possible if _is_named(table, i)]
    clock = find_clock(table, options, named)
    timing = clock.columns if clock else []
    numbers = [
        i
        for i in table.indices
        if i not in timing and not _is_set_apart(table, i) and _is_mostly_numbers(table, i)
    ]
    possible = [
        i
        for i in possible
        if i not in timing and (_is_named(table, i) or len(numbers) <= _MOST_VALUE_COLUMNS)
    ]
    keys = [
        i for i in possible if set(numbers) - {i} and _is_key(table, i, clock, numbers, options)
    ]
    # A column that says the same in every row adds nothing to one that tells gauges apart.
    varied = [i for i in keys if _varies(table, i)]
    # Beside a name, such a number is the database's own count of its series.
    varied = [i for i in varied if i not in numbers or _is_named(table, i)] or varied
    figures = [i for i in numbers if i not in keys]
    return LongLayout(clock, varied or keys, figures, bool(varied)) if keys and figures else None


def _varies(table: Table, column: int) -> bool:
    first = labels_of(table.sample, column).max()
    chunks = chain([table.sample], table.read([column]))
    return any(not labels_of(chunk, column).is_in([first, ""]).all() for chunk in chunks)


def _is_named(table: Table, column: int) -> bool:
    found = table.columns[column]
    return bool(_NAMES_A_GAUGE.fullmatch(plain(found.name))) and not found.unit


def _is_set_apart(table: Table, column: int) -> bool:
    name = plain(table.columns[column].name)
    return bool(UNIT_NAME.fullmatch(name) or QUALITY_NAME.fullmatch(name) or is_time_name(name))


def _is_mostly_numbers(table: Table, column: int) -> bool:
    cells = table.sample[str(column)].drop_nulls()
    if cells.dtype != pl.String:
        return cells.dtype.is_numeric()
    filled = [cell for cell in cells.gather_every(len(cells) // 20 + 1) if not is_blank(cell)]
    return 3 * sum(map(is_number, filled)) > len(filled)


def _possible_keys(table: Table) -> list[int]:
    """Columns of words, or of a few whole numbers, that have a value in nearly every row."""
    found = []
    for i in table.indices:
        cells = table.sample[str(i)]
        if _is_set_apart(table, i) or cells.dtype.is_temporal() or cells.dtype.is_nested():
            continue
        if cells.dtype in (pl.Binary, pl.Object):
            continue
        head = labels_of(table.sample.head(20), i)
        is_measured = 2 * head.str.contains(_FRACTION).sum() > len(head)
        if (is_measured and not _is_named(table, i)) or 2 * (head == "").sum() > len(head):
            continue
        labels = labels_of(table.sample, i)
        if labels.n_unique() > max(len(labels) / 2, 1) and not _is_named(table, i):
            continue
        if _is_mostly_numbers(table, i):
            repeat = 2 * labels.n_unique() <= len(labels)
            in_runs = labels.rle_id()[-1] < labels.n_unique() <= len(labels) / _LEAST_RUN_ROWS
            is_plain = not table.columns[i].unit and (in_runs or _cycle(labels) > 1)
            found += [i] * (repeat and (_is_named(table, i) or is_plain))
        elif not any(any(kind_of(cell)) or is_blank(cell) for cell in head[-1:]):
            found.append(i)
    return found


def _cycle(labels: pl.Series) -> int:
    """If the labels take turns, such as A, A, B, B, the rows in one round; else 0."""
    starts = ((labels == labels[0]) & labels.ne_missing(labels.shift())).arg_true()
    if len(starts) < _LEAST_ROUNDS:
        return 0
    rows = int(np.median(np.diff(starts.to_numpy())))
    return rows if (labels == labels.shift(rows)).sum() > 0.9 * (len(labels) - rows) else 0


def _first_rows(table: Table, column: int, clock: Clock | None) -> pl.DataFrame:
    """Those of each label. A table may list all of one gauge before it comes to the next."""
    found = pl.DataFrame(schema={"label": pl.String, "time": pl.Float64})
    for chunk in table.read(sorted({column, *(clock.columns if clock else [])})):
        labels = labels_of(chunk, column)
        counts = found["label"].value_counts()
        if labels.is_in(counts.filter(pl.col("count") >= _ROWS_EACH)["label"].implode()).all():
            continue
        times = clock.seconds(chunk) if clock else np.zeros(chunk.height)
        rows = pl.DataFrame({"label": labels, "time": times}).drop_nans()
        found = pl.concat([found, rows.filter(pl.col("label") != "")])
        found = found.filter(pl.int_range(pl.len()).over("label") < _ROWS_EACH)
        if found["label"].n_unique() > MOST_COLUMNS or found.height > 500 * _ROWS_EACH:
            break
    return found


def _is_key(
    table: Table, column: int, clock: Clock | None, numbers: list[int], options: ReadOptions
) -> bool:
    is_named, labels = _is_named(table, column), labels_of(table.sample, column)
    if is_named and column not in numbers:
        return True
    if cycle := _cycle(labels):
        if cycle == labels.n_unique() and (is_named or column not in numbers):
            return True
        # A count of the samples within each second takes turns too, but along one signal.
        times = clock.seconds(table.sample) if clock else np.zeros(2)
        is_shared = column not in numbers or np.mean(np.diff(times) == 0) > 0.4
        return any(
            is_interleaved(Numbers(table, i, options.decimal)(table.sample), cycle, 1.2)
            for i in numbers
            if i != column and (is_shared or VALUE_NAME.fullmatch(plain(table.columns[i].name)))
        )
    rows = _first_rows(table, column, clock)
    changes = rows["label"] != rows["label"].shift()
    count, changed = rows["label"].n_unique(), int(changes.sum())
    if count == 1 or clock is None:
        return is_named and changed == count - 1 and count > 1
    if changed < count:  # one after the other. Without dates, these may be runs of one test.
        goes_back = (rows["time"].diff() < 0).filter(changes)
        # A clock that falls to 2000 at each boot goes back too.
        dated = clock.dated and is_plausible(float(rows["time"].to_numpy().min()))
        return is_named or (dated and 2 * int(goes_back.sum()) > changed)
    if column in numbers and (not is_named or labels.str.contains(_FRACTION).any()):
        return False
    return rows.n_unique() > 1.05 * rows["time"].n_unique() and changed > 0.05 * rows.height


def is_interleaved(values: Floats, count: int, margin: float) -> bool:
    """Whether each value is that much nearer to the one `count` rows up than to its neighbour."""
    steps, turns = (np.abs(values[lag:] - values[:-lag]) for lag in (1, count))
    return bool(np.nansum(steps) > margin * np.nansum(turns))
