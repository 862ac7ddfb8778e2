"""What ship and shore say to each other."""

from monitor.link.packet import CALL_TOPIC, Answer, Packet, down_topic, up_topic
from monitor.link.packing import pack
from monitor.link.send_budget import HEARTBEAT_S, SendBudget

__all__ = [
    "CALL_TOPIC", "HEARTBEAT_S", "Answer", "Packet", "SendBudget", "down_topic", "pack", "up_topic",
]  # fmt: skip
