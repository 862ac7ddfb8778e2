"""Add up a gauge's blocks again, as they were and as they will be."""

from dataclasses import replace

import numpy as np

from monitor.engine.gauge import Gauge
from monitor.engine.record import Record
from monitor.engine.revising.whole_blocks import range_mpa
from monitor.extremes import LoadClimate
from monitor.results import GaugeBlock, block_start

_SUMS = (
    *("samples", "invalid_samples", "valid_s", "rainflow", "filtered_rainflow", "wave"),
    *("narrow_band", "slams", "dynamic_extremes_mpa"),
)


class Sums:
    def __init__(self, gauge: Gauge) -> None:
        self._gauge, self._new = gauge, Record()
        # Of the blocks that change, before and after.
        self._changed = Record(), Record()
        self._two_sensors = {block_start(each.until) for each in gauge.past.replacements}
        self.range_mpa = 0.0
        # The last block with samples, and those that the running count has in mind.
        self.last: GaugeBlock | None = None
        self.recent = {b.start: b for each in gauge.segments.values() for b in each.recent}

    def add(self, old: GaugeBlock, new: GaugeBlock) -> None:
        self._add(self._new, new)
        for record, block in zip(self._changed, (old, new), strict=True) if old is not new else ():
            self._add(record, block)
        self.range_mpa = max(self.range_mpa, range_mpa(new))
        self.last = new if new.samples else self.last
        if new.start in self.recent:
            self.recent[new.start] = replace(new, outlines=None)

    def _add(self, record: Record, block: GaugeBlock) -> None:
        is_mixed = block.start in self._two_sensors
        record.add(replace(block, variance_changed=True) if is_mixed else block, 1.0)
        record.closed.clear()

    def put_in(self, *, has_other_blocks: bool) -> None:
        """The running count adds a block's parts to the climate apart. An undoing keeps that."""
        record, past, new = self._gauge.record, self._gauge.past, self._new
        if unplaced := past.unplaced:
            new.add(replace(unplaced, valid_s=0.0), 1.0)
            new.valid_s += unplaced.valid_s
        for name in _SUMS:
            setattr(record, name, getattr(new, name))
        before, after = (each.climate for each in self._changed)
        more = _sum([record.climate, past.climate or LoadClimate(), after], [new.climate, before])
        is_edited = bool(past.edits_in_force)
        past.climate = more if is_edited and not has_other_blocks else None
        record.climate = new.climate if is_edited or has_other_blocks else _sum([new.climate, more])
        record.climate.sums[record.climate.sums[:, 0] < 1e-6] = 0.0


def _sum(added: list[LoadClimate], taken: list[LoadClimate] | None = None) -> LoadClimate:
    signed = [(1.0, each) for each in added] + [(-1.0, each) for each in taken or ()]
    sums = np.sum([sign * each.sums for sign, each in signed], axis=0)
    return LoadClimate(sums, sum(sign * each.duration_s for sign, each in signed))
