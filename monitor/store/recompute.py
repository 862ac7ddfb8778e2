"""Evaluate the whole record again under revised settings."""

import sqlite3
from collections.abc import Callable, Iterable

from monitor.engine.corrections import Change, differences, reconfigure, revised_bases
from monitor.engine.engine import Engine
from monitor.engine.rebasing import rebase
from monitor.engine.settings import Settings
from monitor.store import blocks

Track = Callable[[list[str]], Iterable[str]]


def recompute(
    database: sqlite3.Connection, engine: Engine, settings: Settings, track: Track
) -> list[Change]:
    """Inside the transaction that saves `engine`."""
    changes = []
    revised = revised_bases(engine, settings)
    for name in track(list(revised)):
        gauge, basis = engine.gauges[name], revised[name]
        old, before = gauge.settings.basis, gauge.provisional_damage()
        stored = list(blocks.gauge_blocks(database, gauge=name))
        new = rebase(engine, name, basis, stored, blocks.sea_blocks(database))
        # SQLite stores NaN as NULL, which is what it means here.
        database.executemany(
            "UPDATE gauge_block SET rainflow = ?2, wave = ?3, narrow_band = ?4 "
            "WHERE start = ?1 AND gauge = ?5",
            (
                (block.start, *damages, name)
                for block, *damages in zip(
                    stored, new.rainflow, new.wave, new.narrow_band, strict=True
                )
            ),
        )
        detail = (
            f"{differences(old, basis)}; "
            f"rainflow damage {before:.6g} -> {gauge.provisional_damage():.6g}"
        )
        if old.wave_cutoff_hz != basis.wave_cutoff_hz:
            detail += "; the new cut-off holds from now on: stored cycles cannot be filtered again"
        changes.append(Change("recompute", name, detail))
    return changes + reconfigure(engine, settings)
