"""An MQTT client that reads and acknowledges many messages in one system call.

paho makes four or more for each message. Each one hands Python's lock to the thread that counts,
and must wait to get it back. That took a fifth of the time of a backlog.
"""

import struct
from collections.abc import Callable, Iterable
from io import BytesIO
from typing import Any

from paho.mqtt.client import PUBACK, Client
from paho.mqtt.enums import MQTTErrorCode, MQTTProtocolVersion

_READ_BYTES = 2**16
_SENT_BEFORE = 0x08
_ACKNOWLEDGEMENT = struct.Struct("!BBH")


def _past_properties(packet: bytearray, start: int) -> int:
    """Their length comes first, in up to four bytes of seven bits, the lowest first."""
    length = 0
    for place, byte in enumerate(packet[start : start + 4]):
        length |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return start + place + 1 + length
    return len(packet) + 1


class BulkClient(Client):
    """It is for one connection, so what it has read cannot be taken for the start of another."""

    # Takes a message's topic, payload, packet id and QoS, and whether it has been sent before.
    on_delivery: Callable[[str, bytes, int, int, bool], None]

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._read_ahead, self.unread_bytes = BytesIO(), 0

    def _sock_recv(self, bufsize: int) -> bytes:
        if not self.unread_bytes:
            content = super()._sock_recv(max(bufsize, _READ_BYTES))
            self._read_ahead, self.unread_bytes = BytesIO(content), len(content)
        part = self._read_ahead.read(bufsize)
        self.unread_bytes -= len(part)
        return part

    def loop_read(self, max_packets: int = 1) -> MQTTErrorCode:
        """To the end of what is read ahead, as paho next waits for the socket alone."""
        code = super().loop_read(max_packets)
        while self.unread_bytes and not code:
            code = super().loop_read(max_packets)
        return code

    def _handle_publish(self) -> MQTTErrorCode:
        """paho's own spends most of its time on a message's properties, and none is needed."""
        packet, qos = self._in_packet["packet"], self._in_packet["command"] >> 1 & 3
        topic_end = 2 + int.from_bytes(packet[:2])
        start = id_end = topic_end + 2 * bool(qos)
        if self.protocol == MQTTProtocolVersion.MQTTv5:
            start = _past_properties(packet, id_end)
        if qos > 1 or start > len(packet):
            return MQTTErrorCode.MQTT_ERR_PROTOCOL
        topic, packet_id = packet[2:topic_end], int.from_bytes(packet[topic_end:id_end])
        payload = bytes(memoryview(packet)[start:])
        is_resent = bool(self._in_packet["command"] & _SENT_BEFORE)
        self.on_delivery(topic.decode(errors="replace"), payload, packet_id, qos, is_resent)
        return MQTTErrorCode.MQTT_ERR_SUCCESS

    def acknowledge(self, packet_ids: Iterable[int]) -> None:
        """Of messages with QoS 1, which is the highest that is subscribed to."""
        packets = b"".join(_ACKNOWLEDGEMENT.pack(PUBACK, 2, each) for each in packet_ids)
        if packets and self.is_connected():
            self._packet_queue(PUBACK, packets, 0, 1)
