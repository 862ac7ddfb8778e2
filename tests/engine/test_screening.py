from functools import cache

import numpy as np
import pytest

from monitor.engine.totals import totals_of
from monitor.results.messages import StrainBatch
from simulator.faults import FAULTS, Injector
from simulator.schedule import in_batches
from simulator.voyage import Plan, Voyage
from tests.parts import GAUGE, A, shared
from tests.signals import T0, batches, close, cubes, deck, fed, finished, hull_stress, ship_of


@cache
def storm(rate_hz):
    """Four hours around the peak, with slams."""
    voyage = Voyage(Plan(days=0.25, rate_hz=rate_hz, storm_after_days=0.15))
    parts = [m.channels["deck_port"] for m in voyage.messages() if isinstance(m, StrainBatch)]
    assert sum(block.slams for block in voyage.truth) > 20
    return np.concatenate(parts[4:]) * 0.206


def record(name):
    if name == "bridge":
        path = shared("data/bridge-strain-100hz.csv")
        return np.loadtxt(path, delimiter=",", skiprows=1, usecols=1) * 0.206, 100
    if name == "sea":
        return np.loadtxt(shared("data/sea-elevation-4hz.dat"))[:, 1], 4
    return storm(name), name


@pytest.mark.parametrize("name", ["bridge", "sea", 4, 10, 25, 100])
def test_clean_records_pass(name):
    stress, rate_hz = record(name)
    totals = deck(batches(stress, 5000, rate_hz), GAUGE)
    assert totals.damage.rainflow == close(cubes(stress) / A, 0.001)
    assert totals.health == "ok"


@pytest.mark.parametrize("hz", [0.7, 3, 8])
def test_a_slam_out_of_a_calm_passes(hz):
    time = np.arange(1000) / 25
    stress = 0.05 * hull_stress(120, 25)
    stress[2000:] += 120 * np.exp(-0.03 * 2 * np.pi * hz * time) * np.cos(2 * np.pi * hz * time)
    assert deck(batches(stress, 25, 25), GAUGE).damage.rainflow == close(cubes(stress) / A, 0.001)


def test_seven_spikes_in_a_sea_record():
    elevation, rate_hz = record("sea")
    spoiled = elevation.copy()
    spoiled[[700, 2500, 2501, 6000, 6001, 6002, 9000]] = 9.0
    assert cubes(spoiled) > 1.8 * cubes(elevation)
    totals = deck(batches(spoiled, 40, rate_hz), GAUGE)
    assert totals.faults["spike"] == totals.invalid_samples == 7
    assert totals.damage.rainflow == close(cubes(elevation) / A, 0.02)


def spoiled(stress, rate_hz, faults, batch_s=2, gauges=GAUGE):
    injector = Injector(1)
    schedule = in_batches(batches(stress, 10**9, rate_hz), batch_s)
    sent = [due.message for due in injector.spoil(schedule, faults, stream=False)]
    assert all(injector.injected[fault] for fault in faults)
    return deck([m for m in sent if not isinstance(m, bytes)], gauges), injector.injected


@pytest.mark.parametrize("name", ["bridge", "sea", 25])
def test_injected_sensor_faults_leave_damage_within_two_percent(name):
    stress, rate_hz = record(name)
    totals, injected = spoiled(stress, rate_hz, ["spike", "sentinel", "out-of-range"], 60)
    assert totals.damage.rainflow == close(cubes(stress) / A, 0.02)
    assert 0 < totals.invalid_samples <= sum(injected.values())


CLOCKS = ("year-ahead", "hours-ahead", "hour-ahead", "clock-reset")
HARMLESS = (
    *CLOCKS,
    "overlap",
    "jitter",
    "drift",
    "clock-step",
    "duplicate",
    "reorder",
    "stray",
    "garbage",
)
# These two begin after twelve hours, and clipping loses damage for good.
MENDED = [fault for fault in FAULTS if fault not in ("debond", "outage", "clipping")]


@pytest.mark.parametrize("fault", [*MENDED, "all"])
def test_each_fault_of_the_simulator(fault):
    stress = storm(10)[:72_000]
    together = [each for each in MENDED if each not in CLOCKS]
    totals, injected = spoiled(stress, 10, together if fault == "all" else [fault])
    assert totals.damage.rainflow == close(cubes(stress) / A, 1e-9 if fault in HARMLESS else 0.02)
    if fault in ("spike", "sentinel", "out-of-range"):
        assert totals.faults[fault.replace("-", "_")] == injected[fault]
    if fault == "late":
        assert totals.samples == len(stress)


@pytest.mark.parametrize(
    ("fault", "warning"), [("debond", "gain"), ("outage", None), ("clipping", "clipped")]
)
def test_a_fault_of_the_simulator_at_one_of_two_gauges(fault, warning):
    stress = hull_stress(36 * 3600, 4)
    whole = StrainBatch(T0, 4, {"deck": stress, "keel": -stress / 2})
    sent = Injector(1).spoil(in_batches([whole], 900), [fault], stream=False)
    gauges = ship_of(
        finished([due.message for due in sent], GAUGE + GAUGE.replace("deck", "keel"))
    ).totals.gauges
    assert (list(gauges["deck"].warnings), gauges["keel"].warnings) == (
        [warning] * bool(warning),
        {},
    )
    assert gauges["deck"].damage_since_fitting == close(cubes(stress) / A, 0.1)


def test_health_follows_the_sensor():
    stress = hull_stress(600)

    def health(values):
        return totals_of(fed(batches(values, 10), GAUGE).preview()).gauges["deck"]

    frozen = health(np.concatenate([stress, np.full(900, stress[-1])]))
    assert (frozen.health, frozen.still_water_mpa) == ("faulty", None)
    assert frozen.faults["frozen"] == pytest.approx(600, abs=2)
    assert health(np.full(600, -9999.0)).health == "faulty"
    assert health(np.where(np.arange(6000) % 20 == 5, np.nan, stress)).health == "degraded"
    assert health(np.concatenate([np.full(50, np.nan), stress])).health == "ok"


def test_a_gauge_that_stops_is_silent_while_others_go_on():
    stress = hull_stress(600)
    both = StrainBatch(T0, 10, {"deck": stress[:3000], "keel": stress[:3000]})
    messages = [both, StrainBatch(T0 + 300, 10, {"keel": stress[3000:]})]
    gauges = totals_of(finished(messages, GAUGE + GAUGE.replace("deck", "keel"))).gauges
    assert (gauges["deck"].health, gauges["deck"].coverage) == ("silent", 0.5)
    assert (gauges["keel"].health, gauges["keel"].coverage) == ("ok", 1)


def test_a_rail():
    stress = hull_stress(600)
    railed = stress.copy()
    railed[3000:3100] = 1500
    assert deck(batches(railed, 10), GAUGE).damage.rainflow == close(cubes(stress) / A, 0.05)
