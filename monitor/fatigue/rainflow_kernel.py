"""Four-point rainflow counting, compiled.

The only state is the residual. Its last point is the furthest that the signal has gone since it
last turned. That point may move on, but only outwards, so a cycle closed against it stays closed.
"""

import numpy as np

from monitor.arrays import Floats
from monitor.jit import inline, kernel
from monitor.levels import bin_of

CHUNK = 1024
MIN_ROOM = 64


@inline
def _power(size: float, m: float) -> float:
    if m == 3.0:
        return size * size * size
    if m == 5.0:
        return (size * size) * (size * size) * size
    return float(size**m)


@inline
def _turning_points(samples: Floats, found: Floats) -> int:
    """Every turning point, both ends and the odd point of a plateau, found without a branch."""
    found[0] = samples[0]
    count = 1
    rising = True
    for i in range(1, len(samples)):
        rises = samples[i] > samples[i - 1]
        found[count] = samples[i - 1]
        count += rises != rising
        rising = rises
    found[count] = samples[-1]
    return count + 1


@inline
def _finite(samples: Floats, spare: Floats) -> Floats:
    bad = 0
    for i in range(len(samples)):
        bad += not abs(samples[i]) < np.inf
    if bad == 0:
        return samples
    count = 0
    for sample in samples:
        spare[count] = sample
        count += abs(sample) < np.inf
    return spare[:count]


@kernel
def count_cycles(
    samples: Floats, residual: Floats, size: int, terms: Floats, histogram: Floats
) -> tuple[int, int, float]:
    """Count until the samples end or `residual` is nearly full.

    Returns the samples used, the residual's new size, and the damage of the closed cycles.
    """
    knee, m, inverse_a, m2, inverse_a2 = terms[0], terms[1], terms[2], terms[3], terms[4]
    longest = min(len(samples), CHUNK)
    found = np.empty(longest + 1)
    spare = np.empty(longest)
    above = below = 0.0
    used = 0
    while used < len(samples) and len(residual) - size >= MIN_ROOM:
        length = min(len(samples) - used, CHUNK, len(residual) - size - 1)
        chunk = _finite(samples[used : used + length], spare)
        used += length
        if len(chunk) == 0:
            continue
        for point in found[: _turning_points(chunk, found)]:
            if size and point == residual[size - 1]:
                continue
            if size > 1 and (point > residual[size - 1]) == (
                residual[size - 1] > residual[size - 2]
            ):
                size -= 1
            while size >= 3:
                before, start, end = residual[size - 3], residual[size - 2], residual[size - 1]
                cycle = abs(end - start)
                if cycle > abs(start - before) or cycle > abs(point - end):
                    break
                size -= 2
                row = bin_of(cycle)
                histogram[row, 0] += 1.0
                histogram[row, 1] += cycle * cycle * cycle
                if cycle >= knee:
                    above += _power(cycle, m)
                else:
                    below += _power(cycle, m2)
            residual[size] = point
            size += 1
    return used, size, above * inverse_a + below * inverse_a2
