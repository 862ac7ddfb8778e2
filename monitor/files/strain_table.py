"""A table of gauge readings as batches."""

import math
from collections.abc import Iterator

import numpy as np
import polars as pl

from monitor.arrays import Floats
from monitor.config import MAX_RATE_HZ, MIN_RATE_HZ, GaugeConfig
from monitor.files.cadence import Cadence, find_cadence
from monitor.files.channels import named_columns, other_columns, with_unit
from monitor.files.clock_steps import ClockSteps
from monitor.files.recording import Recording
from monitor.files.tables.cells import Numbers
from monitor.files.tables.clock import Clock, find_clock
from monitor.files.tables.table import Table
from monitor.read_options import ReadOptions
from monitor.results import StrainBatch

_RATE_TOLERANCE = 0.01
_LATEST_TIME = 1e11


def strain_recording(table: Table, options: ReadOptions, sensors: list[GaugeConfig]) -> Recording:
    source = table.source
    chosen = named_columns(table, options, sensors)
    clock = find_clock(table, options, list(chosen.values()))
    chosen = chosen or other_columns(table, options, sensors, clock.columns if clock else [])
    channels = [with_unit(table, name, i, options, sensors) for name, i in chosen.items()]
    readers = [(Numbers(table, c.column, options.decimal), c.factor) for c in channels]
    wanted = sorted({*chosen.values(), *(clock.columns if clock else [])})

    rates = {s.rate_hz for s in sensors if (s.channel or s.id) in chosen and s.rate_hz}
    stated_hz = options.rate_hz or table.rate_hz or (rates.pop() if len(rates) == 1 else None)
    stamps = clock.seconds(table.sample) if clock else np.zeros(1)
    stamps = stamps[np.isfinite(stamps)]
    if not len(stamps):
        raise source.error("its time column has no times")
    shuffled = len(stamps) > 2 and np.mean(np.diff(stamps) < 0) > 0.1
    cadence = _cadence(table, np.sort(stamps) if shuffled else stamps, clock, stated_hz)
    if shuffled:
        source.note("the rows are not in time order, and are sorted")
    shift = 0.0 if clock and clock.dated else table.start or 0.0
    table.sample = table.sample.clear()  # a folder may hold thousands of tables

    def chunks() -> Iterator[tuple[Floats, list[Floats]]]:
        rows = 0
        frames = table.read(wanted)
        for chunk in [pl.concat(frames)] if shuffled else frames:
            if clock:
                times = clock.seconds(chunk)
            else:
                times = np.arange(rows, rows + chunk.height) / cadence.rate_hz
            rows += chunk.height
            columns = [read(chunk) if by == 1 else read(chunk) * by for read, by in readers]
            timed = np.isfinite(times)
            if shuffled or not timed.all():
                kept = np.argsort(times, kind="stable")[: timed.sum()] if shuffled else timed
                times, columns = times[kept], [column[kept] for column in columns]
            if not timed.all():
                source.note("rows without a time are left out")
            if np.abs(times).max(initial=0) > _LATEST_TIME:
                raise source.error("it has a time beyond the calendar; check --time-format")
            yield times + shift if shift else times, columns

    def messages() -> Iterator[StrainBatch]:
        clock_steps = ClockSteps()
        with source.named_in_errors():
            for time, columns in cadence.split(chunks()):
                readings = dict(zip(chosen, columns, strict=True))
                yield clock_steps.mark(StrainBatch(time, cadence.rate_hz, readings))

    dated = bool(clock and clock.dated) or table.start is not None
    first = next(messages()).time if shuffled else float(stamps[0]) + shift
    return Recording(source, first, messages, dated, {c.name: c.unit for c in channels})


def _cadence(table: Table, stamps: Floats, clock: Clock | None, stated_hz: float | None) -> Cadence:
    source = table.source
    cadence = find_cadence(stamps)
    if cadence is None:
        if stated_hz is None:
            cause = "its times do not advance" if clock else "it has no time column"
            raise source.error(f"{cause}; give --rate, or --time-column")
        # Stamps that never advance are coarser than the whole sample.
        cadence = Cadence(stated_hz, 60.0 if len(stamps) > 1 else 0.5 / stated_hz, math.inf)
    elif stated_hz and abs(cadence.rate_hz / stated_hz - 1) > _RATE_TOLERANCE:
        raise source.error(
            f"its times give {cadence.rate_hz:g} Hz, but {stated_hz:g} Hz is stated by --rate, "
            "the config or its header; correct that, or choose the time with --time-column"
        )
    if not MIN_RATE_HZ <= cadence.rate_hz <= MAX_RATE_HZ:
        raise source.error(
            f"its rate, {cadence.rate_hz:g} Hz, is outside {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz"
        )
    source.note(f"the rate is {cadence.rate_hz:g} Hz")
    return cadence
