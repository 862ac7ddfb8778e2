"""Rows whose time is out of sequence: those written twice, and a few with a garbled time.

A longer stretch may be a clock that was set, which is for the engine to judge.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from monitor.arrays import Flags, Floats, Indices, runs
from monitor.files.cadence import Cadence
from monitor.files.tables.table import Table
from monitor.text import duration
from monitor.utc import DAY_S, HOUR_S

_FEW_ROWS, _REMEMBERED_ROWS = 20, 2048
_FEWEST_BATCHES = 4
# The engine would take rows that are repeated within this for jitter.
_SHORT_REPEAT_S = 1.0
_LEAST_STRAY_S = 2.0
_DATED = "its values count, at the time that the rows around it give"
# With sound rows on one side only, a jump must be longer to be no pause.
_LEAST_STRAY_AT_END_S, _LEAST_STRAY_AT_END_ROWS = 6 * HOUR_S, 1000


@dataclass(frozen=True)
class Rows:
    times: Floats
    lines: Indices
    columns: list[Floats]

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, chosen: Flags | Indices | slice) -> "Rows":
        return Rows(self.times[chosen], self.lines[chosen], [c[chosen] for c in self.columns])

    def __add__(self, later: "Rows") -> "Rows":
        pairs = zip(self.columns, later.columns, strict=True)
        times, lines = np.append(self.times, later.times), np.append(self.lines, later.lines)
        return Rows(times, lines, [np.append(*pair) for pair in pairs])

    def repeats(self) -> Flags:
        """Which have the time and the values of one before them."""
        frame = pl.DataFrame({str(i): each for i, each in enumerate([self.times, *self.columns])})
        return ~frame.select(pl.struct(pl.all()).is_first_distinct()).to_series().to_numpy()


def is_newest_first(times: Floats) -> bool:
    steps = np.diff(times)
    return bool((steps < 0).sum() > 10 * (steps > 0).sum() + 1)


def is_shuffled(times: Floats) -> bool:
    """Row by row, or in whole batches. Those fit between each other, unlike a clock's resets."""
    steps = np.diff(times)
    if (back := int((steps < 0).sum())) > len(steps) / 10 and len(steps) > 1:
        return True
    if back < _FEWEST_BATCHES:
        return False
    order = times.argsort()
    moved = np.median(np.abs(order - np.arange(len(times))))
    overlapping = np.mean(np.diff(times[order]) < 0.5 * np.median(np.abs(steps)))
    return bool(moved > len(times) / 10 and overlapping < 0.01)


def is_written_twice(rows: Rows) -> bool:
    """Whether rows that share a time are copies, and not samples under a coarse clock."""
    shared = np.diff(rows.times) == 0
    if not shared.any():
        return False
    same = np.all([(c[1:] == c[:-1]) | np.isnan(c[1:] + c[:-1]) for c in rows.columns], axis=0)
    return bool(same[shared].mean() > 0.95 and not shared.all() and same[~shared].mean() < 0.5)


@dataclass
class RowOrder:
    """With no `table`, what is found is not reported."""

    cadence: Cadence
    table: Table | None

    def sound(self, chunks: Iterable[Rows]) -> Iterator[Rows]:
        filled = filter(len, chunks)
        return self._without_strays(filled if self.cadence.coarse else self._once(filled))

    def _leave_out(self, rows: Rows, cause: str, kind: str) -> None:
        if (table := self.table) and len(rows):
            fault, place = f"{table.place} {rows.lines.min()} {cause}", table.place
            what = "record" if place == "byte" else place
            kind += f" {table.columns[table.indices[-1]]}"
            table.source.leave_out(rows.lines, fault, of=None, kind=kind, what=what, place=place)

    def _once(self, chunks: Iterable[Rows]) -> Iterator[Rows]:
        most, recent = max(3, _SHORT_REPEAT_S * self.cadence.rate_hz), None
        for rows in chunks:
            earlier, recent = recent or rows[:0], rows[-_REMEMBERED_ROWS:]
            if (np.diff(rows.times, prepend=earlier.times[-1:]) <= 0).any():
                repeats = (earlier + rows).repeats()[len(earlier) :]
                lengths = np.diff(runs(repeats)).ravel()
                repeats[repeats] = np.repeat(lengths <= most, lengths)
                self._leave_out(rows[repeats], "repeats an earlier row", "repeat")
                rows = rows[~repeats]
            if len(rows):
                yield rows

    def _without_strays(self, chunks: Iterable[Rows]) -> Iterator[Rows]:
        """Short stretches wait until the next long one shows where they belong."""
        period, before, held = 1 / self.cadence.rate_hz, np.nan, None
        for chunk in chunks:
            rows = held + chunk if held else chunk
            breaks = np.abs(np.diff(rows.times) - period) > self.cadence.tolerance_s
            edges = np.concatenate([[0], np.flatnonzero(breaks) + 1, [len(rows)]])
            long = np.flatnonzero(np.diff(edges) > _FEW_ROWS)
            if not len(long) and len(rows) < _REMEMBERED_ROWS:
                held = rows
                continue
            end = edges[long[-1] + 1] if len(long) else len(rows)
            rows, held = rows[:end], rows[end:]
            if len(long) and end > np.diff(edges)[long].sum():
                rows = self._mended(rows, edges[long], edges[long + 1], before)
            before = rows.times[-1] if len(long) else np.nan
            yield rows
        if held:
            stops = np.array([len(held)])
            if len(held := self._mended(held, stops, stops, before)):
                yield held

    def _mended(self, rows: Rows, starts: Indices, stops: Indices, before: float) -> Rows:
        """`starts` and `stops` are those of the long stretches."""
        times, kept = np.append(rows.times, np.nan), np.ones(len(rows), bool)
        for (_, first), (last, _) in pairwise([(0, 0), *zip(starts, stops, strict=True)]):
            if first < last:
                earlier = times[first - 1] if first else before
                kept[first:last] = self._place(times[first:last], earlier, times[last])
        moved = kept & (times[:-1] != rows.times)
        if moved.any() and (table := self.table):
            lines, error_s = rows.lines[moved], abs(times[:-1] - rows.times)[moved][0]
            fault = f"{table.place} {lines.min()} is {duration(error_s)} off; {_DATED}"
            table.source.leave_out(lines, fault, of=None, what="timestamp", place=table.place)
        self._leave_out(rows[~kept], "has a time far from those around it", "stray")
        return Rows(times[:-1], rows.lines, rows.columns)[kept]

    def _place(self, times: Floats, earlier: float, later: float) -> Flags:
        """Which of these rows can be kept. Those whose true time is plain are given it."""
        period, tolerance = 1 / self.cadence.rate_hz, self.cadence.tolerance_s
        known = [time for time in (earlier, later) if np.isfinite(time)]
        margin = max(_LEAST_STRAY_S, 3 * tolerance)
        if len(known) < 2:
            margin = max(_LEAST_STRAY_AT_END_S, _LEAST_STRAY_AT_END_ROWS * period)
        if not known:
            return np.ones(len(times), bool)
        stray = (times < min(known) - margin) | (times > max(known) + margin)
        if stray.sum() > 5 * _FEW_ROWS:
            return np.ones(len(times), bool)
        steps = np.arange(1, len(times) + 1) * period
        due = earlier + steps if np.isfinite(earlier) else later - steps[::-1]
        days_off = np.abs((times - due + DAY_S / 2) % DAY_S - DAY_S / 2) <= tolerance
        fits = abs(later - due[-1] - period) <= tolerance if len(known) == 2 else days_off
        times[stray & fits] = due[stray & fits]
        return np.asarray(~stray | fits)
