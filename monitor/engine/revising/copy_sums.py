"""Add up the blocks of the shore's copy, and find what its totals and histograms have beyond."""

import numpy as np

from monitor.engine.gauge import Gauge
from monitor.engine.revising.chains import Chains
from monitor.engine.revising.measured import edit_ids
from monitor.engine.revising.outlining import outlines_of
from monitor.engine.revising.shares import likely_tally
from monitor.engine.revising.shore_copy import SLACK_S, GaugeCopy
from monitor.engine.revising.summaries import tally_of
from monitor.engine.revising.tally import Tally
from monitor.engine.screening_kernel import FAULTS
from monitor.fatigue import CycleHistogram
from monitor.results import BLOCK_S, GaugeBlock

_AMOUNTS = "samples", "valid_s", "rainflow", "wave", "narrow_band", "slams"
# Histograms that miss the damage by more than this were sent before a correction.
_MOST_ERROR = 0.05
# The small cycles are those with this share of the damage.
_SMALL_SHARE = 0.005


class CopySums:
    """Of the blocks up to the copy's end."""

    def __init__(self, gauge: Gauge, copy: GaugeCopy) -> None:
        self._gauge, self._copy, self._curve = gauge, copy, gauge.settings.basis.curve
        self._sums, self._missing_s = GaugeBlock(gauge.settings.id, 0), 0.0
        self._linking = Chains(self._curve, gauge.past.joined)
        # Tallies from the blocks' figures: of all, and of those after the histograms.
        self._likely, self._later, self._later_s = Tally(), Tally(), 0.0
        # What the edits of these blocks have changed.
        self.changes = Tally()

    def add(self, block: GaugeBlock, received_s: float) -> None:
        amounts = {name: getattr(block, name) for name in _AMOUNTS}
        self._sums = self._sums.merged(GaugeBlock(block.gauge, 0, **amounts))
        self._missing_s += received_s - block.valid_s
        likely, span_s = (
            likely_tally(block, self._curve),
            min(self._copy.end - block.start, BLOCK_S),
        )
        self._likely += likely
        if (cycles := self._copy.cycles) and (beyond_s := block.start + span_s - cycles.time) > 1:
            self._later += likely.times(share := min(beyond_s / span_s, 1.0))
            self._later_s += share * block.valid_s

    def link(self, merged: GaugeBlock) -> None:
        last_s = self._copy.end - SLACK_S - merged.start
        outlines = [each for each in outlines_of(merged, self._gauge) if each.first_s < last_s]
        self._linking.add(outlines, edit_ids(self._gauge.past.edits, merged.start), is_wanted=False)

    def unplaced(self) -> GaugeBlock | None:
        """What the totals have, but no block: it was still in the outbox, or in the open block."""
        totals, sums, damage = self._copy.totals, self._sums, self._copy.totals.damage
        samples, rainflow = totals.samples - sums.samples, (damage.rainflow or 0.0) - sums.rainflow
        if samples <= 0 or rainflow < 0:
            return None

        def rest(total: float | None, placed: float | None) -> float | None:
            return None if total is None else max(total - (placed or 0.0), 0.0)

        return GaugeBlock(
            sums.gauge,
            0,
            samples=samples,
            valid_s=samples / self._copy.rate_hz,
            rainflow=rainflow,
            wave=rest(damage.wave, sums.wave),
            narrow_band=rest(damage.narrow_band, sums.narrow_band),
            slams=int(rest(totals.slams, sums.slams) or 0),
            dynamic_max_mpa=totals.largest_seen.max,
            dynamic_min_mpa=totals.largest_seen.min,
        )

    def tally(self) -> Tally:
        """The counts within those blocks, as measured."""
        copy, tally = self._copy, self._likely
        if copy.cycles:
            sent = tally_of(copy.cycles)
            # A block's figures tell nothing of its small cycles. Those go on at the same rate.
            share = self._later_s / max(self._sums.valid_s - self._later_s, 1.0)
            for bins, later in zip(sent.cycles, self._later.cycles, strict=True):
                is_small = np.cumsum(bins[:, 1]) < _SMALL_SHARE * bins[:, 1].sum()
                later[is_small] = share * bins[is_small]
            sent += self._later
            damage = CycleHistogram(sent.cycles[0]).damage(self._curve)
            if abs(damage - (copy.totals.damage.rainflow or 0.0)) <= _MOST_ERROR * damage:
                tally = sent
        tally.cycles[:] -= self._linking.cycles()
        tally.faults[:] = [copy.totals.faults.get(name, 0) for name in FAULTS]
        tally.miss(self._missing_s)
        return tally - self.changes
