"""Bursts, clipping, jumps of the offset and flat calms, in synthetic signals."""

import numpy as np
import pytest

from monitor.engine import replace_sensor, zero_gauge
from monitor.reports.extremes import ship_extremes
from monitor.reports.totals import remarks, totals_sheet
from monitor.store.database import CHECKPOINT
from tests.alarms.test_rules import Bridge
from tests.parts import GAUGE, A, shared
from tests.screening_cases import BURSTS, in_whole_microstrain, sea, with_bursts, with_loads
from tests.signals import T0, batches, blocks_of, close, cubes, fed, finished, ship_of, totals_of

LIMITED = GAUGE + "permissible_mpa = 175\n"


def screened(stress, rate_hz=10):
    return totals_of(finished(batches(stress, 5000, rate_hz), GAUGE)).gauges["deck"]


def faults(totals):
    return {name: count for name, count in totals.faults.items() if count}


def assert_untouched(stress, rate_hz):
    totals = screened(stress, rate_hz)
    assert (faults(totals), totals.health) == ({}, "ok")
    assert totals.damage.rainflow == close(cubes(stress) / A)


def assert_like(totals, stress, rate_hz):
    """The damage is the `rainflow` package's, and the extremes are those without the fault."""
    sound = screened(stress, rate_hz)
    assert totals.damage.rainflow == close(cubes(stress) / A, 0.01)
    assert vars(totals.largest_seen) == close(vars(sound.largest_seen), 0.02)
    found, expected = (each.return_levels["20"] for each in (totals, sound))
    assert (found.max, found.min) == close((expected.max, expected.min), 0.02)
    assert totals.slams <= sound.slams


@pytest.mark.parametrize("rate_hz", [4, 25])
@pytest.mark.parametrize("kind", BURSTS)
def test_bursts_are_left_out_whole(kind, rate_hz):
    stress = 60 + sea(80_000 / rate_hz, rate_hz)
    spoiled, spans = with_bursts(stress, kind, 400, 10)
    totals = screened(spoiled, rate_hz)
    assert totals.invalid_samples == pytest.approx(sum(s.stop - s.start for s in spans), abs=2)
    assert_like(totals, stress, rate_hz)


@pytest.mark.parametrize(
    "readings",
    [
        [200, *[400] * 20, 200],
        400 + np.cumsum(np.random.default_rng(0).normal(0, 25, 30)),
        np.random.default_rng(0).uniform(-400, 400, 200),
        [*[np.nan] * 20, *np.random.default_rng(0).uniform(-400, 400, 20)],
    ],
    ids=["filtered plateau", "wandering", "long", "after a dropout"],
)
def test_bursts_of_other_shapes(readings):
    stress = sea(7200, 10)
    spoiled = stress.copy()
    spoiled[30_000:][: len(readings)] = readings
    assert_like(screened(spoiled), stress, 10)


@pytest.mark.parametrize(
    ("place", "more"), [(slice(29_999, 30_000), np.nan), (30_000, 80), (slice(30_100, None), 100)]
)
def test_a_jump_with_a_dropout_an_overshoot_or_a_second_jump(place, more):
    stress = sea(7200, 10)
    spoiled = stress + 300 * (np.arange(len(stress)) >= 30_000)
    spoiled[place] += more
    assert_like(totals := screened(spoiled), stress, 10)
    assert "offset_jump" in totals.warnings


@pytest.mark.parametrize(
    "readings",
    [
        [9705, 6831, -1706, 7905, -12113, -5812, 7481, 5706, 10839, 11005],
        [-953, -11691, -6467, 2810, -6630, 2259, 5935, 4106, 2076, 2951],
        [11845, -529, -7424, -6050, -2110, -5582, -626, -2371, -12440, 11619],
        [-11235, 1397, -5440, 9640, 2671, 3654, 10142, -3947, 9052, -20636],
    ],
)
def test_a_burst_that_is_mostly_out_of_range_is_left_out_whole(readings):
    stress = sea(400, 10)
    stress[3000:3010] = readings
    assert screened(stress).invalid_samples == 10


def test_a_burst_does_not_hide_the_next_fault():
    stress = sea(600, 10)
    stress[3000:3040] += np.random.default_rng(0).normal(0, 500, 40)
    stress[3055] += 60
    assert faults(screened(stress)) == {"spike": 41}


@pytest.mark.parametrize(("seconds", "noise_mpa"), [(0.04, 0), (3, 0.2), (20, 0.2), (90, 0.2)])
def test_a_plateau_of_any_length(seconds, noise_mpa):
    stress, count = sea(400, 100), round(100 * seconds)
    stress[20_000 : 20_000 + count] = np.random.default_rng(0).normal(400, noise_mpa, count)
    assert screened(stress, 100).invalid_samples == count


@pytest.mark.parametrize("length", [1, 2, 3, 5, 50])
def test_zeros_where_the_stress_is_small(length):
    stress = 12 + sea(600, 10, std=3)
    stress[3000 : 3000 + length] = 0
    assert screened(stress).invalid_samples == length


@pytest.mark.parametrize(("rate_hz", "whole"), [(2, False), (10, True), (100, True)])
def test_clipping_is_counted_and_named(rate_hz, whole):
    stress = sea(3600 if rate_hz > 2 else 14_400, rate_hz)
    stress = in_whole_microstrain(stress) if whole else stress
    rails = np.quantile(stress, [0.002, 0.998], method="nearest")
    clipped = stress.clip(*rails)
    totals = screened(clipped, rate_hz)
    assert faults(totals) == {"clipped": close(np.isin(clipped, rails).sum(), 0.15)}
    assert (totals.invalid_samples, totals.health) == (0, "degraded")
    assert totals.extremes_are_lower_bounds and "clipped" in totals.warnings


def test_clipping_marks_its_own_blocks_and_is_told():
    stress = sea(4 * 1800, 10)
    stress[:18_000] = stress[:18_000].clip(None, 45)
    engine = finished(batches(stress, 5000), GAUGE)
    blocks = [block["gauges"]["deck"] for block in blocks_of(engine)]
    assert [block["extremes_are_lower_bounds"] for block in blocks] == [True, False, False, False]
    assert blocks[0]["clipped_samples"] == close((stress == 45).sum(), 0.02)
    ship = ship_of(engine)
    deck = ship.totals.gauges["deck"]
    assert (deck.health, deck.warnings, deck.extremes_are_lower_bounds) == ("ok", {}, True)
    assert [remark[:23] for remark in remarks(ship.totals)] == ["Clipped samples of deck"]
    assert dict(totals_sheet(ship.totals).tables[0].rows)["20-year level [MPa]"][:8] == "at least"
    assert "lower bounds" in ship_extremes(ship.weld("deck")).notes[0]


@pytest.mark.parametrize("rate_hz", [2, 10, 100])
def test_crests_and_test_signals_are_not_clipping(rate_hz):
    time = np.arange(30_000) / rate_hz
    sine = 80 * np.sin(2 * np.pi * time / 10)
    two_tones = sine + 40 * np.cos(2 * np.pi * time / 2.5)
    for stress in (sine, 80 * np.sin(0.7 * time), two_tones, sea(30_000 / rate_hz, rate_hz, std=3)):
        for readings in (stress, in_whole_microstrain(stress)):
            assert faults(screened(readings, rate_hz)) == {}


@pytest.mark.parametrize(("size_mpa", "rate_hz"), [(300, 2), (-150, 4), (60, 10), (-60, 100)])
def test_a_jump_of_the_offset_makes_no_cycle(size_mpa, rate_hz):
    stress = 40 + sea(max(3600, 40_000 / rate_hz) / (1 + 3 * (rate_hz > 50)), rate_hz)
    totals = screened(stress + size_mpa * (np.arange(len(stress)) > len(stress) / 2), rate_hz)
    assert (faults(totals), totals.invalid_samples) == ({"offset_jump": 1}, 0)
    told_mpa = float(totals.warnings["offset_jump"].split(" MPa")[0].split()[-1])
    assert told_mpa == close(size_mpa, 0.05)
    assert totals.still_water_mpa == pytest.approx(40, abs=5)
    assert totals.damage.rainflow == close(cubes(stress) / A, 0.01)


def test_an_offset_that_comes_and_goes_leaves_no_error():
    stress = sea(7200, 10)
    shifted = stress + 300 * (np.arange(72_000) // 1756 % 2)
    totals = screened(shifted)
    assert faults(totals) == {"offset_jump": 41}
    assert_like(totals, stress, 10)


def jumped_engine():
    return fed(batches(sea(600, 10) + 300 * (np.arange(6000) > 3000), 100), GAUGE)


def still_water_mpa(engine, offset_mpa, time):
    for batch in batches(offset_mpa + sea(1200, 10, 5), 600, time=time):
        engine.feed(batch)
    return totals_of(engine.preview()).gauges["deck"].still_water_mpa


@pytest.mark.parametrize(("offset_mpa", "expected_mpa"), [(300, 0), (380, 80), (0, 0)])
def test_the_correction_after_a_restart_and_a_gap(offset_mpa, expected_mpa):
    """Cargo may have been loaded meanwhile, or the logger's own restart has mended the offset."""
    engine = CHECKPOINT.read(CHECKPOINT.write(jumped_engine()))
    assert still_water_mpa(engine, offset_mpa, T0 + 900) == pytest.approx(expected_mpa, abs=3)


def test_a_zero_keeps_the_correction_and_a_new_sensor_drops_it():
    engine = jumped_engine()
    zero_gauge(engine, "deck", 50)
    assert still_water_mpa(engine, 300, T0 + 700) == pytest.approx(50, abs=3)
    replace_sensor(engine, "deck", engine.settings)
    assert still_water_mpa(engine, 20, T0 + 2000) == pytest.approx(20, abs=3)


@pytest.mark.parametrize(("seconds", "rate_hz"), [(1, 2), (0.3, 10), (2, 25), (600, 10)])
@pytest.mark.parametrize("std", [0.1, 25])
def test_loading_counts_in_full(seconds, rate_hz, std):
    time = np.arange(1200 * rate_hz) / rate_hz
    cargo = np.interp(time, [300, 300 + seconds], [0, 200])
    assert_untouched(sea(1200, rate_hz, std=std) + cargo, rate_hz)


def test_a_new_level_after_missing_samples_counts():
    stress = sea(600, 10) + 150 * (np.arange(6000) > 3000)
    stress[2990:3010] = np.nan
    assert screened(stress).damage.rainflow == close(cubes(stress[~np.isnan(stress)]) / A)


@pytest.mark.parametrize("noise", [0, 0.15, 0.4])
@pytest.mark.parametrize("level_mpa", [0, 47])
def test_a_quiet_harbour_is_calm(noise, level_mpa):
    """It drifts with the sun, and cargo is loaded and later taken off again."""
    time = np.arange(4 * 3600 * 5) / 5
    cargo = np.interp(time, [4000, 4060, 9000, 9900], [0, 50, 50, 0])
    flicker = 0.206 * np.random.default_rng(0).normal(0, noise, len(time))
    assert_untouched(in_whole_microstrain(level_mpa + time / 9000 + cargo + flicker), 5)


def test_a_sea_that_dies_down_ends_in_calm():
    dying = sea(3600, 10) * np.interp(np.arange(36_000), [9000, 15_000], [1, 0])
    assert_untouched(in_whole_microstrain(30 + dying), 10)


def test_a_freeze_at_sea_outlasts_missing_samples():
    stress = in_whole_microstrain(sea(900, 10))
    stress[3000:] = stress[2999] + 0.206
    stress[5000] = np.nan
    assert faults(screened(stress)) == {"missing": 1, "frozen": 6000 - 300 - 1}


def test_in_a_flat_calm_a_rail_is_frozen_and_a_jump_is_a_jump():
    stress = np.repeat([20.0, 320.0, 320.206], 3000)
    assert faults(screened(stress[:6000])) == {"frozen": 3000}
    totals = screened(stress)
    assert (totals.faults["offset_jump"], totals.health) == (1, "degraded")
    assert totals.largest_seen.max < 1


def test_a_whole_week_without_any_change_is_frozen():
    assert faults(screened(np.full(169 * 3600, 12.0), 1)) == {"frozen": 3600}


@pytest.mark.parametrize("rate_hz", [10, 100])
@pytest.mark.parametrize("std", [1, 25])
@pytest.mark.parametrize("kind", ["whipping", "decay", "ringing", "half sine"])
def test_slams_and_impacts_are_untouched(kind, std, rate_hz):
    assert_untouched(
        with_loads(sea(30_000 / rate_hz, rate_hz, std=std), kind, rate_hz, 10), rate_hz
    )


@pytest.mark.parametrize(
    ("name", "delimiter", "column", "rate_hz"),
    [
        ("irregular-waves.csv", ",", 2, 40),
        ("steep-waves.dat", None, 3, 150),
        ("mild-waves.dat", None, 3, 150),
    ],
)
def test_the_measured_ship_models_are_untouched(name, delimiter, column, rate_hz):
    path = shared(f"data/model-{name}")
    moment = np.loadtxt(path, delimiter=delimiter, skiprows=1, usecols=column)
    assert_untouched(moment, rate_hz)
    assert_untouched(moment, rate_hz / 8.062)
    assert_untouched(in_whole_microstrain(30 * moment[::2] / moment.std()), rate_hz / 8.062 / 2)


def alarms_within(stress, seconds):
    """Whether the stress alarm is raised, that long after a minute of `stress` has passed."""
    bridge = Bridge(batches(stress[: 600 + round(10 * seconds)], 10), LIMITED)
    return ("stress", "deck") in bridge.standing()


TIME = np.arange(200) / 10
OVERLOADS = {
    "sine": 250 * np.sin(2 * np.pi * TIME / 3),
    "from a crest": 250 * np.cos(2 * np.pi * TIME / 10),
    "half sine": 250 * np.sin(np.pi * np.minimum(TIME / 0.7, 1)),
    "slam": 250 * np.exp(-TIME / 5) * np.cos(4.4 * TIME),
    "step": np.full(200, 250),
    "step and back": 250 * (TIME < 2),
}


@pytest.mark.parametrize("std", [0, 0.2, 10])
@pytest.mark.parametrize("kind", OVERLOADS)
def test_an_overload_raises_the_alarm_within_a_second(kind, std):
    stress = sea(80, 10, std=std) if std else np.zeros(800)
    stress[600:] += OVERLOADS[kind]
    assert alarms_within(stress, 1)
    assert ("stress", "deck") in Bridge(batches(stress, 800), LIMITED).standing()


@pytest.mark.parametrize("kind", ["random", "one-sided", "alternating", "plateau"])
def test_bursts_raise_no_alarm(kind):
    spoiled, _ = with_bursts(sea(200, 10), kind, 400, 8)
    assert Bridge(batches(spoiled, 7), LIMITED).standing() == {}
