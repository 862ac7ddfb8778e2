"""The spectrum of a block's stress, by Welch's method, and the hull's two-node mode in it."""

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from monitor.arrays import Floats
from monitor.jit import brief, in_place, inline
from monitor.lanes import ALL, LANES, bits, every, gather, in_lane, lanes, load, store

_WINDOW, _LEAST_WINDOWS, _MOST_INVALID = 512, 3, 0.02
LINES = _WINDOW // 2 + 1
_TAPER = np.hanning(_WINDOW + 1)[:-1]
# The stress is thinned to this many times the cut-off, or 5 Hz: a window is then about 100 s.
_RATE_PER_CUTOFF, _LEAST_THINNED_HZ = 12.5, 5.0
# Where it has got to in a window and in a group of samples; the group's sum, plain and weighted;
# the part of it that the group before gave; the last valid stress; the window's invalid samples.
_FILLED, _PLACE, _SUM, _WEIGHTED, _CARRIED, _LAST, _INVALID = range(7)

# The longest ships vibrate at about 0.35 Hz. Under the least rate, a peak may be an alias.
_LOWEST_MODE_HZ, _LEAST_RATE_HZ, _LEAST_RATE_PER_MODE = 0.28, 2.0, 2.5
_OVER_THE_WAVES, _OVER_THE_REST, _NEIGHBOURS, _LEAST_MODE_MPA = 2.5, 8.0, 1.5, 0.1
# Short head seas reach this frequency, so a peak under it must be narrower than theirs.
_WAVES_UP_TO_HZ, _WIDEST_AMONG_WAVES, _WIDEST = 0.5, 0.12, 0.35
# The two-node mode is the lowest, so a higher peak (an engine's) must be far stronger.
_FAR_STRONGER = 10.0
_LATEST_BLOCKS = 48


@inline
def _thin_one(value: float, factor: int, state: Floats, window: Floats) -> None:
    """Each group of `factor` samples gives one. Triangular weights keep aliases out."""
    if value == value:
        state[_LAST] = value
    else:
        state[_INVALID] += 1
    state[_SUM] += state[_LAST]
    state[_WEIGHTED] += state[_LAST] * state[_PLACE]
    state[_PLACE] += 1
    if state[_PLACE] == factor:
        window[int(state[_FILLED])] = state[_CARRIED] + factor * state[_SUM] - state[_WEIGHTED]
        state[_CARRIED], state[_FILLED] = state[_WEIGHTED], state[_FILLED] + 1
        state[_SUM] = state[_WEIGHTED] = state[_PLACE] = 0.0


@inline
def _thin_groups(stress: Floats, factor: int, state: Floats, window: Floats) -> int:
    """The same, for four whole and valid groups at a time. Returns the samples that it took."""
    groups = stress, stress[factor:], stress[2 * factor :], stress[3 * factor :]
    filled, carried, used = int(state[_FILLED]), state[_CARRIED], 0
    while filled + LANES <= _WINDOW and used + LANES * factor <= len(stress):
        total = weighted = weight = every(0.0)
        for at in range(used, used + factor):
            values = gather(groups, at)
            total, weighted, weight = (
                total + values,
                weighted + values * weight,
                weight + every(1.0),
            )
        if bits(abs(total) < every(np.inf)) != ALL:
            break
        before = lanes(carried, in_lane(weighted, 0), in_lane(weighted, 1), in_lane(weighted, 2))
        store(window, filled, before + weight * total - weighted)
        filled, carried, used = filled + LANES, in_lane(weighted, 3), used + LANES * factor
    if used:
        state[_FILLED], state[_CARRIED], state[_LAST] = filled, carried, stress[used - 1]
    return used


@inline
def _taper(window: Floats, tapered: Floats) -> None:
    window[0] = window[1]  # after a restart, it lacks the part from the group before
    sums = every(0.0)
    for i in range(0, _WINDOW, LANES):
        sums = sums + load(window, i)
    mean = (in_lane(sums, 0) + in_lane(sums, 1) + in_lane(sums, 2) + in_lane(sums, 3)) / _WINDOW
    for i in range(_WINDOW):
        tapered[i] = (window[i] - mean) * _TAPER[i]


@in_place
def _windows(stress: Floats, factor: int, state: Floats, window: Floats, done: Floats) -> int:
    """Write the tapered windows that these samples complete, and return how many."""
    used = count = 0
    while used < len(stress):
        taken = 0 if state[_PLACE] else _thin_groups(stress[used:], factor, state, window)
        if not taken:
            _thin_one(stress[used], factor, state, window)
        used += max(taken, 1)
        if state[_FILLED] == _WINDOW:
            _taper(window, done[count])
            count += state[_INVALID] <= _MOST_INVALID * factor * _WINDOW
            state[_FILLED] = state[_INVALID] = 0.0
    return count


@brief
def _add_power(lines: Floats, power: Floats) -> None:
    """Each row of `lines` has the real and the imaginary part of one line after another."""
    for row in range(len(lines)):
        for i in range(LINES):
            power[i] += lines[row, 2 * i] ** 2 + lines[row, 2 * i + 1] ** 2


@dataclass(frozen=True)
class StressSpectrum:
    """`density` is in MPa²/Hz, at every `step_hz` from nil."""

    step_hz: float
    density: Floats

    @property
    def frequency_hz(self) -> Floats:
        return np.arange(len(self.density), dtype=np.float64) * np.float64(self.step_hz)

    def variance(self, low_hz: float, high_hz: float) -> float:
        lines = slice(math.ceil(low_hz / self.step_hz), math.ceil(high_hz / self.step_hz))
        return float(self.density[lines].sum() * self.step_hz)

    def mode_hz(self, rate_hz: float) -> float | None:
        """The lowest narrow peak above the waves, if one stands well clear on both sides."""
        highest_hz = min(
            rate_hz / _LEAST_RATE_PER_MODE, 0.8 * ((len(self.density) - 1) * self.step_hz)
        )
        found = _lowest_peak(self.density, self.step_hz, highest_hz)
        return found if found and rate_hz >= _LEAST_RATE_HZ else None


@brief
def _lowest_peak(density: Floats, step_hz: float, highest_hz: float) -> float:
    smooth = density.copy()
    for i in range(1, len(density) - 1):
        smooth[i] = (density[i - 1] + 2 * density[i] + density[i + 1]) / 4
    best_hz, best = 0.0, _LEAST_MODE_MPA**2 / step_hz
    for top in range(max(int(_LOWEST_MODE_HZ / step_hz), 2), int(highest_hz / step_hz)):
        low, high, peak = top, top + 1, smooth[top]
        if peak <= smooth[top - 1] or peak < smooth[top + 1]:
            continue
        first, last = int(top / _NEIGHBOURS), min(int(top * _NEIGHBOURS) + 1, len(smooth))
        while low > first and smooth[low - 1] > peak / 2:
            low -= 1
        while high < last and smooth[high] > peak / 2:
            high += 1
        below = above = peak
        for i in range(first, last):
            below, above = (
                min(below, smooth[i] if i < top else peak),
                min(above, smooth[i] if i > top else peak),
            )
        widest = _WIDEST if top * step_hz > _WAVES_UP_TO_HZ else _WIDEST_AMONG_WAVES
        # The window and the smoothing widen any peak by two lines.
        narrow = high - low <= math.hypot(widest * top, 2)
        if narrow and peak > max(_OVER_THE_WAVES * below, _OVER_THE_REST * above):
            power = moment = 0.0
            for i in range(low, high):
                power, moment = power + density[i], moment + density[i] * i
            if power > best * (_FAR_STRONGER if best_hz else 1.0):
                best_hz, best = moment / power * step_hz, power
    return best_hz


@lru_cache(maxsize=16)
def _power_gain(factor: int) -> Floats:
    """Of the thinning and the taper together, at each line."""
    share = np.arange(LINES) / _WINDOW
    gain: Floats = (factor * np.sinc(share) / np.sinc(share / factor)) ** 4 * (_TAPER @ _TAPER)
    return gain


@dataclass
class SpectrumMeter:
    factor: int = 0
    state: Floats = field(default_factory=lambda: np.zeros(7))
    window: Floats = field(default_factory=lambda: np.zeros(_WINDOW))
    power: Floats = field(default_factory=lambda: np.zeros(LINES))
    windows: int = 0

    def restart(self) -> None:
        """No window may span a gap."""
        self.state[:] = 0.0

    def feed(self, stress: Floats, rate_hz: float, cutoff_hz: float) -> None:
        factor = max(int(rate_hz / max(_RATE_PER_CUTOFF * cutoff_hz, _LEAST_THINNED_HZ)), 1)
        if factor != self.factor:
            self.restart()
            self.factor, self.power, self.windows = factor, np.zeros(LINES), 0
        done = np.empty((len(stress) // (factor * _WINDOW) + 1, _WINDOW))
        if count := _windows(stress, factor, self.state, self.window, done):
            _add_power(np.fft.rfft(done[:count]).view(np.float64), self.power)
            self.windows += count

    def take(self, rate_hz: float) -> StressSpectrum | None:
        """Of the windows that have ended since the last call, if there are enough."""
        power, windows, self.power, self.windows = self.power, self.windows, np.zeros(LINES), 0
        if windows < _LEAST_WINDOWS:
            return None
        thinned_hz = rate_hz / self.factor
        density = power / (windows * thinned_hz / 2 * _power_gain(self.factor))
        return StressSpectrum(thinned_hz / _WINDOW, density)


@dataclass
class Spectra:
    """What a gauge keeps of its blocks' spectra: the latest, their mean, and the latest modes."""

    latest: StressSpectrum | None = None
    mean: StressSpectrum | None = None
    blocks: int = 0
    modes_hz: list[float | None] = field(default_factory=list)
    mode_hz: float | None = None

    def add(self, spectrum: StressSpectrum, rate_hz: float) -> float | None:
        """Returns the block's mode. A new rate starts a new mean."""
        alike = self.mean and abs(self.mean.step_hz / spectrum.step_hz - 1) < 0.01
        before, self.blocks = (self.mean, self.blocks + 1) if self.mean and alike else (spectrum, 1)
        mean = before.density + (spectrum.density - before.density) / self.blocks
        self.latest, self.mean = spectrum, StressSpectrum(spectrum.step_hz, mean)
        self.modes_hz = [*self.modes_hz[1 - _LATEST_BLOCKS :], spectrum.mode_hz(rate_hz)]
        # The mode moves with the draught, so the latest blocks speak first, if most of them can.
        found = sorted(filter(None, self.modes_hz))
        often = 2 * len(found) > len(self.modes_hz)
        self.mode_hz = found[len(found) // 2] if often else self.mean.mode_hz(rate_hz)
        return self.modes_hz[-1]
