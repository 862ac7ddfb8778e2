"""A long table, as databases export it, as tables with a column for each gauge.

Its rows may come in any order. So they are read once, into a temporary file for each gauge.
"""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from monitor.arrays import Flags
from monitor.config import MOTION_UNITS
from monitor.files.gauge_column import (
    QUALITY_NAME,
    UNIT_NAME,
    VALUE_NAME,
    LongLayout,
    labels_of,
    long_layout,
)
from monitor.files.limits import MOST_COLUMNS
from monitor.files.row_order import is_newest_first
from monitor.files.tables.cells import Numbers
from monitor.files.tables.table import CHUNK_CELLS, LINE, Column, Table, plain, sample_rows
from monitor.instruments import known_unit
from monitor.read_options import ReadOptions

_BAD = r"(?i)^(bad|invalid|fault|fail|error)"
_OPC_GOOD, _OPC_LEAST_USABLE = "192", 64
_COMPARED_ROWS = 2000


def split_by_gauge(
    table: Table, options: ReadOptions, channels: list[str]
) -> tuple[list[Table], ReadOptions]:
    """The options lose a --column that only chose the column of values."""
    asked = {table.select(name.partition("=")[2] or name): name for name in options.columns}
    configured = {table.find(name) for name in channels}
    layout = long_layout(table, options, {*asked, *configured})
    if layout is None:
        return [table], options
    chosen = [i for i in layout.figures if i in asked or i in configured]
    values = chosen or _value_columns(table, layout)
    has_own_name = len(values) > 1 or not VALUE_NAME.fullmatch(plain(table.columns[values[0]].name))
    if not layout.has_several and (chosen or has_own_name):
        return [table], options
    spool = _Spool(table, layout, values, options)
    keys = " and ".join(repr(table.columns[key].label) for key in layout.keys)
    table.source.note(f"it has a row for each gauge and time, and {keys} names the gauge")
    names = tuple(name for i, name in asked.items() if i in chosen and "=" not in name)
    options = replace(options, columns=tuple(c for c in options.columns if c not in names))
    tables = [spool.table_of(group) for group in _sampled_together(spool.series)]
    table.sample = table.sample.clear()  # a folder may hold thousands of tables
    return tables, options


def _is_of_gauges(unit: str | None) -> bool:
    return (known := known_unit(unit)) is not None and known[0] not in MOTION_UNITS


def _value_columns(table: Table, layout: LongLayout) -> list[int]:
    columns = {i: table.columns[i] for i in layout.figures}
    in_unit = [i for i, column in columns.items() if _is_of_gauges(column.unit)]
    named = [i for i, column in columns.items() if VALUE_NAME.fullmatch(plain(column.name))]
    return in_unit or named or layout.figures[-1:] * (not table.named) or layout.figures


@dataclass
class _Series:
    """One label's rows: the time, the line and the values of each."""

    label: str
    unit: str
    path: Path
    row_type: np.dtype[Any]

    def rows(self) -> Any:
        """Oldest first."""
        rows = np.memmap(self.path, self.row_type, "r")
        return rows[::-1] if is_newest_first(rows["time"][:_COMPARED_ROWS]) else rows


class _Spool:
    def __init__(
        self, table: Table, layout: LongLayout, values: list[int], options: ReadOptions
    ) -> None:
        self._table, self._layout, self._values = table, layout, values
        self._folder = tempfile.TemporaryDirectory(prefix="hullmon-")
        self._found: dict[str, _Series] = {}
        self._type = np.dtype([("time", float), ("line", np.int64), ("values", float, len(values))])
        unit, quality = (
            [i for i in table.indices if name.fullmatch(plain(table.columns[i].name))]
            for name in (UNIT_NAME, QUALITY_NAME)
        )
        readers = [Numbers(table, column, options.decimal) for column in values]
        timing = layout.clock.columns if layout.clock else []
        for chunk in table.read(sorted({*timing, *layout.keys, *values, *unit[:1], *quality})):
            rows = np.zeros(chunk.height, self._type)
            rows["line"] = chunk[LINE]
            rows["time"] = layout.clock.seconds(chunk) if layout.clock else 0.0
            rows["values"] = np.column_stack([read(chunk) for read in readers])
            for column in quality:
                bad = _is_bad(chunk, column, table)
                rows["values"][bad] = np.nan
                if bad.any():
                    table.source.note("values of bad quality are taken as missing")
            self._append(chunk, rows, unit[:1])
        table.source.check_names(self._found)
        self.series = [each for each in self._found.values() if self._is_a_signal(each)]
        if not self.series:
            raise table.source.unrecognised("no gauge in it has more than one row")

    def _append(self, chunk: pl.DataFrame, rows: Any, unit: list[int]) -> None:
        table, keys = self._table, self._layout.keys
        labels = chunk.select(
            label=pl.concat_str([labels_of(chunk, k) for k in keys], separator=" ")
        )
        units = labels_of(chunk, unit[0]) if unit else pl.lit("")
        unnamed = (labels["label"].str.strip_chars() == "").to_numpy()
        table.leave_out(chunk, unnamed, keys[0], "names no gauge")
        frame = labels.with_columns(unit=units).with_row_index()
        groups = frame.filter(~unnamed & np.isfinite(rows["time"])).group_by(
            "label", maintain_order=True
        )
        for label, chosen, stated in groups.agg("index", pl.col("unit").unique()).iter_rows():
            if label not in self._found:
                if len(self._found) >= MOST_COLUMNS:
                    raise table.source.error(f"it names more than {MOST_COLUMNS:,} gauges")
                path = Path(self._folder.name) / str(len(self._found))
                self._found[label] = _Series(label, "", path, self._type)
            series = self._found[label]
            if len(found := {series.unit, *stated} - {""}) > 1:
                raise table.source.error(
                    f"{label[:60]!r} is in {' and '.join(sorted(found)):.80}; split the file there"
                )
            series.unit = next(iter(found), "")
            with series.path.open("ab") as stream:
                stream.write(rows[chosen].tobytes())

    def _is_a_signal(self, series: _Series) -> bool:
        """A label that comes just once is a garbled one, or a setting."""
        if series.path.stat().st_size > self._type.itemsize:
            return True
        line, place = int(series.rows()["line"][0]), self._table.place
        fault = f"{place} {line} is the only one of {series.label[:60]!r}"
        self._table.source.leave_out([line], fault, of=None, kind="alone", what=place, place=place)
        return False

    def table_of(self, group: list[_Series]) -> Table:
        clock, columns = self._layout.clock, [Column("time", "time")]
        for series in group:
            own = Column.from_label(series.label[:128], series.unit)
            for value in (self._table.columns[i] for i in self._values):
                name = own.name if len(self._values) == 1 else f"{own.name} {value.name}"
                label = own.label if len(self._values) == 1 else name
                columns.append(Column(label, name, own.unit or value.unit, value.group))

        def read(wanted: list[int], most: int = 0) -> Iterator[pl.DataFrame]:
            for times, lines, values in self._joined(group, most or CHUNK_CELLS // len(columns)):
                data = {str(i): values[:, i - 1] if i else times for i in wanted}
                yield pl.DataFrame({LINE: lines} | data)

        every = list(range(len(columns)))
        return replace(
            self._table,
            columns=columns,
            sample=next(read(every, sample_rows(len(columns)))),
            read=read,
            named=True,
            members=every if clock else every[1:],
            clock=0 if clock else None,
            dated=clock.dated if clock else None,
            missing=None,
            rearranged=True,
        )

    def _joined(self, group: list[_Series], most: int) -> Iterator[tuple[Any, Any, Any]]:
        """Where one of them lacks a row, its value is missing."""
        parts, firsts = [series.rows() for series in group], [0] * len(group)
        while any(heads := [len(p) > n for p, n in zip(parts, firsts, strict=True)]):
            pieces = [part[n : n + most] for part, n in zip(parts, firsts, strict=True)]
            if len(group) == 1:
                yield pieces[0]["time"].copy(), pieces[0]["line"].copy(), pieces[0]["values"].copy()
                firsts = [firsts[0] + most]
                continue
            until = min(p["time"][-1] for p, more in zip(pieces, heads, strict=True) if more)
            pieces = [piece[piece["time"] <= until] for piece in pieces]
            times = np.unique(np.concatenate([piece["time"] for piece in pieces]))
            lines = np.zeros(len(times), np.int64)
            values = np.full((len(times), len(group), len(self._values)), np.nan)
            for number, piece in enumerate(pieces):
                places = np.searchsorted(times, piece["time"])
                lines[places], values[places, number] = piece["line"], piece["values"]
                firsts[number] += len(piece)
            yield times, lines, values.reshape(len(times), -1)


def _is_bad(chunk: pl.DataFrame, column: int, table: Table) -> Flags:
    """By a word, or by an OPC server's code."""
    quality = labels_of(chunk, column)
    bad = quality.str.contains(_BAD)
    if (labels_of(table.sample, column) == _OPC_GOOD).any():
        bad |= (quality.cast(pl.Int64, strict=False) < _OPC_LEAST_USABLE).fill_null(False)
    return bad.to_numpy()


def _sampled_together(every: list[_Series]) -> list[list[_Series]]:
    """A derived gauge needs its sources in one batch."""
    groups: list[list[_Series]] = []
    joinable: list[tuple[Any, list[_Series]]] = []
    for series in every:
        times = series.rows()["time"]
        starts = range(0, len(times), CHUNK_CELLS)
        if not all((np.diff(times[i : i + CHUNK_CELLS + 1]) > 0).all() for i in starts):
            groups.append([series])
            continue
        own = np.concatenate([times[:_COMPARED_ROWS], times[-_COMPARED_ROWS:]])
        for other, group in joinable[-20:]:
            if min(np.isin(own, other).mean(), np.isin(other, own).mean()) > 0.9:
                group.append(series)
                break
        else:
            groups.append([series])
            joinable.append((own, groups[-1]))
    return groups
