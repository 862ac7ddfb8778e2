"""A set of half-open intervals of bounded size."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field

MOST_INTERVALS = 4096


@dataclass
class Intervals:
    """Disjoint and in order. Past `MOST_INTERVALS`, the narrowest old hole is forgotten."""

    starts: list[float] = field(default_factory=list)
    ends: list[float] = field(default_factory=list)
    forgotten: float = 0.0

    def add(self, start: float, end: float, join: float = 0.0) -> None:
        """A neighbour within `join` merges with the new interval."""
        first = bisect_left(self.ends, start - join)
        last = bisect_right(self.starts, end + join)
        if first < last:
            start, end = min(start, self.starts[first]), max(end, self.ends[last - 1])
        self.starts[first:last] = [start]
        self.ends[first:last] = [end]
        if len(self.starts) > MOST_INTERVALS:
            self._forget_holes()

    def take(self, start: float, end: float) -> list[tuple[float, float]]:
        """Remove [start, end) from the set, and return the parts of it that were there."""
        first, last = bisect_right(self.ends, start), bisect_left(self.starts, end)
        met = list(zip(self.starts[first:last], self.ends[first:last], strict=True))
        if met:
            left = [(a, b) for a, b in ((met[0][0], start), (end, met[-1][1])) if a < b]
            self.starts[first:last], self.ends[first:last] = (
                [a for a, _ in left],
                [b for _, b in left],
            )
        return [(max(a, start), min(b, end)) for a, b in met]

    def _forget_holes(self) -> None:
        old = range(MOST_INTERVALS // 2)
        narrowest = sorted(old, key=lambda i: self.starts[i + 1] - self.ends[i])
        for i in sorted(narrowest[: MOST_INTERVALS // 8], reverse=True):
            self.forgotten += self.starts.pop(i + 1) - self.ends.pop(i)

    def missing(self, start: float, end: float) -> list[tuple[float, float]]:
        """The parts of [start, end) that are not in the set."""
        parts = []
        for i in range(bisect_right(self.ends, start), bisect_left(self.starts, end)):
            if self.starts[i] > start:
                parts.append((start, self.starts[i]))
            start = self.ends[i]
        if start < end:
            parts.append((start, end))
        return parts

    def __contains__(self, point: float) -> bool:
        i = bisect_right(self.starts, point)
        return i > 0 and point < self.ends[i - 1]

    def overlap(self, start: float, end: float) -> float:
        """How much of [start, end) is in the set."""
        near = range(bisect_right(self.ends, start), bisect_left(self.starts, end))
        return sum(min(end, self.ends[i]) - max(start, self.starts[i]) for i in near)

    def holes(self) -> list[tuple[float, float]]:
        return list(zip(self.ends, self.starts[1:], strict=False))

    def length(self) -> float:
        return sum(self.ends) - sum(self.starts) - self.forgotten
