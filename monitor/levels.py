"""The fixed stress bins of every histogram: 32 to an octave, from 2⁻¹⁰ to 2¹⁴ MPa.

A bin's number is the exponent and the top five mantissa bits of the float, so that finding it
costs one shift. The first and last bins also take everything beyond them.
"""

import numpy as np

from monitor.arrays import Floats
from monitor.jit import brief

PER_OCTAVE = 32
BINS = 24 * PER_OCTAVE
_SHIFT = 52 - 5
_FIRST = (1023 - 10) * PER_OCTAVE

EDGES_MPA: Floats = ((np.arange(BINS + 1, dtype=np.int64) + _FIRST) << _SHIFT).view(np.float64)
CENTRES_MPA: Floats = (EDGES_MPA[:-1] + EDGES_MPA[1:]) / 2


@brief
def bin_of(stress_mpa: float) -> int:
    """The bin of a positive stress."""
    return min(max(int(np.float64(stress_mpa).view(np.int64) >> _SHIFT) - _FIRST, 0), BINS - 1)
