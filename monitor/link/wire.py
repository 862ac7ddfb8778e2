"""A packet as bytes: a version byte, then zlib-compressed JSON.

Satellite data is dear. So like records go as columns, which names each field once, and figures
are cut to the digits that matter.
"""

import math
import zlib
from collections.abc import Iterator
from importlib.resources import files
from itertools import repeat
from typing import Any

import msgspec

from monitor.codec import to_plain
from monitor.errors import InputError
from monitor.link.packet import Answer, Packet
from monitor.utc import YEAR_S

VERSION = 1
# The usual names and words, so that they cost next to nothing. It is part of the format.
_DICTIONARY = (files("monitor.link") / "dictionary-1.txt").read_bytes()
_MOST_BYTES = 16 * 2**20
_DIGITS, _STRESS_DIGITS = 6, 4
_EXACT = {"rainflow", "prior", "safety_index"}
_EXACT_IN_TOTALS = _EXACT | {"narrow_band", "wave_model"}
_STRESSES = ("_mpa", "skewness", "kurtosis", "max", "min", "hogging", "sagging")
_TABLES = ("alarms", "changes", "voyages", "corrections", "seas", "blocks")
# These have no place ashore.
_LEFT_OUT = ("spectrum", "wave_spectrum")
# JSON has no infinity.
_INFINITY = {math.inf: "inf", -math.inf: "-inf"}
_LATEST_TIME = 8000 * YEAR_S


def _rounded(value: Any, exact: set[str], key: str = "") -> Any:
    if isinstance(value, dict):
        return {
            name: each
            if name == "particulars"
            else _rounded(each, _EXACT_IN_TOTALS if name == "totals" else exact, name)
            for name, each in value.items()
            if not (name in _LEFT_OUT and isinstance(each, str))
        }
    if isinstance(value, list | tuple):
        return [_rounded(each, exact, key) for each in value]
    if not isinstance(value, float) or math.isnan(value):
        return value
    if math.isinf(value):
        return _INFINITY[value]
    if key in exact:
        return value
    if key.endswith(("time", "_s", "since", "_until")) and abs(value) > 1000:
        return round(value, 2)
    return float(f"{value:.{_STRESS_DIGITS if key.endswith(_STRESSES) else _DIGITS}g}")


def _to_columns(rows: list[Any]) -> Any:
    """Rows with the same keys become one object of columns, at every depth."""
    if rows and all(isinstance(row, dict) and row and row.keys() == rows[0].keys() for row in rows):
        return {key: _to_columns([row[key] for row in rows]) for key in rows[0]}
    return rows


def _to_rows(columns: Any) -> Iterator[Any]:
    if isinstance(columns, list):
        return iter(columns)
    rows = zip(*map(_to_rows, columns.values()), strict=True)
    return map(dict, map(zip, repeat(list(columns)), rows))


def _by_gauge(gauges: dict[str, Any]) -> list[Any]:
    return [list(gauges), _to_columns(list(gauges.values()))]


def _of_gauges(table: list[Any]) -> dict[str, Any]:
    names, columns = table
    return dict(zip(names, _to_rows(columns), strict=True))


def encode(packet: Packet) -> bytes:
    content = _rounded(msgspec.to_builtins(packet, enc_hook=to_plain), _EXACT)
    for key in _TABLES:
        content[key] = content[key] and _to_columns(content[key])
    if packet.totals:
        content["totals"]["gauges"] = _by_gauge(content["totals"]["gauges"])
    if packet.outlooks is not None:
        content["outlooks"] = _by_gauge(content["outlooks"])
    kept = {
        key: value for key, value in content.items() if value or (key == "alarms" and value == [])
    }
    return deflate(msgspec.json.encode({"serial": packet.serial} | kept))


def deflate(text: bytes) -> bytes:
    deflater = zlib.compressobj(9, zdict=_DICTIONARY)
    return bytes([VERSION]) + deflater.compress(text) + deflater.flush()


def inflate(payload: bytes) -> bytes:
    inflater = zlib.decompressobj(zdict=_DICTIONARY)
    text = inflater.decompress(payload[1:], _MOST_BYTES)
    if not inflater.eof:
        raise ValueError("it is cut short, or too large")
    return text


def decode(payload: bytes) -> Packet:
    if not payload or not 0 < payload[0] <= VERSION:
        raise InputError(
            f"the packet has format {payload[0] if payload else 'none'}, and this shore reads "
            f"1 to {VERSION}; if the ship is newer, upgrade the shore"
        )
    try:
        content = msgspec.json.decode(inflate(payload))
        for key in content.keys() & _TABLES:
            content[key] = list(_to_rows(content[key]))
        if "totals" in content:
            content["totals"]["gauges"] = _of_gauges(content["totals"]["gauges"])
        if "outlooks" in content:
            content["outlooks"] = _of_gauges(content["outlooks"])
        packet = msgspec.convert(content, Packet, strict=False)
        _check(packet)
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        RecursionError,
        OverflowError,
        zlib.error,
        msgspec.MsgspecError,
    ) as error:
        raise InputError(f"the packet cannot be read: {str(error)[:200]}") from None
    return packet


def _check(packet: Packet) -> None:
    """What the types cannot say, but a database or a calendar would choke on."""
    totals, blocks = packet.totals, packet.blocks
    times: list[float | None] = [
        *(block.start for block in blocks),
        *(sea.start for sea in packet.seas),
        *(change.time for change in packet.changes),
        *(event.time for event in packet.voyages),
        *(entry.time for entry in packet.corrections),
        *(change.record_time for change in packet.changes),
        *(time for alarm in packet.alarms or () for time in (alarm.since, alarm.silenced_until)),
        *(outlook.target_time for outlook in (packet.outlooks or {}).values()),
    ]
    names = {block.gauge for block in blocks} | set(packet.outlooks or ())
    if totals:
        times += [totals.time, totals.sea.start if totals.sea else None]
        times += [gauge.last_sample_time for gauge in totals.gauges.values()]
        names |= totals.gauges.keys()
    if not all(time is None or -YEAR_S < time < _LATEST_TIME for time in times):
        raise ValueError("a time is out of range")
    if not all(name.isprintable() and 0 < len(name) <= 128 for name in names):
        raise ValueError("a gauge's name is not printable text")
    if not all(
        0 <= n < 2**62 for b in blocks for n in (b.samples, b.invalid_samples, b.slams or 0)
    ):
        raise ValueError("a count is out of range")


def encode_answer(answer: Answer) -> bytes:
    return msgspec.json.encode({key: value for key, value in vars(answer).items() if value})


def decode_answer(payload: bytes) -> Answer | None:
    try:
        return msgspec.json.decode(payload, type=Answer)
    except (msgspec.MsgspecError, UnicodeError):
        return None
