import asyncio
import signal
import subprocess
import time
from contextlib import asynccontextmanager

from monitor.config import BrokerConfig
from monitor.service import LEAST_WINDOW, WINDOW, Connection, Session, acknowledge
from tests.fleet import Satellite
from tests.parts import Logger, Mosquitto, program, until
from tests.service.connections import Running

BACKLOG = 2000
# Mosquitto looks for silent clients every five seconds.
PAST_THE_KEEP_ALIVE_S = 9


@asynccontextmanager
async def connected(broker):
    connection = Connection(
        BrokerConfig(url=broker.url), "id", ["hull/aurora/#"], Session(keepalive_s=2)
    )
    running = asyncio.create_task(connection.run())
    try:
        await asyncio.to_thread(until, lambda: connection.problem is None, "the subscription", 20)
        yield connection
    finally:
        running.cancel()
        await asyncio.wait([running])


async def take(connection, count):
    """Acknowledge messages until so many different ones have come. Returns their numbers."""
    numbers, deadline = [], time.monotonic() + 60
    while len(set(numbers)) < count:
        assert time.monotonic() < deadline, f"only {len(set(numbers))} messages came"
        for delivery in await connection.receive(min(LEAST_WINDOW, count - len(set(numbers))), 1):
            numbers.append(int(delivery.payload))
            acknowledge([delivery])
    return numbers


def test_a_backlog_that_is_counted_slowly_keeps_its_connection(stack, tmp_path):
    settings = "allow_anonymous true\nmax_queued_messages 0"
    broker = stack.enter_context(Mosquitto(tmp_path, settings))
    logger = stack.enter_context(Logger(broker.port))

    async def count():
        async with connected(broker):
            pass
        for number in range(BACKLOG):
            logger.send("strain", b"%20000d" % number)
        async with connected(broker) as connection:
            numbers = await take(connection, 200)
            await asyncio.sleep(PAST_THE_KEEP_ALIVE_S)
            read_ahead = len(connection._incoming._waiting)
            assert WINDOW < read_ahead < BACKLOG / 4  # the broker ignores the window
            assert "exceeded timeout" not in broker.log
            assert (connection.problem, connection.connections) == (None, 1)
        # What was not acknowledged comes again, ahead of the answer to the subscription.
        async with connected(broker) as connection:
            numbers += await take(connection, BACKLOG - 200)
            assert (connection.problem, connection.connections) == (None, 1)
        return numbers

    assert asyncio.run(count()) == list(range(BACKLOG))


def test_long_messages_are_taken_a_few_at_a_time(stack, broker):
    logger = stack.enter_context(Logger(broker.port))

    async def rounds():
        async with connected(broker) as connection:
            for number in range(8):
                logger.send("strain", b"%900000d" % number)
            await asyncio.to_thread(until, lambda: len(connection._incoming._waiting) == 8)
            taken = [await connection.receive(100, 1) for _ in range(3)]
            return [[int(each.payload) for each in deliveries] for deliveries in taken]

    assert asyncio.run(rounds()) == [[0, 1, 2], [3, 4, 5], [6, 7]]  # each stops once past 2 MB


def test_a_broker_that_hangs_is_noticed(broker):
    async def problem():
        async with connected(broker) as connection:
            broker.process.send_signal(signal.SIGSTOP)
            return await asyncio.to_thread(until, lambda: connection.problem)

    assert asyncio.run(problem()).startswith("connection lost")


def test_a_stop_is_not_lost_if_a_message_arrives_at_the_same_moment():
    async def is_cancelled(turns):
        connection = Connection(BrokerConfig(url="mqtt://127.0.0.1:1"), "id", ["t"], Session())
        receiving = asyncio.create_task(connection.receive(1, 30))
        await asyncio.sleep(0.01)
        connection._incoming._arrived.set()
        for _ in range(turns):
            await asyncio.sleep(0)
        asked = receiving.cancel()
        await asyncio.wait([receiving])
        return receiving.cancelled() == asked

    assert all(asyncio.run(is_cancelled(turns)) for turns in range(4))


def test_a_protocol_that_has_worked_is_kept_through_timeouts(broker, stack):
    link = stack.enter_context(Satellite(broker.port))
    client = stack.enter_context(Running(link.port, keepalive_s=1))
    client.wait_for_connection()
    link.swallowing = True
    until(lambda: link.swallowed.count(b"MQTT") >= 2, "the try after one that timed out")
    assert link.swallowed.count(b"MQTT\5") >= 2 and b"MQTT\4" not in link.swallowed


def test_a_message_with_properties_arrives_as_it_was_sent(broker):
    """Their length takes one, two and three bytes. The last message is longer than one read."""
    sent = [(b"", 0), (b"a", 5), (b"b" * 300, 200), (b"c" * 200_000, 20_000)]

    async def receive():
        async with connected(broker) as connection:
            for payload, size in sent:
                properties = ["-D", "publish", "user-property", "note", "x" * size] * bool(size)
                content = ["-s"] if payload else ["-n"]
                arguments = ["-p", str(broker.port), "-q", "1", "-V", "5", *content, *properties]
                publish = [program("mosquitto_pub"), "-t", "hull/aurora/stråin", *arguments]
                await asyncio.to_thread(subprocess.run, publish, input=payload, check=True)
            received = []
            while len(received) < len(sent):
                received += (more := await connection.receive(WINDOW, 30))
                assert more
            return [(each.topic, each.payload) for each in received]

    assert asyncio.run(receive()) == [("hull/aurora/stråin", payload) for payload, _ in sent]
