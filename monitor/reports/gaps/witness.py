"""What one witness, another gauge or the radar, says of a gauge's gain. Gains are logarithms.

The ratio between the two is learned from their first months together, up to where it moved for
good, and is then held. A sound ratio wanders with heading and loading, but it comes back, and a
lost gain does not. So the swings that came back say how far it may fall.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Flags, Floats, Indices
from monitor.reports.gaps.relation import SECTORS, UNKNOWN_HEADING, Relation
from monitor.results import PER_DAY

LEAST_LOSS = -math.log(0.85)
# These count blocks with waves enough to judge by.
_FIRST_MONTHS, _SPELL, _FIRST_SPELLS = 60 * PER_DAY, 6, 2
_LASTING = 2 * PER_DAY
_SWING_MARGIN, _LASTING_MARGIN = 1.25, 1.75
# A short record has not shown every loading, nor every heading.
_YOUNG_DOUBT, _YOUNG_BLOCKS = 0.36, 20 * PER_DAY
_USUAL_RISE, _USUAL_RADAR_RISE, _DOUBT_PER_RISE = 0.02, 0.05, 25.0
_DOUBT_PER_SECTOR, _DOUBT_PER_SQUARED_SECTOR, _MOST_DOUBT = 0.5, 0.08, 1.6
# How fast the stress may fall in seas lower or shorter than any before.
_DOUBT_IN_NEW_SEAS, _LITTLE_DOUBT = (1.0, 3.0), 0.1
# A new sensor that reads less than this is no better than the old.
_LEAST_NEW_GAIN = math.log(2 / 3)
_STEADY = 0.05  # of ln σ
_ABOVE_NOISE = math.log(2.0)  # both in MPa, and as a factor


@dataclass(frozen=True)
class Witness:
    """`size` is in proportion to ln σ. The radar has `sea`, which starts with ln Hs and ln Tp."""

    size: Floats
    lively: Flags
    sea: Sequence[Floats] = ()


@dataclass(frozen=True)
class Evidence:
    """The `gain` in each block. Where the witness is `lively`, it is `low` beyond any doubt."""

    gain: Floats
    lively: Flags
    low: Flags
    tolerance: float
    by_radar: bool


def compare(
    size: Floats, witness: Witness, sectors: Indices, lost: Flags, replaced: Sequence[int]
) -> Evidence | None:
    """`lost` blocks are not learned from. The sensor was new at the blocks `replaced`."""
    ratio, features = size - witness.size, witness.sea or [witness.size]
    lively = witness.lively & np.isfinite(ratio)
    judged = np.flatnonzero(lively)
    early = judged[: min(len(judged) // _SPELL * _SPELL, _FIRST_MONTHS)].reshape(-1, _SPELL)
    if len(early) <= _FIRST_SPELLS:
        return None
    effects = _passing_effects(ratio, size, sectors, features, early)
    steady, sizes = np.median(ratio[early] - effects, axis=1), np.median(size[early], axis=1)
    usual = early[_usual_spells(steady, sizes, may_rise=bool(witness.sea))].ravel()
    # The first half always stays: a fade that is traced too far back must not erase its evidence.
    usual = usual[~lost[usual] | (np.arange(len(usual)) < len(usual) / 2)]
    known = [each[usual] for each in features]
    relation = Relation.fit(ratio[usual], sectors[usual], known, np.ones(len(usual)))
    gain = ratio - relation.at(sectors, features)
    for block in replaced:
        first_days = judged[np.searchsorted(judged, block) :][: 2 * PER_DAY]
        if len(first_days) and (new := np.median(gain[first_days])) > _LEAST_NEW_GAIN:
            gain[block:] -= new
    by_sector = _heading_doubt(relation)

    def doubt(chosen: Indices) -> Floats:
        doubts = by_sector[sectors[chosen]]
        for each, seen, rate in zip(witness.sea, relation.ranges, _DOUBT_IN_NEW_SEAS, strict=False):
            doubts += rate * np.maximum(seen[0] - each[chosen], 0)
        return doubts

    lively &= size - gain > _ABOVE_NOISE  # what the gauge should read
    gains = np.median(gain[early], axis=1)
    least = LEAST_LOSS + _YOUNG_DOUBT * math.exp(-len(usual) / _YOUNG_BLOCKS)
    restless = _mean_rise(gains, sizes) - (_USUAL_RADAR_RISE if witness.sea else _USUAL_RISE)
    restless = min(_DOUBT_PER_RISE * max(restless, 0), _MOST_DOUBT)
    least += restless * math.exp(-2 * early.size / _YOUNG_BLOCKS)
    familiar = doubt(early).mean(axis=1) < _LITTLE_DOUBT
    gains, sizes = gains[familiar], sizes[familiar]
    tolerance = least + _SWING_MARGIN * _swing(gains, sizes)

    low, chosen = np.zeros(len(gain), bool), np.flatnonzero(lively & (gain < -least))
    low[chosen] = (excess := gain[chosen] + doubt(chosen)) < -tolerance
    if len(usual) >= _LASTING:
        # The ratio strays less for two days together than for a spell, so less is then a loss.
        swing = max(_swing(_lasting(gains), _lasting(sizes)), relation.scatter)
        lasting = least + _LASTING_MARGIN * swing
        ranks = np.searchsorted(np.flatnonzero(lively), chosen[excess < -lasting])
        runs = np.arange(len(ranks)) - np.searchsorted(ranks, ranks - _LASTING) >= 0.7 * _LASTING
        low[chosen[excess < -lasting][runs]] = True
    return Evidence(gain, lively, low, tolerance, bool(witness.sea))


def _lasting(spells: Floats) -> Floats:
    width = _LASTING // _SPELL
    medians: Floats = np.median(spells[: len(spells) // width * width].reshape(-1, width), axis=1)
    return medians


def _passing_effects(
    ratio: Floats, size: Floats, sectors: Indices, features: Sequence[Floats], early: Indices
) -> Floats:
    """Of heading and sea. They are learned from changes within hours, so a fade has no say."""
    ratio, size, sectors = ratio[early], size[early], sectors[early]
    angle = np.where(sectors == UNKNOWN_HEADING, np.nan, (sectors + 0.5) * math.pi / SECTORS)
    terms = np.nan_to_num(
        [*(np.cos(n * angle) for n in (1, 2, 3, 4)), *(f[early] for f in features)]
    )
    lag = _FIRST_SPELLS
    steps, changes = terms[:, lag:] - terms[:, :-lag], ratio[lag:] - ratio[:-lag]
    felt = np.minimum(size[lag:], size[:-lag]) > _ABOVE_NOISE
    felt &= 4 * np.abs(size[lag:] - size[:-lag]) > np.abs(changes)  # and not steady noise
    steps, changes = steps[:, felt], changes[felt]
    slopes: np.typing.NDArray[np.floating] = np.zeros(len(terms))
    for _ in range(3):  # a sudden loss, or its repair, is an outlier
        weights = 1 / (1 + ((changes - slopes @ steps) / 0.3) ** 2)
        normal = (steps * weights) @ steps.T + np.eye(len(terms))
        slopes = np.linalg.solve(normal, steps @ (weights * changes))
    effects: Floats = np.tensordot(slopes, terms, 1)
    return effects


def _usual_spells(ratios: Floats, sizes: Floats, *, may_rise: bool) -> Flags:
    """Those of the longest start of the record in which the ratio has not moved for good.

    The ratio to the radar `may_rise`, as it does when the first seas were low and short.
    """
    away = np.negative if may_rise else np.abs
    medians = {(length := _FIRST_SPELLS): np.median(ratios[:_FIRST_SPELLS])}
    swing = max(_swing(ratios - medians[length], sizes), 3 * _mean_rise(ratios, sizes))
    while length < len(ratios):
        longer = length + max(length // 2, 1)
        median = np.median(ratios[length:longer])
        noise = {n: swing * min(3 * math.sqrt(_FIRST_SPELLS / n), 1) for n in medians}
        if any(away(median - medians[n]) > 0.04 + noise[n] for n in medians):
            break
        medians[length := longer] = np.median(ratios[:longer])
    usual: Flags = away(ratios - medians[length]) <= 1.5 * swing + 0.05
    usual[:_FIRST_SPELLS], usual[length:] = True, False
    return usual


def _mean_rise(gains: Floats, sizes: Floats) -> float:
    """From one spell to the next. It shows how restless a ratio is, and a fade adds nothing."""
    felt = np.minimum(sizes[1:], sizes[:-1]) > 0
    rises = np.diff(gains).clip(0, 4 * np.abs(np.diff(sizes)))  # nor does steady noise
    rises = np.sort(rises[felt])[: -1 if len(gains) > 24 else None]
    return float(rises.sum() / max(len(rises), 1))


def _swing(gains: Floats, sizes: Floats) -> float:
    """The furthest that the gain has strayed, up or down, and come most of the way back.

    The furthest of all is left out if it came back at once, as a gauge does when it is mended.
    """
    swings = [0.0]
    for sign in (1, -1):
        returns: list[tuple[float, bool]] = []
        nearest = furthest = before = 0.0
        quietest = size_then = math.inf
        for away, size in zip((sign * gains).tolist(), sizes.tolist(), strict=True):
            if away > furthest:
                furthest, size_then = away, size
            quietest = min(quietest, size)
            # Noise alone seems to regain its gain as the sea goes down, but it stays as it is.
            felt = size > min(quietest, 0) + _ABOVE_NOISE and abs(size - size_then) > _STEADY
            if away <= furthest / 4 and (sign > 0 or felt):
                if nearest <= furthest / 2:
                    returns.append((furthest, before - away > furthest / 4))
                nearest = furthest = max(away, 0.0)
                quietest = size
            before = away
        returns.sort()
        if returns and returns[-1][1]:
            returns.pop()
        swings += [depth for depth, _ in returns]
    return max(swings)


def _heading_doubt(relation: Relation) -> Floats:
    """By sector. A torsion gauge's share may change fivefold on a heading not yet sailed."""
    doubt, seen = np.zeros(SECTORS + 1), relation.seen[relation.seen < SECTORS]
    if len(seen):
        offsets = relation.offsets[seen]
        steps = np.abs(np.diff(offsets) / np.diff(seen))
        step = 2 * steps.max() if len(steps) > 1 else _DOUBT_PER_SECTOR
        away = np.abs(np.arange(SECTORS)[:, None] - seen).min(axis=1)
        doubt[:SECTORS] = away * (step + _DOUBT_PER_SQUARED_SECTOR * away)
        doubt[UNKNOWN_HEADING] = relation.offsets[UNKNOWN_HEADING] - offsets.min()
    return doubt.clip(0, _MOST_DOUBT)
