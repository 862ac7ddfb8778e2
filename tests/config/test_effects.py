"""Each key changes a result as the manual says, from the text of a config file."""

import math
from pathlib import Path

import numpy as np
import pytest

from monitor.results import NavFix, WaveReport
from tests.parts import GAUGE, UNSCREENED, A
from tests.signals import T0, batches, close
from tests.store.records import ship

CYCLES, YEAR_S = 30, 365.25 * 86_400
# From −500 up to 500 and back, in 40 steps of 50.
TRIANGLE = np.tile(500.0 - 50 * np.abs(np.arange(40) - 20), CYCLES)
STRAIN_GAUGE, MPA_PER_MICROSTRAIN = GAUGE.replace("MPa", "microstrain"), 0.206
RESPONSE = "wave_response = { heading_deg = [0, 180], mpa_per_m = [20, 20], includes_scf = 1 }\n"
NARROW_BAND = 2**-1.5 * math.gamma(2.5)


def configure(text):
    Path("hull.toml").write_text(f'[vessel]\nid = "aurora"\n{text}')


@pytest.fixture
def analyze(hullmon):
    def run(config, readings, rate_hz=10):
        configure(config)
        np.savetxt("deck.csv", readings, header="deck", comments="")
        options = ["--rate", rate_hz, "--start", "2026-01-01", "--config", "hull.toml", "--json"]
        return hullmon("analyze", "deck.csv", *options)["gauges"]["deck"]

    return run


def faults(gauge):
    return {fault: count for fault, count in gauge["faults"].items() if count}


@pytest.mark.parametrize(
    ("key", "scale", "outside_per_cycle", "counted_range"),
    [
        ("valid_range = [-400, 300]", 1, 3 + 7, 700),
        # 2000 MPa is 9709 microstrain, so only the peaks at ±10,000 are outside.
        ("", 20, 2, 18_000),
    ],
)
def test_valid_range_is_in_the_gauges_unit(analyze, key, scale, outside_per_cycle, counted_range):
    gauge = analyze(STRAIN_GAUGE + key, scale * TRIANGLE)
    assert faults(gauge) == {"out_of_range": CYCLES * outside_per_cycle}
    expected = CYCLES * (MPA_PER_MICROSTRAIN * counted_range) ** 3 / A
    assert gauge["damage"]["rainflow"] == close(expected)


@pytest.mark.parametrize(
    ("key", "found"), [("sentinels = [1234]", {"sentinel": 6}), ("", {"sentinel": 1, "frozen": 5})]
)
def test_sentinels_are_left_out_beside_the_usual_ones(analyze, key, found):
    readings = np.append(TRIANGLE, -500)
    # In place of a peak above 350. Unless it is a sentinel, that is a plateau.
    readings[418:423] = 1234
    readings[810] = -9999
    gauge = analyze(f"{GAUGE}{key}", readings)
    assert faults(gauge) == found
    assert gauge["damage"]["rainflow"] == close(((CYCLES - 1) * 1000**3 + (500 + 350) ** 3) / A)


@pytest.mark.parametrize(
    ("key", "frozen_for_s"), [("frozen_s = 5", 35), ("", 10), ("frozen_s = 41", 0)]
)
def test_frozen_s_is_how_long_a_reading_may_stand_still(analyze, key, frozen_for_s):
    still_for_40_s = np.insert(TRIANGLE, 410, np.full(399, TRIANGLE[410]))
    gauge = analyze(GAUGE + key, still_for_40_s)
    assert gauge["faults"]["frozen"] == gauge["invalid_samples"] == 10 * frozen_for_s


@pytest.mark.parametrize(
    ("key", "cutoff_hz"), [("", 0.4), ("wave_cutoff_hz = 0.45", 0.45), ("wave_cutoff_hz = 2", 2)]
)
def test_wave_cutoff_hz_parts_waves_from_vibration(analyze, key, cutoff_hz):
    hz, rate_hz = 0.45, 50
    time = np.arange(600 * rate_hz) / rate_hz
    swelling = 50 * np.hanning(len(time)) * np.sin(2 * np.pi * hz * time)
    damage = analyze(f"{UNSCREENED}[fatigue]\n{key}", swelling, rate_hz)["damage"]
    butterworth_gain = (1 + (hz / cutoff_hz) ** 16) ** -0.5
    assert damage["wave"] / damage["rainflow"] == close(butterworth_gain**3, 0.005)


@pytest.mark.parametrize(("cutoff_hz", "known"), [(4, True), (4.01, False)])
def test_wave_cutoff_hz_needs_two_and_a_half_times_the_rate(analyze, cutoff_hz, known):
    damage = analyze(f"{UNSCREENED}[fatigue]\nwave_cutoff_hz = {cutoff_hz}", TRIANGLE)["damage"]
    assert (damage["wave"] is not None) == known


@pytest.mark.parametrize(
    ("keys", "life_years", "allowed"),
    [
        ("", 25, 1),
        ("design_life_years = 40", 40, 1),
        ("design_life_years = 40\nallowable_damage = 0.5", 40, 0.5),
    ],
)
def test_design_life_years_sets_the_budget(analyze, keys, life_years, allowed):
    readings = np.append(TRIANGLE, -500) / 10
    gauge = analyze(f"{UNSCREENED}[fatigue]\n{keys}", readings)
    damage = CYCLES * 100**3 / A
    per_year = damage / (len(readings) / 10) * YEAR_S
    assert gauge["budget_ratio"] == close(per_year * life_years / allowed)
    assert gauge["recent_budget_ratio"] == close(per_year * life_years / allowed)
    assert gauge["remaining_life_years"] == close((allowed - damage) / per_year)


def beam_sea_damage(hs_m, tp_s, seconds):
    """On the beam, the ship meets the waves at their own frequency."""
    return seconds / tp_s * (20 * hs_m) ** 3 * NARROW_BAND / A


@pytest.mark.parametrize(("key", "true_hs_m"), [("", 5), ("radar_gain = 1.25", 4)])
def test_forecasts_divide_by_radar_gain(hullmon, tmp_path, key, true_hs_m):
    def conditions(time):
        return NavFix(time, 48, -30, 15, 270), WaveReport(time, 5, 10, None, (90,), (1,))

    strain = batches(np.resize(TRIANGLE, 6000) / 10, 6000)
    config = f"{UNSCREENED}{RESPONSE}[forecast]\n{key}"
    ship(tmp_path, config, [*conditions(T0), *strain, *conditions(T0 + 599)])
    advice = hullmon("forecast", "response", "--json")["advice"]
    assert advice["present"]["damage_per_hour"] == close(beam_sea_damage(true_hs_m, 10, 3600))
    why = hullmon("forecast", "why", "--json")["gauges"]["deck"]
    in_the_sea_met = why["damage"] / why["factors"]["hull_response"] / why["factors"]["vibration"]
    assert in_the_sea_met == close(beam_sea_damage(true_hs_m, 10, 600))


def test_zones_file_gives_the_climate_outside_the_atlantic(hullmon, tmp_path):
    (tmp_path / "zones.csv").write_text(
        "zone,alpha_s,beta_s,a1,a2,b1,b2,lat_min,lat_max,lon_min,lon_max\n"
        "201,1.0,2.0,1,0.2,0.1,-0.02,-10,10,-120,-100\n"
        "202,3.0,1.5,1,0.2,0.1,-0.02,-10,10,-170,-130\n"
    )
    configure(f'{GAUGE}{RESPONSE}[forecast]\nzones_file = "zones.csv"')
    (tmp_path / "equator.csv").write_text("lat,lon\n0,-160\n0,-150\n")
    trip = ["--speed", 15, "--departure", "2026-02-01", "--waves-from", 0, "--runs", 100]
    (route,) = hullmon("forecast", "route", "equator.csv", *trip, "--json")["routes"]
    # With Tp = 4.9·√Hs, damage goes as Hs^2.5, whose mean under a Weibull law is α^2.5·Γ(1+2.5/β).
    mean_power = 3.0**2.5 * math.gamma(1 + 2.5 / 1.5)
    expected = beam_sea_damage(1, 4.9, 600 / 15 * 3600) * mean_power
    assert route["analytic"]["mean"] == close(expected, 1e-3)

    rows = [f"2026-01-01 0{hour}:00,0,{-150 if hour else -110},15,3\n" for hour in range(4)]
    (tmp_path / "log.csv").write_text("time,lat,lon,speed_kn,hs\n" + "".join(rows))
    profile = hullmon("forecast", "profile", "--log", "log.csv", "--config", "hull.toml", "--json")
    assert profile["zones"] == {"201": 0.25, "202": 0.75}
