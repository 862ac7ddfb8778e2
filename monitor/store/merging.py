"""Merge the shore's copy of the record into the store."""

import sqlite3
from collections.abc import Callable, Iterable, Iterator
from dataclasses import astuple, dataclass, replace
from typing import Any

from monitor import engine as core
from monitor.config import GaugeSettings, Source
from monitor.engine import CopiedBlock, Engine, Entry, Gauge, GaugeCopy, Restoration
from monitor.errors import InputError
from monitor.results import (
    AuditEntry,
    Correction,
    GaugeBlock,
    LinkState,
    Rename,
    ReportedGauge,
    SeaBlock,
    VoyageEvent,
    renamed,
)
from monitor.store import blocks, imports, outbox, periods, renames, revising
from monitor.store.audit import Author, audit_entries
from monitor.store.writer import Store
from monitor.utc import FOREVER, to_text

# Of the blocks that both have in full, so many may differ before the copy is taken for another's.
_MOST_UNLIKE = 0.5


@dataclass(frozen=True)
class ShoreCopy:
    """`blocks` gives a gauge's in time order. `link` is what to tell the shore afterwards."""

    settings: dict[str, ReportedGauge]
    gauges: dict[str, GaugeCopy]
    renames: list[Rename]
    blocks: Callable[[str], Iterable[CopiedBlock]]
    seas: Iterable[SeaBlock]
    voyages: list[VoyageEvent]
    corrections: list[AuditEntry]
    link: LinkState


def merge_copy(
    store: Store, copy: ShoreCopy, author: Author, advance: Callable[[float], None]
) -> list[Correction]:
    """All of it, or nothing."""

    def change(engine: Engine) -> list[Correction]:
        database, changes = store.database, []
        imports.undo_as_ashore(database, engine, copy.corrections)
        own = _follow_renames(database, engine, copy.renames)
        for done, (name, given) in enumerate(copy.gauges.items()):
            advance(done / len(copy.gauges))
            gauge = _gauge(engine, renamed(name, own), copy.settings[name], given)
            given = replace(given, is_same_sensor=copy.settings[name].has_sensor_of(gauge.settings))
            _check_signals(database, gauge, copy.blocks(name))
            detail = _merge_gauge(store, engine, gauge, given, copy.blocks(name))
            changes.append(Correction("restore", gauge.settings.id, f"from the shore: {detail}"))
        _merge_logs(database, engine, copy)
        imports.model_all_again(database, engine)
        outbox.save_link(database, copy.link)
        outbox.add(database, "particulars", [(0, outbox.ALL)])
        return changes

    return store.amend(change, author)


def _follow_renames(
    database: sqlite3.Connection, engine: Engine, ashore: list[Rename]
) -> list[Rename]:
    """Make those that the store lacks. Returns those that the shore lacks."""
    own = [each for each in engine.renames if each not in ashore]
    for each in [each for each in ashore if each not in engine.renames]:
        gauge = engine.gauges.get(each.old)
        if gauge and (each.new not in engine.gauges or gauge.retired):
            renames.rename_gauge(database, engine, each.old, each.new)
    engine.renames = ashore + own
    return own


def _gauge(engine: Engine, name: str, settings: ReportedGauge, given: GaugeCopy) -> Gauge:
    """One that the config no longer has comes back as retired."""
    if name not in engine.gauges:
        sources = tuple(
            Source(name, channel, factor, unit=unit) for factor, channel, unit in settings.terms
        )
        own = GaugeSettings(name, sources, settings.basis, prior_damage=given.totals.damage.prior)
        retired_at = (given.past and given.past.retired_at) or given.end
        engine.gauges[name] = Gauge(own, since=FOREVER, retired_at=retired_at)
    gauge = engine.gauges[name]
    if gauge.settings.basis != settings.basis:
        raise InputError(
            f"gauge {name!r}: the shore's copy rests on other settings "
            f"({core.differences(settings.basis, gauge.settings.basis)}). Nothing has been "
            "changed. Put the first ones into the config, run `hullmon recompute`, and try again"
        )
    return gauge


def _check_signals(
    database: sqlite3.Connection, gauge: Gauge, copied: Iterable[CopiedBlock]
) -> None:
    alike, name = [], gauge.settings.id
    for each in copied if gauge.sequencer.covered.starts and not gauge.past.edits else ():
        block = each.original or each.block
        if block.coverage > 0.99 and not each.extra and block.start in gauge.sequencer.covered:
            for own in blocks.gauge_blocks(database, block.start, block.start + 1, name):
                alike += [core.is_same_signal(own, block)] * (own.samples == block.samples)
    if alike.count(False) > _MOST_UNLIKE * len(alike):
        raise InputError(
            f"the shore's copy has other stresses than this store for the same time, at {name!r}, "
            "so it is another ship's. Nothing has been changed. Give this ship an id of its own "
            "with `hullmon rename --vessel`"
        )


def _merge_gauge(
    store: Store, engine: Engine, gauge: Gauge, given: GaugeCopy, copied: Iterable[CopiedBlock]
) -> str:
    database, name = store.database, gauge.settings.id
    core.settle(engine, gauge, -FOREVER, FOREVER)
    revising.save_closed(database, engine)
    imports.forget_before(database, name, given.end)
    recount, damage = given.recount(gauge), gauge.record.rainflow
    for _ in periods.read_journal(store, [recount]):
        pass
    ashore = {each.id for each in (given.past.edits if given.past else ())}
    own_edits = [each for each in gauge.past.edits_in_force if each.id not in ashore]
    restoration, known = Restoration(gauge, given, recount.finish()), []
    queued = set(
        database.execute("SELECT key FROM outbox WHERE kind = 'block' AND gauge = ?", (name,))
    )

    def step(entry: Entry, block: CopiedBlock | None) -> Entry:
        new = restoration.revise(entry, block)
        if (
            block
            and entry.block == GaugeBlock(name, new.block.start)
            and not (block.extra or block.is_open)
        ):
            figures = ((each.samples, each.rainflow) for each in (new.block, block.block))
            known.extend([new.block.start] * (len(set(figures)) == 1))
        return new

    incoming = (_named(each, name) for each in _with_open_block(copied, given))
    revising.revise(database, engine, name, step, incoming)
    restoration.finish()
    # What has just come from the shore need not go back.
    unqueued = ((start, name) for start in known if (start,) not in queued)
    database.executemany(
        "DELETE FROM outbox WHERE kind = 'block' AND key = ? AND gauge = ?", unqueued
    )
    accuracy = own_edits and periods.count_again(store, engine, gauge, own_edits)
    detail = f"{restoration.brought_back:,} blocks"
    detail += f" up to {to_text(round(given.end))}" if given.end > 0 else ""
    detail += f"; rainflow damage {damage:.6g} -> {gauge.record.rainflow:.6g}"
    if unplaced := gauge.past.unplaced:
        detail += f", of which {unplaced.rainflow:.3g} is from blocks that never reached the shore"
    if given.end - (given.cycles.time if given.cycles else -FOREVER) > 1:
        detail += "; the histogram is in part an estimate"
    return detail + f"; the store's own corrections are {accuracy}" * bool(accuracy)


def _with_open_block(copied: Iterable[CopiedBlock], given: GaugeCopy) -> Iterator[CopiedBlock]:
    """With the block that was open, unless it has closed since."""
    last = given.residual.open_block if given.residual else None
    for each in copied:
        if last and last.start == each.block.start:
            if each.extra or last.samples > each.block.samples:
                each = CopiedBlock(last, _grown(each.original, each.block, last), is_open=True)
            last = None
        elif last and last.start < each.block.start:
            yield CopiedBlock(last, is_open=True)
            last = None
        yield each
    if last:
        yield CopiedBlock(last, is_open=True)


def _named(copied: CopiedBlock, name: str) -> tuple[int, CopiedBlock]:
    block, original = replace(copied.block, gauge=name), copied.original
    return block.start, copied._replace(
        block=block, original=original and replace(original, gauge=name)
    )


def _grown(original: GaugeBlock | None, block: GaugeBlock, last: GaugeBlock) -> GaugeBlock | None:
    """A block that was edited while it was open has gone on since."""
    if original is None:
        return None
    names = "samples", "valid_s", "rainflow"
    more: dict[str, Any] = {
        name: max(getattr(last, name) - getattr(block, name), 0) for name in names
    }
    return original.merged(replace(last, wave=None, narrow_band=None, slams=None, **more))


def _merge_logs(database: sqlite3.Connection, engine: Engine, copy: ShoreCopy) -> None:
    """What comes from the shore is not queued to go back."""
    (queued,) = database.execute("SELECT coalesce(max(number), 0) FROM outbox").fetchone()
    new, merged = [], []
    for sea in copy.seas:
        own = next(blocks.sea_blocks(database, sea.start, sea.start + 1), None)
        engine.sea.know(sea)
        if own is None:
            new.append(sea)
        else:
            merged.append(
                sea.filled_from(own) if sea.duration_s > own.duration_s else own.filled_from(sea)
            )
    blocks.put_sea_blocks(database, new)
    known = {
        (round(t, 2), event)
        for t, event in database.execute("SELECT time, event FROM voyage_event")
    }
    blocks.put_voyage_events(database, [e for e in copy.voyages if (e.time, e.event) not in known])
    for event in copy.voyages:
        engine.latest.take(event, lambda: engine.now)
    database.execute("DELETE FROM outbox WHERE number > ? OR kind = 'audit'", (queued,))
    blocks.put_sea_blocks(database, merged)

    def key(entry: AuditEntry) -> object:
        return round(entry.time, 2), entry.action, entry.gauge, entry.detail

    entries, ashore = audit_entries(database), set(map(key, copy.corrections))
    database.execute("DELETE FROM audit")
    for entry in (*copy.corrections, *(each for each in entries if key(each) not in ashore)):
        database.execute("INSERT INTO audit VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", astuple(entry))
        if key(entry) not in ashore:
            outbox.add_last_row(database, "audit")
