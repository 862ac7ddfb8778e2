"""What a block keeps of its own rainflow count, so that blocks can be taken out or put in later.

The count of a long signal is the cycles that close within each piece of it, plus the count of
those pieces' residuals, one after another. The second part is called the linking. It is small, and
can be done again without any samples.
"""

import struct
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats

_HEADER = struct.Struct("<cffiIddHH")
# A rough outline is made up from a block's lowest and highest stress. Until it is first linked, its
# damage has the linking in it. An anchor gives the true residual of a chain with rough outlines.
COUNTED, ROUGH, UNLINKED, ANCHOR = b"c", b"r", b"u", b"a"


class Outline(NamedTuple):
    """Consecutive samples of one block, from `first_s` to `last_s` after its start.

    `closed` is the damage of their closed cycles, and `points` their residual, without the gauge's
    zero: first for all the stress, then for the waves alone. Outlines of one `chain` are linked.
    A negative chain is the number of an import. An anchor's `samples` is a checksum of the
    corrections under which it holds.
    """

    kind: bytes
    first_s: float
    last_s: float
    chain: int
    samples: int
    closed: tuple[float, float]
    points: tuple[Floats, Floats]


def pack_outlines(outlines: Iterable[Outline]) -> bytes:
    return b"".join(
        _HEADER.pack(*each[:5], *each.closed, *map(len, each.points))
        + np.concatenate(each.points).astype("<f8", copy=False).tobytes()
        for each in outlines
    )


def unpack_outlines(packed: bytes | None) -> list[Outline]:
    outlines, offset = [], 0
    while packed and offset < len(packed):
        kind, first_s, last_s, chain, samples, *closed, total, wave = _HEADER.unpack_from(
            packed, offset
        )
        points = np.frombuffer(packed, "<f8", total + wave, offset + _HEADER.size).astype(
            np.float64
        )
        parts = (closed[0], closed[1]), (points[:total], points[total:])
        outlines.append(Outline(kind, first_s, last_s, chain, samples, *parts))
        offset += _HEADER.size + points.nbytes
    return outlines
