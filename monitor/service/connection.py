"""A subscription that acknowledges only when told to, and reconnects by itself.

It uses paho directly, because aiomqtt acknowledges on receipt and queues without bound. Each
connection is a new paho client, so an acknowledgement can never reach a later connection, where
its packet id would mean another message.
"""

import asyncio
import logging
import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from monitor.config import BrokerConfig
from monitor.service.paced_client import PacedClient
from monitor.service.tls import tls_context

log = logging.getLogger(__name__)

V5, V311 = MQTTProtocolVersion.MQTTv5, MQTTProtocolVersion.MQTTv311
# Mosquitto's default limit on unacknowledged messages, which MQTT 5 lets us state too.
WINDOW = 20
NO_DELAY = (socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
_FIRST_RETRY_S, _LONGEST_HANDSHAKE_S = 0.2, 60.0
_SESSION_NEVER_EXPIRES = 0xFFFF_FFFF
_MOST_WAITING = 256
_MOST_WAITING_BYTES = 32 * 2**20
_MOST_UNSENT = 2000


@dataclass(frozen=True)
class Delivery:
    topic: str
    payload: bytes
    client: Client
    packet_id: int
    qos: int

    def receipt(self) -> "Delivery":
        """All that `ack` needs, without holding on to the payload."""
        return Delivery("", b"", self.client, self.packet_id, self.qos)

    def ack(self) -> None:
        if self.client.is_connected():
            self.client.ack(self.packet_id, self.qos)


@dataclass(frozen=True)
class Session:
    """The broker keeps a `durable` session's messages while it is away.

    Any other has acknowledgements of its own, so it spares itself the broker's, with QoS 0.
    """

    durable: bool = True
    keepalive_s: int = 5
    longest_retry_s: float = 5.0
    will: tuple[str, bytes] | None = None
    # For a second connection to one broker, whose troubles the first reports.
    quiet: bool = False

    @property
    def qos(self) -> int:
        return int(self.durable)


class Connection:
    def __init__(
        self, broker: BrokerConfig, client_id: str, topics: list[str], session: Session
    ) -> None:
        self._broker, self._topics, self._session = broker, topics, session
        self._client_id = broker.client_id or client_id
        self._password, self._tls = broker.read_password(), tls_context(broker)
        protocol = broker.protocol if broker.url else "3.1.1"
        self._protocols = deque({"auto": [V5, V311], "5": [V5], "3.1.1": [V311]}[protocol])
        self._client: Client | None = None
        self._unsent: deque[tuple[str, bytes, bool]] = deque(maxlen=_MOST_UNSENT)
        self._waiting: deque[Delivery] = deque()
        self._waiting_bytes = 0
        self._room = threading.Condition()
        self._arrived = asyncio.Event()
        # Why there is no subscription, or None while there is one.
        self.problem: str | None = "not connected yet"
        self.connections = 0

    async def receive(self, most: int, timeout_s: float) -> list[Delivery]:
        """Up to `most` messages in arrival order; none if the time runs out."""
        self._arrived.clear()
        if not self._waiting:
            # Python 3.11's `wait_for` loses a cancellation that comes together with the result.
            with suppress(TimeoutError):
                async with asyncio.timeout(timeout_s):
                    await self._arrived.wait()
        with self._room:
            taken = [self._waiting.popleft() for _ in range(min(most, len(self._waiting)))]
            self._waiting_bytes -= sum(len(delivery.payload) for delivery in taken)
            self._room.notify()
        return taken

    def publish(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        """While there is no connection, the latest messages wait for one."""
        if self._client is None:
            self._unsent.append((topic, payload, retain))
        else:
            self._client.publish(topic, payload, qos=self._session.qos, retain=retain)

    async def run(self) -> None:
        """Stay connected until cancelled."""
        wait_s = _FIRST_RETRY_S
        logged: set[str] = set()
        while True:
            before, started = self.connections, time.monotonic()
            self.problem = await self._connect_once()
            # A broker that drops each connection at once must not run up a satellite bill.
            if self.connections > before and time.monotonic() - started > wait_s:
                wait_s, logged = _FIRST_RETRY_S, set()
            if self.problem not in logged and not self._session.quiet:
                logged.add(self.problem)
                log.warning("broker %s: %s; trying again", self._broker.address, self.problem)
            await asyncio.sleep(wait_s)
            wait_s = min(2 * wait_s, self._session.longest_retry_s)
            # Without room, a new client could not even read the answer to its connection.
            while not await asyncio.to_thread(self._wait_for_room, _FIRST_RETRY_S):
                pass

    async def _connect_once(self) -> str:
        """Returns why the connection ended."""
        loop = asyncio.get_running_loop()
        ended: asyncio.Future[str] = loop.create_future()
        client, qos = self._new_client(), self._session.qos

        def unless_ended(action: Callable[[], None]) -> None:
            loop.call_soon_threadsafe(lambda: None if ended.done() else action())

        def end(cause: str) -> None:
            unless_ended(lambda: ended.set_result(cause))

        def on_connect(_: Client, __: Any, ___: Any, reason: ReasonCode, ____: Any) -> None:
            if reason.is_failure:
                end(f"refused: {reason}")
            elif client.protocol == V5:
                client.subscribe([(topic, _without_echo(topic, qos)) for topic in self._topics])
            else:
                client.subscribe([(topic, qos) for topic in self._topics])

        def on_subscribe(_: Client, __: Any, ___: int, codes: list[ReasonCode], ____: Any) -> None:
            if codes[0].value == qos:
                unless_ended(lambda: self._subscribed(client))
            else:
                end(f"no QoS {qos} subscription to {self._topics[0]}: {codes[0]}")

        def on_message(_: Client, __: Any, message: MQTTMessage) -> None:
            # The subscription's answer may wait behind a backlog, which shows that it stands.
            if self._client is not client:
                unless_ended(lambda: self._subscribed(client))
            self._hand_over(client, message, loop)

        client.on_connect, client.on_subscribe = on_connect, on_subscribe
        client.on_message = on_message
        client.on_disconnect = lambda _, __, ___, reason, ____: end(f"connection lost: {reason}")
        try:
            await _in_daemon_thread(partial(self._open, client))
        except (OSError, UnicodeError) as error:
            return f"cannot connect: {getattr(error, 'strerror', None) or error}"
        before = self.connections
        client.loop_start()
        try:
            timeout_s = min(3 * self._session.keepalive_s, _LONGEST_HANDSHAKE_S)
            await asyncio.wait([ended], timeout=timeout_s)
            if self.connections > before:
                return await ended
            # A broker without MQTT 5 may refuse it or simply hang up, so any failure swaps.
            self._protocols.rotate()
            return ended.result() if ended.done() else "no answer to the subscription"
        finally:
            ended.cancel()
            self._client, self.problem = None, "connection lost"
            await asyncio.to_thread(_close, client)

    def _new_client(self) -> Client:
        protocol = self._protocols[0]
        client = PacedClient(
            CallbackAPIVersion.VERSION2,
            self._client_id,
            clean_session=None if protocol == V5 else not self._session.durable,
            protocol=protocol,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        client.wait_for_room = self._wait_for_room
        # Acknowledgements are tiny; held back for a full packet, each window would wait 40 ms.
        client.on_socket_open = lambda _, __, opened: cast(socket.socket, opened).setsockopt(
            *NO_DELAY
        )
        client.max_queued_messages_set(_MOST_UNSENT)
        client.connect_timeout = min(self._session.keepalive_s, _LONGEST_HANDSHAKE_S / 2)
        if self._session.will:
            client.will_set(*self._session.will, qos=1, retain=True)
        if self._broker.user:
            client.username_pw_set(self._broker.user, self._password)
        if self._tls:
            client.tls_set_context(self._tls)
        return client

    def _open(self, client: Client) -> None:
        durable, place = self._session.durable, (*self._broker.address, self._session.keepalive_s)
        if client.protocol == V5:
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval = _SESSION_NEVER_EXPIRES if durable else 0
            properties.ReceiveMaximum = WINDOW
            client.connect(*place, clean_start=not durable, properties=properties)
        else:
            client.connect(*place)

    def _subscribed(self, client: Client) -> None:
        if self._client is client:
            return
        self._client, self.problem = client, None
        self.connections += 1
        if not self._session.quiet:
            log.info("subscribed to %s at %s", self._topics[0], self._broker.address)
        while self._unsent:
            topic, payload, retain = self._unsent.popleft()
            self.publish(topic, payload, retain=retain)

    def _has_room(self) -> bool:
        return len(self._waiting) < _MOST_WAITING and self._waiting_bytes <= _MOST_WAITING_BYTES

    def _wait_for_room(self, timeout_s: float) -> bool:
        """Without room, paho's thread reads no more, and the broker keeps the rest."""
        with self._room:
            return self._room.wait_for(self._has_room, timeout_s)

    def _hand_over(
        self, client: Client, message: MQTTMessage, loop: asyncio.AbstractEventLoop
    ) -> None:
        """On paho's thread."""
        delivery = Delivery(message.topic, bytes(message.payload), client, message.mid, message.qos)
        with self._room:
            self._waiting.append(delivery)
            self._waiting_bytes += len(delivery.payload)
            if len(self._waiting) == 1:
                loop.call_soon_threadsafe(self._arrived.set)


def _close(client: Client) -> None:
    client.disconnect()
    client.loop_stop()


def _without_echo(topic: str, qos: int) -> SubscribeOptions:
    """A shared subscription may not ask for that."""
    return SubscribeOptions(qos=qos, noLocal=not topic.startswith("$share/"))


async def _in_daemon_thread(job: Callable[[], None]) -> None:
    """As `asyncio.to_thread`, but a link that hangs cannot hold up the process's exit."""
    outcome: Future[None] = Future()
    outcome.set_running_or_notify_cancel()

    def run() -> None:
        try:
            job()
            outcome.set_result(None)
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    await asyncio.wrap_future(outcome)
