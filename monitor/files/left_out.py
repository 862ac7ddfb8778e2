"""What has been left out of a file for one reason: how much, and where."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

_MOST_RANGES = 10


@dataclass
class LeftOut:
    """`what` is such as "line" or "run of zero bytes", and `place` is what the file is counted in.

    A file is read several times, always from its start. So a place counts only if it is further on
    than any before.
    """

    what: str
    place: str
    first_fault: str
    count: int = 0
    last: int = -1
    ranges: list[tuple[int, int]] = field(default_factory=list)

    def add(self, places: ArrayLike) -> None:
        new = np.unique(np.asarray(places, np.int64))
        new = new[new > self.last]
        ends = np.flatnonzero(np.diff(new) > 1)[:_MOST_RANGES] + 1
        for run in np.split(new, ends)[:_MOST_RANGES] if len(new) else []:
            if self.ranges and self.ranges[-1][1] + 1 == run[0]:
                self.ranges[-1] = self.ranges[-1][0], int(run[-1])
            elif len(self.ranges) < _MOST_RANGES:
                self.ranges.append((int(run[0]), int(run[-1])))
        self.count, self.last = self.count + len(new), int(new.max(initial=self.last))

    def __str__(self) -> str:
        noun, space, rest = self.what.partition(" ")
        plural = "s" * (self.count > 1)
        listed = ", ".join(f"{a}" if a == b else f"{a} to {b}" for a, b in self.ranges)
        if self.last > self.ranges[-1][1]:
            listed += f", and others up to {self.last}"
        where = listed if self.what == self.place else f"{self.place}{plural} {listed}"
        cause = f"The first: {self.first_fault}" if plural else f"Cause: {self.first_fault}"
        return f"LEFT OUT {self.count:,} {noun}{plural}{space}{rest} ({where}). {cause}"
