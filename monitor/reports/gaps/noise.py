"""When a gauge gave only noise. No ratio has to be learned, so it holds from the start."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from monitor.arrays import Flags, Floats, runs
from monitor.reports.gaps.gain import Gain
from monitor.reports.gaps.readings import Span
from monitor.utc import to_text

# As ln σ: a witness feels waves over the first, and noise is under the second.
_WAVES, _NOISE = math.log(5.0), math.log(0.5)
_LEAST_RATIO, _SUDDEN_FALL, _PARTLY_LOST = math.log(50), math.log(5), math.log(1.3)
_LEAST_BLOCKS = 2


def with_noise(
    gain: Gain,
    starts: Floats,
    size: Floats,
    others: Sequence[Floats],
    at_sea: Flags,
    renewals: Sequence[float],
) -> Gain:
    """Add the spans in which other gauges felt waves, and this one next to nothing."""
    if not others or not (size < _NOISE).any():
        return gain
    largest = np.fmax.reduce(others)
    judged = np.flatnonzero((largest > _WAVES) & np.isfinite(size) & at_sea)
    dead = size[judged] < np.minimum(_NOISE, largest[judged] - _LEAST_RATIO)
    edges = runs(dead)
    lost, level = list(gain.lost), 0.0
    for first, last in edges[edges[:, 1] - edges[:, 0] >= _LEAST_BLOCKS].tolist():
        blocks = judged[first:last]
        # A witness may be wild itself. So most must feel waves, or this gauge have just lost them.
        most = np.mean([each[blocks] > _WAVES for each in others]) > 0.5 and len(others) > 1
        ratios = (size - largest)[judged[max(first - 2, 0) : first]]
        if most or (first and size[judged[max(first - 2, 0)]] - size[blocks[0]] > _SUDDEN_FALL):
            if len(ratios) == 2 and ratios[0] - ratios[1] > _PARTLY_LOST:  # it failed in that block
                blocks = judged[first - 1 : last]
            end = starts[judged[last]] if last < len(judged) else math.inf
            lost.append(
                (starts[blocks[0]], min([end, *(t for t in renewals if t > starts[blocks[-1]])]))
            )
            level = math.exp(np.median((size - largest)[blocks]))
    lost = _joined(lost)
    if gain.warning or not lost or lost[-1][1] < math.inf:
        return replace(gain, lost=lost)
    warning = (
        "The gauge has lost gain: it gives only noise, while other gauges feel waves. "
        f"Its time since {to_text(lost[-1][0])} counts as a gap"
    )
    return Gain(lost, float(f"{level:.3g}"), warning, "faulty")


def _joined(spans: list[Span]) -> list[Span]:
    joined: list[Span] = []
    for first, last in sorted(spans):
        if joined and first <= joined[-1][1]:
            first, last = joined[-1][0], max(joined.pop()[1], last)
        joined.append((float(first), float(last)))
    return joined
