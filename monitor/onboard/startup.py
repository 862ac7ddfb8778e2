"""Start the monitor's parts in order, and stop them in order."""

import asyncio
import logging
import signal
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, closing

from monitor.config import ShipConfig
from monitor.engine.settings import Settings
from monitor.mqtt.embedded import embedded_broker, keep_running
from monitor.onboard.service import Service
from monitor.onboard.worker import Worker
from monitor.store.writer import Store
from monitor.web.access import Access
from monitor.web.bridge import ship_app
from monitor.web.server import listen, serve

log = logging.getLogger(__name__)


def stop_signal() -> asyncio.Event:
    stopped = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stopped.set)
    return stopped


@asynccontextmanager
async def running(config: ShipConfig) -> AsyncIterator[Service]:
    """If one of the monitor's tasks fails, so does the body."""
    settings, access = Settings.from_config(config), Access.of(config.http)
    async with AsyncExitStack() as stack:
        worker = stack.enter_context(closing(Worker()))
        store = await worker.call(
            lambda: Store(config.store.path, config.store.journal_mb, settings)
        )
        stack.push_async_callback(worker.call, store.close)
        for change in await worker.call(lambda: store.configure(settings)):
            log.info("%s %s: %s", change.action, change.gauge or "ship", change.detail)
        service = Service(config, store, worker)
        await service.prepare()
        listener = stack.enter_context(listen(config.http.listen))
        broker = None
        if config.mqtt.url is None:
            broker = await stack.enter_async_context(embedded_broker(config.mqtt.listen))
            log.info("started the embedded broker on %s", config.mqtt.listen)

        group = await stack.enter_async_context(asyncio.TaskGroup())
        lasting = [service.connection.run(), serve(ship_app(service, access), listener)]
        for job in [*lasting, keep_running(broker)] if broker else lasting:
            stack.callback(group.create_task(job).cancel)
        stack.push_async_callback(service.sign_off)
        for job in (
            service.count(),
            service.report(),
            service.assessor.refresh(),
            service.lookout.keep_watch(),
        ):
            stack.callback(group.create_task(job).cancel)
        log.info("the display is at http://%s/", config.http.listen)
        yield service
