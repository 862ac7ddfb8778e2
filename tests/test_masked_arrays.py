"""NetCDF readers mask a missing value, and leave a huge number under the mask."""

import numpy as np
import pytest

from monitor.errors import InputError
from monitor.extremes import BlockMaxima, Hermite, Weibull
from monitor.fatigue import Rainflow, SNCurve, damage_cov_squared, dirlik_damage
from monitor.forecast import SeaSeries, forecast_largest
from monitor.sea import OperationalProfile, Route, TransferFunction, WaveClimate
from tests.parts import A
from tests.signals import close, cubes, hull_stress

CURVE = SNCurve(log_a=12.76, m=3)


def masked(values, at=1, fill=9.97e36):
    data = np.array(values, type(fill))
    data.flat[at] = fill
    return np.ma.masked_equal(data, fill)


@pytest.mark.parametrize("fill", [9.97e36, -32_767])
def test_rainflow(fill):
    stress, counter = hull_stress(60).round(), Rainflow(CURVE)
    counter.feed(masked(stress, [5, 300], fill))
    assert counter.damage() * A == close(cubes(np.delete(stress, [5, 300])))


def test_a_masked_value_is_an_unknown_one():
    assert np.isnan(CURVE.damage(masked([1, 2, 3]))).tolist() == [False, True, False]
    assert np.isnan(Hermite(0.1, 3.2).level(masked([1, 2, 3]))).tolist() == [False, True, False]
    assert SeaSeries(*[masked([5, 5, 5])] * 10).known.tolist() == [True, False, True]
    profile = OperationalProfile.from_records(
        *[np.full(3, 12.0)] * 2, masked([3, 3, 3]), np.ones(3)
    )
    assert profile.share.max() == 1
    climate = WaveClimate.from_scatter(np.array([2.0, 4]), np.array([8.0]), masked([[3], [1]]))
    assert (climate.hs_m.tolist(), climate.share.tolist()) == ([2], [1])


@pytest.mark.parametrize(
    "call",
    [
        lambda: dirlik_damage(
            CURVE, frequency_hz=[0.1, 0.2, 0.3], mpa2_per_hz=masked([1, 2, 1]), duration_s=60
        ),
        lambda: BlockMaxima.of_maxima(masked(range(30)), block_s=60),
        lambda: Weibull.from_histogram(masked([1, 2, 3]), [9, 5, 1]),
        lambda: forecast_largest([1, 2, 3], masked([9, 5, 1]), years=[1]),
        lambda: damage_cov_squared([masked([1, 2, 3])]),
        lambda: Route(masked([[50, -11], [49, -39]])),
        lambda: TransferFunction(np.array([0.1, 1]), np.array([0, 180]), masked(np.ones((2, 2)))),
    ],
)
def test_where_every_value_is_needed_it_is_refused(call):
    with pytest.raises(InputError):
        call()
