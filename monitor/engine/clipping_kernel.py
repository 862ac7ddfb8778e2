"""Find the rails at which a channel clips, compiled.

The highest reading of the last minutes is a possible rail, and so is the lowest. Evidence for it
gathers until a reading goes beyond it. A rounded crest or a repeating test signal gives none.
"""

import math

import numpy as np

from monitor.arrays import Floats
from monitor.jit import inline

# The state of one side, with the lower side's readings negated. EDGE is the possible rail, and RAIL
# the proven one if PROVEN. The rest describes the latest visit to EDGE: its samples, the samples
# since, how far those fell, and the steps into and out of it. Then that sum for the visit before.
EDGE, EXPIRES, EVIDENCE, RAIL, PROVEN, RUN, SINCE, FALL, SHARPNESS, SHARPNESS_BEFORE = range(10)
STATE_SIZE = 10

_MEMORY_S = 1200.0
_PROOF_BITS, _MOST_BITS_PER_RETURN = 22.0, 8.0
# A parabola that is flat to one quantum for n ≥ 3 samples falls 16 at most in the next n.
_CREST_QUANTA = 18.0
# A sine's crest is 1.57 mean deviations from its mean.
_IRREGULAR_SPREADS = 2.2


@inline
def is_idle(side: Floats, seen: float) -> bool:
    return bool(not side[RUN] and seen < side[EXPIRES])


@inline
def bound(side: Floats) -> float:
    """Readings under this need not be shown to `clipped`, while the side `is_idle`."""
    return float(min(side[EDGE], side[RAIL]) if side[PROVEN] else side[EDGE])


@inline
def _evidence(side: Floats, quantum: float, irregular: bool) -> float:
    """Roughly, the bits of surprise in a visit: a flat top with corners, or an exact return."""
    bits = 0.0
    if side[RUN] >= 3 and side[FALL] > _CREST_QUANTA * quantum:
        bits = min(side[RUN] - 2, 8.0) * np.log2(side[FALL] / (_CREST_QUANTA * quantum))
    change = abs(side[SHARPNESS] - side[SHARPNESS_BEFORE])
    if irregular and side[SHARPNESS_BEFORE] and change > 6 * quantum:
        bits += min(np.log2(change / (6 * quantum)), _MOST_BITS_PER_RETURN)
    return bits


@inline
def clipped(
    side: Floats,
    value: float,
    before: float,
    seen: float,
    rate_hz: float,
    quantum: float,
    height_in_spreads: float,
    moving: bool,
) -> float:
    """Take a valid reading. Returns how many readings, up to this one, are newly known as clipped.

    `height_in_spreads` is how far the edge lies from the signal's mean, in mean deviations.
    """
    count = 0.0
    if side[RUN] and (value != side[EDGE] or side[SINCE]):
        side[SHARPNESS] += 0.0 if side[SINCE] else side[EDGE] - value
        side[SINCE], side[FALL] = side[SINCE] + 1, max(side[FALL], side[EDGE] - value)
        if value == side[EDGE] or side[SINCE] >= side[RUN]:
            # In still water a long flat top is a load that was put on and taken off.
            if value <= side[EDGE] and (moving or side[RUN] <= rate_hz):
                irregular = moving and height_in_spreads > _IRREGULAR_SPREADS
                side[EVIDENCE] += _evidence(side, quantum, irregular)
            if side[EVIDENCE] >= _PROOF_BITS and not (side[PROVEN] and side[RAIL] == side[EDGE]):
                side[RAIL], side[PROVEN], count = side[EDGE], 1.0, side[RUN]
            side[RUN], side[SHARPNESS_BEFORE] = 0.0, side[SHARPNESS]
    if value > side[EDGE] or seen >= side[EXPIRES]:
        side[EDGE], side[EVIDENCE], side[RUN], side[SHARPNESS_BEFORE] = value, 0.0, 0.0, 0.0
    if value == side[EDGE]:
        if not side[RUN]:
            side[SINCE], side[FALL], side[SHARPNESS] = 0.0, 0.0, value - before
        side[RUN], side[EXPIRES] = side[RUN] + 1, seen + math.ceil(_MEMORY_S * rate_hz)
    if value > side[RAIL]:
        side[PROVEN] = 0.0
    return float(count + (side[PROVEN] != 0 and value == side[RAIL]))
