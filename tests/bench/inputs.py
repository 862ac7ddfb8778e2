"""What other makers' formats cost, from a message's bytes to the journal and the engine."""

import json
import time

import numpy as np

from tests import equipment
from tests.bench.measuring import Row
from tests.equipment import CSIJSON, JSON, SPARKPLUG, Aboard, birth, gauge, metric, payload
from tests.signals import T0, hull_stress

GAUGES, RATE_HZ, SECONDS = 16, 25, 120
NAMES = [f"g{n}" for n in range(GAUGES)]
NDATA = "spBv1.0/ship/NDATA/a"


def formats(times, values):
    """Each gives the messages of one second."""

    def arrays(second):
        metrics = (metric(n + 1, times[0], own) for n, own in enumerate(values))
        yield NDATA, payload(second + 1, *metrics)

    def singles(second):
        for i, at in enumerate(times):
            metrics = (metric(n + 1, at, own[i]) for n, own in enumerate(values))
            yield NDATA, payload(second * RATE_HZ + i + 1, *metrics)

    def table(_):
        columns = dict(zip(NAMES, values.tolist(), strict=True))
        yield "cs/1/data", json.dumps(equipment.csijson(times, **columns)).encode()

    def rows(_):
        for at, row in zip(times, values.T.tolist(), strict=True):
            yield "plc/a", json.dumps({"time": at, **dict(zip(NAMES, row, strict=True))}).encode()

    return {
        "Sparkplug B, as arrays": arrays,
        "Sparkplug B, one sample a message": singles,
        "CSIJSON": table,
        "JSON, one sample a message": rows,
    }


def run(folder, _):
    stress = np.array([hull_stress(SECONDS, RATE_HZ, seed) for seed in range(GAUGES)])
    config = SPARKPLUG + CSIJSON + JSON + "".join(gauge(name, RATE_HZ, "") for name in NAMES)
    for number, name in enumerate(formats([], [])):
        with Aboard(folder / str(number), config) as ship:
            ship.send("spBv1.0/ship/NBIRTH/a", birth(*NAMES, kind=10 if number else 31))
            used_s = []
            for second, values in enumerate(np.split(stress, SECONDS, axis=1)):
                times = (T0 + second + np.arange(RATE_HZ) / RATE_HZ).tolist()
                messages, started = [*formats(times, values)[name](second)], time.process_time()
                for count, message in enumerate(messages, 1):
                    ship.send(*message)
                    if count % 7 == 0 or count == len(messages):  # as often as in real time
                        ship.commit()
                used_s.append(time.process_time() - started)
            assert ship.totals().gauges["g0"].samples == SECONDS * RATE_HZ
        yield Row(
            f"16 gauges at 25 Hz: {name}", f"{np.median(used_s):.1%} of a core".replace("%", " %")
        )
