"""The messages that paho's thread has read, until the event loop takes them."""

import asyncio
import threading
import time
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from itertools import groupby
from operator import attrgetter

import msgspec
from paho.mqtt.client import Client

from monitor.service.bulk_client import BulkClient
from monitor.service.session import WINDOW

_MOST_WAITING = 256
_MOST_WAITING_BYTES = 12 * 2**20
# What is taken together is in memory several times over, until all of it has been counted.
_MOST_TAKEN_BYTES = 2 * 2**20


class Delivery(msgspec.Struct, frozen=True):
    """`arrived` is by the monotonic clock. A line over UDP or TCP has no client."""

    topic: str
    payload: bytes
    client: BulkClient | None = None
    packet_id: int = 0
    qos: int = 0
    is_resent: bool = False
    arrived: float = msgspec.field(default_factory=time.monotonic)

    def receipt(self) -> "Delivery":
        """All that `acknowledge` needs, without holding on to the payload."""
        return Delivery("", b"", self.client, self.packet_id, self.qos)


def acknowledge(deliveries: Iterable[Delivery]) -> None:
    """In this order, and each only on the connection that it came by."""
    for client, own in groupby(deliveries, attrgetter("client")):
        if client:
            client.acknowledge(each.packet_id for each in own if each.qos)


class Incoming:
    def __init__(self) -> None:
        self._waiting: deque[Delivery] = deque()
        self._waiting_bytes = 0
        self._room = threading.Condition()
        self._arrived = asyncio.Event()

    def add(self, delivery: Delivery, loop: asyncio.AbstractEventLoop) -> None:
        """On paho's thread."""
        with self._room:
            self._waiting.append(delivery)
            self._waiting_bytes += len(delivery.payload)
            if len(self._waiting) == 1:
                loop.call_soon_threadsafe(self._arrived.set)

    async def take(self, most: int, timeout_s: float) -> list[Delivery]:
        self._arrived.clear()
        if not self._waiting:
            # Python 3.11's `wait_for` loses a cancellation that comes together with the result.
            with suppress(TimeoutError):
                async with asyncio.timeout(timeout_s):
                    await self._arrived.wait()
        taken, size = list[Delivery](), 0
        with self._room:
            while self._waiting and len(taken) < most and size < _MOST_TAKEN_BYTES:
                taken.append(self._waiting.popleft())
                size += len(taken[-1].payload)
            self._waiting_bytes -= size
            self._room.notify()
        return taken

    def is_behind(self, client: Client) -> bool:
        """Whether reading has paused, or the broker has sent more than its window allows."""
        with self._room:
            unacknowledged = sum(each.qos for each in self._waiting if each.client is client)
            return unacknowledged > WINDOW or not self._has_room()

    def wait_for_room(self, timeout_s: float) -> bool:
        """Without room, paho's thread reads no more, and the broker keeps the rest."""
        with self._room:
            return self._room.wait_for(self._has_room, timeout_s)

    def _has_room(self) -> bool:
        return len(self._waiting) < _MOST_WAITING and self._waiting_bytes <= _MOST_WAITING_BYTES
