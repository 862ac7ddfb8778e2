"""Sum up a block's statistics and find its slams, for four gauges side by side, compiled.

With fewer gauges, one of them fills the spare lanes too. Those then write the same numbers again.
"""

import math

import numpy as np

from monitor.arrays import Floats
from monitor.engine import filter_kernel as filters
from monitor.engine.filter_kernel import (
    BAND,
    CALM,
    DEAF,
    DYNAMIC,
    ENVELOPE,
    EXCURSION,
    LAST,
    SEEN,
    SKIPPED,
    WAVE_BAND,
)
from monitor.jit import brief, in_place, inline
from monitor.lanes import (
    LANES,
    Four,
    Lanes,
    bits,
    every,
    gather,
    in_lane,
    lanes,
    load,
    maximum,
    minimum,
    rows,
    scatter,
    store,
    where,
)
from monitor.levels import bin_of

_BRIDGED_S, _BRIEF_SAMPLES = 0.5, 3
_RESTART_S = 60.0
# Springing builds up over many cycles, and whipping within one.
_FADING_S, _BUILDING_S, _SLAMS_APART_S = 10.0, 3.0, 4.0
# A wave group or a slam lasts about one window. A block has 90, and a little to spare.
_WINDOW_S, WINDOWS = 20.0, 92
# Small enough that the signals stay in the processor's first cache.
CHUNK = 168

# The sums of each third of a block. D1 to D4 are powers of the dynamic stress.
COUNT, SUM, LOW, HIGH, D1, D2, D3, D4, D_LOW, D_HIGH, BAND2, SLOPE2 = range(12)
EMPTY_SUMS = (0, 0, math.inf, -math.inf, 0, 0, 0, 0, math.inf, -math.inf, 0, 0)
# What is found: the index of each third's new extreme or -1, the count of slams, and their indices.
SLAM_COUNT, SLAMS = 3, 4


def room_to_find(samples: int, rate_hz: float) -> int:
    return SLAMS + int(samples / max(_SLAMS_APART_S * rate_hz, 1.0)) + 1


@inline
def _hand_out(signal: Floats, length: int, own: Four, start: int) -> None:
    for i in range(length):
        scatter(own, start + i, load(signal, LANES * i))


@inline
def _add(sums: Four, place: int, values: Lanes) -> None:
    scatter(sums, place, gather(sums, place) + values)


@inline
def _add_moments(signals: Floats, length: int, states: Four, sums: Four) -> None:
    total = d1 = d2 = d3 = d4 = band2 = slope2 = every(0.0)
    before = gather(states, BAND)
    for i in range(0, LANES * length, LANES):
        swing, band = load(signals[DYNAMIC], i), load(signals[WAVE_BAND], i)
        square, slope, before = swing * swing, band - before, band
        total = total + load(signals[filters.STRESS], i)
        d1, d2, d3, d4 = d1 + swing, d2 + square, d3 + square * swing, d4 + square * square
        band2, slope2 = band2 + band * band, slope2 + slope * slope
    scatter(states, BAND, before)
    _add(sums, COUNT, every(float(length)))
    _add(sums, SUM, total)
    _add(sums, BAND2, band2)
    _add(sums, SLOPE2, slope2)
    for power, values in enumerate((d1, d2, d3, d4)):
        _add(sums, D1 + power, values)


@inline
def _widen(signal: Floats, length: int, sums: Four, place: int) -> tuple[Lanes, Lanes]:
    """The lowest value is kept at `place`, and the highest after it. Returns this signal's."""
    low, high = every(math.inf), every(-math.inf)
    for i in range(0, LANES * length, LANES):
        low, high = minimum(low, load(signal, i)), maximum(high, load(signal, i))
    scatter(sums, place, minimum(low, gather(sums, place)))
    scatter(sums, place + 1, maximum(high, gather(sums, place + 1)))
    return low, high


@inline
def _find_extremes(
    dynamic: Floats, start: int, largest: Lanes, so_far: Lanes, found: Four, third: int
) -> None:
    for lane in range(LANES):
        if in_lane(largest, lane) > in_lane(so_far, lane):
            at = 0
            while abs(dynamic[LANES * at + lane]) < in_lane(largest, lane):
                at += 1
            found[lane][third] = start + at


@inline
def _add_to_window(windows: Four, number: int, sizes: Lanes) -> None:
    place = min(number, WINDOWS - 1)
    scatter(windows, place, maximum(sizes, gather(windows, place)))


@inline
def _add_excursions(dynamic: Floats, length: int, gauges: int, states: Four, peaks: Four) -> None:
    """Their signed heights are gathered without a branch over the start of `dynamic`."""
    nil, ended = every(0.0), 0
    height, below = abs(gather(states, EXCURSION)), gather(states, EXCURSION) < nil
    for i in range(0, LANES * length, LANES):
        swing = load(dynamic, i)
        turns = (swing < nil) ^ below
        store(dynamic, ended, where(turns, where(below, -height, height), nil))
        ended += LANES * (bits(turns) != 0)
        height, below = maximum(abs(swing), where(turns, nil, height)), swing < nil
    scatter(states, EXCURSION, where(below, -height, height))
    for lane in range(gauges):
        counts = peaks[lane]
        for i in range(lane, ended, LANES):
            counts[int(dynamic[i] < 0), bin_of(abs(dynamic[i]))] += dynamic[i] != 0


@inline
def _find_slams(
    vibration: Floats,
    start: int,
    length: int,
    rate_hz: float,
    least: Lanes,
    states: Four,
    found: Four,
) -> None:
    fading, building = every(math.exp(-1 / (_FADING_S * rate_hz))), 1 / (_BUILDING_S * rate_hz)
    envelope, calm, deaf = gather(states, ENVELOPE), gather(states, CALM), gather(states, DEAF)
    for i in range(length):
        envelope = maximum(abs(load(vibration, LANES * i)), envelope * fading)
        calm = minimum(calm * every(1 - building) + every(building) * envelope, envelope)
        is_deaf = deaf > every(0.0)
        if bits(is_deaf) | bits(envelope - calm > least):
            calm, deaf = where(is_deaf, envelope, calm), where(is_deaf, deaf - every(1.0), deaf)
            slams, counts = envelope - calm > least, gather(found, SLAM_COUNT)
            for lane in range(LANES if bits(slams) else 0):
                if bits(slams) >> lane & 1:
                    found[lane][SLAMS + int(in_lane(counts, lane))] = start + i
                    found[lane][SLAM_COUNT] = in_lane(counts, lane) + 1
            deaf = where(slams, every(_SLAMS_APART_S * rate_hz), deaf)
    scatter(states, ENVELOPE, envelope)
    scatter(states, CALM, calm)
    scatter(states, DEAF, deaf)


@inline
def _resume(value: float, rate_hz: float, slam_mpa: float, sections: Floats, state: Floats) -> None:
    """With a valid sample, which may be the first after a gap."""
    moved_on = state[SKIPPED] > _BRIEF_SAMPLES and abs(value - state[LAST]) > slam_mpa / 2
    if not state[SEEN] or state[SKIPPED] > _BRIDGED_S * rate_hz or moved_on:
        state[DEAF] = _SLAMS_APART_S * rate_hz  # the jump across a gap is no slam
    if not state[SEEN] or state[SKIPPED] > _RESTART_S * rate_hz:
        filters.start_steady(value, sections, state)
    state[SKIPPED] = 0.0


@in_place
def valid_at_start(stress: Floats) -> int:
    """How many samples come before the first NaN."""
    if len(stress) and stress[0] != stress[0]:
        return 0
    any_missing = False
    for i in range(len(stress)):
        any_missing |= stress[i] != stress[i]
    for i in range(len(stress) if any_missing else 0):
        if stress[i] != stress[i]:
            return i
    return len(stress)


@inline
def _skip(rate_hz: float, sections: Floats, states: Four, signals: Floats) -> None:
    """An invalid sample. The last value keeps the filters' sense of time over a dropout."""
    state = states[0]
    state[SKIPPED] += 1
    if state[SKIPPED] <= _BRIDGED_S * rate_hz and state[SEEN]:
        filters.low_pass(states, LAST, 1, sections, states, signals)
        filters.high_pass(1, rate_hz, sections, states, signals)
        state[BAND] = signals[WAVE_BAND, 0]


@in_place
def filter_and_sum(
    gauges: int,
    signals: Floats,
    rate_hz: float,
    sections: Floats,
    before: int,
    thirds_from: tuple[int, int],
    stress: Four,
    slam_mpa: tuple[float, float, float, float],
    states: Four,
    thirds: Four,
    peaks: Four,
    windows: Four,
    low_passed: Four,
    found: Four,
) -> None:
    """Do each gauge's `side_by_side.BlockWork`. Only one alone may have invalid samples."""
    window, least, start = math.ceil(_WINDOW_S * rate_hz), lanes(*slam_mpa), 0
    for place in range(SLAMS):
        scatter(found, place, every(0.0 if place == SLAM_COUNT else -1.0))
    while start < len(stress[0]):
        third, number = (
            (start >= thirds_from[0]) + (start >= thirds_from[1]),
            (before + start) // window,
        )
        stop = min(start + CHUNK, (number + 1) * window - before)
        stop = min(stop, thirds_from[third]) if third < 2 else stop
        length = valid_at_start(stress[0][start:stop])
        if not length:
            _skip(rate_hz, sections, states, signals)
            low_passed[0][start], start = np.nan, start + 1
            continue
        for lane in range(gauges):
            _resume(stress[lane][start], rate_hz, slam_mpa[lane], sections, states[lane])
        filters.low_pass(stress, start, length, sections, states, signals)
        _hand_out(signals[filters.LOW_PASSED], length, low_passed, start)
        filters.high_pass(length, rate_hz, sections, states, signals)
        scatter(states, LAST, gather(stress, start + length - 1))

        sums, dynamic = rows(thirds, third), signals[DYNAMIC]
        _add_moments(signals, length, states, sums)
        _widen(signals[filters.STRESS], length, sums, LOW)
        so_far = maximum(gather(sums, D_HIGH), -gather(sums, D_LOW))
        low, high = _widen(dynamic, length, sums, D_LOW)
        _find_extremes(dynamic, start, maximum(high, -low), so_far, found, third)
        _add_to_window(rows(windows, 0), number, high)
        _add_to_window(rows(windows, 1), number, -low)
        _add_excursions(dynamic, length, gauges, states, peaks)
        _find_slams(signals[filters.VIBRATION], start, length, rate_hz, least, states, found)
        start += length


@brief
def window_peaks(sizes: Floats) -> Floats:
    """A window has a peak if it tops both its neighbours. So a ringing slam has only one."""
    peaks = np.empty((2, WINDOWS))
    for tail in range(2):
        for i in range(WINDOWS):
            tops = i == 0 or sizes[tail, i] > sizes[tail, i - 1]
            is_topped = i + 1 < WINDOWS and sizes[tail, i + 1] > sizes[tail, i]
            peaks[tail, i] = sizes[tail, i] if tops and not is_topped else 0.0
    return peaks
