"""Who may read, and who may change something."""

import secrets
from collections.abc import Callable, Coroutine
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import ip_address
from typing import Self
from urllib.parse import urlsplit

from fastapi import HTTPException, Request, Response
from fastapi.routing import APIRoute
from starlette.types import Message

from monitor.config import HttpConfig

_FORWARDING = ("forwarded", "x-forwarded-for", "x-real-ip")


@dataclass(frozen=True)
class Body:
    name: str
    content_type: str
    most_bytes: int


JSON = Body("JSON", "application/json", 2**20)
FILES = Body("a form with files", "multipart/form-data", 512 * 2**20)


@dataclass(frozen=True)
class Access:
    token: str | None = None
    protect_reading: bool = False
    trust_loopback: bool = True

    @classmethod
    def of(cls, http: HttpConfig) -> Self:
        return cls(http.read_token(), http.protect_reading, http.trust_loopback)

    async def read(self, request: Request) -> None:
        if self.protect_reading:
            self._identify(request)

    def changing_route(self, body: Body = JSON) -> type[APIRoute]:
        """A dependency would come too late: FastAPI reads the whole body before it runs one."""
        check = self._check_change

        class ChangingRoute(APIRoute):
            def get_route_handler(self) -> Callable[[Request], Coroutine[None, None, Response]]:
                handle = super().get_route_handler()

                async def checked(request: Request) -> Response:
                    check(request, body)
                    return await handle(_with_limited_body(request, body.most_bytes))

                return checked

        return ChangingRoute

    def _check_change(self, request: Request, body: Body) -> None:
        """A form on another site can post text, but a browser names the origin of a script."""
        origin = request.headers.get("origin")
        elsewhere = origin is not None and origin.partition("://")[2] != request.headers.get("host")
        if elsewhere or request.headers.get("sec-fetch-site") in ("cross-site", "same-site"):
            raise HTTPException(403, "a page on another site cannot change anything here")
        self._identify(request)
        if request.headers.get("content-type", "").partition(";")[0].strip() != body.content_type:
            raise HTTPException(415, f"send {body.name}, with Content-Type: {body.content_type}")

    def _identify(self, request: Request) -> None:
        if self.trust_loopback and _is_local(request):
            return
        if self.token is None:
            raise HTTPException(403, "from another computer this needs a token: set http.token")
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not secrets.compare_digest(
            given.encode(), self.token.encode()
        ):
            raise HTTPException(401, "this needs the token", {"WWW-Authenticate": "Bearer"})


def _with_limited_body(request: Request, most_bytes: int) -> Request:
    """A body that comes in chunks does not state its length."""
    received = 0

    def check(size: int) -> None:
        if size > most_bytes:
            raise HTTPException(413, f"a request's body may have {most_bytes:,} bytes at most")

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        check(received)
        return message

    check(int(request.headers.get("content-length", 0)))
    return Request(request.scope, receive)


def _is_local(request: Request) -> bool:
    """By the name that was asked for, too: another site's name can be pointed at 127.0.0.1."""
    if request.client is None or any(header in request.headers for header in _FORWARDING):
        return False
    with suppress(ValueError):
        name = urlsplit(f"//{request.headers.get('host', '')}").hostname or ""
        return _is_loopback(request.client.host) and (name == "localhost" or _is_loopback(name))
    return False


def _is_loopback(host: str) -> bool:
    return ip_address(host.removeprefix("::ffff:")).is_loopback
