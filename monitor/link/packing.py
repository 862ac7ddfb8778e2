"""Fill a packet from the ship's outbox."""

import sqlite3
from dataclasses import replace

from monitor import codec
from monitor.link.packet import Packet
from monitor.results import AuditEntry, ReportedSettings, VoyageEvent
from monitor.store import Item, Kind, Link, alarms, blocks, outbox

_SMALL: tuple[Kind, ...] = ("particulars", "alarm", "voyage", "audit")
_SMALL_PER_BLOCK = 25


def pack(
    database: sqlite3.Connection, link: Link, packet: Packet, most_blocks: int
) -> tuple[Packet, list[Item]]:
    """With no room for blocks, it still takes the small things."""
    items = {
        kind: outbox.newest(database, kind, _SMALL_PER_BLOCK * max(most_blocks, 2))
        for kind in _SMALL
    }
    items["sea"], items["block"] = (
        outbox.newest(database, kind, most_blocks) for kind in ("sea", "block")
    )

    def rows(kind: Kind, query: str) -> list[sqlite3.Row]:
        return [row for item in items[kind] for row in database.execute(query, (item.key,))]

    wanted = {(item.key, item.gauge) for item in items["block"]}
    taken = [item for each in items.values() for item in each]
    return replace(
        packet,
        backlog=outbox.size(database) - len(taken),
        particulars=codec.decode(link.particulars, ReportedSettings)
        if items["particulars"]
        else None,
        changes=[
            alarms.change_of(*row) for row in rows("alarm", "SELECT * FROM alarm_log WHERE id = ?")
        ],
        voyages=[
            VoyageEvent(*row) for row in rows("voyage", "SELECT * FROM voyage_event WHERE time = ?")
        ],
        corrections=[
            AuditEntry(*row[1:]) for row in rows("audit", "SELECT * FROM audit WHERE id = ?")
        ],
        seas=[
            sea
            for item in items["sea"]
            for sea in blocks.sea_blocks(database, item.key, item.key + 1)
        ],
        blocks=[
            block
            for start in sorted({key for key, _ in wanted})
            for block in blocks.gauge_blocks(database, start, start + 1)
            if (start, block.gauge) in wanted or (start, outbox.ALL) in wanted
        ],
    ), taken
