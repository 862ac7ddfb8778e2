"""The wave heights that are not to be believed."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from monitor.arrays import Flags, Floats
from monitor.forecast import SeaSeries

# About the highest significant wave height that has been measured anywhere.
_HIGHEST_M = 20.0
# No sea rises to so many times its height, and so much more, for under two hours.
_SPIKE_FACTOR, _SPIKE_M, _AROUND = 1.5, 2.0, 3
_FLAT_M, _FALL_M, _LEAST_ROUGH_BLOCKS = 0.1, 1.0, 3


@dataclass(frozen=True)
class RadarErrors:
    """`hs_m` takes the place of the radar's in the closed blocks that begin at `starts`.

    In the blocks from `end` on, a height is believed only within `limits_m`.
    """

    starts: Floats
    hs_m: Floats
    end: float
    limits_m: tuple[float, float]

    @classmethod
    def find(cls, sea: SeaSeries, rough: Flags, end: float) -> Self:
        """`rough` marks the blocks in which a gauge felt waves."""
        known = np.flatnonzero(np.isfinite(sea.hs_m))
        if not len(known):
            return cls(np.empty(0), np.empty(0), end, (0.0, _HIGHEST_M))
        read = sea.hs_m[known]
        # A radar is stuck at nil if gauges felt waves then, or if it fell there at once at sea.
        flat = read < _FLAT_M
        runs, fell = np.cumsum(~flat), np.append(False, read[:-1] > _FALL_M) & sea.under_way[known]
        signs = np.bincount(runs, flat * (rough[known] + _LEAST_ROUGH_BLOCKS * fell))
        stuck = flat & (signs[runs] >= _LEAST_ROUGH_BLOCKS)
        hs_m = np.where(stuck | (read > _HIGHEST_M), np.nan, read)

        padded = np.pad(read, _AROUND, "reflect")
        windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * _AROUND + 1)
        high = np.flatnonzero(read > _ceiling(np.min(windows.T, axis=0)))
        usual = np.median(windows[high], axis=1)
        spikes = (read[high] > _ceiling(usual)) & (usual >= _FLAT_M) & (usual <= _HIGHEST_M)
        hs_m[high[spikes]] = usual[spikes]

        lowest = _FLAT_M if stuck[-1] or read[-1] > _FALL_M else 0.0
        highest = min(float(_ceiling(np.median(windows[-1]))), _HIGHEST_M)
        wrong = hs_m != read
        return cls(sea.start[known[wrong]], hs_m[wrong], end, (lowest, highest))

    def corrected(self, sea: SeaSeries) -> SeaSeries:
        hs_m, wrong = sea.hs_m.copy(), np.isin(self.starts, sea.start)
        hs_m[np.searchsorted(sea.start, self.starts[wrong])] = self.hs_m[wrong]
        later = hs_m[np.searchsorted(sea.start, self.end) :]
        later[(later < self.limits_m[0]) | (later > self.limits_m[1])] = np.nan
        return replace(sea, hs_m=hs_m)


def _ceiling(hs_m: Floats) -> Floats:
    return _SPIKE_FACTOR * hs_m + _SPIKE_M
