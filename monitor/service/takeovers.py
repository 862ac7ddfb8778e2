"""Notice that another client has this one's id, and take turns with it.

A broker gives an id to the client that came last. Mosquitto 2.0.11, and any broker under
MQTT 3.1.1, then hangs up on the other without a word, just as if it had been restarted or the link
had failed. But those would end every socket. So after a hang-up, an idle socket is kept beside the
next connection. It speaks no MQTT, as a broker may take its ids from the user names.
"""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress

from monitor.config import Address

# One takeover may be somebody trying a tool with our id.
_CONVINCING = 2
# Our own pause and the other's turn, with time to spare.
_REMEMBERED_TURNS = 3
_WATCHED_TURNS = 1.5
_GROWTH = 4
# A broker that stops does not close all its sockets in the same instant.
_CLOSING_S = 0.3
_SHORTEST_IDLE_S = 5.0


class IdleSocket:
    def __init__(self, address: Address) -> None:
        self._address = address
        self._writer: asyncio.StreamWriter | None = None
        self._keeping: asyncio.Task[bool] | None = None
        self._renew_until = 0.0

    def open(self, turn_s: float) -> None:
        self._renew_until = time.monotonic() + _WATCHED_TURNS * turn_s
        self._keeping = asyncio.create_task(self._keep())

    def close(self) -> None:
        if self._keeping:
            self._keeping.cancel()

    async def is_alive(self, timeout_s: float) -> bool:
        """A dead link may have told it nothing. So it is closed, and the broker must answer."""
        self._renew_until = 0.0
        if self._keeping and self._writer:
            await asyncio.wait([self._keeping], timeout=_CLOSING_S)
        if not (self._keeping and self._writer):
            return False
        with suppress(OSError):
            self._writer.write_eof()
            await asyncio.wait([self._keeping], timeout=timeout_s)
        return self._keeping.done() and self._keeping.result()

    async def _keep(self) -> bool:
        """Returns whether the broker closed it in good order, as it does with any silent socket."""
        while True:
            opened = time.monotonic()
            try:
                reader, self._writer = await asyncio.open_connection(*self._address)
                await reader.read(1)
            except OSError:
                return False
            finally:
                if self._writer:
                    self._writer.close()
                self._writer = None
            if not opened + _SHORTEST_IDLE_S < time.monotonic() < self._renew_until:
                return True
            await asyncio.sleep(_CLOSING_S)


class Takeovers:
    def __init__(self, turn_s: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._turn_s, self._clock = turn_s, clock
        self._count, self._forgotten_at = 0, 0.0
        self._least_pause_s = 0.0

    @property
    def are_going_on(self) -> bool:
        return self._count >= _CONVINCING and self._clock() < self._forgotten_at

    def note(self, connected_s: float, *, certain: bool) -> float:
        """Returns how long to stay away. Not `certain`, if a refused message could be the cause.

        The other client gets a longer turn than this one had, so that two of them soon have full
        turns. If it never gives way, the pauses grow all the same.
        """
        now = self._clock()
        if now >= self._forgotten_at:
            self._count, self._least_pause_s = 0, 0.0
        self._count += certain
        self._forgotten_at = now + _REMEMBERED_TURNS * self._turn_s
        if not self._count:
            return 0.0
        pause_s = min(max(_GROWTH * connected_s, self._least_pause_s), self._turn_s)
        self._least_pause_s = 2 * pause_s if connected_s < self._turn_s / 2 else 0.0
        return pause_s
