"""Garbage can pass for a jump of the offset. Without it, all later stress lies at another level."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from monitor.engine.gauge import Gauge
from monitor.engine.record import Record
from monitor.engine.revising.measured import Recounted
from monitor.engine.revising.whole_blocks import factor_at, factors_of, shifted
from monitor.results import ANCHOR, BLOCK_S, Edit, GaugeBlock, pack_outlines, unpack_outlines
from monitor.utc import FOREVER


@dataclass
class Offset:
    """How far the edits so far have moved the stress, as one walks through the blocks.

    A later zeroing has made up for `zeroed_mpa` of it, and a new sensor ends it.
    """

    gauge: Gauge
    mpa: float = 0.0
    zeroed_mpa: float = 0.0
    shifts: list[float] = field(default_factory=list)
    _since: float = 0.0

    def add(self, recounted: Recounted | None) -> None:
        """After its block."""
        if recounted and recounted.shift_mpa:
            self.mpa, self._since = self.mpa - recounted.shift_mpa, recounted.block.start + BLOCK_S
            pairs = zip_longest(self.shifts, recounted.shifts, fillvalue=0.0)
            self.shifts = [earlier + new for earlier, new in pairs]

    def reach(self, start: float) -> None:
        """Before that block."""
        if self.mpa and self._ends() <= start:
            self.mpa, self.zeroed_mpa, self.shifts = 0.0, 0.0, []
        if self.mpa and any(
            self._since <= each.time < start + BLOCK_S for each in self.gauge.record.zeroings
        ):
            self.zeroed_mpa = self.mpa

    def _ends(self) -> float:
        later = (each.until for each in self.gauge.past.replacements if each.until >= self._since)
        return next(later, float("inf"))

    def applied(self, block: GaugeBlock, sign: float = 1.0) -> GaugeBlock:
        if not (self.mpa and block.samples):
            return block
        by_mpa, until_s = sign * self.mpa, self._ends() - block.start
        outlines = (
            each._replace(points=(each.points[0] + by_mpa, each.points[1] + by_mpa))
            if each.first_s < until_s - 1e-2 and each.kind != ANCHOR
            else each
            for each in unpack_outlines(block.outlines)
        )
        moved = shifted(block, by_mpa - sign * self.zeroed_mpa)
        return replace(moved, outlines=pack_outlines(outlines))

    def take_over_from(self, before: "Offset") -> None:
        """Move the running count, which has gone on under the other offset."""
        for each in (self, before):
            each.reach(FOREVER)
        gauge, record, by_mpa = self.gauge, self.gauge.record, self.mpa - before.mpa
        if not by_mpa:
            return
        pairs = zip_longest(self.shifts, before.shifts, fillvalue=0.0)
        shifts = [new - old for new, old in pairs]
        record.zero_mpa -= self.zeroed_mpa - before.zeroed_mpa
        if live := gauge.live:
            live.shift(by_mpa, shifts, gauge.settings)
            if record.last_jump:
                record.last_jump = replace(record.last_jump, shifts=live.screen.shifts)


def zero_error_mpa(record: Record, edits: Sequence[Edit], start: int) -> float:
    """A zero that was set from a wrongly scaled stress is put right in the scaled blocks."""
    end = start + BLOCK_S - 1e-3
    zeroing = next((each for each in reversed(record.zeroings) if each.time < end), None)
    if zeroing is None or set(factors_of(edits, start, end)) <= {0.0, 1.0}:
        return 0.0
    return (1 - (factor_at(edits, zeroing.time - 1e-3) or 1.0)) * zeroing.read_mpa
