"""What both services stand on: a port, the embedded broker if they need it, and a task group."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import AsyncExitStack, asynccontextmanager

from fastapi import FastAPI

from monitor.config.network import BrokerConfig, HttpConfig
from monitor.mqtt.embedded import embedded_broker, keep_running
from monitor.web.server import listen, serve

log = logging.getLogger(__name__)


@asynccontextmanager
async def hosting(
    mqtt: BrokerConfig, http: HttpConfig, app: FastAPI
) -> AsyncIterator[tuple[AsyncExitStack, Callable[..., None]]]:
    """Gives the stack, and a way to start tasks on it. They are cancelled in reverse order."""
    async with AsyncExitStack() as stack:
        listener, broker = stack.enter_context(listen(http.listen)), None
        if mqtt.url is None:
            broker = await stack.enter_async_context(embedded_broker(mqtt.listen))
            log.info("started the embedded broker on %s", mqtt.listen)
        group = await stack.enter_async_context(asyncio.TaskGroup())

        def start(*jobs: Coroutine[None, None, None]) -> None:
            for job in jobs:
                stack.callback(group.create_task(job).cancel)

        start(serve(app, listener), *([keep_running(broker)] if broker else []))
        yield stack, start
