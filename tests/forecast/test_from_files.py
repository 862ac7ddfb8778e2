import math

import numpy as np
import pytest
from scipy import stats

from monitor.extremes import encounter_probability, yield_index
from monitor.extremes.weibull import Moments
from monitor.files.responses import read_response
from monitor.forecast import RouteWeather
from monitor.forecast.route import cracked_probability
from monitor.read_options import ReadOptions
from monitor.sea import TransferFunction
from monitor.utc import YEAR_S
from monitor.validation import mao, webb
from tests.parts import GAUGE, A, shared
from tests.signals import close

ROUTE = ["--speed", 18, "--departure", "2026-01-10", "--response", "c.csv", "--runs", 20_000]


@pytest.fixture(autouse=True)
def files(tmp_path):
    (tmp_path / "c.csv").write_text("heading_deg;mpa_per_m\n0;25,66\n180;25,66\n")
    (tmp_path / "north.csv").write_text("name,lat,lon\nA,50°N,11°W\nB,49 00 N,39 00 W\n")
    points = '<rtept lat="38" lon="-11"/><rtept lat="37" lon="-39"/>'
    gpx = f'<gpx xmlns="http://www.topografix.com/GPX/1/1"><rte>{points}</rte></gpx>'
    (tmp_path / "south.gpx").write_text(gpx)


def test_life_gives_the_papers_table(hullmon, tmp_path):
    rows = [f"{d * 1e10 / A},{group}\n" for group, each in enumerate(mao._VOYAGES) for d in each]
    (tmp_path / "v.csv").write_text("damage,group\n" + "".join(rows))
    options = ["forecast", "life", "--voyages", "v.csv", "--observed-years", 0.5]
    life = hullmon(*options, "--years", "1,5", "--target", 1.57, "--json")
    assert [year["safety_index"] for year in life["years"].values()] == pytest.approx(
        [2.18, 0.78], abs=0.01
    )
    assert life["years"]["5"]["failure_probability"] == pytest.approx(0.22, abs=0.01)
    assert life["years_to_target"] == pytest.approx(2, abs=0.03)
    (tmp_path / "v.csv").write_text("damage\n0.001\n")
    assert "Too few voyages" in hullmon(*options, "--plot", "life.html")
    assert "Safety index by year" in (tmp_path / "life.html").read_text()
    (tmp_path / "v.csv").write_text("damage,group\n0.001,a\nn/a,b\n0.002,a\n")
    assert "line 3, column 'damage'" in hullmon(*options, ok=False)
    (tmp_path / "v.csv").write_text("damage,group\n,a\n0.001,a\n0.002,a\n")
    assert "line 2, column 'damage': an empty cell" in hullmon(*options, ok=False)


def test_extremes_from_the_thesis_histogram(hullmon, tmp_path):
    rows = "".join(f"{load},{n}\n" for load, n in zip(webb.HOGGING, webb.CYCLES, strict=True))
    (tmp_path / "h.csv").write_text("load,cycles\n" + rows)
    options = ["extremes", "--histogram", "h.csv", "--still-water", 2000, "--years", 15]
    found = hullmon(*options, "--json")
    parent = stats.weibull_min(found["parent"]["shape"], scale=found["parent"]["scale"])
    assert (parent.mean(), parent.std()) == close((6396.017, 4746.4), 1e-5)
    x = np.linspace(0, 2e5, 20_001)
    for key, n in (("webb", 15), ("largest", 15 * sum(webb.CYCLES))):
        assert found["years"]["15"][key]["mean"] == close(
            np.trapezoid(1 - parent.cdf(x) ** n, x), 1e-5
        )
    assert "unsafe for design" in hullmon(*options)


def test_route_moments_equal_the_papers_double_integral():
    hours = np.arange(100.0)
    weather = RouteWeather(hours, 1 + hours / 200, 0.1 + hours / 1000, 3 + hours / 20)
    h = np.exp(3.5 * weather.mean + 3.5**2 * weather.variance / 2)
    c, std = weather.correlation_hours, np.sqrt(weather.variance)
    squares = np.add.outer(c**2, c**2)
    r = np.outer(std, std) * np.sqrt(2 * np.outer(c, c) / squares)
    r *= np.exp(-(np.subtract.outer(hours, hours) ** 2) / squares)
    found = weather.moments(lambda hs: hs**3.5)
    assert (found.mean, found.std**2) == close((h.sum(), h @ np.expm1(3.5**2 * r) @ h), 1e-6)


def test_life_distribution_where_the_normal_damage_turns_negative():
    rng = np.random.default_rng(0)
    damage = np.maximum(rng.normal(0.5, 0.6, 10**6), 0) * 10 ** rng.normal(0, 0.5, 10**6)
    assert cracked_probability(Moments(0.5, 0.6), 0, 0.25) == close((damage >= 1).mean(), 0.01)


def test_routes_and_dates_are_compared(hullmon):
    two_slopes = ["--sn-curve", "DNV-C203-2016/D/air", "--departure", "2026-07-10"]
    found = hullmon("forecast", "route", "north.csv", "south.gpx", *ROUTE, *two_slopes, "--json")
    winter, summer, south, _ = found["routes"]
    for route in (winter, summer):
        assert route["simulated"]["mean"] == close(route["analytic"]["mean"], 0.03)
    assert winter["simulated"]["std"] == close(winter["analytic"]["std"], 0.05)
    assert winter["analytic"]["mean"] > 5 * summer["analytic"]["mean"]
    assert winter["life_years"]["50"] == close(1 / winter["per_year"]["mean"], 0.2)
    assert "nautical zones 25" in " ".join(south["notes"])
    assert "nautical" not in " ".join(winter["notes"])


def test_a_sure_forecast_gives_the_reference_damage(hullmon, tmp_path):
    (tmp_path / "hs.csv").write_text("hours,hs\n0,5\n200,5\n")
    sure = ["--hs-forecast", "hs.csv", "--forecast-error", 0, "--speed", 36_000 / 1852]
    (route,) = hullmon("forecast", "route", "north.csv", *ROUTE, *sure, "--json")["routes"]
    assert route["analytic"]["mean"] * A == close(2 * route["hours"] * 2.58388e8, 1e-5)


def test_travelling_with_the_storms_widens_the_scatter(hullmon, tmp_path):
    (tmp_path / "east.csv").write_text("lat,lon\n49,-39\n50,-11\n")
    found = hullmon(
        "forecast", "route", "north.csv", "east.csv", *ROUTE, "--storm-length", 150, "--json"
    )
    west, east = (route["analytic"]["std"] / route["analytic"]["mean"] for route in found["routes"])
    assert east > 1.5 * west


def test_a_flat_transfer_function_passes_the_sea_through():
    flat = TransferFunction(np.array([0.05, 4.0]), np.array([0.0, 180]), np.full((2, 2), 3.0))
    std, fz = flat.stress(*np.array([[4.0], [14.08], [30.0], [0.0]]))
    assert (std[0], fz[0]) == close((3, 0.1), 0.01)


def test_hydrostar(hullmon, tmp_path):
    path = shared("data/bending-moment.rao")
    transfer = read_response(path, 2.0, ReadOptions())
    head_seas = transfer.amplitude[:, 0]
    assert transfer.amplitude.shape == (121, 13)
    assert (head_seas.max(), transfer.omega_rad_s[head_seas.argmax()]) == close(
        (66.1 / 2, 0.68), 1e-3
    )
    assert "--section-modulus" in hullmon("forecast", "response", "--response", path, ok=False)
    response = f"section_modulus_m3 = 2\nwave_response = {{ file = '{path}', includes_scf = 1 }}"
    (tmp_path / "hull.toml").write_text(f'[vessel]\nid = "a"\n{GAUGE}{response}')
    table = hullmon("forecast", "response", "--json")["table_mpa_per_m"]
    assert table[0] > table[6] > 0


def test_advice_follows_the_encounter_frequency(hullmon):
    advice = hullmon(
        "forecast", "response", "--response", "c.csv", "--hs", 5, "--speed", 36_000 / 1852, "--json"
    )["advice"]
    assert advice["present"]["damage_per_hour"] * A == close(2 * 2.58388e8, 1e-5)
    saving = 2 * math.pi * 3 * 1852 / 3600 / 9.81 / (4.9**2 * 5) / 0.144620
    assert f"3 kn slower: {100 * saving:.0f} % less fatigue" in advice["sentences"]


def test_a_profile_in_one_sea_has_closed_forms(hullmon, tmp_path):
    (tmp_path / "p.csv").write_text(f"speed_kn,wave_heading_deg,hs,share\n{36_000 / 1852},0,5,1\n")
    (tmp_path / "sea.csv").write_text(f"hs,{4.9 * 5**0.5 / 1.408},20\n5,1000000,\n5.01,1,\n")
    options = ["--table", "p.csv", "--climate", "sea.csv", "--response", "c.csv", "--at-sea", 0.5]
    forecast = hullmon("forecast", "profile", *options, "--json")["forecast"]
    seconds, std = 12.5 * YEAR_S, 25.66 * 5 / 4
    assert forecast["damage"] * A == close(seconds / 1800 * 2.58388e8, 1e-5)
    assert forecast["exceedance_mpa"]["life"] == close(
        std * math.sqrt(2 * math.log(0.14462 * seconds)), 1e-5
    )


def test_a_log_gives_the_profile_and_the_factors(hullmon, tmp_path):
    rows = [("laden", 15, 270, 3)] * 6 + [("", 0, 0, 0.2)] * 4 + [("Ballast", 19, 90, 5)] * 2
    (tmp_path / "log.csv").write_text(
        "time,lat,lon,heading,loading,speed_kn,direction,hs\n"
        + "".join(
            f"2026-01-01 {i:02}:00,45,{-20 - 3 * i},270,{','.join(map(str, row))}\n"
            for i, row in enumerate(rows)
        )
    )
    options = ["--log", "log.csv", "--response", "c.csv"]
    found = hullmon(
        "forecast", "profile", *options, "--yield-mpa", 355, "--still-water-mpa", 90, "--json"
    )
    assert (found["at_sea"], found["zones"]) == (close(2 / 3), {"15": 0.25, "16": 0.75})
    assert (
        found["loadings"]["laden"]["share"][3][0][4]
        == found["loadings"]["ballast"]["share"][4][4][5]
        == 1
    )
    design_sea = found["forecast"]["design_sea"]
    # With SSC-406's biases on strength and on still water.
    expected = yield_index(1.15 * 355, 0.6 * 90, design_sea["extreme_mpa"])
    assert design_sea["yield_index"] == close(expected)
    assert "Design sea state" in hullmon("forecast", "profile", *options)
    why = hullmon("forecast", "why", *options, "--json")
    assert (why["factors"]["time_at_sea"], why["factors"]["vibration"]) == (
        close(2 / 3 / 0.85),
        None,
    )


def test_a_return_period_under_a_year():
    chances = [
        encounter_probability(exceedance, 0.1, 1000) for exceedance in np.geomspace(1e-6, 1, 200)
    ]
    assert chances == sorted(chances)
    assert 0 < chances[0] < chances[-1] <= 1
