"""Start the monitor's parts in order, and stop them in order."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, closing

from monitor.allocator import release_memory
from monitor.config import Settings, ShipConfig
from monitor.onboard.routes import ship_app
from monitor.onboard.service import Service
from monitor.onboard.worker import Worker
from monitor.service import Access, host
from monitor.store import Store

log = logging.getLogger(__name__)
_RELEASE_S = 30.0


async def _keep_releasing_memory() -> None:
    while True:
        await asyncio.sleep(_RELEASE_S)
        await asyncio.to_thread(release_memory)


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
        async with host(config.mqtt, config.http, ship_app(service, access)) as (tasks, start):
            start(service.standby.connection.run(), service.connection.run())
            tasks.push_async_callback(service.sign_off)
            start(service.count(), service.stand_by(), service.report(), service.reader.refresh())
            start(service.alarm_service.run(), service.glance.advise(), _keep_releasing_memory())
            start(*(each.run() for each in (*service.receivers, service.vdr) if each))
            if service.uplink:
                start(service.uplink.connection.run(), service.uplink.run())
            log.info("the display is at %s://%s/", config.http.scheme, config.http.listen)
            yield service
