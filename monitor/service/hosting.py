"""What both services stand on: a port, the embedded broker if they need it, and a task group."""

import asyncio
import logging
import socket
import ssl
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager, suppress
from ipaddress import ip_address

import uvicorn
from fastapi import FastAPI

from monitor.config import Address, BrokerConfig, HttpConfig
from monitor.errors import InputError
from monitor.service.embedded import embedded_broker, keep_running
from monitor.service.tls import serving_context

log = logging.getLogger(__name__)
_MOST_HEADER_BYTES = 2**16


@asynccontextmanager
async def host(
    mqtt: BrokerConfig, http: HttpConfig, app: FastAPI
) -> AsyncIterator[tuple[AsyncExitStack, Callable[..., None]]]:
    """Gives the stack, and a way to start tasks on it. They are cancelled in reverse order."""
    tls = serving_context(http)
    async with AsyncExitStack() as stack:
        listener, broker = stack.enter_context(listen(http.listen)), None
        if not (tls or ip_address(listener.getsockname()[0]).is_loopback) and http.read_token():
            log.warning(
                "the token crosses the network unencrypted; set http.cert_file and key_file"
            )
        if mqtt.url is None:
            broker = await stack.enter_async_context(embedded_broker(mqtt.listen))
            log.info("started the embedded broker on %s", mqtt.listen)
        group = await stack.enter_async_context(asyncio.TaskGroup())

        def start(*jobs: Coroutine[None, None, None]) -> None:
            for job in jobs:
                stack.callback(group.create_task(job).cancel)

        start(serve(app, listener, tls), *([keep_running(broker)] if broker else []))
        yield stack, start


def listen(address: Address) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        return socket.create_server(address, family=family)
    except OSError as error:
        cause = getattr(error.__context__ or error, "strerror", error)  # without the address again
        raise InputError(f"http.listen: cannot listen on {address}: {cause}") from None


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config) -> None:
        super().__init__(config)
        self.stopped = asyncio.Event()

    async def main_loop(self) -> None:
        """uvicorn's own wakes ten times a second. Only the date in its headers needs a tick."""
        while not self.stopped.is_set():
            await self.on_tick(0)
            with suppress(TimeoutError):
                async with asyncio.timeout(1):
                    await self.stopped.wait()

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # the service handles them, so that it can commit first


async def serve(app: FastAPI, listener: socket.socket, tls: ssl.SSLContext | None) -> None:
    """Until cancelled."""
    config = uvicorn.Config(
        app,
        lifespan="off",
        ws="none",
        http="h11",  # it limits a request's headers
        h11_max_incomplete_event_size=_MOST_HEADER_BYTES,
        log_config=None,
        log_level="error",
        access_log=False,
        proxy_headers=False,
        timeout_graceful_shutdown=1,
    )
    config.load()
    config.ssl = tls  # uvicorn would make its own from the files, and name no cause if that failed
    server = _Server(config)
    serving = asyncio.create_task(server.serve([listener]))
    try:
        await asyncio.shield(serving)
    finally:
        server.stopped.set()
        await serving
