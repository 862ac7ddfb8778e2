"""When a gauge had lost its gain, by a vote of its witnesses."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from monitor.arrays import Flags, Floats, Indices
from monitor.reports.gaps.readings import Span
from monitor.reports.gaps.witness import LEAST_LOSS, Evidence
from monitor.results import PER_DAY
from monitor.utc import to_text

# A gain is lost, or is back, when so many of so many judged blocks say so.
_ENOUGH, _WINDOW = 9, 12
# A loss is sudden if it comes within this many blocks.
_STEP = 3
# A fade is traced back to where it took this share of the witness's tolerance.
_FIRST_LOSS = 0.05
_DEEP_LOSS, _MOST_NOISE = math.log(3), math.log(2.5)
_FAULTY_GAIN = 0.7
# By the number of other gauges, up to two, and whether the radar had a say.
_WITNESSES = {
    (0, True): "the wave radar alone, so either the gauge or the radar may be wrong",
    (1, False): "one other gauge, so either this one has come loose or the other reads too high",
    (1, True): "another gauge and the wave radar",
    (2, False): "the other gauges",
    (2, True): "the other gauges and the wave radar",
}


@dataclass(frozen=True)
class Gain:
    """The last of the `lost` spans has no end while the fault lasts. `latest` is a factor."""

    lost: Sequence[Span] = ()
    latest: float | None = None
    warning: str | None = None
    health: Literal["ok", "degraded", "faulty"] = "ok"


def judge(
    starts: Floats, size: Floats, evidence: Sequence[Evidence], renewals: Sequence[float]
) -> Gain:
    """`size` is ln σ in the blocks at `starts`. A new sensor's first block is at each renewal."""
    if not evidence:
        return Gain()
    judged = np.flatnonzero(np.any([each.lively for each in evidence], axis=0))
    low, claimed = _vote(evidence, len(size))
    replaced = np.searchsorted(starts, renewals).tolist()
    spans, since = [], max(replaced, default=0)
    if low.sum() >= _ENOUGH:
        spans = list(_spans(size, evidence, judged, low, claimed, replaced))
    sound = [span for span in spans if _witness_jumped(size, evidence, judged, span)]
    since = max([since, *(last for _, last in spans)])
    edges = np.append(starts, renewals[-1] if len(starts) in replaced else math.inf)
    lost = [(float(edges[a]), float(edges[b])) for a, b in spans if (a, b) not in sound]
    if not lost or lost[-1][1] < math.inf:
        return Gain(lost, _level(evidence, judged[judged >= since][-PER_DAY:]))
    blocks = np.flatnonzero(low)[-_ENOUGH:]
    latest = _level(evidence, blocks) or 0.0
    heard = [each.by_radar for each in evidence if each.lively[blocks].any()]
    witnesses = _WITNESSES[min(heard.count(False), 2), any(heard)]
    return Gain(
        lost,
        latest,
        f"The gauge has lost gain: it reads {latest:.0%} of what it first did, judged by "
        f"{witnesses}. Its time since {to_text(lost[-1][0])} counts as a gap",
        "faulty" if latest < _FAULTY_GAIN else "degraded",
    )


def _vote(evidence: Sequence[Evidence], length: int) -> tuple[Flags, Flags]:
    """Where most witnesses find the gain low, and where it is low by one and not outvoted.

    Once a witness claims a loss, each votes for that or for none, whichever it is nearer to.
    """
    low, claimed = np.zeros((2, length), bool)
    blocks = np.flatnonzero(np.any([each.low for each in evidence], axis=0))
    gains = np.array([each.gain[blocks] for each in evidence])
    claims = np.where([each.low[blocks] for each in evidence], gains, -math.inf)
    tolerances = np.array([[each.tolerance] for each in evidence])
    claim, claimant = claims.max(axis=0), tolerances[claims.argmax(axis=0), 0]
    # One that is as close a witness as the claimant must be nearly as sure.
    limits = np.minimum(claim / 2, np.where(tolerances < 1.5 * claimant, -0.85 * tolerances, 0))
    ayes = (gains < limits) | np.isfinite(claims)
    noes = np.isfinite(gains) & ~ayes
    # Witnesses that can hardly tell so small a loss do not settle a dispute between two that can.
    weights = np.minimum(claim / (-2 * tolerances), 1) ** 2
    for_it, against = weights * ayes, weights * noes
    carried = for_it.sum(axis=0) - against.sum(axis=0) > for_it.max(axis=0) / 2
    lead = ayes.sum(axis=0) - noes.sum(axis=0)
    low[blocks], claimed[blocks] = (lead > 0) & carried, lead >= 0
    if low.any():
        # A witness that was contradicted is not believed just because the others fall silent.
        checked = np.sum([np.isfinite(each.gain) for each in evidence], axis=0) > 1
        doubted = np.zeros(length, bool)
        doubted[blocks] = ~low[blocks]
        lively = np.any([each.lively for each in evidence], axis=0)
        checks = np.flatnonzero(checked & lively)
        lately = np.append(0, _counts(doubted[checks]))
        low &= checked | (lately[np.searchsorted(checks, np.arange(length))] < _WINDOW / 4)
    return low, claimed


def _counts(flags: Flags) -> Indices:
    """Of the flags in the window that ends at each."""
    sums = np.cumsum(flags, dtype=np.intp)
    sums[_WINDOW:] -= sums[:-_WINDOW].copy()
    return sums


def _spans(
    size: Floats,
    evidence: Sequence[Evidence],
    judged: Indices,
    low: Flags,
    claimed: Flags,
    replaced: Sequence[int],
) -> Iterator[tuple[int, int]]:
    """As blocks, from and up to."""
    gain, tolerance = np.zeros(len(judged)), np.full(len(judged), LEAST_LOSS)
    for each in sorted(evidence, key=lambda each: -each.tolerance):  # the closest has the last word
        lively = each.lively[judged] & ~(each.low & ~claimed)[judged]
        gain[lively], tolerance[lively] = each.gain[judged][lively], each.tolerance
    low, size = low[judged], size[judged]
    unclaimed = ~claimed[judged]
    if (deep := low & (gain < -_DEEP_LOSS)).any():
        # In a calm, a gauge's noise is as large as its signal should be.
        unclaimed &= size > min(np.quantile(size[deep], 0.1), _MOST_NOISE) + math.log(2)
    falls, blocks = np.flatnonzero(_counts(low) >= _ENOUGH), np.append(judged, len(claimed))
    free = 0
    while len(later := falls[np.searchsorted(falls, free + _ENOUGH - 1) :]):
        found = int(later[0]) + 1
        depth = max(-float(np.median(gain[found - _ENOUGH : found])), LEAST_LOSS)
        first = free + _onset(-gain[free:found], depth, tolerance[found - 1])
        limit = np.maximum(np.minimum(depth / 4, tolerance[found:] / 2), 0.8 * LEAST_LOSS)
        back, free = unclaimed[found:] & (gain[found:] > -limit), len(judged)
        if len(rises := np.flatnonzero(_counts(back) >= _ENOUGH)):
            free = found + _best_start(back[: rises[0] + 1] - 0.5)
        last = min([int(blocks[free]), *(new for new in replaced if new > judged[found - 1])])
        free = int(np.searchsorted(judged, last))
        # The first blocks are the gauge's measure, so they cannot have lost anything.
        if first or free == len(judged):
            yield int(judged[max(first, min(_WINDOW, found - 1))]), last


def _onset(loss: Floats, depth: float, tolerance: float) -> int:
    """Where a loss began that has reached `depth` by the end."""
    depth = min(depth, 2 * tolerance)
    loss = loss.clip(-depth, depth)
    half = _best_start(loss - depth / 2)
    before, after = loss[max(half - _STEP, 0) : half], loss[half : half + _STEP]
    if not half or np.median(after) - np.median(before) > 0.7 * depth:
        return half  # it fell at once
    # A fade's first half takes about as long as its second.
    reach = max(half - 3 * max(len(loss) - half - _ENOUGH, 2), 0)
    return reach + _best_start(np.append(loss[reach:half] - _FIRST_LOSS * tolerance, 0))


def _best_start(values: Floats) -> int:
    """Where the sum up to the end is largest."""
    return len(values) - 1 - int(np.cumsum(values[::-1]).argmax())


def _witness_jumped(
    size: Floats, evidence: Sequence[Evidence], judged: Indices, span: tuple[int, int]
) -> bool:
    """Whether the only witness stepped up by the whole loss, while the gauge went on as before."""
    blocks = judged[slice(*np.searchsorted(judged, span))]
    heard = [each for each in evidence if each.lively[blocks].any()]
    if len(heard) != 1:
        return False
    # The step may lie between two blocks, or within either of them.
    before, after = span[0] - np.array([1, 1, 2]), span[0] + np.array([0, 1, 0])
    own, step = (
        each[after.clip(max=len(size) - 1)] - each[before] for each in (size, heard[0].gain)
    )
    lately = np.median(heard[0].gain[blocks[-_WINDOW:]])
    whole = step < min(-0.75 * heard[0].tolerance, lately / 1.5)
    return bool((whole & (np.abs(own) < -0.4 * step)).any())


def _level(evidence: Sequence[Evidence], blocks: Indices) -> float | None:
    """The median over the witnesses. Of two in the middle, the one that finds less amiss."""
    heard = [(each, blocks[each.lively[blocks]]) for each in evidence]
    gains = [np.median(each.gain[own]) for each, own in heard if 2 * len(own) > len(blocks)]
    if not gains or len(blocks) < _ENOUGH:
        return None
    return float(f"{math.exp(np.median(gains if len(gains) % 2 else [*gains, 0])):.3g}")
