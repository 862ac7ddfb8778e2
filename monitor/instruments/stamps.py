"""Turn one channel's stamped samples into evenly spaced runs, as they arrive.

A stamp may be rounded, or be off by nearly half a sample. So samples that follow one another are
put on a grid, which slowly follows the stamps. A lost sample stays a gap, and a repeat keeps its
time, so that the engine knows it again.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from monitor.arrays import Floats
from monitor.config import MAX_RATE_HZ, MIN_RATE_HZ, RATE_TOLERANCE
from monitor.instruments import limits
from monitor.instruments.limits import BadMessage

_KEPT_STEPS, _FEWEST_STEPS, ENOUGH_STEPS = 128, 4, 8
# In samples: how far a stamp may be from the grid, and how far the grid may move at once.
_MOST_OFF, _MOST_MOVED, _ON_GRID = 0.95, 0.3, 0.02
_SMOOTHING_SAMPLES = 10
_MOST_GRIDS, _MOST_RUNS, _LOOK_AHEAD = 4, 1000, 10_000
# So many arrays in a row, and so far off in all, are more than jitter.
_MISFITS, _MISFIT_S = 3, 1.0


def roundest_rate(period: float, relative_error: float) -> float:
    for digits in range(9):
        for rate in (float(f"{1 / period:.{digits}e}"), 1 / float(f"{period:.{digits}e}")):
            if abs(rate * period - 1) <= relative_error:
                return rate
    return 1 / period


def _period(steps: Floats, about_s: float) -> tuple[float, float] | None:
    """The mean of the steps near that length and its relative error, unless hardly any are."""
    near = steps[np.abs(steps / about_s - 1) < 0.75]
    if not len(near) or len(near) < 0.1 * len(steps):
        return None
    # The errors of consecutive steps cancel, but for those of the first and the last stamp.
    runs = min(len(steps) - len(near) + 1, len(near))
    return float(near.mean()), 3 * float(near.std()) * math.sqrt(runs) / float(near.sum()) + 1e-4


def rate_of(steps: Floats) -> float | None:
    """From the steps between stamps."""
    if not len(forward := np.sort(steps[steps > 0])):
        return None
    found = _period(forward, float(forward[(len(forward) - 1) // 2]))
    return found and roundest_rate(found[0], min(found[1], 0.05))


def fits(steps: Floats, rate_hz: float) -> bool:
    if len(forward := steps[steps > 0]) < _FEWEST_STEPS:
        return True
    found = _period(forward, 1 / rate_hz)
    return found is not None and abs(found[0] * rate_hz - 1) <= RATE_TOLERANCE + found[1]


@dataclass
class _Grid:
    next_time: float
    last_stamp: float
    used: int = 0


@dataclass
class Stamps:
    """`rate_hz` is the configured one, or else the one that the stamps have shown."""

    name: str
    rate_hz: float | None
    steps: Floats = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        self._is_configured = self.rate_hz is not None
        self._last = math.nan, math.nan
        # One for the live samples, and a few for backfills and repeats.
        self._grids: list[_Grid] = []
        self._runs = 0
        self._misfits: list[int] = []
        self._last_array = math.nan, np.empty(0)

    def note(self, times: Floats, values: Floats) -> None:
        """A step of 0 is kept only where it cannot be a repeat."""
        steps = np.diff(times, prepend=self._last[0])
        with np.errstate(all="ignore"):
            differs = np.abs(np.diff(values, prepend=self._last[1])) > 0
        kept = steps[(steps > 0) | ((steps == 0) & differs)]
        self.steps = np.concatenate([self.steps, kept])[-_KEPT_STEPS:]
        self._last = float(times[-1]), float(values[-1])

    def checked_rate(self) -> float | None:
        """None until there are two stamps to tell it by."""
        if np.count_nonzero(self.steps == 0) > max(len(self.steps) / 5, 1):
            raise BadMessage("invalid", self._too_coarse)
        if self.rate_hz and fits(self.steps, self.rate_hz):
            return self.rate_hz
        measured = rate_of(self.steps[-_KEPT_STEPS // 2 :])
        if self._is_configured:
            raise self._wrong_rate(measured or 0.0)
        if measured and not MIN_RATE_HZ <= measured <= MAX_RATE_HZ:
            raise BadMessage("invalid", f"{self.name!r} has a rate of {measured:.3g} Hz")
        self.rate_hz = measured
        return measured

    def _wrong_rate(self, measured_hz: float) -> BadMessage:
        cause = f"{self.name!r} is configured for {self.rate_hz:g} Hz"
        return BadMessage("wrong_rate", f"{cause}, but its times give {measured_hz:.4g} Hz")

    def check_array(self, time: float, values: Floats, rate_hz: float) -> None:
        """Arrays that always overlap, or always leave a small gap, have another rate than that."""
        (before, earlier), self._last_array = self._last_array, (time, values)
        shared = len(earlier) - round(step) if (step := (time - before) * rate_hz) >= 0 else 0
        count = min(shared, len(values))
        if shared > 0 and np.array_equal(earlier[-shared:][:count], values[:count], equal_nan=True):
            shared = 0  # they are sent again
        elif step == 0:
            raise BadMessage("invalid", self._too_coarse)
        is_off = max(0.02 * len(earlier), 0.5) < abs(shared) and -shared < 0.9 * len(earlier)
        goes_on = self._misfits and (self._misfits[-1] > 0) == (shared > 0)
        self._misfits = [*(self._misfits[-100:] if goes_on else []), shared] if is_off else []
        is_lasting = len(self._misfits) > _MISFITS and abs(sum(self._misfits)) > _MISFIT_S * rate_hz
        if is_lasting and self._is_configured:
            raise self._wrong_rate(len(earlier) / (time - before))

    @property
    def _too_coarse(self) -> str:
        return f"several samples of {self.name!r} share one time; they need finer stamps"

    def runs(self, times: Floats, rate_hz: float) -> list[tuple[float, slice]]:
        """Each run's time, and its samples."""
        found, start = list[tuple[float, slice]](), 0
        while start < len(times):
            limits.at_most(len(found), _MOST_RUNS, f"breaks in the times of {self.name!r}")
            grid, stamps = self._grid_for(times[start], rate_hz), times[start:][:_LOOK_AHEAD]
            if abs(stamps[0] - grid.next_time) * rate_hz <= _ON_GRID:
                grid.next_time = float(stamps[0])
            off = (stamps - grid.next_time) * rate_hz - np.arange(len(stamps))
            breaks = (np.abs(off[1:]) >= _MOST_OFF) | (np.diff(stamps) <= 0)
            count = 1 + int(breaks.argmax() if breaks.any() else len(breaks))
            found.append((grid.next_time, slice(start, start + count)))
            drift = float(off[:count].mean())
            moved = drift * count / (count + _SMOOTHING_SAMPLES) if abs(drift) > _ON_GRID else 0.0
            grid.next_time += (count + min(max(moved, -_MOST_MOVED), _MOST_MOVED)) / rate_hz
            self._runs += 1
            grid.last_stamp, grid.used, start = float(stamps[count - 1]), self._runs, start + count
        return found

    def _grid_for(self, stamp: float, rate_hz: float) -> _Grid:
        for grid in self._grids:
            if stamp > grid.last_stamp and abs(stamp - grid.next_time) * rate_hz < _MOST_OFF:
                return grid
        if len(self._grids) >= _MOST_GRIDS:
            self._grids.remove(min(self._grids, key=lambda grid: grid.used))
        self._grids.append(_Grid(float(stamp), float(stamp)))
        return self._grids[-1]
