"""A rainflow count whose blocks add up to its total, residual and all."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.fatigue import CycleHistogram, Residual, SNCurve, book, count_cycles
from monitor.jit import brief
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
        residual, bins = self.residual, self.cycles.bins
        points = (self.own or residual).points.copy()
        residual.make_room(len(points))
        links = points if self.own else points[:0]
        residual.size, linked, self.booked, was = _link(
            links, residual.buffer, residual.size, self.booked, curve._terms, bins, lifetime.bins
        )
        booked = Booked(max(self.closed + linked, 0.0), pack_cycles(bins, was), self.closed, points)
        self.closed, self.cycles, self.own = 0.0, CycleHistogram(), Residual()
        return booked

    def start_from(self, points: Floats) -> None:
        """Put another residual in the place of that of the closed blocks."""
        self.residual = residual_of(points)
        self.booked = self.residual.ranges


@brief
def _link(
    points: Floats,
    residual: Floats,
    size: int,
    booked: Floats,
    terms: Floats,
    cycles: Floats,
    lifetime: Floats,
) -> tuple[int, float, Floats, Floats]:
    """Feed a block's points to the residual, whose ranges were `booked` as half cycles.

    `cycles` gets those that close, and then the new half cycles. Returns the residual's size, the
    damage that is added, the residual's ranges, and the histogram of the half cycles that are gone.
    """
    _, size, closed = count_cycles(points, residual, size, terms, cycles)
    for row in range(len(cycles)):
        lifetime[row, 0] += cycles[row, 0]
        lifetime[row, 1] += cycles[row, 1]
    ranges, was = np.empty(max(size - 1, 0)), np.zeros_like(cycles)
    for i in range(len(ranges)):
        ranges[i] = abs(residual[i + 1] - residual[i])
    before, now = unlike_ends(booked, ranges)
    return (
        size,
        closed + (book(now, 0.5, terms, cycles) - book(before, 0.5, terms, was)),
        ranges,
        was,
    )


@brief
def unlike_ends(before: Floats, now: Floats) -> tuple[Floats, Floats]:
    """Without the ranges that both begin with, whose size would drown a small difference."""
    same = 0
    while same < min(len(before), len(now)) and before[same] == now[same]:
        same += 1
    return before[same:], now[same:]


def residual_of(points: Floats) -> Residual:
    return Residual(np.concatenate([points, np.zeros(128)]), len(points))
