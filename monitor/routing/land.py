"""The forecast's land: which legs are clear of it, and the shortest way round it."""

from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import scipy  # which loads each of its parts only when it is used

from monitor import sphere
from monitor.arrays import Flags, Floats, Indices
from monitor.routing.land_kernel import MARGIN, least_clearances
from monitor.routing.track import Steps, Track
from monitor.sea import Grid

# A waypoint this many cells from land is at sea.
AFLOAT = 0.03
# Water of fewer cells, with no way out, is an inlet that the grid has cut off.
_LEAST_SEA_CELLS = 12
_SLACK = 0.011
# In rows and columns. With fewer directions, the longer side of an island can seem the shorter.
_STEPS = ((0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (1, -2), (2, 1), (2, -1), (1, 3), (1, -3))


class Land:
    def __init__(self, grid: Grid, is_land: Flags) -> None:
        self.grid = grid
        waters, _ = scipy.ndimage.label(~is_land)
        sizes = np.bincount(waters[waters > 0], minlength=1)
        self._is_sea: Flags = (sizes >= min(_LEAST_SEA_CELLS, sizes.max()))[waters] & ~is_land
        apart = np.asarray(scipy.ndimage.distance_transform_cdt(self._is_sea), np.intp)
        self._apart: Indices = np.where(apart < 0, sum(is_land.shape), apart)
        # Over this length, a great circle is straight on the grid to a hundredth of a cell.
        self._straight_nm = min(40.0, 10 * grid.cell_nm**0.5)

    def clearance(self, points: Floats) -> Floats:
        """In cells, up to the margin. All beyond the grid counts as land."""
        offsets = np.arange(len(points) + 1)
        return least_clearances(self._apart, self.grid.cells(points), offsets)

    def is_outside(self, points: Floats) -> Flags:
        return self.grid.beyond(self.grid.cells(points)) > MARGIN - AFLOAT

    def has_room(self, points: Floats) -> Flags:
        return self.clearance(points) >= MARGIN

    def _along(self, first: Floats, last: Floats) -> Floats:
        steps = Steps.along(first, last, self._straight_nm)
        return least_clearances(self._apart, self.grid.cells(steps.points), steps.offsets)

    def are_clear(self, first: Floats, last: Floats) -> Flags:
        """Whether each leg keeps the margin, or at least comes no nearer than one of its ends."""
        needed = np.minimum(self.clearance(first), self.clearance(last)) - _SLACK
        return self._along(first, last) >= np.maximum(needed, _SLACK)

    def is_crossed(self, track: Track) -> bool:
        return bool((self._along(track.points[:-1], track.points[1:]) < _SLACK).any())

    @cached_property
    def _sea_points(self) -> Floats:
        rows, columns = np.nonzero(self._is_sea)
        return sphere.to_points(self.grid.lat[rows], self.grid.lon[columns])

    def nearest_sea(self, point: Floats) -> Floats:
        nearest: Floats = self._sea_points[(self._sea_points @ point).argmax()]
        return nearest

    @cached_property
    def _numbers(self) -> Indices:
        """Of each sea cell among `_sea_points`; −1 on land."""
        return np.where(self._is_sea, self._is_sea.cumsum().reshape(self._is_sea.shape) - 1, -1)

    @cached_property
    def _neighbours(self) -> "scipy.sparse.csr_array":
        """A step needs sea in all the rectangle that it spans. A diagonal one may lack a corner."""
        rows, columns = self._is_sea.shape
        numbers = np.pad(self._numbers.astype(np.int32), ((0, 2), (3, 3)), constant_values=-1)
        lat, step_deg = np.pad(self.grid.lat, (0, 2), "edge"), self.grid.steps_deg[1]

        def moved(north: int, east: int) -> Any:
            return numbers[north : north + rows, 3 + east : 3 + east + columns]

        steps = []
        for north, east in _STEPS:
            spanned = product(range(north + 1), range(min(east, 0), max(east, 0) + 1))
            ashore = np.sum([moved(*each) < 0 for each in spanned], axis=0)
            is_open = (
                (ashore <= (north == abs(east))) & (moved(0, 0) >= 0) & (moved(north, east) >= 0)
            )
            ends = (
                sphere.to_points(lat[:rows], 0),
                sphere.to_points(lat[north:][:rows], east * step_deg),
            )
            miles = np.repeat(sphere.distance_nm(*ends) + 1e-9, is_open.sum(axis=1))
            steps.append((miles, moved(0, 0)[is_open], moved(north, east)[is_open]))
        miles, first, last = map(np.concatenate, zip(*steps, strict=True))
        return scipy.sparse.csr_array((miles, (first, last)), shape=(len(self._sea_points),) * 2)

    def shortest_way(self, first: Floats, last: Floats) -> Floats | None:
        """The points of a way by sea between two that are afloat; None if there is none."""
        ends = np.array([first, last])
        if self.are_clear(ends[:1], ends[1:])[0]:
            return ends
        start, end = self._numbers[tuple(np.floor(self.grid.cells(ends) + 0.5).astype(np.intp).T)]
        (miles,), (before,) = scipy.sparse.csgraph.dijkstra(
            self._neighbours, directed=False, indices=[int(end)], return_predecessors=True
        )
        if np.isinf(miles[start]):
            return None
        cells = [start]
        while cells[-1] != end:
            cells.append(before[cells[-1]])
        way = np.vstack([first, self._round_corners(self._sea_points[cells]), last])
        way = way[np.append(True, sphere.distance_nm(way[:-1], way[1:]) > 1e-3)]
        way[-1] = last
        for _ in range(4):  # from each end in turn
            way = self._tightened(Track.through(way).divided(self.grid.cell_nm)[0].points)[::-1]
        return way

    def _round_corners(self, points: Floats) -> Floats:
        """A diagonal step past a corner of land bends away from it, by just the margin."""
        rows, columns = self.grid.cells(points).round().astype(np.intp).T
        beside = np.array(
            [self._numbers[rows[:-1], columns[1:]], self._numbers[rows[1:], columns[:-1]]]
        )
        steps = np.flatnonzero(beside.min(axis=0) < 0)
        open_side = self._sea_points[beside.max(axis=0)[steps]]
        bends = sphere.normalised(points[steps] + points[steps + 1] + 2.1 * open_side)
        return np.insert(points, steps + 1, bends, axis=0)

    def _tightened(self, points: Floats) -> Floats:
        """From each point, go straight to the furthest that can be reached."""
        chosen, has_room = [0], self.has_room(points)
        has_room[-1] = True
        while (here := chosen[-1]) < len(points) - 1:
            ahead = here + 1 + np.flatnonzero(has_room[here + 1 :])
            # Of a long way, every point nearby is tried, and some of those further on.
            ahead = ahead[np.unique(np.geomspace(1, len(ahead), 150).round().astype(np.intp)) - 1]
            clear = self.are_clear(np.tile(points[here], (len(ahead), 1)), points[ahead])
            chosen.append(int(ahead[clear].max(initial=here + 1)))
        return points[chosen]
