"""Random islands, storms, routes and limits, anywhere on the earth. `make passages` draws more."""

import os

import numpy as np
import pytest
from scipy import ndimage

from monitor.utc import from_text
from tests.plan.seas import Sea, arguments, miles, recount, touches_land
from tests.signals import T0, close


def smooth(rng, shape, cells):
    values = ndimage.gaussian_filter(rng.standard_normal(shape), cells)
    return (values - values.mean()) / values.std()


@pytest.mark.parametrize("seed", range(int(os.environ.get("PASSAGES", 6))))
def test_a_plan_keeps_its_limits_and_beats_a_route_that_does(hullmon, seed):
    rng = np.random.default_rng(seed)
    step, shape = rng.choice([0.04, 0.25, 0.5]), (41, 40, 50)
    south, west = rng.uniform(-65, 45), rng.choice([-0.5, 179.5, rng.uniform(-180, 180)])
    lat, lon = (south + step * np.arange(40)).round(2), (west + step * np.arange(50)).round(2)
    land = smooth(rng, shape[1:], rng.uniform(1, 3)) > rng.uniform(0.4, 2)
    hs = 3 * np.exp(0.3 * smooth(rng, shape, 5))
    direction = rng.uniform(0, 360) + 30 * smooth(rng, shape, 8)
    fields = (lambda *_, each=each: each for each in (hs, 4.5 * np.sqrt(hs), direction, land))
    sea = Sea(lat, lon, (np.arange(41) * step * 40).round(1), *fields)
    sea.write()

    waters, _ = ndimage.label(~land)
    cells = np.argwhere(waters == np.bincount(waters[waters > 0]).argmax())
    cells = cells[(cells > 8).all(axis=1) & (cells < (32, 42)).all(axis=1)]
    places = rng.choice(cells, rng.integers(2, 5), replace=False) + rng.uniform(-0.4, 0.4, 2)
    points = [(round(lat[0] + step * y, 4), round(lon[0] + step * x, 4)) for y, x in places]
    route = [(*point, "", rng.choice(["yes", "no"])) for point in points]
    baseline = hullmon(*arguments(route, sea.hours[-1], "--json"))["baseline"]

    # These limits are ones that the given route keeps, though only just.
    usual, hours = recount(baseline, sea), baseline["hours"] * rng.choice([1.001, 1.1, 1.5])
    if usual["power"] > 0.99:
        hours = max(hours, 1.5 * baseline["hours"])
    limits = [["--max-hs", 1.001 * baseline["highest_hs_m"]], ["--max-extra-fuel", 1], []]
    limit = limits[rng.integers(3) if usual["power"] < 0.99 else 2]
    best = hullmon(*arguments(route, hours, *limit, "--json"))["best"]
    own = recount(best, sea)
    assert not any(touches_land(each, lat, lon, land, step * 3) for each in (baseline, best))
    assert from_text(best["arrival"]) <= T0 + 3600 * hours + 1
    passed = iter((each["lat"], each["lon"]) for each in best["waypoints"])
    for i, (*point, _, fixed) in enumerate(route):
        if fixed == "yes" or i in (0, len(route) - 1):
            assert any(miles(point, each) < 0.001 for each in passed)
    # Near land, the recount has the waves that the file leaves out.
    assert best["damage"] == close(own["damage"], 0.1)
    assert "--max-extra-fuel" not in limit or own["fuel"] < 1.02 * usual["fuel"]
    assert "--max-hs" not in limit or own["hs"] < 1.04 * usual["hs"]
    assert own["power"] < 1.02
    assert baseline["breaks"] or best["damage"] <= baseline["damage"] * (1 + 1e-6)
