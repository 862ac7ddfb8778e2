"""Filter a stress and sum up a block's statistics in one pass, compiled.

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
from monitor.levels import bin_of

STILL_WATER_HZ = 0.001
WAVE_BAND_FROM_HZ = 0.01
# The filter needs its cut-off well under the Nyquist frequency.
LEAST_RATE_PER_CUTOFF = 2.5
_BRIDGED_S = 0.5
_RESTART_S = 60.0

# Springing builds up over many cycles, and whipping within one.
_FADING_S, _BUILDING_S, _SLAMS_APART_S = 10.0, 3.0, 4.0
_SECTIONS = 7

# The state. Each biquad's two delays follow.
STILL, SMOOTH_STILL, SEEN, SKIPPED, LAST, BAND, EXCURSION, ENVELOPE, CALM, DEAF, DELAYS = range(11)
STATE_SIZE = DELAYS + 2 * _SECTIONS
# The sums. D1 to D4 are powers of the dynamic stress.
COUNT, SUM, LOW, HIGH, D1, D2, D3, D4, D_LOW, D_HIGH, BAND2, SLOPE2 = range(12)
EMPTY_SUMS = (0, 0, math.inf, -math.inf, 0, 0, 0, 0, math.inf, -math.inf, 0, 0)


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


def most_slams(samples: int, rate_hz: float) -> int:
    return int(samples / max(_SLAMS_APART_S * rate_hz, 1.0)) + 1


@inline
def _section(value: float, sections: Floats, delays: Floats, i: int, middle: float) -> float:
    scaled = sections[i, 0] * value
    out = scaled + delays[2 * i]
    delays[2 * i] = middle * scaled + delays[2 * i + 1] - sections[i, 1] * out
    delays[2 * i + 1] = scaled - sections[i, 2] * out
    return float(out)


@inline
def _settle(value: float, sections: Floats, delays: Floats) -> None:
    """As if the stress had always been `value`, so that a start makes no false cycle."""
    for i in range(4):
        delays[2 * i] = value * (1 - sections[i, 0])
        delays[2 * i + 1] = value * (sections[i, 0] - sections[i, 2])
    delays[8:] = 0.0


@kernel
def filter_and_sum(
    stress: Floats,
    rate_hz: float,
    sections: Floats,
    state: Floats,
    sums: Floats,
    peaks: Floats,
    low_passed: Floats,
    slam_mpa: float,
    slams: Floats,
) -> tuple[int, int]:
    """Write the valid samples' low-passed stress, and the indices of slams.

    Returns the index of a new extreme or -1, and the number of slams.
    `peaks` counts the height of each excursion of the dynamic stress: above zero, then below.
    """
    still, seen, skipped, last = state[STILL], state[SEEN], state[SKIPPED], state[LAST]
    smooth_still, band, excursion = state[SMOOTH_STILL], state[BAND], state[EXCURSION]
    envelope, calm, deaf = state[ENVELOPE], state[CALM], state[DEAF]
    delays = state[DELAYS:]
    count, total, low, high = sums[COUNT], sums[SUM], sums[LOW], sums[HIGH]
    d1, d2, d3, d4, d_low, d_high = (
        sums[D1],
        sums[D2],
        sums[D3],
        sums[D4],
        sums[D_LOW],
        sums[D_HIGH],
    )
    band2, slope2 = sums[BAND2], sums[SLOPE2]
    pace = 1 - math.exp(-2 * math.pi * STILL_WATER_HZ / rate_hz)
    fading, building = math.exp(-1 / (_FADING_S * rate_hz)), 1 / (_BUILDING_S * rate_hz)
    extreme, slam_count = -1, 0
    for i in range(len(stress)):
        value = stress[i]
        valid = value == value
        if not valid:
            low_passed[i] = np.nan
            skipped += 1
            if skipped > _BRIDGED_S * rate_hz or seen == 0:
                continue
            value = last  # keeps the filters' sense of time over a dropout
        elif seen == 0 or skipped > _RESTART_S * rate_hz:
            _settle(value, sections, delays)
            seen, band, deaf = 0.0, 0.0, _SLAMS_APART_S * rate_hz
        elif skipped > _BRIDGED_S * rate_hz:
            deaf = _SLAMS_APART_S * rate_hz  # the jump across a gap is no slam
        seen += 1
        # A plain mean at first: the first sample may sit on a crest.
        weight = pace if seen * pace > 1 else 1 / seen
        still += weight * (value - still)
        smooth = value
        for section in range(4):
            smooth = _section(smooth, sections, delays, section, 2.0)
        # Its own mean: the ripple on `still` is in phase with the delayed waves, and would take
        # 3 % off their damage.
        smooth_still += weight * (smooth - smooth_still)
        previous, band = band, _section(smooth - smooth_still, sections, delays, 4, -2.0)
        dynamic = value - still
        vibration = _section(
            _section(dynamic, sections, delays, 5, -2.0), sections, delays, 6, -2.0
        )
        if not valid:
            continue
        low_passed[i] = smooth
        last, skipped = value, 0.0

        envelope = max(abs(vibration), envelope * fading)
        calm = min(calm + building * (envelope - calm), envelope)
        if deaf > 0:
            calm, deaf = envelope, deaf - 1
        elif envelope - calm > slam_mpa:
            slams[slam_count] = i
            slam_count, deaf = slam_count + 1, _SLAMS_APART_S * rate_hz

        square = dynamic * dynamic
        count += 1
        total += value
        low, high = min(low, value), max(high, value)
        d1, d2, d3, d4 = d1 + dynamic, d2 + square, d3 + square * dynamic, d4 + square * square
        if not d_low <= dynamic <= d_high:
            extreme = i if abs(dynamic) > max(d_high, -d_low) else extreme
            d_low, d_high = min(d_low, dynamic), max(d_high, dynamic)
        band2 += band * band
        slope2 += (band - previous) ** 2
        if dynamic * excursion < 0:
            peaks[int(excursion < 0), bin_of(abs(excursion))] += 1
            excursion = 0.0
        excursion = dynamic if abs(dynamic) > abs(excursion) else excursion

    state[STILL], state[SEEN], state[SKIPPED], state[LAST] = still, seen, skipped, last
    state[SMOOTH_STILL], state[BAND], state[EXCURSION] = smooth_still, band, excursion
    sums[COUNT], sums[SUM], sums[LOW], sums[HIGH] = count, total, low, high
    sums[D1], sums[D2], sums[D3], sums[D4], sums[D_LOW], sums[D_HIGH] = (
        d1,
        d2,
        d3,
        d4,
        d_low,
        d_high,
    )
    sums[BAND2], sums[SLOPE2] = band2, slope2
    state[ENVELOPE], state[CALM], state[DEAF] = envelope, calm, deaf
    return extreme, slam_count
