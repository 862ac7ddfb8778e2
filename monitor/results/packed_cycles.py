"""A block's cycles in under 150 bytes, so that a revised S-N curve can re-evaluate each block.

It holds Σ n·S³ as half-precision floats, in 16 bins to an octave over the top four octaves.
Smaller cycles go into the lowest bin. The lifetime totals do not depend on this rounding: they
have the full histogram.
"""

import struct
from functools import lru_cache

import numpy as np

from monitor.arrays import Floats
from monitor.fatigue import SNCurve
from monitor.jit import brief
from monitor.levels import BINS, EDGES_MPA

_HEADER = struct.Struct("<dH")
_KEPT = 64
PACKED_MPA = EDGES_MPA[1::2]


@brief
def _shares(cubes: Floats) -> tuple[float, int, Floats]:
    """A block's cycles can be negative: it closes some that an earlier block counted as halves."""
    occupied = np.flatnonzero(cubes)
    if not len(occupied):
        return 0.0, 0, cubes[:0].copy()
    first = max(int(occupied[0]), int(occupied[-1]) + 1 - _KEPT)
    kept = cubes[first : occupied[-1] + 1].copy()
    kept[0] += cubes[:first].sum()
    scale = float(np.abs(kept).max())
    return scale, first, kept / scale


@brief
def _net_cubes(cycles: Floats, less: Floats) -> Floats:
    cubes = np.zeros(BINS // 2)
    for row in range(BINS):
        net = cycles[row, 1] - less[row, 1]
        cubes[row // 2] += 0.0 if abs(net) < 1e-9 * less[row, 1] else net
    return cubes


def pack_cubes(cubes: Floats) -> bytes:
    scale, first, shares = _shares(cubes)
    return _HEADER.pack(scale, first) + shares.astype("<f2").tobytes() if scale else b""


def unpack_cubes(spectrum: bytes) -> Floats:
    cubes = np.zeros(BINS // 2)
    if spectrum:
        scale, first = _HEADER.unpack_from(spectrum)
        shares = np.frombuffer(spectrum, "<f2", offset=_HEADER.size)
        cubes[first : first + len(shares)] = scale * shares.astype(np.float64)
    return cubes


def pack_cycles(cycles: Floats, less: Floats) -> bytes:
    """From the difference of two histograms' bins."""
    return pack_cubes(_net_cubes(cycles, less))


def merge_cycles(parts: list[bytes]) -> bytes:
    return pack_cubes(np.sum([unpack_cubes(part) for part in parts], axis=0))


@lru_cache(maxsize=64)
def damage_per_cube(curve: SNCurve) -> Floats:
    """The damage of unpacked cycles is their product with these weights."""
    return curve.damage(PACKED_MPA) / PACKED_MPA**3
