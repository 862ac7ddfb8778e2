"""Four-point rainflow counting, compiled.

The only state is the residual. Its last point is the furthest that the signal has gone since it
last turned. That point may move on, but only outwards, so a cycle closed against it stays closed.

The usual stack loses its time to branches that no processor can predict. But cycles may be taken
out in any order, so most go first, in sweeps with few branches, and the stack gets what is left.
Unsigned indices spare numba its check for negative ones.
"""

import numpy as np

from monitor.arrays import Floats
from monitor.jit import inline, kernel
from monitor.lanes import ALL, LANES, bits, every, load, lowest_bit, prefetch
from monitor.levels import bin_of

CHUNK = 16384
# The points that are looked at together: a multiple of `LANES` that fits in an int64.
_WORD = 60
_WORTH_A_SWEEP = 12
# In samples.
_CACHE_LINE, _AHEAD = 8, 2048
_0, _1 = np.uint64(0), np.uint64(1)


@inline
def _first_bits(count: int) -> int:
    return (1 << min(max(count, 0), _WORD)) - 1


@inline
def _finite(samples: Floats, spare: Floats) -> Floats:
    count = 0
    for sample in samples:
        spare[count] = sample
        count += abs(sample) < np.inf
    return spare[:count]


@inline
def _turning_points(samples: Floats, points: Floats) -> int:
    """Their number, with both ends; or 0 if a sample is not finite.

    Each step is one bit of a word, set if the signal rises. It turns where two bits differ.
    A plateau may give a pair of equal points, which closes as no cycle.
    """
    points[0] = samples[0]
    count, rising, done = _1, 1, 0
    are_finite = abs(every(samples[0])) < every(np.inf)
    while done + _WORD < len(samples):
        rises = 0
        for i in range(0, _WORD, _CACHE_LINE):
            prefetch(samples, done + i + _AHEAD)
        for i in range(0, _WORD, LANES):
            following = load(samples, done + i + 1)
            rises |= bits(following > load(samples, done + i)) << i
            are_finite = are_finite & (abs(following) < every(np.inf))
        turns = (rises ^ (rises << 1 | rising)) & _first_bits(_WORD)
        while turns:
            points[count] = samples[np.uint64(done + lowest_bit(turns))]
            count, turns = count + _1, turns & (turns - 1)
        rising, done = rises >> (_WORD - 1), done + _WORD
    last = samples[done]
    for sample in samples[done + 1 :]:
        rises = int(sample > last)
        points[count] = last
        count += np.uint64(rises != rising)
        rising, last = rises, sample
        are_finite = are_finite & (abs(every(sample)) < every(np.inf))
    points[count] = last
    return int(np.int64(count + _1)) if bits(are_finite) == ALL else 0


@inline
def _sweep(points: Floats, count: int, cycles: Floats) -> int:
    """Take out each pair whose range is under the one before it and not over the next.

    Two such pairs cannot overlap. The first `count` points close up, and the number of cycles is
    returned. Each point is one bit of a word, and the last word is read past them.
    """
    kept, closed, is_second = _1, _0, 0
    for first in range(1, count, _WORD):
        starts = 0
        for i in range(0, _WORD, LANES):
            start, end = load(points, first + i), load(points, first + i + 1)
            before = abs(start - load(points, first + i - 1))
            cycle, after = abs(end - start), abs(load(points, first + i + 2) - end)
            starts |= bits((cycle < before) & ~(cycle > after)) << i
        starts &= _first_bits(count - 2 - first)
        others = ~(starts | starts << 1 | is_second) & _first_bits(count - first)
        is_second = starts >> (_WORD - 1)
        while starts:
            at = np.uint64(first + lowest_bit(starts))
            cycles[closed] = abs(points[at + _1] - points[at])
            closed, starts = closed + _1, starts & (starts - 1)
        while others:
            points[kept] = points[np.uint64(first + lowest_bit(others))]
            kept, others = kept + _1, others & (others - 1)
    return int(np.int64(closed))


@inline
def _stack(points: Floats, residual: Floats, size: int, cycles: Floats) -> tuple[int, int]:
    """Returns the residual's new size, and the number of cycles."""
    closed = 0
    for point in points:
        if size and point == residual[size - 1]:
            continue
        if size > 1 and (point > residual[size - 1]) == (residual[size - 1] > residual[size - 2]):
            size -= 1
        while size >= 3:
            before, start, end = residual[size - 3], residual[size - 2], residual[size - 1]
            cycle = abs(end - start)
            if cycle > abs(start - before) or cycle > abs(point - end):
                break
            cycles[closed] = cycle
            size, closed = size - 2, closed + 1
        residual[size] = point
        size += 1
    return size, closed


@inline
def _power(size: float, m: float) -> float:
    if m == 3.0:
        return size * size * size
    if m == 5.0:
        return (size * size) * (size * size) * size
    return float(size**m)


@kernel
def book(cycles: Floats, weight: float, terms: Floats, histogram: Floats) -> float:
    """Add ranges to the histogram, each as `weight` cycles, and return their damage."""
    knee, m, inverse_a, m2, inverse_a2 = terms[0], terms[1], terms[2], terms[3], terms[4]
    above = below = 0.0
    for cycle in cycles:
        row = np.uint64(bin_of(cycle))
        histogram[row, 0] += weight * (cycle > 0)
        histogram[row, 1] += weight * (cycle * cycle * cycle)
        if cycle >= knee:
            above += _power(cycle, m)
        else:
            below += _power(cycle, m2)
    return float(weight * (above * inverse_a + below * inverse_a2))


@kernel
def count_cycles(
    samples: Floats, residual: Floats, size: int, terms: Floats, histogram: Floats
) -> tuple[int, int, float]:
    """Count until the samples end or `residual` is too small.

    Returns the samples used, the residual's new size, and the damage of the closed cycles.
    """
    longest = min(len(samples), CHUNK) + 1
    padded = longest + _WORD + LANES
    scratch = np.empty(padded + longest + len(residual) // 2)
    points, cycles = scratch[:padded], scratch[padded:]
    used, damage = 0, 0.0
    while used < len(samples):
        length = min(len(samples) - used, CHUNK)
        chunk, closed = samples[used : used + length], 0
        count = _turning_points(chunk, points)
        if count == 0:
            chunk = _finite(chunk, cycles)
            count = _turning_points(chunk, points) if len(chunk) else 0
        while count >= _WORTH_A_SWEEP:
            swept = _sweep(points, count, cycles[closed:])
            count, closed = count - 2 * swept, closed + swept
            if 16 * swept < count:
                break
        if size + count > len(residual):
            break
        size, stacked = _stack(points[:count], residual, size, cycles[closed:])
        damage += book(cycles[: closed + stacked], 1.0, terms, histogram)
        used += length
    return used, size, damage
