"""A track of great circles, and the even steps in which legs are looked at."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monitor import sphere
from monitor.arrays import Flags, Floats, Indices


class Steps(NamedTuple):
    """Points along legs, both ends included. A leg has those from its offset to the next one's."""

    points: Floats
    directions: Floats
    offsets: Indices
    legs: Indices
    shares: Floats

    @classmethod
    def along(cls, first: Floats, last: Floats, longest_nm: float | Floats) -> "Steps":
        miles = sphere.distance_nm(first, last)
        counts = np.maximum(np.ceil(miles / longest_nm - 1e-9), 1).astype(np.intp)
        offsets = np.append(0, np.cumsum(counts + 1))
        legs = np.repeat(np.arange(len(counts)), counts + 1)
        shares = (np.arange(len(legs)) - offsets[legs]) / counts[legs]
        onward = sphere.towards(first, last)
        return cls(
            *sphere.travel(first[legs], onward[legs], shares * miles[legs]), offsets, legs, shares
        )


@dataclass(frozen=True)
class Track:
    """Each point has the `number` of its waypoint, or 0, and may be `fixed`.

    A leg that is `kept` is sailed as drawn, even over the forecast's land. Its ends are fixed.
    """

    points: Floats
    numbers: Indices
    fixed: Flags
    kept: Flags

    @classmethod
    def through(cls, points: Floats, *, kept: bool = False) -> "Track":
        count = len(points)
        return cls(points, np.zeros(count, np.intp), np.full(count, kept), np.full(count - 1, kept))

    @classmethod
    def joined(cls, parts: Sequence["Track"]) -> "Track":
        """Each part begins where the one before it ends."""
        count = 1 + sum(len(part.kept) for part in parts)
        points, numbers, fixed = (
            np.empty((count, 3)),
            np.zeros(count, np.intp),
            np.zeros(count, bool),
        )
        first = 0
        for part in parts:
            own = slice(first, first + len(part.points))
            points[own], numbers[own] = part.points, np.maximum(numbers[own], part.numbers)
            fixed[own] |= part.fixed
            first += len(part.kept)
        return cls(points, numbers, fixed, np.concatenate([part.kept for part in parts]))

    @cached_property
    def legs_nm(self) -> Floats:
        return sphere.distance_nm(self.points[:-1], self.points[1:])

    @property
    def length_nm(self) -> float:
        return float(self.legs_nm.sum())

    def steps(self, longest_nm: float | Floats) -> Steps:
        return Steps.along(self.points[:-1], self.points[1:], longest_nm)

    def part(self, first: int, last: int) -> "Track":
        own = slice(first, last + 1)
        return Track(self.points[own], self.numbers[own], self.fixed[own], self.kept[first:last])

    def only(self, chosen: Flags) -> "Track":
        """With the other points left out. Both ends must be among those chosen."""
        kept = self.kept[chosen[:-1]]
        return Track(self.points[chosen], self.numbers[chosen], self.fixed[chosen], kept)

    def by_way_of(self, points: Floats) -> "Track":
        """Between the same two ends, which are the first and the last of `points`."""
        track = Track.through(points)
        track.numbers[[0, -1]], track.fixed[[0, -1]] = self.numbers[[0, -1]], self.fixed[[0, -1]]
        return track

    def divided(self, longest_nm: float | Floats) -> tuple["Track", Indices]:
        """The same track in shorter legs, and the leg that each of those is a part of."""
        steps = self.steps(longest_nm)
        starts = steps.shares < 1
        legs, is_old = steps.legs[starts], steps.shares[starts] == 0
        numbers = np.append(self.numbers[legs] * is_old, self.numbers[-1])
        fixed = np.append(self.fixed[legs] & is_old | self.kept[legs], self.fixed[-1])
        points = np.vstack([steps.points[starts], self.points[-1]])
        return Track(points, numbers, fixed, self.kept[legs]), legs
