import pickle

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from msgspec.structs import replace

from monitor.results.messages import NavFix, WaveReport
from monitor.utc import DAY_S, from_text
from tests.engine.test_sea_state import MODELLED
from tests.parts import A
from tests.signals import (
    T0,
    assert_same,
    batches,
    close,
    cubes,
    deck,
    everything,
    fed,
    finished,
    hull_stress,
    totals_of,
)

STRESS = hull_stress(400)
DAMAGE = cubes(STRESS) / A
START = T0 + 1600  # so that a block ends on the way
streams = pytest.mark.parametrize("stream", [None, "boot-1"])


def results(messages):
    found = everything(finished(messages))
    del found["gauges"]["deck"]["duplicate_samples"]
    return found


def assert_whole(totals):
    assert (totals.samples, totals.gaps.missing_s) == (len(STRESS), 0)
    assert totals.damage.rainflow == close(DAMAGE)


@streams
@settings(max_examples=40)
@given(st.integers(0, 2**32), st.sampled_from([3, 10, 50]))
def test_disorder_duplicates_and_overlaps_give_the_in_order_result(stream, seed, size):
    rng = np.random.default_rng(seed)
    (whole,) = batches(STRESS[:1500], 10**6, time=T0 + 1700, stream=stream)
    parts = [whole.cut(start, start + size) for start in range(0, 1500, size)]
    extra = [whole.cut(start, start + rng.integers(1, 30)) for start in rng.integers(0, 1499, 30)]
    sent = sorted(parts + extra + parts[::7], key=lambda part: part.time + rng.uniform(0, 10))
    assert_same(results(sent), results([whole]))
    assert deck(sent).duplicate_samples == sum(part.length for part in sent) - 1500


@streams
@pytest.mark.parametrize("second_size", [1, 7, 10, 4000])
def test_a_recording_replayed_twice_counts_once(stream, second_size):
    totals = deck(batches(STRESS, 10, stream=stream) + batches(STRESS, second_size, stream=stream))
    assert_whole(totals)
    assert totals.duplicate_samples == len(STRESS)


@streams
@pytest.mark.parametrize("flood", ["duplicates", "backfill"])
def test_a_late_batch_is_awaited_through_a_flood_of_old_ones(stream, flood):
    parts, older = batches(STRESS, 10, stream=stream), hull_stress(400, seed=5)
    old = parts[:390] if flood == "duplicates" else batches(older, 10, time=T0 - DAY_S)
    totals = deck([*parts[:390], parts[393], *old, *parts[390:]])
    assert totals.damage.rainflow == close(DAMAGE + (flood == "backfill") * cubes(older) / A)


@streams
def test_a_backfill_is_a_segment_of_its_own(stream):
    parts = batches(STRESS, 10, time=START, stream=stream)
    live, late = parts[:100] + parts[200:], parts[100:200]
    with_gap = deck(live)
    assert (with_gap.gaps.missing_s, with_gap.coverage) == close((100, 0.75))
    bridged = cubes(np.concatenate([STRESS[:1000], STRESS[2000:]]))
    assert with_gap.damage.rainflow == close(bridged / A)

    # The backfill arrives among live data, and then again.
    mixed = [part for pair in zip(live[200:], late, strict=True) for part in pair]
    totals = deck(live[:200] + mixed + late)
    assert (totals.samples, totals.coverage) == (4000, 1)
    assert totals.damage.rainflow == close((bridged + cubes(STRESS[1000:2000])) / A)
    assert totals.last_sample_time == pytest.approx(START + 399.9, abs=1e-3)


@pytest.mark.parametrize("size", [10, 4000])
@pytest.mark.parametrize("years", [0.01, 1, 12])
def test_an_older_voyage_counts(years, size):
    older = hull_stress(400, seed=5)
    parts = batches(STRESS, 10)
    totals = deck(parts[:200] + batches(older, size, time=T0 - years * 365 * DAY_S) + parts[200:])
    assert totals.damage.rainflow == close(DAMAGE + cubes(older) / A)


@streams
@pytest.mark.parametrize("place", [0, 1, 200, 400])
@pytest.mark.parametrize("date", ["1970-01-01T00:00:05", "2099-01-01"])
def test_one_stray_batch_changes_nothing_around_it(stream, place, date):
    parts = batches(STRESS, 10, time=START, stream=stream)
    sent = [*parts[:place], *batches([0, 500] * 5, 10, time=from_text(date)), *parts[place:]]
    for engine in (fed(sent).preview(), finished(sent)):
        totals = totals_of(engine)
        assert_whole(totals.gauges["deck"])
        assert totals.time == pytest.approx(START + 400, abs=1e-3)
    assert totals.gauges["deck"].faults["stray_time"] == 10


def test_a_lone_batch_from_next_year_leaves_the_residual_whole():
    parts = batches(STRESS, 10)
    totals = deck([*parts[:20], *batches([0, 9], 2, time=T0 + 400 * DAY_S), *parts[20:]])
    assert (totals.damage.rainflow, totals.coverage) == (close(DAMAGE + 9**3 / 2 / A), 1)


def test_strays_never_confirm_each_other_across_good_data():
    parts = batches(STRESS, 10)
    for place in (300, 200, 100):
        parts[place:place] = batches([0, 500] * 5, 10, time=float(place))
    assert_whole(deck(parts))


@pytest.mark.parametrize(
    "clock",
    [
        lambda t: t - 3600 * (t > 100),
        lambda t: t - 30 * (t > 100) + 45 * (t > 250),
        lambda t: t * 0.995,
        lambda t: t * 1.005,
        lambda t: t - START * (t == 100),
        lambda t: t - START * (t > 100),
    ],
    ids=["steps back", "steps twice", "slow", "fast", "one wrong stamp", "falls to 1970"],
)
def test_a_counted_stream_survives_its_clock(clock):
    parts = batches(STRESS, 10, time=START, stream="boot-1")
    totals = deck([replace(part, time=START + clock(i)) for i, part in enumerate(parts)])
    assert (totals.samples, totals.duplicate_samples) == (4000, 0)
    assert totals.damage.rainflow == close(DAMAGE)


def test_a_rebooted_logger_keeps_the_residual():
    before = batches(STRESS[:2000], 10, stream="boot-1")
    for time in (T0 + 260, T0 + 20, 12.0):
        totals = deck(before + batches(STRESS[2000:], 10, time=time, stream="boot-2"))
        assert (totals.samples, totals.damage.rainflow) == (4000, close(DAMAGE))


@streams
@settings(max_examples=40)
@given(st.integers(0, 2**32), st.sampled_from([0.001, 0.02, 0.1]), st.sampled_from([10, 25, 100]))
def test_jitter_makes_neither_gaps_nor_duplicates(stream, seed, jitter_s, rate_hz):
    rng = np.random.default_rng(seed)
    parts = [
        replace(part, time=round(part.time + rng.uniform(-jitter_s, jitter_s), 3))
        for part in batches(STRESS, rate_hz, rate_hz, START, stream)
    ]
    once = deck(parts)
    assert_whole(once)
    assert once.duplicate_samples == 0
    assert_whole(deck(sorted(parts + parts[::3], key=lambda part: part.time + rng.uniform(0, 9))))
    assert_whole(deck(parts + parts))


def test_the_state_stays_bounded_whatever_the_times():
    rng = np.random.default_rng(0)
    times = T0 + rng.permutation(1000) * 50.0
    engine = fed(part for time in times for part in batches([0, 10, 0], 3, time=time))
    assert len(pickle.dumps(engine.gauges["deck"].segments)) < 400_000
    engine.finish()
    assert totals_of(engine).gauges["deck"].samples == 3000


def test_a_gap_is_estimated_at_the_mean_rate():
    parts = batches(STRESS, 10)
    totals = deck(parts[:100] + parts[200:])
    assert totals.gaps.estimated_damage == close(totals.damage.rainflow / 3)
    assert totals.gaps.wave_model_s == 0


def test_a_gap_is_estimated_by_the_wave_model_where_it_can():
    parts = batches(hull_stress(3 * 1800, 2), 3600, 2)
    sea = [
        message
        for time in T0 + 600.0 * np.arange(9)
        for message in (WaveReport(time, 5.0), NavFix(time, speed_kn=10 * 3600 / 1852))
    ]
    totals = deck(sorted([parts[0], parts[2], *sea], key=lambda message: message.time), MODELLED)
    assert (totals.gaps.missing_s, totals.gaps.wave_model_s) == (1800, 1800)
    assert totals.gaps.estimated_damage * A == close(2.58388e8, 1e-5)
