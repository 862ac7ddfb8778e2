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
    port[:8000] = port[:8000].clip(-220, 200)
    starboard[3000:] -= 200
    port[[2826, 2827, 9000]] += 3000
    port[5000:5400] = np.nan
    starboard[12_000:12_500] = starboard[12_000]
    starboard[[15_000, 15_500]] = -9999, 1e6
    port[1000:1030] += np.random.default_rng(0).normal(0, 2000, 30)
    port[7000:7006] = 0
    port[16_000:17_000] += 1500
    starboard[8000:8040] += 150 * np.exp(-np.arange(40) / 4) * np.cos(2 * np.arange(40))
    starboard[10_000:10_020] = 400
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


TROUBLE = [10, 1000, 1030, 2828, 3000, 3150, 5000, 7000, 8000, 9000, 10_010, 11_828, 12_150]
TROUBLE += [15_000, 16_000, 16_150, 17_000]
near_trouble = st.builds(int.__add__, st.sampled_from(TROUBLE), st.integers(-9, 9))


def test_the_recording_has_each_fault():
    faults = whole()["gauges"]["mean"]["faults"]
    assert [name for name, count in faults.items() if not count] == ["stray_time"]
    assert faults["offset_jump"] == 3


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
