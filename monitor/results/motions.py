"""The statistics of accelerations and angles. A block keeps those of all its sensors as JSON."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import astuple, dataclass, replace

import msgspec

from monitor.results.blocks import GaugeBlock, SeaBlock
from monitor.text import is_name

ANGLE = "°"
_DIGITS, _SLOWEST_HZ = 4, 0.01


@dataclass(frozen=True)
class MotionBlock:
    """`rms` is about the mean. An angle's extremes are from upright, with any list or trim in them.

    An acceleration's are from its mean, which holds gravity and the sensor's offset.
    """

    unit: str
    valid_s: float
    mean: float
    rms: float
    lowest: float
    highest: float
    period_s: float | None = None
    slams: int | None = None

    @classmethod
    def of(cls, block: GaugeBlock, unit: str, *, counts_slams: bool) -> "MotionBlock":
        """From a block with samples, in which the engine has taken `unit` for MPa."""
        zero = 0.0 if unit == ANGLE else block.mean_mpa or 0.0
        lowest, highest = ((each or 0.0) - zero for each in (block.min_mpa, block.max_mpa))
        period_s = 1 / block.fz_hz if block.fz_hz and block.fz_hz > _SLOWEST_HZ else None
        figures = block.valid_s, block.mean_mpa or 0.0, block.std_mpa or 0.0, lowest, highest
        return cls(unit, *figures, period_s, block.slams if counts_slams else None)

    @property
    def peak(self) -> float:
        return max(self.highest, -self.lowest)

    def merged(self, other: "MotionBlock") -> "MotionBlock":
        """With a later part of the same block, or with another block."""
        if other.unit != self.unit:
            return other
        parts, valid_s = (self, other), self.valid_s + other.valid_s
        timed = [(each.valid_s, each.valid_s / each.period_s) for each in parts if each.period_s]
        slams = [each.slams for each in parts if each.slams is not None]
        return MotionBlock(
            self.unit,
            valid_s,
            sum(each.mean * each.valid_s for each in parts) / valid_s,
            math.sqrt(sum(each.rms * each.rms * each.valid_s for each in parts) / valid_s),
            min(self.lowest, other.lowest),
            max(self.highest, other.highest),
            sum(seconds for seconds, _ in timed) / sum(n for _, n in timed) if timed else None,
            sum(slams) if slams else None,
        )


# The fields of `MotionBlock`, as they are stored and sent. New ones may only follow these.
_Row = tuple[str, float, float, float, float, float, float | None, int | None]
_ROW_LENGTH = 8


def pack_motions(blocks: Mapping[str, MotionBlock]) -> str | None:
    rows = {
        name: [float(f"{v:.{_DIGITS}g}") if isinstance(v, float) else v for v in astuple(block)]
        for name, block in sorted(blocks.items())
    }
    return msgspec.json.encode(rows).decode() if rows else None


def unpack_motions(text: str | None) -> dict[str, MotionBlock]:
    """Raises ValueError if it is not from `pack_motions`."""
    if not text:
        return {}
    try:
        rows = msgspec.json.decode(text, type=dict[str, list[object]]).items()
        blocks = {
            name: MotionBlock(*msgspec.convert(row[:_ROW_LENGTH], _Row)) for name, row in rows
        }
    except msgspec.MsgspecError as error:
        raise ValueError(f"a block's motions cannot be read: {error}") from None
    if not all(is_name(name) and is_name(b.unit) and b.valid_s > 0 for name, b in blocks.items()):
        raise ValueError("a block's motions have a wrong name, unit or length")
    return blocks


def with_motions_of(sea: SeaBlock, earlier: SeaBlock | None) -> SeaBlock:
    """A block that is opened again, for a late report, must not lose what it had measured."""
    if not (earlier and earlier.motions):
        return sea
    both = [*unpack_motions(earlier.motions).items(), *unpack_motions(sea.motions).items()]
    fullest = dict(sorted(both, key=lambda each: each[1].valid_s))
    return replace(sea, motions=pack_motions(fullest))


def motions_within(seas: Iterable[SeaBlock], first: float, last: float) -> dict[int, str]:
    return {sea.start: sea.motions for sea in seas if sea.motions and first <= sea.start < last}
