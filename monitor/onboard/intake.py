"""From a broker's deliveries to the store. All of it runs on the store's thread."""

import time
from collections import deque
from collections.abc import Iterator

from monitor.alarms import StressPiece
from monitor.engine import Engine
from monitor.instruments import PUBLISHED, BadMessage, LiveDecoder, Sync, Topics, decode_sync
from monitor.onboard.joining import is_live, joined
from monitor.onboard.reference_clock import ReferenceClock
from monitor.results import CurrentConditions, Message, Rejection, StrainBatch
from monitor.service import Delivery, RejectionLog
from monitor.store import Store

_SMALL_BYTES = 100_000


class WaitingStress:
    """What the gauges hold back for later samples, each time that more has come."""

    def __init__(self, engine: Engine) -> None:
        self._arrivals = {name: g.sequencer.arrivals for name, g in engine.gauges.items()}

    def take(self, engine: Engine) -> list[StressPiece]:
        pieces: list[StressPiece] = []
        for gauge in engine.active:
            if gauge.sequencer.arrivals != self._arrivals.get(gauge.settings.id):
                self._arrivals[gauge.settings.id] = gauge.sequencer.arrivals
                pieces += (StressPiece.of(each, provisional=True) for each in gauge.waiting())
        return pieces


class Intake:
    """After a storage error, any call can be made again: it carries on where it stopped."""

    def __init__(self, store: Store, topics: Topics, clock: ReferenceClock) -> None:
        self._store, self._topics, self._clock = store, topics, clock
        self._log, self._decoder = RejectionLog(), LiveDecoder(self._reached)
        self._unrecorded: deque[Message] = deque()
        self._syncs: list[Sync] = []
        self._pieces: list[StressPiece] = []
        self._waiting_stress = WaitingStress(store.engine)
        self.waiting: deque[Delivery] = deque()
        self.uncommitted: list[Delivery] = []
        self.last_measurement = -float("inf")

    @property
    def is_awaited(self) -> bool:
        """Whether a publisher is waiting for the next commit."""
        return bool(self._syncs)

    def take_in(self) -> tuple[list[StressPiece], CurrentConditions]:
        """Record what waits. Returns the new stress, and what the ship is doing.

        A batch that waits for a late one is shown too, as an alarm cannot wait.
        """
        self._record_waiting()
        engine = self._store.engine
        pieces, self._pieces = self._pieces, []
        return pieces + self._waiting_stress.take(engine), engine.latest.present(engine.now)

    def _record_waiting(self) -> None:
        while self.waiting:
            if len(self.waiting[0].payload) > _SMALL_BYTES:  # large ones must not pile up
                self._record_read()
            delivery = self.waiting.popleft()
            self._unrecorded.extend(self._read(delivery))
            self.uncommitted.append(delivery.receipt())
        self._record_read()

    def _record_read(self) -> None:
        self._unrecorded = deque(joined(self._unrecorded, self._store.engine.now))
        while self._unrecorded:
            self._pieces += map(StressPiece.of, self._store.record(self._unrecorded[0]))
            self._unrecorded.popleft()

    def commit(self) -> list[Sync]:
        """Commit, then acknowledge in arrival order. Returns the questions now due an answer."""
        self._record_waiting()
        self._store.commit()
        for delivery in self.uncommitted:
            delivery.ack()
        syncs, self._syncs, self.uncommitted = self._syncs, [], []
        return syncs

    def _read(self, delivery: Delivery) -> Iterator[Message]:
        topic = self._topics.local(delivery.topic)
        if topic in PUBLISHED:  # MQTT 3.1.1 sends a client its own messages
            return
        try:
            if topic == "sync":
                self._syncs.append(decode_sync(delivery.payload))
                return
            for message in self._decoder.decode(topic, delivery.payload):
                self.last_measurement = time.monotonic()
                if not isinstance(message, StrainBatch):
                    yield message
                    continue
                usable, problem = self._store.engine.usable_part(message)
                if usable:
                    yield self._clock.stamp(usable)
                if problem:
                    yield self._reject(problem.reason, delivery, problem.detail)
        except BadMessage as error:
            yield self._reject(error.reason, delivery, str(error))

    def _reached(self) -> float | None:
        """The samples' time, with the batches that are read but not yet recorded."""
        now = self._store.engine.now
        ends = [each.end for each in self._unrecorded if is_live(each, now)]
        return max(ends, default=now)

    def _reject(self, reason: str, delivery: Delivery, detail: str) -> Rejection:
        self._log.report(reason, delivery.topic, detail)
        return Rejection(reason)
