"""A `Connection` on an event loop of its own, so that a test can wait for it as for a process."""

import asyncio
import threading
from contextlib import suppress

from monitor.config import BrokerConfig
from monitor.service import LEAST_WINDOW, Connection, Session, acknowledge
from tests.parts import until

PROTOCOLS = ["5", "3.1.1"]


class Brisk(Session):
    turn_s = 0.5


class Running:
    """`problems` has every change of `problem`, and `received` the payloads, up to `most`."""

    def __init__(self, port, protocol="auto", *, most=10**9, **session):
        config = BrokerConfig(url=f"mqtt://127.0.0.1:{port}", protocol=protocol)
        session = Brisk(**{"keepalive_s": 30, "longest_retry_s": 0.2} | session)
        self.connection = Connection(config, "id", ["hull/aurora/strain"], session)
        self.problems, self.received, self.most = [], [], most
        self._loop, self._stopped = asyncio.new_event_loop(), False
        self._thread = threading.Thread(target=self._loop.run_until_complete, args=[self._run()])

    async def _run(self):
        running = asyncio.create_task(self.connection.run())
        while not self._stopped and not running.done():
            if self.problems[-1:] != [problem := self.connection.problem]:
                self.problems.append(problem)
            wanted = min(LEAST_WINDOW, self.most - len(self.received))
            for delivery in await self.connection.receive(wanted, 0):
                self.received.append(delivery.payload)
                acknowledge([delivery])
            await asyncio.sleep(0.01)
        running.cancel()
        with suppress(asyncio.CancelledError):
            await running

    def publish(self, topic, payload, **options):
        async def publish():
            self.connection.publish(f"hull/aurora/{topic}", payload, **options)

        asyncio.run_coroutine_threadsafe(publish(), self._loop).result(30)

    def wait_for_connection(self, number=1):
        until(lambda: self.connection.connections >= number, f"connection {number}")

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stopped = True
        self._thread.join()
        self._loop.close()
