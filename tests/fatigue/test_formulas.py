import csv
import math

import numpy as np
import pytest
from scipy import integrate, stats

from monitor.errors import InputError
from monitor.fatigue import (
    SNCurve,
    WaveResponse,
    damage_cov_squared,
    extrapolated_safety_index,
    failure_probability,
    narrow_band_damage,
    safety_index,
    wave_model_damage,
)
from tests.parts import A, shared
from tests.signals import close

CUBES = SNCurve(log_a=0, m=3)


def test_named_curves_follow_the_published_table():
    rows = list(csv.DictReader(shared("tables/sn-curves.csv").read_text().splitlines()))
    assert len(rows) == 14
    for row in rows:
        name = row.pop("curve")
        row = {key: float(value) for key, value in row.items()}
        for environment, log_a, m, k, knee in [
            ("air", row["log_a1_air"], row["m1"], row["thickness_exponent"], 1e7),
            ("cathodic", row["log_a1_cathodic"], row["m1"], row["thickness_exponent"], 1e6),
            (
                "free-corrosion",
                row["log_a_free_corrosion"],
                3,
                row["thickness_exponent_free_corrosion"],
                math.inf,
            ),
        ]:
            curve = SNCurve.named(f"DNV-C203-2016/{name}/{environment}").for_thickness(50)
            for size in (5.0, 40.0, 70.0, 400.0):
                life = 10**log_a / (size * 2**k) ** m
                life = life if life <= knee else 10 ** row["log_a2"] / (size * 2**k) ** 5
                assert curve.damage(size) == close(1 / life)


def test_thin_plate_earns_no_credit():
    curve = SNCurve.named("DNV-C203-2016/D/air")
    assert curve.for_thickness(12).damage(100) == close(100**3 / 10**12.164)


def test_second_slope_meets_the_first_at_the_knee():
    curve = SNCurve(log_a=13, m=3, m2=5, knee_cycles=1e7)
    assert curve.damage([50, 100, 200]) == close([1e-7 / 32, 1e-7, 8e-7])


def test_unknown_curve_says_how_names_go():
    with pytest.raises(InputError, match="DNV-C203-2016/<detail>/<environment>"):
        SNCurve.named("D")


def test_narrow_band_factor():
    factor = narrow_band_damage(CUBES, std_mpa=0.25, fz_hz=1, duration_s=1)
    assert factor == pytest.approx(0.46999, abs=5e-6)


@pytest.mark.parametrize("std", [4, 15, 60])
def test_narrow_band_on_two_slopes_equals_the_integral(std):
    def density(size):
        damage = size**3 / 10**12.164 if size > 52.642 else size**5 / 10**15.606
        return damage * stats.rayleigh.pdf(size, scale=2 * std)

    expected = integrate.quad(density, 0, 30 * std, points=[52.642], epsabs=0)[0]
    curve = SNCurve.named("DNV-C203-2016/D/air")
    assert narrow_band_damage(curve, std_mpa=std, fz_hz=0.1, duration_s=10) == close(expected, 1e-6)


@pytest.mark.parametrize(
    ("hs", "heading", "c", "fz", "exact", "rounded_up"),
    [
        (5, 0, 25.66, 0.144620, 2.58388e8, 2.74885e8),
        (3, 170, 25.24, 0.030258, 1.11131e7, 1.18226e7),
    ],
)
def test_wave_model_reference_blocks(hs, heading, c, fz, exact, rounded_up):
    response, speed_kn = WaveResponse((heading,), (c,)), 10 * 3600 / 1852
    assert response.stress(hs, 4.9 * hs**0.5, heading, speed_kn)[1] == pytest.approx(fz, abs=5e-7)
    damage = wave_model_damage(
        CUBES, response, hs_m=hs, heading_deg=heading, speed_kn=speed_kn, duration_s=1800
    )
    assert damage == close(exact, 5e-6)
    assert damage * 0.5 / 0.46999 == close(rounded_up, 2e-5)


def test_response_is_the_same_to_port_and_starboard():
    response = WaveResponse((0, 90, 180), (20, 10, 16))
    assert [response.at(angle) for angle in (45, -45, 315, 225)] == [15, 15, 15, 13]


def test_safety_index_now():
    assert safety_index(1e-3) == close(3 / math.sqrt(0.245))
    assert safety_index(0) == math.inf
    assert failure_probability(math.inf) == 0
    assert failure_probability(9) == close(stats.norm.sf(9))


@pytest.mark.parametrize(
    ("pseudo_damage", "cov_squared", "modelled", "published"),
    [
        (23.3e10, 0.012, False, [2.81, 2.18, 1.57, 1.22, 0.78]),
        (2.44e10, 0.025, False, [4.79, 4.08, 3.45, 3.09, 2.65]),
        (2.88e11, 0.0295, True, [2.48, 1.96, 1.39, 1.05, 0.60]),
        (3.46e10, 0.0291, True, [4.24, 3.77, 3.22, 2.89, 2.45]),
    ],
)
def test_mao_2008_tables_1_and_4(pseudo_damage, cov_squared, modelled, published):
    indices = [
        extrapolated_safety_index(
            pseudo_damage / A,
            observed_years=0.5,
            years=years,
            cov_squared=cov_squared,
            modelled=modelled,
        )
        for years in (0.5, 1, 2, 3, 5)
    ]
    assert np.round(indices, 2).tolist() == published


def test_mao_2008_table_3_scatter():
    winter_west = [4.61, 3.26, 2.56]
    others = [2.00, 0.82, 0.65, 1.15, 0.86, 0.48, 1.88, 1.41, 1.57, 0.69, 0.44, 0.86]
    assert damage_cov_squared([winter_west, others]) == pytest.approx(0.0123, abs=5e-5)
