"""UDP and TCP sockets for NMEA. Each is bound or connected only where the config says."""

import asyncio
import os
import socket
from contextlib import ExitStack

from monitor.config import Endpoint

_ANY = "0.0.0.0"
_BUFFER_BYTES = 4 * 2**20
_CONNECT_S = 5.0
# Enough for the routers within a ship's network.
_HOPS = 16
# A peer that has lost its power says nothing, and is found out within half a minute.
_KEEP_ALIVE = {
    socket.TCP_KEEPIDLE: 10,
    socket.TCP_KEEPINTVL: 5,
    socket.TCP_KEEPCNT: 3,
    socket.TCP_USER_TIMEOUT: 30_000,
}
# Without it, Linux hands over a group's datagrams from any network that anyone has joined it on.
_IP_MULTICAST_ALL = 49

Peer = tuple[object, ...]


async def _opened(endpoint: Endpoint, kind: socket.SocketKind) -> tuple[socket.socket, Peer]:
    found = await asyncio.get_running_loop().getaddrinfo(*endpoint.address, type=kind)
    family, _, _, _, address = min(found, key=lambda each: each[0] != socket.AF_INET)
    opened = socket.socket(family, kind)
    opened.setblocking(False)
    return opened, address


async def listening(endpoint: Endpoint, interface: str | None) -> socket.socket:
    """Only a group's port is shared: a second listener on any other would take its datagrams."""
    opened, address = await _opened(endpoint, socket.SOCK_DGRAM)
    with ExitStack() as on_failure:
        on_failure.enter_context(opened)
        opened.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        if endpoint.is_multicast:
            opened.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            opened.setsockopt(socket.IPPROTO_IP, _IP_MULTICAST_ALL, 0)
            joining = socket.inet_aton(endpoint.address.host) + socket.inet_aton(interface or _ANY)
            opened.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, joining)
        opened.bind(address)
        on_failure.pop_all()
    return opened


async def connected(endpoint: Endpoint, interface: str | None = None) -> socket.socket:
    """For sending datagrams, or for TCP."""
    is_tcp = endpoint.scheme == "tcp"
    opened, address = await _opened(endpoint, socket.SOCK_STREAM if is_tcp else socket.SOCK_DGRAM)
    with ExitStack() as on_failure:
        on_failure.enter_context(opened)
        if is_tcp:
            opened.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            for option, value in _KEEP_ALIVE.items():
                opened.setsockopt(socket.IPPROTO_TCP, option, value)
        elif endpoint.is_multicast:
            opened.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, _HOPS)
            opened.setsockopt(
                socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(interface or _ANY)
            )
        else:
            opened.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        async with asyncio.timeout(_CONNECT_S):
            await asyncio.get_running_loop().sock_connect(opened, address)
        on_failure.pop_all()
    return opened


def cause_of(error: OSError | UnicodeError) -> str:
    """asyncio words a failed connection in its own way, with the address in it."""
    if isinstance(error, OSError) and (error.errno or 0) > 0:
        return os.strerror(error.errno or 0)
    return getattr(error, "strerror", None) or str(error) or "no answer"
