"""What ship and shore say to each other."""

from monitor.link.arrival import BLOCK_FIELDS, Arrival, read_arrival, unpack_totals
from monitor.link.intervals import has_intervals, with_intervals_of
from monitor.link.packet import (
    CALL_TOPIC,
    Answer,
    KeptRecord,
    Origin,
    Packet,
    Page,
    Rival,
    Wanted,
    down_topic,
    up_topic,
)
from monitor.link.send_budget import HEARTBEAT_S
from monitor.link.sender import Confirmation, Sender, new_store
from monitor.link.summary_budget import SummaryBudget
from monitor.link.wire import PARTS, decode_answer, decode_packet, encode_answer, encode_packet

__all__ = [
    "BLOCK_FIELDS", "CALL_TOPIC", "HEARTBEAT_S", "PARTS", "Answer", "Arrival", "Confirmation",
    "KeptRecord", "Origin", "Packet", "Page", "Rival", "Sender", "SummaryBudget", "Wanted",
    "decode_answer", "decode_packet", "down_topic", "encode_answer", "encode_packet",
    "has_intervals", "new_store", "read_arrival", "unpack_totals", "up_topic", "with_intervals_of",
]  # fmt: skip
