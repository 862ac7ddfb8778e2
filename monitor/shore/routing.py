"""Find the record that a packet belongs to, so that no packet can undo a ship's history."""

import logging
from collections.abc import Callable
from dataclasses import replace

from monitor.link import Answer, Origin, Packet, Rival
from monitor.results import Conflict, Totals
from monitor.shore import records
from monitor.shore.database import Database
from monitor.shore.reading import read_lines, read_report
from monitor.shore.records import Record

log = logging.getLogger(__name__)

# The last seconds before a power cut may be counted again, and so are missing for a moment.
_LEAST_FALL = 1e-3
_REMOVING = "exclude", "rescale", "undo import", "rename"


def route(
    database: Database, vessel: str, packet: Packet, now: float, flush: Callable[[], None]
) -> tuple[str | None, Answer]:
    """The key of the record that takes the packet's content, if one does, and the answer.

    `flush` stores the content of the packets before it. That must be done before rows are moved.
    """
    known, origin = records.records_of(database, vessel, changing=True), packet.origin
    if origin and (
        origin.merged or origin.renames or [each.store for each in known] != [origin.store]
    ):
        flush()
    record = _named(database, vessel, origin, known) if origin else None
    if record and origin and origin.follows < record.mark:  # late, or from a copy of the store
        return None, _answer(packet, record, records.conflict_of(record, known, now))
    record = record or _unnamed(database, packet, known)
    if record is None and known and origin and packet.is_empty:
        return None, Answer(packet.serial, conflict="behind", rival=_rival(database, known[0]))
    if is_new := record is None:
        key = records.free_key(vessel, known)
        known.append(record := Record(key, vessel, now, origin.store if origin else None))
    assert record is not None
    was_shared = records.conflict_of(record, known, now) == "shared"
    _take(database, record, packet, now)
    conflict = records.conflict_of(record, known, now)
    if (conflict and is_new) or (conflict == "shared" and not was_shared):
        log.warning("%s", records.conflict_note(record.vessel, known))
    rival = (
        _rival(database, known[0]) if origin and conflict == "behind" and packet.is_empty else None
    )
    return record.vessel, replace(_answer(packet, record, conflict), rival=rival)


def _answer(packet: Packet, record: Record, conflict: Conflict | None) -> Answer:
    answer = Answer(packet.serial, record.highest, record.epoch)
    if packet.origin is None:
        return answer
    return replace(answer, mark=record.mark, renames=len(record.renamed), conflict=conflict)


def _take(database: Database, record: Record, packet: Packet, now: float) -> None:
    """If the ship has had an answer that this database never gave, the database has lost data."""
    if 0 < record.highest < packet.confirmed:
        record.epoch = records.new_epoch()
    if packet.serial > record.highest:
        record.highest, record.backlog = packet.serial, packet.backlog
        record.confirmed = packet.confirmed
        record.samples = _samples(packet.totals) if packet.totals else record.samples
    if origin := packet.origin:
        record.store = origin.store if packet.totals else record.store
        record.mark = packet.serial if origin.is_marked else record.mark
        if origin.renames and not packet.is_empty:
            records.rename_gauges(database, record, origin.renames)
    record.heard = now
    records.save(database, record)


def _named(database: Database, vessel: str, origin: Origin, known: list[Record]) -> Record | None:
    """The store's own record, after any merge that it reports, and under the id that it has now."""
    own = next((each for each in known if each.store == origin.store), None)
    own = own or records.record_of_store(database, origin.store)
    if own and origin.follows < own.mark:
        return own
    if own and (own.owner != vessel or not (own.is_first or known[0].is_first)):
        was = own.vessel
        records.records_of(database, own.owner, changing=True)
        records.move(database, own, records.free_key(vessel, known))
        log.info("the record of %r is now that of %r", was, own.vessel)
        known += [own] * (own not in known)
        known.sort(key=lambda each: not each.is_first)
    merged = [
        each for each in known if each is not own and origin.merged.get(each.vessel) == each.mark
    ]
    if merged and merged[0].is_first:
        if own:
            records.fold(database, own, merged[0], prevails=True)
            known.remove(own)
        own = merged.pop(0)
        own.store, own.mark = origin.store, origin.follows
        log.info("the store of %r has all of its record again", vessel)
    for each in merged if own and own.is_first else ():
        assert own is not None
        records.fold(database, each, own, prevails=False)
        known.remove(each)
    return own


def _unnamed(database: Database, packet: Packet, known: list[Record]) -> Record | None:
    """A ship from before stores had names is known by the answers that it remembers."""
    unnamed, confirmed = [each for each in known if each.store is None], packet.confirmed
    fitting = [each for each in unnamed if each.confirmed <= confirmed <= each.highest]
    exact = [each for each in fitting if confirmed in (each.confirmed, each.highest)]
    others = [e for e in unnamed if confirmed > e.highest or packet.serial <= e.highest]
    if packet.origin and confirmed == 0:  # its serials say nothing, as its clock may be wrong
        others = []
    record = next(iter(exact[::-1] + fitting + others), None)
    return None if record and _falls_unexplained(database, record, packet) else record


def _falls_unexplained(database: Database, record: Record, packet: Packet) -> bool:
    """Whether a gauge would lose both damage and samples. `recompute` changes only the damage."""
    if not packet.totals or packet.serial <= record.highest:
        return False
    if record.samples is not None and _samples(packet.totals) >= record.samples:
        return False  # nearly always; this spares reading the last totals
    if any(each.action in _REMOVING for each in packet.corrections):
        return False
    before, gauges = read_report(database, record.vessel).totals, packet.totals.gauges
    for name, old in before.gauges.items() if before else ():
        new, least = gauges.get(name), (1 - _LEAST_FALL) * (old.damage.rainflow or 0.0)
        damage, samples = (new.damage.rainflow or 0.0, new.samples) if new else (0.0, 0)
        if damage < least and samples < old.samples:
            return True
    return False


def _samples(totals: Totals) -> float:
    return float(sum(gauge.samples for gauge in totals.gauges.values()))


def _rival(database: Database, first: Record) -> Rival:
    totals = read_report(database, first.vessel).totals
    gauges = totals.gauges.values() if totals else ()
    newest = database.query(
        "SELECT start, gauge, rainflow FROM gauge_block WHERE vessel = ? AND valid_s > 1799 "
        "ORDER BY start DESC, gauge DESC LIMIT 1",
        first.vessel,
    )
    samples, damage = sum(g.samples for g in gauges), sum(g.damage.rainflow or 0.0 for g in gauges)
    times = [e.time for e in read_lines(database, first.vessel, "audit") if e.action != "add"]
    reached = (totals and totals.time) or 0.0, samples, damage, next(iter(newest), None)
    return Rival(first.epoch, first.mark, *reached, max(times, default=None))
