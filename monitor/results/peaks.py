"""A block's largest peaks of dynamic stress, with one for each wave group or slam.

They are kept as 255ths of the block's largest, so they still hold when the block is rescaled. Each
tail has `PEAKS` bytes, falling, and then zeros if the block had fewer peaks.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from monitor.arrays import Floats
from monitor.jit import brief

PEAKS = 8
_WHOLE = 255


@brief
def _largest(sizes: Floats, falling: Floats) -> None:
    """Fill `falling`, which starts as zeros, with shares of the largest size."""
    for size in sizes:
        at = PEAKS
        while at and falling[at - 1] < size:
            at -= 1
        for later in range(PEAKS - 1, at - 1, -1):
            falling[later] = falling[later - 1] if later > at else size
    for at in range(PEAKS - 1, -1, -1):
        falling[at] = np.rint(_WHOLE * falling[at] / max(falling[0], 1e-300))


def pack_peaks(sizes: Floats) -> bytes:
    """`sizes` has a row for each tail, in any order."""
    falling = np.zeros((2, PEAKS))
    _largest(sizes[0], falling[0])
    _largest(sizes[1], falling[1])
    return falling.astype(np.uint8).tobytes()


def peak_shares(packed: Sequence[bytes | None]) -> Floats:
    """By block, tail and rank. Of a block without packed peaks, only the largest is known."""
    alone = 2 * bytes([_WHOLE] + [0] * (PEAKS - 1))
    whole = (each if each and len(each) == len(alone) else alone for each in packed)
    shares = np.frombuffer(b"".join(whole), np.uint8) / _WHOLE
    return shares.reshape(-1, 2, PEAKS)


def merge_peaks(name: str, parts: Sequence[Any]) -> bytes | None:
    packed = [getattr(part, name) for part in parts]
    if not all(packed):
        return None
    largest = np.array([[[part.dynamic_max_mpa], [-part.dynamic_min_mpa]] for part in parts])
    return pack_peaks(np.hstack(list(peak_shares(packed) * largest)))
