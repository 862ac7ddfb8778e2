"""Tables whose rows are out of order, or are shared by gauges with different rates."""

import numpy as np
import polars as pl
import pytest

from tests.files.reading import notes, series
from tests.parts import A
from tests.signals import T0, close, cubes, hull_stress

STRESS = hull_stress(3600, 10).round(3)
TABLE = pl.DataFrame({"time": T0 + np.arange(len(STRESS)) / 10, "deck [MPa]": STRESS})


def in_batches(size, arrange):
    return np.concatenate(arrange(np.arange(len(STRESS)).reshape(-1, size)))


def written(tmp_path, table):
    table.write_csv(path := tmp_path / "strain.csv")
    return path


@pytest.mark.parametrize("size", [1, 10, 25, 600])
@pytest.mark.parametrize("arrange", [np.flipud, np.random.default_rng(1).permutation])
def test_batches_in_any_order_are_sorted(tmp_path, size, arrange):
    times, values = series(written(tmp_path, TABLE[in_batches(size, arrange)]))["deck"]
    assert values.tolist() == STRESS.tolist()
    assert times == pytest.approx(TABLE["time"].to_numpy(), abs=1e-4, rel=0)


def test_a_clock_that_keeps_starting_again_is_not_sorted(tmp_path):
    table = TABLE.with_columns(time=np.arange(len(STRESS)) % 1500 / 10 + T0)
    assert "are sorted" not in notes(written(tmp_path, table))


def test_disorder_that_begins_far_down_is_named(tmp_path):
    order = in_batches(10, lambda batches: [*batches[:3000], *batches[:2999:-1]])
    assert "the damage is TOO LOW until you sort them" in notes(written(tmp_path, TABLE[order]))


@pytest.mark.parametrize("rate_hz", [5, 4, 2])
def test_a_slower_gauge_in_a_joined_table_has_no_gaps(hullmon, tmp_path, rate_hz):
    slow = hull_stress(3600, rate_hz).round(3)
    other = pl.DataFrame({"time": T0 + np.arange(len(slow)) / rate_hz, "side [MPa]": slow})
    table = TABLE.join(other, "time", how="full", coalesce=True).sort("time")
    found = hullmon("analyze", written(tmp_path, table), "--json")["gauges"]
    for name, stress in (("deck", STRESS), ("side", slow)):
        assert found[name]["damage"]["rainflow"] == close(cubes(stress) / A, 1e-6)
        assert found[name]["coverage"] == close(1, 1e-3)


def test_cells_that_are_missing_at_random_stay_missing(tmp_path):
    stress = np.where(np.random.default_rng(1).random(len(STRESS)) < 0.3, np.nan, STRESS)
    _, values = series(written(tmp_path, TABLE.with_columns(**{"deck [MPa]": stress})))["deck"]
    assert np.array_equal(values, stress, equal_nan=True)
