"""Lines of NMEA from one UDP port or TCP server, kept until they are taken."""

import asyncio
import logging
import re
import socket
import time
from collections import Counter, deque
from contextlib import suppress

from monitor.config import Endpoint, ShipConfig
from monitor.instruments import SENTENCE
from monitor.onboard import sockets
from monitor.service import Delivery

log = logging.getLogger(__name__)

MOST_WAITING, MOST_PER_S, LONGEST_LINE = 20_000, 1000, 4000
_TAKEN_AT_ONCE, _READ_BYTES, _MOST_SENDERS, _MOST_KINDS = 2000, 65_536, 64, 100
_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.2, 5.0
# A short break is no news. A server that says nothing for long may have forgotten the connection.
_BRIEF_S, _IDLE_S = 10.0, 60.0
_LINE_END = re.compile(rb"[\r\n]+")
_START, _END = re.compile(rb"[$!\\]|UdPbC"), re.compile(rb"[$!].*\*[0-9A-Fa-f]{2}$")


class Receiver:
    """It tries again for ever, as the ship's network may come up after the monitor."""

    def __init__(self, endpoint: Endpoint, interface: str | None = None) -> None:
        self.endpoint, self._interface = endpoint, interface
        self.socket: socket.socket | None = None
        self.failure: str | None = None
        # How many of each sentence have come, such as HEHDT.
        self.sentences: Counter[str] = Counter()
        self._lines: deque[Delivery] = deque()
        # Each sender's line that has not ended yet.
        self._unended: dict[object, bytes] = {}
        self._dropped, self._allowance = 0, float(MOST_WAITING)
        self._heard_at = self._allowed_at = self._worked_at = time.monotonic()

    def problem(self, silent_s: float) -> str | None:
        now = time.monotonic()
        if self.failure and now - self._worked_at > _BRIEF_S:
            return self.failure
        return (
            f"nothing is arriving from {self.endpoint}" if now - self._heard_at > silent_s else None
        )

    def take(self) -> list[Delivery]:
        return [self._lines.popleft() for _ in range(min(len(self._lines), _TAKEN_AT_ONCE))]

    def take_dropped(self) -> int:
        dropped, self._dropped = self._dropped, 0
        return dropped

    async def run(self, *, expects_lines: bool = True) -> None:
        is_tcp, wait_s = self.endpoint.scheme == "tcp", _FIRST_RETRY_S
        while True:
            started = time.monotonic()
            try:
                opening = sockets.connected if is_tcp else sockets.listening
                with await opening(self.endpoint, self._interface) as self.socket:
                    self.failure = None
                    await self._read(self.socket, _IDLE_S if is_tcp and expects_lines else None)
                cause = "the other end has closed the connection"
            except (OSError, UnicodeError) as error:
                cause = sockets.cause_of(error)
            if self.socket:
                self.socket, self._worked_at = None, time.monotonic()
            self._unended.clear()
            wait_s = (
                _FIRST_RETRY_S if self._heard_at > started else min(2 * wait_s, _LONGEST_RETRY_S)
            )
            self.failure = f"cannot {'reach' if is_tcp else 'listen on'} {self.endpoint}: {cause}"
            if wait_s <= 2 * _FIRST_RETRY_S:
                log.warning("%s; trying again", self.failure)
            await asyncio.sleep(wait_s)

    async def _read(self, opened: socket.socket, idle_s: float | None) -> None:
        loop = asyncio.get_running_loop()
        while True:
            async with asyncio.timeout(idle_s):
                content, sender = await loop.sock_recvfrom(opened, _READ_BYTES)
            if opened.type == socket.SOCK_STREAM:
                if not content:
                    return
                self._add(content, None)
                while self._room() < MOST_WAITING / 2:  # noqa: ASYNC110
                    await asyncio.sleep(0.1)  # the sender then waits, and nothing is dropped
            else:
                self._add(content, sender)
                with suppress(BlockingIOError):  # a burst must not overflow the system's buffer
                    for _ in range(_TAKEN_AT_ONCE // 10):
                        self._add(*opened.recvfrom(_READ_BYTES))
            await asyncio.sleep(0.0 if self._allowance >= 1 else 0.1)

    def _room(self) -> int:
        """For more lines, by the limits on their rate and on those that wait."""
        earlier, self._allowed_at = self._allowed_at, time.monotonic()
        gained = (self._allowed_at - earlier) * MOST_PER_S
        self._allowance = min(self._allowance + gained, MOST_WAITING)
        return int(min(self._allowance, MOST_WAITING - len(self._lines)))

    def _add(self, content: bytes, sender: object) -> None:
        """A serial server may split a line between datagrams, or leave out its end."""
        begun, is_datagram = self._unended.pop(sender, b""), sender is not None
        begun += (
            b"\n"
            if is_datagram
            and content.startswith((b"$", b"!", b"UdPbC"))
            and not begun.endswith(b"\\")
            else b""
        )
        *lines, rest = _LINE_END.split(begun + content)
        is_whole = _END.search(rest[-LONGEST_LINE // 20 :]) or (
            is_datagram and not _START.match(rest)
        )
        if is_whole or len(rest) > LONGEST_LINE or len(self._unended) >= _MOST_SENDERS:
            lines.append(rest)
        elif rest:
            self._unended[sender] = rest
        lines = [line for line in lines if line.strip(b" \t\0")]
        room = self._room()
        kept = [line for line in lines[:room] if len(line) <= LONGEST_LINE]
        self._allowance -= min(len(lines), room)
        self._dropped += len(lines) - len(kept)
        self._lines += (Delivery(str(self.endpoint), line) for line in kept)
        for line in kept:
            if found := SENTENCE.search(line.decode("latin-1")):
                self._heard_at, kind = time.monotonic(), found[1].partition(",")[0]
                if kind in self.sentences or len(self.sentences) < _MOST_KINDS:
                    self.sentences[kind] += 1


def receivers_of(config: ShipConfig) -> list[Receiver]:
    """One for each input over UDP or TCP."""
    return [Receiver(each.endpoint, each.interface) for each in config.input if each.endpoint]
