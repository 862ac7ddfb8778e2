"""Decide from the readings after a leap whether it was a load or a fault.

A load rings, dies away or moves smoothly. A fault starts and ends between two samples, or moves
the whole signal and leaves it otherwise as it was. A verdict rests on a fixed number of readings,
so that it is the same however they arrive.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monitor.arrays import Flags, Floats, Indices
from monitor.engine import clipping_kernel as clipping, load_shapes, screening_kernel as kernel
from monitor.engine.load_shapes import rms
from monitor.engine.screening_kernel import FROZEN, LARGE_STEPS, PREVIEW, SOUND, SPIKE, WAIT

_LONGEST_SPIKE, _LONGEST_BURST = 3, 64
# This many ordinary steps end a disturbance, and this many equal readings are a stuck sensor.
_CALM = 8
# A few waves, to show whether the mean has moved.
_CONFIRM_S = 30.0
_LONGEST_PLATEAU_S = 5.0
# The stress alarm is shown a new level that lasts this long, even if the count is not.
_ALARM_AFTER_S = 0.8
# A smaller step may be cargo landing, and does next to no damage. So may any step at a low rate.
_LEAST_JUMP_MPA, _LEAST_JUMP_RATE_HZ = 20.0, 1.0
# Only waves with this mean deviation show, by stopping, that a steady level is no overload.
_LEAST_SEAWAY_MPA = 5.0
_LEAST_BURST_IN_CALM_MPA, _LEAST_RAIL_MPA = 5.0, 100.0
# Under this rate, the waves themselves can seem to cut a load off.
_LEAST_CUT_OFF_RATE_HZ = 4.0


class Verdict(NamedTuple):
    """On the next `length` readings. The stress alarm is shown the first `doubted` as they are."""

    length: int
    fault: int = SOUND
    doubted: int = 0
    # The jump of the offset.
    shift: float = 0.0
    # Later readings this near the first share its fault.
    stuck_band: float | None = None


class _TooEarly(Exception):
    """The verdict needs readings that have not come yet."""


def are_usable(readings: Floats, limits: Floats, sentinels: Floats) -> Flags:
    """Which readings are no fault by themselves."""
    in_range = (limits[kernel.LOWEST] <= readings) & (readings <= limits[kernel.HIGHEST])
    return np.asarray(in_range & ~_are_sentinels(readings, sentinels))


def _are_sentinels(readings: Floats, sentinels: Floats) -> Flags:
    return np.asarray((readings[:, None] == sentinels).any(axis=1))


def judge(
    readings: Floats, state: Floats, limits: Floats, sentinels: Floats, ending: int
) -> Verdict | None:
    """On the suspect reading that `readings` begin with. None if it must wait for more."""
    try:
        return _Leap(readings, state, limits, sentinels, ending).verdict()
    except _TooEarly:
        return None


@dataclass
class _Leap:
    readings: Floats
    state: Floats
    limits: Floats
    sentinels: Floats
    ending: int

    def __post_init__(self) -> None:
        state = self.state.tolist()
        self.good, self.step, self.skipped = (
            state[i] for i in (kernel.GOOD, kernel.STEP, kernel.SKIPPED)
        )
        self.level, self.spread = state[kernel.LEVEL], state[kernel.SPREAD]
        self.rate_hz, self.mpa = float(self.limits[kernel.RATE_HZ]), float(self.limits[kernel.MPA])
        self.quantum = state[kernel.QUANTUM] if state[kernel.QUANTUM] < math.inf else 0.0
        self.noise = max(self.step, self.quantum / 2)
        coarse = kernel.least_leap(self.state, self.limits)
        self.least = max(kernel.LEAP_STEPS * self.step, coarse)
        self.large = max(LARGE_STEPS * self.step, coarse)
        self.size = float(self.readings[0]) - self.good
        self.window = max(math.ceil(_CONFIRM_S * self.rate_hz), _LONGEST_BURST + _CALM)

    @cached_property
    def moving(self) -> bool:
        return kernel.is_moving(self.state, self.rate_hz)

    @property
    def in_seaway(self) -> bool:
        return self.moving and self.spread > _LEAST_SEAWAY_MPA * self.mpa

    def verdict(self) -> Verdict:
        slow = self.limits[kernel.MOST_REPEATS] == math.inf
        if not (slow or self.readings[0]) and self.moving and (found := self._zeros()):
            return found
        if abs(self.size) <= self.least:
            return self._jump_back()
        if found := self._flicker_at_new_level():
            return found
        found = self._by_shape(slow=slow)
        return Verdict(1, SPIKE) if found.fault == SOUND and self._is_among_garbage() else found

    def _by_shape(self, *, slow: bool) -> Verdict:
        if found := self._spike():
            return found
        if slow or math.isnan(self.size):
            return Verdict(1)
        if self.moving and (found := self._constant() or self._overshoot()):
            return found
        # After a dropout, a wild reading may lie where the signal could have got to.
        wild = self.in_seaway and kernel.median_step(self._need(_CALM)) > self.least + self.spread
        if self.skipped and not wild and self._is_home(self.readings[:1], 0)[0]:
            return self._jump_back()
        return self._burst()

    def _jump_back(self) -> Verdict:
        """A step that is no fault by itself may still be an earlier jump coming undone."""
        suspect = abs(self.size) > self.large and self._undoes_shift(self.size, 0.5)
        return (suspect and self._lasting()) or Verdict(1)

    def _flicker_at_new_level(self) -> Verdict | None:
        """In a flat calm a jump looks like a rail, until the last digit shows a live sensor."""
        stuck_at = float(self.state[kernel.READING])
        flickers = abs(self.readings[0] - stuck_at) <= kernel.COARSEST_QUANTUM_MPA * self.mpa
        large = abs(stuck_at - self.good) >= _LEAST_JUMP_MPA * self.mpa
        if self.state[kernel.STUCK] and flickers and large and not self.moving:
            return Verdict(1, shift=self._rounded_off(stuck_at - self.good))
        return None

    def _rounded_off(self, size: float) -> float:
        """An offset that comes back leaves no error behind."""
        shift = float(self.state[kernel.SHIFT])
        return -shift if abs(size + shift) < max(0.05 * abs(shift), 3 * self.step) else size

    def _need(self, count: int) -> Floats:
        if len(self.readings) < count and self.ending == WAIT:
            raise _TooEarly
        return self.readings[:count]

    def _usable(self, readings: Floats) -> tuple[Floats, list[int]]:
        """The usable ones, with their places and then the place after all."""
        kept = are_usable(readings, self.limits, self.sentinels)
        kept[0] = True  # it may be a sentinel that the signal passes through
        return readings[kept], [*np.flatnonzero(kept).tolist(), len(readings)]

    def _run(self, most: int) -> int:
        """How many readings equal the first."""
        others = np.flatnonzero(self.readings[:most] != self.readings[0])
        return int(others[0]) if len(others) else len(self._need(most))

    def _is_home(self, values: Floats, places: Indices | int) -> Flags:
        """Whether the signal could have got there by itself, so many samples after the leap."""
        elapsed = self.skipped + places + 1
        reached = np.abs(values - self.good) <= self.large + 4 * self.step * elapsed
        usual = max(7 * self.spread, abs(self.good - self.level)) + self.large
        return np.asarray(reached & (np.abs(values - self.level) <= usual))

    def _zeros(self) -> Verdict | None:
        """A logger that drops out sends exact zeros, which need less of a leap to be suspect."""
        run = self._run(self.window)
        after = abs(self.readings[run]) if run < min(len(self.readings), self.window) else 0.0
        edges = int(abs(self.size) > self.large) + int(after > self.large)
        between_rails = min(self.state[s + clipping.EDGE] for s in (kernel.UPPER, kernel.LOWER)) > 0
        unlikely = self.step > 20 * self.quantum and abs(self.size) > self.mpa
        if run >= 4 and (edges or (between_rails and unlikely)):
            return Verdict(run, FROZEN, stuck_band=0.0)
        one_side = after > 0 and self.readings[run] * self.good > 0
        if edges == 2 and one_side and (run > 1 or self._is_calm_after(run)):
            return Verdict(run, SPIKE)
        return None

    def _is_calm_after(self, length: int) -> bool:
        return kernel.median_step(self._need(length + 5)[length:]) < 2 * self.noise

    def _is_among_garbage(self) -> bool:
        """Where most readings are beyond the range, the few in it can look like any load."""
        readings = self._need(_CALM)
        readings = readings[~_are_sentinels(readings, self.sentinels)]
        over = int((readings > self.limits[kernel.HIGHEST]).sum())
        under = int((readings < self.limits[kernel.LOWEST]).sum())
        return over + under > _CALM / 2 and bool(min(over, under) or self.skipped)

    def _spike(self) -> Verdict | None:
        """One to three readings that stand clear of a calm signal on both sides."""
        values, places = self._usable(self._need(_CALM))
        drift = 2 * self.step * (self.skipped + 1)
        for length in range(1, min(_LONGEST_SPIKE, len(values) - 1) + 1):
            after = float(values[length])
            before = after if math.isnan(self.good) else self.good
            low, high = sorted((before, after))
            clearance = min(max(value - high, low - value) for value in values[:length].tolist())
            unexplained = high - low - drift - 2 * self.step * length
            restless = kernel.median_step(values[length : length + 5])
            if clearance > max(0.5 * self.least, 4 * unexplained, 4 * restless):
                return self._short_load(values, length, clearance) or Verdict(places[length], SPIKE)
        if len(self.readings) <= _LONGEST_SPIKE and abs(self.size) > self.least + drift:
            return self._leave_out_the_rest()
        return None

    def _short_load(self, values: Floats, length: int, size: float) -> Verdict | None:
        """What looks like a spike may be a brief pulse, or the start of a quick ringing."""
        if length == 3 and load_shapes.is_pulse(self._deviations(values, 3)[:3], self.noise):
            return Verdict(length + 1)
        if math.isnan(self.good) or rms(np.diff(values[length:][:4])) < max(
            2 * self.noise, size / 50
        ):
            return None
        values, places = self._usable(self._need(_CALM + 4))
        steps, counts = np.diff(values, prepend=self.good), range(length + 1, length + 4)
        fades = rms(steps[-4:]) < size / 4 and load_shapes.fades(steps, counts, self.noise)
        rings = fades or load_shapes.is_one_mode(values - self.good, self.noise)
        return Verdict(places[-1]) if rings else None

    def _leave_out_the_rest(self) -> Verdict:
        if self.ending == PREVIEW:
            raise _TooEarly
        return Verdict(len(self.readings), SPIKE)

    def _constant(self) -> Verdict | None:
        """A moving signal has leapt to a value, and keeps it to the last digit."""
        most = max(math.ceil(self.rate_hz), _CALM) + 1
        if (run := self._run(most)) < _CALM:
            return None
        if run < min(most, len(self.readings)):
            eased = (self.readings[0] - self.readings[run]) / self.size
            if 0 < eased < 0.3 and not self._is_home(self.readings[:1], most)[0]:
                return Verdict(run + 1)  # an impact has clipped, and now dies away
        return Verdict(run, FROZEN, self._doubted(self.readings[:run], run), stuck_band=0.0)

    def _overshoot(self) -> Verdict | None:
        """A few wild readings, after which the waves go on at a new offset."""
        values, places = self._usable(self._need(_CALM))
        large = np.flatnonzero(np.abs(np.diff(values)) > self.least)
        if not (self.in_seaway and len(values) == _CALM and len(large)):
            return None
        if (length := int(large[-1]) + 1) > _LONGEST_SPIKE:
            return None
        after = values[length]
        calm = np.abs(np.diff(values[length:])).max() < self.large
        moved = abs(after - self.good) > 7 * self.spread + self.large
        beyond = ((values[:length] - after) * (values[:length] - self.good) > 0).any()
        return Verdict(places[length], SPIKE) if calm and moved and beyond else None

    def _deviations(self, values: Floats, end: int) -> Floats:
        """From a line between the readings on both sides of a disturbance, and then level."""
        before = values[end] if math.isnan(self.good) else self.good
        line: Floats = np.interp(np.arange(len(values)), [-1, end], [before, values[end]])
        return values - line

    def _burst(self) -> Verdict:
        """Look for the step that brings the signal home, and is followed by a calm."""
        most = _LONGEST_BURST + _CALM
        values, places = self._usable(self.readings[:most])
        steps = np.diff(values, prepend=self.good)
        # At the end of the readings, a shorter calm must do.
        cut_short = len(self.readings) < most and self.ending != WAIT
        home = self._is_home(values, np.array(places[:-1]))
        steady = (np.abs(steps[1:4]) < max(self.large, 0.1 * abs(self.size))).all()
        for end in self._ends(values, steps, cut_short=cut_short):
            if end and home[end : end + 2].any():
                ended = self._ended(values[: end + _CALM + 1], end, places)
                return (ended.fault == SOUND and steady and self._lasting()) or ended
        self._need(most)
        away = ((values - self.good) / self.size > 0.5).all()
        if cut_short and self._is_wild(values, steps):
            return self._leave_out_the_rest()
        if self._stays_wild(values, steps):
            return Verdict(places[min(len(values), _LONGEST_BURST)], SPIKE)
        if (away or steady) and (found := self._lasting()):
            return found
        return Verdict(places[min(len(values), _CALM if steady else most)])

    def _ends(self, values: Floats, steps: Floats, *, cut_short: bool) -> Iterator[int]:
        """The last of each group of large steps that a calm follows."""
        peak, end = 0.0, 0
        for i, (value, step) in enumerate(zip(values.tolist(), steps.tolist(), strict=True)):
            peak = max(peak, abs(value - self.good))
            # The sea may have risen since the leap, so a step that stands alone must be larger.
            if abs(step) > max(self.large, peak * (0.01 if i - end <= 2 and end else 0.2)):
                end = i
            elif i - end == _CALM or (cut_short and i == len(values) - 1 and 1 < i - end < _CALM):
                yield end

    def _is_wild(self, values: Floats, steps: Floats) -> bool:
        """Of a disturbance whose end is not known."""
        if len(values) <= _LONGEST_SPIKE:
            return True
        if not steps[1:].any():
            return self.in_seaway
        bends = np.diff(steps[1:])
        if rms(bends) < max(self.large, 0.4 * rms(steps[1:])):
            return False
        deviations = values - self.good
        rings = load_shapes.is_one_mode(deviations, self.noise) and not self._alternates(deviations)
        return not (rings or load_shapes.is_orderly(values))

    def _stays_wild(self, values: Floats, steps: Floats) -> bool:
        """Of a long burst, which is left out piece by piece for as long as the waves are known."""
        known = self.in_seaway and self.skipped < 2 * _CONFIRM_S * self.rate_hz
        large = np.median(np.abs(steps[len(steps) // 2 :])) > self.least + 2 * self.spread
        return bool(known and large and load_shapes.is_random(values))

    def _alternates(self, values: Floats) -> bool:
        """Between two values, as no vibration can for long."""
        return bool(np.abs(values[2:] - values[:-2]).max() < 2 * self.large)

    def _ended(self, values: Floats, end: int, places: list[int]) -> Verdict:
        """Of a disturbance of `end` readings, with the calm ones after it."""
        deviations, steps = self._deviations(values, end), np.diff(values, prepend=self.good)
        inside, load = deviations[:end], Verdict(places[len(values) - 1])
        peak = np.abs(inside).max()
        if not self.moving and peak < _LEAST_BURST_IN_CALM_MPA * self.mpa:
            return load
        after = np.abs(steps[end + 1 :]).max(initial=0)
        if places[end] <= _LONGEST_SPIKE and peak < max(self.least, 10 * after):
            return load  # the rule for spikes has passed it
        if self._has_edges(steps[: end + 1]) or self._is_cut_off(inside):
            return self._plateau(values[:end], places[end])
        if (
            load_shapes.fades(steps, range(end + 1, end + 2), self.noise)
            or load_shapes.is_pulse(inside, self.noise)
            or load_shapes.is_one_mode(values[: end + 6] - self.good, self.noise)
            or load_shapes.is_smooth(inside)
            or load_shapes.is_orderly(inside)
        ):
            return load
        return Verdict(places[end], SPIKE)

    def _has_edges(self, steps: Floats) -> bool:
        """Whether the steps into and out of a level stand out from all those on it."""
        inner = np.abs(steps[1:-1]).max(initial=0)
        return len(steps) > 3 and bool(inner < min(0.3 * abs(self.size), 0.4 * abs(steps[-1])))

    def _is_cut_off(self, deviations: Floats) -> bool:
        """Whether it comes and goes in a step or two, and between them only wanders.

        A logger's filter spreads a step over two samples.
        """
        if len(deviations) < 6 or self.rate_hz < _LEAST_CUT_OFF_RATE_HZ:
            return False
        level = deviations * np.sign(deviations[1])
        wander = np.median(np.abs(np.diff(level)))
        in_one = min(level[0], level[-1]) > max(3.5 * wander, level.max() / 4)
        in_two = min(level[1], level[-2]) > max(5 * wander, level.max() / 2)
        return bool(level.min() > 0 and (in_one or in_two))

    def _is_dead(self, values: Floats) -> bool:
        """Whether the waves have gone from the signal."""
        if not self.in_seaway or np.ptp(values) > 0.1 * abs(self.size) + self.large:
            return False
        if len(values) >= _LONGEST_PLATEAU_S * self.rate_hz and values.std() < 0.1 * self.spread:
            return True
        return bool(np.abs(np.diff(values)).mean() < 0.2 * self.step)

    def _doubted(self, values: Floats, length: int) -> int:
        """A level that may be a load is for the alarm to see, once it has lasted a moment."""
        steps = np.diff(values)
        if not (self.in_seaway or steps.any()):
            return length
        rough = np.median(np.abs(steps)) > max(
            self.large, 0.02 * abs(self.size)
        ) and not load_shapes.is_orderly(values)
        brief = length < _ALARM_AFTER_S * self.rate_hz
        return 0 if brief or rough or not steps.any() else length

    def _plateau(self, values: Floats, length: int) -> Verdict:
        return Verdict(length, SPIKE if np.ptp(values) else FROZEN, self._doubted(values, length))

    def _undoes_shift(self, size: float, tolerance: float) -> bool:
        shift = self.state[kernel.SHIFT]
        return bool(abs(size + shift) < tolerance * abs(shift))

    def _lasting(self) -> Verdict | None:
        """The signal has stayed where it leapt to: a long plateau, a rail, or a new offset."""
        if abs(self.size) < _LEAST_JUMP_MPA * self.mpa and not self._undoes_shift(self.size, 0.5):
            return None
        values, places = self._usable(self._need(self.window))
        if len(values) <= _LONGEST_SPIKE:
            return None
        steps = np.diff(values, prepend=values[0])
        leaps = np.abs(steps) > max(self.large, 0.3 * abs(self.size))
        end = int(leaps.argmax()) or len(values)
        if _LONGEST_SPIKE < end < len(values) and self._is_home(values, places[end])[end]:
            level = np.ptp(values[:end]) < 0.3 * abs(self.size) + 6 * self.spread
            brief = end <= _LONGEST_PLATEAU_S * self.rate_hz
            flat = values[:end].std() <= max(0.3 * self.spread, 0.02 * abs(self.size))
            if level and (brief or flat) and self._has_edges(steps[: end + 1]):
                return self._plateau(values[:end], places[end])
        if end == len(values) and (found := self._rail(values, places[-1])):
            return found
        # Neither later leaps nor wild readings may move the mean.
        middle, reach = np.median(values), 6 * self.spread + self.large
        kept = np.clip(values, middle - reach, middle + reach)
        if end > _LONGEST_BURST:
            kept = values[0] + np.cumsum(
                steps * (np.abs(steps) < max(self.least, min(abs(self.size) / 2, 4 * self.least)))
            )
        if end > _LONGEST_SPIKE and (shift := self._jump(kept)):
            return Verdict(1, SOUND, self._doubted(values[:end], places[end]), shift)
        return None

    def _rail(self, values: Floats, length: int) -> Verdict | None:
        if not (np.ptp(values) or self.skipped or self._undoes_shift(self.size, 0.1)):
            return Verdict(length, FROZEN, self._doubted(values, length), stuck_band=0.0)
        far = abs(values[0] - self.level) > 7 * self.spread + _LEAST_RAIL_MPA * self.mpa
        if far and self._is_dead(values):
            doubted = self._doubted(values, length)
            return Verdict(length, FROZEN, doubted, stuck_band=float(2 * np.ptp(values)))
        return None

    def _jump(self, values: Floats) -> float:
        """The size of the offset's jump, or 0."""
        seconds = len(values) / self.rate_hz
        change = float(np.average(values, weights=np.hanning(len(values) + 2)[1:-1])) - self.level
        # Over part of a wave, the mean may be anywhere between crest and trough.
        blur = self.spread * min(max(1.5, 20 / seconds), 5)
        if self.skipped > max(_LONGEST_SPIKE, self.rate_hz / 2) or abs(self.size) <= self.least:
            undone = self._undoes_shift(change, 0.2) and abs(change) > blur
            return -float(self.state[kernel.SHIFT]) if undone else 0.0
        steps = np.diff(values)
        size = self.size - steps[0]  # the signal's own share of the leap
        size = size if abs(steps[1] - steps[0]) < self.step else self.size
        alike = self.step / 4 * self.moving <= np.abs(steps).mean() <= 4 * self.noise
        if (
            self.rate_hz < _LEAST_JUMP_RATE_HZ
            or self.state[kernel.SEEN] < 10 * self.rate_hz
            or (self.moving and self.state[kernel.REPEATS] >= max(self.rate_hz, kernel.LONG_RUN))
            or abs(size) < 1.5 * self.spread * (not self._undoes_shift(size, 0.2))
            or not alike
            or values.std() > 4 * self.spread + 0.1 * abs(size)
            or abs(change - size) > min(0.15 * abs(size) + blur + self.step, 0.45 * abs(size))
        ):
            return 0.0
        again = abs(self.level + size - self.state[kernel.JUMPED_TO]) < 0.4 * abs(size)
        if again and size * self.state[kernel.SHIFT] > 0:
            return 0.0  # its last way back went unseen, and the correction for it still stands
        # Where samples are far apart, the means give the size better than the step does.
        weight = self.step**2 / (self.step**2 + (blur / 8) ** 2) if self.step else 0.0
        return self._rounded_off(float(size + weight * (change - size)))
