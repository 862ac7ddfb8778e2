"""What the shore keeps of a gauge beside its blocks and totals, so that a lost store comes back."""

from dataclasses import dataclass

from monitor.results.blocks import GaugeBlock
from monitor.results.edits import Edit, Zeroing


@dataclass(frozen=True)
class GaugeResidual:
    """At `time`, without the zero. `shift_mpa` has been taken off, for jumps of the offset."""

    time: float
    total: list[float]
    wave: list[float]
    shift_mpa: float
    open_block: GaugeBlock | None


@dataclass(frozen=True)
class Bins:
    """The counts from bin number `first` on. For cycles they are of half cycles.

    `sizes` says where in each bin the mean cycle lies, from 0 to 99, and `cubes` is Σ n·S³.
    """

    first: int
    counts: list[int]
    sizes: list[int]
    cubes: float


@dataclass(frozen=True)
class GaugeCycles:
    """The life's histograms up to `time`: all cycles, the waves', and the peaks of either sign."""

    time: float
    total: Bins
    wave: Bins
    highs: Bins
    lows: Bins


@dataclass(frozen=True)
class GaugePast:
    """`replacements` are the times of new sensors."""

    edits: list[Edit]
    zeroings: list[Zeroing]
    zero_mpa: float
    replacements: list[float]
    since: float
    retired_at: float | None
