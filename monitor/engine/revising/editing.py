"""Make the block that the record shows from what was measured, and the gauge's edits."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from monitor.engine.gauge import Gauge
from monitor.engine.revising.measured import LIVE, MeasuredBlock, Recounted, edit_ids, merged_parts
from monitor.engine.revising.offsets import Offset, zero_error_mpa
from monitor.engine.revising.outlining import aligned, is_outlined, with_outlines
from monitor.engine.revising.recount import CountedTwice, is_edited_by
from monitor.engine.revising.shares import Shares, scaled
from monitor.engine.revising.tally import Tally
from monitor.engine.revising.whole_blocks import edited, shifted
from monitor.results import ANCHOR, BLOCK_S, GaugeBlock, pack_outlines, unpack_outlines


@dataclass
class Recounts:
    """By the start of their blocks: with the edits, and only for the outlines that some lack."""

    edited: Mapping[int, CountedTwice] = field(default_factory=dict)
    plain: Mapping[int, CountedTwice] = field(default_factory=dict)


class Editor:
    """It is given all the blocks in time order: to `edit`, or to `leave` as they are."""

    def __init__(self, gauge: Gauge, recounts: Recounts) -> None:
        self._gauge, self.recounts, self._curve = gauge, recounts, gauge.settings.basis.curve
        self.edits = gauge.past.edits_in_force
        self.offset = Offset(gauge)
        self._changes, self._shares = Tally(), Shares(self._curve)
        # The factor on each block that has been edited whole, for want of its samples.
        self.whole: dict[int, float] = {}

    def leave(self, block: GaugeBlock) -> None:
        if self.edits:
            self._shares.add(1.0, block)

    def with_recount(self, measured: MeasuredBlock, start: int) -> MeasuredBlock:
        if (live := measured.parts.get(LIVE)) is None:
            return replace(measured, recounted=None)
        live = with_outlines(live, self.recounts.plain.get(start), self._gauge)
        twice, recounted = self.recounts.edited.get(start), measured.recounted
        # One from the shore stays: the residual that came with it follows from it.
        held = measured.recount_under(self.edits)
        is_wanted = edit_ids(self.edits, start) and (held is None or is_outlined(held.block))
        if is_wanted and twice and (found := aligned(live, twice, self._gauge)):
            within = [] if found.shift_mpa else edit_ids(self.edits, start, within=True)
            ids = within or edit_ids(self.edits, start)
            recounted = Recounted(ids, found.edited, found.change, found.shifts, found.shift_mpa)
        return replace(measured, parts=measured.parts | {LIVE: live}, recounted=recounted)

    def edit(self, measured: MeasuredBlock, start: int) -> GaugeBlock:
        """Its damage has yet to be linked."""
        recounted, is_reached = measured.recount_under(self.edits), edit_ids(self.edits, start)
        zero_mpa = zero_error_mpa(self._gauge.record, self.edits, start) if is_reached else 0.0
        parts, anchors = [GaugeBlock(self._gauge.settings.id, start)], b""
        for origin, part in measured.parts.items():
            if origin == LIVE and recounted:
                self._changes += Tally.unpack(recounted.change)
                self.leave(new := recounted.block)
            elif is_reached:
                new = self._edit_whole(part, origin)
            else:
                self.leave(new := part)
            anchors += _outlines(part, anchors=True)
            new = shifted(replace(new, outlines=_outlines(new, anchors=False)), zero_mpa)
            parts.append(self.offset.applied(new) if origin == LIVE else new)
        self.offset.add(recounted)
        block = merged_parts(parts)
        return replace(block, outlines=(block.outlines or b"") + anchors)

    def _edit_whole(self, part: GaugeBlock, origin: int) -> GaugeBlock:
        """One sensor's share in a derived gauge cannot be scaled without the samples."""
        settings, zero_mpa = self._gauge.settings, self._gauge.record.zero_at(part.start + BLOCK_S)
        edits = [
            each
            if each.sensor == settings.id or all(is_edited_by(s, each) for s in settings.sources)
            else replace(each, factor=0.0)
            for each in self.edits
            if not each.factor or origin <= each.imports
        ]
        new, factor = edited(part, edits, self._curve, zero_mpa)
        self._shares.add(factor, part)
        if new is not part:
            self.whole[part.start] = factor
            self._changes.miss(part.valid_s - new.valid_s)
        return new

    def edit_tally(self, measured: Tally) -> Tally:
        """After the last block."""
        tally = measured + self._changes
        if not self.whole:
            return tally
        factors = [each for each in self._shares.groups if isinstance(each, float) and each]
        result = sum((scaled(self._shares.part(tally, each), each) for each in factors), Tally())
        result.miss(tally.missing_s - result.missing_s)
        return result


def _outlines(block: GaugeBlock, *, anchors: bool) -> bytes:
    outlines = unpack_outlines(block.outlines)
    return pack_outlines(each for each in outlines if (each.kind == ANCHOR) == anchors)
