"""A few seeded records of each study that `make estimates-study` runs in full.

So few records cannot measure a coverage. They fail if chance cannot explain how far it is out.
"""

import numpy as np
import pytest
from scipy import stats

from tests.estimates import advice_study, levels_study, life_study, plan_study
from tests.estimates.tank import tank_crossings
from tests.estimates.trades import TRADES


def covered(lows, highs):
    return np.mean((lows <= 1) & (highs >= 1))


def assert_coverage_fits(lows, highs):
    hits, records = round(covered(lows, highs) * len(lows)), len(lows)
    assert stats.binom.cdf(hits, records, 0.8) > 0.05 < stats.binom.sf(hits - 1, records, 0.97)


def test_the_twenty_year_level_with_whipping():
    hulls = "square", "saturating", "linear", "raked"
    found = [levels_study.hull_record(name, 30, seed, 100) for name in hulls for seed in range(4)]
    best, low, high, old, old_low, old_high, hermite = np.transpose(found)
    for ratios in (*best, *old):
        assert 0.95 <= np.median(ratios) <= 1.10
    assert_coverage_fits(low.ravel(), high.ravel())
    assert_coverage_fits(old_low.ravel(), old_high.ravel())
    assert np.median(high / low) < 1.7
    assert np.percentile(hermite[1], 25) < 0.9  # or these hulls would test nothing


@pytest.mark.parametrize("name", levels_study.SHAPES)
def test_the_twenty_year_level_of_a_plain_signal(name):
    best = [levels_study.signal_record(name, seed)[:, 0] for seed in range(10)]
    assert np.median(best) == pytest.approx(1, abs=0.05)


def test_the_next_hour_with_whipping():
    best, low, high, hermite = levels_study.next_hours("linear", 0, 25).T
    for tail in range(2):
        assert 0.95 <= np.median(best[tail]) <= 1.10
        assert 0.8 <= covered(low[tail], high[tail]) <= 0.97
    # The model alone is lowest where it matters most.
    assert np.percentile(hermite[1], 10) < np.percentile(best[1], 10) - 0.02


@pytest.mark.parametrize("days", [91, 366])
def test_the_damage_to_come(days):
    found = [life_study.life_record(name, days, seed) for name in TRADES for seed in range(12)]
    low, high, rate_low, rate_high, _ = np.transpose(found)
    assert_coverage_fits(low, high)
    assert_coverage_fits(rate_low, rate_high)
    assert np.median(high / low) < (4 if days < 365 else 2.5)


def test_the_advice_after_sixty_days():
    _, tried, said, true = advice_study.changes("raked", 0, questions=3, blocks=150).T
    assert tried.sum() >= 5
    # A turn that doubles the damage can miss the 10 points, as docs/validation.md shows.
    assert said[tried == 1] == pytest.approx(true[tried == 1], abs=0.1, rel=0.1)


def test_a_plan_saves_what_it_promises():
    found = [plan_study.crossing("No limit on fuel", seed) for seed in (0, 1)]
    damage, _, hours, usual_damage, _, usual_hours, planned, _ = np.transpose(found)
    assert hours == pytest.approx(usual_hours, abs=0.1)
    assert np.mean(1 - damage / usual_damage) >= 0.3
    assert damage == pytest.approx(planned, rel=0.25, abs=0)


def test_the_crossings_of_the_measured_record():
    """Within what chance allows for so few crossings, or a quarter."""
    rows = [row for row, _ in tank_crossings()[0] if abs(row.level_mpa) > 70]
    assert len(rows) > 10
    for row in rows:
        assert abs(row.best - row.observed) < 0.25 * row.observed + 2 * row.best**0.5
    assert min(rows, key=lambda row: row.level_mpa).gaussian < 0.01
