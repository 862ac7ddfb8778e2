"""Keep what is published until the broker has answered it, and report what cannot be published.

Some brokers hang up on a message that they refuse, and sending it again would end every connection.
So after two hang-ups over unanswered messages, these go one at a time, to find the one to give up.
"""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from monitor.service.throttle import RejectionLog

_MOST_MESSAGES, _MOST_BYTES = 10_000, 16 * 2**20
_MOST_UNANSWERED = 1000
_MOST_TOPICS_REPORTED = 20
# The largest that a PUBLISH adds to its topic and payload.
_HEADER_BYTES = 10
_SUSPICIOUS_HANG_UPS, _MOST_HANG_UPS = 2, 10
# The next status differs by a few bytes, and would end the connection too.
_SIMILAR_SIZE, _BARRED_S = 0.9, 600.0
# With QoS 0, a hang-up this soon after a message may be the broker's answer to it.
_IN_DOUBT_S = 3.0


@dataclass(frozen=True)
class Unpublished:
    """How many of a topic's messages were given up; why and when the latest was."""

    topic: str
    messages: int
    cause: str
    time: float


@dataclass(frozen=True)
class Message:
    topic: str
    payload: bytes
    retain: bool

    @property
    def size(self) -> int:
        return len(self.topic.encode()) + len(self.payload) + _HEADER_BYTES


@dataclass(frozen=True)
class _Bar:
    size: float
    until: float
    cause: str


class Outgoing:
    def __init__(self, qos: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._qos, self._clock = qos, clock
        self._log = RejectionLog(clock, "given up")
        self._waiting: deque[Message] = deque()
        self._waiting_bytes = 0
        self._unanswered: dict[int, Message] = {}
        self._hang_ups = 0
        self._bars: dict[str, _Bar] = {}
        # With QoS 0: the largest size that the broker has put up with, and a larger one just sent.
        self._tolerated_size = self._doubtful_size = 0
        self._doubtful_until = 0.0
        self.largest_packet: int | None = None
        self.unpublished: dict[str, Unpublished] = {}

    @property
    def is_searching(self) -> bool:
        """For a message that makes the broker hang up."""
        return self._hang_ups >= _SUSPICIOUS_HANG_UPS

    def add(self, message: Message) -> None:
        self._waiting.append(message)
        self._waiting_bytes += message.size
        if message.retain:
            self._keep(list(self._waiting))
        self._trim()

    def send(self, publish: Callable[[Message], int], window: int | None) -> None:
        """`publish` returns the packet's id. `window` is the most that may await an answer."""
        most = 1 if self.is_searching else min(window or _MOST_UNANSWERED, _MOST_UNANSWERED)
        room_bytes = _MOST_BYTES - sum(each.size for each in self._unanswered.values())
        while self._waiting and len(self._unanswered) < most and room_bytes > 0:
            message = self._take_oldest()
            if cause := self._known_refusal(message):
                self._give_up(message, "refused", cause)
            elif self._qos:
                self._unanswered[publish(message)] = message
                room_bytes -= message.size
            else:
                publish(message)
                self._doubt(message.size)
        if not self._waiting and not self._unanswered:
            self._hang_ups = 0

    def send_last(self, publish: Callable[[Message], int]) -> None:
        """At the very end, a hang-up costs nothing more."""
        self._hang_ups = 0
        self.send(publish, None)

    def answered(self, packet_id: int, refusal: str | None) -> None:
        if (message := self._unanswered.pop(packet_id, None)) and refusal:
            self._give_up(message, "refused", f"the broker answers: {refusal}")

    def heard_reply(self) -> None:
        self._tolerated_size = max(self._tolerated_size, self._doubtful_size)

    def may_have_caused_hang_up(self) -> bool:
        self._doubt(0)
        return bool(self._unanswered) or self._doubtful_size > self._tolerated_size

    def hung_up(self, *, deliberately: bool, reason: str | None) -> None:
        """`deliberately`, if neither a restart of the broker nor the link can explain it."""
        was_searching = self.is_searching
        self._hang_ups = self._hang_ups + 1 if self._unanswered else 0
        is_certain = deliberately or self._hang_ups >= _MOST_HANG_UPS
        if was_searching and is_certain and len(self._unanswered) == 1:
            _, message = self._unanswered.popitem()
            cause = f"the broker hangs up on a message of {len(message.payload):,} bytes"
            cause += f": {reason}" if reason else "; check its size limit and access rules"
            until = self._clock() + _BARRED_S
            self._bars[message.topic] = _Bar(_SIMILAR_SIZE * message.size, until, cause)
            self._give_up(message, "refused", cause)
            self._hang_ups = 0

    def start_again(self) -> None:
        """For a new connection: what has no answer goes first."""
        self._keep([*self._unanswered.values(), *self._waiting])
        self._unanswered, self._doubtful_size = {}, 0
        self._trim()

    def _keep(self, messages: list[Message]) -> None:
        """Of a topic's retained messages, only the newest."""
        newest = {each.topic: each for each in messages if each.retain}
        self._waiting = deque(m for m in messages if not m.retain or newest[m.topic] is m)
        self._waiting_bytes = sum(each.size for each in self._waiting)

    def _trim(self) -> None:
        while len(self._waiting) > _MOST_MESSAGES or self._waiting_bytes > _MOST_BYTES:
            self._give_up(self._take_oldest(), "overflow", "too much is waiting for the broker")

    def _take_oldest(self) -> Message:
        self._waiting_bytes -= self._waiting[0].size
        return self._waiting.popleft()

    def _known_refusal(self, message: Message) -> str | None:
        if self.largest_packet and message.size > self.largest_packet:
            return f"the broker takes no packet of over {self.largest_packet:,} bytes"
        bar = self._bars.get(message.topic)
        return bar.cause if bar and message.size >= bar.size and self._clock() < bar.until else None

    def _doubt(self, size: int) -> None:
        if self._clock() > self._doubtful_until:
            self.heard_reply()
        if size > max(self._tolerated_size, self._doubtful_size):
            self._doubtful_size, self._doubtful_until = size, self._clock() + _IN_DOUBT_S

    def _give_up(self, message: Message, reason: str, cause: str) -> None:
        topic = message.topic
        self._log.report(reason, topic, cause)
        before = self.unpublished.pop(topic, None)
        count = 1 + (before.messages if before else 0)
        self.unpublished[topic] = Unpublished(topic, count, cause, time.time())
        if len(self.unpublished) > _MOST_TOPICS_REPORTED:
            del self.unpublished[next(iter(self.unpublished))]
