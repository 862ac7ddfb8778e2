"""Tell sensor faults from real loads, compiled.

A sample is suspect only when it jumps much further than the signal has lately been stepping. What
follows the jump decides: a slam rings or dies away, while a spike returns at once to a calm signal.
"""

import numpy as np

from monitor.arrays import Floats
from monitor.jit import inline, kernel

FAULTS = ("missing", "sentinel", "out_of_range", "spike", "frozen")
MISSING, SENTINEL, OUT_OF_RANGE, SPIKE, FROZEN = range(5)

# The state: the last good value, the mean step, the smallest step, how many samples were skipped
# since the last good one, the last reading, how often it has repeated, and its lasting fault.
GOOD, STEP, QUANTUM, SKIPPED, READING, REPEATS, STUCK = range(7)
INITIAL_STATE = (np.nan, np.nan, np.inf, 0.0, np.nan, 0.0, 0.0)

LONGEST_SPIKE = 3
LOOK_AHEAD = LONGEST_SPIKE + 5
WARM_UP = 32
_JUMP_STEPS = 8.0  # 6.4 standard deviations of a Gaussian step
_JUMP_QUANTA = 3.5
_MEMORY = 1 / 64

# What to do where the look-ahead runs out.
WAIT, PREVIEW, FINAL = range(3)


@inline
def _median_step(values: Floats) -> float:
    """Of a few values; NaN steps are left out."""
    steps = np.empty(len(values))
    count = 0
    for i in range(1, len(values)):
        step = abs(values[i] - values[i - 1])
        if step < np.inf:
            at = count
            while at and steps[at - 1] > step:
                steps[at] = steps[at - 1]
                at -= 1
            steps[at] = step
            count += 1
    return float(steps[count // 2]) if count else 0.0


@inline
def _spike_length(ahead: Floats, good: float, jump: float, drift: float, step: float) -> int:
    """How many of the leading samples stand clear of the signal on both sides, or 0."""
    for length in range(1, min(LONGEST_SPIKE, len(ahead) - 1) + 1):
        after = ahead[length]
        before = good if good == good else after
        clearance = np.inf
        for value in ahead[:length]:
            clearance = min(clearance, max(value - max(before, after), min(before, after) - value))
        unexplained = abs(after - before) - drift - 2 * step * length
        restless = _median_step(ahead[length : length + 5])
        if clearance > max(0.5 * jump, 4 * unexplained, 4 * restless):
            return length
    return 0


@inline
def _ordinary(
    readings: Floats, good: float, step: float, quantum: float, lowest: float, highest: float
) -> tuple[int, float, float]:
    """How many readings are plainly good, and the steps after them. This is only for speed."""
    for i in range(len(readings)):
        distance = abs(readings[i] - good)
        if not (0 < distance <= _JUMP_STEPS * step and lowest <= readings[i] <= highest):
            return i, step, quantum
        step = _remembered(step, distance)
        good, quantum = readings[i], min(quantum, distance)
    return len(readings), step, quantum


@inline
def _remembered(step: float, distance: float) -> float:
    return step * (1 - _MEMORY) + _MEMORY * distance


@kernel
def screen(
    readings: Floats, state: Floats, limits: Floats, sentinels: Floats, ending: int, faults: Floats
) -> int:
    """Overwrite faulty readings with NaN and count them in `faults`.

    `limits` is the lowest and highest reading, and the repeats that mean frozen. Returns how many
    readings are decided; the rest need more samples after them.
    """
    lowest, highest, most_repeats = limits[0], limits[1], limits[2]
    total = len(readings)
    step = state[STEP]
    if step != step:
        start = 0
        while start < total and readings[start] != readings[start]:
            start += 1
        if (total - start < WARM_UP and ending == WAIT) or start == total:
            faults[MISSING] += start
            return start
        # A record too short to show its own noise gives no ground to call anything a spike.
        opening = readings[start : start + WARM_UP]
        step = 1.5 * _median_step(opening) if len(opening) == WARM_UP else np.inf

    good, quantum, skipped = state[GOOD], state[QUANTUM], state[SKIPPED]
    last, repeats, stuck = state[READING], state[REPEATS], state[STUCK]
    ahead = np.empty(LOOK_AHEAD)
    spike_left = 0
    decided = 0
    while decided < total:
        if not (spike_left or skipped) and step < np.inf:
            length, step, quantum = _ordinary(
                readings[decided:], good, step, quantum, lowest, highest
            )
            if length:
                decided, repeats = decided + length, 0.0
                good = last = readings[decided - 1]
            if decided == total:
                break
        value = readings[decided]
        same = value == last
        distance = abs(value - good)
        jump = max(_JUMP_STEPS * step, _JUMP_QUANTA * quantum if quantum < np.inf else 0.0)
        fault = -1
        if not lowest <= value <= highest:
            fault = OUT_OF_RANGE if value == value else MISSING
            for sentinel in sentinels:
                fault = SENTINEL if value == sentinel else fault
        elif spike_left:
            fault = SPIKE
            spike_left -= 1
        elif same and (stuck or repeats + 1 >= most_repeats):
            fault = int(stuck) if stuck else FROZEN
        elif not distance <= jump:
            # A signal may pass through -999 honestly, so a sentinel in range must also be a jump.
            for sentinel in sentinels:
                fault = SENTINEL if value == sentinel else fault
            if fault < 0:
                if total - decided < LOOK_AHEAD and ending == WAIT:
                    break
                count = equal = 0
                for other in readings[decided : decided + LOOK_AHEAD]:
                    ahead[count] = other
                    count += lowest <= other <= highest
                    equal += other == value
                drift = 2 * step * (skipped + 1)
                spike_left = _spike_length(ahead[:count], good, jump, drift, step)
                if spike_left:
                    fault = SPIKE
                    spike_left -= 1
                elif (
                    equal == LOOK_AHEAD
                    and repeats < LOOK_AHEAD < most_repeats < np.inf
                    and distance > jump > 0
                ):
                    fault = FROZEN  # a moving signal has leapt to a rail
                elif total - decided <= LONGEST_SPIKE and distance > jump + drift:
                    if ending == PREVIEW:
                        break
                    fault = SPIKE
        repeats = repeats + 1 if same else 0.0
        last = value
        if fault < 0:
            if distance + step < np.inf and not skipped:
                step = _remembered(step, distance)
                quantum = distance if 0 < distance < quantum and distance <= jump else quantum
            good, skipped, stuck = value, 0.0, 0.0
        else:
            readings[decided] = np.nan
            faults[fault] += 1
            skipped += 1
            stuck = fault if fault in (SENTINEL, FROZEN) else 0.0
        decided += 1
    state[GOOD], state[QUANTUM], state[SKIPPED] = good, quantum, skipped
    state[STEP] = step if step < np.inf else np.nan
    state[READING], state[REPEATS], state[STUCK] = last, repeats, stuck
    return decided
