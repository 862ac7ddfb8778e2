import asyncio

from monitor.config import BrokerConfig
from monitor.service import Connection, Session


def test_a_stop_is_not_lost_if_a_message_arrives_at_the_same_moment():
    async def is_cancelled(turns):
        connection = Connection(BrokerConfig(url="mqtt://127.0.0.1:1"), "id", ["t"], Session())
        receiving = asyncio.create_task(connection.receive(1, 30))
        await asyncio.sleep(0.01)
        connection._arrived.set()
        for _ in range(turns):
            await asyncio.sleep(0)
        asked = receiving.cancel()
        await asyncio.wait([receiving])
        return receiving.cancelled() == asked

    assert all(asyncio.run(is_cancelled(turns)) for turns in range(4))
