"""Store packets, and say what to answer."""

import secrets
import zlib
from collections.abc import Iterator, Sequence
from operator import attrgetter

from monitor.errors import InputError
from monitor.link import PARTS, Answer, Packet
from monitor.shore.database import Database, Row
from monitor.shore.schema import FIGURES

STATE_PARTS = ("totals", "outlooks", "alarms", "particulars")
_GAUGE_COLUMNS, _SEA_COLUMNS = list(FIGURES["gauge_block"]), list(FIGURES["sea_block"])
_gauge_values, _sea_values = attrgetter(*_GAUGE_COLUMNS), attrgetter(*_SEA_COLUMNS)


def new_epoch() -> str:
    return secrets.token_hex(4)


def store(
    database: Database, packets: Sequence[tuple[str, Packet]], now: float
) -> list[tuple[str, Answer]]:
    """All or none. Storing a packet again changes nothing."""
    # In one order everywhere, so that two receivers cannot each wait for the other's ship.
    packets = sorted(packets, key=lambda each: (each[0], each[1].serial))
    with database.transaction():
        answers = [(vessel, _register(database, vessel, packet, now)) for vessel, packet in packets]
        states = [
            (vessel, part, packet.serial, now, zlib.compress(PARTS[part].write(content), 1))
            for vessel, packet in packets
            for part in STATE_PARTS
            if (content := getattr(packet, part)) is not None
        ]
        database.put("state", ("vessel", "part"), ("received", "content"), states)
        lines = [row for vessel, packet in packets for row in _lines(vessel, packet)]
        database.put("line", ("vessel", "log", "key"), ("time", "content"), lines)
        seas = [(v, sea.start, p.serial, *_sea_values(sea)) for v, p in packets for sea in p.seas]
        database.put("sea_block", ("vessel", "start"), _SEA_COLUMNS, seas)
        blocks = [
            (v, b.start, b.gauge, p.serial, *_gauge_values(b)) for v, p in packets for b in p.blocks
        ]
        database.put("gauge_block", ("vessel", "start", "gauge"), _GAUGE_COLUMNS, blocks)
    return answers


def _register(database: Database, vessel: str, packet: Packet, now: float) -> Answer:
    """If the ship has had an answer that this database never gave, the database has lost data."""
    ((epoch, highest),) = database.query(
        "INSERT INTO ship VALUES (?, ?, ?, ?, ?, 1) ON CONFLICT (vessel) DO UPDATE SET "
        "epoch = CASE WHEN ship.highest < ? THEN excluded.epoch ELSE ship.epoch END, "
        "backlog = CASE WHEN ship.highest < excluded.highest "
        "THEN excluded.backlog ELSE ship.backlog END, "
        "highest = CASE WHEN ship.highest < excluded.highest "
        "THEN excluded.highest ELSE ship.highest END, "
        "heard = excluded.heard, revision = ship.revision + 1 RETURNING epoch, highest",
        *(vessel, new_epoch(), packet.serial, packet.backlog, now, packet.confirmed),
    )
    return Answer(packet.serial, highest, epoch)


def _lines(vessel: str, packet: Packet) -> Iterator[Row]:
    """The keys come from the content: a restored ship would use its row numbers again."""

    def row(log: str, time: float, content: object, *key: object) -> Row:
        return vessel, log, ascii(key), packet.serial, time, PARTS[log].write(content)

    for change in packet.changes:
        when = change.time if change.record_time is None else change.record_time
        yield row("alarm", when, change, change.time, change.alarm.id, change.event)
    for event in packet.voyages:
        yield row("voyage", event.time, event, event.time, event.event)
    for entry in packet.corrections:
        digest = zlib.crc32(PARTS["audit"].write(entry))
        yield row("audit", entry.time, entry, entry.time, digest)


def ask_again(database: Database, vessels: Sequence[str]) -> list[str]:
    """Each ship learns of it with its next answer. Default: every ship."""
    with database.transaction():
        chosen = known_vessels(database, vessels)
        for vessel in chosen:
            database.query("UPDATE ship SET epoch = ? WHERE vessel = ?", new_epoch(), vessel)
    return chosen


def known_vessels(database: Database, wanted: Sequence[str] = ()) -> list[str]:
    known = sorted(vessel for (vessel,) in database.query("SELECT vessel FROM ship"))
    if unknown := [vessel for vessel in wanted if vessel not in known]:
        raise InputError(
            f"no vessel {unknown[0]!r} has reported; these have: {', '.join(known[:20]) or 'none'}"
        )
    return sorted(set(wanted)) or known
