"""A block's cycles in under 150 bytes, so that a revised S-N curve can re-evaluate each block.

It holds Σ n·S³ as half-precision floats, in 16 bins to an octave over the top four octaves.
Smaller cycles go into the lowest bin. The lifetime totals do not depend on this rounding: they
have the full histogram.
"""

import struct

import numpy as np

from monitor.arrays import Floats
from monitor.fatigue import SNCurve
from monitor.levels import BINS, EDGES_MPA

_HEADER = struct.Struct("<dH")
_KEPT = 64
_CENTRES_MPA = EDGES_MPA[1::2]


def _pack(cubes: Floats) -> bytes:
    occupied = np.flatnonzero(cubes)
    if not len(occupied):
        return b""
    first = max(int(occupied[0]), int(occupied[-1]) + 1 - _KEPT)
    kept = cubes[first : occupied[-1] + 1].copy()
    kept[0] += cubes[:first].sum()
    # A block's cycles can be negative: it closes some that an earlier block counted as halves.
    scale = float(np.abs(kept).max())
    return _HEADER.pack(scale, first) + (kept / scale).astype("<f2").tobytes()


def _unpack(spectrum: bytes) -> Floats:
    cubes = np.zeros(BINS // 2)
    if spectrum:
        scale, first = _HEADER.unpack_from(spectrum)
        shares = np.frombuffer(spectrum, "<f2", offset=_HEADER.size)
        cubes[first : first + len(shares)] = scale * shares.astype(np.float64)
    return cubes


def pack_spectrum(cubes: Floats) -> bytes:
    """From Σ n·S³ in each bin of `monitor.levels`."""
    return _pack(cubes[::2] + cubes[1::2])


def merge_spectra(first: bytes, second: bytes) -> bytes:
    return _pack(_unpack(first) + _unpack(second))


def damage_per_cube(curve: SNCurve) -> Floats:
    """The weights for `spectrum_damage`."""
    return curve.damage(_CENTRES_MPA) / _CENTRES_MPA**3


def spectrum_damage(spectrum: bytes, weights: Floats) -> float:
    return float(_unpack(spectrum) @ weights)
