"""Start the shore service's parts."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from monitor.config import ShoreConfig
from monitor.service import Access, host
from monitor.shore.routes import shore_app
from monitor.shore.service import Shore

log = logging.getLogger(__name__)


@asynccontextmanager
async def running_shore(config: ShoreConfig) -> AsyncIterator[Shore]:
    """If one of the service's tasks fails, so does the body."""
    access, shore = Access.of(config.http), Shore(config)
    async with host(config.mqtt, config.http, shore_app(shore, access)) as (_, start):
        start(_work(shore), shore.log_silence())
        log.info("the fleet page is at %s://%s/", config.http.scheme, config.http.listen)
        yield shore


async def _work(shore: Shore) -> None:
    """A receiver that subscribed without a database would take packets from those with one."""
    await shore.prepare()
    async with asyncio.TaskGroup() as group:
        for job in (shore.connection.run(), shore.receive(), shore.keep_fresh()):
            group.create_task(job)
