"""What a connection asks of its broker, and the paho client that asks it."""

import socket
from collections import deque
from dataclasses import dataclass
from typing import cast

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.subscribeoptions import SubscribeOptions

from monitor.config import BrokerConfig
from monitor.service.reporting_client import ReportingClient
from monitor.service.tls import tls_context

V5, V311 = MQTTProtocolVersion.MQTTv5, MQTTProtocolVersion.MQTTv311
# The unacknowledged messages that a broker may send. MQTT 5 lets us state that. Otherwise it is
# the broker's choice, and Mosquitto's is the least.
WINDOW, LEAST_WINDOW = 240, 20
NO_DELAY = (socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
_LONGEST_HANDSHAKE_S = 60.0
_SESSION_NEVER_EXPIRES = 0xFFFF_FFFF
_REFUSALS_OF_A_PROVEN_PROTOCOL = 5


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
    # Subscriptions that the broker may still hold from an earlier config.
    former_topics: tuple[str, ...] = ()

    @property
    def qos(self) -> int:
        return int(self.durable)

    @property
    def handshake_s(self) -> float:
        return min(3 * self.keepalive_s, _LONGEST_HANDSHAKE_S)

    @property
    def turn_s(self) -> float:
        """How long another client with the same id is left connected."""
        return max(self.longest_retry_s, min(self.keepalive_s, _LONGEST_HANDSHAKE_S))


class Clients:
    """Makes a new client for each connection, with the protocol that the broker seems to speak."""

    def __init__(self, broker: BrokerConfig, client_id: str, session: Session) -> None:
        self._broker, self._client_id, self._session = broker, client_id, session
        self._password, self._tls = broker.read_password(), tls_context(broker)
        protocol = broker.protocol if broker.url else "3.1.1"
        self._protocols = deque({"auto": [V5, V311], "5": [V5], "3.1.1": [V311]}[protocol])
        self._proven: MQTTProtocolVersion | None = None
        self._refusals = 0

    def accepted(self) -> None:
        self._proven, self._refusals = self._protocols[0], 0

    def not_accepted(self, *, timed_out: bool) -> None:
        """A broker without MQTT 5 may refuse it, hang up or say nothing, so any failure swaps.

        A protocol that has worked is doubted only if the broker seems to have been replaced.
        """
        if self._protocols[0] == self._proven:
            self._refusals += not timed_out
            if self._refusals < _REFUSALS_OF_A_PROVEN_PROTOCOL:
                return
            self._refusals = 0
        self._protocols.rotate()

    def new(self) -> ReportingClient:
        protocol = self._protocols[0]
        client = ReportingClient(
            CallbackAPIVersion.VERSION2,
            self._client_id,
            clean_session=None if protocol == V5 else not self._session.durable,
            protocol=protocol,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        # Acknowledgements are tiny; held back for a full packet, each window would wait 40 ms.
        client.on_socket_open = lambda _, __, opened: cast(socket.socket, opened).setsockopt(
            *NO_DELAY
        )
        # What paho held back would be lost with it, so `Outgoing` does the queueing.
        client.max_inflight_messages_set(0)
        client.connect_timeout = min(self._session.keepalive_s, _LONGEST_HANDSHAKE_S / 2)
        if self._session.will:
            client.will_set(*self._session.will, qos=1, retain=True)
        if self._broker.user:
            client.username_pw_set(self._broker.user, self._password)
        if self._tls:
            client.tls_set_context(self._tls)
        return client

    def open(self, client: Client) -> None:
        durable, place = self._session.durable, (*self._broker.address, self._session.keepalive_s)
        if client.protocol == V5:
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval = _SESSION_NEVER_EXPIRES if durable else 0
            properties.ReceiveMaximum = WINDOW
            client.connect(*place, clean_start=not durable, properties=properties)
        else:
            client.connect(*place)


def subscribe(client: Client, topics: list[str], qos: int) -> None:
    if client.protocol == V5:
        client.subscribe([(topic, _without_echo(topic, qos)) for topic in topics])
    else:
        client.subscribe([(topic, qos) for topic in topics])


def _without_echo(topic: str, qos: int) -> SubscribeOptions:
    """A shared subscription may not ask for that."""
    return SubscribeOptions(qos=qos, noLocal=not topic.startswith("$share/"))
