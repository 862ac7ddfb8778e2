"""Forecasts on a thread and a connection of their own, so that the counting never waits."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import closing
from typing import TypeVar

from monitor.allocator import release_memory
from monitor.config import ShipConfig
from monitor.engine import NAV_HOLDS_S
from monitor.onboard.worker import Worker
from monitor.reports import GapEstimator, Ship, outlooks
from monitor.results import ForecastSummary, aged
from monitor.store import Store, View

log = logging.getLogger(__name__)

T = TypeVar("T")
_PAUSE_S, _SHARE_OF_TIME = 2.0, 0.02


class RecordReader:
    def __init__(
        self, config: ShipConfig, store: Store, worker: Worker, quiet_s: Callable[[], float]
    ) -> None:
        self.config, self._store, self._worker, self._quiet_s = config, store, worker, quiet_s
        self.gaps = GapEstimator(config)
        self._one_at_a_time = asyncio.Lock()
        self.outlooks: dict[str, ForecastSummary] = {}

    async def read(self, job: Callable[[Ship, View], T]) -> T:
        def with_ship(view: View) -> T:
            ship = Ship.of_store(view, self.config, self.gaps)
            ship.totals = aged(ship.totals, self._quiet_s())
            ship.fix = None if self._quiet_s() > NAV_HOLDS_S else ship.fix
            return job(ship, view)

        return await self.read_store(with_ship)

    async def read_store(self, job: Callable[[View], T]) -> T:
        """For a job that needs neither the ship's history nor her totals."""

        def run(view: View) -> T:
            with closing(view.database):
                return job(view)

        async with self._one_at_a_time:
            view = await self._worker.call(self._store.detached_view)
            try:
                return await asyncio.to_thread(run, view)
            finally:
                await asyncio.to_thread(release_memory)

    async def refresh(self) -> None:
        """After each change to the record, as far as a small share of the time allows.

        A correction does not wait for that.
        """
        done = -1
        while True:
            started, corrections = time.monotonic(), self._store.corrections
            if done != (done := self._store.edition):
                try:
                    self.outlooks = await self.read(lambda ship, _: outlooks(ship))
                except Exception:  # a forecast must never stop the counting
                    log.exception("the forecasts could not be refreshed")
                    self.outlooks = {}
            due = time.monotonic() + min((time.monotonic() - started) / _SHARE_OF_TIME, 600)
            await asyncio.sleep(_PAUSE_S)
            while time.monotonic() < due and corrections == self._store.corrections:  # noqa: ASYNC110
                await asyncio.sleep(_PAUSE_S)
