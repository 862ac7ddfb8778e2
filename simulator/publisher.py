"""Publish a schedule, in time or as fast as the monitor commits it."""

import asyncio
import json
import math
import secrets
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass, field
from typing import Any

import aiomqtt

from monitor.cli import say
from monitor.config import BrokerConfig, InputConfig
from monitor.errors import InputError
from monitor.instruments import Topics, to_payload
from monitor.results import Measurement, NavFix, StrainBatch
from monitor.service import NO_DELAY, tls_context
from simulator.formats import Encoder, SparkplugNode, topic_of
from simulator.nmea import NmeaSender, sentences
from simulator.schedule import Due

# Three groups stay far under the 1,000 messages that Mosquitto queues by default.
_GROUP_MESSAGES, _GROUP_BYTES, _GROUPS_AHEAD = 100, 4 * 2**20, 2
_GROUP_S = 0.02
# A longer silence in a recording is skipped.
_LONGEST_PAUSE_S = 5.0
_ASK_AGAIN_S, _PATIENCE_S = 1.0, 60.0


@dataclass
class _Group:
    """Messages that go out together, `due_s` after the start."""

    due_s: float = 0.0
    messages: list[tuple[str, bytes]] = field(default_factory=list)
    # For UDP or TCP.
    lines: list[str] = field(default_factory=list)
    size: int = 0
    number: int = 0


@dataclass
class Publisher:
    """With `paced`, it keeps each message until the monitor confirms it, and resends as needed."""

    broker: BrokerConfig
    vessel: str
    speed: float
    paced: bool
    binary: bool = False
    sent: int = 0
    # For samples in another maker's format, and for navigation as NMEA.
    encoder: Encoder | None = None
    nmea: InputConfig | None = None

    def __post_init__(self) -> None:
        self._topics = Topics(self.vessel)
        self._name = f"hullsim-{secrets.token_hex(6)}"
        self._unconfirmed: deque[_Group] = deque()
        self._asked = self._confirmed = 0
        self._answered = asyncio.Event()
        self._started: float | None = None
        self._sender: NmeaSender | None = None

    async def publish(self, schedule: Iterator[Due], advance: Callable[[], None]) -> None:
        async with AsyncExitStack() as stack:
            if self.nmea and self.nmea.endpoint:
                self._sender = NmeaSender(self.nmea)
                await self._sender.open(stack)
            await self._publish(self._groups(schedule), advance)

    async def _publish(self, groups: Iterator[_Group], advance: Callable[[], None]) -> None:
        give_up = 0.0  # a broker that was never there is not worth waiting for
        while True:
            try:
                async with self._new_client() as self._client:
                    give_up = math.inf
                    await self._session(groups, advance)
                    return
            except aiomqtt.MqttError as error:
                if give_up == math.inf:
                    say(f"lost the broker at {self.broker.address}; trying again")
                    give_up = time.monotonic() + _PATIENCE_S
                if time.monotonic() > give_up:
                    raise InputError(
                        f"cannot reach a broker at {self.broker.address}: {error}. "
                        "Start `hullmon run` or a broker first, or give --url"
                    ) from None
                await asyncio.sleep(0.2)

    def _new_client(self) -> aiomqtt.Client:
        client = aiomqtt.Client(
            *self.broker.address,
            identifier=self._name,
            username=self.broker.user,
            password=self.broker.read_password(),
            tls_context=tls_context(self.broker),
            socket_options=[NO_DELAY],
        )
        client.pending_calls_threshold = 2 * _GROUP_MESSAGES
        return client

    async def _session(self, groups: Iterator[_Group], advance: Callable[[], None]) -> None:
        await self._client.subscribe(self._topics.full("synced"), qos=1)
        if isinstance(self.encoder, SparkplugNode):
            await self._client.subscribe(self.encoder.command_topic)
        self._listening = asyncio.create_task(self._listen())
        try:
            unconfirmed = list(self._unconfirmed)
            if self.paced:
                # Before the monitor has a session, the broker keeps nothing for it.
                await self._await_answer(await self._ask())
            for earlier in unconfirmed:
                await self._send(earlier)
            self._started = self._started or time.monotonic()
            while group := await self._next(groups):
                await asyncio.sleep(self._started + group.due_s - time.monotonic())
                await self._send(group)
                advance()
                await self._drain(_GROUPS_AHEAD if self.paced else 0)
            await self._drain(0)
        finally:
            self._listening.cancel()
            await asyncio.gather(self._listening, return_exceptions=True)

    async def _next(self, groups: Iterator[_Group]) -> _Group | None:
        if group := await asyncio.to_thread(next, groups, None):
            self._unconfirmed.append(group)
            self.sent += len(group.messages) + len(group.lines)
        return group

    async def _send(self, group: _Group) -> None:
        if self._sender:
            await self._sender.send(group.lines)
        # Each publish queues its packet before it first waits, so their order holds.
        sending = asyncio.gather(
            *(self._client.publish(topic, payload, qos=1) for topic, payload in group.messages),
            return_exceptions=True,
        )
        either: list[asyncio.Future[Any]] = [sending, self._listening]
        await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
        if not sending.done():
            sending.cancel()
            await asyncio.gather(sending, return_exceptions=True)
            self._listening.result()
        for failure in filter(None, sending.result()):
            raise failure
        if self.paced:
            group.number = await self._ask()

    async def _drain(self, keep: int) -> None:
        while len(self._unconfirmed) > keep:
            await self._await_answer(self._unconfirmed[0].number)
            self._unconfirmed.popleft()

    async def _ask(self) -> int:
        self._asked += 1
        question = json.dumps({"token": f"{self._name}/{self._asked}"})
        await self._client.publish(self._topics.full("sync"), question, qos=1)
        return self._asked

    async def _await_answer(self, number: int) -> None:
        """The monitor answers in order, so a later answer covers an earlier question."""
        since, told = time.monotonic(), False
        while self._confirmed < number:
            self._answered.clear()
            waited_s = time.monotonic() - since
            try:
                async with asyncio.timeout(max(_ASK_AGAIN_S, waited_s / 8)):
                    await self._answered.wait()
            except TimeoutError:
                if self._listening.done():
                    self._listening.result()
                if waited_s > _PATIENCE_S:
                    raise InputError(
                        f"no monitor for vessel {self.vessel!r} has answered for {waited_s:.0f} s; "
                        "start `hullmon run`, check --vessel, or give --no-pacing"
                    ) from None
                if waited_s > 3 and not told:
                    say(f"waiting for the monitor of vessel {self.vessel!r}")
                    told = True
                await self._ask()

    async def _listen(self) -> None:
        async for message in self._client.messages:
            if isinstance(node := self.encoder, SparkplugNode):
                node.wants_birth |= message.topic.value == node.command_topic
            with suppress(ValueError, LookupError, TypeError, AttributeError):
                name, _, number = json.loads(message.payload)["token"].partition("/")
                if name == self._name:
                    self._confirmed = max(self._confirmed, int(number))
                    self._answered.set()

    def _groups(self, schedule: Iterator[Due]) -> Iterator[_Group]:
        group, due_s, last = _Group(), 0.0, None
        for due in schedule:
            step_s = 0.0 if last is None else (due.time - last) / self.speed
            last = due.time
            due_s += min(max(step_s, 0.0), _LONGEST_PAUSE_S)
            if group.size and due_s > group.due_s + _GROUP_S:
                yield group
                group = _Group(due_s)
            for topic, payload in self._encoded(due.message):
                if (
                    len(group.messages) + len(group.lines) >= _GROUP_MESSAGES
                    or group.size > _GROUP_BYTES
                ):
                    yield group
                    group = _Group(due_s)
                if topic:
                    group.messages.append((topic, payload))
                else:
                    group.lines.append(payload.decode())
                group.size += len(payload) + 1
        if group.size:
            yield group

    def _encoded(self, message: Measurement | bytes) -> Iterator[tuple[str, bytes]]:
        """Each with its topic. A line for UDP or TCP has none."""
        if isinstance(message, bytes):
            yield self.encoder.topic if self.encoder else self._topics.full("strain"), message
        elif isinstance(message, StrainBatch) and self.encoder:
            yield from self.encoder.encode(message)
        elif isinstance(message, NavFix) and self.nmea:
            yield from ((topic_of(self.nmea), line.encode()) for line in sentences(message))
        else:
            topic, payload = to_payload(message, binary=self.binary)
            yield self._topics.full(topic), payload
