"""The embedded broker, for a first try and for tests of a logger. It keeps nothing on disk."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from iotcore import Broker

from monitor.config import Address
from monitor.errors import InputError
from monitor.instruments import MAX_PAYLOAD_BYTES

log = logging.getLogger(__name__)


@asynccontextmanager
async def embedded_broker(listen: Address) -> AsyncIterator[Broker]:
    host = "127.0.0.1" if listen.host == "localhost" else listen.host
    try:
        # Room above the monitor's own limit, so that an oversize message is counted as such.
        broker = Broker(listen.port, host, max_payload_size=2 * MAX_PAYLOAD_BYTES)
        await asyncio.to_thread(broker.start)
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(
            f"the embedded broker cannot listen on {listen}: {error}. If a broker runs there "
            f'already, set mqtt.url = "mqtt://{listen}"; otherwise change mqtt.listen'
        ) from None
    try:
        yield broker
    finally:
        await asyncio.to_thread(broker.stop)


async def keep_running(broker: Broker) -> None:
    while True:
        await asyncio.sleep(1)
        if not broker.is_running:
            log.error("the embedded broker has stopped, and is being started again")
            await asyncio.to_thread(broker.start)
