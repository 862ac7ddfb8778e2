"""Evaluate the whole record again under revised settings."""

import math
import sqlite3
from collections.abc import Callable, Iterable
from dataclasses import replace

from monitor.config import Settings
from monitor.engine import Engine, differences, rebase, reconfigure, revised_bases
from monitor.results import Correction
from monitor.store import blocks

Track = Callable[[list[str]], Iterable[str]]


def recompute(
    database: sqlite3.Connection, engine: Engine, settings: Settings, track: Track
) -> list[Correction]:
    """Inside the transaction that saves `engine`."""
    changes = []
    revised = revised_bases(engine, settings)
    for name in track(list(revised)):
        gauge, basis = engine.gauges[name], revised[name]
        old, before = gauge.settings.basis, gauge.provisional_damage()
        stored = list(blocks.gauge_blocks(database, gauge=name))
        new = rebase(engine, name, basis, stored, blocks.sea_blocks(database))
        damages = (
            [None if math.isnan(x) else x for x in each.tolist()] for each in vars(new).values()
        )
        rebased = [
            replace(block, rainflow=rainflow, wave=wave, narrow_band=narrow_band)
            for block, rainflow, wave, narrow_band in zip(stored, *damages, strict=True)
        ]
        blocks.put_gauge_blocks(database, rebased)
        after = gauge.provisional_damage()
        detail = f"{differences(old, basis)}; rainflow damage {before:.6g} -> {after:.6g}"
        if old.wave_cutoff_hz != basis.wave_cutoff_hz:
            detail += "; the new cut-off holds from now on: stored cycles cannot be filtered again"
        changes.append(Correction("recompute", name, detail))
    return changes + reconfigure(engine, settings)
