"""The one thread that touches the store, so that the event loop never waits for disk or numbers."""

import asyncio
import logging
import math
import sqlite3
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from monitor.store import DamagedStore

log = logging.getLogger(__name__)

T = TypeVar("T")

STORAGE_ERRORS = (OSError, sqlite3.Error, DamagedStore)
_RETRY_S = 1.0
_STALLED_S = 30.0
# Longer than even a `recompute` of a whole life takes. Meanwhile the broker keeps the samples.
_HUNG_S = 1800.0


class Worker:
    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "store")
        self._error: str | None = None
        self._busy_since: float | None = None
        self._failed_at = -math.inf

    @property
    def problem(self) -> str | None:
        since = self._busy_since
        if since is not None and time.monotonic() - since > _STALLED_S:
            return f"the store has been busy for {time.monotonic() - since:.0f} s"
        return self._error

    def hang(self, round_at: float) -> str | None:
        """`round_at` is when the counting last came round. A write that fails is no hang."""
        since = min(self._busy_since or math.inf, max(round_at, self._failed_at))
        if (waited_s := time.monotonic() - since) > _HUNG_S:
            return f"the counting has been stuck for {waited_s:.0f} s"
        return None

    async def call(self, job: Callable[[], T]) -> T:
        def timed() -> T:
            self._busy_since = time.monotonic()
            try:
                return job()
            finally:
                self._busy_since = None

        return await asyncio.get_running_loop().run_in_executor(self._thread, timed)

    async def call_until_stored(self, job: Callable[[], T]) -> T:
        """Try until the storage lets it through. Meanwhile the fault shows as `problem`."""
        while True:
            try:
                result = await self.call(job)
            except STORAGE_ERRORS as error:
                problem = f"cannot write the store: {getattr(error, 'strerror', None) or error}"
                if problem != self._error:
                    log.error("%s; nothing is acknowledged until that clears", problem)
                self._error, self._failed_at = problem, time.monotonic()
                await asyncio.sleep(_RETRY_S)
            else:
                if self._error:
                    log.info("the store can be written again; counting resumes")
                self._error = None
                return result

    def close(self) -> None:
        self._thread.shutdown(wait=False)
