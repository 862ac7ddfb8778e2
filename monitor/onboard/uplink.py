"""Send the outbox to shore, one packet at a time, and keep each item until it is confirmed."""

import asyncio
import logging
import time
from collections.abc import Callable, Set
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Protocol, TypeVar

from monitor.config import LinkConfig, ShipConfig
from monitor.link import (
    CALL_TOPIC,
    PARTS,
    Answer,
    Confirmation,
    Packet,
    Sender,
    decode_answer,
    down_topic,
    encode_packet,
    new_store,
    up_topic,
    with_intervals_of,
)
from monitor.onboard.alarm_service import AlarmService
from monitor.onboard.record_reader import RecordReader
from monitor.onboard.summaries import has_all_of, with_summaries
from monitor.onboard.worker import STORAGE_ERRORS, Worker
from monitor.results import CONFLICTS, ReportedSettings, Totals
from monitor.service import LEAST_WINDOW, Connection, Session, ShoreCondition
from monitor.store import Store, confirm_sent, describe_ship, outbox_kinds, outbox_size, take_unsent
from monitor.text import printable

log = logging.getLogger(__name__)

T = TypeVar("T")
_POLL_S = 1.0


class Source(Protocol):
    config: ShipConfig
    reader: RecordReader
    alarm_service: AlarmService

    async def totals(self) -> Totals: ...


class _Unanswered(Exception):
    """The link, the shore or the store has failed: start again with an empty packet."""


def link_connection(shore: LinkConfig, vessel: str) -> Connection:
    session = Session(durable=False, keepalive_s=shore.keepalive_s, longest_retry_s=shore.retry_s)
    return Connection(shore, f"hullmon-{vessel}-link", [down_topic(vessel), CALL_TOPIC], session)


class Uplink:
    def __init__(self, shore: LinkConfig, source: Source, store: Store, worker: Worker) -> None:
        self._source, self._store, self._worker = source, store, worker
        self._vessel = source.config.vessel.id
        self.connection = link_connection(shore, self._vessel)
        self._sender = Sender(shore.retry_s, len(source.config.gauge))
        self._described = self._counted_at = -1
        self._backlog: int | None = None
        self._answered_at: float | None = None
        self._problem: str | None = "no answer from the shore yet"

    def condition(self) -> ShoreCondition:
        problem = self.connection.twin or self.connection.problem or self._problem
        conflict = self._sender.link.conflict and CONFLICTS[self._sender.link.conflict]
        return ShoreCondition(problem, self._backlog, self._answered_at, conflict)

    async def prepare(self) -> None:
        await self._waiting_kinds()

    async def run(self) -> None:
        """Empty packets, ever further apart, until the shore answers one."""
        while True:
            started, wait_s = time.monotonic(), self._sender.wait_s
            try:
                await self._waiting_kinds()
                if self.connection.problem is None and self._sender.link.store:
                    await self._greet(wait_s)
                    await self._keep_sending()
                self._sender.reset_wait()
                wait_s = _POLL_S
            except Exception as failure:  # not even a bug here may stop the counting
                if self._problem != (problem := printable(str(failure))):
                    bug = not isinstance(failure, _Unanswered)
                    log.warning("shore: %s; the outbox keeps everything", problem, exc_info=bug)
                self._problem = problem
                self._sender.failed()
            while time.monotonic() < started + wait_s:
                await asyncio.sleep(_POLL_S / 4)
                if self.connection.problem is not None:
                    break

    async def _greet(self, wait_s: float) -> None:
        """Until it is settled which record ashore is this store's."""
        for _ in range(3):
            name = self._sender.link.store
            await self._exchange(self._empty_packet(), None, wait_s)
            if name == self._sender.link.store and not self._sender.link.merged:
                return

    async def _keep_sending(self) -> None:
        """The present first; then the backlog, and after that whatever is new."""
        source, sender = self._source, self._sender
        kinds, alarms = await self._waiting_kinds(), source.alarm_service
        name = sender.link.store
        await self._send(True, True, most_blocks=0)
        while self.connection.problem is None and name == sender.link.store:
            earlier, kinds = kinds, await self._waiting_kinds()
            outlooks = source.reader.outlooks
            if parts := sender.next_parts(
                kinds, earlier, alarms.record_time, alarms.revision, outlooks
            ):
                await self._send(*parts, sender.most_blocks)
            elif await self._listen(_POLL_S):
                await self._exchange(self._empty_packet(), None)

    async def _waiting_kinds(self) -> Set[str]:
        """What waits. With a full disk, nothing is offered: it could not be marked as sent."""
        record_time = self._source.alarm_service.record_time
        self._sender.observe(time.monotonic(), record_time, self._store.revision)
        try:
            kinds = await self._worker.call(self._read_outbox)
        except STORAGE_ERRORS:
            return set()
        return set() if self._worker.problem else kinds

    def _read_outbox(self) -> Set[str]:
        store, database = self._store, self._store.database
        if self._described != store.corrections:
            settings = ReportedSettings.of(store.engine.settings, self._source.config)
            described = PARTS["particulars"].write(settings)
            self._sender.link = describe_ship(database, described, new_store())
            self._described = store.corrections
        if self._counted_at != database.total_changes:
            self._counted_at, self._backlog = database.total_changes, outbox_size(database)
        return outbox_kinds(database)

    def _empty_packet(self) -> Packet:
        return self._sender.empty_packet(
            time.time(), self._backlog or 0, self._store.engine.renames
        )

    async def _send(self, totals: bool, outlooks: bool, most_blocks: int) -> None:
        source, sender, revision, numbers = (
            self._source,
            self._sender,
            self._store.revision,
            list[int](),
        )
        # The ship goes by the config's id ashore, as the broker's rules do, until that is changed.
        figures = replace(await source.totals(), vessel=self._vessel) if totals else None
        if figures and not outlooks:
            figures = with_intervals_of(figures, None)
        packet = replace(
            self._empty_packet(),
            totals=figures,
            outlooks=source.reader.outlooks if outlooks else None,
            alarms=source.alarm_service.board.ranked(),
        )
        sender.tell(packet, source.alarm_service.revision)
        if self._worker.problem is None:
            packet, numbers = await self._on_store(partial(self._fill, packet, most_blocks))
        await self._exchange(packet, numbers)
        sender.delivered(packet, revision, can_store=self._worker.problem is None)

    def _fill(self, packet: Packet, most_blocks: int) -> tuple[Packet, list[int]]:
        """On the store's thread. Returns the outbox's items too."""
        store, sender, database = self._store, self._sender, self._store.database
        parts = vars(take_unsent(database, store.engine, most_blocks)).copy()
        numbers, has_settings = parts.pop("numbers"), parts.pop("has_settings")
        self._read_outbox()
        settings = PARTS["particulars"].read(sender.link.particulars) if has_settings else None
        origin = self._empty_packet().origin  # a gauge may have been renamed meanwhile
        packet = replace(packet, particulars=settings, origin=origin, **parts)
        if packet.totals:
            urgent = bool(packet.corrections) or sender.budget.is_idle
            packet = with_summaries(packet, store, sender.summaries, urgent=urgent)
        with suppress(*STORAGE_ERRORS):  # the totals and the alarms must go all the same
            marked, link = sender.marked(packet)
            confirm_sent(database, link, [], False)
            packet, sender.link = marked, link
        return packet, numbers

    async def _exchange(
        self, packet: Packet, numbers: list[int] | None, wait_s: float | None = None
    ) -> None:
        payload, connection = await asyncio.to_thread(encode_packet, packet), self.connection
        deadline = time.monotonic() + (wait_s or self._sender.patience_s(len(payload)))
        opened = connection.connections
        self._sender.expect(packet, numbers)
        if connection.problem is None:
            connection.publish(up_topic(self._vessel), payload)
        while time.monotonic() < deadline:
            if connection.problem is not None or connection.connections != opened:
                raise _Unanswered("the link was lost")
            await self._listen(_POLL_S / 4)
            if packet.serial not in self._sender.awaited:
                return
        raise _Unanswered("the shore service does not answer")

    async def _listen(self, timeout_s: float) -> bool:
        """Returns whether the shore has called."""
        deliveries = await self.connection.receive(LEAST_WINDOW, timeout_s)
        answers = [answer for each in deliveries if (answer := decode_answer(each.payload))]
        for answer in answers:
            if answer.refusal:
                raise _Unanswered(f"the shore refuses: {answer.refusal[:300]}")
            if confirmation := self._sender.hear(answer):
                await self._confirm(await self._judged(confirmation, answer))
        return any(answer.call for answer in answers)

    async def _judged(self, confirmation: Confirmation, answer: Answer) -> Confirmation:
        """A store that has caught up, from its journal or by imports, takes its record back."""
        link, rival = confirmation.link, answer.rival
        if rival is not None and await self._on_store(
            lambda: has_all_of(self._store.view(), rival)
        ):
            # If the shore has answered this store before and no longer knows it, it has lost data.
            confirmation = confirmation._replace(
                start_again=link.confirmed > 0 and not answer.epoch
            )
            link = link.having_merged({self._vessel: rival.mark}, rival.epoch)
        if link.conflict and link.conflict != self._sender.link.conflict:
            log.warning("shore: %s", CONFLICTS[link.conflict])
        return confirmation._replace(link=link)

    async def _confirm(self, confirmation: Confirmation) -> None:
        if confirmation.start_again:
            log.warning("the shore asks for the whole record again")
            for each in self._sender.summaries:
                each.forget()
        if confirmation.numbers or confirmation.link != self._sender.link:
            # A full disk must not keep the totals from going. The shore repeats what is not stored.
            is_minor = not (confirmation.numbers or confirmation.start_again)
            is_minor &= confirmation.link.store == self._sender.link.store
            with suppress(*[_Unanswered] * is_minor):
                await self._on_store(partial(confirm_sent, self._store.database, *confirmation))
            self._sender.link = confirmation.link
        if self._problem:
            log.info("the shore answers")
        self._problem, self._answered_at = None, time.time()
        if confirmation.numbers:
            self._sender.reset_wait()

    async def _on_store(self, job: Callable[[], T]) -> T:
        try:
            return await self._worker.call(job)
        except STORAGE_ERRORS as error:
            raise _Unanswered(f"the outbox cannot be used: {error}") from None
