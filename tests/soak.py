"""A fault campaign: `make soak`, or a short one from the tests.

A logger that never repeats what the broker has acknowledged sends a known signal, with duplicates,
disorder and a wrong clock. Most of its sensors have a fault. Meanwhile the monitor is killed, its
disk fails and the broker is restarted, at random moments.
"""

import json
import os
import random
import sys
import tempfile
import threading
import time
import traceback
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from monitor.instruments.publishing import to_payload
from monitor.results.messages import StrainBatch
from simulator.faults import Injector
from simulator.schedule import in_batches
from tests.parts import GAUGE, NO_BYTECODE, A, Logger, Monitor, Mosquitto, until
from tests.signals import T0, assert_same, band, cubes, everything, finished

RATE_HZ, BATCH = 10, 20
BATCHES_PER_KILL = 400
# `make soak` shares its kills among these campaigns.
SEEDS = 1, 2, 3, 4
SENSORS = {
    "deck": [],
    "wild": ["spike", "burst", "plateau", "zeros", "sentinel", "out-of-range", "offset-jump"],
    "clipped": ["clipping"],
    "loose": ["debond"],
    "out": ["outage"],
    "coarse": ["coarse"],
}
GAUGES = "".join(GAUGE.replace("deck", name) for name in (*SENSORS, "slow"))


@dataclass
class Outcome:
    kills: int
    broker_restarts: int
    disk_faults: int
    samples: int
    duplicate_samples: int
    blocks: int
    # For each gauge: the measured and estimated damage over the truth, less one; and its warnings.
    errors: dict[str, float]
    warnings: dict[str, list[str]]


def spoiled(batch, faults, batch_s, seed):
    schedule = Injector(seed).spoil(in_batches([batch], batch_s), faults, stream=False)
    return [due.message for due in schedule]


def logged(stress, seed):
    """Each batch with its true time. The slow gauge has a logger of its own."""
    sound, channels = StrainBatch(T0 + 900, RATE_HZ, {"deck": stress}), {}
    for number, (name, faults) in enumerate(SENSORS.items()):
        parts = spoiled(sound, faults, 300, seed + number)
        channels[name] = np.concatenate([part.channels["deck"] for part in parts])
    whole, batch_s = replace(sound, channels=channels), BATCH / RATE_HZ
    parts = spoiled(whole, ["year-ahead", "hours-ahead", "hour-ahead"], batch_s, seed)
    first, last = round(3900 / batch_s), round(min(7000, whole.end - whole.time - 300) / batch_s)
    parts[first:last] = spoiled(
        whole.cut(first * BATCH, last * BATCH), ["clock-reset"], batch_s, seed
    )
    slow = spoiled(StrainBatch(whole.time, 1, {"slow": stress[::RATE_HZ]}), [], 60, seed)
    return [(whole.time + part.index / RATE_HZ, part) for part in parts], [
        (part.end, part) for part in slow
    ]


def wait_until_counted(monitor, logger, number):
    """A monitor that is only ready is still loading its kernels, and a kill then tests little."""
    monitor.wait_ready()
    until(logger.client.is_connected, "the broker")
    logger.listen("synced")
    logger.sync(str(number))


def campaign(folder, kills, seed=1):
    rng = random.Random(seed)
    seconds = kills * BATCHES_PER_KILL * BATCH // RATE_HZ
    # The hull is a very long one, whose mode lies at the default cut-off.
    stress = band(seconds, RATE_HZ, seed=seed) + band(seconds, RATE_HZ, 0.41, 0.43, 4, seed + 1)
    stress += np.random.default_rng(seed).normal(0, 0.2, len(stress))
    stress += 60 + 50 * np.sin(np.arange(len(stress)) / 9e4)
    parts, slow = logged(stress, seed)
    timed = parts + slow + rng.sample(parts, len(parts) // 10)
    sent = [part for _, part in sorted(timed, key=lambda each: each[0] + rng.uniform(0, 10))]
    rounds = np.array_split(np.arange(len(sent)), kills)

    restarts = disk_faults = 0
    with (
        Mosquitto(folder / "broker", "allow_anonymous true\nmax_queued_messages 0") as broker,
        Monitor(folder / "ship", broker, GAUGES, more="[store]\njournal_mb = 2") as monitor,
    ):
        monitor.wait_ready()
        monitor.environment = NO_BYTECODE
        with Logger(broker.port, prepare=lambda c: c.reconnect_delay_set(0.1, 0.5)) as logger:
            for number, chosen in enumerate(rounds):

                def publish(chosen=chosen):
                    for i in chosen:
                        logger.send(*to_payload(sent[i], binary=bool(i % 2)))

                if number % 5 != 4:  # otherwise the kill falls in the start or the backlog
                    wait_until_counted(monitor, logger, number)
                else:
                    time.sleep(rng.uniform(0, 3))
                if number % 10 == 2:
                    monitor.limit_files(1000)
                    disk_faults += 1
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
            wait_until_counted(monitor, logger, kills)
        status = json.loads(monitor.hullmon("status", "--json").stdout)
        assert "Traceback" not in monitor.log

    undisturbed, errors = everything(finished(sent, GAUGES)), {}
    truth, duplicates = cubes(stress), status["gauges"]["deck"]["duplicate_samples"]
    for name, gauge in status["gauges"].items():
        # Under a wrong clock, batches with no readings at all cannot be told from their repeats.
        ignored = {"duplicate_samples": 0}
        ignored |= {"invalid_samples": 0, "faults": 0} if name == "out" else {}
        assert_same(gauge | ignored, undisturbed["gauges"][name] | ignored, path=name)
        damage = gauge["damage"]["rainflow"] + gauge["gaps"]["estimated_damage"]
        errors[name] = float(damage * A / truth - 1)
    deck = status["gauges"]["deck"]
    assert (deck["samples"], deck["coverage"]) == (len(stress), 1)
    assert abs(errors["deck"]) < 1e-9 and abs(errors["wild"]) < 0.01
    assert max(abs(errors[name]) for name in ("loose", "out")) < 0.1
    warnings = {name: list(gauge["warnings"]) for name, gauge in status["gauges"].items()}
    assert (
        "cutoff" in warnings["deck"]
        and "clipped" in warnings["clipped"]
        and "rate" in warnings["slow"]
    )
    counts = len(stress), duplicates, status["blocks"]
    return Outcome(kills, restarts, disk_faults, *counts, errors, warnings)


def in_own_process(kills, seed):
    os.environ["PYTEST_XDIST_WORKER"] = f"gw{3 + seed}"  # for ports of its own
    with tempfile.TemporaryDirectory() as scratch:
        try:
            print(f"seed {seed}: {campaign(Path(scratch), kills, seed)}", flush=True)
        except Exception:  # the pool would show only the first failure, and only at the end
            print(f"seed {seed} FAILED: {traceback.format_exc()}", flush=True)
            raise


if __name__ == "__main__":
    all_kills = int(sys.argv[1]) if sys.argv[1:] else 1000
    with ProcessPoolExecutor(len(SEEDS)) as pool:
        list(pool.map(partial(in_own_process, all_kills // len(SEEDS)), SEEDS))
