"""Send the outbox to shore, one packet at a time, and keep each item until it is confirmed."""

import asyncio
import logging
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Protocol, TypeVar

from monitor import codec
from monitor.config import LinkConfig, ShipConfig
from monitor.link import CALL_TOPIC, Answer, Packet, SendBudget, down_topic, pack, up_topic, wire
from monitor.onboard.alarm_service import AlarmService
from monitor.onboard.record_reader import RecordReader
from monitor.onboard.worker import STORAGE_ERRORS, Worker
from monitor.results import ForecastSummary, ReportedSettings, Totals
from monitor.service import WINDOW, Connection, Session, ShoreCondition
from monitor.store import Item, Kind, Link, Store, database, outbox
from monitor.text import printable

log = logging.getLogger(__name__)

T = TypeVar("T")
_POLL_S = 1.0
_FIRST_WAIT_S = 5.0
# A packet waits this long for its answer, and longer at the speed of a very poor link.
_ANSWER_S, _BYTES_PER_S, _LEAST_ANSWER_S = 20.0, 200.0, 3.0
_MOST_AWAITED = 16
_EMPTY: list[Item] = []
_MOST_GAUGE_BLOCKS = 768


class Source(Protocol):
    config: ShipConfig
    reader: RecordReader
    alarm_service: AlarmService

    async def totals(self) -> Totals: ...


class _Unanswered(Exception):
    """The link, the shore or the store has failed: start again with an empty packet."""


class Uplink:
    def __init__(self, shore: LinkConfig, source: Source, store: Store, worker: Worker) -> None:
        self._retry_s, self._source, self._store, self._worker = (
            shore.retry_s,
            source,
            store,
            worker,
        )
        self._vessel = source.config.vessel.id
        session = Session(
            durable=False, keepalive_s=shore.keepalive_s, longest_retry_s=shore.retry_s
        )
        self.connection = Connection(
            shore, f"hullmon-{self._vessel}-link", [down_topic(self._vessel), CALL_TOPIC], session
        )
        self._budget, self._link = SendBudget(), Link()
        self._serial, self._most_blocks = 0, 4
        # An answer that comes late still spares sending its items again.
        self._awaited: dict[int, list[Item]] = {}
        self._described = self._counted_at = self._told_alarms = -1
        self._told_outlooks: dict[str, ForecastSummary] = {}
        self._wait_s, self._unsent = _FIRST_WAIT_S, False
        self._backlog: int | None = None
        self._answered_at: float | None = None
        self._problem: str | None = "no answer from the shore yet"

    def condition(self) -> ShoreCondition:
        return ShoreCondition(
            self.connection.problem or self._problem, self._backlog, self._answered_at
        )

    async def run(self) -> None:
        """Empty packets, ever further apart, until the shore answers one."""
        while True:
            started, wait_s = time.monotonic(), min(self._wait_s, self._retry_s)
            try:
                await self._survey()
                if self.connection.problem is None:
                    await self._exchange(self._blank(), _EMPTY, wait_s)
                    await self._converse()
                self._wait_s, wait_s = _FIRST_WAIT_S, _POLL_S
            except Exception as failure:  # not even a bug here may stop the counting
                if self._problem != (problem := printable(str(failure))):
                    bug = not isinstance(failure, _Unanswered)
                    log.warning("shore: %s; the outbox keeps everything", problem, exc_info=bug)
                self._problem, self._wait_s = problem, 2 * min(self._wait_s, self._retry_s)
                self._most_blocks = max(self._most_blocks // 2, 1)
            while time.monotonic() < started + wait_s:
                await asyncio.sleep(_POLL_S / 4)
                if self.connection.problem is not None:
                    break

    async def _converse(self) -> None:
        """The present first; then the backlog, and after that whatever is new."""
        budget, alarm_service = self._budget, self._source.alarm_service
        kinds = await self._survey()
        await self._send(totals=True, outlooks=True, most_blocks=0)
        while self.connection.problem is None:
            earlier, kinds = kinds, await self._survey()
            now = alarm_service.record_time
            due = bool(kinds & {"audit", "particulars"}) or budget.is_overdue
            # A block's gauges may close a moment apart, so it goes only at the second look.
            if due or kinds & earlier & {"block", "voyage"} or (self._unsent and kinds):
                totals = due or budget.is_new_block(now)
                await self._send(
                    totals=totals, outlooks=due or (totals and budget.wants_outlooks(now))
                )
            elif alarm_service.revision != self._told_alarms and budget.spend("alarms"):
                await self._send(totals=False, outlooks=False)
            elif budget.is_idle and (self._has_news or kinds) and budget.spend("totals"):
                await self._send(totals=True, outlooks=True)
            elif await self._listen(_POLL_S):
                await self._exchange(self._blank(), _EMPTY, None)

    async def _survey(self) -> set[Kind]:
        """What waits. With a full disk, nothing is offered: it could not be ticked off."""
        self._budget.observe(
            time.monotonic(), self._source.alarm_service.record_time, self._store.revision
        )
        try:
            if self._described != self._store.corrections:
                await self._worker.call(self._describe_ship)
            kinds = await self._worker.call(self._look)
        except STORAGE_ERRORS:
            return set()
        return set() if self._worker.problem else kinds

    def _look(self) -> set[Kind]:
        store = self._store
        if self._counted_at != store.database.total_changes:
            self._counted_at, self._backlog = (
                store.database.total_changes,
                outbox.size(store.database),
            )
        return outbox.kinds(store.database)

    def _describe_ship(self) -> None:
        store, known = self._store, outbox.load_link(self._store.database)
        link = replace(
            known or Link(),
            particulars=codec.encode(
                ReportedSettings.of(store.engine.settings, self._source.config)
            ),
        )
        if link != known:
            with database.transaction(store.database):
                outbox.save_link(store.database, link)
                if known:
                    outbox.add(store.database, "particulars", [(0, outbox.ALL)])
                else:
                    outbox.add_everything(store.database)
        self._link, self._described = link, store.corrections

    def _blank(self) -> Packet:
        """By the clock where it allows, so that serials rise across a restart or a restore."""
        self._serial = max(self._serial, self._link.confirmed, int(time.time() * 1000)) + 1
        return Packet(self._serial, self._link.confirmed, self._backlog or 0)

    @property
    def _has_news(self) -> bool:
        return self._budget.has_news or self._source.reader.outlooks != self._told_outlooks

    async def _send(self, *, totals: bool, outlooks: bool, most_blocks: int | None = None) -> None:
        source, revision = self._source, self._store.revision
        packet = replace(
            self._blank(),
            totals=await source.totals() if totals else None,
            outlooks=source.reader.outlooks if outlooks else None,
            alarms=source.alarm_service.board.ranked(),
        )
        self._told_alarms = source.alarm_service.revision
        self._told_outlooks = self._told_outlooks if packet.outlooks is None else packet.outlooks
        items: list[Item] = []
        if self._worker.problem is None:
            room = self._most_blocks if most_blocks is None else most_blocks
            packet, items = await self._on_store(
                partial(pack, self._store.database, self._link, packet, room)
            )
        await self._exchange(packet, items, None)
        if packet.totals:
            self._budget.sent(revision, packet.totals.time, outlooks=outlooks)
        self._unsent = packet.backlog > 0 and self._worker.problem is None
        largest = max(_MOST_GAUGE_BLOCKS // len(source.config.gauge), 1)
        self._most_blocks = min(2 * self._most_blocks, largest)

    async def _exchange(self, packet: Packet, items: list[Item], wait_s: float | None) -> None:
        payload, connection = await asyncio.to_thread(wire.encode, packet), self.connection
        if wait_s is None:
            wait_s = min(
                _ANSWER_S + len(payload) / _BYTES_PER_S, max(self._retry_s, _LEAST_ANSWER_S)
            )
        deadline, opened = time.monotonic() + wait_s, connection.connections
        self._awaited = dict([*self._awaited.items(), (packet.serial, items)][-_MOST_AWAITED:])
        if connection.problem is None:
            connection.publish(up_topic(self._vessel), payload)
        while time.monotonic() < deadline:
            if connection.problem is not None or connection.connections != opened:
                raise _Unanswered("the link was lost")
            await self._listen(_POLL_S / 4)
            if packet.serial not in self._awaited:
                return
        raise _Unanswered("the shore service does not answer")

    async def _listen(self, timeout_s: float) -> bool:
        """Returns whether the shore has called."""
        deliveries = await self.connection.receive(WINDOW, timeout_s)
        answers = [answer for each in deliveries if (answer := wire.decode_answer(each.payload))]
        for answer in answers:
            await self._hear(answer)
        return any(answer.call for answer in answers)

    async def _hear(self, answer: Answer) -> None:
        if answer.refusal:
            raise _Unanswered(f"the shore refuses: {answer.refusal[:300]}")
        # Two shores on one broker would otherwise take turns to ask for everything.
        if answer.serial not in self._awaited or answer.epoch in self._link.former_epochs:
            return
        items = self._awaited.pop(answer.serial)
        # On a slow link, this answers the other empty packets as well.
        self._awaited = {
            serial: each for serial, each in self._awaited.items() if each is not _EMPTY
        }
        outranked = answer.highest > self._serial
        self._serial = max(self._serial, answer.highest)
        if (items and not outranked) or answer.epoch != self._link.epoch:
            await self._on_store(partial(self._confirm, answer, [] if outranked else items))
        if self._problem:
            log.info("the shore answers")
        self._problem, self._answered_at = None, time.time()
        if items:
            self._wait_s = _FIRST_WAIT_S

    def _confirm(self, answer: Answer, items: list[Item]) -> None:
        connection, link = self._store.database, self._link
        with database.transaction(connection):
            outbox.remove(connection, items)
            if link.epoch not in (None, answer.epoch):
                log.warning("the shore asks for the whole record again")
                link = replace(link, former_epochs=[*link.former_epochs[-9:], str(link.epoch)])
                outbox.add_everything(connection)
            link = replace(link, epoch=answer.epoch, confirmed=max(link.confirmed, answer.serial))
            outbox.save_link(connection, link)
        self._link = link

    async def _on_store(self, job: Callable[[], T]) -> T:
        try:
            return await self._worker.call(job)
        except STORAGE_ERRORS as error:
            raise _Unanswered(f"the outbox cannot be used: {error}") from None
