"""The running monitor: its tasks, and what passes between them."""

import asyncio
import math
import time
from contextlib import suppress
from functools import partial
from typing import Any

from monitor.alarms import Change, alarm_view, change_view
from monitor.codec import to_json
from monitor.config import ShipConfig
from monitor.engine import (
    FROM_LOADING,
    Engine,
    calculated_zero,
    totals_of,
    warm_up,
    with_present_names,
)
from monitor.errors import InputError
from monitor.instruments import GATHER_S, Refusal, Topics, subscriptions
from monitor.onboard.alarm_service import AlarmService
from monitor.onboard.glance import Glance
from monitor.onboard.intake import Intake
from monitor.onboard.receiver import receivers_of
from monitor.onboard.record_reader import RecordReader
from monitor.onboard.reference_clock import ReferenceClock
from monitor.onboard.snapshots import Snapshots
from monitor.onboard.standby import Standby
from monitor.onboard.uplink import Uplink
from monitor.onboard.vdr import Vdr
from monitor.onboard.worker import STORAGE_ERRORS, Worker
from monitor.results import BLOCK_S, Correction, Memo, Totals, aged, block_view, totals_view
from monitor.service import LEAST_WINDOW, WINDOW, Condition, Connection, Session
from monitor.store import Author, Request, RequestQueue, Store, Zero, carry_out

_COMMIT_S = 1.0
# A message this soon after our acknowledgements was waiting for them, so more are waiting.
_BACKLOG_S = 0.02
# Gauges end a block in different messages; this lets them share one checkpoint.
_CHECKPOINT_DELAY_S = 1.0
_POLL_S = 0.5
_SHORTEST_STATUS_S, _LONGEST_STATUS_S = 2.0, 60.0
_STATUS_SHARE_OF_TIME = 0.005
_PATIENCE_S = 5.0
_STOPPED_S = 3.0
_TOPICS_MEMO = "subscriptions"


class Service:
    def __init__(self, config: ShipConfig, store: Store, worker: Worker) -> None:
        self._store, self._worker = store, worker
        self._vessel = config.vessel.id
        self._topics = Topics(self._vessel)
        clock, client_id = ReferenceClock(), f"hullmon-{self._vessel}"
        self._intake = Intake(store, config, clock)
        self.standby = Standby(config, client_id, clock)
        self._round_at = math.inf
        self.reader = RecordReader(config, store, worker, self._quiet_s)
        self._snapshots = Snapshots(store, worker, self.reader.gaps, self._follow_renames)
        self.alarm_service = AlarmService(
            config, store, worker, self.latest_totals, self._announce, clock
        )
        self.glance = Glance(self.alarm_service, self.reader)
        self.config = config
        will = self._topics.full("status"), to_json({"vessel": self._vessel, "online": False})
        topics = subscriptions(config)
        session = Session(will=will, former_topics=self._former_topics(topics))
        self.connection = Connection(config.mqtt, client_id, topics, session)
        self.receivers = receivers_of(config)
        self.vdr = Vdr(config.vdr, self.alarm_service, self.condition) if config.vdr else None
        self.alarm_service.link_problems = self.link_problems
        self.uplink = Uplink(config.shore, self, store, worker) if config.shore else None
        if uplink := self.uplink:
            self.alarm_service.conflict = lambda: uplink.condition().conflict

    def _former_topics(self, topics: list[str]) -> tuple[str, ...]:
        """The broker keeps a subscription until it is told to end it."""
        known = self._store.engine.memos.get(_TOPICS_MEMO, b"").decode().splitlines()
        if new := [each for each in topics if each not in (*known, self._topics.full("#"))]:
            self._intake.remember(Memo(_TOPICS_MEMO, "\n".join([*known, *new]).encode()))
        return tuple(each for each in known if each not in topics)

    def link_problems(self) -> list[str]:
        """Those of the inputs and the VDR. The counting goes on without them."""
        silent_s = self.config.alarms.silent_s
        problems = [*self._intake.problems(), *(each.problem(silent_s) for each in self.receivers)]
        problems += (f"the broker refuses a subscription to {t}" for t in self.connection.refused)
        return list(filter(None, [*problems, self.vdr.problem if self.vdr else None]))

    def condition(self) -> Condition:
        shore = self.uplink.condition() if self.uplink else None
        storage = self._worker.problem
        if storage and (problem := self.standby.connection.problem):
            storage += (
                f"; live stress is not judged either, for want of a second connection ({problem})"
            )
        return Condition(self.connection.problem, storage, shore)

    def hang(self) -> str | None:
        """What only a restart can mend. A lost broker or a full disk is no such thing."""
        connections = (each.connection for each in (self, self.standby, self.uplink) if each)
        causes = self._worker.hang(self._round_at), *(each.hang for each in connections)
        return next(filter(None, causes), None)

    def _follow_renames(self, engine: Engine) -> None:
        """At the very moment at which the totals get the new names."""
        if (config := with_present_names(self.config, engine)) is not self.config:
            self.config = self.reader.config = self.reader.gaps.config = config
            self.alarm_service.use(config)

    async def prepare(self) -> None:
        await self._snapshots.current()
        if self.uplink:
            await self.uplink.prepare()
        await self.alarm_service.prepare()

    async def zero_as_calculated(self, gauge: str, author: Author) -> list[Correction]:
        stress_mpa = calculated_zero(await self.totals(), gauge)
        return await self.correct(Zero(gauge, stress_mpa, FROM_LOADING), author)

    async def correct(self, request: Request, author: Author) -> list[Correction]:
        """Only for what is quick, as the counting waits for it."""
        try:
            changes = await self._worker.call(partial(carry_out, self._store, request, author))
        except STORAGE_ERRORS as error:
            raise InputError(
                f"the store cannot be written, so nothing is changed: {error}"
            ) from None
        await self.totals()
        return changes

    async def totals(self) -> Totals:
        """If the store's thread is stuck, the last totals, which then age."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_PATIENCE_S):
                await self._snapshots.current()
        return self.latest_totals()

    def latest_totals(self) -> Totals:
        """Those that `report` keeps fresh, at no cost."""
        return aged(self._snapshots.latest, self._quiet_s())

    def _quiet_s(self) -> float:
        return time.monotonic() - self._intake.last_measurement

    async def count(self) -> None:
        """Record what arrives, commit and acknowledge it, and keep the store in order."""
        intake, store, call_until_stored = self._intake, self._store, self._worker.call_until_stored
        await self._worker.call(lambda: totals_of(warm_up()))
        commit_at = checkpoint_at = math.inf
        committed = polled = -math.inf
        requests = RequestQueue(store)
        while True:
            wait_s = min(commit_at - time.monotonic(), 0.0 if requests.is_busy else _POLL_S)
            wait_s = min(wait_s, GATHER_S) if self.receivers or intake.has_more else wait_s
            deliveries = await self.connection.receive(WINDOW // 2, max(wait_s, 0.0))
            now = self._round_at = time.monotonic()
            self._take_lines()
            if deliveries or intake.waiting or intake.has_more:
                intake.waiting.extend(deliveries)
                backlog = now - committed < _BACKLOG_S and any(each.qos for each in deliveries)
                commit_at = min(commit_at, now + (_BACKLOG_S if backlog else _COMMIT_S))
                seen = await call_until_stored(intake.take_in)
                self.alarm_service.see(*self.standby.not_yet_shown(*seen))
            while intake.requests and self.connection.is_connected:
                self.connection.publish_once(*intake.requests.popleft())
            if (
                now >= commit_at
                or intake.is_awaited
                or len(intake.uncommitted) >= LEAST_WINDOW // 2
            ):
                await self._commit()
                commit_at, committed = math.inf, time.monotonic()
            if store.engine.has_closed:
                checkpoint_at = min(checkpoint_at, now + _CHECKPOINT_DELAY_S)
            if now >= checkpoint_at or store.overdue:
                await call_until_stored(store.checkpoint)
                checkpoint_at = math.inf
            if now - polled >= _POLL_S or (requests.is_busy and not deliveries):
                corrections = store.corrections
                await call_until_stored(requests.work)
                polled = time.monotonic()
                if corrections != store.corrections:  # a gauge may have another name now
                    await self.totals()
            if store.saved_starts:
                self._publish_blocks(await call_until_stored(self._saved_blocks))

    def _take_lines(self) -> None:
        for receiver in self.receivers:
            self._intake.waiting += receiver.take()
            if dropped := receiver.take_dropped():
                cause = f"{dropped:,} lines came too fast, or were too long"
                self._intake.refuse(Refusal("too_large", str(receiver.endpoint), cause))

    async def stand_by(self) -> None:
        def is_stopped() -> bool:
            return bool(self._worker.problem) or time.monotonic() - self._round_at > _STOPPED_S

        await self.standby.run(lambda: self._store.engine, is_stopped, self.alarm_service.see)

    async def report(self) -> None:
        """Keep the totals and the retained status up to date."""
        snapshots, published, published_at = self._snapshots, (-1, 0, 0), -math.inf
        while True:
            pause_s = min(
                max(snapshots.cost_s / _STATUS_SHARE_OF_TIME, _SHORTEST_STATUS_S), _LONGEST_STATUS_S
            )
            if time.monotonic() - snapshots.made_at > pause_s:  # or a scrape has just made them
                await self.totals()
            state = snapshots.revision, self.connection.connections, self.alarm_service.revision
            due_s = _LONGEST_STATUS_S if state == published else _SHORTEST_STATUS_S
            if time.monotonic() - published_at > due_s:
                if self.connection.is_connected:
                    self._publish_status(self.latest_totals(), online=True)
                published, published_at = state, time.monotonic()
            await asyncio.sleep(_POLL_S)

    async def sign_off(self) -> None:
        """Save what can be saved. Whatever cannot has not been acknowledged."""
        with suppress(*STORAGE_ERRORS):
            self._take_lines()
            await self._worker.call(partial(self._intake.commit, is_last=True))
            await self._worker.call(self._store.checkpoint)
            self._publish_blocks(await self._worker.call(self._saved_blocks))
        await self.alarm_service.saved()
        self._publish_status(await self.totals(), online=False)

    async def _commit(self) -> None:
        for sync in await self._worker.call_until_stored(self._intake.commit):
            answer: dict[str, Any] = {"token": sync.token}
            if sync.totals:
                answer["totals"] = totals_view(await self.totals())
            self.connection.publish(self._topics.full("synced"), to_json(answer))

    def _saved_blocks(self) -> list[bytes]:
        view = self._store.view()
        payloads = [
            to_json({"vessel": self._vessel, **block_view(block)})
            for start in sorted(self._store.saved_starts)
            for block in view.blocks(start, start + BLOCK_S)
        ]
        self._store.saved_starts.clear()
        return payloads

    def _publish_blocks(self, payloads: list[bytes]) -> None:
        for payload in payloads:
            self.connection.publish(self._topics.full("block"), payload)

    def _announce(self, change: Change) -> None:
        payload = to_json({"vessel": self._vessel, **change_view(change)})
        self.connection.publish(self._topics.full("alarm"), payload)

    def _publish_status(self, totals: Totals, *, online: bool) -> None:
        status = {"online": online, "problems": self.condition().problems, **totals_view(totals)}
        status["alarms"] = [alarm_view(alarm) for alarm in self.alarm_service.board.ranked()]
        self.connection.publish(self._topics.full("status"), to_json(status), retain=True)
