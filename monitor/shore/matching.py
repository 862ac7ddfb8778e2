"""Find the record that a packet belongs to, so that no packet can undo a ship's history."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace

from monitor.link import Answer, Arrival, Origin, Packet, Rival, unpack_totals
from monitor.results import Conflict
from monitor.shore import records
from monitor.shore.database import Database
from monitor.shore.reading import read_lines, read_report
from monitor.shore.records import LockedRecords, Record

log = logging.getLogger(__name__)

# The last seconds before a power cut may be counted again, and so are missing for a moment.
_LEAST_FALL = 1e-3
_REMOVING = "exclude", "rescale", "undo import", "rename"


@dataclass(frozen=True)
class RecordMatcher:
    """For one transaction. `flush` writes the records, and the content of the packets so far.

    That must be done before rows are read or moved.
    """

    database: Database
    locked: LockedRecords
    now: float
    flush: Callable[[], None]

    def match(self, vessel: str, arrival: Arrival) -> tuple[str | None, Answer]:
        """The key of the record that takes the packet's content, if one does, and the answer."""
        packet, known, now = arrival.packet, self.locked.of[vessel], self.now
        origin = packet.origin
        record = self._named(vessel, origin) if origin else None
        if record and origin and origin.follows < record.mark:  # late, or from a copy of the store
            return None, _answer(packet, record, records.conflict_of(record, known, now))
        record = record or self._unnamed(arrival, known)
        if record is None and known and origin and arrival.is_empty:
            return None, Answer(packet.serial, conflict="behind", rival=self._rival(known[0]))
        if is_new := record is None:
            key = records.free_key(vessel, known)
            known.append(record := Record(key, vessel, now, origin.store if origin else None))
            records.put_in_order(known)
        assert record is not None
        was_shared = records.conflict_of(record, known, now) == "shared"
        self._take(record, arrival)
        conflict = records.conflict_of(record, known, now)
        if (conflict and is_new) or (conflict == "shared" and not was_shared):
            log.warning("%s", records.conflict_note(record.vessel, known))
        answer = _answer(packet, record, conflict)
        if origin and conflict == "behind" and arrival.is_empty:
            answer = replace(answer, rival=self._rival(known[0]))
        return record.vessel, answer

    def _take(self, record: Record, arrival: Arrival) -> None:
        """If the ship has had an answer that this database never gave, it has lost data."""
        packet, totals = arrival.packet, arrival.totals
        if 0 < record.highest < packet.confirmed:
            record.epoch = records.new_epoch()
        if packet.serial > record.highest:
            record.highest, record.backlog = packet.serial, packet.backlog
            record.confirmed = packet.confirmed
            record.samples = float(totals.samples) if totals else record.samples
        if origin := packet.origin:
            record.store = origin.store if totals else record.store
            record.mark = packet.serial if origin.is_marked else record.mark
            if origin.renames and not arrival.is_empty:
                self.flush()
                records.rename_gauges(self.database, record, origin.renames)
        record.heard = self.now

    def _named(self, vessel: str, origin: Origin) -> Record | None:
        """The store's own record, after any merge that it reports, and under the id it has now."""
        known = self.locked.of[vessel]
        own = next((each for each in known if each.store == origin.store), None)
        own = own or self.locked.of_store(origin.store)
        if own and origin.follows < own.mark:
            return own
        if own and (own.owner != vessel or not known[0].is_first):
            was, key = own.vessel, records.free_key(vessel, known)
            self.flush()
            self.locked.of[own.owner].remove(own)
            records.move(self.database, own, key)
            log.info("the record of %r is now that of %r", was, own.vessel)
            known.append(own)
            records.put_in_order(known)
        merged = [e for e in known if e is not own and origin.merged.get(e.vessel) == e.mark]
        if merged:
            self.flush()
        if merged and merged[0].is_first:
            if own:
                records.fold(self.database, own, merged[0], prevails=True)
                known.remove(own)
            own = merged.pop(0)
            own.store, own.mark = origin.store, origin.follows
            log.info("the store of %r has all of its record again", vessel)
        for each in merged if own and own.is_first else ():
            assert own is not None
            records.fold(self.database, each, own, prevails=False)
            known.remove(each)
        return own

    def _unnamed(self, arrival: Arrival, known: list[Record]) -> Record | None:
        """A ship from before stores had names is known by the answers that it remembers."""
        packet = arrival.packet
        unnamed, confirmed = [each for each in known if each.store is None], packet.confirmed
        fitting = [each for each in unnamed if each.confirmed <= confirmed <= each.highest]
        exact = [each for each in fitting if confirmed in (each.confirmed, each.highest)]
        others = [e for e in unnamed if confirmed > e.highest or packet.serial <= e.highest]
        if packet.origin and confirmed == 0:  # its serials say nothing, as its clock may be wrong
            others = []
        record = next(iter(exact[::-1] + fitting + others), None)
        return None if record and self._falls_unexplained(record, arrival) else record

    def _falls_unexplained(self, record: Record, arrival: Arrival) -> bool:
        """Whether a gauge would lose both damage and samples. `recompute` changes only damage."""
        packet, totals = arrival.packet, arrival.totals
        if not totals or packet.serial <= record.highest:
            return False
        if record.samples is not None and totals.samples >= record.samples:
            return False  # nearly always; this spares reading the last totals
        if any(each.action in _REMOVING for each in packet.corrections):
            return False
        self.flush()
        before = read_report(self.database, record.vessel).totals
        gauges = unpack_totals(totals.content).gauges
        for name, old in before.gauges.items() if before else ():
            new, least = gauges.get(name), (1 - _LEAST_FALL) * (old.damage.rainflow or 0.0)
            damage, samples = (new.damage.rainflow or 0.0, new.samples) if new else (0.0, 0)
            if damage < least and samples < old.samples:
                return True
        return False

    def _rival(self, first: Record) -> Rival:
        self.flush()
        totals = read_report(self.database, first.vessel).totals
        gauges = totals.gauges.values() if totals else ()
        newest = self.database.query(
            "SELECT start, gauge, rainflow FROM gauge_block WHERE vessel = ? AND valid_s > 1799 "
            "ORDER BY start DESC, gauge DESC LIMIT 1",
            first.vessel,
        )
        samples = sum(gauge.samples for gauge in gauges)
        damage = sum(gauge.damage.rainflow or 0.0 for gauge in gauges)
        audit = read_lines(self.database, first.vessel, "audit")
        corrected = max((each.time for each in audit if each.action != "add"), default=None)
        reached = (totals and totals.time) or 0.0, samples, damage, next(iter(newest), None)
        return Rival(first.epoch, first.mark, *reached, corrected)


def _answer(packet: Packet, record: Record, conflict: Conflict | None) -> Answer:
    answer = Answer(packet.serial, record.highest, record.epoch)
    if packet.origin is None:
        return answer
    return replace(answer, mark=record.mark, renames=len(record.renamed), conflict=conflict)
