"""The life forecast against the closed forms of Mao 2008, eqs. 12 and 14."""

import math

import pytest

from monitor.forecast import forecast_life
from tests.parts import A
from tests.signals import close


@pytest.mark.parametrize("prior", [0.0, 0.05])
@pytest.mark.parametrize(
    ("groups", "sum_variance"),
    [
        # Σ n·s², with s² = 1 and 8.
        ({"west": [1, 2, 3], "east": [4, 8]}, 3 * 1 + 2 * 8),
        # A lone voyage takes the CoV² of all four, whose mean is 3 and whose s² is 14/3.
        ({"west": [1, 2, 3], "east": [6]}, 3 * 1 + 6**2 * (14 / 3) / 3**2),
        ({"west": [1, 2, 3], "idle": [0, 0]}, 3 * 1),
        ({"west": [2, 2]}, 0),
    ],
)
def test_the_safety_index_is_the_closed_form(groups, sum_variance, prior):
    damages = {name: [each / 1000 for each in group] for name, group in groups.items()}
    forecast = forecast_life(damages, observed_years=0.5, years=[0.5, 3, 25], prior_damage=prior)
    observed = sum(map(sum, groups.values()))
    cov_squared = sum_variance / observed**2
    assert forecast.cov_squared == close(cov_squared)
    for years in (0.5, 3, 25):
        grown = observed / 1000 * years / 0.5
        # The prior damage is known, so it has no part in the weather's scatter.
        weather = (years - 0.5) / years * cov_squared * (grown / (prior + grown)) ** 2
        index = -math.log10(prior + grown) / math.sqrt(0.245 + weather)
        assert forecast.years[f"{years:g}"].safety_index == close(index)


def test_the_papers_voyages_give_its_midship_indices():
    """Table 3's voyages, in 1e10 MPa³, give table 1's row."""
    cubes = {
        "stormy": [4.61, 3.26, 2.56],
        "other": [2.00, 0.82, 0.65, 1.15, 0.86, 0.48, 1.88, 1.41, 1.57, 0.69, 0.44, 0.86],
    }
    damages = {name: [each * 1e10 / A for each in group] for name, group in cubes.items()}
    forecast = forecast_life(damages, observed_years=0.5, years=[0.5, 1, 2, 3, 5])
    indices = [year.safety_index for year in forecast.years.values()]
    assert indices == pytest.approx([2.81, 2.18, 1.57, 1.22, 0.78], abs=0.01)
