"""The demo is what a new user sees first, so its ship must be believable."""

import json
import time

import numpy as np
import pytest

from monitor.config import ShipConfig, load
from monitor.reports import Ship
from monitor.reports.maps import land
from monitor.sea import Route
from monitor.store import latest_plan, read_store
from monitor.utc import YEAR_S, from_text
from simulator.trades import ROUTES
from tests.parts import command
from tests.signals import close

BRIEF = "--exit", "--days", 0.05, "--speed", "max"


def test_the_ship_has_a_year_up_to_now_a_storm_a_dead_sensor_and_a_plan(tmp_path):
    started = time.time()
    totals = json.loads(command("hullsim", "demo", *BRIEF, "--json", "--keep", tmp_path).stdout)
    assert totals["synthetic"] and started - 120 < from_text(totals["time"]) <= time.time()
    port = totals["gauges"]["deck_port"]
    assert port["measured_s"] > YEAR_S and port["record_is_representative"]
    assert 0.4 < port["budget_ratio"] < 1 and port["safety_index"] > 2.5
    assert port["recent_budget_ratio"] > 10
    assert {name: g["health"] for name, g in totals["gauges"].items() if g["health"] != "ok"} == {
        "deck_aft": "faulty"
    }
    config = load(tmp_path / "hull.toml", ShipConfig)
    with read_store(config.store.path) as view:
        assert latest_plan(view.database)[0].plan.saving > 0.1
        weld, curve = Ship.of_store(view, config).weld("deck_port"), config.gauge[1]
        by_cycles = view.engine.gauges[curve.id].histograms()[0].damage(weld.basis.curve)
        # The blocks, the cycles and the totals are one record.
        assert [weld.counted.rainflow.sum(), by_cycles] == close(
            [port["damage"]["rainflow"]] * 2, 1e-4
        )


def test_the_fleet_is_up_to_date_and_leaves_nothing_behind(tmp_path):
    started = time.time()
    result = command("hullsim", "demo", "--fleet", 2, *BRIEF, "--json", cwd=tmp_path)
    ships = json.loads(result.stdout)["ships"]
    assert sorted(ship["vessel"] for ship in ships) == ["synthetic-1", "synthetic-2"]
    for ship in ships:
        assert from_text(ship["time"]) > started - 120 and not (ship["backlog"] or ship["conflict"])
        assert from_text(ship["worst"]["inspection"]) > started + YEAR_S / 2
    assert "The fleet page: http://127.0.0.1:" in result.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ROUTES)
def test_a_route_keeps_to_the_sea(name):
    """By the maps' coast, which a line east from the land crosses an odd number of times."""
    route = Route(np.array(ROUTES[name]))
    lat, lon, _ = route.along(np.arange(25, route.length_nm - 25, 15.0))
    coast = land(np.array([[-60.0, 70.0], [-180.0, 180.0]]), finest=1e-4)
    x, y = coast["x"], coast["y"]

    def is_land(north, east):
        crosses = np.flatnonzero(
            ((y[:-1] > north) != (y[1:] > north)) & np.isfinite(y[:-1] + y[1:])
        )
        at = x[crosses] + (north - y[crosses]) * np.diff(x)[crosses] / np.diff(y)[crosses]
        return (at > east).sum() % 2

    assert [is_land(*place) for place in ((48.9, 2.3), (66, 179), (66, -177), (0, -30))] == [
        1,
        1,
        1,
        0,
    ]
    assert [place for place in zip(lat, lon, strict=True) if is_land(*place)] == []
