"""The running shore service: receive, store, answer, and keep the fleet's figures fresh."""

import asyncio
import logging
import math
import secrets
import time
from collections import Counter, deque
from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import TypeVar

from monitor.config import ShoreConfig
from monitor.errors import InputError
from monitor.link import (
    CALL_TOPIC,
    Answer,
    Arrival,
    Wanted,
    down_topic,
    encode_answer,
    encode_packet,
    read_arrival,
    up_topic,
)
from monitor.service import (
    Condition,
    Connection,
    Delivery,
    NotReady,
    RejectionLog,
    Session,
    in_daemon_thread,
    receiver_metrics,
)
from monitor.shore import inbox
from monitor.shore.database import Database, Unavailable, connect
from monitor.shore.fleet import Fleet
from monitor.shore.reading import Report, read_report
from monitor.shore.record_pages import page_for
from monitor.text import is_name

log = logging.getLogger(__name__)

T = TypeVar("T")
_RETRY_S = 1.0
_LOCK_WAIT_S, _SILENT_S = 3, 10.0
_OPENING = "the fleet database is being opened"
_REFRESH_S, _MOST_SHIPS = 2.0, 12
# So many packets in that period are a flood. Reading the ships then gets this share of the time.
_FLOOD, _SHARE_IN_FLOOD = 100, 0.02
_REFRESH_WAIT_S = 0.3
_PACKETS_AT_ONCE = 400
_HUNG_S = 600.0
_CALL = encode_answer(Answer(call=True))


class Shore:
    def __init__(self, config: ShoreConfig) -> None:
        self._store = config.store
        self._writer = connect(config.store, create=True, lock_wait_s=_LOCK_WAIT_S)
        self._watcher = connect(config.store, create=True, lock_wait_s=_LOCK_WAIT_S)
        # Ships send again whatever is not answered, so the broker need keep nothing. If it did, it
        # would go on giving a dead receiver its share.
        topic = "$share/shore/" * self._writer.shared + up_topic("+")
        self.connection = Connection(
            config.mqtt, f"hullmon-shore-{secrets.token_hex(4)}", [topic], Session(durable=False)
        )
        self.fleet, self._refreshing = Fleet(config.metrics.series), asyncio.Lock()
        self._readers = asyncio.Semaphore(2)
        self._log, self._packets = RejectionLog(), Counter[str]()
        self._reading_since = math.inf
        self._problems: dict[str, Unavailable] = {}
        self._is_open = False
        self._looped_at, self._taken_at = time.monotonic(), deque[float](maxlen=_FLOOD)

    async def prepare(self) -> None:
        """Wait for the database, however long it takes. Any other fault ends the service."""
        while True:
            try:
                await in_daemon_thread(self._writer.migrate)
                self._clear("opening")
                while not await self._read_changed():
                    pass
                break
            except Unavailable as error:
                self._note("opening", error)
                await asyncio.sleep(_RETRY_S)
        self._is_open, self._looped_at = True, time.monotonic()
        if not self.fleet.statuses:  # a new database may stand in for a lost one
            self.connection.publish(CALL_TOPIC, _CALL)

    def condition(self) -> Condition:
        faults = [*self._problems.values(), _silence(self._writer), _silence(self._watcher)]
        fault = next(filter(None, faults), None if self._is_open else _OPENING)
        broker = self.connection.problem or self.connection.twin
        return Condition(broker, str(fault) if fault else None)

    def hang(self) -> str | None:
        """None until the database is open, as an upgrade may have a large one to migrate."""
        waited_s = time.monotonic() - min(self._looped_at, self._reading_since)
        if self._is_open and waited_s > _HUNG_S:
            return f"the work on the fleet database has been stuck for {waited_s:.0f} s"
        return self.connection.hang

    async def log_silence(self) -> None:
        """The tasks that wait for a server that hangs cannot say so themselves."""
        while True:
            await asyncio.sleep(_RETRY_S)
            if silence := _silence(self._writer) or _silence(self._watcher):
                self._note("waiting", silence)
            else:
                self._clear("waiting")

    async def receive(self) -> None:
        """Store, then answer. While the database is away, the ships keep their outboxes.

        The next packet may be half an hour away, so the last that failed show when a fault is over.
        """
        failed: list[Delivery] = []
        while True:
            self._looped_at = time.monotonic()
            deliveries = await self.connection.receive(_PACKETS_AT_ONCE, _RETRY_S)
            self._taken_at.extend([time.monotonic()] * len(deliveries))
            deliveries = deliveries or failed
            try:
                if deliveries:
                    for vessel, answer in await in_daemon_thread(partial(self._take, deliveries)):
                        self.connection.publish(down_topic(vessel), answer)
                else:
                    await in_daemon_thread(self._writer.check_writable)
            except Unavailable as error:
                self._note("writing", error)
                failed = deliveries
            else:
                self._clear("writing")
                failed = []

    def _take(self, deliveries: list[Delivery]) -> list[tuple[str, bytes]]:
        """The topic names the ship: that is what the broker's rules vouch for."""
        packets: list[tuple[str, Arrival]] = []
        refusals, pages = [], []
        for delivery in deliveries:
            vessel = delivery.topic.split("/")[1]
            try:
                arrival = read_arrival(delivery.payload)
                if not is_name(vessel) or "#" in vessel:
                    raise InputError("the topic has no usable vessel id")
                if arrival.totals and arrival.totals.vessel != vessel:
                    raise InputError("the totals are another vessel's")
                if wanted := arrival.packet.wants:
                    pages.append((vessel, self._page(vessel, arrival.packet.serial, wanted)))
                else:
                    packets.append((vessel, arrival))
            except Unavailable:
                raise
            except InputError as error:
                self._log.report("packet", delivery.topic, str(error))
                refusals.append((vessel, Answer(refusal=str(error))))
        answers = self._store_packets(packets) + refusals
        self._packets.update("refused" if answer.refusal else "stored" for _, answer in answers)
        return [(vessel, encode_answer(answer)) for vessel, answer in answers] + pages

    def _page(self, vessel: str, serial: int, wanted: Wanted) -> bytes:
        try:
            return encode_packet(page_for(self._writer, vessel, serial, wanted, time.time()))
        except Unavailable:
            raise
        except ValueError as error:
            return encode_answer(Answer(serial, refusal=str(error)))

    def _store_packets(self, packets: list[tuple[str, Arrival]]) -> list[tuple[str, Answer]]:
        """One ship's impossible value must not hold up the others."""
        try:
            return inbox.store_arrivals(self._writer, packets, time.time())
        except Unavailable:
            raise
        except Exception as error:
            if half := len(packets) // 2:
                return self._store_packets(packets[:half]) + self._store_packets(packets[half:])
            self._log.report("packet", up_topic(packets[0][0]), repr(error))
            return [(packets[0][0], Answer(refusal=f"the packet cannot be stored: {error}"))]

    def _note(self, part: str, error: Unavailable) -> None:
        if all(known.kind != error.kind for known in self._problems.values()):
            log.error("%s; no ship is answered until that clears", error)
        self._problems[part] = error

    def _clear(self, part: str) -> None:
        if self._problems.pop(part, None) and not self._problems:
            log.info("the fleet database can be used again")

    async def keep_fresh(self) -> None:
        """A flood of packets comes first."""
        while True:
            started = time.monotonic()
            done = await self._refresh()
            next_turn = started + (time.monotonic() - started) / _SHARE_IN_FLOOD
            await asyncio.sleep(_REFRESH_S if done else 0)
            while (now := time.monotonic()) < next_turn:
                if (flood_ends := self._flood_ends()) <= now:
                    break
                await asyncio.sleep(min(next_turn, flood_ends) - now)

    def _flood_ends(self) -> float:
        """Unless more packets come."""
        return self._taken_at[0] + _REFRESH_S if len(self._taken_at) == _FLOOD else 0.0

    async def _read_changed(self) -> bool:
        self._reading_since = time.monotonic()
        try:
            return await in_daemon_thread(
                partial(self.fleet.refresh, self._watcher, time.time(), _MOST_SHIPS)
            )
        finally:
            self._reading_since = math.inf

    async def _refresh(self) -> bool:
        async with self._refreshing:
            try:
                done = await self._read_changed()
            except Unavailable as error:
                self._note("reading", error)
                return True
        self._clear("reading")
        while self.fleet.asked_again:
            self.connection.publish(down_topic(self.fleet.asked_again.pop()), _CALL)
        return done

    async def current(self) -> Fleet:
        """As fresh as a moment's wait can make it."""
        self._require_open()
        if not self._refreshing.locked():
            self._catching_up = asyncio.create_task(self._refresh())
            await asyncio.wait([self._catching_up], timeout=_REFRESH_WAIT_S)
        return self.fleet

    async def exposition(self) -> bytes:
        own = receiver_metrics(self.condition(), self._packets)
        fleet = await self.current() if self._is_open else self.fleet
        return await asyncio.to_thread(fleet.exposition, time.time(), own)

    async def read(self, vessel: str, job: Callable[[Database, Report], T]) -> T:
        """A report may take long, so it is given up only if the watcher is kept waiting too."""

        def run() -> T:
            database = connect(self._store, lock_wait_s=_LOCK_WAIT_S)
            with closing(database), database.transaction(writing=False):
                return job(database, read_report(database, vessel))

        async def in_turn() -> T:
            async with self._readers:
                return await in_daemon_thread(run)

        self._require_open()
        reading = asyncio.create_task(in_turn())
        try:
            while not (fault := _silence(self._watcher)):
                await asyncio.wait([reading], timeout=_RETRY_S)
                if reading.done():
                    return reading.result()
                if fault := self._problems.get("reading"):
                    break
            raise NotReady(str(fault))
        finally:
            reading.cancel()

    def _require_open(self) -> None:
        """Until then, the fleet would seem to be empty."""
        if not self._is_open:
            raise NotReady(self.condition().storage)


def _silence(database: Database) -> Unavailable | None:
    """The statement is left to run: it may be a long one, and the server may come back."""
    if (waited_s := database.waited_s) < _SILENT_S:
        return None
    return Unavailable(TimeoutError(f"it has not answered for {waited_s:.0f} s"))
