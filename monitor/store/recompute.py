"""Evaluate the whole record again under revised settings."""

import sqlite3
from collections.abc import Callable

from monitor.config import Settings
from monitor.engine import Engine, differences, rebase, reconfigure, revised_bases
from monitor.results import Correction
from monitor.store import blocks, measured


def recompute(
    database: sqlite3.Connection,
    engine: Engine,
    settings: Settings,
    advance: Callable[[float], None],
) -> list[Correction]:
    """Inside the transaction that saves `engine`."""
    changes = []
    revised = revised_bases(engine, settings)
    for done, name in enumerate(revised):
        advance(done / len(revised))
        gauge, basis = engine.gauges[name], revised[name]
        old, before = gauge.settings.basis, gauge.provisional_damage()
        stored = list(blocks.gauge_blocks(database, gauge=name))
        blocks.put_gauge_blocks(
            database, rebase(engine, name, basis, stored, blocks.sea_blocks(database))
        )
        for start, each in measured.of_gauge(database, name).items():
            measured.put(database, name, start, each.on_curve(old.curve, basis.curve))
        after = gauge.provisional_damage()
        detail = f"{differences(old, basis)}; rainflow damage {before:.6g} -> {after:.6g}"
        if old.wave_cutoff_hz != basis.wave_cutoff_hz:
            detail += "; the new cut-off holds from now on: stored cycles cannot be filtered again"
        changes.append(Correction("recompute", name, detail))
    return changes + reconfigure(engine, settings)
