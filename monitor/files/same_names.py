"""Channels of one name in several groups or sheets of a file: one gauge, or several?

They are one gauge if their times follow each other. Otherwise each goes by its group's name.
"""

from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from monitor.files.channels import figure_columns
from monitor.files.sources import FileError
from monitor.files.tables.clock import find_clock
from monitor.files.tables.table import Table, plain
from monitor.read_options import ReadOptions


def told_apart(tables: list[Table], options: ReadOptions, wanted: list[str]) -> list[Table]:
    """`wanted` are the names that the user has given."""
    if len(tables) < 2:
        return tables
    figures = {table: figure_columns(table, []) for table in tables}
    holders: dict[str, dict[Table, int]] = defaultdict(dict)
    for table in tables:
        for i in figures[table]:
            holders[table.columns[i].name][table] = i
    shared = {
        name: found
        for name, found in holders.items()
        # One channel may be in several tables, if its timing changes.
        if len({id(table.columns[i]) for table, i in found.items()}) > 1
    }
    spans = {t: _span(t, options) for t in {table for found in shared.values() for table in found}}
    sizes = Counter(g for g, _ in {(t.columns[i].group, i) for t in tables for i in figures[t]})
    renamed = {table: list(table.columns) for table in tables}
    for name, found in shared.items():
        own = sorted(span for table in found if (span := spans[table]))
        overlap = any(min(a[1], b[1]) - b[0] > (b[1] - b[0]) / 10 for a, b in pairwise(own))
        # A spreadsheet has only so many rows, so a long record goes on in the next sheet.
        is_sheets = all(table.format.startswith("xlsx") for table in found)
        is_asked_for = plain(name) in (plain(each.rpartition("=")[2]) for each in wanted)
        if not overlap or (is_sheets and is_asked_for and not any(dated for *_, dated in own)):
            continue
        groups = [group for group, _ in {(t.columns[i].group, i) for t, i in found.items()}]
        for table, i in found.items():
            column, group = table.columns[i], table.columns[i].group
            by_group = groups.count(group) == 1
            label = f"{group}/{name}" if by_group else f"{name} {i + 1}"
            new = group if by_group and sizes[group] == 1 else label
            renamed[table][i] = replace(column, label=label, name=new, group="")
        tables[0].source.note(f"{len(groups)} channels are called {name!r}, and are read apart")
    return [replace(table, columns=renamed[table]) for table in tables]


def _span(table: Table, options: ReadOptions) -> tuple[float, float, bool] | None:
    """Its first and last times, and whether they are dates."""
    with suppress(FileError):
        clock, start = find_clock(table, options, []), table.start or 0.0
        if clock is None:
            rows = sum(chunk.height for chunk in table.read(table.indices[:1]))
            rate_hz = options.rate_hz or table.rate_hz or 1.0
            return start, start + rows / rate_hz, table.start is not None
        ends = []
        for chunk in table.read(clock.columns):
            times = clock.seconds(chunk)
            if len(times := times[np.isfinite(times)]):
                ends += np.quantile(times, [0.01, 0.99]).tolist()
        shift = 0.0 if clock.dated else start
        if ends:
            return min(ends) + shift, max(ends) + shift, clock.dated or table.start is not None
    return None
