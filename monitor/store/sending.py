"""Read from the outbox what is to be sent, and tick it off."""

import sqlite3
from dataclasses import dataclass, replace

from monitor.alarms import Change
from monitor.engine import Engine, past_summary
from monitor.results import AuditEntry, GaugeBlock, GaugePast, LinkState, SeaBlock, VoyageEvent
from monitor.store import alarms, blocks, measured, outbox
from monitor.store.database import transaction
from monitor.store.outbox import Kind

_SMALL: tuple[Kind, ...] = ("particulars", "past", "alarm", "voyage", "audit")
_SMALL_PER_BLOCK = 25


@dataclass(frozen=True)
class Unsent:
    """The content of the outbox's items with these `numbers`. `backlog` counts the others."""

    numbers: list[int]
    backlog: int
    has_settings: bool
    changes: list[Change]
    voyages: list[VoyageEvent]
    corrections: list[AuditEntry]
    seas: list[SeaBlock]
    blocks: list[GaugeBlock]
    originals: list[GaugeBlock]
    withdrawn: list[float]
    pasts: dict[str, GaugePast]


def take_unsent(database: sqlite3.Connection, engine: Engine, most_blocks: int) -> Unsent:
    """With no room for blocks, it still takes the small things."""
    room = dict.fromkeys(_SMALL, _SMALL_PER_BLOCK * max(most_blocks, 2))
    room["sea"] = room["block"] = most_blocks
    items = {kind: outbox.newest(database, kind, most) for kind, most in room.items()}

    def rows(kind: Kind, table: str, key: str) -> list[sqlite3.Row]:
        query = f"SELECT * FROM {table} WHERE {key} = ?"
        return [row for item in items[kind] for row in database.execute(query, (item.key,))]

    wanted = {(item.key, item.gauge) for item in items["block"]}
    numbers = [item.number for each in items.values() for item in each]
    sent = [
        block
        for start in sorted({key for key, _ in wanted})
        for block in blocks.gauge_blocks(database, start, start + 1)
        if (start, block.gauge) in wanted or (start, outbox.ALL) in wanted
    ]
    edited = (b for b in sent if any(e.reaches(b.start) for e in engine.gauges[b.gauge].past.edits))
    kept = (measured.of_gauge(database, b.gauge, b.start, b.start + 1).values() for b in edited)
    voyages = [VoyageEvent(*row) for row in rows("voyage", "voyage_event", "time")]
    changed = {item.gauge for item in items["past"]}
    return Unsent(
        numbers,
        backlog=outbox.outbox_size(database) - len(numbers),
        has_settings=bool(items["particulars"]),
        changes=list(map(alarms.change_of, rows("alarm", "alarm_log", "id"))),
        voyages=voyages,
        corrections=[AuditEntry(*row[1:]) for row in rows("audit", "audit", "id")],
        seas=[sea for i in items["sea"] for sea in blocks.sea_blocks(database, i.key, i.key + 1)],
        blocks=sent,
        originals=[each.whole for found in kept for each in found if each.parts],
        withdrawn=sorted({item.key for item in items["voyage"]} - {e.time for e in voyages}),
        pasts={n: past_summary(g) for n, g in engine.gauges.items() if changed & {n, outbox.ALL}},
    )


def describe_ship(database: sqlite3.Connection, settings: bytes, name: str) -> LinkState:
    """Queue the settings if they have changed; the first time, queue the whole record.

    A store that has no name yet gets this one.
    """
    known = outbox.load_link(database)
    link = known or LinkState()
    if (link := replace(link, particulars=settings, store=link.store or name)) != known:
        with transaction(database):
            outbox.save_link(database, link)
            if known:
                _describe_again(database)
            else:
                outbox.add_everything(database)
    return link


def confirm_sent(
    database: sqlite3.Connection, link: LinkState, numbers: list[int], start_again: bool
) -> None:
    with transaction(database):
        database.executemany("DELETE FROM outbox WHERE number = ?", zip(numbers))
        if start_again:
            outbox.add_everything(database)
        if (known := outbox.load_link(database)) and known.store != link.store:
            _describe_again(database)
        outbox.save_link(database, link)


def _describe_again(database: sqlite3.Connection) -> None:
    outbox.add(database, "particulars", [(0, outbox.ALL)])
    outbox.add(database, "past", [(0, outbox.ALL)])
