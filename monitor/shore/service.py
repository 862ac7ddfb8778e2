"""The running shore service: receive, store, answer, and keep the fleet's figures fresh."""

import asyncio
import logging
import secrets
import time
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from typing import TypeVar

from monitor.config import ShoreConfig
from monitor.errors import InputError
from monitor.link import (
    CALL_TOPIC,
    Answer,
    Packet,
    Wanted,
    decode_packet,
    down_topic,
    encode_answer,
    encode_packet,
    up_topic,
)
from monitor.service import Condition, Connection, Delivery, RejectionLog, Session, receiver_metrics
from monitor.shore import inbox
from monitor.shore.database import Database, Unavailable, connect
from monitor.shore.fleet import Fleet
from monitor.shore.pages import page_for
from monitor.shore.reading import Report, read_report
from monitor.text import is_name

log = logging.getLogger(__name__)

T = TypeVar("T")
_RETRY_S, _STARTING_TRIES = 1.0, 30
# Reading this many ships and writing their metrics takes about that share of the period.
_REFRESH_S, _MOST_SHIPS, _BUSY_SHARE = 2.0, 12, 0.05
_REFRESH_WAIT_S = 0.3
_PACKETS_AT_ONCE = 200
_HUNG_S = 600.0
_CALL = encode_answer(Answer(call=True))


class Shore:
    def __init__(self, config: ShoreConfig) -> None:
        self._store = config.store
        self._writer = connect(config.store, create=True)
        self._watcher = connect(config.store, create=True)
        # Ships send again whatever is not answered, so the broker need keep nothing. If it did, it
        # would go on giving a dead receiver its share.
        topic = "$share/shore/" * self._writer.shared + up_topic("+")
        self.connection = Connection(
            config.mqtt, f"hullmon-shore-{secrets.token_hex(4)}", [topic], Session(durable=False)
        )
        self.fleet, self._refreshing = Fleet(), asyncio.Lock()
        self._readers = asyncio.Semaphore(2)
        self._log, self._packets = RejectionLog(), Counter[str]()
        self._problems: dict[str, Unavailable] = {}
        self._looped_at = self._received_at = time.monotonic()

    async def prepare(self) -> None:
        """After a power cut, the database server may need a while too."""
        for tries_left in reversed(range(_STARTING_TRIES)):
            try:
                await asyncio.to_thread(self._writer.migrate)
                break
            except Unavailable as error:
                if not tries_left:
                    raise
                self._note("writing", error)
                await asyncio.sleep(_RETRY_S)
        self._problems.clear()
        while not await self._read_changed():
            pass
        if not self.fleet.statuses:  # a new database may stand in for a lost one
            self.connection.publish(CALL_TOPIC, _CALL)

    def condition(self) -> Condition:
        return Condition(self.connection.problem, next(map(str, self._problems.values()), None))

    def is_alive(self) -> bool:
        return time.monotonic() - self._looped_at < _HUNG_S

    async def receive(self) -> None:
        """Store, then answer. While the database is away, the ships keep their outboxes."""
        while True:
            self._looped_at = time.monotonic()
            if not (deliveries := await self.connection.receive(_PACKETS_AT_ONCE, _RETRY_S)):
                continue
            try:
                answers = await asyncio.to_thread(self._take, deliveries)
                self._problems.pop("writing", None)
            except Unavailable as error:
                self._note("writing", error)
                answers = []
            for vessel, answer in answers:
                self.connection.publish(down_topic(vessel), answer)
            self._received_at = time.monotonic()

    def _take(self, deliveries: list[Delivery]) -> list[tuple[str, bytes]]:
        """The topic names the ship: that is what the broker's rules vouch for."""
        packets: list[tuple[str, Packet]] = []
        refusals, pages = [], []
        for delivery in deliveries:
            vessel = delivery.topic.split("/")[1]
            try:
                packet = decode_packet(delivery.payload)
                if not is_name(vessel) or "#" in vessel:
                    raise InputError("the topic has no usable vessel id")
                if packet.totals and packet.totals.vessel != vessel:
                    raise InputError("the totals are another vessel's")
                if packet.wants:
                    pages.append((vessel, self._page(vessel, packet.serial, packet.wants)))
                else:
                    packets.append((vessel, packet))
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

    def _store_packets(self, packets: list[tuple[str, Packet]]) -> list[tuple[str, Answer]]:
        """One ship's impossible value must not hold up the others."""
        try:
            return inbox.store(self._writer, packets, time.time()) if packets else []
        except Unavailable:
            raise
        except Exception as error:
            if len(packets) > 1:
                return [each for one in packets for each in self._store_packets([one])]
            self._log.report("packet", up_topic(packets[0][0]), repr(error))
            return [(packets[0][0], Answer(refusal=f"the packet cannot be stored: {error}"))]

    def _note(self, part: str, error: Unavailable) -> None:
        if all(known.kind != error.kind for known in self._problems.values()):
            log.error("%s; no ship is answered until that clears", error)
        self._problems[part] = error

    async def keep_fresh(self) -> None:
        """A flood of packets comes first."""
        while True:
            started = time.monotonic()
            done = await self._refresh()
            cost_s, busy = time.monotonic() - started, self._received_at > started - _REFRESH_S
            await asyncio.sleep(
                _REFRESH_S if done else busy * min(cost_s / _BUSY_SHARE, _REFRESH_S)
            )

    async def _read_changed(self) -> bool:
        return await asyncio.to_thread(self.fleet.refresh, self._watcher, time.time(), _MOST_SHIPS)

    async def _refresh(self) -> bool:
        async with self._refreshing:
            try:
                done = await self._read_changed()
            except Unavailable as error:
                self._note("reading", error)
                return True
        self._problems.pop("reading", None)
        while self.fleet.asked_again:
            self.connection.publish(down_topic(self.fleet.asked_again.pop()), _CALL)
        return done

    async def current(self) -> Fleet:
        """As fresh as a moment's wait can make it."""
        if not self._refreshing.locked():
            self._catching_up = asyncio.create_task(self._refresh())
            await asyncio.wait([self._catching_up], timeout=_REFRESH_WAIT_S)
        return self.fleet

    async def exposition(self) -> bytes:
        own = receiver_metrics(self.condition(), self._packets)
        return await asyncio.to_thread((await self.current()).exposition, time.time(), own)

    async def read(self, vessel: str, job: Callable[[Database, Report], T]) -> T:
        def run() -> T:
            with closing(connect(self._store)) as database, database.transaction(writing=False):
                return job(database, read_report(database, vessel))

        async with self._readers:
            return await asyncio.to_thread(run)
