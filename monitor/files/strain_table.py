"""A table of gauge readings as batches."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import polars as pl

from monitor.arrays import Flags, Floats, runs
from monitor.config import MAX_RATE_HZ, MIN_RATE_HZ, RATE_TOLERANCE, ChannelConfig
from monitor.files.cadence import Cadence, find_cadence, has_own_rate
from monitor.files.channels import Channel, named_columns, other_columns, with_unit
from monitor.files.clock_steps import ClockSteps
from monitor.files.gauge_column import is_interleaved
from monitor.files.limits import MOST_GAUGES
from monitor.files.recording import Recording
from monitor.files.row_order import RowOrder, Rows, is_newest_first, is_shuffled, is_written_twice
from monitor.files.tables.cells import Numbers
from monitor.files.tables.clock import Clock, find_clock, note_timeless
from monitor.files.tables.table import LINE, Table, plain
from monitor.read_options import ReadOptions
from monitor.results import StrainBatch
from monitor.text import some_of
from monitor.utc import LATEST_TIME

_FEWEST_ZEROS = 4
_MANY_STEPS_BACK = 20


def strain_recordings(
    table: Table, options: ReadOptions, sensors: list[ChannelConfig]
) -> list[Recording]:
    """One for the gauges that fill every row, and one for each rate that others have."""
    source = table.source
    chosen = named_columns(table, options, sensors)
    clock = find_clock(table, options, list(chosen.values()))
    chosen = chosen or other_columns(table, options, sensors, clock.columns if clock else [])
    if len(chosen) > MOST_GAUGES:
        raise source.error(f"it has more than {MOST_GAUGES} gauges; choose some with --column")
    channels = [with_unit(table, name, i, options, sensors) for name, i in chosen.items()]
    for column in table.columns:
        if plain(column.name).endswith("quality") and not table.rearranged:
            source.note(f"column {column.label!r} is NOT READ: rows that it marks as bad count too")
    # A thermometer is often slower, but must come in the same batches as its gauge.
    is_compensated = any(s.role == "temperature" and s.channel_name in chosen for s in sensors)
    groups = (
        _with_own_rates(table, options, clock, channels) if clock and not is_compensated else []
    )
    read = partial(_recording, table, options, sensors, clock)
    recordings = [read(group, is_apart=True) for group in groups]
    if others := [each for each in channels if not any(each in group for group in groups)]:
        recordings.insert(0, read(others, is_apart=False))
    table.sample = table.sample.clear()  # a folder may hold thousands of tables
    return recordings


def _with_own_rates(
    table: Table, options: ReadOptions, clock: Clock, channels: list[Channel]
) -> list[list[Channel]]:
    """Those that fill the same rows are together, as a derived gauge may need them so."""
    readers = (Numbers(table, channel.column, options.decimal) for channel in channels)
    is_filled = np.array([np.isfinite(read(table.sample)) for read in readers])
    if is_filled.all():  # as in most tables, whose times are slow to read
        return []
    times = clock.seconds(table.sample)
    timed = np.isfinite(times)
    groups: list[tuple[Flags, list[Channel]]] = []
    for channel, filled in zip(channels, is_filled[:, timed], strict=True):
        if not has_own_rate(times[timed], filled):
            continue
        alike = (group for rows, group in groups if (rows != filled).sum() < filled.sum() / 10)
        if group := next(alike, None):
            group.append(channel)
        else:
            groups.append((filled, [channel]))
    return [group for _, group in groups]


def _recording(
    table: Table,
    options: ReadOptions,
    sensors: list[ChannelConfig],
    clock: Clock | None,
    channels: list[Channel],
    *,
    is_apart: bool,
) -> Recording:
    source, names = table.source, [channel.name for channel in channels]
    readers = [Numbers(table, channel.column, options.decimal) for channel in channels]
    wanted = sorted({*(channel.column for channel in channels), *(clock.columns if clock else [])})
    zeroed: set[Channel] = set()

    def rows_of(chunk: pl.DataFrame, times: Floats) -> Rows:
        columns = []
        for channel, read in zip(channels, readers, strict=True):
            values = read(chunk) if channel.factor == 1 else read(chunk) * channel.factor
            if channel not in zeroed and _note_zeros(table, chunk, channel, values):
                zeroed.add(channel)
            columns.append(values)
        rows = Rows(times + shift if shift else times, chunk[LINE].to_numpy(), columns)
        if clock and not (timed := np.isfinite(times)).all():
            note_timeless(table, chunk, clock, ~timed & np.isfinite(columns).any(axis=0))
            rows = rows[timed]
        return rows[np.isfinite(rows.columns).sum(axis=0) > 0] if is_apart else rows

    def chunks() -> Iterator[Rows]:
        count, frames = 0, table.read(wanted)
        for chunk in [pl.concat(frames)] if shuffled else frames:
            if clock:
                rows = rows_of(chunk, clock.seconds(chunk))
            else:
                rows = rows_of(chunk, np.arange(count, count + chunk.height) / cadence.rate_hz)
            count, rows = count + chunk.height, rows[::-1] if backwards else rows
            yield rows[rows.times.argsort(kind="stable")] if shuffled else rows

    rates = {s.rate_hz for s in sensors if s.channel_name in names and s.rate_hz}
    # LabVIEW writes a step of 1 where it knows none.
    header_hz = None if clock and (table.rate_hz == 1 or options.time_column) else table.rate_hz
    rows_hz = None if is_apart else options.rate_hz or header_hz
    stated_hz = rows_hz or (rates.pop() if len(rates) == 1 else None)
    shift = 0.0 if clock and clock.dated else table.start or 0.0
    opening = table.sample if clock else table.sample.head(1)
    sample = rows_of(opening, clock.seconds(opening) if clock else np.zeros(1))
    if not len(sample):
        raise source.error("its time column has no times")
    backwards = is_newest_first(stamps := _stamps(sample))
    if shuffled := backwards or is_shuffled(stamps):
        source.note("the rows are not in time order, and are sorted")
        earliest = next(chunks())[: len(sample)]
        sample = earliest[np.ones(len(earliest), bool)]  # a slice would keep all rows in memory
        stamps = _stamps(sample)
    cadence = _cadence(table, stamps, clock, stated_hz)
    if cadence.coarse and not stated_hz:
        _check_one_signal(table, sample)
    of_gauge = f" of {some_of(names)}, without the empty cells in between," * is_apart
    source.note(f"the rate{of_gauge} is {cadence.rate_hz:g} Hz")

    def sound_rows() -> Iterator[tuple[Floats, list[Floats]]]:
        for rows in RowOrder(cadence, table).sound(chunks()):
            if np.abs(rows.times).max() > LATEST_TIME:
                raise source.error("it has a time beyond the calendar; check --time-format")
            yield rows.times, rows.columns

    def messages() -> Iterator[StrainBatch]:
        clock_steps, steps_back, last = ClockSteps(), 0, -math.inf
        with source.named_in_errors():
            for time, columns in cadence.split(sound_rows()):
                readings = dict(zip(names, columns, strict=True))
                yield clock_steps.mark(StrainBatch(time, cadence.rate_hz, readings))
                steps_back, last = steps_back + (time < last), time
        if steps_back >= _MANY_STEPS_BACK:
            source.note(
                f"its time steps back {steps_back:,} times; if its rows are out of order, "
                "the damage is TOO LOW until you sort them by time"
            )

    dated = bool(clock and clock.dated) or table.start is not None
    first = next(RowOrder(cadence, None).sound([sample])).times
    units = {channel.name: channel.unit for channel in channels}
    return Recording(source, float(first[0]), messages, dated, units, is_table=True)


def _stamps(sample: Rows) -> Floats:
    return sample.times[~sample.repeats()] if is_written_twice(sample) else sample.times


def _check_one_signal(table: Table, sample: Rows) -> None:
    """Rows that share a time may be of several gauges, with no column that says which."""
    _, sharing = np.unique(sample.times, return_counts=True)
    count = int(np.median(sharing))
    if count > 1 and all(is_interleaved(values, count, 3) for values in sample.columns):
        raise table.source.error(
            f"its rows seem to be of {count} gauges in turn; call the column that names them "
            "'gauge', or give --rate if they are one signal"
        )


def _note_zeros(table: Table, chunk: pl.DataFrame, channel: Channel, values: Floats) -> bool:
    """In a binary file, bytes that were never written read as sound values."""
    if table.place == "line":
        return False
    if not _FEWEST_ZEROS <= np.count_nonzero(zeros := values == 0) < len(values):
        return False
    starts, stops = runs(zeros).T
    long = starts[stops - starts >= _FEWEST_ZEROS]
    # Readings in coarse steps are often zero by themselves.
    if len(long) and len(starts) < 5 * len(long):
        first = f"{table.place} {chunk[LINE][int(long[0])]}"
        table.source.note(
            f"{channel.name!r} is exactly 0 for a time from {first}, as a power cut can leave it; "
            "the screening judges those values"
        )
        return True
    return False


def _cadence(table: Table, stamps: Floats, clock: Clock | None, stated_hz: float | None) -> Cadence:
    source = table.source
    cadence = find_cadence(stamps)
    if cadence is None:
        if stated_hz is None and clock and len(stamps) == 1:
            raise source.unrecognised("it has only one row; give --rate")
        if stated_hz is None:
            cause = "its times do not advance" if clock else "it has no time column"
            raise source.error(f"{cause}; give --rate, or --time-column")
        # Stamps that never advance are coarser than the whole sample.
        cadence = Cadence(
            stated_hz, 60.0 if len(stamps) > 1 else 0.5 / stated_hz, math.inf, coarse=True
        )
    elif stated_hz and abs(cadence.rate_hz / stated_hz - 1) > RATE_TOLERANCE:
        raise source.error(
            f"its times give {cadence.rate_hz:g} Hz, but {stated_hz:g} Hz is stated by --rate, "
            "the config or its header; correct that, or choose the time with --time-column"
        )
    if not MIN_RATE_HZ <= cadence.rate_hz <= MAX_RATE_HZ:
        raise source.error(
            f"its rate, {cadence.rate_hz:g} Hz, is outside {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz"
        )
    return cadence
