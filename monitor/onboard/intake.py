"""From a broker's deliveries to the store. All of it runs on the store's thread."""

import math
import time
from collections import deque
from collections.abc import Iterable, Iterator

from monitor.alarms import StressPiece
from monitor.config import ShipConfig
from monitor.instruments import ANY_INPUT, PUBLISHED, BadMessage, Refusal, Sync, Topics, decode_sync
from monitor.onboard.joining import is_live, join_first
from monitor.onboard.reading import Reader, WaitingStress
from monitor.onboard.redeliveries import Redeliveries
from monitor.onboard.reference_clock import ReferenceClock
from monitor.results import (
    CurrentConditions,
    LoadingMoment,
    Measurement,
    Memo,
    Message,
    NavFix,
    Rejection,
    StrainBatch,
)
from monitor.service import Delivery, RejectionLog, acknowledge
from monitor.store import Store
from monitor.text import offset

_SMALL_BYTES = 100_000
_AGREEING_S, _GPS_APART_S = 120.0, 600.0


class Intake:
    """After a storage error, any call can be made again: it carries on where it stopped."""

    def __init__(self, store: Store, config: ShipConfig, clock: ReferenceClock) -> None:
        self._store, self._topics = store, Topics(config.vessel.id)
        self._log = RejectionLog()
        self._reader = Reader(config, lambda: store.engine, self._reached, clock)
        self._redeliveries = Redeliveries(store.engine.memos)
        self._unrecorded: deque[Message] = deque()
        self._syncs: list[Sync] = []
        self._pieces: list[StressPiece] = []
        self._waiting_stress = WaitingStress(store.engine)
        self._shown_revision = store.revision
        self._has_inputs_to_acknowledge = False
        self.waiting: deque[Delivery] = deque()
        # Those that the broker wants acknowledged.
        self.uncommitted: list[Delivery] = []
        # The topics and payloads that the inputs want published.
        self.requests: deque[tuple[str, bytes]] = deque()
        self.last_measurement = -math.inf
        self._motion_channels = {each.channel_name for each in config.motion}
        self._ports = {str(each.endpoint) for each in config.input if each.endpoint}
        # When each was last heard: the end of the strain, and the GPS's lead over that.
        self._strain = self._gps = -math.inf, 0.0

    @property
    def is_awaited(self) -> bool:
        """Whether a publisher is waiting for the next commit."""
        return bool(self._syncs)

    @property
    def has_more(self) -> bool:
        """Whether `take_in` has work to do, even with no new delivery."""
        is_waiting = self._reader.inputs.is_waiting or self._waiting_stress.is_behind
        return is_waiting or self._shown_revision != self._store.revision

    def remember(self, memo: Memo) -> None:
        self._unrecorded.append(memo)

    def take_in(self) -> tuple[list[StressPiece], CurrentConditions]:
        """Record what waits. Returns the new stress, and what the ship is doing.

        A batch that waits for a late one is shown too, as an alarm cannot wait.
        """
        self._record_waiting(everything=False)
        self.requests += self._reader.inputs.sparkplug.requests(time.monotonic(), time.time())
        engine, self._shown_revision = self._store.engine, self._store.revision
        pieces, self._pieces = self._pieces + self._waiting_stress.take(engine), []
        return self._reader.live(pieces), engine.latest.present(engine.now)

    def _record_waiting(self, *, everything: bool) -> None:
        while self.waiting:
            if len(self.waiting[0].payload) > _SMALL_BYTES:  # large ones must not pile up
                self._record_read()
            delivery = self.waiting.popleft()
            self._queue(self._read(delivery), delivery.topic)
            if delivery.qos:
                self.uncommitted.append(delivery.receipt())
        self._queue(self._reader.take(everything=everything), ANY_INPUT)
        self._record_read()

    def _record_read(self) -> None:
        while self._unrecorded:
            for _ in range(join_first(self._unrecorded, self._store.engine.now)):
                self._pieces += map(StressPiece.of, self._store.record(self._unrecorded[0]))
                self._unrecorded.popleft()

    def commit(self, *, is_last: bool = False) -> list[Sync]:
        """Commit, then acknowledge in arrival order. Returns the questions now due an answer."""
        self._record_waiting(everything=False)
        if is_last or self._syncs or self._has_inputs_to_acknowledge:
            self._record_waiting(everything=True)
        self._unrecorded += self._reader.inputs.sparkplug.memos()
        self._record_read()
        self._store.commit()
        acknowledge(self.uncommitted)
        syncs, self._syncs, self.uncommitted = self._syncs, [], []
        self._has_inputs_to_acknowledge = False
        return syncs

    def _read(self, delivery: Delivery) -> Iterator[Measurement | Memo | Refusal]:
        topic = self._topics.own(delivery.topic)
        if topic in PUBLISHED:  # MQTT 3.1.1 sends a client its own messages
            return
        if topic == "sync":
            try:
                self._syncs.append(decode_sync(delivery.payload))
            except BadMessage as error:
                yield Refusal(error.reason, delivery.topic, str(error))
            return
        if topic == "strain" and self._redeliveries.is_recorded(delivery):
            return
        yield from self._reader.read(delivery)
        if topic == "strain" and delivery.qos and not self._reader.inputs.is_waiting:
            yield from self._redeliveries.add(delivery)
        self._has_inputs_to_acknowledge |= bool(delivery.qos) and self._reader.inputs.is_waiting

    def _queue(self, read: Iterable[Measurement | Memo | Refusal], place: str) -> None:
        try:
            for each in read:
                if isinstance(each, Refusal):
                    self.refuse(each)
                    continue
                self._unrecorded.append(each)
                self._note(each, place)
        except Exception as error:  # a message that stopped the service would come again
            self.refuse(Refusal("internal_error", place, repr(error)))

    def _note(self, message: Measurement | Memo, place: str) -> None:
        """Only what moves the record's time on may keep its figures from ageing."""
        clock = time.monotonic()
        if isinstance(message, StrainBatch):
            if not message.channels.keys() <= self._motion_channels:
                self.last_measurement, self._strain = clock, (clock, message.end)
        elif isinstance(message, NavFix):
            if message.time != self._reached():
                self.last_measurement = clock
            if place in self._ports and clock - self._strain[0] < _AGREEING_S:
                self._gps = clock, message.time - self._strain[1]
        elif not isinstance(message, Memo | LoadingMoment):
            self.last_measurement = clock

    def problems(self) -> list[str]:
        """What an installer must mend, and a count of refusals would hide."""
        clock, (heard, ahead_s) = time.monotonic(), self._gps
        found = [self._reader.inputs.sources.doubt(clock)]
        if clock - heard < _AGREEING_S and abs(ahead_s) > _GPS_APART_S:
            found.append(f"the GPS's time is {offset(ahead_s)}, by the strain's: check both clocks")
        return list(filter(None, found))

    def refuse(self, refusal: Refusal) -> None:
        self._log.report(*refusal)
        self._unrecorded.append(Rejection(refusal.reason))

    def _reached(self) -> float | None:
        """The samples' time, with the batches that are read but not yet recorded."""
        now = self._store.engine.now
        for each in self._unrecorded:
            if is_live(each, now):
                now = max(each.end, now or 0.0)
        return now
