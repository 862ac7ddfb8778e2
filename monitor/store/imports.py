"""Put counted recordings into the record, and take them out again."""

import sqlite3
from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import partial, reduce

from monitor import engine as core
from monitor.codec import Format, Tagged, clone
from monitor.engine import Addition, Engine, Gauge, MeasuredBlock, Revision, Tally
from monitor.errors import InputError
from monitor.results import (
    BLOCK_S,
    AuditEntry,
    Correction,
    GaugeBlock,
    SeaBlock,
    VoyageEvent,
    pack_outlines,
    unpack_outlines,
)
from monitor.store import blocks, correction_layout, outbox, revising
from monitor.store.audit import audit_entries
from monitor.utc import FOREVER, to_text


class Import(Tagged, frozen=True, tag=True):
    """A part of the import with this `key`. `files` describes them."""

    key: str
    files: str
    additions: list[Addition]
    seas: list[SeaBlock]
    voyages: list[VoyageEvent]


class UndoImport(Tagged, frozen=True, tag=True):
    """`key` may also be the import's number."""

    key: str


@dataclass
class Imported:
    """What an import has added to a gauge, which had been fitted `since` then."""

    tally: bytes
    spans: list[tuple[float, float]]
    since: float


@dataclass
class ImportedSea:
    """`replaced` are the blocks as they were before."""

    replaced: list[SeaBlock] = field(default_factory=list)
    voyages: list[VoyageEvent] = field(default_factory=list)


_GAUGE = Format[Imported]("import", Imported, correction_layout.Imported)
_SEA = Format[ImportedSea]("imported sea", ImportedSea, correction_layout.ImportedSea)
# In the place of a gauge's name.
_OF_SEA = ""


def add_import(database: sqlite3.Connection, engine: Engine, part: Import) -> list[Correction]:
    found = database.execute("SELECT number FROM import WHERE key = ?", (part.key,)).fetchone()
    inserting = "INSERT INTO import VALUES (NULL, ?, ?) RETURNING number"
    (number,) = found or database.execute(inserting, (part.key, part.files)).fetchall()[0]
    details = {each.settings.id: _add(database, engine, number, each) for each in part.additions}
    if detail := _add_sea(database, engine, number, part):
        details[_OF_SEA] = detail
    if details:
        model_all_again(database, engine)
    elif not found:
        database.execute("DELETE FROM import WHERE number = ?", (number,))
    title = _title(number, part.files)
    return [Correction("import", name or None, title + text) for name, text in details.items()]


def _rows(database: sqlite3.Connection, number: int) -> dict[str, bytes]:
    return dict(database.execute("SELECT gauge, content FROM imported WHERE number = ?", (number,)))


def _put(database: sqlite3.Connection, number: int, gauge: str, content: bytes) -> None:
    database.execute("INSERT OR REPLACE INTO imported VALUES (?, ?, ?)", (number, gauge, content))


def _add(database: sqlite3.Connection, engine: Engine, number: int, addition: Addition) -> str:
    name, spans = addition.settings.id, addition.spans
    gauge = engine.gauges.get(name)
    if gauge is None or gauge.settings.basis != addition.settings.basis:
        raise InputError(f"gauge {name!r} has changed during the import; run it again")
    end = max((last for _, last in spans), default=-FOREVER)
    is_latest = end > gauge.reached or not gauge.live
    core.settle(engine, gauge, *((-FOREVER, FOREVER) if is_latest else ()))
    revising.save_closed(database, engine)
    if sum(gauge.sequencer.covered.overlap(*span) for span in spans) > 1:
        raise InputError(f"the service has counted some of that time of {name!r}; run this again")
    damage, before = gauge.provisional_damage(), clone(gauge.past)
    row = _rows(database, number).get(name)
    earlier = _GAUGE.read(row) if row else Imported(b"", [], gauge.since)
    if _leads_up_to(gauge, spans):
        gauge.past.joined[core.EARLY] = 0
    core.cover(gauge, spans)
    parts = defaultdict(list)
    for block in addition.blocks:
        outlines = (each._replace(chain=-number) for each in unpack_outlines(block.outlines))
        parts[block.start].append(replace(block, outlines=pack_outlines(outlines)))
    incoming = (
        (start, partial(_with_part, number, reduce(GaugeBlock.merged, parts[start])))
        for start in sorted(parts)
    )
    revision, tally = Revision(gauge, before), Tally.unpack(addition.tally)
    revising.revise(database, engine, name, revision.revise, incoming)
    revision.finish(lambda measured: measured + tally, end if is_latest and spans else None)
    total = (Tally.unpack(earlier.tally) + tally).pack()
    _put(
        database, number, name, _GAUGE.write(Imported(total, earlier.spans + spans, earlier.since))
    )
    samples = sum(block.samples for block in addition.blocks)
    return (
        f"{samples:,} samples in {len(parts):,} blocks from {to_text(min(parts))} to "
        f"{to_text(max(parts) + BLOCK_S)}; rainflow damage {damage:.6g} -> "
        f"{gauge.provisional_damage():.6g}"
    )


def _with_part(number: int, part: GaugeBlock, measured: MeasuredBlock) -> MeasuredBlock:
    return measured.with_part(number, part)


def _leads_up_to(gauge: Gauge, spans: list[tuple[float, float]]) -> bool:
    """Older recordings may have another zero, so cycles span them only if they plainly go on."""
    covered, brought = gauge.sequencer.covered, gauge.sequencer.brought
    own = (brought.missing(*span) for span in zip(covered.starts, covered.ends, strict=True))
    if (began := next((a for spans in own for a, b in spans if b - a > 1), None)) is None:
        return not covered.starts
    is_near = any(0 <= began - last + 1 < BLOCK_S for _, last in spans)
    return is_near and not gauge.record.zeroings


def _add_sea(database: sqlite3.Connection, engine: Engine, number: int, part: Import) -> str:
    """What the record knows of a block's sea stays. The import fills in the rest."""
    row = _rows(database, number).get(_OF_SEA)
    imported, changed = _SEA.read(row) if row else ImportedSea(), []
    replaced = {sea.start: sea for sea in imported.replaced}
    for sea in {each.start: each for each in part.seas}.values():
        stored = next(blocks.sea_blocks(database, sea.start, sea.start + 1), SeaBlock(sea.start))
        own = replaced.get(sea.start, stored)
        if (new := own.filled_from(sea)) != stored:
            replaced[sea.start] = own
            changed.append(new)
            engine.sea.know(new)
    known = set(database.execute("SELECT time, event FROM voyage_event"))
    voyages = [each for each in part.voyages if (each.time, each.event) not in known]
    if not (changed or voyages):
        return ""
    blocks.put_sea_blocks(database, changed)
    blocks.put_voyage_events(database, voyages)
    imported = ImportedSea(list(replaced.values()), imported.voyages + voyages)
    _put(database, number, _OF_SEA, _SEA.write(imported))
    return f"the sea state of {len(changed):,} blocks, and {len(voyages):,} voyage events"


def model_all_again(database: sqlite3.Connection, engine: Engine) -> None:
    for gauge in engine.gauges.values():
        if gauge.settings.basis.wave_response:
            core.model_again(engine, gauge, blocks.sea_blocks(database))


def undo_import(database: sqlite3.Connection, engine: Engine, key: str) -> list[Correction]:
    imports = database.execute("SELECT number, key, files FROM import").fetchall()
    found = [(number, files) for number, own, files in imports if key in (own, str(number))]
    if not found:
        listed = "; ".join(f"{number}, of {files}" for number, _, files in imports[-10:])
        raise InputError(
            "there is no such import. Name the same files as then, or the import's number. "
            + (f"The imports are: {listed}" if imports else "This store has none")
        )
    (number, files), changes = found[0], []
    if not _rows(database, number):
        raise InputError(
            "that import came back from the shore; use `hullmon exclude` on its period"
        )
    for name, row in _rows(database, number).items():
        if name == _OF_SEA:
            detail = _remove_sea(database, engine, _SEA.read(row))
        else:
            detail = _remove(database, engine, number, engine.gauges[name], _GAUGE.read(row))
        changes.append(Correction("undo import", name or None, _title(number, files) + detail))
    database.execute("DELETE FROM imported WHERE number = ?", (number,))
    database.execute("DELETE FROM import WHERE number = ?", (number,))
    model_all_again(database, engine)
    return changes


def undo_as_ashore(database: sqlite3.Connection, engine: Engine, ashore: list[AuditEntry]) -> None:
    """A backup may have an import that was undone later."""
    own = {(each.action, each.detail) for each in audit_entries(database)}
    for number, files in database.execute("SELECT number, files FROM import").fetchall():
        entries = [each for each in ashore if each.detail.startswith(_title(number, files))]
        is_same = any((each.action, each.detail) in own for each in entries)
        if is_same and entries[-1].action == "undo import" and _rows(database, number):
            undo_import(database, engine, str(number))


def _title(number: int, files: str) -> str:
    return f"import {number}, of {files}: "


def forget_before(database: sqlite3.Connection, gauge: str, time: float) -> None:
    """Where the shore's copy now speaks for the record, an import can no longer be told apart."""
    rows = database.execute("SELECT number, content FROM imported WHERE gauge = ?", (gauge,))
    for number, content in rows.fetchall():
        if any(first < time for first, _ in _GAUGE.read(content).spans):
            database.execute("DELETE FROM imported WHERE number = ? AND gauge = ?", (number, gauge))


def _remove(
    database: sqlite3.Connection, engine: Engine, number: int, gauge: Gauge, imported: Imported
) -> str:
    covered = gauge.sequencer.covered
    was_latest = any(first < gauge.reached <= last + 1e-3 for first, last in imported.spans)
    core.settle(engine, gauge, *((-FOREVER, FOREVER) if was_latest else ()))
    revising.save_closed(database, engine)
    damage = gauge.provisional_damage()
    core.uncover(engine, gauge, imported.spans)
    gauge.since = min([imported.since, *covered.starts[:1]])

    def without(measured: MeasuredBlock) -> MeasuredBlock:
        parts = {origin: part for origin, part in measured.parts.items() if origin != number}
        return measured if parts == measured.parts else MeasuredBlock(parts, measured.recounted)

    revision, tally = Revision(gauge, clone(gauge.past)), Tally.unpack(imported.tally)
    revising.revise(
        database, engine, gauge.settings.id, lambda entry, _: revision.revise(entry, without)
    )
    end = max(covered.ends, default=0.0) if was_latest else None
    revision.finish(lambda measured: measured - tally, end)
    return f"rainflow damage {damage:.6g} -> {gauge.provisional_damage():.6g}"


def _remove_sea(database: sqlite3.Connection, engine: Engine, imported: ImportedSea) -> str:
    blocks.put_sea_blocks(database, imported.replaced)
    for sea in imported.replaced:
        engine.sea.settled.take(sea.start, sea.start + BLOCK_S)
    keys = [(each.time, each.event) for each in imported.voyages]
    database.executemany("DELETE FROM voyage_event WHERE time = ? AND event = ?", keys)
    outbox.add(database, "voyage", ((time, outbox.ALL) for time, _ in keys))
    return f"the sea state of {len(imported.replaced):,} blocks, and {len(keys):,} voyage events"
