"""From a gauge's readings to its nominal stress, with sensor faults as NaN."""

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from monitor.arrays import Floats
from monitor.config import Screening, Source
from monitor.engine import screening_kernel as kernel

# Even without screening: one power of a larger number would make the total infinite for ever.
_LARGEST_MPA = 1e25
_FEWEST_REPEATS = 20


def _nothing() -> Floats:
    return np.empty(0)


@lru_cache(maxsize=1024)
def _parameters(screening: Screening, rate_hz: float) -> tuple[Floats, Floats]:
    repeats = max(screening.frozen_s * rate_hz, _FEWEST_REPEATS)
    return np.array([screening.lowest, screening.highest, repeats]), np.array(screening.sentinels)


@dataclass
class _Channel:
    state: Floats = field(default_factory=lambda: np.array(kernel.INITIAL_STATE))
    undecided: Floats = field(default_factory=_nothing)
    # Screened stress that waits for another channel of the same gauge.
    ahead: Floats = field(default_factory=_nothing)
    # For a slow channel: its last stress, and how many samples ago that was.
    held: tuple[float, float] = (math.nan, 0.0)

    def feed(
        self, readings: Floats, source: Source, rate_hz: float, ending: int, faults: Floats
    ) -> Floats:
        values = np.concatenate([self.undecided, readings])
        if source.hold_s:  # its gaps are bridged, so they are not the gauge's faults
            faults = faults.copy()
        if source.screening:
            limits, sentinels = _parameters(source.screening, rate_hz)
            decided = kernel.screen(values, self.state, limits, sentinels, ending, faults)
        else:
            decided = len(values)
            unusable = ~(np.abs(values) < _LARGEST_MPA / source.mpa_per_unit)
            faults[kernel.MISSING] += np.count_nonzero(unusable)
            values[unusable] = np.nan
        self.undecided = values[decided:].copy()
        stress = values[:decided]
        if source.offset:
            stress -= source.offset
        stress *= source.mpa_per_unit * source.weight
        if source.hold_s and decided:
            stress = self._hold(stress, source.hold_s * rate_hz)
        return np.concatenate([self.ahead, stress]) if len(self.ahead) else stress

    def _hold(self, stress: Floats, most_samples: float) -> Floats:
        places = np.arange(len(stress))
        latest = np.maximum.accumulate(np.where(np.isnan(stress), -1, places))
        values = np.where(latest < 0, self.held[0], stress[latest])
        ages = places - latest + np.where(latest < 0, self.held[1], 0.0)
        self.held = float(values[-1]), float(ages[-1])
        return np.where(ages <= most_samples, values, np.nan)


@dataclass
class Screen:
    """Each channel is screened alone, so that a sum cannot hide one sensor's fault."""

    channels: list[_Channel] = field(default_factory=list)

    @property
    def waiting(self) -> int:
        """The samples that have gone in and not yet come out."""
        return len(self.channels[0].undecided) + len(self.channels[0].ahead) if self.channels else 0

    def feed(
        self,
        readings: Floats,
        sources: tuple[Source, ...],
        rate_hz: float,
        ending: int,
        faults: Floats,
    ) -> Floats:
        if not self.channels:
            self.channels = [_Channel() for _ in sources]
        if len(sources) == 1:
            return self.channels[0].feed(readings[0], sources[0], rate_hz, ending, faults)
        parts = [
            channel.feed(row, source, rate_hz, ending, faults)
            for channel, row, source in zip(self.channels, readings, sources, strict=True)
        ]
        ready = min(map(len, parts))
        for channel, part in zip(self.channels, parts, strict=True):
            channel.ahead = part[ready:].copy()
        return sum((part[:ready] for part in parts), start=np.zeros(ready))

    def skip(self, samples: float) -> None:
        for channel in self.channels:
            channel.state[kernel.SKIPPED] += samples
            channel.held = channel.held[0], channel.held[1] + samples
