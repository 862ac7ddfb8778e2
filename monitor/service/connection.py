"""A subscription that acknowledges only when told to, and reconnects by itself.

It uses paho directly, because aiomqtt acknowledges on receipt and queues without bound. Each
connection is a new paho client, so an acknowledgement can never reach a later connection, where
its packet id would mean another message.
"""

import asyncio
import logging
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from paho.mqtt.client import Client, DisconnectFlags
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from monitor.config import BrokerConfig
from monitor.service.incoming import Delivery, Incoming
from monitor.service.outgoing import Message, Outgoing, Unpublished
from monitor.service.paced_client import PacedClient
from monitor.service.session import LEAST_WINDOW, Clients, Session, subscribe
from monitor.service.takeovers import IdleSocket, Takeovers
from monitor.service.threads import in_daemon_thread

log = logging.getLogger(__name__)

_FIRST_RETRY_S, _POLL_S = 0.2, 0.5
_HUNG_S = 30.0
# Longer than another client with our id would stay away, so that no message is blamed for it.
_SILENT_TURNS = 1.5
# A broker hangs up on a link that has stalled for one and a half keep-alives.
_PATIENCE = 1.4
_PROTOCOL_ERROR, _KEEP_ALIVE_TIMEOUT, _SESSION_TAKEN_OVER = 0x82, 0x8D, 0x8E
# Not authorized, and what a broker can say against a topic, a size, a payload, a retain or a QoS.
_AGAINST_A_MESSAGE = {0x87, 0x90, 0x95, 0x99, 0x9A, 0x9B}


@dataclass(frozen=True)
class _Ending:
    cause: str
    timed_out: bool = False
    hung_up: bool = False
    # From the broker's DISCONNECT.
    reason: ReasonCode | None = None


class Connection:
    def __init__(
        self, broker: BrokerConfig, client_id: str, topics: list[str], session: Session
    ) -> None:
        self._address, self._topics, self._session = broker.address, topics, session
        self._client_id = broker.client_id or client_id
        self._clients = Clients(broker, self._client_id, session)
        self._incoming, self._outgoing = Incoming(), Outgoing(session.qos)
        self._takeovers = Takeovers(session.turn_s)
        self._client: Client | None = None
        # The client whose thread has been started, and has not been seen to end.
        self._looping: PacedClient | None = None
        self._accepted_at: float | None = None
        self._window = LEAST_WINDOW
        self._silence: asyncio.TimerHandle | None = None
        self._cause = "not connected yet"
        self._is_unreachable = self._has_hung_up = self._has_logged_twin = False
        self.connections = 0
        # The topics that the broker will not send. Only the first is needed to go on.
        self.refused: list[str] = []

    @property
    def is_connected(self) -> bool:
        return self._client is not None

    @property
    def twin(self) -> str | None:
        """Says so while another client keeps taking this one's place at the broker."""
        if not self._takeovers.are_going_on:
            return None
        cause = "another client keeps taking over this connection, so "
        if self._session.durable:
            return cause + (
                "each gets only part of the samples. Most likely a second monitor is running with "
                f"the client id {self._client_id!r}: stop it"
            )
        return cause + (
            "the two take turns. Most likely another ship or service has the same user name, or "
            f"the client id {self._client_id!r}"
        )

    @property
    def problem(self) -> str | None:
        """Why there is no subscription, or why it misses messages that the broker should keep."""
        if self.is_connected:
            return self.twin if self._session.durable else None
        return self._cause if self._is_unreachable else self.twin or self._cause

    @property
    def hang(self) -> str | None:
        """Says so if paho's thread has died or is stuck. A lost broker is no hang."""
        if self._looping and time.monotonic() - self._looping.looped_at > _HUNG_S:
            return f"the connection to the broker at {self._address} has stopped working"
        return None

    @property
    def unpublished(self) -> list[Unpublished]:
        return list(self._outgoing.unpublished.values())

    async def receive(self, most: int, timeout_s: float) -> list[Delivery]:
        """Up to `most` messages in arrival order; none if the time runs out."""
        if deliveries := await self._incoming.take(most, timeout_s):
            self._outgoing.heard_reply()
        return deliveries

    def publish(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        """It waits for a connection. A durable session sends it until the broker has answered."""
        self._outgoing.add(Message(topic, payload, retain))
        self._send()

    def publish_once(self, topic: str, payload: bytes) -> None:
        """With QoS 0, if there is a connection."""
        if self._client:
            self._client.publish(topic, payload)

    async def run(self) -> None:
        """Stay connected until cancelled."""
        wait_s = _FIRST_RETRY_S
        logged: set[str] = set()
        while True:
            before, started = self.connections, time.monotonic()
            idle = IdleSocket(self._address)
            try:
                ending = await self._connect_once(idle)
                ended = time.monotonic()
                away_until = ended + await self._explain(ending, idle)
            finally:
                idle.close()
            # A broker that drops each connection at once must not run up a satellite bill.
            if self.connections > before and ended - started > wait_s:
                wait_s = _FIRST_RETRY_S
                if not self.twin:
                    logged.clear()
            problem = str(self.problem)
            if problem not in logged and not self._session.quiet:
                logged.add(problem)
                self._has_logged_twin |= problem == self.twin
                log.warning("broker %s: %s; trying again", self._address, problem)
            await asyncio.sleep(max(wait_s, away_until - time.monotonic()))
            wait_s = min(2 * wait_s, self._session.longest_retry_s)
            # Without room, a new client could not even read the answer to its connection.
            while not await asyncio.to_thread(self._incoming.wait_for_room, _FIRST_RETRY_S):
                pass

    async def _connect_once(self, idle: IdleSocket) -> _Ending:
        ended: asyncio.Future[_Ending] = asyncio.get_running_loop().create_future()
        client = self._new_client(ended, idle)
        self._accepted_at = None
        try:
            await in_daemon_thread(partial(self._clients.open, client))
        except (OSError, UnicodeError) as error:
            return _Ending(f"cannot connect: {getattr(error, 'strerror', None) or error}")
        self._looping, client.looped_at = client, time.monotonic()
        client.loop_start()
        try:
            deadline = time.monotonic() + self._session.handshake_s
            while not ended.done() and (self._client or time.monotonic() < deadline):
                await asyncio.wait([ended], timeout=_POLL_S)
                if self._has_logged_twin and not self.twin:
                    self._has_logged_twin = False
                    log.info("broker %s: the other client has gone", self._address)
            unanswered = _Ending("no answer to the subscription", timed_out=True)
            ending = ended.result() if ended.done() else unanswered
            if self._accepted_at is None:
                self._clients.not_accepted(timed_out=ending.timed_out)
            # Before the subscription, a hang-up may be the broker's way to refuse it.
            return ending if self._client else replace(ending, hung_up=False)
        except asyncio.CancelledError:
            if self._client and not ended.done():
                self._outgoing.send_last(self._publish_now)
            raise
        finally:
            ended.cancel()
            if self._silence:
                self._silence.cancel()
            if self._client:
                self._cause = "connection lost"
            self._client = self._silence = None
            await asyncio.to_thread(_close, client)
            self._looping = None

    async def _explain(self, ending: _Ending, idle: IdleSocket) -> float:
        """Find who ended the connection. Returns how long to leave the broker to another client."""
        self._cause, self._is_unreachable = ending.cause, self._accepted_at is None
        if self._accepted_at is None:
            return 0.0
        connected_s, turn_s = time.monotonic() - self._accepted_at, 0.0
        reason, in_doubt = ending.reason, self._outgoing.may_have_caused_hang_up()
        self._has_hung_up = ending.hung_up
        if reason is not None and reason.value == _SESSION_TAKEN_OVER:
            turn_s = self._takeovers.note(connected_s, certain=True)
        elif reason is not None and reason.is_failure:
            self._outgoing.hung_up(
                deliberately=reason.value in _AGAINST_A_MESSAGE, reason=str(reason)
            )
        elif ending.hung_up:
            deliberately = await idle.is_alive(self._session.handshake_s / 3)
            self._outgoing.hung_up(deliberately=deliberately, reason=None)
            if deliberately:
                turn_s = self._takeovers.note(connected_s, certain=not in_doubt)
        self._outgoing.start_again()
        return turn_s

    def _new_client(self, ended: asyncio.Future[_Ending], idle: IdleSocket) -> PacedClient:
        """Its callbacks run on paho's thread, and hand all that they can to the event loop."""
        client, loop, qos = self._clients.new(), ended.get_loop(), self._session.qos

        def unless_ended(action: Callable[..., None], *arguments: object) -> None:
            loop.call_soon_threadsafe(lambda: None if ended.done() else action(*arguments))

        def on_connect(_: Client, __: Any, ___: Any, reason: ReasonCode, limits: Any) -> None:
            if reason.is_failure:
                unless_ended(ended.set_result, _Ending(f"refused: {reason}"))
            else:
                unless_ended(self._accepted, limits, idle)
                subscribe(client, self._topics, qos)
                if self._session.former_topics:
                    client.unsubscribe(list(self._session.former_topics))

        def on_subscribe(_: Client, __: Any, ___: int, codes: list[ReasonCode], ____: Any) -> None:
            self.refused = [
                t for t, code in zip(self._topics, codes, strict=False) if code.is_failure
            ]
            if codes[0].value == qos:
                unless_ended(self._subscribed, client)
            else:
                cause = f"no QoS {qos} subscription to {self._topics[0]}: {codes[0]}"
                unless_ended(ended.set_result, _Ending(cause))

        def on_delivery(
            topic: str, payload: bytes, packet_id: int, own_qos: int, is_resent: bool
        ) -> None:
            # The subscription's answer may wait behind a backlog, which shows that it stands.
            if self._client is not client:
                unless_ended(self._subscribed, client)
            self._incoming.add(
                Delivery(topic, payload, client, packet_id, own_qos, is_resent), loop
            )

        def on_disconnect(
            _: Client, __: Any, flags: DisconnectFlags, reason: ReasonCode, ___: Any
        ) -> None:
            timed_out = reason.value == _KEEP_ALIVE_TIMEOUT
            was_heard = time.monotonic() - client.heard_at < _PATIENCE * self._session.keepalive_s
            hung_up = was_heard and reason.value not in (_KEEP_ALIVE_TIMEOUT, _PROTOCOL_ERROR)
            stated = reason if flags.is_disconnect_packet_from_server else None
            ending = _Ending(f"connection lost: {reason}", timed_out, hung_up, stated)
            unless_ended(ended.set_result, ending)

        def on_failure(error: Exception) -> None:
            unless_ended(ended.set_result, _Ending(f"the MQTT client has failed: {error!r:.200}"))

        client.on_connect, client.on_subscribe = on_connect, on_subscribe
        client.on_delivery, client.on_disconnect = on_delivery, on_disconnect
        client.on_answer, client.on_failure = partial(unless_ended, self._answered), on_failure
        client.wait_for_room = self._incoming.wait_for_room
        return client

    def _accepted(self, limits: Properties, idle: IdleSocket) -> None:
        self._accepted_at, self._is_unreachable = time.monotonic(), False
        self._clients.accepted()
        self._window = getattr(limits, "ReceiveMaximum", LEAST_WINDOW)
        self._outgoing.largest_packet = getattr(limits, "MaximumPacketSize", None)
        if self._has_hung_up:
            idle.open(self._session.turn_s)

    def _subscribed(self, client: Client) -> None:
        if self._client is client:
            return
        self._client = client
        self.connections += 1
        if not self._session.quiet and not self.twin:
            log.info("subscribed to %s at %s", ", ".join(self._topics), self._address)
        if self._outgoing.is_searching:
            silent_s = _SILENT_TURNS * self._session.turn_s
            self._silence = asyncio.get_running_loop().call_later(silent_s, self._end_silence)
        self._send()

    def _end_silence(self) -> None:
        self._silence = None
        self._send()

    def _answered(self, packet_id: int, refusal: str | None) -> None:
        self._outgoing.answered(packet_id, refusal)
        self._send()

    def _send(self) -> None:
        if self._client and not self._silence:
            # The broker has then answered long ago, but its answers wait behind the backlog.
            is_behind = self._session.durable and self._incoming.is_behind(self._client)
            self._outgoing.send(self._publish_now, None if is_behind else self._window)

    def _publish_now(self, message: Message) -> int:
        assert self._client
        qos = self._session.qos
        return self._client.publish(message.topic, message.payload, qos, message.retain).mid


def _close(client: Client) -> None:
    client.disconnect()
    client.loop_stop()
