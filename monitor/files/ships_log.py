"""A ship's log: a table of position, speed, heading and sea state, mapped by the config's [log]."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from monitor.arrays import Floats
from monitor.config import COMMON_SENTINELS, LogConfig
from monitor.files.recording import Recording
from monitor.files.stray_dates import without_strays
from monitor.files.tables.angles import angle_deg
from monitor.files.tables.cells import Numbers, is_blank, tidy
from monitor.files.tables.clock import find_clock, note_timeless
from monitor.files.tables.table import Table
from monitor.files.tables.units import KNOTS, METRES, PERIOD_SECONDS
from monitor.instruments import MAX_HS_M, MAX_PERIOD_S, MIN_PERIOD_S, checked_report, spelled
from monitor.read_options import ReadOptions
from monitor.results import BLOCK_S, Measurement, NavFix, block_start
from monitor.utc import HOUR_S

# For each quantity, its range, and the units that a header may state. An angle has none.
_QUANTITIES: dict[str, tuple[float, float, dict[str, float] | None]] = {
    "lat": (-90, 90, None),
    "lon": (-180, 360, None),
    "heading": (0, 360, None),
    "direction": (-180, 360, None),
    "speed_kn": (-20, 80, KNOTS),
    "hs": (0, MAX_HS_M, METRES),
    "tp": (MIN_PERIOD_S, MAX_PERIOD_S, PERIOD_SECONDS),
    "tz": (MIN_PERIOD_S, MAX_PERIOD_S, PERIOD_SECONDS),
}
# Where the log shares a table with strain, this many seconds of rows count as one.
_SLOT_S = 10


@dataclass(frozen=True)
class LogRow:
    """A row, which holds from `time` to `until`."""

    time: float
    until: float
    lat: float | None = None
    lon: float | None = None
    heading: float | None = None
    direction: float | None = None
    speed_kn: float | None = None
    hs: float | None = None
    tp: float | None = None
    tz: float | None = None
    loading: str = ""


def log_columns(table: Table, log: LogConfig) -> dict[str, int] | None:
    """None if this table is not the log."""
    found = {key: table.select(name) for key, name in log.columns.items()}
    missing = [key for key, column in found.items() if column is None]
    if 2 * len(missing) > len(found):
        return None
    if missing:
        raise table.source.error(
            f"log.{missing[0]} names the column {log.columns[missing[0]]!r}, "
            f"but the table has {table.listing()}"
        )
    return {key: column for key, column in found.items() if column is not None}


def log_rows(
    table: Table, columns: dict[str, int], log: LogConfig, options: ReadOptions
) -> list[LogRow]:
    """In time order."""
    source = table.source
    clock = find_clock(table, replace(options, time_column=log.time), list(columns.values()))
    if clock is None or not clock.dated:
        raise source.error("a ship's log needs dates and times; name their column as log.time")
    readers = {k: _reader(table, k, i, options) for k, i in columns.items() if k in _QUANTITIES}
    rows: dict[int, LogRow] = {}
    for chunk in table.read(sorted({*columns.values(), *clock.columns})):
        times = clock.seconds(chunk)
        note_timeless(table, chunk, clock, ~np.isfinite(times))
        _, kept = np.unique(times // _SLOT_S, return_index=True)
        kept = np.sort(kept[np.isfinite(times[kept])])
        if not (chunk := chunk[kept]).height:
            continue
        values = {key: read(chunk).tolist() for key, read in readers.items()}
        for row, time in enumerate(times[kept].tolist()):
            known = {key: value for key in values if not math.isnan(value := values[key][row])}
            if "loading" in columns:
                known["loading"] = tidy(str(chunk[str(columns["loading"])][row] or "")).lower()
            rows.setdefault(int(time // _SLOT_S), LogRow(time, time, **known))
    if not rows:
        raise source.error("no row of this log has a time")
    source.check_names({row.loading for row in rows.values()})
    ordered = sorted(without_strays(source, rows.values()), key=lambda row: row.time)
    longest_s = log.hold_hours * HOUR_S
    steps = np.minimum(np.diff([row.time for row in ordered]), longest_s).tolist()
    steps.append(float(np.median(steps)) if steps else min(BLOCK_S, longest_s))
    return [replace(r, until=r.time + step) for r, step in zip(ordered, steps, strict=True)]


def _reader(
    table: Table, key: str, index: int, options: ReadOptions
) -> Callable[[pl.DataFrame], Floats]:
    lowest, highest, units = _QUANTITIES[key]
    column = table.columns[index]
    unit = spelled(column.unit)
    if units is not None and unit not in ("", "-", *units):
        raise table.source.error(
            f"column {column.label!r} is in {column.unit!r}; log.{key} takes {', '.join(units)}"
        )
    numbers = Numbers(table, index, options.decimal) if units else None
    factor = (units or {}).get(unit, 1.0)

    def angles(chunk: pl.DataFrame) -> Floats:
        values, wrong = np.full(chunk.height, np.nan), np.zeros(chunk.height, bool)
        for row, cell in enumerate(chunk[str(index)].cast(pl.String)):
            if cell is not None and (value := angle_deg(cell, key)) is not None:
                values[row] = value
            elif cell is not None and not is_blank(cell) and re.search(r"\d", cell):
                wrong[row] = True
        table.leave_out(chunk, wrong, index, "is not an angle", "value")
        return values

    def read(chunk: pl.DataFrame) -> Floats:
        values = numbers(chunk) if numbers else angles(chunk)
        values = np.where(np.isin(values, COMMON_SENTINELS), np.nan, values) * factor
        if key in ("tp", "tz"):  # instruments write 0 or 99 when they cannot find a period
            values[(values == 0) | (values == 99)] = np.nan
        wrong = (values < lowest) | (values > highest)
        table.leave_out(chunk, wrong, index, f"is outside {lowest:g} to {highest:g}", "value")
        return np.where(wrong, np.nan, values)

    return read


def log_recording(
    table: Table, columns: dict[str, int], log: LogConfig, options: ReadOptions
) -> Recording:
    source, rows = table.source, log_rows(table, columns, log, options)
    reference = log.reference or "bow"

    def messages() -> Iterator[Measurement]:
        for row in rows:
            lat, lon = (None, None) if None in (row.lat, row.lon) else (row.lat, row.lon)
            direction = None if row.direction is None else row.direction % 360
            later = range(block_start(row.time) + BLOCK_S, math.ceil(row.until), BLOCK_S)
            for time in (row.time, *later):
                if (lat, row.speed_kn, row.heading) != (None, None, None):
                    yield NavFix(time, lat, lon, row.speed_kn, row.heading)
                if report := checked_report(time, row.hs, row.tp, row.tz, direction, reference):
                    yield report
                lat = lon = None

    source.note(f"a ship's log of {len(rows):,} rows, each held for up to {log.hold_hours:g} h")
    return Recording(source, rows[0].time, messages)
