"""Merge the shore's copy of a gauge with what the store has.

The copy speaks for the time up to its last sample. Whatever the store has counted after that is
linked to the copy's residual, as if the count had never been lost.
"""

from dataclasses import replace

import numpy as np

from monitor.codec import clone
from monitor.engine.gauge import Gauge
from monitor.engine.revising.copy_sums import CopySums
from monitor.engine.revising.measured import LIVE, MeasuredBlock, Recounted, edit_ids
from monitor.engine.revising.outlining import NO_STAMP, aligned, chain_at, outlines_of
from monitor.engine.revising.placing import cover
from monitor.engine.revising.recount import CountedTwice
from monitor.engine.revising.revision import Change, Entry, Revision
from monitor.engine.revising.shares import Shares, likely_tally
from monitor.engine.revising.shore_copy import (
    SLACK_S,
    CopiedBlock,
    GaugeCopy,
    is_same_signal,
    take_past,
    take_zeros,
)
from monitor.engine.revising.summaries import shift_mpa
from monitor.engine.revising.tally import Tally
from monitor.engine.revising.whole_blocks import shifted
from monitor.results import ANCHOR, BLOCK_S, Edit, GaugeBlock, Outline, block_start, pack_outlines
from monitor.utc import FOREVER


class Restoration:
    """As a `Revision`. `last` is the result of the copy's `recount`."""

    def __init__(self, gauge: Gauge, copy: GaugeCopy, last: dict[int, CountedTwice]) -> None:
        self._gauge, self._copy, self._last, self._end = gauge, copy, last, copy.end
        self._curve, self._before = gauge.settings.basis.curve, clone(gauge.past)
        self._own_time = clone(gauge.sequencer.covered)
        self._level_mpa = (copy.residual.shift_mpa if copy.residual else 0.0) - shift_mpa(gauge)
        take_past(gauge, copy)
        self._rezero_mpa, self._rezero_until = take_zeros(gauge, copy, self._level_mpa)
        self._revision, self._sums = Revision(gauge, self._before), CopySums(gauge, copy)
        # The store's own blocks before and after the copy's end, and the tally of later extras.
        self._shares, self._extra = Shares(self._curve), Tally()
        self.brought_back = 0

    def revise(self, entry: Entry, copied: CopiedBlock | None) -> Entry:
        own, start = entry.as_measured, entry.block.start
        if copied and copied.extra:
            if not own.samples:
                return self._add_extra(entry, copied.block)
            copied = None
        if start > self._end - SLACK_S:
            self._shares.add("later", own)
            return self._revision.revise(entry, self._rezeroed if self._rezero_mpa else None)
        later = self._later_part(own)
        if later is None or (copied and later.samples < own.samples):
            self._shares.add("earlier", own)
        if later:
            self._shares.add("later", later if copied else own)
        if later and not copied:
            new = self._revision.revise(entry, self._with_anchor(start, self._rezeroed))
        else:
            new = self._merge(entry, *self._truest(entry, copied, later), later)
        self._sums.link(new.block)
        return new

    def _later_part(self, own: GaugeBlock) -> GaugeBlock | None:
        """What the store has of a block after the copy's end."""
        if not own.samples or self._own_time.overlap(self._end, own.start + BLOCK_S) <= SLACK_S:
            return None
        if self._own_time.overlap(own.start, self._end) <= SLACK_S:
            return shifted(own, self._rezero_mpa)
        found = (twice := self._last.get(own.start)) and aligned(own, twice, self._gauge)
        return shifted(found.edited, self._rezero_mpa) if found else None

    def _rezeroed(self, measured: MeasuredBlock) -> MeasuredBlock:
        by_mpa, until = self._rezero_mpa, self._rezero_until
        return measured.changed(lambda b: shifted(b, by_mpa) if b.start + BLOCK_S <= until else b)

    def _truest(
        self, entry: Entry, copied: CopiedBlock | None, later: GaugeBlock | None
    ) -> tuple[GaugeBlock, GaugeBlock, list[Edit]]:
        """A block, its original and its edits: the shore's, unless the store has more samples."""
        if copied:
            edits = self._copy.past.edits if self._copy.past else []
            original = (edit_ids(edits, copied.block.start) and copied.original) or copied.block
            if later or not entry.as_measured.samples > original.samples > 0:
                return copied.block, original, edits
        return entry.block, entry.as_measured, self._before.edits

    def _merge(
        self,
        entry: Entry,
        block: GaugeBlock,
        original: GaugeBlock,
        edits: list[Edit],
        later: GaugeBlock | None,
    ) -> Entry:
        own, start = entry.block, entry.block.start
        has_original = is_same_signal(entry.as_measured, original)
        self._add_to_sums(block, original, is_new=not has_original)
        ids, was, now = (
            edit_ids(e, start) for e in (edits, self._before.edits, self._gauge.past.edits)
        )
        # The store's own block has more digits, if it is the same.
        truest = own if own.rainflow == block.rainflow else block
        booked = (truest.rainflow, truest.wave or 0.0) if ids == now and not later else None
        recounted = entry.measured and entry.measured.recount_under(self._before.edits)
        if not later and ids == was and (recounted or not ids) and is_same_signal(own, block):
            self._sums.changes += Tally.unpack(recounted.change if recounted else b"")
            return self._revision.revise(entry, self._with_anchor(start, None), booked)
        new = MeasuredBlock({LIVE: entry.as_measured if has_original else self._outlined(original)})
        if ids:
            change = likely_tally(block, self._curve) - likely_tally(original, self._curve)
            change.miss(original.valid_s - block.valid_s)
            self._sums.changes += change
            needed = edit_ids(edits, start, within=True) or ids
            new = replace(new, recounted=Recounted(needed, self._outlined(block), change.pack()))
        new = new.with_part(LIVE, later) if later else new
        return self._revision.revise(entry, self._with_anchor(start, lambda _: new), booked)

    def _outlined(self, block: GaugeBlock) -> GaugeBlock:
        chain = chain_at(self._gauge, min(block.start + BLOCK_S / 2, self._end - 1))
        return replace(
            block, outlines=pack_outlines(outlines_of(block, self._gauge, chain)) or None
        )

    def _with_anchor(self, start: int, change: Change | None) -> Change | None:
        given = self._copy.residual
        if given is None or start != block_start(given.time - SLACK_S):
            return change
        # If the block went on after it, the block's rough outline must come after it too.
        last_s = given.time - start if given.time >= self._end else -1.0
        points = np.array(given.total) + self._level_mpa, np.array(given.wave) + self._level_mpa
        chain = chain_at(self._gauge, given.time - SLACK_S)
        stamp = self._revision.chains.stamp(edit_ids(self._gauge.past.edits, start))
        ashore = self._copy.past.edits if self._copy.past else []
        if any(
            each not in ashore and each.first < given.time
            for each in self._gauge.past.edits_in_force
        ):
            stamp = NO_STAMP
        anchor = Outline(ANCHOR, 0.0, last_s, chain, stamp, (0.0, 0.0), points)
        part = GaugeBlock(self._gauge.settings.id, start, outlines=pack_outlines([anchor]))

        def anchored(measured: MeasuredBlock) -> MeasuredBlock:
            measured = change(measured) if change else measured
            return replace(measured.with_part(LIVE, part), linked=measured.linked)

        return anchored

    def _add_to_sums(self, block: GaugeBlock, original: GaugeBlock, *, is_new: bool) -> None:
        received_s = original.valid_s + original.invalid_samples / self._copy.rate_hz
        self._sums.add(block, received_s)
        if is_new:
            self._cover(block.start, min(self._end - block.start, BLOCK_S), received_s)

    def _cover(self, start: int, span_s: float, received_s: float) -> None:
        """Where in a block its samples lie is not known ashore. Most go on from another's."""
        first, last, covered = float(start), start + span_s, self._gauge.sequencer.covered
        covered.take(first, last)
        if received_s < span_s - 2 * SLACK_S:
            follows = span_s == BLOCK_S and first - SLACK_S in covered
            first, last = (first, first + received_s) if follows else (last - received_s, last)
        cover(self._gauge, [(first, last)] if received_s else [])
        self.brought_back += bool(received_s)

    def _add_extra(self, entry: Entry, block: GaugeBlock) -> Entry:
        if block.start < self._end:
            self._add_to_sums(block, block, is_new=True)
        else:
            self._extra += likely_tally(block, self._curve)
            self._cover(block.start, BLOCK_S, block.valid_s)
        outlines = pack_outlines(outlines_of(block, self._gauge))
        new = MeasuredBlock({LIVE: replace(block, outlines=outlines)})
        return self._revision.revise(entry, lambda _: new, (block.rainflow, block.wave or 0.0))

    def finish(self) -> None:
        def merged(own: Tally) -> Tally:
            later = self._shares.part(own, "later")
            later.spectra[:] = own.spectra
            return later + self._sums.tally() + self._extra

        gauge, covered = self._gauge, self._gauge.sequencer.covered
        gauge.past.unplaced = unplaced = self._sums.unplaced()
        # Its time is not known. Most likely it is the latest that no block has.
        left_s = unplaced.valid_s if unplaced else 0.0
        for first, last in reversed(covered.missing(-FOREVER, self._end)):
            cover(gauge, [(max(first, last - left_s), last)] * (left_s > SLACK_S))
            left_s -= last - first
        end = max(covered.ends, default=0.0)
        is_later = end > gauge.reached + SLACK_S or not gauge.live
        self._revision.finish(merged, end if is_later else None)
        gauge.record.spectra.mode_hz = gauge.record.spectra.mode_hz or self._copy.totals.mode_hz
