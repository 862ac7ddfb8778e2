"""A packet as bytes: a version byte, then zlib-compressed JSON.

Satellite data is dear. So like records go as columns, which names each field once, and figures
are cut to the digits that matter.
"""

import math
import zlib
from collections.abc import Collection, Iterable
from importlib.resources import files
from typing import Any

import msgspec
from msgspec import inspect

from monitor.alarms import Alarm, Change
from monitor.codec import Format
from monitor.errors import InputError
from monitor.link import layout
from monitor.link.columns import gauges_from_columns, gauges_to_columns, to_columns, to_rows
from monitor.link.intervals import has_intervals
from monitor.link.packet import Answer, Packet
from monitor.results import (
    TIME,
    USUAL,
    AuditEntry,
    ForecastSummary,
    GaugeBlock,
    GaugeCycles,
    GaugePast,
    GaugeResidual,
    ReportedSettings,
    Totals,
    VoyageEvent,
    unpack_motions,
)
from monitor.text import is_name

VERSION = 1
# The usual names and words, so that they cost next to nothing. It is part of the format.
_DICTIONARY = (files("monitor.link") / "dictionary-1.txt").read_bytes()
_MOST_BYTES = 16 * 2**20
_TABLES = ("alarms", "changes", "voyages", "corrections", "seas", "blocks", "originals")
# JSON has no infinity.
_INFINITY = {math.inf: "inf", -math.inf: "-inf"}
_PACKET, _FIELDS = Format[Packet]("packet", Packet, layout.Packet), inspect.type_info(layout.Packet)
_ANSWER = Format[Answer]("answer", Answer, layout.Answer)
# The parts of a packet that are kept as they come: ashore, and the settings aboard too.
PARTS: dict[str, Format[Any]] = {
    each.name: each
    for each in (
        Format[Any]("totals", Totals, layout.Totals),
        Format[Any]("outlooks", dict[str, ForecastSummary], dict[str, layout.ForecastSummary]),
        Format[Any]("alarms", list[Alarm], list[layout.Alarm]),
        Format[Any]("particulars", ReportedSettings, layout.ReportedSettings),
        Format[Any]("alarm", Change, layout.Change),
        Format[Any]("voyage", VoyageEvent, layout.VoyageEvent),
        Format[Any]("audit", AuditEntry, layout.AuditEntry),
        Format[Any]("pasts", GaugePast, layout.GaugePast),
        Format[Any]("residuals", GaugeResidual, layout.GaugeResidual),
        Format[Any]("cycles", GaugeCycles, layout.GaugeCycles),
        Format[Any]("originals", GaugeBlock, layout.GaugeBlock),
    )
}


def _trimmed(value: Any, kind: inspect.Type, digits: int = USUAL) -> Any:
    """With only the fields, and the digits, that the layout has."""
    match kind, value:
        case inspect.Metadata(), _:
            return _trimmed(value, kind.type, (kind.extra or {}).get("digits", digits))
        case inspect.UnionType(), _:
            return _trimmed(value, kind.types[0])
        case inspect.StructType(), dict():
            kinds = {kind.tag_field: kind} | {each.encode_name: each.type for each in kind.fields}
            return {key: _trimmed(each, kinds[key]) for key, each in value.items() if key in kinds}
        case inspect.DictType(), dict():
            return {key: _trimmed(each, kind.value_type) for key, each in value.items()}
        case inspect.CollectionType(), list() | tuple():
            return [_trimmed(each, kind.item_type) for each in value]
        case inspect.TupleType(), list() | tuple():
            return list(map(_trimmed, value, kind.item_types))
        case _, float() if math.isinf(value):
            return _INFINITY[value]
        case _, float() if digits == TIME:
            return round(value, 2) if abs(value) > 1000 else _trimmed(value, kind)
        case _, float():
            return float(f"{value:.{digits}g}")
    return value


def _drop_intervals(content: dict[str, Any]) -> None:
    """Even as nulls they would cost some kB a day."""
    for key, value in list(content.items()):
        if isinstance(value, dict):
            _drop_intervals(value)
        elif value is None and "_interval" in key:
            del content[key]


def _drop_unused(rows: Collection[dict[str, Any]], *keys: str) -> None:
    """A ship pays nothing for a field that no row has."""
    for key in keys:
        if all(row[key] is None for row in rows):
            for row in rows:
                del row[key]


def _drop_motions(content: dict[str, Any]) -> None:
    """A ship without such sensors pays nothing for them, and the totals need them only once."""
    _drop_unused(content["seas"], "motions")
    if totals := content["totals"]:
        (totals["sea"] or {}).pop("motions", None)
        if not totals["motions"]:
            del totals["motions"]


def _drop_welds(gauges: Collection[dict[str, Any]]) -> None:
    welds = [each["weld"] for each in gauges if each["weld"]]
    _drop_unused(welds, "damage", "renewed", "inspected", "crack")
    _drop_unused(gauges, "weld")


def encode_packet(packet: Packet) -> bytes:
    content = _trimmed(msgspec.to_builtins(_PACKET.laid_out(packet)), _FIELDS)
    _drop_motions(content)
    for key in _TABLES:
        content[key] = content[key] and to_columns(content[key])
    if packet.totals:
        if not has_intervals(packet.totals):
            _drop_intervals(content["totals"]["gauges"])
        _drop_welds(content["totals"]["gauges"].values())
        content["totals"]["gauges"] = gauges_to_columns(content["totals"]["gauges"])
    if packet.outlooks is not None:
        content["outlooks"] = gauges_to_columns(content["outlooks"])
    kept = {
        key: value for key, value in content.items() if value or (key == "alarms" and value == [])
    }
    return deflate(msgspec.json.encode({"serial": packet.serial} | kept))


def deflate(text: bytes) -> bytes:
    deflater = zlib.compressobj(9, zdict=_DICTIONARY)
    return bytes([VERSION]) + deflater.compress(text) + deflater.flush()


def inflate(payload: bytes) -> bytes:
    if not payload or not 0 < payload[0] <= VERSION:
        raise InputError(
            f"the packet has format {payload[0] if payload else 'none'}, and this shore reads "
            f"1 to {VERSION}; if the ship is newer, upgrade the shore"
        )
    inflater = zlib.decompressobj(zdict=_DICTIONARY)
    text = inflater.decompress(payload[1:], _MOST_BYTES)
    if not inflater.eof:
        raise ValueError("it is cut short, or too large")
    return text


def decode_packet(payload: bytes) -> Packet:
    try:
        return packet_from(msgspec.json.decode(inflate(payload)))
    except InputError:
        raise
    except Exception as error:  # the bytes may have any shape, and so fail in any way
        raise InputError(f"the packet cannot be read: {str(error)[:200]}") from None


def packet_from(content: dict[str, Any]) -> Packet:
    """From its JSON, which is used up."""
    for key in content.keys() & _TABLES:
        content[key] = list(to_rows(content[key]))
    if "totals" in content:
        content["totals"]["gauges"] = gauges_from_columns(content["totals"]["gauges"])
    if "outlooks" in content:
        content["outlooks"] = gauges_from_columns(content["outlooks"])
    try:
        laid_out = msgspec.convert(content, layout.Packet, strict=False)
    except msgspec.ValidationError:  # a newer ship may send more than this shore knows
        laid_out = msgspec.convert(_trimmed(content, _FIELDS), layout.Packet, strict=False)
    packet = _PACKET.from_layout(laid_out)
    names = {block.gauge for block in (*packet.blocks, *packet.originals)}
    names.update(packet.outlooks or (), packet.pasts, packet.residuals, packet.cycles)
    names.update(*((e.old, e.new) for e in (packet.origin.renames if packet.origin else ())))
    names.update(*(unpack_motions(sea.motions) for sea in packet.seas))
    if packet.totals:
        names.update(packet.totals.gauges, packet.totals.motions)
    check_names(names)
    return packet


def check_names(names: Iterable[str]) -> None:
    if not all(map(is_name, names)):
        raise ValueError("a gauge's name is not printable text")


def encode_answer(answer: Answer) -> bytes:
    return msgspec.json.encode(_ANSWER.laid_out(answer))


def decode_answer(payload: bytes) -> Answer | None:
    try:
        return _ANSWER.from_layout(msgspec.json.decode(payload, type=layout.Answer))
    except (msgspec.MsgspecError, UnicodeError):
        return None
