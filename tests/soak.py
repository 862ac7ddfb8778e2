"""A fault campaign: `make soak`, or a short one from the tests.

A logger that never repeats what the broker has acknowledged sends a known signal, with duplicates
and disorder, while the monitor is killed and the broker restarted at random moments.
"""

import json
import random
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from monitor.instruments.publishing import to_payload
from monitor.results.messages import StrainBatch
from tests.parts import GAUGE, A, Logger, Monitor, Mosquitto, until
from tests.signals import T0, assert_same, cubes, everything, finished, hull_stress

RATE_HZ, BATCH = 10, 20
BATCHES_PER_KILL = 400
GAUGES = GAUGE + GAUGE.replace("deck", "keel")


@dataclass
class Outcome:
    kills: int
    broker_restarts: int
    samples: int
    duplicate_samples: int
    blocks: int
    relative_error: float


def campaign(folder, kills, seed=1):
    rng = random.Random(seed)
    seconds = kills * BATCHES_PER_KILL * BATCH // RATE_HZ
    stress = hull_stress(seconds, RATE_HZ, seed) + 50 * np.sin(np.arange(seconds * RATE_HZ) / 9e4)
    whole = StrainBatch(T0 + 900, RATE_HZ, {"deck": stress, "keel": -0.5 * stress})
    parts = [whole.cut(start, start + BATCH) for start in range(0, whole.length, BATCH)]
    sent = parts + rng.sample(parts, len(parts) // 10)
    sent.sort(key=lambda part: part.time + rng.uniform(0, 10))
    rounds = np.array_split(np.arange(len(sent)), kills)

    restarts = 0
    with (
        Mosquitto(folder / "broker", "allow_anonymous true\nmax_queued_messages 0") as broker,
        Monitor(folder / "ship", broker, GAUGES, more="[store]\njournal_mb = 2") as monitor,
    ):
        monitor.wait_ready()
        with Logger(broker.port, prepare=lambda c: c.reconnect_delay_set(0.1, 0.5)) as logger:
            for number, chosen in enumerate(rounds):

                def publish(chosen=chosen):
                    for i in chosen:
                        logger.send(*to_payload(sent[i], binary=bool(i % 2)))

                if number % 5 != 4:  # otherwise the kill falls in the start or the recovery
                    monitor.wait_ready()
                else:
                    time.sleep(rng.uniform(0, 3))
                publishing = threading.Thread(target=publish)
                publishing.start()
                if number % 4 == 1:
                    time.sleep(rng.uniform(0, 0.1))
                    broker.stop()
                    broker.start()
                    restarts += 1
                time.sleep(rng.uniform(0, 0.4))
                monitor.kill()
                monitor.start()
                publishing.join()
            monitor.wait_ready()
            logger.listen("synced")
            logger.send("sync", {"token": "end"})
            logger.hear()
        until(lambda: monitor.accepted() == 2 * whole.length, "every sample")
        status = json.loads(monitor.hullmon("status", "--json").stdout)
        assert "Traceback" not in monitor.log

    undisturbed = everything(finished([whole], GAUGES))
    duplicates = status["gauges"]["deck"]["duplicate_samples"]
    for name, gauge in status["gauges"].items():
        assert_same(gauge | {"duplicate_samples": 0}, undisturbed["gauges"][name])
    error = abs(status["gauges"]["deck"]["damage"]["rainflow"] * A / cubes(stress) - 1)
    return Outcome(kills, restarts, whole.length, duplicates, status["blocks"], error)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        outcome = campaign(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 200)
    print(outcome)
    sys.exit(int(outcome.relative_error > 1e-9))
