"""Give a gauge or the ship another name. The history follows."""

import sqlite3
from contextlib import closing, suppress

from monitor import engine as core
from monitor.codec import Tagged
from monitor.config import ShipConfig
from monitor.engine import Closed, Engine, Joining, Revision
from monitor.errors import InputError, known_gauge
from monitor.results import Correction, Rename, renaming
from monitor.store import blocks, database as files, imports, revising
from monitor.utc import FOREVER

# Each table that has a gauge's name, with that column.
_NAMED = {
    "series": "name",
    **dict.fromkeys(
        ("gauge_block", "outline", "measured_block", "largest_event", "imported", "outbox"), "gauge"
    ),
}


class RenameGauge(Tagged, frozen=True, tag=True):
    gauge: str
    new: str


class RenameVessel(Tagged, frozen=True, tag=True):
    new: str


def rename_vessel(engine: Engine, new: str) -> list[Correction]:
    if (old := engine.vessel) == new:
        return []
    engine.vessel = new
    engine.former_vessels = [name for name in (*engine.former_vessels, old) if name != new]
    return [Correction("rename", None, f"vessel {old!r} -> {new!r}")]


def rename_gauge(
    database: sqlite3.Connection, engine: Engine, old: str, new: str
) -> list[Correction]:
    if known_gauge(old, engine.gauges) == new:
        return []
    if new in engine.motions:
        raise InputError(f"{new!r} is the id of a motion sensor")
    remark = _join(database, engine, old, new) if new in engine.gauges else ""
    for table, column in _NAMED.items():
        query = f"UPDATE OR REPLACE {table} SET {column} = ? WHERE {column} = ?"
        database.execute(query, (new, old))
    # Not among `_NAMED`, as joining two gauges must not delete the plans of either.
    database.execute("UPDATE plan SET gauge = ? WHERE gauge = ?", (new, old))
    core.rename_gauge(engine, old, new)
    engine.renames.append(Rename(old, new))
    return [renaming(old, new, remark)]


def _join(database: sqlite3.Connection, engine: Engine, old: str, new: str) -> str:
    """The config was changed first, so a new gauge has started from nothing."""
    joining = Joining(engine.gauges[old], engine.gauges[new])
    if database.execute("SELECT 1 FROM imported WHERE gauge = ?", (new,)).fetchone():
        raise InputError(f"{old!r} and {new!r} cannot be joined: undo the imports to {new!r} first")
    for name in (old, new):
        core.settle(engine, engine.gauges[name], -FOREVER, FOREVER)
    revising.save_closed(database, engine)
    later = list(map(joining.block, blocks.gauge_blocks(database, gauge=new)))
    for table, column in _NAMED.items():
        database.execute(f"DELETE FROM {table} WHERE {column} = ?", (new,))
    blocks.save(database, Closed(later))
    del engine.gauges[new]
    engine.gauges[old], before = joining.gauge()
    revision = Revision(engine.gauges[old], before)
    revising.revise(database, engine, old, revision.revise)
    revision.finish()
    for sea in engine.sea.open.values():
        sea.booked.pop(new, None)
    imports.model_all_again(database, engine)
    return f"; that history is joined to the {len(later):,} blocks under the new name"


def with_present_names(config: ShipConfig) -> ShipConfig:
    """Whatever is wrong with the store is for the command to find."""
    folder = config.store.path
    with suppress(InputError, OSError, sqlite3.Error):
        with closing(files.connect(folder, owner=False)) as connection:
            engine, _ = files.load_checkpoint(connection, folder)
        return core.with_present_names(config, engine)
    return config
