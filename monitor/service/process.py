"""A service as a process: its signals, and systemd's watchdog."""

import asyncio
import ctypes
import gc
import os
import signal
import socket
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager, suppress


def stop_signal() -> asyncio.Event:
    stopped = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stopped.set)
    return stopped


def run_until_stopped(service: AbstractAsyncContextManager[object]) -> None:
    async def run() -> None:
        stopped = stop_signal()
        async with service:
            gc.freeze()  # no cycle among the imported modules will ever be garbage
            await stopped.wait()

    asyncio.run(run())


def release_memory() -> None:
    """glibc keeps what a forecast has freed. Other C libraries have no such call, or no need."""
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).malloc_trim(0)


def _notify(state: bytes) -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as notices:
            notices.setblocking(False)
            notices.sendto(state, "\0" + address[1:] if address[0] == "@" else address)


async def feed_watchdog(is_alive: Callable[[], bool]) -> None:
    """A broker that is down or a full disk is no reason for a restart: only a hang is."""
    _notify(b"READY=1")
    period_us = os.environ.get("WATCHDOG_USEC", "")
    while period_us.isdecimal() and int(period_us):
        if is_alive():
            _notify(b"WATCHDOG=1")
        await asyncio.sleep(int(period_us) / 4e6)
