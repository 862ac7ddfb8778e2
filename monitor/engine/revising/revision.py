"""Work out a gauge's blocks and totals anew, after a change to its edits or to its blocks."""

from collections.abc import Callable, Iterable
from copy import deepcopy
from dataclasses import replace
from typing import NamedTuple

from monitor.engine.gauge import Gauge
from monitor.engine.past import Past
from monitor.engine.revising.chains import Chains, Pair
from monitor.engine.revising.editing import Editor, Recounts
from monitor.engine.revising.measured import MeasuredBlock, edit_ids, merged_parts, origin_of
from monitor.engine.revising.offsets import Offset
from monitor.engine.revising.outlining import once_linked, outlines_of, with_outlines
from monitor.engine.revising.placing import follow_revision, go_on_from
from monitor.engine.revising.shares import make_consistent
from monitor.engine.revising.sums import Sums
from monitor.engine.revising.tally import Tally, half_cycles
from monitor.engine.revising.whole_blocks import with_damage
from monitor.results import ROUGH, UNLINKED, GaugeBlock, Outline, pack_outlines

Change = Callable[[MeasuredBlock], MeasuredBlock]


class Entry(NamedTuple):
    """A block in the record, empty if there is none, and what was measured if that differs."""

    block: GaugeBlock
    measured: MeasuredBlock | None = None

    @property
    def as_measured(self) -> GaugeBlock:
        return self.measured.whole if self.measured and self.measured.parts else self.block


class _Linked(NamedTuple):
    """A block with its outlines in order, and the damage that the linking adds for each."""

    block: GaugeBlock
    outlines: list[Outline]
    added: list[Pair]

    @property
    def linking(self) -> Pair:
        return _sum(self.added)

    @property
    def damages(self) -> Pair:
        linking = (more for each, more in zip(*self[1:], strict=True) if each.kind != UNLINKED)
        total, wave = _sum([*(each.closed for each in self.outlines), *linking])
        return max(total, 0.0), max(wave, 0.0)

    @property
    def is_rough(self) -> bool:
        return any(each.kind in (ROUGH, UNLINKED) for each in self.outlines)


class Revision:
    """`revise` takes every block in time order, and then `finish` changes the gauge.

    The gauge has its new `past` already, and `before` is the one that its blocks follow. The blocks
    are linked twice, as they were and as they will be. Only those that differ get a new damage.
    """

    def __init__(self, gauge: Gauge, before: Past, recounts: Recounts | None = None) -> None:
        self._gauge, self._before, self._curve = gauge, before, gauge.settings.basis.curve
        self._editor, self._old_offset = Editor(gauge, recounts or Recounts()), Offset(gauge)
        self._was = Chains(self._curve, before.joined)
        # Until something differs, one linking serves for both.
        self._now = (
            None if before.joined == gauge.past.joined else Chains(self._curve, gauge.past.joined)
        )
        self._sums = Sums(gauge)
        # Whether a block with a rough outline has a new damage, or one that is linked to such.
        self.has_rough = self.follows_rough = False

    @property
    def chains(self) -> Chains:
        """The linking as it will be."""
        self._now = self._now or deepcopy(self._was)
        return self._now

    @property
    def whole(self) -> dict[int, float]:
        """The factor on each block that has been edited whole, by its start."""
        return self._editor.whole

    @property
    def moved_mpa(self) -> float:
        """After `finish`: how far the present stress has moved, with the jumps of its offset."""
        new, old = self._editor.offset, self._old_offset
        return new.mpa - new.zeroed_mpa - (old.mpa - old.zeroed_mpa)

    def revise(
        self, entry: Entry, change: Change | None = None, booked: Pair | None = None
    ) -> Entry:
        """`booked` is a damage for the block that holds whatever its linking."""
        revised = self._revised(entry, change, booked)
        self._sums.add(entry.block, revised.block)
        return revised

    def _revised(self, entry: Entry, change: Change | None, booked: Pair | None) -> Entry:
        (stored, measured), start, editor = entry, entry.block.start, self._editor
        for offset in (self._old_offset, editor.offset):
            offset.reach(start)
        if measured is None:
            stored = with_outlines(stored, editor.recounts.plain.get(start), self._gauge)
        is_moved = editor.offset.mpa != self._old_offset.mpa
        is_changed = measured or change or is_moved or edit_ids(editor.edits, start)
        if not (self._now or is_changed or booked or edit_ids(self._before.edits, start)):
            self._was.add(outlines_of(stored, self._gauge), (), is_wanted=False)
            editor.leave(stored)
            return Entry(stored)
        chains, was = self.chains, self._link(stored, self._was, self._before)
        if is_changed:
            measured = measured or self._as_measured(was)
            self._old_offset.add(measured.recount_under(self._before.edits))
            measured = editor.with_recount(change(measured) if change else measured, start)
            new = self._link(editor.edit(measured, start), chains, self._gauge.past)
            return self._booked(stored, measured, new, booked)
        editor.leave(stored)
        new = was._replace(added=chains.add(was.outlines, ()))
        one, other = (booked, _damages(stored)) if booked else (was.linking, new.linking)
        if _is_same(one, other, stored):
            return Entry(stored)
        new = new._replace(outlines=self._settled(was))
        return self._booked(stored, self._as_measured(was), new, booked)

    def _link(self, block: GaugeBlock, chains: Chains, past: Past) -> _Linked:
        outlines = outlines_of(block, self._gauge)
        return _Linked(block, outlines, chains.add(outlines, edit_ids(past.edits, block.start)))

    def _settled(self, linked: _Linked) -> list[Outline]:
        pairs = zip(linked.outlines, linked.added, strict=True)
        return [once_linked(*each, linked.block, self._curve) for each in pairs]

    def _as_measured(self, was: _Linked) -> MeasuredBlock:
        if not (was.block.invalid_samples or was.outlines):
            return MeasuredBlock({})
        block = replace(was.block, outlines=pack_outlines(self._settled(was)) or None)
        part = self._old_offset.applied(block, -1.0)
        return MeasuredBlock({origin_of(block): part}, None, was.linking)

    def _booked(
        self, stored: GaugeBlock, measured: MeasuredBlock, new: _Linked, booked: Pair | None
    ) -> Entry:
        """Give the block its damage, and keep what was measured if the block no longer shows it."""
        block, empty = new.block, GaugeBlock(stored.gauge, stored.start)
        whole = self._editor.offset.applied(merged_parts([empty, *measured.parts.values()]))
        is_plain = _figures(block) == _figures(whole)
        is_as_measured = is_plain and _is_same(measured.linked, new.linking, block)
        if block.samples and booked:
            block = replace(block, rainflow=booked[0], wave=block.wave and booked[1])
        elif is_as_measured:
            block = whole
        elif _figures(block) == _figures(stored) and _is_same(new.damages, _damages(stored), block):
            block = stored
        elif block.samples:
            block = with_damage(block, self._curve, new.damages, self.chains.largest_mpa())
            self.has_rough |= new.is_rough
            self.follows_rough |= self.chains.is_rough
        is_estimated = new.is_rough and measured.linked and not (booked or is_as_measured)
        differs = not is_plain or is_estimated or measured.recount_under(self._editor.edits)
        block = replace(block, outlines=pack_outlines(self._settled(new)) or None)
        return Entry(block, measured if differs or len(measured.parts) > 1 else None)

    def finish(
        self, change: Callable[[Tally], Tally] | None = None, end: float | None = None
    ) -> None:
        """`change` is given the counts within the blocks, as measured, and returns the new ones.

        `end` is where the samples now end, if that has changed.
        """
        gauge, past, editor = self._gauge, self._gauge.past, self._editor
        measured = Tally.of(gauge) - Tally.unpack(past.adjustment)
        measured.cycles[:] -= self._was.cycles()
        measured = change(measured) if change else measured
        self._sums.put_in(has_other_blocks=change is not None)
        editor.offset.take_over_from(self._old_offset)
        follow_revision(gauge, self._was, self.chains, self._sums.recent, self._before.edits)
        if end is not None:
            go_on_from(gauge, self._sums.last, self.chains, end)
        tally, linking, halves = (
            editor.edit_tally(measured),
            self.chains.cycles(),
            half_cycles(gauge),
        )
        tally.cycles[:] += linking - halves
        tally.round_cycles()
        if editor.edits or change:
            make_consistent(tally, gauge, max(self._sums.range_mpa, self.chains.largest_mpa()))
        tally.cycles[:] += halves
        tally.put_in(gauge)
        tally.cycles[:] -= linking
        past.adjustment = (tally - measured).pack() if editor.edits else b""


def _figures(block: GaugeBlock) -> GaugeBlock:
    """Those that the linking has no part in."""
    return replace(block, rainflow=0.0, wave=None, spectrum=b"", wave_spectrum=b"", outlines=None)


def _damages(block: GaugeBlock) -> Pair:
    return block.rainflow, block.wave or 0.0


def _sum(pairs: Iterable[Pair]) -> Pair:
    total, wave = map(sum, zip((0.0, 0.0), *pairs, strict=True))
    return total, wave


def _is_same(one: Pair | None, other: Pair, block: GaugeBlock) -> bool:
    """But for rounding."""
    return one is not None and all(
        abs(a - b) <= 1e-11 * min(block.rainflow, max(abs(a), abs(b), 1e-3 * block.rainflow))
        for a, b in zip(one, other, strict=True)
    )
