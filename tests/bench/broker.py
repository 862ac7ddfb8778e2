"""Through Mosquitto until committed and acknowledged. Broker and publisher share the two cores."""

from functools import partial
from statistics import median

from monitor.instruments.publishing import to_payload
from monitor.results.messages import StrainBatch
from tests.bench.counting import pylife
from tests.bench.measuring import QUEUEING, RATE_HZ, Row, gauges, seconds
from tests.parts import A, Logger, Monitor, Mosquitto
from tests.signals import T0, close, hull_stress

GAUGES, ROUNDS = 16, 5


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


def run(folder, stack):
    broker = stack.enter_context(Mosquitto(folder / "broker", QUEUEING))
    for form, batch_s, target in (("JSON", 60, 2), ("CBOR", 60, 5), ("JSON", 1, 0), ("CBOR", 1, 0)):
        vessel, length_s = f"{form}-{batch_s}", 30_000 if target else 2000
        stress = hull_stress(ROUNDS * length_s, RATE_HZ).round(3)
        messages = payloads(stress, RATE_HZ, GAUGES, batch_s, binary=form == "CBOR")
        with (
            Monitor(folder / vessel, broker, gauges(GAUGES), vessel=vessel) as monitor,
            Logger(broker.port, vessel) as logger,
        ):
            monitor.wait_ready()
            logger.listen("synced")
            each = len(messages) // ROUNDS
            rounds = [
                seconds(
                    partial(publish_all, logger, messages[n * each : (n + 1) * each], f"round {n}")
                )
                for n in range(ROUNDS)
            ]
            assert monitor.damage(gauge="g0") == close(pylife([stress]) / A, 1e-6)
        rate = GAUGES * RATE_HZ * length_s / median(rounds) / 1e6
        measure = f"Through Mosquitto as {form}: 16 gauges at 25 Hz, batches of {batch_s} s"
        yield Row(
            measure, f"{rate:.2g} million/s", f"{target} million/s" * bool(target), rate >= target
        )
