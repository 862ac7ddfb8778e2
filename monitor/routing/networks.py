"""Where a search may go: a wide network over the sea, or a narrow one along a track."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy  # which loads each of its parts only when it is used

from monitor import sphere
from monitor.arrays import Flags, Floats, Indices
from monitor.routing.land import Land
from monitor.routing.track import Track

# A wide network has columns of nodes across the way, with three times as many to the mile.
_COLUMNS, _LEAST_COLUMNS, _LANES_PER_COLUMN, _MOST_NODES = 24, 4, 3, 1600
# In columns: a leg goes to the next one by up to 45°, or sideways.
_LEG_SIZES = (0.95, 1.45)
# A wide network holds detours of up to this many times the shortest way.
_DETOUR = 1.25


@dataclass(frozen=True)
class Places:
    """Nodes, and legs from lower ones to higher ones, in the order of their `first` nodes.

    A node stands for the point `origins` of `track`, or for none with −1.
    """

    track: Track
    points: Floats
    origins: Indices
    first: Indices
    last: Indices

    @property
    def miles(self) -> Floats:
        return sphere.distance_nm(self.points[self.first], self.points[self.last])

    def distances_nm(self, *, to_end: bool) -> Floats:
        """The least from the first node to each, or from each to the last."""
        count, ends = len(self.points), (self.first, self.last)
        graph = scipy.sparse.csr_array(
            (self.miles, ends[::-1] if to_end else ends), shape=(count, count)
        )
        return np.ravel(scipy.sparse.csgraph.dijkstra(graph, indices=[count - 1 if to_end else 0]))

    def track_by(self, nodes: Indices) -> Track:
        origins, points, own = self.origins[nodes], self.points[nodes], self.track
        is_there = (origins >= 0) & (points == own.points[origins]).all(axis=1)
        kept = np.append(own.kept, False)[origins[:-1]]
        return Track(points, own.numbers[origins] * is_there, own.fixed[origins] & is_there, kept)


def wide_places(shortest: Track, land: Land, spare_nm: float) -> Places:
    """All the sea within `spare_nm` more than the shortest way between each two fixed points."""
    total_nm, free_nm = shortest.length_nm, float(shortest.legs_nm[~shortest.kept].sum())
    points, origins, firsts, lasts = [shortest.points[:1]], [np.zeros(1, np.intp)], [], []
    count = 1
    for begin, end in pairwise(np.flatnonzero(shortest.fixed).tolist()):
        part = shortest.part(begin, end)
        nodes, first, last = part.points, np.zeros(1, np.intp), np.ones(1, np.intp)
        if not part.kept.any():
            length_nm = part.length_nm
            detour_nm = min(spare_nm, _DETOUR * length_nm)
            columns = max(round(_COLUMNS * length_nm / total_nm), _LEAST_COLUMNS)
            most = _MOST_NODES * length_nm / free_nm
            nodes, first, last = _stretch(part, land, length_nm + detour_nm, columns, most)
        points.append(nodes[1:])
        origins.append(np.append(np.full(len(nodes) - 2, -1), end))
        firsts.append(first + count - 1)
        lasts.append(last + count - 1)
        count += len(nodes) - 1
    return Places(shortest, np.vstack(points), *map(np.concatenate, (origins, firsts, lasts)))


def _stretch(
    way: Track, land: Land, reach_nm: float, columns: int, most_nodes: float
) -> tuple[Floats, Indices, Indices]:
    """Nodes and legs. The shortest way is among them, as only it may pass a narrow strait."""
    while len(around := _around(way, land, reach_nm, way.length_nm / columns)) > most_nodes:
        if (columns := columns - 1) < _LEAST_COLUMNS:
            columns += 1
            break
    column_nm = way.length_nm / columns
    own = way.divided(column_nm)[0].points
    around = around[_apart_nm(around, own).min(axis=1) > 0.15 * column_nm]
    points = np.vstack([own, around])
    first, last = np.nonzero(np.triu(_apart_nm(points, points) <= _LEG_SIZES[1] * column_nm, 1))
    miles = sphere.distance_nm(points[first], points[last])
    is_own = (last == first + 1) & (last < len(own))
    wanted = (miles >= _LEG_SIZES[0] * column_nm) | (first < len(own)) & (miles > 1e-3)
    wanted[wanted] = land.are_clear(points[first[wanted]], points[last[wanted]])
    first, last, miles = (each[wanted | is_own] for each in (first, last, miles))

    graph = scipy.sparse.csr_array((miles, (first, last)), shape=(len(points), len(points)))
    sailed, left = scipy.sparse.csgraph.dijkstra(graph, directed=False, indices=[0, len(own) - 1])
    # This order holds along both sides of an island, even where one of them first leads away.
    reached = np.flatnonzero(sailed + left <= reach_nm * (1 + 1e-9) + 1e-6)
    order = reached[np.argsort(sailed[reached] / (sailed + left)[reached], kind="stable")]
    numbers = np.full(len(points), -1)
    numbers[order] = np.arange(len(order))
    pairs = np.sort([numbers[first], numbers[last]], axis=0)
    pairs = pairs[:, pairs[0] >= 0]
    pairs = pairs[:, np.argsort(pairs[0], kind="stable")]
    return points[order], pairs[0], pairs[1]


def _apart_nm(some: Floats, others: Floats) -> Floats:
    """From each to each, as chords."""
    miles: Floats = np.sqrt(np.maximum(2 - 2 * some @ others.T, 0.0)) * sphere.NM_PER_RADIAN
    return miles


def _around(way: Track, land: Land, reach_nm: float, column_nm: float) -> Floats:
    """Points at sea, on a grid that lies along the great circle between the way's ends."""
    start, end = way.points[[0, -1]]
    onward = sphere.towards(start, end if sphere.distance_nm(start, end) > 1e-3 else way.points[1])
    chord_nm = float(sphere.distance_nm(start, end))
    beyond = int((reach_nm - chord_nm) / 2 / column_nm)
    along_nm = column_nm * np.arange(
        -beyond, int(chord_nm / column_nm) + beyond + 2, dtype=np.float64
    )
    aside_nm = min(np.sqrt(max(reach_nm**2 - chord_nm**2, 0.0)) / 2, 3600)
    lanes = int(aside_nm / column_nm * _LANES_PER_COLUMN)
    across_nm = column_nm / _LANES_PER_COLUMN * np.arange(-lanes, lanes + 1, dtype=np.float64)
    middles, _ = sphere.travel(start, onward, along_nm)
    points = sphere.travel(middles[:, None], np.cross(start, onward), across_nm)[0].reshape(-1, 3)
    points = points[sphere.distance_nm(points, start) + sphere.distance_nm(points, end) <= reach_nm]
    at_sea: Floats = points[land.has_room(points)]
    return at_sea


def narrow_places(track: Track, land: Land, aside_nm: float, shortest_nm: float = 0.0) -> Places:
    """The track's own points, and one on either side of each that is not fixed.

    No leg is made shorter than `shortest_nm`, unless it already was.
    """
    own = track.points
    sides = sphere.normalised(np.cross(own[:-1], own[1:]))
    abeam = sphere.normalised(np.vstack([sides[:1], sides[1:] + sides[:-1], sides[-1:]]))
    points, _ = sphere.travel(own[:, None], abeam[:, None], np.array([0.0, -aside_nm, aside_nm]))
    points = sphere.normalised(points)
    points[:, 0] = own
    is_node: Flags = land.has_room(points.reshape(-1, 3)).reshape(-1, 3)
    is_node &= ~track.fixed[:, None] & (aside_nm > 0)
    is_node[:, 0] = True
    numbers, nodes = is_node.cumsum().reshape(-1, 3) - 1, points[is_node]
    stage, before, after = np.nonzero(is_node[:-1, :, None] & is_node[1:, None, :])
    first, last = numbers[stage, before], numbers[stage + 1, after]
    wanted = sphere.distance_nm(nodes[first], nodes[last]) > np.minimum(
        shortest_nm, 0.999 * track.legs_nm[stage]
    )
    wanted &= land.are_clear(nodes[first], nodes[last])
    wanted |= (before == 0) & (after == 0)
    return Places(track, nodes, np.nonzero(is_node)[0], first[wanted], last[wanted])
