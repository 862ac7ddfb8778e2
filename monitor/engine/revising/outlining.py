"""Give a block the outlines that it lacks: from a recount if there is one, or else rough ones."""

from bisect import bisect_right
from dataclasses import replace

import numpy as np

from monitor.engine.gauge import Gauge
from monitor.engine.revising.chains import Pair
from monitor.engine.revising.recount import CountedTwice
from monitor.engine.revising.whole_blocks import own_cubes, range_mpa, shifted
from monitor.fatigue import SNCurve
from monitor.results import (
    ANCHOR,
    BLOCK_S,
    COUNTED,
    ROUGH,
    UNLINKED,
    GaugeBlock,
    Outline,
    damage_per_cube,
    pack_outlines,
    unpack_outlines,
)

# The audit log of older stores has each zero to three decimals.
_ZERO_ERROR_MPA = 0.02
# Of an anchor that no longer holds.
NO_STAMP = 1


def is_outlined(block: GaugeBlock) -> bool:
    counted = (each.samples for each in unpack_outlines(block.outlines) if each.kind == COUNTED)
    return sum(counted) >= block.samples


def outlines_of(block: GaugeBlock, gauge: Gauge, chain: int | None = None) -> list[Outline]:
    """In order, with a rough one for any samples that have none."""
    outlines = unpack_outlines(block.outlines)
    own = [each for each in outlines if each.kind != ANCHOR]
    if (samples := block.samples - sum(each.samples for each in own)) > 0:
        zero_mpa = gauge.record.zero_at(block.start + BLOCK_S)
        points = np.array([block.min_mpa or 0.0, block.max_mpa or 0.0]) - zero_mpa
        middle = (block.mean_mpa or 0.0) - zero_mpa
        share = min((block.wave_std_mpa or 0.0) / (block.std_mpa or 1.0), 1.0)
        wave = points[:0] if block.wave is None else middle + share * (points - middle)
        booked = (
            block.rainflow - sum(each.closed[0] for each in own),
            (block.wave or 0.0) - sum(each.closed[1] for each in own),
        )
        chain = chain_at(gauge, block.start + BLOCK_S / 2) if chain is None else chain
        outlines.append(Outline(UNLINKED, 0.0, 0.0, chain, samples, booked, (points, wave)))
    # An anchor is no use in the midst of an outline that has been counted since.
    for place, each in enumerate(outlines):
        if each.kind == ANCHOR and any(o.first_s + 0.1 < each.last_s < o.last_s - 0.1 for o in own):
            outlines[place] = each._replace(samples=NO_STAMP)
    return sorted(outlines, key=lambda each: each.last_s + 0.05 * (each.kind == ANCHOR))


def chain_at(gauge: Gauge, time: float) -> int:
    return next((each.chain for each in gauge.past.replacements if each.until > time), gauge.chain)


def once_linked(outline: Outline, linked: Pair, block: GaugeBlock, curve: SNCurve) -> Outline:
    """Take the linking out of a rough outline's damage.

    Next to a stretch of garbage, the error of that linking would swamp the block's own damage,
    which then comes from its packed cycles.
    """
    if outline.kind != UNLINKED:
        return outline
    largest, closed = float(curve.damage(range_mpa(block))), []
    for booked, part, wave in zip(outline.closed, linked, (False, True), strict=True):
        own = float(own_cubes(block, curve, wave=wave) @ damage_per_cube(curve))
        is_plain = part <= 3 * largest and booked <= own + 3 * largest
        closed.append(booked - part if is_plain else min(own, booked) - largest)
    return outline._replace(kind=ROUGH, closed=(closed[0], closed[1]))


def aligned(block: GaugeBlock, twice: CountedTwice, gauge: Gauge) -> CountedTwice | None:
    """A recount in the block's own chains and at its level, unless it is of other samples.

    A recount knows nothing of the zero, nor of the jumps of offset before it began.
    """
    times = [each.until - block.start for each in gauge.past.replacements]

    def sensor(outline: Outline) -> int:
        return bisect_right(times, (outline.first_s + outline.last_s) / 2)

    measured, is_exact = unpack_outlines(twice.measured.outlines), is_outlined(block)
    stored = [each for each in outlines_of(block, gauge) if each.kind != ANCHOR]
    if not block.samples or twice.measured.samples != block.samples:
        return None
    places: dict[int, tuple[int, float]] = {}
    for number in (sensors := set(map(sensor, measured))):
        own = [each for each in measured if sensor(each) == number]
        theirs = [each for each in stored if not is_exact or sensor(each) == number]
        chain = chain_at(gauge, block.start + (own[0].first_s + own[0].last_s) / 2)
        if not is_exact and len(sensors) > 1:
            places[number] = chain, 0.0
            continue
        (low, high), (their_low, their_high) = _span(own), _span(theirs or own)
        if not theirs or abs(their_high - their_low - (high - low)) > 1e-9 * (high - low) + 1e-9:
            return None
        offset, least = their_high - high, 1e-9 if is_exact else _ZERO_ERROR_MPA
        places[number] = theirs[0].chain if is_exact else chain, offset * (abs(offset) > least)

    def placed(counted: GaugeBlock) -> GaugeBlock:
        outlines = []
        for each in unpack_outlines(counted.outlines):
            chain, offset = places.get(sensor(each), (gauge.chain, 0.0))
            points = each.points[0] + offset, each.points[1] + offset
            outlines.append(each._replace(chain=chain, points=points))
        level_mpa = (block.mean_mpa or 0.0) - (twice.measured.mean_mpa or 0.0)
        return replace(shifted(counted, level_mpa), outlines=pack_outlines(outlines) or None)

    return replace(twice, measured=placed(twice.measured), edited=placed(twice.edited))


def _span(outlines: list[Outline]) -> tuple[float, float]:
    points = np.concatenate([each.points[0] for each in outlines])
    return float(points.min()), float(points.max())


def with_outlines(block: GaugeBlock, twice: CountedTwice | None, gauge: Gauge) -> GaugeBlock:
    if twice is None or is_outlined(block) or not (found := aligned(block, twice, gauge)):
        return block
    anchors = [each for each in unpack_outlines(block.outlines) if each.kind == ANCHOR]
    return replace(block, outlines=(found.measured.outlines or b"") + pack_outlines(anchors))
