import math

import numpy as np
import pytest
from scipy import signal, stats

from monitor.results.messages import StrainBatch
from monitor.results.totals import aged
from monitor.utc import YEAR_S
from tests.parts import UNSCREENED, A
from tests.signals import (
    T0,
    band,
    band_fz,
    batches,
    blocks_of,
    close,
    cubes,
    deck,
    fed,
    finished,
    hull_stress,
    totals_of,
)

CURVE = "sn_curve = { log_a = 12.76, m = 3 }\n"


def gauge(name, more):
    return f'[[gauge]]\nid = "{name}"\n{CURVE}{more}\n'


@pytest.mark.parametrize(("unit", "per_mpa"), [("microstrain", 1 / 0.206), ("strain", 1 / 206e3)])
def test_strain_becomes_hot_spot_stress(unit, per_mpa):
    stress = hull_stress(600)
    totals = deck(batches(stress * per_mpa, 500), gauge("deck", f'unit = "{unit}"\nscf = 2.0'))
    assert totals.damage.rainflow == close(cubes(2 * stress) / A)
    assert totals.largest_seen.max == close(stress.max(), 0.1)


def test_blocks_add_up_and_the_residual_spans_them():
    stress = hull_stress(7200) + 80 * np.sin(np.linspace(0, 2 * np.pi, 72_000))
    engine = finished(batches(stress, 999, time=T0 + 600))
    blocks = blocks_of(engine)
    assert [block["start"][11:16] for block in blocks] == [
        "00:00",
        "00:30",
        "01:00",
        "01:30",
        "02:00",
    ]
    parts = [block["gauges"]["deck"] for block in blocks]
    assert [part["coverage"] for part in parts] == close([2 / 3, 1, 1, 1, 1 / 3])
    assert sum(part["damage"]["rainflow"] for part in parts) == close(cubes(stress) / A)


def test_open_block_is_in_the_totals():
    stress = hull_stress(100)
    totals = totals_of(fed(batches(stress, 10)).preview())
    assert totals.gauges["deck"].damage.rainflow == close(cubes(stress) / A)
    assert totals.blocks == 0


def test_block_statistics_agree_with_scipy():
    waves = band(3600, 10)
    stress = 50 + waves + 0.002 * waves**2
    block = blocks_of(finished(batches(stress, 777)))[1]["gauges"]["deck"]
    part = stress[18_000:]
    assert (block["mean_mpa"], block["min_mpa"], block["max_mpa"]) == close(
        (part.mean(), part.min(), part.max())
    )
    dynamic = signal.lfilter(*signal.butter(1, 0.001, "high", fs=10), stress - 50)[18_000:]
    assert (block["std_mpa"], block["skewness"], block["kurtosis"]) == close(
        (dynamic.std(), stats.skew(dynamic), stats.kurtosis(dynamic) + 3), 0.001
    )
    assert block["fz_hz"] == close(np.diff(part).std() * 10 / part.std() / (2 * np.pi), 0.005)
    assert block["stationary"]


def test_a_change_of_variance_is_flagged():
    stress = band(1800, 10) * np.repeat([1, 1, 2.5], 6000)
    assert blocks_of(finished(batches(stress, 600)))[0]["gauges"]["deck"]["changes"] == ["variance"]


@pytest.mark.parametrize("rate_hz", [2, 25])
def test_narrow_band_agrees_with_the_closed_form(rate_hz):
    seconds = 100 * 1800
    stress = band(seconds, rate_hz) + np.random.default_rng(1).normal(60, 0.2, seconds * rate_hz)
    damage = deck(batches(stress, 45_000, rate_hz)).damage
    closed_form = seconds * band_fz() * 100**3 * 2**-1.5 * math.gamma(2.5) / A
    assert damage.narrow_band == close(closed_form, 0.01)
    assert damage.wave < damage.narrow_band


def test_vibration_is_the_damage_that_the_waves_alone_do_not_do():
    waves = band(7200, 10)
    stress = waves + band(7200, 10, 0.6, 0.8, 4, seed=1)
    damage = deck(batches(stress, 1000)).damage
    assert damage.wave == close(cubes(waves) / A, 0.005)
    assert damage.vibration == close((cubes(stress) - cubes(waves)) / A, 0.02)


def test_a_rate_too_low_for_the_filter_gives_null():
    stress = band(3600, 0.5)
    damage = deck(batches(stress, 100, 0.5)).damage
    assert damage.rainflow == close(cubes(stress) / A)
    assert damage.vibration is damage.wave is damage.narrow_band is None


def test_gauges_at_their_own_rates():
    slow, fast = hull_stress(600, 5), hull_stress(600, 50, seed=2)
    messages = [StrainBatch(T0, 5, {"slow": slow}), StrainBatch(T0, 50, {"fast": fast})]
    config = gauge("slow", 'unit = "MPa"\nrate_hz = 5') + gauge("fast", 'unit = "MPa"')
    gauges = totals_of(finished(messages, config)).gauges
    assert gauges["slow"].damage.rainflow == close(cubes(slow) / A)
    assert gauges["fast"].damage.rainflow == close(cubes(fast) / A)


def test_a_ring_separates_bending_and_warping():
    vertical, horizontal, warping, axial = (hull_stress(300, seed=3 * i) for i in range(4))
    places = {"dp": (16, 12, 90), "ds": (-16, 12, -90), "bp": (14, -8, -60), "bs": (-14, -8, 60)}
    channels = {
        name: axial + vertical * z / 12 + horizontal * y / 16 + warping * omega / 90
        for name, (y, z, omega) in places.items()
    }
    config = "".join(
        gauge(name, f'unit = "MPa"\nsection = {{ y_m = {y}, z_m = {z}, warping_m2 = {omega} }}')
        for name, (y, z, omega) in places.items()
    )
    expected = {"vertical": vertical, "horizontal": horizontal, "warping": warping}
    ring = f"ring = {list(places)}\nsection = {{ y_m = 16, z_m = 12, warping_m2 = 90 }}\n"
    config += "".join(gauge(name, f'{ring}component = "{name}"') for name in expected)
    config += gauge("corner", "combine = { dp = 1.5, bs = -0.25 }")
    expected["corner"] = 1.5 * channels["dp"] - 0.25 * channels["bs"]
    gauges = totals_of(finished([StrainBatch(T0, 10, channels)], config)).gauges
    for name, stress in expected.items():
        assert gauges[name].damage.rainflow == close(cubes(stress) / A)


def test_life_figures_include_earlier_damage():
    stress = hull_stress(3600)
    measured = cubes(stress) / A
    totals = deck(batches(stress, 600), UNSCREENED + "prior_damage = 0.25")
    index = -math.log10(0.25 + measured) / math.sqrt(0.245)
    per_year = measured / 3600 * YEAR_S
    assert totals.damage.rainflow == close(measured)
    assert (totals.safety_index, totals.failure_probability) == close((index, stats.norm.sf(index)))
    assert totals.budget_ratio == close(per_year * 25)
    assert totals.remaining_life_years == close((0.75 - measured) / per_year)


def test_without_samples_nothing_is_known():
    totals = deck([])
    assert totals.health == "no_data"
    assert totals.damage.rainflow is totals.safety_index is totals.coverage is None


def test_stale_figures_are_withdrawn():
    totals = totals_of(finished(batches(hull_stress(1200), 600)))
    assert totals.gauges["deck"].next_hour.max > 0
    stale = aged(totals, 600).gauges["deck"]
    assert (stale.health, stale.next_hour.max, stale.still_water_mpa) == ("silent", None, None)
    assert stale.damage == totals.gauges["deck"].damage
