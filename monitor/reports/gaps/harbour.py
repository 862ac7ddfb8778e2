"""When the ship was in port, by its announcements, its speed, the sea and its gauges."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from monitor import sphere
from monitor.arrays import Flags, Floats
from monitor.forecast import SeaSeries
from monitor.results import BLOCK_S, VoyageEvent

_STOPPED_KN, _SHELTERED_HS_M = 1.0, 1.0
# A block's mean position may be half an hour's steaming from the berth.
_SAME_PORT_DEG = 0.5
_LONGEST_GUESS_S = 72 * BLOCK_S


def after_arrival(starts: Floats, events: Sequence[VoyageEvent]) -> Flags:
    """The blocks whose middle has an arrival as the last event before it."""
    ordered = sorted(events, key=lambda event: (event.time, event.event))
    arrived = np.array([False, *(event.event == "arrival" for event in ordered)])
    return arrived[np.searchsorted([event.time for event in ordered], starts + BLOCK_S / 2)]


@dataclass(frozen=True)
class PortTime:
    """The `seconds` spent in port up to each of the `times`, which include those with no block."""

    times: Floats
    seconds: Floats

    @classmethod
    def find(
        cls, sea: SeaSeries, events: Sequence[VoyageEvent], calm: Flags, rough: Flags, end: float
    ) -> Self:
        """`calm` and `rough` are by the gauges. A ship that is hove to is stopped, but not calm."""
        stopped, sheltered = sea.speed_kn < _STOPPED_KN, calm | (sea.hs_m <= _SHELTERED_HS_M)
        at_sea = sea.under_way | rough | ((sea.hs_m > _SHELTERED_HS_M) & ~calm)
        arrived = after_arrival(sea.start, events)
        sure = arrived | (stopped & sheltered)
        in_port = ~at_sea & (sure | (calm & np.isnan(sea.speed_kn)))
        heard = np.flatnonzero(at_sea | sheltered | np.isfinite(sea.speed_kn))
        in_port, at_sea, stopped = in_port[heard], at_sea[heard], stopped[heard]
        # Where only the stop is known, the rest of that stop tells.
        stops = np.cumsum(~stopped | at_sea)
        in_port |= stopped & ~at_sea & (np.bincount(stops, in_port & stopped)[stops] > 0)

        # Each block and event says whether the ship was in port before it, and after it.
        ordered = sorted((event.time, event.event == "arrival") for event in events)
        times, arrivals = np.array(ordered).reshape(-1, 2).T
        times = np.rint(times / BLOCK_S) * BLOCK_S
        first = np.concatenate([times[times < end], sea.start[heard], [end]])
        arrivals = arrivals[times < end] > 0
        last = first + BLOCK_S * np.repeat([0, 1, 1], [len(arrivals), len(heard), 1])
        waiting = after_arrival(np.array([end]), events)
        before = np.concatenate([~arrivals, in_port, waiting])
        after = np.concatenate([arrivals, in_port, waiting])
        order = np.argsort(first, kind="stable")
        first, last, before, after = first[order], last[order], before[order], after[order]
        between = after[:-1] & before[1:]
        holes = np.flatnonzero(between & (first[1:] > last[:-1]))
        # A calm alone, before and after a long silence, may have a whole voyage between.
        guessed = np.concatenate([arrivals & False, in_port & ~sure[heard] & ~stopped, [False]])[
            order
        ]
        long = first[holes + 1] - last[holes] > _LONGEST_GUESS_S
        long &= guessed[holes] | guessed[holes + 1]
        between[holes] = ~(long | _moved(sea, last[holes], first[holes + 1]))
        # The open block is taken to be like the time before it.
        after[-1] = len(between) > 0 and after[-2] and (between[-1] or last[-2] == end)

        edges = np.column_stack([first, last]).ravel()
        inside = np.column_stack([after, np.append(between, False)]).ravel()[:-1]
        changes = np.concatenate([[True], inside[1:] != inside[:-1], [True]])
        return cls(edges[changes], np.append(0, np.cumsum(np.diff(edges) * inside))[changes])

    def between(self, first: float, last: float) -> float:
        return max(float(np.diff(np.interp([first, last], self.times, self.seconds))[0]), 0.0)

    def holds(self, starts: Floats) -> Flags:
        """Whether each block lies in port."""
        inside = np.concatenate([[False], np.diff(self.seconds) > 0, [False]])
        return inside[np.searchsorted(self.times, starts + BLOCK_S / 2)]


def _moved(sea: SeaSeries, first: Floats, last: Floats) -> Flags:
    """Whether the last position before each span is far from the first one after it."""
    fixes = np.flatnonzero(np.isfinite(sea.lat))
    lat, lon = (np.pad(each[fixes], 1, constant_values=np.nan) for each in (sea.lat, sea.lon))
    was, now = np.searchsorted(sea.start[fixes], first), np.searchsorted(sea.start[fixes], last) + 1
    east = sphere.wrapped(lon[now] - lon[was]) * np.cos(np.radians(lat[was]))
    moved: Flags = np.hypot(lat[now] - lat[was], east) > _SAME_PORT_DEG
    return moved
