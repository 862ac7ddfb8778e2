"""Blocks for a ship with any number of independent gauges."""

import numpy as np

from monitor.results.messages import NavFix, StrainBatch, WaveReport
from tests.parts import GAUGE
from tests.signals import T0, band

RESPONSE = "wave_response = { heading_deg = [0, 180], mpa_per_m = [20, 15], includes_scf = 1 }\n"


def gauges(count, more=""):
    return "".join(GAUGE.replace("deck", f"frame_{n}") + RESPONSE + more for n in range(count))


def block(number, count, rate_hz=1, start=T0):
    rng, time = np.random.default_rng(number), start + 1800 * number
    hs_m = 3 + 2 * np.sin(number / 9) + rng.uniform(0, 0.3)
    yield NavFix(
        time, 48 + number / 977, -10 - number / 31, rng.uniform(14, 19), rng.uniform(260, 280)
    )
    yield WaveReport(time, hs_m, rng.uniform(8, 12), None, (rng.uniform(0, 60),), (1.0,))
    channels = {
        f"frame_{n}": 20
        + 3 * n
        + band(1800, rate_hz, std=rng.uniform(3, 5) * hs_m, seed=100 * number + n)
        for n in range(count)
    }
    yield StrainBatch(time, rate_hz, channels)
