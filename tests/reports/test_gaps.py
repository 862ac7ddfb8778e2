"""The estimate for gaps, against the damage in samples that were taken out."""

import tomllib
from itertools import pairwise

import numpy as np
import pytest
from msgspec.structs import replace

from monitor.config import ShipConfig, validate
from monitor.reports import GapEstimator, Period, find_period
from monitor.reports.period import gauge_period
from monitor.results import ElevationBatch, NavFix, StrainBatch, WaveReport
from tests.engine.test_sea_state import MODELLED
from tests.forecast.test_from_store import GAUGES, sailed
from tests.parts import UNSCREENED, A
from tests.shore.sailing import block, gauges
from tests.signals import (
    T0,
    band,
    band_fz,
    batches,
    close,
    cubes,
    deck,
    finished,
    ship_of,
    totals_of,
)
from tests.store.records import opened


@pytest.fixture(scope="module")
def voyage():
    """Its stress comes from a transfer function, with whipping, and its radar reads 25 % high."""
    return list(sailed(days=4, storm_after_days=2))


def without(messages, lost):
    strain = [each for each in messages if isinstance(each, StrainBatch)]
    dropped = set(map(id, strain[lost]))
    return [each for each in messages if id(each) not in dropped]


def recorded(messages, config=GAUGES):
    settings = validate(tomllib.loads(f'[vessel]\nid = "aurora"\n{config}'), ShipConfig)
    return ship_of(finished(messages, config), settings)


@pytest.mark.parametrize("lost", [slice(20, 50), slice(92, 104), slice(150, None)])
def test_the_estimate_is_near_the_damage_that_was_not_measured(voyage, lost):
    whole, ship = recorded(voyage).weld(), recorded(without(voyage, lost))
    truth = whole.series.rainflow[whole.series.valid_s > 0][lost]
    totals = ship.weld().totals
    assert totals.gaps.wave_model_s == close(1800 * len(truth), 0.01)
    assert totals.gaps.estimated_damage == close(truth.sum(), 0.2)

    period = find_period(ship)
    assert period.last == find_period(whole.ship).last
    edges = [period.first, period.first + 48 * 3600, period.last]
    halves = [gauge_period(ship.weld(), Period(*span)) for span in pairwise(edges)]
    assert sum(half.gap_estimate or 0 for half in halves) == close(
        totals.gaps.estimated_damage, 0.01
    )
    assert gauge_period(ship.weld(), period).budget_ratio == totals.budget_ratio


def test_a_store_gives_the_recordings_estimate_at_every_moment(tmp_path):
    """One estimator serves throughout, through a gap, a backfill and a gauge that stays silent."""
    config, estimator = gauges(1, "screening = false\n"), GapEstimator(None)
    blocks = [list(block(number, 1)) for number in range(20)]
    messages = [
        m for n, each in enumerate(blocks) for m in each[: 2 if n in (13, 14, 18, 19) else 3]
    ]
    messages += [NavFix(T0 + 19 * 1800 + 60 * i, speed_kn=15) for i in (10, 11, 20, 21)]
    messages += [blocks[14][2], blocks[13][2].cut(0, 900)]
    modelled_s = set()
    with opened(tmp_path, config) as store:
        for count, message in enumerate(messages, 1):
            store.record(message)
            if count % 7 == 0:
                store.checkpoint()
            if count > 38:
                live = estimator.of_store(store.view()).gauges["frame_0"].gaps
                replayed = totals_of(finished(messages[:count], config)).gauges["frame_0"].gaps
                assert vars(live) == close(vars(replayed)), count
                modelled_s.add(live.wave_model_s)
    assert modelled_s >= {0, 3600, 3600 + 1800 + 1200, 1800 + 1800 + 1200, 900 + 1800 + 1200}


def test_a_gap_is_modelled_from_elevation_samples_without_a_speed():
    elevation = band(3 * 1800, 4, std=1.25)
    sea = [ElevationBatch(T0 + 60 * i, 4, part) for i, part in enumerate(np.split(elevation, 90))]
    strain = batches(band(3 * 1800, 2), 3600, 2)[::2]
    gaps = deck(sorted([*sea, *strain], key=lambda each: each.time), MODELLED).gaps
    hs_m = 4 * elevation[7200:14400].std()
    assert gaps.wave_model_s == 1800
    assert gaps.estimated_damage * A == close(
        1800 * band_fz() * 0.46999 * (25.66 * hs_m) ** 3, 0.05
    )


def test_a_gap_in_a_flat_calm_does_no_damage():
    sea = [
        m
        for i in range(3)
        for m in (WaveReport(T0 + 1800 * i, 0.0), NavFix(T0 + 1800 * i, speed_kn=9))
    ]
    gaps = deck([*sea, *batches(band(3 * 1800, 2), 3600, 2)[::2]], MODELLED).gaps
    assert (gaps.wave_model_s, gaps.estimated_damage) == (1800, 0)


def test_the_time_before_a_gauge_was_fitted_is_no_gap():
    stress, config = band(6 * 1800, 2), UNSCREENED + MODELLED.replace("deck", "keel")
    early = batches(stress, 3600, 2)
    late = [replace(each, channels={"keel": each.channels["deck"]}) for each in early[3:]]
    late[0] = late[0].cut(1200, 3600)
    sea = [m for t in T0 + 1800 * np.arange(6) for m in (WaveReport(t, 5), NavFix(t, speed_kn=9))]
    ship = recorded([*sea, *early, *late], config)
    for period in (find_period(ship), find_period(ship, T0 + 1800)):
        keel = gauge_period(ship.weld("keel"), period)
        assert keel.gap_estimate is None
        assert keel.budget_ratio == close(keel.rainflow / 4800 * 25 * 365.25 * 86400)


def test_a_period_within_a_gap_has_its_estimate(voyage):
    ship = recorded(without(voyage, slice(92, 104)))
    first = find_period(ship).first
    inside = gauge_period(ship.weld(), find_period(ship, first + 92 * 1800, first + 104 * 1800))
    assert (inside.coverage, inside.rainflow) == (0, None)
    assert inside.gap_estimate == close(ship.weld().totals.gaps.estimated_damage, 1e-5)
    assert inside.budget_ratio == close(inside.gap_estimate / 6 * 25 * 365.25 * 24)


@pytest.mark.parametrize(
    ("dead", "hours"), [(["a"], (2, 12)), (["a", "b"], (5, 12)), (["a"], (5, 7))]
)
def test_a_gauge_that_gives_only_noise_is_found_in_a_young_record(dead, hours):
    stress, config = band(12 * 3600, 4), "".join(UNSCREENED.replace("deck", name) for name in "abc")
    channels = {name: share * stress for name, share in zip("abc", (1, 0.8, 0.5), strict=True)}
    for name in dead:
        lost = channels[name][14_400 * hours[0] : 14_400 * hours[1]]
        lost[:] = np.random.default_rng(0).normal(0, 0.2, len(lost))
    found = totals_of(finished([StrainBatch(T0, 4, channels)], config)).gauges
    assert found["a"].gaps.missing_s == close(3600 * (hours[1] - hours[0]), 0.06)
    assert found["a"].damage_since_fitting == close(cubes(stress) / A, 0.05)
    assert (found["a"].health, found["c"].health) == ("faulty" if hours[1] == 12 else "ok", "ok")


def test_a_gap_in_a_calm_is_calm_even_without_navigation():
    stress = np.concatenate([band(4 * 3600, 2), band(8 * 3600, 2, std=0.2)])
    parts = batches(stress, 3600, 2)
    gauge = deck(parts[:12] + parts[20:])
    assert gauge.damage_since_fitting * A == close(cubes(stress), 1e-4)
    assert gauge.gaps.missing_s == 4 * 3600
