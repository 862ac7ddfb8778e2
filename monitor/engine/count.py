"""A rainflow count whose blocks add up to its total, residual and all."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.fatigue import CycleHistogram, Residual, SNCurve
from monitor.jit import kernel
from monitor.results import pack_cycles


class Booked(NamedTuple):
    """A block's share of the damage and its packed cycles, then its part of an `Outline`."""

    damage: float
    spectrum: bytes
    closed: float
    points: Floats


@dataclass
class Count:
    """The open block is counted apart, in `own`, and is linked to `residual` when it closes.

    In a store from before the outlines, `own` is None until the next block closes.
    """

    residual: Residual = field(default_factory=Residual)
    cycles: CycleHistogram = field(default_factory=CycleHistogram)
    closed: float = 0.0
    booked: Floats = field(default_factory=lambda: np.empty(0))
    own: Residual | None = field(default_factory=Residual)

    def feed(self, stress: Floats, curve: SNCurve) -> None:
        self.closed += (self.own or self.residual).feed(stress, curve, self.cycles)

    def close_block(self, curve: SNCurve, lifetime: CycleHistogram) -> Booked:
        """Its share is the cycles that closed, plus the growth of the residual's half cycles."""
        points = (self.own or self.residual).points.copy()
        linked = self.residual.feed(points, curve, self.cycles) if self.own else 0.0
        lifetime.bins += self.cycles.bins
        was, ranges = CycleHistogram(), self.residual.ranges
        (before, now), self.booked = unlike_ends(self.booked, ranges), ranges
        halves = self.cycles.add_half_cycles(now, curve)
        damage = self.closed + linked + (halves - was.add_half_cycles(before, curve))
        spectrum = pack_cycles(self.cycles.bins, was.bins)
        booked = Booked(max(damage, 0.0), spectrum, self.closed, points)
        self.closed, self.cycles, self.own = 0.0, CycleHistogram(), Residual()
        return booked

    def start_from(self, points: Floats) -> None:
        """Put another residual in the place of that of the closed blocks."""
        self.residual = residual_of(points)
        self.booked = self.residual.ranges


def unlike_ends(before: Floats, now: Floats) -> tuple[Floats, Floats]:
    """Without the ranges that both begin with, whose size would drown a small difference."""
    same = _same_at_start(before, now)
    return before[same:], now[same:]


@kernel
def _same_at_start(one: Floats, other: Floats) -> int:
    count = 0
    while count < min(len(one), len(other)) and one[count] == other[count]:
        count += 1
    return count


def residual_of(points: Floats) -> Residual:
    return Residual(np.concatenate([points, np.zeros(128)]), len(points))
