"""No result may depend on how the samples were cut, or on a save and load between the cuts."""

from functools import cache
from itertools import pairwise

import numpy as np
from hypothesis import given, settings, strategies as st

from monitor.engine.engine import Engine
from monitor.results.messages import ElevationBatch, NavFix, StrainBatch, WaveReport
from monitor.store.database import CHECKPOINT
from tests.signals import T0, assert_same, band, everything, finished, hull_stress, settings_for

CONFIG = """
[[gauge]]
id = "port"
unit = "microstrain"
scf = 1.7
sn_curve = "DNV-C203-2016/D/air"
wave_response = { heading_deg = [0, 180], mpa_per_m = [12, 9], includes_scf = 1 }
[[gauge]]
id = "starboard"
unit = "MPa"
sn_curve = { log_a = 12.76, m = 3 }
[[gauge]]
id = "mean"
combine = { port = 0.5, starboard = 0.5 }
sn_curve = { log_a = 14, m = 4 }
"""
RATE_HZ, SECONDS, START = 5, 4200, T0 + 1234.4
LENGTH = RATE_HZ * SECONDS


@cache
def recording():
    port, starboard = hull_stress(SECONDS, RATE_HZ) * 5, hull_stress(SECONDS, RATE_HZ, seed=7)
    port[[2826, 2827, 9000]] += 3000
    port[5000:5400] = np.nan
    starboard[12_000:12_500] = starboard[12_000]
    starboard[15_000] = -9999
    return StrainBatch(START, RATE_HZ, {"port": port, "starboard": starboard})


def messages(cuts):
    elevation = band(SECONDS, RATE_HZ, std=1)
    result = [WaveReport(START, 4.0, 9.0, None, (200.0,), (1.0,), "north")]
    result += [NavFix(START + t, 50.0, -20.0, 15 + t / 900, t / 30) for t in range(0, SECONDS, 200)]
    for start, stop in pairwise(sorted({0, *cuts, LENGTH})):
        result.append(recording().cut(start, stop))
        result.append(ElevationBatch(START + start / RATE_HZ, RATE_HZ, elevation[start:stop]))
    return sorted(result, key=lambda message: message.time)


@cache
def whole():
    return everything(finished(messages([]), CONFIG))


near_trouble = st.builds(
    int.__add__, st.sampled_from([10, 2828, 5000, 9000, 11_828, 12_150, 15_000]), st.integers(-9, 9)
)


@settings(max_examples=40)
@given(st.lists(st.integers(0, LENGTH) | near_trouble, max_size=40), st.sets(st.integers(0, 100)))
def test_results_do_not_depend_on_batches_or_on_saving(cuts, saves):
    engine = Engine.start(settings_for(CONFIG))
    for i, message in enumerate(messages(cuts)):
        engine.feed(message)
        if i in saves:
            engine.preview()
            engine = CHECKPOINT.read(CHECKPOINT.write(engine))
    engine.finish()
    assert_same(everything(engine), whole())


def test_sample_by_sample():
    assert_same(everything(finished(messages(range(LENGTH)), CONFIG)), whole())
