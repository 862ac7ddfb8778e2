"""A record's blocks as columns, for the forecasts."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from functools import cached_property
from operator import attrgetter

import numpy as np

from monitor.arrays import Floats
from monitor.forecast import GaugeSeries, SeaSeries
from monitor.results.blocks import Block, GaugeBlock, SeaBlock
from monitor.utc import BLOCK_S

PER_DAY = 48
# The name under which the sea is read, which no gauge can have.
SEA = ""
GAUGE_COLUMNS = [field.name for field in fields(GaugeSeries)]
SEA_COLUMNS = [field.name for field in fields(SeaSeries)][1:]
_LARGEST = float(np.finfo(np.float32).max)


def values_of(blocks: Iterable[GaugeBlock | SeaBlock], names: Sequence[str]) -> Floats:
    """A row for each block."""
    values = np.array(list(map(attrgetter(*names), blocks)), np.float64)
    return values.reshape(-1, len(names)).clip(-_LARGEST, _LARGEST)


class History:
    """Whole days of blocks: those stored for `days`, overlaid with `fresh` ones.

    `read` gives a gauge's or the sea's stored days, and the columns asked for by day and block.
    """

    def __init__(
        self,
        fresh: Iterable[Block],
        days: Iterable[int] = (),
        read: Callable[[str, Sequence[str]], tuple[Sequence[int], Iterable[Floats]]] | None = None,
        read_block: Callable[[str, int], GaugeBlock] | None = None,
        precision: type[np.floating] = np.float64,
    ) -> None:
        self._fresh, self._read, self._precision = list(fresh), read, precision
        self._read_block = read_block or GaugeBlock
        fresh_days = (block.start // BLOCK_S // PER_DAY for block in self._fresh)
        self._days = np.array(sorted({*days, *fresh_days}), np.int64)
        self._starts = (self._days[:, None] * PER_DAY + np.arange(PER_DAY)).ravel() * float(BLOCK_S)

    def as_stored(self) -> "History":
        """With the fresh blocks rounded as the stored ones are, so that a save changes nothing."""
        return History(self._fresh, self._days.tolist(), self._read, self._read_block, np.float32)

    @cached_property
    def sea(self) -> SeaSeries:
        return SeaSeries(self._starts, *self.columns(SEA, SEA_COLUMNS))

    def gauge(self, name: str) -> GaugeSeries:
        return GaugeSeries.of(self.columns(name, GAUGE_COLUMNS))

    def blocks(self, name: str, starts: Floats) -> list[GaugeBlock]:
        """A few of a gauge's blocks, whole."""
        fresh = self._fresh_by_start
        return [
            (start in fresh and fresh[start].get(name)) or self._read_block(name, start)
            for start in map(int, starts.tolist())
        ]

    @cached_property
    def _fresh_by_start(self) -> dict[int, dict[str, GaugeBlock]]:
        return {block.start: block.gauges for block in self._fresh}

    def measured_s(self, names: Iterable[str]) -> Floats:
        most = np.zeros(len(self._starts))
        for name in names:
            np.fmax(most, self.columns(name, ["valid_s"])[0], out=most)
        return most

    def columns(self, name: str, wanted: Sequence[str]) -> Floats:
        """A row for each figure that is wanted."""
        columns = np.full((len(wanted), len(self._days), PER_DAY), np.nan)
        days, stored = self._read(name, wanted) if self._read else ((), ())
        places = np.searchsorted(self._days, days)
        for column, values in zip(columns, stored, strict=False):
            column[places] = values
        flat = columns.reshape(len(wanted), len(self._starts))
        parts = {b.start: b.sea if name == SEA else b.gauges.get(name) for b in self._fresh}
        if fresh := {start: part for start, part in parts.items() if part}:
            values = values_of(fresh.values(), wanted).astype(self._precision)
            flat[:, np.searchsorted(self._starts, list(fresh))] = values.T
        return flat
