"""Evaluate a gauge's stored cycles again, on another SCF, S-N curve or C(β)."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from monitor.arrays import Floats
from monitor.config import Basis
from monitor.engine import filter_kernel
from monitor.engine.engine import Engine
from monitor.engine.gauge import Gauge
from monitor.engine.revising.whole_blocks import cubes_of, on_curve
from monitor.fatigue import SNCurve, rayleigh_cycle_damage
from monitor.results import GaugeBlock, SeaBlock, damage_per_cube


@dataclass(frozen=True)
class BlockDamages:
    """For each block. NaN is unknown."""

    rainflow: Floats
    wave: Floats
    narrow_band: Floats

    def listed(self) -> list[list[Any]]:
        return [
            [None if math.isnan(x) else x for x in each.tolist()] for each in vars(self).values()
        ]


def rebase(
    engine: Engine, name: str, basis: Basis, blocks: Sequence[GaugeBlock], seas: Iterable[SeaBlock]
) -> list[GaugeBlock]:
    """Change the gauge's totals and its `blocks`. Those and `seas` are all that it has closed."""
    gauge = engine.gauges[name]
    record, old, new = gauge.record, gauge.settings.basis, basis.curve
    gauge.settings = replace(gauge.settings, basis=basis)

    record.rainflow, record.wave = record.cycles.damage(new), record.wave_cycles.damage(new)
    for segment in gauge.segments.values():
        record.rainflow += float(new.damage(segment.total.booked).sum()) / 2
        record.wave += float(new.damage(segment.wave.booked).sum()) / 2
        for count in (segment.total, segment.wave):
            count.closed = count.cycles.damage(new)
        recent = _evaluate(segment.recent, old.curve, new).rainflow.tolist()
        segment.recent = [
            replace(block, rainflow=damage)
            for block, damage in zip(segment.recent, recent, strict=True)
        ]
        if basis.wave_cutoff_hz != old.wave_cutoff_hz:
            segment.filters[filter_kernel.SEEN] = 0

    if unplaced := gauge.past.unplaced:
        blocks = [*blocks, unplaced]
    damages = _evaluate(blocks, old.curve, new)
    # A block's cycles are stored more coarsely than the life's, which therefore sets the sum.
    for parts, total in ((damages.rainflow, record.rainflow), (damages.wave, record.wave)):
        parts *= total / (np.nansum(parts) or 1.0)
    record.narrow_band = float(np.nansum(damages.narrow_band))
    if record.filtered_rainflow is not None:
        record.filtered_rainflow = float(damages.rainflow[~np.isnan(damages.wave)].sum())
    model_again(engine, gauge, seas)
    revised = [
        replace(on_curve(block, old.curve, new), rainflow=rainflow, wave=wave, narrow_band=narrow)
        for block, rainflow, wave, narrow in zip(blocks, *damages.listed(), strict=True)
    ]
    gauge.past.unplaced = revised.pop() if unplaced else None
    return revised


def _evaluate(blocks: Sequence[GaugeBlock], old: SNCurve, new: SNCurve) -> BlockDamages:
    weights = damage_per_cube(new)
    rainflow = np.array([cubes_of(block, old) @ weights for block in blocks])
    wave = np.array(
        [np.nan if b.wave is None else cubes_of(b, old, wave=True) @ weights for b in blocks]
    )
    std_mpa = np.array([block.wave_std_mpa or 0.0 for block in blocks])
    growth = rayleigh_cycle_damage(new, std_mpa) / np.maximum(
        rayleigh_cycle_damage(old, std_mpa), np.finfo(float).tiny
    )
    narrow_band = np.array([block.narrow_band for block in blocks], dtype=np.float64) * growth
    return BlockDamages(np.maximum(rainflow, 0), np.maximum(wave, 0), narrow_band)


def model_again(engine: Engine, gauge: Gauge, seas: Iterable[SeaBlock]) -> None:
    """Sum the wave model's damage afresh, over all the `seas` that the engine has closed."""
    gauge.record.wave_model = None
    for each in engine.sea.open.values():
        each.booked.pop(gauge.settings.id, None)
    for sea in seas:
        still_open = engine.sea.open.get(sea.start)
        gauge.book_wave_model(sea, still_open.booked if still_open else {})
