"""Keep the live view and the stress alarm going while the store takes nothing.

A broker sends only a few messages that are not acknowledged, and none may be acknowledged before it
is on disk. So a second subscription, which the broker keeps nothing for, hears the same messages.
The last minute of them is kept unread. When the counting stops, a copy of the engine takes them in
until the counting has caught up. Nothing that the copy counts goes into the record.
"""

import asyncio
import logging
import time
from collections import defaultdict, deque
from collections.abc import Callable
from itertools import chain

from monitor.alarms import StressPiece
from monitor.codec import clone
from monitor.config import ShipConfig
from monitor.engine import Engine, Intervals
from monitor.instruments import PUBLISHED, Refusal, Topics, subscriptions
from monitor.onboard.reading import Reader, WaitingStress
from monitor.onboard.reference_clock import ReferenceClock
from monitor.results import CurrentConditions
from monitor.service import Connection, Delivery, Session

log = logging.getLogger(__name__)

Seen = tuple[list[StressPiece], CurrentConditions]
_KEPT_S, _KEPT_BYTES, _KEPT_MESSAGES = 60.0, 16 * 2**20, 5000
_ROUND_S, _IDLE_ROUND_S, _MOST_IN_A_ROUND = 0.1, 0.5, 256
_CAUGHT_UP_S = 2.0


class _Copy:
    """It runs on a thread of its own, as the store's may be stuck."""

    def __init__(self, engine: Engine, config: ShipConfig, clock: ReferenceClock) -> None:
        self.engine, self._topics = clone(engine), Topics(config.vessel.id)
        self._reader = Reader(config, lambda: self.engine, lambda: self.engine.now, clock)
        self._waiting_stress = WaitingStress(self.engine)

    def take_in(self, deliveries: list[Delivery]) -> Seen:
        engine, reader, pieces = self.engine, self._reader, list[StressPiece]()
        wanted = (e for e in deliveries if self._topics.own(e.topic) not in (*PUBLISHED, "sync"))
        for message in chain(
            chain.from_iterable(map(reader.read, wanted)), reader.take(everything=True)
        ):
            if not isinstance(message, Refusal):  # the counting reports those
                pieces += map(StressPiece.of, engine.feed(message))
        engine.take_closed()
        pieces += self._waiting_stress.take(engine)
        return reader.live(pieces), engine.latest.present(engine.now)


class Standby:
    def __init__(self, config: ShipConfig, client_id: str, clock: ReferenceClock) -> None:
        broker = config.mqtt
        own = broker.model_copy(update={"client_id": f"{broker.client_id or client_id}-standby"})
        self.connection = Connection(
            own, "", subscriptions(config), Session(durable=False, quiet=True)
        )
        self._config, self._clock = config, clock
        self._kept: deque[tuple[float, Delivery]] = deque()
        self._kept_bytes = 0
        self._copy: _Copy | None = None
        self._present = CurrentConditions()
        # The times that the copy has shown of each gauge, and when it was last at work.
        self._shown: dict[str, Intervals] = defaultdict(Intervals)
        self._worked_at = self._counted_at = 0.0

    def not_yet_shown(self, pieces: list[StressPiece], present: CurrentConditions) -> Seen:
        """Of what the counting has taken in: its backlog must not raise an alarm again."""
        self._counted_at = time.monotonic()
        if self._counted_at - self._worked_at > _KEPT_S:
            self._shown.clear()
            return pieces, present

        def is_new(piece: StressPiece) -> bool:
            shown, end = self._shown[piece.tail.gauge], piece.end
            return (
                piece.duration_s - shown.overlap(end - piece.duration_s, end)
                > 0.5 / piece.tail.rate_hz
            )

        return list(filter(is_new, pieces)), self._present if self._copy else present

    async def run(
        self,
        engine: Callable[[], Engine],
        is_stopped: Callable[[], bool],
        see: Callable[[list[StressPiece], CurrentConditions], None],
    ) -> None:
        while True:
            deliveries = await self.connection.receive(
                _MOST_IN_A_ROUND, _ROUND_S if self._copy else _IDLE_ROUND_S
            )
            self._keep(deliveries)
            if stopped := is_stopped():
                self._counted_at = time.monotonic()
            if stopped or (self._copy and not self._has_caught_up(engine(), self._copy)):
                try:
                    see(*await self._take_in(engine()))
                except Exception:  # a copy of an engine at work may be torn: the next will do
                    log.debug("the standby starts again", exc_info=True)
                    self._copy = None
            else:
                self._copy = None
            if 0 < len(deliveries) < _MOST_IN_A_ROUND // 4:
                await asyncio.sleep(_ROUND_S)

    def _keep(self, deliveries: list[Delivery]) -> None:
        now, kept = time.monotonic(), self._kept
        kept.extend((now, each) for each in deliveries)
        self._kept_bytes += sum(len(each.payload) for each in deliveries)
        while len(kept) > len(deliveries) and (
            now - kept[0][0] > _KEPT_S
            or self._kept_bytes > _KEPT_BYTES
            or len(kept) > _KEPT_MESSAGES
        ):
            self._kept_bytes -= len(kept.popleft()[1].payload)

    def _has_caught_up(self, engine: Engine, copy: _Copy) -> bool:
        idle = time.monotonic() - self._counted_at > _KEPT_S
        return idle or abs((engine.now or 0.0) - (copy.engine.now or 0.0)) < _CAUGHT_UP_S

    async def _take_in(self, engine: Engine) -> Seen:
        if self._copy is None:
            self._copy = await asyncio.to_thread(_Copy, engine, self._config, self._clock)
        deliveries = [each for _, each in self._kept]
        self._kept.clear()
        self._kept_bytes = 0
        pieces, self._present = await asyncio.to_thread(self._copy.take_in, deliveries)
        self._worked_at = time.monotonic()
        for each in (each for each in pieces if not each.provisional):
            end = each.end
            self._shown[each.tail.gauge].add(end - each.duration_s, end, 0.5 / each.tail.rate_hz)
        return pieces, self._present
