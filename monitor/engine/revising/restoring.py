"""Merge the shore's copy of a gauge with what the store has.

The copy speaks for the time up to its last sample. Whatever the store has counted after that is
linked to the copy's residual, as if the count had never been lost.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from monitor.codec import clone
from monitor.engine.gauge import Gauge
from monitor.engine.past import FormerSources
from monitor.engine.revising.chains import Chains
from monitor.engine.revising.measured import LIVE, MeasuredBlock, Recounted
from monitor.engine.revising.outlining import aligned, chain_at, outlines_of
from monitor.engine.revising.placing import cover
from monitor.engine.revising.recount import CountedTwice, Recount
from monitor.engine.revising.revision import Change, Entry, Revision, edit_ids
from monitor.engine.revising.shares import Shares, likely_tally
from monitor.engine.revising.summaries import shift_mpa, tally_of
from monitor.engine.revising.tally import Tally
from monitor.engine.revising.whole_blocks import range_mpa, shifted
from monitor.engine.screening_kernel import FAULTS
from monitor.fatigue import CycleHistogram
from monitor.results import (
    ANCHOR,
    BLOCK_S,
    Edit,
    GaugeBlock,
    GaugeCycles,
    GaugePast,
    GaugeResidual,
    GaugeTotals,
    Outline,
    Zeroing,
    block_start,
    pack_outlines,
)
from monitor.utc import FOREVER

# The shore has times to a hundredth of a second.
_SLACK_S = 0.02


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
        return self.residual.time if self.residual and self.residual.time > end - _SLACK_S else end

    def recount(self, gauge: Gauge) -> Recount:
        """Of what the store has of the copy's last block, after the copy's end."""
        start = block_start(self.end)
        known = Edit("", gauge.settings.id, start - BLOCK_S, self.end - _SLACK_S / 4, 0.0)
        return Recount(gauge, [known], start, start + BLOCK_S)


def is_same_signal(one: GaugeBlock, other: GaugeBlock) -> bool:
    """As far as the digits that go ashore can tell."""
    size_mpa = max(abs(one.max_mpa or 0.0), abs(one.min_mpa or 0.0), abs(other.max_mpa or 0.0))
    alike = abs(range_mpa(one) - range_mpa(other)) <= 2e-3 * size_mpa
    return alike and (one.samples, one.invalid_samples) == (other.samples, other.invalid_samples)


class Restoration:
    """As a `Revision`. `last` is the result of the copy's `recount`."""

    def __init__(self, gauge: Gauge, copy: GaugeCopy, last: dict[int, CountedTwice]) -> None:
        self._gauge, self._copy, self._last, self._end = gauge, copy, last, copy.end
        self._curve, self._before = gauge.settings.basis.curve, clone(gauge.past)
        self._is_latest = copy.end > gauge.reached or not gauge.live
        self._own_time = clone(gauge.sequencer.covered)
        self._edits = copy.past.edits if copy.past else []
        self._level_mpa = (copy.residual.shift_mpa if copy.residual else 0.0) - shift_mpa(gauge)
        self._rezero = self._take_past()
        self._revision = Revision(gauge, self._before)
        # Up to the copy's end: the blocks' sums and linking, and what their edits have changed.
        self._sums, self._changes = GaugeBlock(gauge.settings.id, 0), Tally()
        self._linking = Chains(self._curve, gauge.past.joined)
        # Tallies from the blocks' figures: of all, of those after the histograms, and of extras.
        self._likely, self._later, self._extra = Tally(), Tally(), Tally()
        self._shares, self._missing_s = Shares(self._curve), 0.0
        self.brought_back = 0

    def _take_past(self) -> tuple[float, float]:
        """Returns the change to the zero of the store's own later blocks, and when that ends."""
        gauge, given, end = self._gauge, self._copy.past, self._end
        past, record, chain = gauge.past, gauge.record, chain_at(gauge, self._end)
        past.chains = max(past.chains, chain + 1)
        times = [*(given.replacements if given else ()), *[end] * (not self._copy.is_same_sensor)]
        past.former += (
            FormerSources(time, (), True, past.new_chain())
            for time in times
            if all(abs(time - each.until) > 1 for each in past.replacements)
        )
        past.former.sort(key=lambda each: each.until)
        if given is None:
            return 0.0, end
        edits = {each.id: each for each in past.edits}
        past.edits = list(
            (edits | {e.id: e for e in given.edits if e.undone or e.id not in edits}).values()
        )
        gauge.since = min(gauge.since, given.since)
        was_mpa, later = record.zero_at(end + 1), [z for z in record.zeroings if z.time > end + 1]
        record.zeroings = [
            replace(each, before_mpa=each.before_mpa - self._level_mpa) for each in given.zeroings
        ]
        zero_mpa = given.zero_mpa - self._level_mpa
        if not self._copy.is_same_sensor:
            record.zeroings += [Zeroing(end, zero_mpa, 0.0), *later]
            return 0.0, end
        record.zeroings += (replace(z, before_mpa=zero_mpa) if z is later[0] else z for z in later)
        record.zero_mpa = record.zero_mpa if later else zero_mpa
        return zero_mpa - was_mpa, later[0].time if later else FOREVER

    def revise(self, entry: Entry, copied: CopiedBlock | None) -> Entry:
        start, own = entry.block.start, entry.block
        if copied and copied.extra:
            if not (own.samples or entry.measured):
                return self._add_extra(entry, copied.block)
            copied = None
        if start > self._end - _SLACK_S:
            self._shares.add("later", entry.measured.whole if entry.measured else own)
            return self._revision.revise(entry, self._rezeroed if self._rezero[0] else None)
        later = self._later_part(entry)
        self._shares.add("later", later or GaugeBlock(own.gauge, start))
        if later is None or later.samples < own.samples:
            self._shares.add("known", entry.measured.whole if entry.measured else own)
        new = self._merge(entry, copied, later)
        outlines = outlines_of(new.block, self._gauge)
        before_end = [o for o in outlines if start + o.first_s < self._end - _SLACK_S]
        self._linking.add(before_end, edit_ids(self._gauge.past.edits, start))
        return new

    def _later_part(self, entry: Entry) -> GaugeBlock | None:
        """What the store has of a block after the copy's end."""
        own, time = entry.measured.whole if entry.measured else entry.block, self._own_time
        if not own.samples or time.overlap(self._end, own.start + BLOCK_S) <= _SLACK_S:
            return None
        if time.overlap(own.start, self._end) > _SLACK_S:
            twice = self._last.get(own.start)
            found = twice and aligned(own, twice, self._gauge)
            return shifted(found.edited, self._rezero[0]) if found else None
        return shifted(own, self._rezero[0])

    def _rezeroed(self, measured: MeasuredBlock) -> MeasuredBlock:
        by_mpa, until = self._rezero
        return measured.changed(lambda b: shifted(b, by_mpa) if b.start + BLOCK_S <= until else b)

    def _merge(self, entry: Entry, copied: CopiedBlock | None, later: GaugeBlock | None) -> Entry:
        own, measured, start = entry.block, entry.measured, entry.block.start
        as_measured = measured.whole if measured and measured.parts else own
        if copied is None and later:  # the shore has nothing of this block
            self._shares.add("later", as_measured if later.samples < own.samples else later)
            return self._revision.revise(entry, self._with_anchor(start, self._rezeroed))
        block, original = (copied.block, copied.original) if copied else (own, as_measured)
        ids, was = (edit_ids(each, start) for each in (self._edits, self._before.edits))
        ids, original = ids if copied else was, (original if ids or not copied else None) or block
        if copied and not later and as_measured.samples > original.samples > 0:
            return self._merge(entry, None, None)
        self._account(block, original, is_new=not is_same_signal(as_measured, original))
        recounted = measured.recounted if measured else None
        is_whole = not ids or (recounted is not None and recounted.edits == ids)
        is_booked = ids == edit_ids(self._gauge.past.edits, start) and not later
        booked = (block.rainflow, block.wave or 0.0) if is_booked else None
        if not later and was == ids and is_whole and is_same_signal(own, block):
            self._changes += Tally.unpack(recounted.change if recounted and ids else b"")
            booked = (
                booked
                if own.rainflow != block.rainflow
                else booked and (own.rainflow, own.wave or 0.0)
            )
            return self._revision.revise(entry, self._with_anchor(start, None), booked)
        part = as_measured if is_same_signal(as_measured, original) else self._outlined(original)
        new = MeasuredBlock({LIVE: part})
        if ids:
            change = likely_tally(block, self._curve) - likely_tally(original, self._curve)
            change.miss(original.valid_s - block.valid_s)
            self._changes += change
            new = replace(new, recounted=Recounted(ids, self._outlined(block), change.pack()))
        new = new.with_part(LIVE, later) if later else new
        return self._revision.revise(entry, self._with_anchor(start, lambda _: new), booked)

    def _outlined(self, block: GaugeBlock) -> GaugeBlock:
        chain = chain_at(self._gauge, min(block.start + BLOCK_S / 2, self._end - 1))
        return replace(
            block, outlines=pack_outlines(outlines_of(block, self._gauge, chain)) or None
        )

    def _with_anchor(self, start: int, change: Change | None) -> Change | None:
        given = self._copy.residual
        if given is None or start != block_start(given.time - _SLACK_S):
            return change
        # If the block went on after it, the block's rough outline must come after it too.
        last_s = given.time - start if given.time >= self._end else -1.0
        points = np.array(given.total) + self._level_mpa, np.array(given.wave) + self._level_mpa
        chain = chain_at(self._gauge, given.time - _SLACK_S)
        stamp = self._revision.chains.stamp(edit_ids(self._gauge.past.edits, start))
        anchor = Outline(ANCHOR, 0.0, last_s, chain, stamp, (0.0, 0.0), points)
        part = GaugeBlock(self._gauge.settings.id, start, outlines=pack_outlines([anchor]))

        def anchored(measured: MeasuredBlock) -> MeasuredBlock:
            measured = change(measured) if change else measured
            return replace(measured.with_part(LIVE, part), linked=measured.linked)

        return anchored

    def _account(self, block: GaugeBlock, original: GaugeBlock, *, is_new: bool) -> None:
        """For a block up to the copy's end."""
        self._sums = self._sums.merged(_amounts(block))
        received_s = original.valid_s + original.invalid_samples / self._copy.rate_hz
        self._missing_s += received_s - block.valid_s
        likely, span_s = likely_tally(block, self._curve), min(self._end - block.start, BLOCK_S)
        self._likely += likely
        if (cycles := self._copy.cycles) and (beyond_s := block.start + span_s - cycles.time) > 1:
            self._later += likely.times(np.full(1, min(beyond_s / span_s, 1.0)))
        if is_new:
            self.brought_back += bool(received_s)
            self._gauge.sequencer.covered.take(block.start, block.start + span_s)
            self._cover(original, received_s, span_s)

    def _cover(self, block: GaugeBlock, received_s: float, span_s: float) -> None:
        """Where in a block its samples lie is not known ashore. Most go on from another's."""
        first, last = float(block.start), block.start + span_s
        if received_s < span_s - 2 * _SLACK_S:
            follows = span_s == BLOCK_S and first - _SLACK_S in self._gauge.sequencer.covered
            first, last = (first, first + received_s) if follows else (last - received_s, last)
        cover(self._gauge, [(first, last)] if received_s else [])

    def _add_extra(self, entry: Entry, block: GaugeBlock) -> Entry:
        if block.start < self._end:
            self._account(block, block, is_new=True)
        else:
            self.brought_back += 1
            self._extra += likely_tally(block, self._curve)
            self._cover(block, block.valid_s, BLOCK_S)
        outlines = outlines_of(block, self._gauge)
        new = MeasuredBlock({LIVE: replace(block, outlines=pack_outlines(outlines))})
        return self._revision.revise(entry, lambda _: new, (block.rainflow, block.wave or 0.0))

    def finish(self) -> None:
        gauge, covered = self._gauge, self._gauge.sequencer.covered
        gauge.past.unplaced = self._unplaced()
        end = max(covered.ends, default=0.0)
        self._revision.finish(
            self._tally, end if self._is_latest or end > gauge.reached + 1 else None
        )

    def _unplaced(self) -> GaugeBlock | None:
        """What the totals have, but no block: it was still in the outbox, or in the open block."""
        totals, sums, damage = self._copy.totals, self._sums, self._copy.totals.damage
        rainflow = (damage.rainflow or 0.0) - sums.rainflow
        if totals.samples <= sums.samples or rainflow < 0:
            return None
        samples, waves = totals.samples - sums.samples, (damage.wave or 0.0) - (sums.wave or 0.0)
        valid_s, is_filtered = samples / self._copy.rate_hz, damage.narrow_band is not None
        self._missing_s -= valid_s
        narrow_band = (damage.narrow_band or 0.0) - (sums.narrow_band or 0.0)
        return GaugeBlock(
            sums.gauge,
            0,
            samples=samples,
            valid_s=valid_s,
            rainflow=rainflow,
            wave=max(waves, 0.0) if is_filtered else None,
            narrow_band=max(narrow_band, 0.0) if is_filtered else None,
            slams=max((totals.slams or 0) - (sums.slams or 0), 0),
            dynamic_max_mpa=totals.largest_seen.max,
            dynamic_min_mpa=totals.largest_seen.min,
        )

    def _tally(self, own: Tally) -> Tally:
        """The copy's histograms, unless a correction has overtaken them."""
        copy, tally = self._copy, self._likely
        if copy.cycles:
            sent = tally_of(copy.cycles) + self._later
            damage = CycleHistogram(sent.cycles[0]).damage(self._curve)
            if abs(damage - (copy.totals.damage.rainflow or 0.0)) <= 0.05 * damage:
                tally = sent
        tally.cycles[:] -= self._linking.cycles()
        tally.faults[:] = [copy.totals.faults.get(name, 0) for name in FAULTS]
        tally.miss(self._missing_s)
        later = self._shares.part(own, "later")
        later.spectra[:] = own.spectra
        return later + tally - self._changes + self._extra


def _amounts(block: GaugeBlock) -> GaugeBlock:
    names = "samples", "valid_s", "rainflow", "wave", "narrow_band", "slams"
    return GaugeBlock(block.gauge, 0, **{name: getattr(block, name) for name in names})
