"""The table of block figures."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

from monitor.results import GAUGE_FIGURES, GaugeBlock
from monitor.results.blocks import figures_of
from tests.signals import close


def block_of(stress, time, slams):
    """At 1 Hz, with the statistics from numpy and scipy."""
    dynamic, std = stress - stress.mean(), stress.std()
    return GaugeBlock(
        "deck",
        0,
        samples=len(stress),
        invalid_samples=len(stress) // 10,
        valid_s=float(len(stress)),
        mean_mpa=stress.mean(),
        min_mpa=stress.min(),
        max_mpa=stress.max(),
        std_mpa=std,
        skewness=stats.skew(stress),
        kurtosis=stats.kurtosis(stress, fisher=False),
        dynamic_min_mpa=dynamic.min(),
        dynamic_max_mpa=dynamic.max(),
        peak_time=time + np.abs(dynamic).argmax(),
        wave_std_mpa=std,
        slams=slams,
    )


@pytest.mark.parametrize("order", [1, -1])
def test_two_parts_merge_into_the_figures_of_the_whole(order):
    rng = np.random.default_rng(1)
    early, late = (x - x.mean() + 40 for x in (rng.gamma(3, 5, 500), rng.normal(0, 20, 1300)))
    parts = [block_of(early, 0, 2), block_of(late, 500, 3)][::order]
    merged, whole = parts[0].merged(parts[1]), block_of(np.append(early, late), 0, 5)
    for name in GAUGE_FIGURES:
        expected = getattr(whole, name)
        assert getattr(merged, name) == (close(expected) if expected else expected), name


def test_a_part_without_samples_adds_only_to_the_counts():
    part = block_of(np.arange(100.0), 0, 1)
    merged = GaugeBlock("deck", 0, invalid_samples=7).merged(part)
    assert vars(merged) == vars(part) | {"invalid_samples": 17}


def test_a_field_without_a_rule_for_merging_is_refused():
    @dataclass(frozen=True)
    class Extended(GaugeBlock):
        torsion_mpa: float | None = None

    with pytest.raises(TypeError, match="merge"):
        figures_of(Extended, "gauge", "start")
