"""Divide a gauge's tally among groups of its blocks, when their samples are gone."""

from collections import defaultdict
from collections.abc import Hashable
from functools import cache

import numpy as np

from monitor.arrays import Floats
from monitor.engine.gauge import Gauge
from monitor.engine.revising.tally import Tally, half_cycles
from monitor.engine.revising.whole_blocks import cubes_of, own_cubes
from monitor.engine.screening_kernel import CLIPPED
from monitor.fatigue import CycleHistogram, SNCurve
from monitor.levels import BINS, CENTRES_MPA, EDGES_MPA, bin_of
from monitor.results import PACKED_MPA, GaugeBlock

# The Rayleigh distribution, but with a tail that never vanishes: the larger, the closer.
_TAIL = 40.0


@cache
def _spreading() -> Floats:
    """Packed cycles have all the small ones in their lowest bin. This puts them back under it."""
    under = np.tril(np.broadcast_to(PACKED_MPA**4, (len(PACKED_MPA),) * 2))
    shares: Floats = under / under.sum(axis=1, keepdims=True)
    return shares


class _Group:
    def __init__(self) -> None:
        # All of them, and those in each block's lowest bin.
        self.cubes, self.lowest = np.zeros((2, 2, len(PACKED_MPA)))
        # The upcrossings of the blocks whose σ is in each bin.
        self.waves = np.zeros(BINS)
        # The measured time, the invalid samples, the clipped ones, and the sum of the variance.
        self.sums = np.zeros(4)

    def add(self, block: GaugeBlock, curve: SNCurve) -> None:
        for row in range(2):
            self.cubes[row] += (cubes := own_cubes(block, curve, wave=bool(row)))
            for place in cubes.nonzero()[0][:1]:
                self.lowest[row, place] += cubes[place]
        self.waves[bin_of(block.std_mpa or 0.0)] += block.valid_s * (block.fz_hz or 0.1)
        variance = block.valid_s * (block.std_mpa or 0.0) ** 2
        self.sums += block.valid_s, block.invalid_samples, block.clipped_samples or 0, variance

    def weights(self) -> Tally:
        """In proportion to its part in each count."""
        weights, (valid_s, invalid, clipped, variance) = Tally(), self.sums
        cubes = np.maximum(self.cubes - self.lowest, 0.0) + self.lowest @ _spreading()
        weights.cycles[:] = np.repeat(cubes, 2, axis=1)[..., None] + 1e-30 * valid_s
        found = np.flatnonzero(self.waves)
        size = CENTRES_MPA[:, None] / CENTRES_MPA[found]
        weights.peaks[:] = (size**2 * (1 + size**2 / (2 * _TAIL)) ** -_TAIL) @ self.waves[found]
        weights.faults[:] = invalid + 1e-9 * valid_s
        weights.faults[CLIPPED] = clipped
        weights.spectra[0], weights.spectra[1:] = valid_s, variance
        weights.miss(invalid)
        return weights


class Shares:
    def __init__(self, curve: SNCurve) -> None:
        self._curve = curve
        self.groups: dict[Hashable, _Group] = defaultdict(_Group)

    def add(self, group: Hashable, block: GaugeBlock) -> None:
        self.groups[group].add(block, self._curve)

    def part(self, tally: Tally, group: Hashable) -> Tally:
        weights = {key: each.weights().values for key, each in self.groups.items()}
        if group not in weights:
            return tally.times(0.0)
        whole = sum(weights.values())
        # What no group can account for is shared out by time.
        times = {key: each.sums[0] + 1e-9 for key, each in self.groups.items()}
        by_time = np.full(len(tally.values), times[group] / sum(times.values()))
        return tally.times(np.divide(weights[group], whole, out=by_time, where=whole > 0))


def scaled(tally: Tally, factor: float) -> Tally:
    """For a stress that is so many times as large."""
    result = Tally(tally.values.copy())
    result.cycles[:], result.peaks[:] = 0.0, 0.0
    result.spectra[1:] *= factor**2
    for bins, new in zip(tally.cycles, result.cycles, strict=True):
        rows = np.flatnonzero(bins[:, 0] > 0)
        size_mpa = np.cbrt(bins[rows, 1] / bins[rows, 0])
        np.add.at(new, _bins(size_mpa * factor), bins[rows] * (1.0, factor**3))
    for peaks, new in zip(tally.peaks, result.peaks, strict=True):
        np.add.at(new, _bins(CENTRES_MPA * factor), peaks)
    return result


def _bins(stress_mpa: Floats) -> np.ndarray[tuple[int], np.dtype[np.intp]]:
    return np.clip(np.searchsorted(EDGES_MPA, stress_mpa, "right") - 1, 0, BINS - 1)


def likely_tally(block: GaugeBlock, curve: SNCurve) -> Tally:
    """The cycles and peaks of a block, as far as its figures tell them."""
    tally = Tally()
    for bins, wave in zip(tally.cycles, (False, True), strict=True):
        bins[:, 1] = np.repeat(np.maximum(cubes_of(block, curve, wave=wave), 0.0), 2) / 2
        bins[:, 0] = bins[:, 1] / CENTRES_MPA**3
    if block.std_mpa and block.fz_hz:
        beyond = block.valid_s * block.fz_hz * np.exp(-0.5 * (EDGES_MPA / block.std_mpa) ** 2)
        largest = np.array([[block.dynamic_max_mpa or 0.0], [-(block.dynamic_min_mpa or 0.0)]])
        tally.peaks[:] = -np.diff(beyond) * (EDGES_MPA[:-1] <= largest)
    return tally


def make_consistent(closed: Tally, gauge: Gauge, range_mpa: float) -> None:
    """The blocks say what the damage is. A tally of closed cycles may have been only estimated."""
    record, curve = gauge.record, gauge.settings.basis.curve
    _tidy(closed, range_mpa, record.dynamic_extremes_mpa)
    # On another slope than 3, the histogram gives the damage only so nearly.
    least = 1e-11 if (curve.m, curve.m2) == (3, None) else 2e-3
    totals = record.rainflow, record.wave
    for bins, halves, total in zip(closed.cycles, half_cycles(gauge), totals, strict=True):
        found, of_halves = (CycleHistogram(each).damage(curve) for each in (bins, halves))
        if found and abs((ratio := max(total - of_halves, 0.0) / found) - 1) > least:
            bins *= ratio if abs(ratio - 1) > 1e-3 else (1.0, ratio)


def _tidy(tally: Tally, range_mpa: float, extremes_mpa: tuple[float, float]) -> None:
    """Take out the counts that cannot be: those beyond the largest stress, and those under nil."""
    for bins in tally.cycles:
        counts, cubes = bins.T
        bins[(counts < 1e-6) | (cubes <= 0) | (EDGES_MPA[:-1] > 1.2 * range_mpa)] = 0.0
        # The first and last bins have no outer edge.
        inner = slice(1, BINS - 1)
        cubes[inner] = cubes[inner].clip(
            counts[inner] * EDGES_MPA[1:-2] ** 3, counts[inner] * EDGES_MPA[2:-1] ** 3
        )
    tally.cycles[0, EDGES_MPA[:-1] > range_mpa * (1 + 1e-3)] = 0.0
    for peaks, largest in zip(tally.peaks, extremes_mpa, strict=True):
        peaks[EDGES_MPA[:-1] > abs(largest) * (1 + 1e-3)] = 0.0
        peaks[:] = np.diff(np.cumsum(np.maximum(peaks[::-1], 0.0)).round(), prepend=0.0)[::-1]
    tally.faults[:] = np.maximum(tally.faults, 0.0).round()
