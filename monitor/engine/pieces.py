"""A gauge's samples on their way to be counted, and where each segment of them has got to."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from monitor.arrays import Floats
from monitor.utc import YEAR_S

REORDER_S = 10.0
JITTER_S = 0.25
# Data this far from all the rest has a wrong date, unless more data confirms it.
FAR_S = 5 * YEAR_S


@dataclass(slots=True)
class Piece:
    """Consecutive samples, one row for each of the gauge's channels. See `StrainBatch`."""

    time: float
    rate_hz: float
    values: Floats
    stream: str | None = None
    index: int = 0
    arrival: int = 0
    received: float | None = None

    @property
    def length(self) -> int:
        return int(self.values.shape[1])

    @property
    def duration_s(self) -> float:
        return self.length / self.rate_hz

    @property
    def end(self) -> float:
        return self.time + self.length / self.rate_hz

    @property
    def late_s(self) -> float | None:
        """How long after its last stamp it came. Less than nothing means a clock that is ahead."""
        return None if self.received is None else self.received - self.end

    @property
    def slack_s(self) -> float:
        """How far its stamp may be off and still be jitter, not a batch too early or too late."""
        return max(min(JITTER_S, 0.45 * self.duration_s), 0.5 / self.rate_hz)

    def cut(self, start: int, stop: int) -> "Piece":
        if stop - start == self.length:
            return self
        time = self.time + start / self.rate_hz
        return replace(self, time=time, values=self.values[:, start:stop], index=self.index + start)


class Misdated(NamedTuple):
    """Samples that were counted from `first` to `last`, but belong `by_s` later."""

    first: float
    last: float
    by_s: float


class Run(NamedTuple):
    """The next samples of a segment, `gap_s` after its last, and what they prove misdated."""

    segment: int
    time: float
    rate_hz: float
    values: Floats
    gap_s: float
    misdated: Misdated | None = None


@dataclass(frozen=True, slots=True)
class Jump:
    """The stamps `left` one time and `landed` at another: across a gap, or by a step of the clock.

    `counted` means that the samples' indices showed a step, and `smooth` that the signal went on.
    """

    left: float
    landed: float
    counted: bool = False
    smooth: bool = False
    # From where it landed up to the next samples that had been counted.
    room_s: float = math.inf

    @property
    def size_s(self) -> float:
        return self.landed - self.left


@dataclass(slots=True)
class Cursor:
    """Where a segment has got to."""

    id: int
    end: float
    tail: Floats
    stream: str | None = None
    next_index: int = 0
    arrival: int = 0
    samples: int = 0
    # How far the last stamp was ahead of the time that its samples were given.
    clock_step_s: float = 0.0
    # Whether that stamp was known to be wrong, and not just unconfirmed.
    distrusted: bool = False
    late_s: float | None = None
    # The latest few. A segment that began while another was being fed has that as its first.
    jumps: list[Jump] = field(default_factory=list)
    # It began where other data ended, so it is surely a backfill.
    fills_gap: bool = False
    # It stands for "now" whenever it was the last to be fed, though others have later dates.
    takes_over: bool = False
    # It cannot stand for "now" until it is fed after this arrival.
    doubted_until: int = 0
    # The number of the present pass through the stamps, and the stamp at which that began.
    sweep: tuple[int, float] = (0, 0.0)
