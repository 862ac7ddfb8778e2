"""Through Mosquitto until committed and acknowledged. Broker and publisher share the two cores."""

import time
from functools import partial
from statistics import median

from monitor.instruments.publishing import to_payload
from monitor.results.messages import StrainBatch
from tests.bench.counting import pylife
from tests.bench.measuring import QUEUEING, RATE_HZ, Row, gauges, seconds
from tests.parts import A, Logger, Monitor, Mosquitto
from tests.signals import T0, close, hull_stress

GAUGES, ROUNDS = 16, 3
# With the seconds in a batch and in a round, and the target in times real time.
CASES = (
    ("backlog", "JSON", 1, 21_600, 5000),
    ("backlog", "CBOR", 1, 21_600, 5000),
    ("flood", "JSON", 1, 10_800, 0),
    ("flood", "JSON", 60, 28_800, 5000),
    ("flood", "CBOR", 60, 28_800, 12_500),
)


def payloads(stress, rate_hz, count, batch_s, *, binary, start=T0):
    whole = StrainBatch(start, rate_hz, {f"g{n}": stress for n in range(count)})
    size = batch_s * rate_hz
    return [
        to_payload(whole.cut(at, at + size), binary=binary)[1] for at in range(0, len(stress), size)
    ]


def publish_all(logger, messages, token):
    for payload in messages:
        logger.client.publish(logger.prefix + "strain", payload, qos=1)
    logger.sync(token, timeout_s=600)


def backlog_s(monitor, logger, messages):
    """From the moment when a restarted service is ready, until it has committed them all."""
    monitor.stop()
    for payload in messages:
        sending = logger.client.publish(logger.prefix + "strain", payload, qos=1)
    sending.wait_for_publish(120)
    monitor.start()
    while monitor.get("/readyz")[0] != 200:
        time.sleep(0.02)
    return seconds(partial(logger.sync, f"backlog {time.time()}", timeout_s=600))


def flood_s(monitor, logger, messages):
    """While they are published as fast as can be."""
    return seconds(partial(publish_all, logger, messages, f"flood {time.time()}"))


def run(folder, stack):
    broker = stack.enter_context(Mosquitto(folder / "broker", QUEUEING))
    for number, (way, form, batch_s, length_s, target) in enumerate(CASES):
        vessel, stress = f"ship-{number}", hull_stress(ROUNDS * length_s, RATE_HZ).round(3)
        messages = payloads(stress, RATE_HZ, GAUGES, batch_s, binary=form == "CBOR")
        with (
            Monitor(folder / vessel, broker, gauges(GAUGES), vessel=vessel) as monitor,
            Logger(broker.port, vessel) as logger,
        ):
            monitor.wait_ready()
            logger.listen("synced")
            each, timed = len(messages) // ROUNDS, backlog_s if way == "backlog" else flood_s
            rounds = [timed(monitor, logger, messages[n * each :][:each]) for n in range(ROUNDS)]
            assert monitor.damage(gauge="g0") == close(pylife([stress]) / A, 1e-6)
        pace = length_s / median(rounds)
        yield Row(
            f"A {way} of {length_s / 3600:.0f} hours, in batches of {batch_s} s as {form}",
            f"{pace:,.0f} times real time, {pace * GAUGES * RATE_HZ / 1e6:.1f} million/s",
            f"{target:,} times" * bool(target),
            pace >= target,
        )
