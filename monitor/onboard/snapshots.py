"""The totals, worked out only when someone asks and something has changed."""

import asyncio
import math
import time
from collections import deque
from collections.abc import Callable
from contextlib import closing

from monitor.engine import Engine
from monitor.errors import InputError
from monitor.onboard.worker import STORAGE_ERRORS, Worker
from monitor.reports import GapEstimator
from monitor.results import Totals
from monitor.store import Store, View


class Snapshots:
    def __init__(
        self, store: Store, worker: Worker, gaps: GapEstimator, renewed: Callable[[Engine], None]
    ) -> None:
        self._store, self._worker, self._gaps, self._renewed = store, worker, gaps, renewed
        self._refreshing: asyncio.Task[None] | None = None
        self.revision, self.made_at = -1, -math.inf
        self.latest: Totals
        self._costs_s = deque([0.0], maxlen=3)

    @property
    def cost_s(self) -> float:
        """The least of the last few, as one may have waited for the store or the compiler."""
        return min(self._costs_s)

    async def current(self) -> Totals:
        """With everything that was counted before this call. Callers share the work."""
        wanted = self._store.revision
        while self.revision < wanted:
            if self._refreshing is None or self._refreshing.done():
                self._refreshing = asyncio.create_task(self._refresh())
            await asyncio.shield(self._refreshing)
        return self.latest

    async def _refresh(self) -> None:
        started = time.monotonic()
        store, call = self._store, self._worker.call
        try:
            revision, view = await call(lambda: (store.revision, store.detached_view()))
            preview, self.latest = view.engine, await asyncio.to_thread(self._totals, view)
        except (*STORAGE_ERRORS, InputError):  # only the estimates need the store
            revision, preview = await call(lambda: (store.revision, store.engine.preview()))
            self.latest = await asyncio.to_thread(self._gaps.without_store, preview)
        self.revision, self.made_at = revision, time.monotonic()
        self._renewed(preview)
        self._costs_s.append(time.monotonic() - started)

    def _totals(self, view: View) -> Totals:
        with closing(view.database):
            return self._gaps.of_store(view)
