import os

import numpy as np
import polars as pl
import pytest

from tests.parts import A
from tests.signals import T0, close, cubes, hull_stress

CASES = int(os.environ.get("OVERLAPS", "6"))


def write(name, first_s, rate_hz, **gauges):
    times = T0 + first_s + np.arange(len(next(iter(gauges.values())))) / rate_hz
    columns = {f"{gauge} [MPa]": values for gauge, values in gauges.items()}
    pl.DataFrame({"time": times} | columns).write_parquet(name)
    return name


def analyzed(hullmon, *files):
    result = hullmon("analyze", *files, "--json")
    return result["gauges"], "\n".join(result["notes"])


def assert_counted(gauge, stress):
    assert (gauge["samples"], gauge["coverage"]) == (len(stress), 1)
    assert gauge["damage"]["rainflow"] == close(cubes(stress) / A)


@pytest.mark.parametrize("seed", range(CASES))
def test_copies_fill_each_others_holes(hullmon, seed):
    """Each sample is sound in one file at least. A file has one gauge or both."""
    rng, length = np.random.default_rng(seed), 40_000
    whole = {"deck": hull_stress(4000, seed=seed), "keel": hull_stress(4000, seed=seed + 1000)}
    edges = [0, *np.sort(rng.choice(np.arange(100, length, 100), 4, replace=False)), length]
    files = []
    for number, place in enumerate(rng.permutation(5)):
        first, last = edges[place : place + 2]
        start, stop = max(first - rng.integers(15_000), 0), last + rng.integers(15_000)
        for names in [["deck", "keel"]] if rng.random() < 0.5 else [["deck"], ["keel"]]:
            gauges = {}
            for name in names:
                spoiled, hole = whole[name].copy(), rng.integers(length)
                spoiled[hole : hole + rng.integers(20_000)] = rng.choice([np.nan, -9999])
                spoiled[first:last] = whole[name][first:last]
                gauges[name] = spoiled[start:stop]
            files.append(write(f"{number}{'-'.join(names)}", start / 10, 10, **gauges))
    gauges, notes = analyzed(hullmon, *files)
    assert "clock" not in notes
    for name, stress in whole.items():
        assert_counted(gauges[name], stress)


def test_one_short_batch_does_not_make_a_clock_seem_behind(hullmon):
    stress = hull_stress(4000)
    keel = write("a", 0, 10, keel=stress)
    deck = write("b", 0, 10, deck=stress[:16_000]), write("c", 1600, 10, deck=stress[16_000:])
    assert "clock" not in analyzed(hullmon, keel, *deck)[1]


@pytest.mark.parametrize("every", [2, 50, 600])
@pytest.mark.parametrize("names", ["ab", "ba"])
def test_the_higher_rate_counts(hullmon, every, names):
    stress, other = hull_stress(3600), hull_stress(3600, seed=5)[::every]
    slow = write(names[0], 0, 10 / every, deck=stress[::every], keel=other)
    gauges, notes = analyzed(hullmon, slow, write(names[1], 0, 10, deck=stress))
    assert_counted(gauges["deck"], stress)
    assert gauges["keel"]["samples"] + gauges["keel"]["invalid_samples"] == len(other)
    assert "LEFT OUT where another file has a higher rate" in notes and "clock" not in notes


def test_the_lower_rate_counts_before_and_after_the_higher(hullmon):
    stress = hull_stress(3600)
    files = write("a", 0, 5, deck=stress[::2]), write("b", 1000, 10, deck=stress[10_000:25_000])
    counted = np.concatenate([stress[:10_000:2], stress[10_000:25_000], stress[25_000::2]])
    assert_counted(analyzed(hullmon, *files)[0]["deck"], counted)


@pytest.mark.parametrize("back_s", [20, 1800, 3600])
def test_a_clock_that_is_set_back_between_two_files(hullmon, back_s):
    stress = hull_stress(7200)
    first = write("a", 0, 10, deck=stress[:36_000])
    gauges, notes = analyzed(hullmon, first, write("b", 3600 - back_s, 10, deck=stress[36_000:]))
    assert_counted(gauges["deck"], stress)
    assert "b: " in notes and "DIFFER from another file's" in notes


def test_a_copy_with_another_gain_and_zero_neither_counts_nor_fills(hullmon):
    stress = hull_stress(3600)
    holed = np.where(np.arange(36_000) // 1000 == 20, np.nan, stress)
    first = write("a", 0, 10, deck=holed)
    gauges, notes = analyzed(hullmon, first, write("b", 100, 10, deck=stress[1000:] / 2 + 40))
    assert (gauges["deck"]["samples"], gauges["deck"]["duplicate_samples"]) == (35_000, 35_000)
    assert gauges["deck"]["damage"] == analyzed(hullmon, first)[0]["deck"]["damage"]
    assert "LEFT OUT 35,000 samples of 'deck'" in notes


@pytest.mark.parametrize(
    ("later_s", "pace"), [(1, 1), (30, 1), (-7.3, 1), (0, 1.0003), (0, 0.9997)]
)
def test_a_copy_under_another_clock_counts_once(hullmon, later_s, pace):
    stress = hull_stress(7200)
    files = write("a", 0, 10, deck=stress), write("b", later_s, 10 / pace, deck=stress)
    gauge = analyzed(hullmon, *files)[0]["deck"]
    assert -0.1 < gauge["measured_s"] - 7200 < abs(later_s) + 7200 * abs(pace - 1) + 1
    assert gauge["damage"]["rainflow"] == close(cubes(stress) / A, 0.02)


def test_a_copy_is_known_though_it_begins_as_a_batch_of_the_other_ends(hullmon):
    stress = hull_stress(3600)
    files = write("a", 0, 10, deck=stress), write("b", 570, 10, deck=stress[5730:20_000])
    assert_counted(analyzed(hullmon, *files)[0]["deck"], stress)


@pytest.mark.parametrize("code", [np.nan, -9999])
def test_the_lower_rate_counts_while_the_higher_has_no_readings(hullmon, code):
    deck, keel = hull_stress(3600), hull_stress(3600, seed=5)
    dead = np.where((np.arange(36_000) >= 7000) & (np.arange(36_000) < 29_000), code, deck)
    fast = write("a", 0, 10, deck=dead, keel=keel)
    gauges, _ = analyzed(hullmon, fast, write("b", 0, 5, deck=deck[::2], keel=keel[::2]))
    assert_counted(gauges["deck"], np.r_[deck[:7000], deck[7000:29_000:2], deck[29_000:]])
    assert_counted(gauges["keel"], keel)


def test_the_lower_rate_counts_where_only_it_has_all_the_sources_of_a_gauge(hullmon, tmp_path):
    (tmp_path / "two.toml").write_text(
        '[vessel]\nid = "a"\n'
        + "".join(
            f'[[gauge]]\nid = "{name}"\n{keys}\nsn_curve = {{ log_a = 12.76, m = 3 }}\n'
            for name, keys in [
                ("deck", 'unit = "MPa"'),
                ("keel", 'unit = "MPa"'),
                ("mean", "combine = { deck = 0.5, keel = 0.5 }"),
            ]
        )
    )
    deck, keel = hull_stress(3600), hull_stress(3600, seed=5)
    slow = write("a", 0, 5, deck=deck[::2], keel=keel[::2])
    fast = write("b", 1000, 10, deck=deck[10_000:25_000])
    gauges, _ = analyzed(hullmon, slow, fast, "--config", "two.toml")
    assert_counted(gauges["mean"], (deck + keel)[::2] / 2)
