"""The passage plans that were made aboard. Only the latest keeps its map.

They change no figure of the record, so keeping one needs neither the store's lock nor an audit.
"""

import sqlite3
import time
import zlib
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from monitor.codec import Format
from monitor.results import KeptPlan, PassagePlan, SeaMap
from monitor.store import database as files, plan_layout
from monitor.utc import from_text

_PLAN = Format[PassagePlan]("plan", PassagePlan, plan_layout.PassagePlan)
_MAP = Format[SeaMap]("plan's map", SeaMap, plan_layout.SeaMap)


def keep_plan(folder: Path, plan: PassagePlan, seas: SeaMap, user: str) -> KeptPlan:
    packed = zlib.compress(_PLAN.write(plan)), zlib.compress(_MAP.write(seas))
    kept = KeptPlan(time.time(), user, plan)
    row = kept.time, user, plan.gauge, from_text(plan.departure), from_text(plan.best.arrival)
    with closing(files.connect(folder, owner=False)) as database, files.transaction(database):
        database.execute("UPDATE plan SET map = NULL WHERE map IS NOT NULL")
        database.execute("INSERT INTO plan VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", (*row, *packed))
    return kept


def _kept(made: float, user: str, gauge: str, content: bytes) -> KeptPlan:
    """The gauge may have been renamed since."""
    return KeptPlan(made, user, replace(_PLAN.read(zlib.decompress(content)), gauge=gauge))


def kept_plans(database: sqlite3.Connection, first: float, last: float) -> list[KeptPlan]:
    """Those whose passage overlaps the period, in the order in which they were made."""
    query = (
        "SELECT time, user, gauge, plan FROM plan WHERE arrival > ? AND departure < ? ORDER BY id"
    )
    return [_kept(*row) for row in database.execute(query, (first, last))]


def latest_plan(database: sqlite3.Connection) -> tuple[KeptPlan, SeaMap] | None:
    query = "SELECT time, user, gauge, plan, map FROM plan ORDER BY id DESC LIMIT 1"
    row = database.execute(query).fetchone()
    return (_kept(*row[:-1]), _MAP.read(zlib.decompress(row[-1]))) if row else None
