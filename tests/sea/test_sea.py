import numpy as np
import pytest

from monitor.errors import InputError
from monitor.sea import DirectionalSpectrum
from monitor.sea.route import Route
from monitor.sea.spectrum import mean_heading_deg
from tests.signals import close


def test_pierson_moskowitz_parameters():
    frequency = np.arange(0.03, 1.5, 0.002)
    point = 5 / 16 * 4**2 * 0.1**4 / frequency**5 * np.exp(-1.25 * (0.1 / frequency) ** 4)
    spectrum = DirectionalSpectrum(
        frequency, np.arange(0.0, 360, 10), np.tile(point / 360, (36, 1))
    )
    assert (spectrum.hs_m, spectrum.tp_s) == close((4, 10), 1e-3)
    assert spectrum.tz_s == close(10 / 1.408, 5e-3)


def test_headings_are_folded_before_they_are_averaged():
    assert mean_heading_deg(np.array([350.0, 30.0]), np.array([3.0, 1.0])) == 15


def test_route_follows_great_circles():
    route = Route(np.array([[0.0, 170], [0, -170], [0, -170], [10, -170]]))
    assert route.length_nm == close(30 * 60)
    assert route.at(300) == pytest.approx((0, 175, 90))
    assert route.at(1500)[:2] == pytest.approx((5, -170))
    # Between two points on a parallel, the vertex lies at tan φ = tan 45° / cos 30°.
    arc = Route(np.array([[45.0, 0], [45, -60]]))
    assert arc.at(arc.length_nm / 2) == pytest.approx((49.1066, -30, 270), abs=1e-4)


def test_route_needs_two_places():
    with pytest.raises(InputError, match="two different"):
        Route(np.array([[1.0, 2], [1, 2]]))
