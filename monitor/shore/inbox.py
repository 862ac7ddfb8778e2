"""Store packets, and say what to answer."""

import math
import zlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from operator import attrgetter

from monitor.errors import InputError
from monitor.link import BLOCK_FIELDS, PARTS, Answer, Arrival, Packet
from monitor.shore.database import Database, Row, marks
from monitor.shore.matching import RecordMatcher
from monitor.shore.records import LockedRecords, new_epoch
from monitor.shore.schema import FIGURES, GAUGE_PARTS, STATE_PARTS, TOTALS, WITH_INTERVALS

_SEA_COLUMNS = list(FIGURES["sea_block"])
_sea_values = attrgetter(*_SEA_COLUMNS)


def store_packets(
    database: Database, packets: Sequence[tuple[str, Packet]], now: float
) -> list[tuple[str, Answer]]:
    """For packets that are made in this process, such as the demo's, and so need no check."""
    return store_arrivals(database, [(vessel, Arrival.of(each)) for vessel, each in packets], now)


def store_arrivals(
    database: Database, arrivals: Sequence[tuple[str, Arrival]], now: float
) -> list[tuple[str, Answer]]:
    """All or none. Storing a packet again changes nothing."""
    if not arrivals:
        return []
    arrivals = sorted(arrivals, key=lambda each: (each[0], each[1].packet.serial))
    stores = {origin.store for _, each in arrivals if (origin := each.packet.origin)}
    answers, taken = [], list[tuple[str, Arrival]]()

    def flush() -> None:
        locked.save()
        _put(database, taken, now)
        taken.clear()

    with database.transaction():
        locked = LockedRecords(database, {vessel for vessel, _ in arrivals}, stores)
        matcher = RecordMatcher(database, locked, now, flush)
        for vessel, arrival in arrivals:
            key, answer = matcher.match(vessel, arrival)
            answers.append((vessel, answer))
            taken.extend([(key, arrival)] if key else [])
        flush()
    return answers


def _put(database: Database, arrivals: Sequence[tuple[str, Arrival]], now: float) -> None:
    """Each with the key of its record."""
    packets = [(vessel, each.packet) for vessel, each in arrivals]
    states = [row for vessel, each in arrivals for row in _states(vessel, each, now)]
    database.put("state", ("vessel", "part"), ("received", "content"), states)
    for vessel, time in ((v, time) for v, packet in packets for time in packet.withdrawn):
        database.query(
            "DELETE FROM line WHERE vessel = ? AND log = 'voyage' AND time = ?", vessel, time
        )
    lines = [row for vessel, packet in packets for row in _lines(vessel, packet)]
    database.put("line", ("vessel", "log", "key"), ("time", "content"), lines)
    parts = [row for vessel, packet in packets for row in _gauge_parts(vessel, packet)]
    database.put("gauge_part", ("vessel", "part", "start", "gauge"), ("content",), parts)
    seas = [(v, sea.start, p.serial, *_sea_values(sea)) for v, p in packets for sea in p.seas]
    _put_blocks(database, "sea_block", ("vessel", "start"), _SEA_COLUMNS, seas)
    blocks = [row for vessel, each in arrivals for row in _blocks(vessel, each)]
    _put_blocks(database, "gauge_block", ("vessel", *BLOCK_FIELDS[:2]), BLOCK_FIELDS[2:], blocks)


def _put_blocks(
    database: Database, table: str, key: Sequence[str], others: Sequence[str], rows: list[Row]
) -> None:
    """Nearly all are later than their ship's last, and so have no row to replace."""
    if not (vessels := {row[0] for row in rows}):
        return
    sql = f"SELECT vessel, (SELECT max(start) FROM {table} WHERE vessel = ship.vessel) FROM ship"
    found = database.query(f"{sql} WHERE vessel IN ({marks(vessels)})", *vessels)
    last = {vessel: -math.inf if start is None else start for vessel, start in found}
    database.add(table, key, others, [row for row in rows if row[1] > last[row[0]]])
    database.put(table, key, others, [row for row in rows if row[1] <= last[row[0]]])


def _blocks(vessel: str, arrival: Arrival) -> Iterable[Row]:
    if not arrival.blocks:
        return ()
    starts, gauges, *figures = arrival.blocks
    return zip(repeat(vessel), starts, gauges, repeat(arrival.packet.serial), *figures)


def _states(vessel: str, arrival: Arrival, now: float) -> Iterator[Row]:
    serial = arrival.packet.serial
    if totals := arrival.totals:
        yield (
            vessel,
            WITH_INTERVALS if totals.has_intervals else TOTALS,
            serial,
            now,
            totals.content,
        )
    for part in STATE_PARTS:
        if (content := getattr(arrival.packet, part)) is not None:
            yield vessel, part, serial, now, zlib.compress(PARTS[part].write(content), 1)


def _gauge_parts(vessel: str, packet: Packet) -> Iterator[Row]:
    for part in GAUGE_PARTS:
        for gauge, content in getattr(packet, part).items():
            yield vessel, part, 0, gauge, packet.serial, PARTS[part].write(content)
    for block in packet.originals:
        content = PARTS["originals"].write(block)
        yield vessel, "originals", block.start, block.gauge, packet.serial, content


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
        if database.shared:  # in the order in which the receivers take their locks
            database.query("SELECT 1 FROM ship ORDER BY vessel FOR UPDATE")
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
