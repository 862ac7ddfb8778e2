"""Filter the stress of four gauges side by side, compiled.

Four signals come out of the nominal stress:

- still water: a first-order low-pass at 0.001 Hz;
- dynamic: the rest, waves and vibration alike. A steeper or higher cut would change its skewness;
- wave band: eighth-order Butterworth low-passed, then second-order high-passed at 0.01 Hz;
- vibration: the dynamic stress, fourth-order high-passed. A sudden rise in it is a slam.
"""

import math
from functools import lru_cache

import numpy as np

from monitor.arrays import Floats
from monitor.jit import inline, kernel
from monitor.lanes import LANES, Four, Lanes, bits, every, gather, load, maximum, scatter, store

STILL_WATER_HZ = 0.001
WAVE_BAND_FROM_HZ = 0.01
# The filter needs its cut-off well under the Nyquist frequency.
LEAST_RATE_PER_CUTOFF = 2.5
_SECTIONS = 7

Pair = tuple[Lanes, Lanes]

# The state. Each biquad's two delays follow.
STILL, SMOOTH_STILL, SEEN, SKIPPED, LAST, BAND, EXCURSION, ENVELOPE, CALM, DEAF, DELAYS = range(11)
STATE_SIZE = DELAYS + 2 * _SECTIONS
# The rows of `signals`. Each has the four gauges' first samples, then their second, and so on.
STRESS, LOW_PASSED, DYNAMIC, WAVE_BAND, VIBRATION = range(5)
SIGNALS = 5


def _butterworth(order: int, corner_hz: float, rate_hz: float, *, high: bool) -> list[list[float]]:
    """Gain, a1 and a2 of each second-order section, by the bilinear transform."""
    k = math.tan(math.pi * corner_hz / rate_hz)
    sections = []
    for i in range(order // 2):
        damping = 2 * math.cos(math.pi * (2 * i + 1) / (2 * order))
        a0 = 1 + damping * k + k * k
        terms = 1 if high else k * k, 2 * (k * k - 1), 1 - damping * k + k * k
        sections.append([term / a0 for term in terms])
    return sections


@lru_cache(maxsize=256)
def design_filters(rate_hz: float, cutoff_hz: float) -> Floats:
    """The wave band's five sections and the vibration's two; all zero when the rate is too low."""
    if rate_hz < LEAST_RATE_PER_CUTOFF * cutoff_hz:
        return np.zeros((_SECTIONS, 3))
    return np.array(
        [
            *_butterworth(8, cutoff_hz, rate_hz, high=False),
            *_butterworth(2, WAVE_BAND_FROM_HZ, rate_hz, high=True),
            *_butterworth(4, cutoff_hz, rate_hz, high=True),
        ]
    )


@inline
def start_steady(value: float, sections: Floats, state: Floats) -> None:
    """As if the stress had always been `value`, so that a start makes no false cycle."""
    state[SEEN] = state[BAND] = 0.0
    for i in range(DELAYS, STATE_SIZE):
        state[i] = 0.0
    for i in range(3, -1, -1):
        given = value * sections[i, 0]
        state[DELAYS + 2 * i] = value - given
        state[DELAYS + 2 * i + 1] = given - value * sections[i, 2]
        value = given


@kernel
def shift_state(by_mpa: float, sections: Floats, state: Floats) -> None:
    """As if the stress had always been so much higher."""
    steady = np.zeros(STATE_SIZE)
    start_steady(by_mpa, sections, steady)
    steady[STILL] = steady[SMOOTH_STILL] = steady[LAST] = by_mpa
    state += steady


@inline
def _section(value: Lanes, poles: Pair, delays: Pair, middle: float) -> tuple[Lanes, Pair]:
    """One transposed biquad, without its gain. `middle` is 2 for a low-pass, −2 for a high-pass."""
    out = value + delays[0]
    return out, (every(middle) * value + delays[1] - poles[0] * out, value - poles[1] * out)


@inline
def _begin(sections: Floats, states: Four, i: int) -> tuple[Pair, Pair]:
    """A section's poles and delays. Tuples, unlike arrays, stay in registers."""
    delays = gather(states, DELAYS + 2 * i), gather(states, DELAYS + 2 * i + 1)
    return (every(sections[i, 1]), every(sections[i, 2])), delays


@inline
def _end(states: Four, i: int, delays: Pair) -> None:
    scatter(states, DELAYS + 2 * i, delays[0])
    scatter(states, DELAYS + 2 * i + 1, delays[1])


@inline
def low_pass(
    stress: Four, start: int, length: int, sections: Floats, states: Four, signals: Floats
) -> None:
    """From valid samples to the first two rows of `signals`."""
    (p0, d0), (p1, d1) = _begin(sections, states, 0), _begin(sections, states, 1)
    (p2, d2), (p3, d3) = _begin(sections, states, 2), _begin(sections, states, 3)
    gain = every(sections[0, 0] * sections[1, 0] * sections[2, 0] * sections[3, 0])
    for i in range(length):
        value = gather(stress, start + i)
        smooth, d0 = _section(gain * value, p0, d0, 2.0)
        smooth, d1 = _section(smooth, p1, d1, 2.0)
        smooth, d2 = _section(smooth, p2, d2, 2.0)
        smooth, d3 = _section(smooth, p3, d3, 2.0)
        store(signals[STRESS], LANES * i, value)
        store(signals[LOW_PASSED], LANES * i, smooth)
    for i, delays in enumerate((d0, d1, d2, d3)):
        _end(states, i, delays)


@inline
def high_pass(length: int, rate_hz: float, sections: Floats, states: Four, signals: Floats) -> None:
    """From the first two rows of `signals` to the others."""
    pace, one = every(1 - math.exp(-2 * math.pi * STILL_WATER_HZ / rate_hz)), every(1.0)
    still, smooth_still = gather(states, STILL), gather(states, SMOOTH_STILL)
    seen = gather(states, SEEN)
    is_starting = bits(seen * pace < one)
    (p4, d4), (p5, d5) = _begin(sections, states, 4), _begin(sections, states, 5)
    p6, d6 = _begin(sections, states, 6)
    band_gain, high_gain = every(sections[4, 0]), every(sections[5, 0] * sections[6, 0])
    for i in range(length):
        value, smooth = load(signals[STRESS], LANES * i), load(signals[LOW_PASSED], LANES * i)
        # A plain mean at first: the first sample may sit on a crest.
        weight = maximum(pace, one / (seen + every(i + 1.0))) if is_starting else pace
        still = still + weight * (value - still)
        # Its own mean: the ripple on `still` is in phase with the delayed waves, and would take
        # 3 % off their damage.
        smooth_still = smooth_still + weight * (smooth - smooth_still)
        band, d4 = _section(band_gain * (smooth - smooth_still), p4, d4, -2.0)
        vibration, d5 = _section(high_gain * (value - still), p5, d5, -2.0)
        vibration, d6 = _section(vibration, p6, d6, -2.0)
        store(signals[DYNAMIC], LANES * i, value - still)
        store(signals[WAVE_BAND], LANES * i, band)
        store(signals[VIBRATION], LANES * i, vibration)
    scatter(states, STILL, still)
    scatter(states, SMOOTH_STILL, smooth_still)
    scatter(states, SEEN, seen + every(float(length)))
    for i, delays in enumerate((d4, d5, d6)):
        _end(states, 4 + i, delays)
