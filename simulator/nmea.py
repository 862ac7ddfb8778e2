"""Navigation as a GPS, a gyro and a speed log would send it, to the config's NMEA input."""

import asyncio
import socket
from contextlib import AsyncExitStack, suppress
from datetime import UTC, datetime
from itertools import count

from monitor.cli import say
from monitor.config import InputConfig
from monitor.errors import InputError
from monitor.instruments import sentence, time_field, with_header
from monitor.onboard import connected
from monitor.results import NavFix

# Half of what the monitor takes.
_LINES_PER_S = 500
_PATIENCE_S = 60.0


def _angle(degrees: float, digits: int, signs: str) -> tuple[str, str]:
    whole, rest = divmod(round(abs(degrees) * 600_000), 600_000)
    return f"{whole:0{digits}d}{rest / 10_000:07.4f}", signs[degrees < 0]


def sentences(fix: NavFix) -> list[str]:
    moment, clock = datetime.fromtimestamp(fix.time, UTC), time_field(fix.time)
    lines = [sentence("GPZDA", clock, f"{moment:%d}", f"{moment:%m}", moment.year, "00", "00")]
    if fix.lat is not None and fix.lon is not None:
        place = *_angle(fix.lat, 2, "NS"), *_angle((fix.lon + 180) % 360 - 180, 3, "EW")
        lines.append(sentence("GPGLL", *place, clock, "A", "A"))
    if fix.heading_deg is not None:
        lines.append(sentence("HETHS", f"{fix.heading_deg % 360:.2f}", "A"))
    if fix.speed_kn is not None:
        lines.append(
            sentence("VDVBW", f"{fix.speed_kn:.2f}", "0.00", "A", "", "", "V", "", "V", "", "V")
        )
    return lines


class NmeaSender:
    """It sends datagrams to where the monitor listens, or is the server that it connects to."""

    def __init__(self, source: InputConfig) -> None:
        assert source.endpoint
        self._endpoint, self._interface = source.endpoint, source.interface
        self._udp: socket.socket | None = None
        self._clients: asyncio.Queue[asyncio.StreamWriter] = asyncio.Queue()
        self._client: asyncio.StreamWriter | None = None
        self._numbers = count()

    async def open(self, stack: AsyncExitStack) -> None:
        if self._endpoint.scheme == "udp":
            self._udp = stack.enter_context(await connected(self._endpoint, self._interface))
            return
        server = await asyncio.start_server(
            lambda _, writer: self._clients.put_nowait(writer), *self._endpoint.address
        )
        stack.callback(server.close)
        stack.callback(lambda: self._client.close() if self._client else None)

    async def send(self, lines: list[str]) -> None:
        for line in lines:
            if self._udp:
                if self._endpoint.is_multicast:
                    line = with_header(line, f"{line[1:3]}0001", next(self._numbers))
                with suppress(ConnectionRefusedError):  # as at sea, nobody need be listening
                    self._udp.send(line.encode())
            else:
                (await self._monitor()).write(line.encode())
        await asyncio.sleep(len(lines) / _LINES_PER_S)

    async def _monitor(self) -> asyncio.StreamWriter:
        while self._client is None or self._client.is_closing() or not self._clients.empty():
            if self._clients.empty():
                say(f"waiting for the monitor to connect to {self._endpoint}")
            try:
                self._client = await asyncio.wait_for(self._clients.get(), _PATIENCE_S)
            except TimeoutError:
                raise InputError(f"no monitor has connected to {self._endpoint}") from None
        return self._client
