"""Give a ship its own record back, a page at a time."""

from dataclasses import replace
from typing import Any

from monitor.errors import InputError
from monitor.link import PARTS, KeptRecord, Packet, Page, Wanted
from monitor.results import GaugeBlock, SeaBlock
from monitor.shore.database import Database
from monitor.shore.reading import read_report
from monitor.shore.records import Record, is_shared, records_of
from monitor.shore.schema import FIGURES, GAUGE_PARTS
from monitor.utc import DAY_S

_MOST_ROWS = 2000


def page_for(database: Database, vessel: str, serial: int, wanted: Wanted, now: float) -> Packet:
    """`vessel` is from the topic, which the broker's rules vouch for. It changes nothing."""
    with database.transaction(writing=False):
        known = records_of(database, vessel)
        if wanted.part == "records":
            kept = [_described(database, each, known, now) for each in known]
            return Packet(serial, page=Page(records=kept))
        record = next((each for each in known if each.vessel == wanted.record), None)
        if record is None or wanted.part not in _READERS:
            raise InputError(f"vessel {vessel!r} has no such record, or no such part of one")
        wanted = replace(wanted, most=min(max(wanted.most, 1), _MOST_ROWS))
        parts, after = _READERS[wanted.part](database, record, wanted)
        return Packet(serial, page=Page(after), **parts)


def _described(database: Database, record: Record, known: list[Record], now: float) -> KeptRecord:
    ((first, last),) = database.query(
        "SELECT (SELECT min(start) FROM gauge_block WHERE vessel = ?), "
        "(SELECT max(start) FROM gauge_block WHERE vessel = ?)",
        *[record.vessel] * 2,
    )
    twins = [each for each in known if each is not record and is_shared(record, each)]
    shared = bool(twins) and (not record.is_first or now - record.heard < DAY_S)
    span = first or 0, last or 0
    return KeptRecord(
        record.vessel, record.store, record.epoch, record.mark, shared, span, record.renamed
    )


# The fields of a packet, and where the next page begins.
_Content = tuple[dict[str, Any], int | None]


def _totals(database: Database, record: Record, wanted: Wanted) -> _Content:
    report = read_report(database, record.vessel)
    return {"totals": report.totals, "particulars": report.particulars}, None


def _summaries(database: Database, record: Record, wanted: Wanted) -> _Content:
    """One gauge's."""
    where = "FROM gauge_part WHERE vessel = ? AND start = 0 AND part <> 'originals'"
    gauges = database.query(f"SELECT DISTINCT gauge {where} ORDER BY gauge", record.vessel)
    parts = {
        part: {gauge: PARTS[part].read(content)}
        for (gauge,) in gauges[max(wanted.after, 0) :][:1]
        for part, content in database.query(
            f"SELECT part, content {where} AND gauge = ?", record.vessel, gauge
        )
        if part in GAUGE_PARTS
    }
    return parts, after if (after := max(wanted.after, 0) + 1) < len(gauges) else None


def _lines(database: Database, record: Record, wanted: Wanted) -> _Content:
    log, offset = {"voyages": "voyage", "corrections": "audit"}[wanted.part], max(wanted.after, 0)
    rows = database.query(
        "SELECT content FROM line WHERE vessel = ? AND log = ? ORDER BY time, key LIMIT ? OFFSET ?",
        *(record.vessel, log, wanted.most, offset),
    )
    lines = [PARTS[log].read(content) for (content,) in rows]
    return {wanted.part: lines}, offset + len(rows) if len(rows) == wanted.most else None


def _blocks(database: Database, record: Record, wanted: Wanted) -> _Content:
    """A page ends with all the gauges of a block."""
    table = "sea_block" if wanted.part == "seas" else "gauge_block"
    mark = wanted.known[1] if wanted.known and wanted.known[0] == record.store else -1
    where, values = (
        "WHERE vessel = ? AND start > ? AND serial > ?",
        (record.vessel, wanted.after, mark),
    )
    ends = database.query(
        f"SELECT start FROM {table} {where} ORDER BY start LIMIT 1 OFFSET ?",
        *values,
        wanted.most - 1,
    )
    end, figures = ends[0][0] if ends else 2**62, FIGURES[table]
    keys = ["start"] if table == "sea_block" else ["gauge", "start"]
    rows = database.query(
        f"SELECT {', '.join([*keys, *figures])} FROM {table} {where} AND start <= ?", *values, end
    )
    kind: Any = SeaBlock if table == "sea_block" else GaugeBlock
    blocks = [
        kind(
            *row[: len(keys)],
            **{
                name: figures[name].type(value)
                for name, value in zip(figures, row[len(keys) :], strict=True)
                if value is not None
            },
        )
        for row in rows
    ]
    parts: dict[str, Any] = {wanted.part: blocks}
    if table == "gauge_block":
        originals = f"SELECT content FROM gauge_part {where} AND start <= ? AND part = 'originals'"
        found = database.query(originals, *values, end)
        parts["originals"] = [PARTS["originals"].read(content) for (content,) in found]
    return parts, end if ends else None


_READERS = {
    "totals": _totals,
    "summaries": _summaries,
    **dict.fromkeys(("voyages", "corrections"), _lines),
    **dict.fromkeys(("seas", "blocks"), _blocks),
}
