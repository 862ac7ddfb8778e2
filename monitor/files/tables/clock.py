"""Find a table's time, and read it as seconds."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import polars as pl

from monitor.arrays import Flags, Floats
from monitor.files.tables import dates
from monitor.files.tables.cells import Numbers, is_number
from monitor.files.tables.table import LINE, Table, plain
from monitor.files.tables.units import SECONDS
from monitor.instruments import spelled
from monitor.read_options import DateOrder, ReadOptions, TimeFormat
from monitor.utc import DAY_S, EPOCH_1904_S, HOUR_S

_TIME_NAME = re.compile(
    r"t|ts|utc|epoch|unix|secs?|seconds|tid|(date|zeit|temps|tiempo|elapsed|time).*|.*(time|zeit)"
)
_LONGEST_STEP_BACK_S = 120.0
_DATE_NAMES = ("date", "datum", "dato", "day")
_EPOCHS: dict[TimeFormat, tuple[float, str]] = {
    "unix": (0.0, "Unix time"),
    "1904": (EPOCH_1904_S, "seconds since 1904"),
    "excel": (-dates.SERIAL_OF_1970 * DAY_S, "spreadsheet days"),
    "elapsed": (0.0, "elapsed time"),
}


@dataclass(frozen=True)
class Clock:
    """`seconds` gives Unix time if `dated`, else time from some start; NaN for a row with none."""

    columns: list[int]
    dated: bool
    seconds: Callable[[pl.DataFrame], Floats]


def is_time_name(name: str) -> bool:
    return bool(_TIME_NAME.fullmatch(plain(name)))


def find_clock(table: Table, options: ReadOptions, data: list[int]) -> Clock | None:
    """`data` are columns known to hold something else."""
    if table.dated is not None:
        name = str(table.clock)
        return Clock([int(name)], table.dated, lambda chunk: chunk[name].to_numpy())
    if table.clock is not None and not options.time_column:
        return _numeric_clock(table, table.clock, options)
    candidates = [i for i in table.indices if i not in data]
    kinds = {i: _kind(table, i) for i in candidates}
    if options.time_column:
        chosen = table.select(options.time_column)
        if chosen is None:
            raise table.source.error(
                f"there is no time column {options.time_column!r}; it has {table.listing()}"
            )
        kinds = {chosen: _kind(table, chosen)} | {
            i: kind for i, kind in kinds.items() if kind == (True, False) and i != chosen
        }
        if not any(kinds[chosen]):
            return _numeric_clock(table, chosen, options)

    def first(kind: tuple[bool, bool]) -> list[int]:
        """Unless a later one has far more times: an export may lead with that of the query."""
        found = [i for i in kinds if kinds[i] == kind]
        counts = {i: table.sample[str(i)].n_unique() for i in found if found[1:]}
        return [i for i in found if 2 * counts.get(i, 1) > max(counts.values(), default=0)][:1]

    stamp, day, hour = first((True, True)), first((True, False)), first((False, True))
    if hour and not stamp and _lacks_hours(table.sample[str(hour[0])]):
        day = []
    if stamp or hour:
        return _text_clock(table, stamp or day + hour, options, dated=bool(stamp or day))
    numeric = [i for i in candidates if _is_numeric_time(table, i, options)]
    if numeric:
        return _numeric_clock(table, numeric[0], options)
    return _text_clock(table, day, options, dated=True) if day and not options.rate_hz else None


def note_timeless(table: Table, chunk: pl.DataFrame, clock: Clock, timeless: Flags) -> None:
    """The clock itself counts the rows whose time is garbled. This counts those with none."""
    cells = [chunk[str(column)] for column in clock.columns]
    for column, each in zip(clock.columns, cells, strict=True):
        written = each.str.contains(r"\d").fill_null(False) if each.dtype == pl.String else None
        empty = timeless if written is None else timeless & ~written.to_numpy()
        table.leave_out(chunk, empty, column, "is not a time")
        timeless = timeless & ~empty


def split_by_clock(table: Table, options: ReadOptions) -> list[Table]:
    """Where groups of channels have a time column each, it stands to their left."""
    if table.members is not None or options.time_column or not table.named:
        return [table]
    timely = [i for i in table.indices if _is_numeric_time(table, i, options)]
    starts = [i for i in timely if i - 1 not in timely and i < table.indices[-1]]
    if all(table.sample[str(i)].equals(table.sample[str(starts[0])]) for i in starts):
        return [table]
    edges = pairwise([0, *starts[1:], len(table.columns)])
    return [replace(table, members=list(range(*edge))) for edge in edges]


def _texts(cells: pl.Series) -> pl.Series:
    if isinstance(cells.dtype, pl.Datetime):
        return cells.dt.to_string("%Y-%m-%d %H:%M:%S%.f")
    return cells.cast(pl.String)


def _kind(table: Table, index: int) -> tuple[bool, bool]:
    """Whether a column holds dates, and whether times of day."""
    cells = table.sample[str(index)]
    if plain(table.columns[index].name) in _DATE_NAMES and cells.dtype == pl.String:
        serials = cells.drop_nulls().head(9).str.contains(f"^{dates.SERIAL}$")
        if serials.len() and serials.all():
            return True, False
    if cells.dtype not in (pl.String, pl.Datetime, pl.Date, pl.Time):
        return False, False
    texts = [text for text in _texts(cells.drop_nulls().head(9)) if text.strip()]
    kinds = [dates.kind_of(text) for text in texts]
    if not kinds or 2 * sum(map(any, kinds)) < len(kinds):
        return False, False
    return any(dated for dated, _ in kinds), any(timed for _, timed in kinds)


def _is_numeric_time(table: Table, index: int, options: ReadOptions) -> bool:
    column, cells = table.columns[index], table.sample[str(index)].drop_nulls().head(50)
    if cells.dtype == pl.Duration:
        return True
    if not (cells.dtype.is_numeric() or cells.dtype == pl.String):
        return False
    if not any(is_number(str(cell)) for cell in cells):
        return False
    if table.named and column.label != f"column_{index + 1}":
        units = (*SECONDS, "", "-", "utc", "unix")
        return is_time_name(column.name) and spelled(column.unit) in units
    if index or len(table.columns) == 1:
        return False
    steps = np.diff(Numbers(table, index, options.decimal)(table.sample.head(200)))
    steps = steps[np.isfinite(steps)]
    if len(steps) < 2:
        return False
    step = float(np.median(steps))
    counts_rows = step == 1 and (table.named or options.rate_hz not in (None, 1))
    return bool(step and np.mean(np.abs(steps / step - 1) < 0.35) > 0.8 and not counts_rows)


def _numeric_clock(table: Table, index: int, options: ReadOptions) -> Clock:
    column, name = table.columns[index], str(index)
    if table.sample[name].dtype == pl.Duration:
        table.source.note(f"time is elapsed time, in column {column.label!r}")
        return Clock([index], False, lambda c: (c[name].dt.total_nanoseconds() / 1e9).to_numpy())
    numbers = Numbers(table, index, options.decimal)
    sample = numbers(table.sample)
    sample = sample[np.isfinite(sample)]
    size = float(np.quantile(np.abs(sample), 0.75, method="lower")) if len(sample) else 0.0
    step = abs(float(np.median(np.diff(sample)))) if len(sample) > 1 else 0.0
    suffix = re.split(r"[\W_]+", column.name)[-1]
    scale = SECONDS.get(spelled(column.unit)) or SECONDS.get(spelled(suffix))
    if scale is None and size > 1e11:
        scale = 1e-9 if size > 1e17 else 1e-6 if size > 1e14 else 1e-3
    format = options.time_format
    if format is None:
        like_days = 25_000 < size < 70_000 and (step < 1e-4 or "date" in plain(column.name))
        if scale is None and like_days:
            raise table.source.error(
                f"column {column.label!r} could hold spreadsheet days or elapsed seconds; "
                "give --time-format excel or elapsed"
            )
        seconds = size * (scale or 1.0)
        # 2.8e9 is 2058 as Unix time, and 1992 counted from 1904.
        format = "elapsed" if seconds < 5e8 else "unix" if seconds < 2.8e9 else "1904"
    assumed = ", taken to be in seconds" if scale is None and format == "elapsed" else ""
    factor = DAY_S if format == "excel" else scale or 1.0
    epoch, description = _EPOCHS[format]
    table.source.note(f"time is {description}, in column {column.label!r}{assumed}")
    return Clock([index], format != "elapsed", lambda chunk: numbers(chunk) * factor + epoch)


def _text_clock(table: Table, columns: list[int], options: ReadOptions, *, dated: bool) -> Clock:
    def joined(chunk: pl.DataFrame) -> pl.Series:
        texts = [_texts(chunk[str(column)]) for column in columns]
        return texts[0] if len(texts) == 1 else texts[0].str.strip_chars(' "') + " " + texts[1]

    def seconds(chunk: pl.DataFrame) -> Floats:
        cells = chunk[str(columns[0])]
        if isinstance(cells.dtype, pl.Datetime) and len(columns) == 1:
            return np.asarray(cells.dt.epoch("us").to_numpy() / 1e6 - ahead_s)
        texts = joined(chunk)
        times = dates.to_seconds(texts, order, dated=dated)
        if times.null_count():
            wrong = times.is_null() & texts.str.contains(r"\d").fill_null(False)
            shown = chunk.with_columns(texts.alias(str(columns[-1])))
            table.leave_out(shown, wrong.to_numpy(), columns[-1], "is not a date and time")
        return np.asarray(times.to_numpy() - ahead_s)

    order = options.date_order or (_date_order(table, columns, joined) if dated else "dmy")
    first = table.sample[str(columns[-1])]
    zoned = getattr(first.dtype, "time_zone", None) or dates.has_zone(str(first.drop_nulls()[0]))
    labels = " and ".join(repr(table.columns[column].label) for column in columns)
    heading = f"{labels} ({table.columns[columns[-1]].unit})"
    ahead_s = dates.zone_in_heading_s(heading) if dated and not zoned else 0.0
    zone = f"{ahead_s / HOUR_S:+g} h from UTC" if ahead_s else "UTC"
    table.source.note(f"time is in {labels}" + f", taken as {zone}" * (dated and not zoned))
    if dated:
        return Clock(columns, dated, seconds)
    if not _lacks_hours(first):
        return Clock(columns, dated, _running_on(seconds, DAY_S))
    table.source.note(
        "its times have minutes and seconds only, so they count from the first row, "
        "and a pause of over an hour cannot be measured"
    )
    since_the_hour = _running_on(seconds, HOUR_S)
    origin = next(filter(np.isfinite, since_the_hour(table.sample)), 0.0)
    return Clock(columns, dated, lambda chunk: since_the_hour(chunk) - origin)


def _lacks_hours(cells: pl.Series) -> bool:
    found = _texts(cells.drop_nulls().head(9)).str.contains(dates.WITHOUT_HOURS)
    return bool(2 * found.sum() > found.len())


def _date_order(
    table: Table, columns: list[int], joined: Callable[[pl.DataFrame], pl.Series]
) -> DateOrder:
    seen = dates.believed(dates.dates_in(joined(table.sample)))
    if len(dates.possible_orders(seen)) > 1:
        counts: Counter[str] = Counter()
        for chunk in table.read(columns):
            counts += dates.dates_in(joined(chunk))
            seen = dates.believed(counts)
            if len(dates.possible_orders(seen)) == 1:
                break
        else:
            raise table.cell_error(table.sample, 0, columns[0], dates.AMBIGUOUS)
    order = dates.possible_orders(seen)[0]
    if any(re.match(r"\d\d?[-/.]\d", text) for text in seen):
        table.source.note(f"dates have the {'month' if order == 'mdy' else 'day'} first")
    return order


def _running_on(
    seconds: Callable[[pl.DataFrame], Floats], period_s: float
) -> Callable[[pl.DataFrame], Floats]:
    """Times that run on into the next day or hour. A chunk from further up starts afresh."""
    line, latest = 0, np.nan

    def unwrapped(chunk: pl.DataFrame) -> Floats:
        nonlocal line, latest
        times = seconds(chunk).copy()
        known = np.isfinite(times)
        if known.any():
            start = latest if chunk[LINE][0] > line and np.isfinite(latest) else times[known][0]
            times[known] = np.unwrap(np.append(start, times[known]), period=period_s)[1:]
            if period_s == HOUR_S:
                times[known] += HOUR_S * np.cumsum(_lasting_steps_back(start, times[known]))
            line, latest = chunk[LINE][-1], times[known][-1]
        return times

    return unwrapped


def _lasting_steps_back(before: float, times: Floats) -> Flags:
    """Without hours, a pause of 40 minutes looks like a step back by 20. A garbled time returns."""
    steps = np.diff(times, prepend=before)
    back = (steps < -_LONGEST_STEP_BACK_S) & (np.median(steps) >= 0)
    for row in np.flatnonzero(back).tolist():
        back[row] = steps[max(row - 20, 0) : row + 21].sum() < -_LONGEST_STEP_BACK_S
    return back
