"""A service as a process: its signals, and its end if it hangs."""

import asyncio
import faulthandler
import gc
import logging
import os
import signal
import socket
import time
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager, suppress
from typing import TypeVar

from monitor.allocator import share_one_heap

log = logging.getLogger(__name__)

S = TypeVar("S")
# The shipped units give systemd's watchdog longer, so that the log gets each thread's position.
_END_S, _CHECK_S = 90.0, 5.0
_STANDARD_ERROR = 2


def stop_signal() -> asyncio.Event:
    stopped = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stopped.set)
    return stopped


def run_until_stopped(
    running: AbstractAsyncContextManager[S], hang: Callable[[S], str | None]
) -> None:
    """`hang` names the part of the service that has stopped working for good, if any."""

    async def run() -> None:
        stopped = stop_signal()
        async with running as service:
            gc.freeze()  # no cycle among the imported modules will ever be garbage
            await _watch(lambda: hang(service), stopped)

    share_one_heap()
    try:
        asyncio.run(run())
    finally:
        faulthandler.cancel_dump_traceback_later()


async def _watch(hang: Callable[[], str | None], stopped: asyncio.Event) -> None:
    """Docker restarts a container that ends, but not one that is unhealthy. So a hang ends it."""
    period_us = os.environ.get("WATCHDOG_USEC", "")
    watchdog_s = int(period_us) / 1e6 if period_us.isdecimal() else 0.0
    _notify(b"READY=1")
    hung_at = None
    while not stopped.is_set():
        _put_off_the_end()
        if (cause := hang()) is None:
            hung_at = None
            if watchdog_s:
                _notify(b"WATCHDOG=1")
        elif hung_at is None:
            hung_at = time.monotonic()
            log.error("%s; unless that clears, the service ends so that it can be restarted", cause)
        elif time.monotonic() - hung_at >= _END_S:
            faulthandler.dump_traceback(_STANDARD_ERROR)
            os._exit(1)  # an orderly end would wait for the part that hangs
        with suppress(TimeoutError):
            async with asyncio.timeout(min(watchdog_s / 4 or _CHECK_S, _CHECK_S)):
                await stopped.wait()


def _put_off_the_end() -> None:
    """For a hang of the event loop itself. This timer is a thread outside Python."""
    faulthandler.dump_traceback_later(_END_S, exit=True, file=_STANDARD_ERROR)


def _notify(state: bytes) -> None:
    """To systemd, if that has started the service."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as notices:
            notices.setblocking(False)
            notices.sendto(state, "\0" + address[1:] if address[0] == "@" else address)
