"""The shore's copy of one gauge, and how its edits, sensors and zeros join the store's."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from monitor.engine.gauge import Gauge
from monitor.engine.past import FormerSources
from monitor.engine.revising.outlining import chain_at
from monitor.engine.revising.recount import Recount
from monitor.engine.revising.whole_blocks import range_mpa
from monitor.results import (
    BLOCK_S,
    Edit,
    GaugeBlock,
    GaugeCycles,
    GaugePast,
    GaugeResidual,
    GaugeTotals,
    Zeroing,
    block_start,
)
from monitor.utc import FOREVER

# The shore has times to a hundredth of a second.
SLACK_S = 0.02


class CopiedBlock(NamedTuple):
    """`original` is the block as measured, if it was edited. An `extra` one is in no totals."""

    block: GaugeBlock
    original: GaugeBlock | None = None
    extra: bool = False
    is_open: bool = False


@dataclass(frozen=True)
class GaugeCopy:
    """The shore may lack any of the summaries. `is_same_sensor` is by the calibration."""

    totals: GaugeTotals
    is_same_sensor: bool
    past: GaugePast | None = None
    residual: GaugeResidual | None = None
    cycles: GaugeCycles | None = None

    @property
    def rate_hz(self) -> float:
        own = self.residual and self.residual.open_block
        samples, valid_s = self.totals.samples, self.totals.measured_s
        samples, valid_s = (own.samples, own.valid_s) if own and own.samples else (samples, valid_s)
        return samples / valid_s if valid_s else 1.0

    @property
    def end(self) -> float:
        last = self.totals.last_sample_time
        end = -FOREVER if last is None else last + 1 / self.rate_hz
        return self.residual.time if self.residual and self.residual.time > end - SLACK_S else end

    def recount(self, gauge: Gauge) -> Recount:
        """Of what the store has of the copy's last block, after the copy's end."""
        start = block_start(self.end)
        known = Edit("", gauge.settings.id, start - BLOCK_S, self.end - SLACK_S / 4, 0.0)
        return Recount(gauge, [known], start, start + BLOCK_S)


def is_same_signal(one: GaugeBlock, other: GaugeBlock) -> bool:
    """As far as the digits that go ashore can tell."""
    size_mpa = max(abs(one.max_mpa or 0.0), abs(one.min_mpa or 0.0), abs(other.max_mpa or 0.0))
    alike = abs(range_mpa(one) - range_mpa(other)) <= 2e-3 * size_mpa
    return alike and (one.samples, one.invalid_samples) == (other.samples, other.invalid_samples)


def take_past(gauge: Gauge, copy: GaugeCopy) -> None:
    """An edit that either has undone is undone."""
    past, given = gauge.past, copy.past
    past.chains = max(past.chains, chain_at(gauge, copy.end) + 1)
    times = [*(given.replacements if given else ()), *[copy.end] * (not copy.is_same_sensor)]
    new = [t for t in times if all(abs(t - each.until) > 1 for each in past.replacements)]
    past.former += (FormerSources(time, (), True, past.new_chain()) for time in new)
    past.former.sort(key=lambda each: each.until)
    if given:
        edits = {each.id: each for each in past.edits}
        edits |= {each.id: each for each in given.edits if each.undone or each.id not in edits}
        past.edits, gauge.since = list(edits.values()), min(gauge.since, given.since)


def take_zeros(gauge: Gauge, copy: GaugeCopy, level_mpa: float) -> tuple[float, float]:
    """Returns the change to the zero of the store's own later blocks, and when that ends.

    The store's readings lie `level_mpa` above the copy's, as it knows other jumps of the offset.
    """
    record, given, end = gauge.record, copy.past, copy.end
    if given is None:
        return 0.0, end
    was_mpa, zero_mpa = record.zero_at(end + 1), given.zero_mpa - level_mpa
    later = [each for each in record.zeroings if each.time > end + 1]
    record.zeroings = [replace(z, before_mpa=z.before_mpa - level_mpa) for z in given.zeroings]
    if not copy.is_same_sensor:
        record.zeroings += [Zeroing(end, zero_mpa, 0.0), *later]
        return 0.0, end
    if not later:
        record.zero_mpa = zero_mpa
        return zero_mpa - was_mpa, FOREVER
    record.zeroings += [replace(later[0], before_mpa=zero_mpa), *later[1:]]
    return zero_mpa - was_mpa, later[0].time
