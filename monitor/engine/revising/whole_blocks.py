"""What can be done with a block whose samples are gone, from its figures alone."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from operator import mul
from typing import Any

import numpy as np

from monitor.arrays import Floats
from monitor.fatigue import SNCurve, narrow_band_damage, rayleigh_cycle_damage
from monitor.results import (
    ANCHOR,
    BLOCK_S,
    COUNTED,
    PACKED_MPA,
    Edit,
    GaugeBlock,
    Outline,
    damage_per_cube,
    pack_cubes,
    pack_outlines,
    unpack_cubes,
    unpack_outlines,
)

_BINS_PER_OCTAVE = 16
# A packed bin reaches this far above its middle.
_BIN_REACH = 1.05
# Not even whipping makes a block's own damage so many times its narrow-band damage.
_MOST_OVER_NARROW_BAND = 10.0
# In half an hour of a Gaussian stress.
_RANGE_PER_STD = 6.5


def range_mpa(block: GaugeBlock) -> float:
    return (block.max_mpa or 0.0) - (block.min_mpa or 0.0)


def cubes_of(block: GaugeBlock, curve: SNCurve, *, wave: bool = False) -> Floats:
    """Its packed cycles. A block from the shore has none, and is taken as a Gaussian stress."""
    packed, damage = (block.wave_spectrum, block.wave) if wave else (block.spectrum, block.rainflow)
    if packed or not damage:
        return unpack_cubes(packed)
    std_mpa = (block.wave_std_mpa if wave else block.std_mpa) or 0.0
    size = PACKED_MPA / max(math.sqrt(8) * std_mpa, PACKED_MPA[0])
    cubes = size**5 * np.exp(-np.minimum(size**2, 700.0))
    cubes *= max(_BIN_REACH * range_mpa(block), PACKED_MPA[0]) >= PACKED_MPA
    scaled: Floats = cubes * (damage / (cubes @ damage_per_cube(curve)))
    return scaled


def own_cubes(block: GaugeBlock, curve: SNCurve, *, wave: bool = False) -> Floats:
    """Without the cycles that are too large to lie within the block."""
    cubes = cubes_of(block, curve, wave=wave)
    used, beyond = cubes.nonzero()[0], _BIN_REACH * range_mpa(block) < PACKED_MPA
    own = np.maximum(cubes, 0.0) * ~beyond
    if not (block.narrow_band and len(used)) or (block.spectrum and not beyond[used[0]]):
        return own
    # Far larger cycles have pressed its own into the lowest bin. Without any, it is all made up.
    weights, plain = (
        damage_per_cube(curve),
        replace(block, spectrum=b"", rainflow=block.narrow_band),
    )
    found = cubes[used[0]] * weights[used[0]] if beyond[used[0]] else own @ weights
    if beyond[used[0]] and 0.5 < found / block.narrow_band < _MOST_OVER_NARROW_BAND:
        return cubes_of(replace(plain, rainflow=float(found)), curve)
    is_unlikely = not block.spectrum and found > _MOST_OVER_NARROW_BAND * block.narrow_band
    return cubes_of(plain, curve) if beyond[used[0]] or is_unlikely else own


def with_damage(
    block: GaugeBlock, curve: SNCurve, damages: Sequence[float], largest_mpa: float
) -> GaugeBlock:
    """With packed cycles to match. A large excess over its own is put at `largest_mpa`."""
    new = replace(block, rainflow=damages[0], wave=None if block.wave is None else damages[1])
    if abs(damages[0] - block.rainflow) < 0.02 * block.rainflow:  # they are no finer than that
        return new
    weights, spectra = damage_per_cube(curve), []
    place = min(int(np.searchsorted(PACKED_MPA, largest_mpa)), len(weights) - 1)
    for damage, wave in zip(damages, (False, True), strict=True):
        cubes = own_cubes(block, curve, wave=wave)
        if damage > 1.2 * (own := float(cubes @ weights)):
            cubes[place] += (damage - own) / weights[place]
        spectra.append(pack_cubes(cubes * (damage / (float(cubes @ weights) or 1.0))))
    return replace(new, spectrum=spectra[0], wave_spectrum=spectra[1])


def shifted(block: GaugeBlock, by_mpa: float) -> GaugeBlock:
    """As by another zero, which the outlines do not have."""
    return _changed(block, ("mean_mpa", "min_mpa", "max_mpa"), lambda mpa: mpa + by_mpa)


def _changed(block: GaugeBlock, names: Sequence[str], by: Callable[[float], float]) -> GaugeBlock:
    known: dict[str, Any] = {
        name: by(value) for name in names if (value := getattr(block, name)) is not None
    }
    return replace(block, **known)


def on_curve(block: GaugeBlock, old: SNCurve, new: SNCurve) -> GaugeBlock:
    """Each damage changes as that of the block's packed cycles does."""
    before, after = damage_per_cube(old), damage_per_cube(new)

    def ratios(read: Callable[..., Floats]) -> list[float]:
        both = (read(block, old, wave=wave) for wave in (False, True))
        return [
            float(each @ after / (each @ before)) if each @ before > 0 else 1.0 for each in both
        ]

    (total, wave), (own, own_wave) = ratios(cubes_of), ratios(own_cubes)
    outlines = (
        each._replace(closed=(each.closed[0] * own, each.closed[1] * own_wave))
        for each in unpack_outlines(block.outlines)
    )
    was, now = (float(rayleigh_cycle_damage(each, block.wave_std_mpa or 0)) for each in (old, new))
    return replace(
        block,
        rainflow=block.rainflow * total,
        wave=block.wave and block.wave * wave,
        narrow_band=block.narrow_band and block.narrow_band * now / (was or 1.0),
        outlines=pack_outlines(outlines) or None,
    )


def factors_of(edits: Sequence[Edit], first: float, last: float) -> dict[float, float]:
    """The seconds that each factor has of a span. Where edits overlap, their factors multiply."""
    cuts = {min(max(time, first), last) for each in edits for time in (each.first, each.last)}
    found: dict[float, float] = {}
    for start, end in pairwise(sorted({first, last, *cuts})):
        factor = factor_at(edits, (start + end) / 2)
        found[factor] = found.get(factor, 0.0) + end - start
    return found


def factor_at(edits: Sequence[Edit], time: float) -> float:
    factor = math.prod((each.factor for each in edits if each.first <= time < each.last), start=1.0)
    return 1.0 if abs(factor - 1) < 1e-9 else factor


def _mean_factor(factors: dict[float, float], power: float) -> float:
    """For a sum of that power, if the true stress was steady throughout."""
    total = sum(seconds / factor**power for factor, seconds in factors.items())
    return float((sum(factors.values()) / total) ** (1 / power))


def edited(
    block: GaugeBlock, edits: Sequence[Edit], curve: SNCurve, zero_mpa: float
) -> tuple[GaugeBlock, float]:
    """The block, and the factor on its cycles. If any of its samples are excluded, all are."""
    outlines = [each for each in unpack_outlines(block.outlines) if each.kind != ANCHOR]
    spans = [(0.0, BLOCK_S) if each.kind != COUNTED else each[1:3] for each in outlines]
    parts = [
        factors_of(edits, block.start + first + (last - first) / 1e4, block.start + last - 1e-3)
        for first, last in spans or [(0.0, BLOCK_S)]
    ]
    factors = {f: sum(each.get(f, 0.0) for each in parts) for part in parts for f in part}
    if 0.0 in factors:
        return GaugeBlock(block.gauge, block.start), 0.0
    if set(factors) <= {1.0} or not block.samples:
        follows = any(each.reaches(block.start) and each.last <= block.start + 1 for each in edits)
        return _without_echo(block, curve) if follows else block, 1.0
    # The stress that was too large, or least too small, has set the extremes.
    factor, least = _mean_factor(factors, curve.m), min(factors)
    scaled = _on_scale(shifted(block, -zero_mpa), curve, factor)
    for names, by in (
        (("std_mpa", "wave_std_mpa"), _mean_factor(factors, 2)),
        (("mean_mpa",), _mean_factor(factors, 1)),
        (("min_mpa", "max_mpa", "dynamic_min_mpa", "dynamic_max_mpa"), least),
    ):
        scaled = _changed(scaled, names, partial(mul, by))
    if abs(math.log(factor)) > 0.1:  # they were counted against a threshold
        scaled = replace(scaled, slams=None)
    if len(factors) > 1:  # its shape is that of two stresses of unlike size
        band = {"std_mpa": scaled.wave_std_mpa or 0.0, "fz_hz": block.fz_hz or 0.0}
        narrow_band = block.narrow_band and narrow_band_damage(
            curve, **band, duration_s=block.valid_s
        )
        scaled = replace(scaled, narrow_band=narrow_band, variance_changed=True)
    kept = pack_outlines(
        _scaled_outline(block, *each, curve) for each in zip(outlines, parts, strict=True)
    )
    return replace(shifted(scaled, zero_mpa), outlines=kept), factor


def _scaled_outline(
    block: GaugeBlock, outline: Outline, factors: dict[float, float], curve: SNCurve
) -> Outline:
    """Its points follow the extremes. If that leaves them too small, its closed cycles make up."""
    factor, least = _mean_factor(factors, curve.m), min(factors)
    alone = replace(block, outlines=pack_outlines([outline]))
    (scaled,) = unpack_outlines(on_curve(alone, curve, curve.scaled(factor)).outlines)
    total, wave = (
        closed + float((curve.damage(factor * size) - curve.damage(least * size)).sum()) / 2
        for closed, points in zip(scaled.closed, outline.points, strict=True)
        for size in [np.abs(np.diff(points))]
    )
    points = outline.points[0] * least, outline.points[1] * least
    return outline._replace(closed=(total, wave), points=points)


def _without_echo(block: GaugeBlock, curve: SNCurve) -> GaugeBlock:
    """The still-water filter remembers bad readings, which shows as dynamic stress after them."""
    if block.mean_mpa is None or block.max_mpa is None or block.min_mpa is None:
        return block
    high, low = block.max_mpa - block.mean_mpa, block.min_mpa - block.mean_mpa
    was_high, was_low = block.dynamic_max_mpa or 0.0, block.dynamic_min_mpa or 0.0
    if was_high <= 1.3 * high and was_low >= 1.3 * low:
        return block
    std_mpa = min(block.wave_std_mpa or math.inf, (high - low) / _RANGE_PER_STD)
    block = replace(block, dynamic_max_mpa=high, dynamic_min_mpa=low, peak_time=None)
    block = replace(block, std_mpa=std_mpa, skewness=None, kurtosis=None)
    if not block.wave_std_mpa or block.wave_std_mpa < 1.2 * std_mpa:
        return block
    # The wave filter rang too, so all of the stress stands for the waves.
    outlines = (
        each._replace(closed=(each.closed[0],) * 2, points=(each.points[0],) * 2)
        for each in unpack_outlines(block.outlines)
    )
    shrunk = on_curve(block, curve, curve.scaled(std_mpa / block.wave_std_mpa))
    block = replace(block, wave_std_mpa=std_mpa, narrow_band=shrunk.narrow_band)
    return replace(block, wave_spectrum=block.spectrum, outlines=pack_outlines(outlines))


def _on_scale(block: GaugeBlock, curve: SNCurve, factor: float) -> GaugeBlock:
    """Its damages and packed cycles, for a stress that is so many times as large."""
    places = np.arange(len(PACKED_MPA))
    moved = np.clip(places + round(math.log2(factor) * _BINS_PER_OCTAVE), 0, places[-1])
    total, wave = (
        pack_cubes(np.bincount(moved, unpack_cubes(each), len(places)) * np.float64(factor**3))
        for each in (block.spectrum, block.wave_spectrum)
    )
    return replace(on_curve(block, curve, curve.scaled(factor)), spectrum=total, wave_spectrum=wave)
