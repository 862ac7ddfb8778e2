"""From a gauge's readings to its nominal stress, with sensor faults as NaN."""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from monitor.arrays import Floats
from monitor.config import Screening, Source
from monitor.engine import screening_kernel as kernel
from monitor.engine.leaps import are_usable, judge

# Even without screening: one power of a larger number would make the total infinite for ever.
_LARGEST_MPA = 1e25
_FEWEST_REPEATS = 20
_CLIPS_AT_ONCE = 256

# A mark is a row that says something of one sample. Its amount is a number of clipped readings,
# the size of the offset's jump in MPa, or a doubted reading in MPa.
PLACE, KIND, AMOUNT = range(3)
CLIPS, JUMP, _DOUBT = range(3)
_NO_MARKS = np.empty((0, 3))


def _nothing() -> Floats:
    return np.empty(0)


def _marks(kind: int, places: ArrayLike, amounts: ArrayLike) -> Floats:
    return np.column_stack(np.broadcast_arrays(places, float(kind), amounts))


@lru_cache(maxsize=1024)
def _parameters(screening: Screening, rate_hz: float, mpa_per_unit: float) -> tuple[Floats, Floats]:
    repeats = max(screening.frozen_s * rate_hz, _FEWEST_REPEATS)
    mpa = 1 / abs(mpa_per_unit)
    limits = (
        screening.lowest,
        screening.highest,
        repeats,
        rate_hz,
        mpa,
        screening.harmless_mpa * mpa,
    )
    return np.array(limits), np.array(screening.sentinels)


class Screened(NamedTuple):
    """`shown` is for the stress alarm: as `stress`, but with doubted readings as they were read."""

    stress: Floats
    shown: Floats
    marks: Floats


@dataclass
class _Channel:
    state: Floats = field(default_factory=lambda: np.array(kernel.INITIAL_STATE))
    undecided: Floats = field(default_factory=_nothing)
    # Screened stress that waits for another channel of the same gauge.
    ahead: Floats = field(default_factory=_nothing)
    # For a slow channel: its last stress, and how many samples ago that was.
    held: tuple[float, float] = (math.nan, 0.0)
    # On the samples that have not yet come out, with places counted from the first of them.
    marks: Floats = field(default_factory=_nothing)

    def feed(
        self, readings: Floats, source: Source, rate_hz: float, ending: int, faults: Floats
    ) -> Floats:
        values = np.concatenate([self.undecided, readings])
        if source.hold_s:  # its gaps are bridged, so they are not the gauge's faults
            faults = faults.copy()
        if source.screening:
            decided = self._screen(values, source, source.screening, rate_hz, ending, faults)
        else:
            decided = len(values)
            unusable = ~(np.abs(values) < _LARGEST_MPA / source.mpa_per_unit)
            faults[kernel.MISSING] += np.count_nonzero(unusable)
            values[unusable] = np.nan
        self.undecided = values[decided:].copy()
        stress = values[:decided]
        if source.offset:
            stress -= source.offset
        if (scale := source.weighted_mpa_per_unit) != 1:
            stress *= scale
        if source.hold_s and decided:
            stress = self._hold(stress, source.hold_s * rate_hz)
        return np.concatenate([self.ahead, stress]) if len(self.ahead) else stress

    def _screen(
        self,
        values: Floats,
        source: Source,
        screening: Screening,
        rate_hz: float,
        ending: int,
        faults: Floats,
    ) -> int:
        """Overwrite faults with NaN and take out the offset's jumps. Returns how many are done."""
        state, scale = self.state, source.weighted_mpa_per_unit
        if math.isnan(state[kernel.STEP]) and (start := self._warm_up(values, ending)) is not None:
            faults[kernel.MISSING] += start
            return start
        parameters = _parameters(screening, rate_hz, source.mpa_per_unit)
        clips, marks = np.empty((_CLIPS_AT_ONCE, 2)), []
        done, judged, fault = 0, 0, kernel.SOUND
        while done < len(values):
            start = done
            done, rows = kernel.screen(
                values, start, judged, fault, state, *parameters, faults, clips
            )
            if state[kernel.SHIFT]:
                values[start:done] -= state[kernel.SHIFT]
            if rows:
                marks.append(_marks(CLIPS, *clips[:rows].T))
            if done == len(values) or rows == len(clips):
                continue
            if not (verdict := judge(values[done:], state, *parameters, ending)):
                break
            judged, fault = done + verdict.length, verdict.fault
            if verdict.doubted:
                read = values[done : done + verdict.doubted]
                places = np.flatnonzero(are_usable(read, *parameters))
                stress = (read[places] - state[kernel.SHIFT] - source.offset) * scale
                marks.append(_marks(_DOUBT, done + places, stress))
            if verdict.shift:
                state[[kernel.GOOD, kernel.READING, kernel.LEVEL, kernel.SHIFT]] += verdict.shift
                state[kernel.JUMPED_TO] = state[kernel.LEVEL]
                faults[kernel.OFFSET_JUMP] += 1
                marks.append(_marks(JUMP, done, verdict.shift * scale))
            if verdict.stuck_band is not None:
                state[kernel.READING], state[kernel.REPEATS] = values[done], 0.0
                state[kernel.STUCK], state[kernel.STUCK_BAND] = verdict.fault, verdict.stuck_band
        if state[kernel.STEP] == math.inf:
            state[kernel.STEP] = math.nan
        if marks:
            new = np.concatenate(marks) + np.array([len(self.ahead), 0, 0])
            self.marks = np.concatenate([self.marks.reshape(-1, 3), new])
        return done

    def _warm_up(self, values: Floats, ending: int) -> int | None:
        """Learn the first mean step. If it is too early, return how many readings are missing."""
        known = np.flatnonzero(~np.isnan(values))
        start = int(known[0]) if len(known) else len(values)
        opening = values[start : start + kernel.WARM_UP]
        if len(opening) == kernel.WARM_UP:
            self.state[kernel.STEP] = 1.5 * kernel.median_step(opening)
        elif ending == kernel.WAIT or not len(opening):
            return start
        else:  # a record too short to show its own noise gives no ground to call anything a spike
            self.state[kernel.STEP] = math.inf
        return None

    def take(self, stress: Floats, ready: int) -> Screened:
        """The first `ready` samples of what `feed` returned. The rest wait."""
        if ready < len(stress) or len(self.ahead):
            stress, self.ahead = stress[:ready], stress[ready:].copy()
        if not len(self.marks):
            return Screened(stress, stress, _NO_MARKS)
        due = self.marks[:, PLACE] < ready
        marks, self.marks = self.marks[due], self.marks[~due] - np.array([ready, 0, 0])
        shown, doubts = stress.copy(), marks[marks[:, KIND] == _DOUBT]
        shown[doubts[:, PLACE].astype(int)] = doubts[:, AMOUNT]
        return Screened(stress, shown, marks)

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
    ) -> Screened:
        if not self.channels:
            self.channels = [_Channel() for _ in sources]
        if len(sources) == 1:
            stress = self.channels[0].feed(readings[0], sources[0], rate_hz, ending, faults)
            return self.channels[0].take(stress, len(stress))
        fed = [
            channel.feed(row, source, rate_hz, ending, faults)
            for channel, row, source in zip(self.channels, readings, sources, strict=True)
        ]
        ready = min(map(len, fed))
        parts = [
            channel.take(each, ready) for channel, each in zip(self.channels, fed, strict=True)
        ]
        stress = sum((part.stress for part in parts), start=np.zeros(ready))
        if not any(len(part.marks) for part in parts):
            return Screened(stress, stress, _NO_MARKS)
        shown = sum((part.shown for part in parts), start=np.zeros(ready))
        return Screened(stress, shown, np.concatenate([part.marks for part in parts]))

    @property
    def shifts(self) -> list[float]:
        """The sum of each channel's jumps of offset, in its own unit."""
        return [float(channel.state[kernel.SHIFT]) for channel in self.channels]

    def start_with(self, shifts: list[float]) -> None:
        self.channels = [_Channel() for _ in shifts]
        for channel, shift in zip(self.channels, shifts, strict=True):
            channel.state[kernel.SHIFT] = shift

    def shift(self, shifts: list[float]) -> None:
        """Take so much more off each channel."""
        if not self.channels:
            self.start_with([0.0] * len(shifts))
        for channel, shift in zip(self.channels, shifts, strict=False):
            channel.state[kernel.SHIFT] += shift

    def skip(self, samples: float) -> None:
        for channel in self.channels:
            channel.state[kernel.SKIPPED] += samples
            channel.held = channel.held[0], channel.held[1] + samples
