"""A packet as the shore takes it in: checked in full, but unpacked no further than storing needs.

Most of a packet is its gauges' totals and blocks. Making objects of those would take five times as
long as checking them in the columns that they come in, and the totals can be kept as they came.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any, Self, cast

import msgspec
from msgspec import UNSET, Struct, structs

from monitor.link import layout
from monitor.link.columns import layout_in_columns, row_count
from monitor.link.intervals import has_intervals
from monitor.link.packet import Packet
from monitor.link.wire import PARTS, VERSION, check_names, decode_packet, inflate, packet_from
from monitor.results import GaugeBlock, Totals

BLOCK_FIELDS = "start", "gauge", *layout.GaugeBlock.__struct_fields__[2:]
_block_fields = attrgetter(*BLOCK_FIELDS)
_NEVER_UNKNOWN = [name for name in BLOCK_FIELDS if getattr(GaugeBlock("", 0), name) is not None]


@dataclass(frozen=True)
class PackedTotals:
    """`unpack_totals` reads the `content`. `samples` is the sum over the gauges."""

    vessel: str
    samples: int
    has_intervals: bool
    content: bytes

    @classmethod
    def of(cls, totals: Totals) -> Self:
        samples = sum(gauge.samples for gauge in totals.gauges.values())
        content = zlib.compress(PARTS["totals"].write(totals), 1)
        return cls(totals.vessel, samples, has_intervals(totals), content)


def unpack_totals(content: bytes) -> Totals:
    """From the packet that they came in, which begins with its version, or from a zlib stream."""
    if content[0] > VERSION:
        return cast(Totals, PARTS["totals"].read(zlib.decompress(content)))
    sent = msgspec.json.decode(inflate(content))
    return cast(Totals, packet_from({key: sent[key] for key in ("serial", "totals")}).totals)


@dataclass(frozen=True)
class Arrival:
    """`packet` has all but the totals and the blocks. `blocks` are columns of `BLOCK_FIELDS`."""

    packet: Packet
    totals: PackedTotals | None
    blocks: Sequence[Sequence[Any]]

    @classmethod
    def of(cls, packet: Packet) -> Self:
        totals = PackedTotals.of(packet.totals) if packet.totals else None
        blocks = list(zip(*map(_block_fields, packet.blocks), strict=True))
        return cls(replace(packet, totals=None, blocks=[]), totals, blocks)

    @property
    def is_empty(self) -> bool:
        return not (self.totals or self.blocks) and self.packet.is_empty


def read_arrival(payload: bytes) -> Arrival:
    """It takes and refuses the same packets as `decode_packet`."""
    try:
        return _read_in_columns(payload)
    except Exception:  # unpacking it all will name the fault, or pass over a newer ship's fields
        return Arrival.of(decode_packet(payload))


def _checking_only(whole: type[Struct], **parts: Any) -> Any:
    """The layout's other fields are read as they are, and left to `packet_from`."""
    fields = [(name, parts.get(name, Any), UNSET) for name in whole.__struct_encode_fields__]
    return msgspec.defstruct(whole.__name__, fields, forbid_unknown_fields=True)


_GAUGES: Any = layout_in_columns(layout.GaugeTotals)
_DECODER = msgspec.json.Decoder(
    _checking_only(
        layout.Packet,
        totals=_checking_only(layout.Totals, gauges=tuple[list[str], _GAUGES]),
        blocks=layout_in_columns(layout.GaugeBlock),
    ),
    strict=False,
)


def _given(sent: Struct) -> dict[str, Any]:
    return {key: value for key, value in structs.asdict(sent).items() if value is not UNSET}


def _read_in_columns(payload: bytes) -> Arrival:
    content = _given(_DECODER.decode(inflate(payload)))
    blocks = _block_columns(content.pop("blocks")) if "blocks" in content else []
    if "totals" not in content:
        return Arrival(packet_from(content), None, blocks)
    totals = _given(content["totals"])
    names, gauges = totals["gauges"]
    if not len(names) == len(set(names)) == row_count(gauges):
        raise ValueError("the gauges' names do not fit their columns")
    check_names(names)
    packet = packet_from(content | {"totals": totals | {"gauges": [[], []]}})
    packed = PackedTotals(totals["vessel"], sum(gauges.samples), _has_intervals(gauges), payload)
    return Arrival(replace(packet, totals=None), packed, blocks)


def _block_columns(blocks: Any) -> list[list[Any]]:
    unknown = [None] * row_count(blocks)
    check_names(set(blocks.gauge))
    if any(None in getattr(blocks, name) for name in _NEVER_UNKNOWN):
        raise ValueError("a block lacks a figure that every block has")
    return [unknown if each is UNSET else each for each in _block_fields(blocks)] if unknown else []


def _has_intervals(gauges: Any) -> bool:
    """As `has_intervals`. Levels that differ in their keys have stayed rows."""
    levels = gauges.return_levels
    if isinstance(levels, list):
        return any(level.max_interval for own in levels for level in own.values())
    return any(
        any(level.max_interval for level in each)
        if isinstance(each, list)
        else any(each.max_interval or ())
        for each in levels.values()
    )
