"""`hullmon plan` from files. Each plan is sailed again by `recount`, from its printed waypoints."""

import itertools
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import xmlschema
from scipy.io import netcdf_file

from monitor.sea import Atlas
from monitor.utc import from_text, to_text
from tests.browser import figure
from tests.parts import ROOT, A, shared
from tests.plan.seas import (
    EARTH,
    FLAT,
    Sea,
    arguments,
    atlantic,
    miles,
    recount,
    sailed,
    storm,
    touches_land,
)
from tests.signals import T0, close

EAST, WEST = (48, -10), (45, -38)
STORMY = atlantic(hs=storm(47, -30, eastward_deg_an_hour=0.15))


def place(point):
    return point["lat"], point["lon"]


def off_great_circle_nm(passage, first, last):
    return max(
        miles(first, place(p)) + miles(place(p), last) for p in passage["waypoints"]
    ) - miles(first, last)


@pytest.mark.parametrize("direction", [270, 90, 10])
def test_a_uniform_sea_gives_the_great_circle(hullmon, direction):
    sea = atlantic(direction=direction)
    sea.write()
    plan = hullmon(*arguments([EAST, (42, -24), WEST], 90, "--json", response=FLAT))
    assert plan["best"]["distance_nm"] == close(miles(EAST, WEST), 1e-6)
    assert off_great_circle_nm(plan["best"], EAST, WEST) < 1e-3
    given_nm = miles(EAST, (42, -24)) + miles((42, -24), WEST)
    assert (plan["baseline"]["distance_nm"], plan["baseline"]["hours"]) == close(
        (given_nm, given_nm / 16)
    )
    for passage in (plan["baseline"], plan["best"]):
        assert passage["damage"] == close(recount(passage, sea, FLAT)["damage"], 0.005)


def test_a_storm_is_avoided_and_every_figure_holds(hullmon):
    STORMY.write()
    plan = hullmon(*arguments([EAST, WEST], 80, "--json"))
    baseline, best = plan["baseline"], plan["best"]
    usual, own = recount(baseline, STORMY), recount(best, STORMY)
    for passage, counted in ((baseline, usual), (best, own)):
        first, *_, last = passage["waypoints"]
        assert (from_text(first["time"]), place(first), place(last)) == (T0, EAST, WEST)
        assert passage["damage"] == last["damage"] == close(counted["damage"], 0.01)
        assert passage["largest_mpa"] == close(counted["largest"], 0.015)
        assert passage["highest_hs_m"] == close(counted["hs"], 0.01)
    assert from_text(best["arrival"]) <= T0 + 80 * 3600
    assert all(8 <= point["speed_kn"] <= 20 for point in best["waypoints"])
    assert own["power"] < 1.002
    assert baseline["breaks"] == best["breaks"] == []
    assert best["fuel_percent"] == close(100 * own["fuel"] / usual["fuel"], 0.002)
    assert plan["saving"] == close(1 - own["damage"] / usual["damage"], 0.01)
    assert plan["climate_from"] is None

    # No dog-leg at one speed that arrives in time does better.
    for lat in range(38, 56, 2):
        speed = (miles(EAST, (lat, -24)) + miles((lat, -24), WEST)) / 80
        dog_leg = drawn([EAST, (lat, -24), WEST], speed)
        counted = recount(dog_leg, STORMY)
        assert counted["power"] > 1 or counted["damage"] > own["damage"]

    changes = {"higher": (1.15, 0), "lower": (0.85, 0), "late": (1, 6), "early": (1, -6)}
    for other, (word, (gain, late_h)) in zip(plan["other_forecasts"], changes.items(), strict=True):
        given, planned = (
            recount(p, STORMY, gain=gain, late_h=late_h)["damage"] for p in (baseline, best)
        )
        assert other["name"].endswith(word)
        assert (other["baseline_damage"], other["best_damage"]) == close((given, planned), 0.015)
        assert other["survives"] == close((1 - planned / given) / plan["saving"], 0.01)

    others = {each["name"]: each for each in plan["alternatives"]}
    earlier, frugal = others["Arrive 4 h earlier"], others["Burn no extra fuel"]
    assert earlier["hours"] <= best["hours"] - 3.99 and frugal["fuel_percent"] <= 100.001
    assert others["Allow 4 h more"]["damage"] <= best["damage"] < earlier["damage"]
    assert best["damage"] < frugal["damage"] < baseline["damage"]
    lost = earlier["damage"] / best["damage"] - 1
    assert earlier["saving_per_hour"] == close(lost / (best["hours"] - earlier["hours"]))


def drawn(points, speed_kn):
    """A passage at one speed, in the form that a plan has."""
    places, hours = [points[0]], [0.0]
    for first, last in itertools.pairwise(points):
        leg = EARTH.InverseLine(*first, *last)
        for share in np.arange(1, 31) / 30:
            at = leg.Position(share * leg.s13)
            places.append((at["lat2"], at["lon2"]))
            hours.append(hours[-1] + leg.s13 / 30 / speed_kn)
    return {
        "waypoints": [
            {"time": to_text(T0 + 3600 * h), "lat": lat, "lon": lon, "speed_kn": speed_kn}
            for h, (lat, lon) in zip(hours, places, strict=True)
        ]
    }


def test_the_limits_on_fuel_and_hs_are_kept_together(hullmon):
    STORMY.write()
    plan = hullmon(*arguments([EAST, WEST], 82, "--max-extra-fuel", -12, "--max-hs", 4.5, "--json"))
    usual, own = (recount(plan[key], STORMY) for key in ("baseline", "best"))
    assert 0.86 < own["fuel"] / usual["fuel"] < 0.881
    assert own["hs"] < 4.51 < usual["hs"]
    assert plan["baseline"]["breaks"] == ["hs", "fuel"]


def test_a_steady_speed_that_cannot_be_held_is_told(hullmon):
    atlantic(hs=5.0).write()
    printed = hullmon(*arguments([EAST, WEST], 80, response=FLAT, speed=19))
    assert "the given route goes beyond the ship's power" in printed
    assert re.search(r"Mean speed \[kn\] +19.0 +18.4", printed)  # 8 % under 20 kn


def test_the_permissible_stress_costs_damage(hullmon):
    """A short, steep sea does less damage than a long way round, but its stress is higher."""
    sea = atlantic(hs=lambda _, lat, lon: np.where((abs(lon + 24) < 0.6) & (lat > 42), 4.2, 3.0))
    sea.write()
    free = hullmon(*arguments([EAST, WEST], 90, "--json", response=FLAT))["best"]
    limit = ["--permissible-mpa", 130, "--still-water-mpa", -50]
    held = hullmon(*arguments([EAST, WEST], 90, *limit, "--json", response=FLAT))["best"]
    assert recount(held, sea, FLAT)["largest"] < 80 * 1.015 < recount(free, sea, FLAT)["largest"]
    assert held["permissible_ratio"] == close((50 + held["largest_mpa"]) / 130, 1e-4)
    assert held["permissible_ratio"] <= 1 + 1e-6
    assert held["damage"] > free["damage"]


@pytest.mark.parametrize(
    ("hours", "more", "cause"),
    [
        (
            50,
            [],
            r"the arrival time binds.* 2026-01-03T1[12]:\d\d:00Z, which is 10.[01] h late",
        ),
        (80, ["--max-hs", 2.5], r"the highest Hs, 2.5 m, binds.* meets Hs 3.[01] m"),
        (80, ["--permissible-mpa", 50], r"the permissible stress binds.* reaches 1[34]\d % of it"),
        (73, ["--max-extra-fuel", -20, "--max-hs", 9], r"extra fuel, -20 %, binds.* needs -[0-3]"),
    ],
)
def test_it_says_which_limit_binds(hullmon, hours, more, cause):
    """1,164 nm in a head sea of 3 m, in which the ship holds 19.4 of her 20 kn."""
    atlantic().write()
    refusal = hullmon(*arguments([EAST, WEST], hours, *more, response=FLAT), ok=False)
    assert re.search(f"no plan is feasible: .*{cause}", refusal), refusal


def islands(lat, lon):
    """A thin wall with one gap of two cells, and an island on the great circle."""
    wall = (lon == -20) & ~np.isin(lat, (51, 51.5))
    return wall | (abs(lat - 48.5) <= 2) & (abs(lon + 30) <= 1)


def test_land_is_avoided_along_whole_legs(hullmon):
    sea = atlantic(land=islands)
    sea.write()
    plan = hullmon(*arguments([EAST, WEST], 90, "--json", response=FLAT))
    is_land = islands(sea.lat[:, None], sea.lon)
    assert touches_land(drawn([EAST, WEST], 16), sea.lat, sea.lon, is_land)
    for passage in (plan["baseline"], plan["best"]):
        assert not touches_land(passage, sea.lat, sea.lon, is_land)
    # Through the gap, and past the island's northern corner.
    corners = [EAST, (50.75, -19.75), (50.75, -20.25), (46.25, -28.75), WEST]
    shortest_nm = sum(map(miles, corners, corners[1:]))
    assert shortest_nm < plan["baseline"]["distance_nm"] < 1.025 * shortest_nm
    assert "crosses the forecast's land" in plan["warnings"][0]


def test_a_closed_strait_must_be_kept_as_drawn(hullmon):
    atlantic(land=lambda lat, lon: lon == -20).write()
    route = [EAST, (47, -19), (47, -21), WEST]
    assert "land binds" in hullmon(*arguments(route, 90), ok=False)
    plan = hullmon(*arguments(route, 90, "--fixed", "2-3", "--json"))
    canal = [p for p in plan["best"]["waypoints"] if -21 <= p["lon"] <= -19]
    assert (place(canal[0]), place(canal[-1])) == ((47, -19), (47, -21))
    assert off_great_circle_nm({"waypoints": canal}, (47, -19), (47, -21)) < 1e-3
    assert "82 nm are sailed as drawn, with no check for land." in plan["warnings"]


def test_ports_on_land(hullmon):
    atlantic(land=lambda lat, lon: lon >= -10).write()
    plan = hullmon(*arguments([(48, -10.2), WEST], 90, "--json"))
    assert place(plan["best"]["waypoints"][0]) == (48, -10.2)
    assert "waypoint 1 is on land" in plan["warnings"][0]
    assert "waypoint 2 is on land in the forecast" in hullmon(
        *arguments([WEST, (48, -7)], 90), ok=False
    )


def test_fixed_waypoints_and_the_written_routes(hullmon):
    STORMY.write()
    name = "<b>Rock</b> & reef"
    route = [(*EAST, "", ""), (50, -15, "free", "no"), (47, -27, name, "yes"), (*WEST, "", "")]
    files = ["--out", "plan.rtz", "--out", "plan.gpx"]
    best = hullmon(*arguments(route, 90, *files, "--json"))["best"]
    points = best["waypoints"]
    assert [(place(p), p["name"]) for p in points if p["fixed"]] == [((47, -27), name)]
    assert min(miles((50, -15), place(p)) for p in points) > 20

    for file in files[1::2]:
        assert "to be checked on the chart" in Path(file).read_text()
        again = hullmon(*arguments(file, 90, "--json"))
        assert again["baseline"]["distance_nm"] == close(best["distance_nm"], 1e-6)
        assert [place(p) for p in again["best"]["waypoints"] if p["fixed"]] == [(47, -27)]
    schedule = ElementTree.parse("plan.rtz").findall(".//{*}scheduleElement")
    assert [each.get("eta") or each.get("etd") for each in schedule] == [p["time"] for p in points]
    speeds = [float(each.get("speed")) for each in schedule[1:]]
    assert speeds == pytest.approx([p["speed_kn"] for p in points[:-1]], abs=0.0051)
    xmlschema.validate("plan.rtz", shared("data/rtz-1.2.xsd"))


@pytest.mark.parametrize("west_lon", [0, -180])
def test_across_the_date_line(hullmon, west_lon):
    def from_date_line(lon):
        return lon % 360 - 180

    def fields(lon):
        axes = np.arange(30, 56.0), lon, np.arange(0, 97, 6)
        return Sea(
            *axes,
            hs=lambda hours, lat, lon: storm(42, 0)(hours, lat, from_date_line(lon)),
            land=lambda lat, lon: (abs(from_date_line(lon)) <= 1) & (abs(lat - 46) <= 1),
        )

    fields(np.arange(west_lon, west_lon + 360.0)).write()
    plan = hullmon(*arguments([(42, 168), (42, -168)], 85, "--json", "--out", "plan.rtz"))
    sea, best = fields(np.arange(150, 210.0)), plan["best"]
    assert plan["baseline"]["distance_nm"] == close(miles((42, 168), (42, -168)))
    assert best["damage"] == close(recount(best, sea)["damage"], 0.01)
    assert best["damage"] < 0.4 * plan["baseline"]["damage"]
    assert not touches_land(best, sea.lat, sea.lon, sea.land(sea.lat[:, None], sea.lon))
    assert all(160 < abs(p["lon"]) <= 180 and p["lon"] < 180 for p in best["waypoints"])


def test_past_the_forecast_the_climate_is_used(hullmon):
    """Region by region, ln Hs is Gaussian, which gives the mean damage in closed form."""
    Sea(**vars(atlantic(hs=1.0)) | {"hours": np.arange(0, 25, 3)}).write()
    plan = hullmon(*arguments([EAST, WEST], 80, "--json", response=FLAT))
    start, baseline = plan["climate_from"], plan["baseline"]
    assert 23.5 <= (from_text(start["time"]) - T0) / 3600 <= 24
    assert re.search(
        r"climate is used from 2026-01-0\d \d\d:\d\d UTC, at 4\d°.*'W", plan["warnings"][0]
    )
    assert [p["hs_m"] is None for p in baseline["waypoints"]] == [
        from_text(p["time"]) > T0 + 24 * 3600 for p in baseline["waypoints"]
    ]
    hours, lat, lon, _, _, step_h = sailed(baseline, 10)
    logs = Atlas.published().log_hs(lat, lon, np.full(len(lat), T0 + 36 * 3600))
    # With Tp = 4.9·√Hs, and with the ship's speed cancelling between head and following seas.
    rates = 0.46999 * 20**3 / 4.9 * np.exp(2.5 * logs.mean + 2.5**2 * logs.variance / 2) / A
    assert baseline["damage"] == close(3600 * step_h @ (rates * (hours > 24)), 0.1)


@pytest.mark.parametrize(("steps", "comes_later"), [([0], False), ([12, 18], True)])
def test_only_a_forecast_that_begins_later_is_come_into(hullmon, steps, comes_later):
    Sea(**vars(atlantic()) | {"hours": np.array(steps)}).write()
    warning = hullmon(*arguments([EAST, (48, -18)], 22, "--json"))["warnings"][0]
    assert "The climate is used from 2026-01-01 00:00 UTC" in warning
    assert ("until the ship comes into the forecast" in warning) == comes_later


def test_a_storm_does_not_vanish_with_the_forecasts_end(hullmon):
    Sea(**vars(atlantic(hs=storm(*WEST, radius=1.5))) | {"hours": np.arange(0, 73, 3)}).write()
    assert "Hs, 5 m, binds" in hullmon(*arguments([EAST, WEST], 80, "--max-hs", 5), ok=False)


def test_a_plan_that_outwaits_the_forecast_says_so(hullmon):
    band = atlantic(hs=lambda _, lat, lon: np.where(abs(lon + 30) < 1, 9.0, 3.0))
    Sea(**vars(band) | {"hours": np.arange(0, 25, 3)}).write()
    plan = hullmon(*arguments([EAST, WEST], 90, "--max-hs", 6, "--json"))
    assert any("goes where its last step has Hs 9.0 m" in each for each in plan["warnings"])


def test_a_great_circle_that_bulges_out_of_the_area(hullmon):
    """The climate outside is far rougher than this forecast, and must not pass for a saving."""
    Sea(**vars(atlantic(hs=1.0)) | {"lat": np.arange(35, 48.1, 0.5)}).write()
    plan = hullmon(*arguments([EAST, (48, -40)], 80, "--json", response=FLAT, speed=19.9))
    assert plan["baseline"]["distance_nm"] == close(30 * 60 * np.cos(np.radians(48)), 0.01)
    assert plan["baseline"]["forecast_share"] == 1 and abs(plan["saving"]) < 0.01


def test_a_channel_that_runs_across_the_grid(hullmon):
    def land(lat, lon):
        is_channel = np.isin(lat - lon, (70, 70.5))
        return (abs(lat - 46) <= 2) & (abs(lon + 24) <= 3.5) & ~is_channel

    atlantic(land=land).write()
    ends = (43, -27), (49, -21)
    assert hullmon(*arguments(ends, 40, "--json"))["baseline"]["distance_nm"] < 1.02 * miles(*ends)


def test_in_a_flat_calm_no_fuel_is_wasted(hullmon):
    atlantic(hs=0.0).write()
    plan = hullmon(*arguments([EAST, WEST], 80, "--json"))
    assert plan["saving"] is None and plan["best"]["fuel_percent"] <= 100.001


def test_a_round_trip_needs_a_fixed_waypoint(hullmon):
    atlantic().write()
    command = arguments([EAST, (47, -15), EAST], 40, "--json", response=FLAT)
    assert "Fix a waypoint on the way" in hullmon(*command, ok=False)
    assert hullmon(*command, "--fixed", 2)["best"]["distance_nm"] == close(
        2 * miles(EAST, (47, -15)), 0.01
    )


def test_more_time_never_makes_the_plan_worse(hullmon):
    """Past Menorca in Gloria, with limits that the given route only just misses."""
    days = [shared(f"data/storm-gloria-2020012{day}.nc") for day in (0, 1)]
    more = [
        "--weather",
        days[0],
        "--departure",
        "2020-01-20",
        "--max-hs",
        6.5,
        "--max-extra-fuel",
        0,
    ]
    command = arguments([(38.6, 5.3), (41.2, 2.9)], 0, *more, "--json", weather=days[1], top=22)
    soon, late = (
        hullmon(*command, "--arrive-by", at)["best"]
        for at in ("2020-01-20T14:00", "2020-01-21T20:00")
    )
    assert late["damage"] <= 1.02 * soon["damage"]
    assert min(map(miles, *(map(place, late["waypoints"][i:]) for i in (0, 1)))) > 0.5


def test_a_route_that_leaves_the_area(hullmon):
    STORMY.write()
    plan = hullmon(*arguments([EAST, (44, -47), (43, -52)], 125, "--json"))
    beyond = [p for p in plan["best"]["waypoints"] if p["lon"] < -47.001]
    assert off_great_circle_nm({"waypoints": beyond}, (44, -47), (43, -52)) < 1e-3
    assert any("leaves the forecast's area" in each for each in plan["warnings"])
    assert plan["climate_from"]["lon"] == pytest.approx(-45.2, abs=0.2)
    assert "outside its area" in hullmon(*arguments([(-30, 60), (-31, 65)], 30), ok=False)


def test_round_mallorca_in_gloria(hullmon, browser):
    days = [shared(f"data/storm-gloria-2020012{day}.nc") for day in (0, 1)]
    times = ["--departure", "2020-01-20T18:00", "--arrive-by", "2020-01-21T06:00"]
    more = ["--weather", days[0], *times, "--plot", "plan.html", "--json"]
    plan = hullmon(
        *arguments([(39.3, 2.3), (40.0, 3.6)], 0, *more, weather=days[1], speed=14, top=18)
    )
    with netcdf_file(days[0], mmap=False) as file:
        lat, lon, hs = (file.variables[name].data for name in ("latitude", "longitude", "VHM0"))
    grid = lat.astype(float), lon.astype(float), hs[0] == -32767
    assert touches_land(drawn([(39.3, 2.3), (40.0, 3.6)], 14), *grid, 0.1)
    assert not any(touches_land(plan[key], *grid, 0.1) for key in ("baseline", "best"))
    # The shortest way is by the north, and the lee is in the south.
    assert max(p["lat"] for p in plan["baseline"]["waypoints"] if p["lon"] < 3.1) > 39.9
    assert min(p["lat"] for p in plan["best"]["waypoints"]) < 39.26
    assert plan["saving"] > 0.3 and plan["best"]["hours"] <= 12 and plan["climate_from"] is None

    page = browser.open(Path("plan.html").resolve().as_uri())
    before = figure(page, "The two tracks")
    assert [each["type"] for each in before[2:4]] == ["heatmap", "contour"]
    assert before[-1]["y"] == pytest.approx([p["lat"] for p in plan["best"]["waypoints"]], abs=1e-4)
    page.locator(".slider-rail-touch-rect").scroll_into_view_if_needed()
    rail = page.locator(".slider-rail-touch-rect").bounding_box()
    page.mouse.click(rail["x"] + rail["width"] - 3, rail["y"] + rail["height"] / 2)
    page.wait_for_function("() => document.querySelector('.map').data[1].x[0] > 3.59")
    assert figure(page, "The two tracks")[2]["z"] != before[2]["z"]
    assert "to be checked on the chart" in page.inner_text("main")
    browser.assert_clean("file://")


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (["--arrive-by", "2025-12-31"], "after the departure"),
        (["--departure", "2025-12-01", "--arrive-by", "2025-12-05"], "after the latest arrival"),
        (["--max-speed", 15], "cannot be over the top speed"),
        (["--speed", "nan"], "speeds must be from 1"),
        (["--max-hs", "nan"], "highest Hs must be positive"),
        (["--max-extra-fuel", "nan"], "extra fuel must be over"),
        (["--permissible-mpa", "nan"], "Invalid value for '--permissible-mpa'"),
        (["--fixed", "7"], "no waypoint '7' to fix"),
        (["--out", "plan.txt"], "writes .rtz or .gpx"),
        (["--weather", "route.csv"], "route.csv: it is not a wave forecast"),
    ],
)
def test_refusals(hullmon, more, cause):
    atlantic().write()
    assert cause in hullmon(*arguments([EAST, WEST], 80, *more), ok=False)


def test_the_manuals_example(hullmon, hullsim):
    script = re.search(r"```sh\n(.*?)```", (ROOT / "docs" / "planning.md").read_text(), re.DOTALL)[
        1
    ]
    for line in script.replace("\\\n", "").splitlines():
        name, *words = line.split()
        if name == "printf":
            Path(words[-1]).write_text(words[0].strip("'").replace("\\n", "\n"))
        else:
            printed = {"hullmon": hullmon, "hullsim": hullsim}[name](*words)
    assert re.search(
        r"does \d+ % less damage than the given route. It burns 10 % more fuel", printed
    )
    assert "This is advice, to be checked on the chart." in printed
