"""Link the outlines of a gauge's blocks, in time order, as the count of their samples would."""

import zlib
from collections.abc import Iterable

import numpy as np

from monitor.arrays import Floats
from monitor.engine.count import residual_of, unlike_ends
from monitor.engine.past import EARLY
from monitor.fatigue import CycleHistogram, Residual, SNCurve
from monitor.results import ANCHOR, COUNTED, Outline

# Of all the stress, and of the waves alone.
Pair = tuple[float, float]


class _Count:
    def __init__(self, curve: SNCurve) -> None:
        self._curve, self._scratch = curve, CycleHistogram()
        self.closed = CycleHistogram()
        self.residuals: dict[int, Residual] = {}

    def add(self, chain: int, points: Floats, is_wanted: bool) -> float:
        """Returns the growth of the damage, if that is wanted."""
        if chain not in self.residuals:
            self.residuals[chain] = Residual()
        residual, curve, halves = self.residuals[chain], self._curve, self._scratch.add_half_cycles
        if not is_wanted:
            residual.feed(points, curve, self.closed)
            return 0.0
        ranges, closed = residual.ranges, residual.feed(points, curve, self.closed)
        before, now = unlike_ends(ranges, residual.ranges)
        return closed + (halves(now, curve) - halves(before, curve))

    def restart(self, chain: int, points: Floats) -> None:
        """From another residual, with no change to the cycles so far."""
        before, added = self.residuals.get(chain, Residual()), CycleHistogram()
        self.residuals[chain] = residual_of(points)
        added.add_half_cycles(self.residuals[chain].ranges)
        self.closed.add_half_cycles(before.ranges)
        self.closed.bins -= added.bins

    def bins(self) -> Floats:
        cycles = CycleHistogram(self.closed.bins.copy())
        for residual in self.residuals.values():
            cycles.add_half_cycles(residual.ranges)
        return cycles.bins


class Chains:
    """An imported outline goes on from the one before it, whatever that one's chain."""

    def __init__(self, curve: SNCurve, joined: dict[int, int]) -> None:
        self._counts, self._joined = (_Count(curve), _Count(curve)), joined
        self._last = EARLY
        self._corrections: set[str] = set()
        # Whether the residual rests on rough outlines, with no anchor since.
        self.is_rough = False

    def stamp(self, edits: Iterable[str] = ()) -> int:
        """An anchor holds only under the corrections that it was made with."""
        return zlib.crc32(" ".join(sorted(self._corrections.union(edits))).encode())

    def add(
        self, outlines: Iterable[Outline], edits: Iterable[str], *, is_wanted: bool = True
    ) -> list[Pair]:
        """One block's, in order. Returns the damage that the linking adds for each, if wanted."""
        self._corrections.update(edits)
        return [self._add(each, is_wanted) for each in outlines]

    def _add(self, outline: Outline, is_wanted: bool) -> Pair:
        if outline.chain < 0:
            self._corrections.add(str(outline.chain))
        else:
            self._last = outline.chain
        chain, (total, wave) = self.resolved(self._last), self._counts
        if outline.kind != ANCHOR:
            self.is_rough |= outline.kind != COUNTED
            points, wave_points = outline.points
            return total.add(chain, points, is_wanted), wave.add(chain, wave_points, is_wanted)
        if outline.samples == self.stamp():
            self.is_rough = False
            total.restart(chain, outline.points[0])
            wave.restart(chain, outline.points[1])
        return 0.0, 0.0

    def resolved(self, chain: int) -> int:
        return self._joined.get(chain, chain)

    @property
    def last(self) -> int:
        """The chain of the latest outline."""
        return self.resolved(self._last)

    def residuals(self, chain: int) -> list[Floats]:
        found = (each.residuals.get(self.resolved(chain)) for each in self._counts)
        return [each.points.copy() if each else np.empty(0) for each in found]

    def largest_mpa(self) -> float:
        """The largest range that the linking has."""
        residuals = self._counts[0].residuals.values()
        return max((float(each.ranges.max(initial=0.0)) for each in residuals), default=0.0)

    def cycles(self) -> Floats:
        """Those of the linking, with the residuals as half cycles, as in a `Tally`."""
        return np.array([each.bins() for each in self._counts])
