"""A block as it was measured, kept beside the block in the record when the two differ."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

from monitor.engine.revising.whole_blocks import on_curve
from monitor.fatigue import SNCurve
from monitor.results import Edit, GaugeBlock, unpack_outlines

# The origin of what the service has counted. An import's is its number.
LIVE = 0


def origin_of(block: GaugeBlock) -> int:
    """Of a block that has only one."""
    return max([LIVE, *(-each.chain for each in unpack_outlines(block.outlines))])


def edit_ids(edits: Sequence[Edit], start: int, *, within: bool = False) -> list[str]:
    """Of the edits that reach a block, or only of those that have a part of its time."""
    reaching = (each for each in edits if each.reaches(start))
    return sorted(each.id for each in reaching if each.last > start + 1e-3 or not within)


def merged_parts(parts: Iterable[GaugeBlock]) -> GaugeBlock:
    def merged(block: GaugeBlock, part: GaugeBlock) -> GaugeBlock:
        is_empty = not (block.samples or block.invalid_samples or block.outlines)
        return part if is_empty else block.merged(part)

    return reduce(merged, parts)


@dataclass(frozen=True)
class Recounted:
    """The live part of a block, counted again from its samples under the edits with these ids.

    `change` is a packed tally. `shifts` is how much more the screening has taken off each channel
    by the end of the recount, for jumps of its offset: that holds for all the later blocks too.
    """

    edits: list[str]
    block: GaugeBlock
    change: bytes
    shifts: list[float] = field(default_factory=list)
    shift_mpa: float = 0.0


@dataclass(frozen=True)
class MeasuredBlock:
    """`parts` is by origin. Their damage was booked with `linked` for the linking, if known."""

    parts: dict[int, GaugeBlock]
    recounted: Recounted | None = None
    linked: tuple[float, float] | None = None

    @property
    def whole(self) -> GaugeBlock:
        return merged_parts(self.parts.values())

    def recount_under(self, edits: Sequence[Edit]) -> Recounted | None:
        """The recount, if the edits that it is for still hold, and no other lies within it."""
        if (recounted := self.recounted) is None:
            return None
        start, needed = recounted.block.start, set(recounted.edits)
        holds = set(edit_ids(edits, start, within=True)) <= needed <= set(edit_ids(edits, start))
        return recounted if holds else None

    def with_part(self, origin: int, part: GaugeBlock) -> "MeasuredBlock":
        earlier, recounted = self.parts.get(origin), self.recounted
        if recounted and origin == LIVE:
            recounted = replace(recounted, block=recounted.block.merged(part))
        return MeasuredBlock(
            self.parts | {origin: earlier.merged(part) if earlier else part}, recounted
        )

    def changed(self, change: Callable[[GaugeBlock], GaugeBlock]) -> "MeasuredBlock":
        parts, recounted = {key: change(part) for key, part in self.parts.items()}, self.recounted
        recounted = recounted and replace(recounted, block=change(recounted.block))
        return MeasuredBlock(parts, recounted, self.linked)

    def on_curve(self, old: SNCurve, new: SNCurve) -> "MeasuredBlock":
        return replace(self.changed(lambda block: on_curve(block, old, new)), linked=None)
