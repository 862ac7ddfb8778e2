"""Blocks as daily pages of columns, so that a life's history loads in a moment."""

from collections.abc import Callable, Iterable
from dataclasses import fields
from functools import cached_property

import numpy as np

from monitor.arrays import Floats
from monitor.forecast import GaugeSeries, SeaSeries
from monitor.results.blocks import BLOCK_S, Block, GaugeBlock, SeaBlock

PER_DAY = 48
# The pages' name for the sea, which no gauge can have.
SEA = ""
# The order of a page's rows is part of the store's format.
_GAUGE_ROWS = [field.name for field in fields(GaugeSeries)]
_SEA_ROWS = [field.name for field in fields(SeaSeries)][1:]
_LARGEST = float(np.finfo(np.float32).max)

ReadPages = Callable[[str], Iterable[tuple[int, bytes]]]


def place_of(block: GaugeBlock | SeaBlock) -> tuple[str, int]:
    """The name and the day of its page."""
    return getattr(block, "gauge", SEA), block.start // BLOCK_S // PER_DAY


def _values(block: GaugeBlock | SeaBlock) -> Floats:
    rows = _GAUGE_ROWS if isinstance(block, GaugeBlock) else _SEA_ROWS
    return np.array([getattr(block, row) for row in rows], np.float64).clip(-_LARGEST, _LARGEST)


def updated_page(content: bytes | None, blocks: list[GaugeBlock | SeaBlock]) -> bytes:
    values = np.transpose([_values(block) for block in blocks])
    page = np.full((len(values), PER_DAY), np.nan, "<f4")
    if content is not None:
        page[:] = np.frombuffer(content, "<f4").reshape(page.shape)
    page[:, [block.start // BLOCK_S % PER_DAY for block in blocks]] = values
    return page.tobytes()


class History:
    """The blocks stored for `days`, overlaid with `fresh` ones."""

    def __init__(
        self,
        fresh: Iterable[Block],
        days: Iterable[int] = (),
        read: ReadPages = lambda name: (),
    ) -> None:
        self._fresh, self._read = list(fresh), read
        fresh_days = (block.start // BLOCK_S // PER_DAY for block in self._fresh)
        self._days = np.array(sorted({*days, *fresh_days}), np.int64)
        self._starts = (self._days[:, None] * PER_DAY + np.arange(PER_DAY)).ravel() * float(BLOCK_S)

    @cached_property
    def sea(self) -> SeaSeries:
        fresh = [block.sea for block in self._fresh if block.sea]
        return SeaSeries(self._starts, *self._columns(SEA, len(_SEA_ROWS), fresh))

    def gauge(self, name: str) -> GaugeSeries:
        fresh = [block.gauges[name] for block in self._fresh if name in block.gauges]
        return GaugeSeries.of(self._columns(name, len(_GAUGE_ROWS), fresh))

    def measured_s(self, names: Iterable[str]) -> Floats:
        most = np.zeros(len(self._starts))
        for name in names:
            fresh = [block.gauges[name] for block in self._fresh if name in block.gauges]
            np.fmax(most, self._columns(name, 1, fresh)[0], out=most)
        return most

    def _columns(self, name: str, rows: int, fresh: Iterable[GaugeBlock | SeaBlock]) -> Floats:
        columns = np.full((rows, len(self._days), PER_DAY), np.nan)
        if stored := list(self._read(name)):
            days, pages = zip(*stored, strict=True)
            values = np.frombuffer(b"".join(pages), "<f4").reshape(len(days), -1, PER_DAY)[:, :rows]
            columns[:, np.searchsorted(self._days, days)] = values.swapaxes(0, 1)
        flat = columns.reshape(rows, len(self._starts))
        for block in fresh:
            flat[:, np.searchsorted(self._starts, block.start)] = _values(block)[:rows]
        return flat
