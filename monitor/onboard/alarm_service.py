"""Raise, log and announce alarms. It runs on the event loop, so a stuck disk cannot mute it."""

import asyncio
import logging
import shutil
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from functools import partial

from monitor.alarms import (
    Board,
    Change,
    Moment,
    Observed,
    Override,
    RecentStress,
    Rules,
    StressPiece,
)
from monitor.codec import clone
from monitor.config import GaugeConfig, MotionConfig, ShipConfig
from monitor.errors import InputError
from monitor.onboard.reference_clock import ReferenceClock
from monitor.onboard.worker import STORAGE_ERRORS, Worker
from monitor.results import CLOCK_TOLERANCE_S, Correction, CurrentConditions, Totals
from monitor.store import Author, Store, add_to_audit, load_board, save_board, transaction
from monitor.text import printable

log = logging.getLogger(__name__)

_ROUND_S = 1.0
_SAVING_S = 2.0
_MOST_UNSAVED = 10_000
_AuditLine = tuple[Correction, Author]


def _sensors(config: ShipConfig) -> list[GaugeConfig | MotionConfig]:
    return [*config.gauge, *config.motion]


class AlarmService:
    def __init__(
        self,
        config: ShipConfig,
        store: Store,
        worker: Worker,
        totals: Callable[[], Totals],
        announce: Callable[[Change], None],
        reference: ReferenceClock,
    ) -> None:
        self._config, self._store, self._worker = config, store, worker
        self._totals, self._announce, self._reference = totals, announce, reference
        self._rules = Rules(config)
        self._free_mb: float | None = None
        self._started = time.monotonic()
        self._unsaved: list[Change] = []
        self._unaudited: list[_AuditLine] = []
        self._saving: asyncio.Task[None] | None = None
        self._changed = asyncio.Event()
        self.present = CurrentConditions()
        self._sensors = store.corrections
        self.board = Board()
        self.conflict: Callable[[], str | None] = lambda: None
        self.link_problems: Callable[[], list[str]] = list
        # The gauges', and then the motions'.
        self.recent_stress = {each.id: RecentStress() for each in _sensors(config)}
        # Grows with every change that a display should show at once.
        self.revision = 0

    async def prepare(self) -> None:
        """Samples that were recorded just before a kill, but never judged, are judged now."""
        self.board = await self._worker.call(lambda: load_board(self._store.database))
        self.present = self._totals().present
        judged_until = self.board.judged_until
        if (judged_until or 0.0) > (self._totals().time or 0.0) + CLOCK_TOLERANCE_S:
            judged_until = None  # that was under a clock that has gone back since
        for counted in self._store.take_recovered():
            if recent := self.recent_stress.get(counted.gauge):
                judged = judged_until is not None and counted.end <= judged_until + 1e-3
                recent.add([StressPiece.of(counted)], None, judged=judged)
        self._report(self.board.keep_only(self._rules.configured, self._moment()))
        self._judge(peaks=True)

    def use(self, config: ShipConfig) -> None:
        """The same gauges, under other names."""
        ids = (each.id for each in _sensors(config))
        self.recent_stress = dict(zip(ids, self.recent_stress.values(), strict=True))
        self._config, self._rules = config, Rules(config)
        self._report(self.board.keep_only(self._rules.configured, self._moment()))

    @property
    def in_harbour(self) -> bool:
        return self.board.in_harbour(self.present)

    @property
    def record_time(self) -> float | None:
        every, clock = [self.recent_stress[g.id] for g in self._config.gauge], time.monotonic()
        times = (recent.time for recent in [r for r in every if r.is_fresh(clock)] or every)
        return max((each for each in times if each is not None), default=self._totals().time)

    def see(self, pieces: Iterable[StressPiece], present: CurrentConditions) -> None:
        """The fast path: straight after a round of messages, before they are committed."""
        self.present, clock = present, time.monotonic()
        by_gauge = defaultdict(list)
        for piece in pieces:
            by_gauge[piece.tail.gauge].append(piece)
        for name, own in by_gauge.items():
            if recent := self.recent_stress.get(name):
                recent.add(own, clock)
        # Cargo work moves the mean, and so does a new sensor.
        if self._sensors != (corrections := self._store.corrections) or self.in_harbour:
            self._sensors = corrections
            for recent in self.recent_stress.values():
                recent.restart_baseline()
        if by_gauge:
            self._judge(peaks=True)

    async def run(self) -> None:
        asking = None
        while True:
            # A dead disk may never answer, and the alarms must go on.
            asking = asking or asyncio.create_task(asyncio.to_thread(self._measure_disk))
            await asyncio.sleep(_ROUND_S)
            if asking.done():
                self._free_mb, asking = asking.result(), None
            for recent in self.recent_stress.values():
                recent.follow_arrivals(time.monotonic())
            self._judge(peaks=True)
            self._judge(peaks=False)
            self._start_saving()

    def observed(self) -> Observed:
        ship = self._config, self.recent_stress, self._totals(), self.in_harbour
        machine = self._worker.problem, self._free_mb, self._reference.offset_s()
        return Observed(
            *ship, time.monotonic(), self._started, *machine, self.conflict(), self.link_problems()
        )

    async def changed(self, revision: int, timeout_s: float) -> None:
        """Wait until there is something newer than `revision`, or the time is up."""
        if revision == self.revision:
            with suppress(TimeoutError):
                async with asyncio.timeout(timeout_s):
                    await self._changed.wait()

    async def acknowledge(self, ids: Collection[int], user: str | None, note: str | None) -> None:
        self._report(self.board.acknowledge(ids, self._moment(user, note)))
        await self.saved()

    async def silence(
        self, ids: Collection[int], for_s: float, user: str | None, note: str | None
    ) -> None:
        self._report(self.board.silence(ids, for_s, self._moment(user, note)))
        await self.saved()

    async def choose_limits(self, in_harbour: bool, user: str | None, note: str | None) -> None:
        if in_harbour and self.present.under_way:
            raise InputError("the ship is under way, so the sea limits hold")
        if in_harbour != self.in_harbour:
            self.board.override = Override(in_harbour)
            detail = f"the {'harbour' if in_harbour else 'sea'} limits were chosen by hand"
            author = Author(note, user or "display")
            self._unaudited.append((Correction("limits", None, detail), author))
            self._wake()
            await self.saved()

    async def saved(self) -> None:
        """With a full disk the board still works, and is saved when it can be."""
        if self._saving:
            await asyncio.wait([self._saving], timeout=_SAVING_S)

    def _moment(self, user: str | None = None, note: str | None = None) -> Moment:
        return Moment(time.time(), self.record_time, user, note)

    def _judge(self, *, peaks: bool) -> None:
        findings = self._rules.findings(self.observed(), peaks=peaks)
        self._report(self.board.judge(findings, self._moment()))

    def _report(self, changes: list[Change]) -> None:
        for change in changes:
            alarm = change.alarm
            line = f"{alarm.level} {change.event}: {alarm.gauge or 'ship'}: {alarm.text}"
            log.info("%s", printable(line))
            self._announce(change)
        if changes:
            self._unsaved += changes
            self._wake()

    def _wake(self) -> None:
        self.revision += 1
        self._changed.set()
        self._changed = asyncio.Event()
        self._start_saving()

    def _start_saving(self) -> None:
        if (self._unsaved or self._unaudited) and (self._saving is None or self._saving.done()):
            del self._unsaved[:-_MOST_UNSAVED]
            self._saving = asyncio.create_task(self._save())

    async def _save(self) -> None:
        def write(board: Board, changes: list[Change], lines: list[_AuditLine]) -> None:
            with transaction(database := self._store.database):
                save_board(database, board, changes)
                for line, author in lines:
                    add_to_audit(database, [line], author, self._store.engine.now)

        with suppress(*STORAGE_ERRORS):  # the next round tries again
            while self._unsaved or self._unaudited:
                board, changes, lines = clone(self.board), [*self._unsaved], [*self._unaudited]
                await self._worker.call(partial(write, board, changes, lines))
                del self._unsaved[: len(changes)], self._unaudited[: len(lines)]

    def _measure_disk(self) -> float | None:
        try:
            return shutil.disk_usage(self._store.folder).free / 1e6
        except OSError:
            return None
