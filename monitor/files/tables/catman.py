"""HBM catman ASCII: a preamble, a row each for names, units and settings, then the samples."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from monitor.files.sources import Source
from monitor.files.tables import dates
from monitor.files.tables.cells import Numbers, is_number
from monitor.files.tables.delimited import Delimited
from monitor.files.tables.splitting import split
from monitor.files.tables.table import Column, Table, check_width
from monitor.files.tables.text import head_lines, whole_heading
from monitor.files.tables.units import SECONDS
from monitor.instruments import spelled
from monitor.read_options import ReadOptions
from monitor.text import decode

_NO_SIGNAL = -1_000_000.0
_STEP = re.compile(r"dt\s*=\s*([\d.,]+(?:e[+-]?\d+)?)\s*(\S+)", re.IGNORECASE)
_START = re.compile(r"T0\s*=\s*(\d.*)", re.IGNORECASE)


def recognises(head: bytes) -> bool:
    return decode(head[:200]).lstrip('\n "').upper().startswith("HBM_CATMAN_DATAFILE")


def read(source: Source, head: bytes, options: ReadOptions) -> list[Table]:
    lines = head_lines(source, head)
    preamble = next((i for i, line in enumerate(lines) if "MAXLINES" in line.upper()), 0)
    names_at = next((i for i in range(preamble + 1, len(lines)) if lines[i].strip("\t;, ")), 0)
    separator = max("\t;,", key=lines[names_at].count)
    check_width(source, max(line.count(separator) for line in lines[: names_at + 1]))
    rows = [split(line, separator) for line in lines]
    first = next((i for i in range(names_at + 2, len(rows)) if _is_samples(rows[i])), None)
    if not preamble or first is None or not whole_heading(source, head, first - 1):
        raise source.unrecognised("this catman file is cut off or damaged before its samples")
    names, units, *settings = (row for row in rows[names_at:first] if row)
    columns = [
        Column(" ".join(name.split()), " ".join(name.split()), unit.strip() or None)
        for name, unit in zip(names, units + [""] * len(names), strict=False)
    ]
    dialect = Delimited(source, separator, lines[:first], len(columns), [names, units])
    table = replace(dialect.table("HBM catman ASCII", columns), missing=_NO_SIGNAL)

    def setting(pattern: re.Pattern[str], column: int) -> re.Match[str] | None:
        cells = (row[column].strip() for row in settings if column < len(row))
        return next(filter(None, map(pattern.match, cells)), None)

    # Channels that share a start and a step were sampled together.
    groups: dict[tuple[str, float | None], list[int]] = {}
    for i in range(len(columns)):
        start, step = setting(_START, i), setting(_STEP, i)
        step_s = step and float(step[1].replace(",", ".")) * SECONDS.get(spelled(step[2]), 0.0)
        groups.setdefault((start[1] if start else "", step_s or None), []).append(i)
    return [
        _timed(replace(table, members=members, start=_start(source, start, options)), step_s)
        for (start, step_s), members in groups.items()
    ]


def _is_samples(row: list[str]) -> bool:
    return any(row) and all(is_number(cell) for cell in row if cell.strip())


def _start(source: Source, text: str, options: ReadOptions) -> float | None:
    if not any(dates.kind_of(text)):
        return None
    cell = pl.Series([text])
    order, *others = dates.possible_orders(dates.dates_in(cell))
    if others and not options.date_order:
        raise source.error(f"its start, {text!r}, {dates.AMBIGUOUS}")
    source.note(f"it starts at {text}, taken as UTC")
    start: float | None = dates.to_seconds(cell, options.date_order or order, dated=True)[0]
    return start


def _timed(table: Table, step_s: float | None) -> Table:
    """Times are written to as few as four digits, so they show gaps but not each sample's time."""
    clocks = [i for i in table.indices if spelled(table.columns[i].unit) == "s"]
    if step_s is None or not clocks:
        return replace(table, rate_hz=step_s and 1 / step_s)
    name, written = str(clocks[0]), Numbers(table, clocks[0], None)

    def refined(chunks: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
        last_stamp = last_time = np.nan
        for chunk in chunks:
            if name in chunk.columns:
                # A slower group's columns end above the others'.
                chunk = chunk.filter(np.isfinite(written(chunk)))
                stamps = written(chunk)
                if not len(stamps):
                    continue
                steps = np.diff(stamps, prepend=last_stamp)
                digit = 10.0 ** (np.floor(np.log10(np.abs(stamps) + 1e-9)) - 3)
                rows = np.arange(len(stamps))
                jumps = ~(np.abs(steps - step_s) <= step_s / 2 + 1.01 * digit)
                origin = np.maximum.accumulate(np.where(jumps, rows, -1))
                times = np.where(origin < 0, last_time, stamps[origin]) + (rows - origin) * step_s
                last_stamp, last_time = stamps[-1], times[-1]
                chunk = chunk.with_columns(pl.Series(name, times))
            yield chunk

    return replace(
        table,
        members=[i for i in table.indices if i not in clocks[1:]],
        sample=next(refined(iter([table.sample])), table.sample),
        read=lambda columns: refined(table.read(columns)),
        rate_hz=1 / step_s,
        clock=clocks[0],
    )
