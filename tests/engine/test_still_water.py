"""The loading computer's moment beside the gauges', and a foil gauge's temperature."""

import numpy as np
import pytest

from monitor.results import LoadingMoment, StrainBatch, WaveReport
from tests.equipment import Aboard, gauge
from tests.parts import A
from tests.signals import T0, band, close, cubes, deck, hull_stress
from tests.store.records import ship

PLACES = {"deck": (140, ""), "keel": (140, 'hogging = "compression"\n'), "fore": (210, "")}
GAUGES = "length_m = 280\n" + "".join(
    gauge(name, more=f"x_m = {x_m}\nsection_modulus_m3 = 40\n{more}")
    for name, (x_m, more) in PLACES.items()
)


def strain(stress, time=T0):
    return StrainBatch(time, 10, dict.fromkeys(PLACES, stress))


def compared(folder, loading, stress, *others):
    with Aboard(folder, GAUGES) as aboard:
        aboard.send("hull/aurora/loading", {"time": T0} | loading)
        for message in (strain(stress), *others):
            aboard.store.record(message)
        totals = aboard.totals()
    return totals.still_water, totals.rejected_messages


def test_a_single_moment_is_amidships_and_a_curve_is_interpolated(tmp_path):
    calm = 30 + band(1200, 10, std=1)
    found, _ = compared(tmp_path / "one", {"moment_knm": 2e6}, calm)
    assert {name: each.calculated_mpa for name, each in found.items()} == {"deck": 50, "keel": -50}
    assert (found["deck"].measured_knm, found["keel"].measured_knm) == close((1.2e6, -1.2e6), 0.002)
    found, _ = compared(tmp_path / "curve", {"moment_knm": [0, -2e6], "x_m": [280, 180]}, calm)
    assert {name: each.calculated_mpa for name, each in found.items()} == {"fore": close(-35)}


@pytest.mark.parametrize(
    ("stress", "others", "time", "words"),
    [
        (hull_stress(1200), [], T0, "not calm"),
        (band(1200, 10, std=1), [WaveReport(T0 + 1100, 3.0)], T0, "not calm"),
        (
            band(1700, 10, std=0.3) + np.clip(np.arange(17_000) / 10 - 1680, 0, 15),
            [],
            T0,
            "changing",
        ),
        (band(100, 10, std=1), [], T0, "under five minutes"),
        (band(1200, 10, std=1), [], T0 - 90_000, "over a day"),
        (band(1200, 10, std=1), [], T0 + 8400, "2.0 h after"),
    ],
    ids=range(6),
)
def test_it_is_compared_only_when_that_is_fair(tmp_path, stress, others, time, words):
    found = compared(tmp_path, {"moment_knm": 2e6, "time": time}, stress, *others)[0]["deck"]
    assert (found.calculated_mpa, found.measured_mpa) == (50, None)
    assert words in found.withheld


@pytest.mark.parametrize(
    "loading", [{"moment_knm": 2e9}, {"moment_knm": [1, 2]}, {"moment_knm": [1, 2], "x_m": [5, 5]}]
)
def test_a_bad_moment_is_refused(tmp_path, loading):
    assert compared(tmp_path, loading, np.zeros(9)) == ({}, {"invalid": 1})


def test_it_becomes_the_zero_without_a_cycle(tmp_path, hullmon):
    calm = 30 + band(1200, 10, std=1)
    ship(tmp_path, GAUGES, [LoadingMoment(T0, (2e6,)), strain(calm)])
    assert "no calculated moment" in hullmon("zero", "fore", "--from-loading", ok=False)
    assert "either" in hullmon("zero", "deck", ok=False)
    assert "loading computer" in hullmon("zero", "deck", "--from-loading")
    ship(tmp_path, GAUGES, [strain(calm, T0 + 1200)])
    status = hullmon("status", "--json")
    assert status["still_water"]["deck"]["measured_mpa"] == close(50, 0.002)
    assert status["gauges"]["deck"]["damage"]["rainflow"] == close(cubes([*calm, *calm]) / A)
    assert "2,000,000" in hullmon("status")
    ship(tmp_path, GAUGES, [strain(30 + hull_stress(1200), T0 + 2400)])
    assert "not calm" in hullmon("zero", "deck", "--from-loading", ok=False)


def test_a_foil_gauge_is_rid_of_the_days_warmth(tmp_path, hullmon):
    stress = band(7200, 10, std=5)
    celsius = 15 + 20 * np.sin(np.arange(72_000) * np.pi / 36_000)
    readings = stress / 0.206 + 11.7 * (celsius - 15)
    foil = '[gauge.temperature]\nchannel = "t"\nmicrostrain_per_kelvin = 11.7\n'
    foil += "reference_celsius = 15\n"
    config = gauge(more=foil, unit="microstrain")
    found = deck([StrainBatch(T0, 10, {"deck": readings, "t": celsius})], config)
    assert found.damage.rainflow == close(cubes(stress) / A, 1e-6)
    assert cubes(0.206 * readings) > 1.2 * cubes(stress)

    ship(tmp_path, config)
    columns = np.transpose([T0 + np.arange(72_000) / 10, readings, celsius])
    np.savetxt("day.csv", columns, "%.6f", ",", header="time,deck [um/m],t [degC]", comments="")
    analysed = hullmon("analyze", "day.csv", "--config", "hull.toml", "--json")
    assert analysed["gauges"]["deck"]["damage"]["rainflow"] == close(cubes(stress) / A, 1e-5)


def test_a_moment_that_is_dated_ahead_gives_way(tmp_path):
    later = LoadingMoment(T0 + 1200, (1e6,))
    found, _ = compared(tmp_path, {"moment_knm": 3e6, "time": T0 + 8400}, band(1200, 10), later)
    assert found["deck"].calculated_mpa == 25
