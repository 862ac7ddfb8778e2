"""Work out a gauge's blocks and totals anew, after a change to its edits or to its blocks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.engine.gauge import Gauge
from monitor.engine.past import Past
from monitor.engine.record import Record
from monitor.engine.revising.chains import Chains, Pair
from monitor.engine.revising.measured import LIVE, MeasuredBlock, Recounted
from monitor.engine.revising.offsets import Offset, zero_error_mpa
from monitor.engine.revising.outlining import (
    aligned,
    is_outlined,
    once_linked,
    outlines_of,
    with_outlines,
)
from monitor.engine.revising.placing import go_on_from
from monitor.engine.revising.recount import CountedTwice, is_edited_by
from monitor.engine.revising.shares import Shares, scaled, tidy
from monitor.engine.revising.tally import Tally, half_cycles
from monitor.engine.revising.whole_blocks import edited, factor_at, range_mpa, shifted, with_damage
from monitor.fatigue import CycleHistogram
from monitor.results import (
    ANCHOR,
    BLOCK_S,
    COUNTED,
    UNLINKED,
    Edit,
    GaugeBlock,
    Outline,
    pack_outlines,
    unpack_outlines,
)

_SUMS = (
    *("samples", "invalid_samples", "valid_s", "rainflow", "filtered_rainflow", "wave"),
    *("narrow_band", "slams", "dynamic_extremes_mpa", "climate"),
)


class Entry(NamedTuple):
    """A block in the record, empty if there is none, and what was measured if that differs."""

    block: GaugeBlock
    measured: MeasuredBlock | None = None


Change = Callable[[MeasuredBlock], MeasuredBlock]


@dataclass
class Recounts:
    """By the start of their blocks: with the edits, and only for the outlines that some lack."""

    edited: Mapping[int, CountedTwice] = field(default_factory=dict)
    plain: Mapping[int, CountedTwice] = field(default_factory=dict)


def edit_ids(edits: Sequence[Edit], start: int) -> list[str]:
    return sorted(each.id for each in edits if each.reaches(start))


class Revision:
    """`revise` takes every block in time order, and then `finish` changes the gauge.

    The gauge has its new `past` already, and `before` is the one that its blocks follow. The blocks
    are linked twice, as they were and as they will be. Only those that differ get a new damage.
    """

    def __init__(self, gauge: Gauge, before: Past, recounts: Recounts | None = None) -> None:
        self.gauge, self._before, self._recounts = gauge, before, recounts or Recounts()
        self._curve = curve = gauge.settings.basis.curve
        self._was, self.chains = Chains(curve, before.joined), Chains(curve, gauge.past.joined)
        self._old_offset, self._offset = Offset(gauge), Offset(gauge)
        self._edits = [each for each in gauge.past.edits if not each.undone]
        self.sums, self._range_mpa = Record(), 0.0
        self._changes, self._shares = Tally(), Shares(curve)
        self._recent = {block.start for each in gauge.segments.values() for block in each.recent}
        self._last: GaugeBlock | None = None
        self._latest: dict[int, GaugeBlock] = {}
        # The starts of the blocks that an edit has taken whole, and of those linked roughly.
        self.whole: list[int] = []
        self.rough: list[int] = []
        self.follows_rough = False

    def revise(
        self, entry: Entry, change: Change | None = None, booked: Pair | None = None
    ) -> Entry:
        """`booked` is a damage for the block that holds whatever its linking."""
        stored, measured = entry
        start, gauge = stored.start, self.gauge
        self._old_offset.reach(start)
        self._offset.reach(start)
        if measured is None:
            stored = with_outlines(stored, self._recounts.plain.get(start), gauge)
        was, ids = edit_ids(self._before.edits, start), edit_ids(self._edits, start)
        outlines = outlines_of(stored, gauge)
        linked = self._was.add(outlines, was)
        if not (measured or change or ids or self._offset.mpa != self._old_offset.mpa):
            relinked = self.chains.add(outlines, ids)
            if _is_same(
                *((booked, _damages(stored)) if booked else (_sum(linked), _sum(relinked))), stored
            ):
                return self._count(Entry(stored), [(stored, 1.0)])
            measured = self._as_measured(stored, outlines, linked)
            block = self._offset.applied(measured.whole)
            parts = [(block, 1.0)]
        else:
            measured = measured or self._as_measured(stored, outlines, linked)
            old = measured.recounted
            self._old_offset.add(old if old and old.edits == was else None)
            measured = self._recounted(change(measured) if change else measured, start, ids)
            block, parts = self._edited(measured, start, ids)
            relinked = self.chains.add(outlines_of(block, gauge), ids)
        return self._count(self._booked(stored, measured, block, relinked, booked), parts)

    def _as_measured(
        self, stored: GaugeBlock, outlines: list[Outline], linked: list[Pair]
    ) -> MeasuredBlock:
        if not (stored.samples or stored.invalid_samples or outlines):
            return MeasuredBlock({})
        part = self._old_offset.applied(self._with(stored, outlines, linked), -1.0)
        return MeasuredBlock({origin_of(stored): part}, None, _sum(linked))

    def _with(self, block: GaugeBlock, outlines: list[Outline], linked: list[Pair]) -> GaugeBlock:
        pairs = zip(outlines, linked, strict=True)
        packed = pack_outlines(once_linked(*each, block, self._curve) for each in pairs)
        return replace(block, outlines=packed or None)

    def _recounted(self, measured: MeasuredBlock, start: int, ids: list[str]) -> MeasuredBlock:
        if (live := measured.parts.get(LIVE)) is None:
            return replace(measured, recounted=None)
        live = with_outlines(live, self._recounts.plain.get(start), self.gauge)
        twice, recounted = self._recounts.edited.get(start), measured.recounted
        is_from_shore = recounted and recounted.edits == ids and not is_outlined(recounted.block)
        if ids and twice and not is_from_shore and (found := aligned(live, twice, self.gauge)):
            recounted = Recounted(ids, found.edited, found.change, found.shifts, found.shift_mpa)
        return replace(measured, parts=measured.parts | {LIVE: live}, recounted=recounted)

    def _edited(
        self, measured: MeasuredBlock, start: int, ids: list[str]
    ) -> tuple[GaugeBlock, list[tuple[GaugeBlock, float]]]:
        """The block, and each part with the factor that its counts have yet to be given."""
        recounted = measured.recounted
        recounted = recounted if recounted and recounted.edits == ids else None
        block, parts, anchors = GaugeBlock(self.gauge.settings.id, start), [], list[Outline]()
        for origin, part in measured.parts.items():
            anchors += (each for each in unpack_outlines(part.outlines) if each.kind == ANCHOR)
            if origin == LIVE and recounted:
                self._changes += Tally.unpack(recounted.change)
                new = part = recounted.block
                factor = 1.0
            else:
                new, factor = self._edited_whole(part, origin) if ids else (part, 1.0)
            own = (each for each in unpack_outlines(new.outlines) if each.kind != ANCHOR)
            new = replace(new, outlines=pack_outlines(own))
            new = shifted(
                new, zero_error_mpa(self.gauge.record, self._edits, start) if ids else 0.0
            )
            block = _merged(block, self._offset.applied(new) if origin == LIVE else new)
            parts.append((part, factor))
        self._offset.add(recounted)
        return replace(block, outlines=(block.outlines or b"") + pack_outlines(anchors)), parts

    def _edited_whole(self, part: GaugeBlock, origin: int) -> tuple[GaugeBlock, float]:
        """One sensor's share in a derived gauge cannot be scaled without the samples."""
        settings, record = self.gauge.settings, self.gauge.record
        edits = [
            each
            if each.sensor == settings.id or all(is_edited_by(s, each) for s in settings.sources)
            else replace(each, factor=0.0)
            for each in self._edits
            if not each.factor or origin <= each.imports
        ]
        new, factor = edited(part, edits, self._curve, record.zero_at(part.start + BLOCK_S))
        if new is not part:
            self.whole.append(part.start)
            self._changes.miss(part.valid_s - new.valid_s)
        return new, factor

    def _booked(
        self,
        stored: GaugeBlock,
        measured: MeasuredBlock,
        block: GaugeBlock,
        linked: list[Pair],
        booked: Pair | None,
    ) -> Entry:
        """Give the block the damage that goes with its linking."""
        outlines, parts = outlines_of(block, self.gauge), measured.parts.values()
        whole = self._offset.applied(_whole(block, measured))
        is_plain = _figures(block) == _figures(whole)
        as_measured = is_plain and _is_same(measured.linked, _sum(linked), block)
        is_rough = any(each.kind not in (COUNTED, ANCHOR) for each in outlines)
        block = self._with(block, outlines, linked)
        if block.samples and booked:
            block = replace(block, rainflow=booked[0], wave=block.wave and booked[1])
        elif as_measured:
            block = replace(whole, outlines=block.outlines)
        elif block.samples:
            damages = _sum(
                [
                    each.closed if each.kind == UNLINKED else _sum([each.closed, more])
                    for each, more in zip(outlines, linked, strict=True)
                ]
            )
            if _figures(block) == _figures(stored) and _is_same(damages, _damages(stored), block):
                block = replace(stored, outlines=block.outlines)
            else:
                damages = max(damages[0], 0.0), max(damages[1], 0.0)
                block = with_damage(block, self._curve, damages, self.chains.largest_mpa())
                self.rough += [block.start] * is_rough
                self.follows_rough |= self.chains.is_rough
        is_rebooked = is_rough and measured.linked is not None and not (booked or as_measured)
        needed = len(parts) > 1 or not is_plain or is_rebooked
        if recounted := measured.recounted:
            needed |= recounted.edits == edit_ids(self._edits, block.start)
        return Entry(block, measured if needed else None)

    def _count(self, entry: Entry, parts: list[tuple[GaugeBlock, float]]) -> Entry:
        block = entry.block
        self.sums.add(block, 1.0)
        self.sums.closed.clear()
        self._range_mpa = max(self._range_mpa, range_mpa(block))
        for part, factor in parts if self._edits else ():
            self._shares.add(factor, part)
        self._last = block if block.samples else self._last
        if block.start in self._recent:
            self._latest[block.start] = block
        return entry

    def finish(
        self, change: Callable[[Tally], Tally] | None = None, end: float | None = None
    ) -> None:
        """`change` is given the counts within the blocks, as measured, and returns the new ones.

        `end` is where the samples now end, if that has changed.
        """
        gauge, past = self.gauge, self.gauge.past
        measured = Tally.of(gauge) - Tally.unpack(past.adjustment)
        measured.cycles[:] -= self._was.cycles()
        measured = change(measured) if change else measured
        if unplaced := past.unplaced:
            self.sums.add(replace(unplaced, valid_s=0.0), 1.0)
            self.sums.valid_s += unplaced.valid_s
        for name in _SUMS:
            setattr(gauge.record, name, getattr(self.sums, name))
        self._carry_on()
        if end is not None:
            go_on_from(gauge, self._last, self.chains, end)
        tally, halves = self._scaled_by_share(measured + self._changes), half_cycles(gauge)
        tally.cycles[:] += (linking := self.chains.cycles()) - halves
        tally.cycles[..., 0] = tally.cycles[..., 0].round(6)
        tally.cycles[tally.cycles[..., 0] == 0] = 0.0
        if self._edits or change:
            self._make_consistent(tally, halves)
        tally.cycles[:] += halves
        tally.put_in(gauge)
        tally.cycles[:] -= linking
        past.adjustment = (tally - measured).pack() if self._edits else b""

    def _scaled_by_share(self, tally: Tally) -> Tally:
        if not self.whole:
            return tally
        factors = [factor for factor in self._shares.groups if isinstance(factor, float) and factor]
        parts = (scaled(self._shares.part(tally, factor), factor) for factor in factors)
        result = sum(parts, Tally())
        result.miss(tally.missing_s - result.missing_s)
        return result

    def _make_consistent(self, closed: Tally, halves: Floats) -> None:
        """The blocks say what the damage is. The histogram may have been only estimated."""
        record, curve = self.gauge.record, self._curve
        tidy(closed, max(self._range_mpa, self.chains.largest_mpa()), record.dynamic_extremes_mpa)
        # On another slope than 3, the histogram gives the damage only so nearly.
        least = 1e-11 if (curve.m, curve.m2) == (3, None) else 2e-3
        for bins, own, total in zip(
            closed.cycles, halves, (record.rainflow, record.wave), strict=True
        ):
            found, of_halves = (CycleHistogram(each).damage(curve) for each in (bins, own))
            if found and abs((ratio := max(total - of_halves, 0.0) / found) - 1) > least:
                bins *= ratio if abs(ratio - 1) > 1e-3 else (1.0, ratio)

    def _carry_on(self) -> None:
        """Let the running counts go on from the revised blocks."""
        self._offset.take_over_from(self._old_offset)
        for segment in self.gauge.segments.values():
            old, new = (each.residuals(segment.chain) for each in (self._was, self.chains))
            for count, was, points in zip((segment.total, segment.wave), old, new, strict=True):
                if not np.array_equal(was, points):
                    count.start_from(points)
            starts = dict.fromkeys(block.start for block in segment.recent)
            if any(each.reaches(s) for s in starts for each in (*self._edits, *self._before.edits)):
                segment.recent = [self._latest[s] for s in starts if s in self._latest]
            segment.slam_times = [t for t in segment.slam_times if factor_at(self._edits, t)]
            if segment.last_jump and factor_at(self._edits, segment.last_jump.time) != 1:
                segment.last_jump = None


def origin_of(block: GaugeBlock) -> int:
    """Of a block that has only one."""
    return max(
        (-each.chain for each in unpack_outlines(block.outlines) if each.chain < 0), default=LIVE
    )


def _merged(block: GaugeBlock, part: GaugeBlock) -> GaugeBlock:
    return block.merged(part) if block.samples or block.invalid_samples or block.outlines else part


def _whole(like: GaugeBlock, measured: MeasuredBlock) -> GaugeBlock:
    return reduce(_merged, measured.parts.values(), GaugeBlock(like.gauge, like.start))


def _figures(block: GaugeBlock) -> GaugeBlock:
    """Those that the linking has no part in."""
    return replace(block, rainflow=0.0, wave=None, spectrum=b"", wave_spectrum=b"", outlines=None)


def _damages(block: GaugeBlock) -> Pair:
    return block.rainflow, block.wave or 0.0


def _sum(pairs: Sequence[Pair]) -> Pair:
    return sum(each[0] for each in pairs), sum(each[1] for each in pairs)


def _is_same(one: Pair | None, other: Pair, block: GaugeBlock) -> bool:
    return one is not None and all(
        abs(a - b) <= 1e-11 * min(block.rainflow, max(abs(a), abs(b), 1e-3 * block.rainflow))
        for a, b in zip(one, other, strict=True)
    )
