"""Screen a channel's readings one by one, compiled.

A reading is suspect only when it leaps much further than the signal has lately been stepping. The
kernel stops there, and `leaps` decides from what follows.
"""

import numpy as np

from monitor.arrays import Floats
from monitor.engine import clipping_kernel as clipping
from monitor.jit import in_place, inline, kernel
from monitor.lanes import ALL, LANES, bits, every, in_lane, lanes, load

FAULTS = ("missing", "sentinel", "out_of_range", "spike", "frozen", "clipped", "offset_jump")
MISSING, SENTINEL, OUT_OF_RANGE, SPIKE, FROZEN, CLIPPED, OFFSET_JUMP = range(7)
SOUND = -1

# The state, in the channel's unit. The last good value, the mean step, the smallest step, the
# samples skipped since the last good one, the last reading, its repeats, and its lasting fault.
GOOD, STEP, QUANTUM, SKIPPED, READING, REPEATS, STUCK = range(7)
# How far a stuck reading may wander, and the mean step before the repeats, or 0 if they are calm.
STUCK_BAND, STEP_BEFORE = 7, 8
# The good samples so far, their recent mean, and the means of their distance and deviation from it.
SEEN, LEVEL, SPREAD, BIAS = range(9, 13)
# The last good sample that was clear of the mean, the one up to which a disturbance is no seaway,
# the sum of the offset's jumps, and the mean after the latest. The state of each rail follows.
LAST_AWAY, CALM_UNTIL, SHIFT, JUMPED_TO, UPPER = range(13, 18)
LOWER = UPPER + clipping.STATE_SIZE
INITIAL_STATE = (np.nan, np.nan, np.inf, 0.0, np.nan) + (0.0,) * (LOWER + clipping.STATE_SIZE - 5)

# The limits, in the channel's unit. MPA is one MPa in that unit.
LOWEST, HIGHEST, MOST_REPEATS, RATE_HZ, MPA, LEAST_LEAP = range(6)

WARM_UP = 32
# The repeats after which a reading stands still.
LONG_RUN = 7
LEAP_STEPS = 8.0  # 6.4 standard deviations of a Gaussian step
# Enough where there is other evidence: a reading of zero, or an offset that may jump back.
LARGE_STEPS = 5.0
_LEAP_QUANTA = 3.5
_MEMORY = 1 / 64
_LEVEL_MEMORY_S, _LEVEL_RATE_HZ = 30.0, 4.0
_MICROSTRAIN_MPA, COARSEST_QUANTUM_MPA = 0.21, 1.1
_FLICKER_QUANTA, _SETTLING_S, _CALM_HOLDS_S = 2.0, 1.5, 120.0
# No hull keeps its temperature and its load for a whole week.
_LONGEST_CALM_S = 7 * 86_400.0

# The LEVEL, SPREAD, BIAS and LAST_AWAY of the state.
Means = tuple[float, float, float, float]

# What to do where the look-ahead runs out.
WAIT, PREVIEW, FINAL = range(3)


@kernel
def median_step(values: Floats) -> float:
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
def least_leap(state: Floats, limits: Floats) -> float:
    """However still the signal is: a smaller step is the logger's last digit, or harmless."""
    quantum = state[QUANTUM] if state[QUANTUM] < np.inf else COARSEST_QUANTUM_MPA * limits[MPA]
    return float(max(_LEAP_QUANTA * quantum, limits[LEAST_LEAP]))


@inline
def is_moving(state: Floats, rate_hz: float) -> bool:
    """Whether the signal is too lively to stand still by itself.

    It swings to both sides of its mean, unlike a change of cargo, by more than its last digit.
    """
    if state[REPEATS] >= LONG_RUN:
        return bool(state[STEP_BEFORE] > 0)
    swing, speed = state[SPREAD] - abs(state[BIAS]), state[STEP] * rate_hz
    died_down = state[SEEN] - state[LAST_AWAY] > _SETTLING_S * rate_hz + LONG_RUN
    calm = died_down or state[SEEN] < state[CALM_UNTIL]
    return bool(min(swing, speed) > _FLICKER_QUANTA * state[QUANTUM] and not calm)


@inline
def _towards(mean: float, value: float, pace: float) -> float:
    return mean * (1 - pace) + pace * value


@inline
def _pacing(limits: Floats) -> tuple[int, float]:
    """For speed, the slow means take one reading in several. Returns how many, and its weight."""
    stride = max(int(limits[RATE_HZ] / _LEVEL_RATE_HZ), 1)
    return stride, min(stride / (_LEVEL_MEMORY_S * limits[RATE_HZ]), _MEMORY)


@inline
def _followed(means: Means, value: float, seen: float, pace: float, quantum: float) -> Means:
    level, spread, bias, last_away = means
    deviation = value - level if seen else 0.0
    return (
        _towards(level, value, pace),
        _towards(spread, abs(deviation), pace),
        _towards(bias, deviation, pace),
        float(seen) if abs(deviation) > _FLICKER_QUANTA * quantum else last_away,
    )


@inline
def _means(state: Floats) -> Means:
    return state[LEVEL], state[SPREAD], state[BIAS], state[LAST_AWAY]


@inline
def _ordinary(readings: Floats, state: Floats, limits: Floats, steps: float) -> int:
    """Take those after the first that are plainly good, and return how many. Only for speed.

    Four are checked at a time. It stops if all four are repeats, so a run of repeats never reaches
    `LONG_RUN` here.
    """
    upper, lower, seen = state[UPPER:LOWER], state[LOWER:], int(state[SEEN])
    if not (clipping.is_idle(upper, seen) and clipping.is_idle(lower, seen)):
        return 0
    stride, pace = _pacing(limits)
    if readings[0] != state[GOOD] or state[REPEATS] >= LANES or seen < stride / pace:
        return 0
    lowest = every(max(limits[LOWEST], -clipping.bound(lower)))
    highest = every(min(limits[HIGHEST], clipping.bound(upper)))
    fresh = int(min(upper[clipping.EXPIRES], lower[clipping.EXPIRES])) - seen
    step, quantum, means, nil = state[STEP], state[QUANTUM], _means(state), every(0.0)
    count, due = 0, -seen % stride
    while count + LANES <= min(len(readings) - 1, fresh):
        values = load(readings, count + 1)
        distance = abs(values - load(readings, count))
        second = _towards(step, in_lane(distance, 0), _MEMORY)
        third = _towards(second, in_lane(distance, 1), _MEMORY)
        fourth = _towards(third, in_lane(distance, 2), _MEMORY)
        leaps, moves = distance > every(steps) * lanes(step, second, third, fourth), distance > nil
        inside = (values > lowest) & (values < highest) & (abs(values) > nil)
        finer = moves & (distance < every(quantum))
        if bits(inside & ~leaps & ~finer) != ALL or not bits(moves):
            break
        step, count = _towards(fourth, in_lane(distance, 3), _MEMORY), count + LANES
        while due < count:
            means = _followed(means, readings[np.uint64(due + 1)], seen + due, pace, quantum)
            due += stride
    if count:
        state[LEVEL], state[SPREAD], state[BIAS], state[LAST_AWAY] = means
        state[GOOD] = state[READING] = readings[count]
        state[STEP], state[SEEN], state[REPEATS] = step, seen + count, 0.0
        while readings[count - 1 - int(state[REPEATS])] == readings[count]:
            state[REPEATS] += 1
    return count


@inline
def _resting(readings: Floats, state: Floats, limits: Floats) -> int:
    """Take the readings with which a calm signal stands still, and return how many."""
    rate_hz, value, count = limits[RATE_HZ], state[READING], 0
    slow = state[STEP] * rate_hz <= _FLICKER_QUANTA * state[QUANTUM]
    if state[STEP_BEFORE] or state[REPEATS] < 2 * rate_hz or not slow:
        return 0
    most = min(len(readings), _LONGEST_CALM_S * rate_hz - state[REPEATS] - 1)
    while count < most and readings[count] == value:
        count += 1
    if count:
        state[SEEN], state[REPEATS] = state[SEEN] + count, state[REPEATS] + count
        state[LEVEL], state[SPREAD], state[BIAS] = value, 0.0, 0.0
        state[CALM_UNTIL] = state[SEEN] + _CALM_HOLDS_S * rate_hz
        for side in (UPPER, LOWER):  # still water is no rail
            state[side + clipping.RUN] = state[side + clipping.EVIDENCE] = 0.0
    return count


@inline
def _accept(value: float, state: Floats, limits: Floats, leaps: bool) -> None:
    (stride, pace), distance = _pacing(limits), abs(value - state[GOOD])
    if not int(state[SEEN]) % stride:
        pace = max(pace, stride / (state[SEEN] + stride))  # a plain mean at first
        means = _followed(_means(state), value, state[SEEN], pace, state[QUANTUM])
        state[LEVEL], state[SPREAD], state[BIAS], state[LAST_AWAY] = means
    if distance + state[STEP] < np.inf and not state[SKIPPED]:
        state[STEP] = _towards(state[STEP], distance, _MEMORY)
        if 0 < distance < state[QUANTUM] and not leaps:
            state[QUANTUM] = distance
    state[GOOD], state[SKIPPED], state[STUCK], state[STUCK_BAND] = value, 0.0, 0.0, 0.0
    state[SEEN] += 1


@inline
def _repeat(state: Floats, limits: Floats) -> bool:
    """Take a reading that equals the last. Returns whether the sensor is frozen."""
    rate_hz = limits[RATE_HZ]
    if state[REPEATS] + 1 == LONG_RUN:
        state[STEP_BEFORE] = state[STEP] if is_moving(state, rate_hz) else 0.0
    state[REPEATS] += 1
    if state[STEP_BEFORE]:
        return bool(state[REPEATS] >= limits[MOST_REPEATS])
    return bool(state[REPEATS] >= max(limits[MOST_REPEATS], _LONGEST_CALM_S * rate_hz))


@inline
def _end_repeats(value: float, state: Floats, limits: Floats) -> None:
    """A small change after them shows the logger's resolution. A large one resumes the motion."""
    change = abs(value - state[READING])
    rested = not state[STEP_BEFORE] or state[REPEATS] >= 3 * limits[RATE_HZ]
    if rested and change <= COARSEST_QUANTUM_MPA * limits[MPA]:
        state[QUANTUM] = change
    else:
        state[STEP] = max(state[STEP], state[STEP_BEFORE])


@inline
def _clipped(value: float, state: Floats, limits: Floats) -> float:
    count, seen, rate_hz = 0.0, state[SEEN], limits[RATE_HZ]
    away = abs(value - state[LEVEL]) > _FLICKER_QUANTA * state[QUANTUM]
    # One odd reading can make the smallest step far finer than the logger's resolution. That
    # matters where the steps are small enough for readings to be equal by chance.
    quantum, usual = state[QUANTUM], _MICROSTRAIN_MPA * limits[MPA]
    if state[STEP] < 20 * usual:
        quantum = max(quantum, min(state[STEP] / 2, usual))
    for sign, first in ((1.0, UPPER), (-1.0, LOWER)):
        side = state[first : first + clipping.STATE_SIZE]
        if (away and sign * value >= clipping.bound(side)) or not clipping.is_idle(side, seen):
            height = (side[clipping.EDGE] - sign * state[LEVEL]) / state[SPREAD]
            before, moving = sign * state[GOOD], is_moving(state, rate_hz)
            count += clipping.clipped(
                side, sign * value, before, seen, rate_hz, quantum, height, moving
            )
    return count


@in_place
def screen(
    readings: Floats,
    start: int,
    judged: int,
    verdict: int,
    state: Floats,
    limits: Floats,
    sentinels: Floats,
    faults: Floats,
    clips: Floats,
) -> tuple[int, int]:
    """From `start` on, overwrite faulty readings with NaN and count them in `faults`.

    The readings before `judged` have the `verdict`, a fault or `SOUND`. A row of `clips` gets an
    index, and how many clipped readings were found there. Returns the index of the next suspect
    reading, and the number of rows. It also stops at the end, and when `clips` is full.
    """
    steps = LARGE_STEPS if state[SHIFT] else LEAP_STEPS
    at, rows = start, 0
    while at < len(readings) and rows < len(clips):
        if at >= judged and state[STEP] < np.inf and not state[SKIPPED]:
            if state[REPEATS] >= LONG_RUN:
                at += _resting(readings[at:], state, limits)
            elif at:
                at += _ordinary(readings[at - 1 :], state, limits, steps)
            if at == len(readings):
                break
        value, fault = readings[at], SOUND
        same = value == state[READING]
        valid = limits[LOWEST] <= value <= limits[HIGHEST]
        if valid and not same and state[REPEATS] >= LONG_RUN:
            _end_repeats(value, state, limits)
        distance = abs(value - state[GOOD])
        coarse = least_leap(state, limits)
        leaps = not distance <= max(LEAP_STEPS * state[STEP], coarse)
        # A signal may pass through -999 honestly, so a sentinel in range must also be a leap.
        if (leaps or not valid) and value in sentinels:
            fault = SENTINEL
        elif not valid:
            fault = OUT_OF_RANGE if value == value else MISSING
        elif state[STUCK] and abs(value - state[READING]) <= state[STUCK_BAND]:
            fault = int(state[STUCK])
        elif at < judged and verdict != SOUND:
            fault = verdict
        elif at >= judged and not distance <= max(steps * state[STEP], coarse):
            break
        elif at >= judged and not value and distance > 0 and is_moving(state, limits[RATE_HZ]):
            large = distance > max(LARGE_STEPS * state[STEP], coarse)
            if large or at + 1 == len(readings) or not readings[at + 1]:
                break
        if fault == SOUND and not same:
            state[READING], state[REPEATS], state[STEP_BEFORE] = value, 0.0, 0.0
        elif fault == SOUND and _repeat(state, limits):
            fault, state[STUCK] = FROZEN, FROZEN
        if fault == SOUND:
            count = _clipped(value, state, limits) if limits[MOST_REPEATS] < np.inf else 0
            if count:
                clips[rows, 0], clips[rows, 1] = at, count
                faults[CLIPPED], rows = faults[CLIPPED] + count, rows + 1
            _accept(value, state, limits, leaps)
        else:
            readings[at] = np.nan
            faults[fault] += 1
            state[SKIPPED] += 1
        at += 1
    return at, rows
