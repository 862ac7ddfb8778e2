"""The search against an exhaustive one, on small networks in random weather."""

import math
from itertools import product

import numpy as np
import pytest

from monitor import sphere
from monitor.fatigue import SNCurve, WaveResponse
from monitor.files import read_wave_forecast
from monitor.reports import HullModel
from monitor.routing import Question, Sailing
from monitor.routing.kernel import Bounds, Classes
from monitor.routing.networks import Places
from monitor.routing.search import Search
from monitor.routing.track import Track
from monitor.routing.waters import Waters
from monitor.sea import Atlas, Waypoint, Waypoints
from tests.plan.seas import Sea
from tests.signals import T0, close

SPEEDS_KN, STEP_NM = (10.0, 13.0, 16.0), 15.0
HULL = HullModel(None, SNCurve(12.76, 3), WaveResponse((0, 90, 180), (25, 12, 20)))
# Two ends, and three columns of three nodes between them.
COLUMNS = [[0], [1, 2, 3], [4, 5, 6], [7, 8, 9], [10]]


def small_case(seed, folder):
    rng = np.random.default_rng(seed)
    axes = np.arange(43, 47.1), np.arange(-31, -20.9), np.arange(0, 61, 4)
    random = (rng.uniform(*ends, (16, 5, 11)) for ends in ((1, 6), (8, 13), (150, 330)))
    path = Sea(*axes, *(lambda *_, each=each: each for each in random)).write(folder / "waves.nc")
    lat = np.array([45, *np.tile([44.1, 45, 45.9], 3) + rng.uniform(-0.2, 0.2, 9), 45])
    points = sphere.to_points(lat, [-30, *np.repeat([-28, -26, -24], 3), -22])
    ends = Waypoints((Waypoint(45, -30), Waypoint(45, -22)))
    question = Question(T0, T0 + 40 * 3600, 13, 20, waypoints=ends)
    waters = Waters.of(question, read_wave_forecast([path], question), HULL, Atlas.published())
    legs = [leg for i in range(4) for leg in product(COLUMNS[i], COLUMNS[i + 1])]
    track = Track.through(points[[0, -1]])
    return Search(waters, track, 10), Places(track, points, np.full(11, -1), *np.transpose(legs))


@pytest.mark.parametrize("seed", range(4))
def test_the_search_equals_an_exhaustive_one(seed, tmp_path):
    search, places = small_case(seed, tmp_path)
    every = [
        Sailing.of(
            search.waters, Track.through(places.points[list(nodes)]), np.array(speeds), STEP_NM
        )
        for nodes in product(*COLUMNS)
        for speeds in product(SPEEDS_KN, repeat=4)
    ]
    per_turn = 0.004 * np.median([each.damage for each in every])
    heights, fuels = np.transpose([(each.highest_hs_m, each.fuel) for each in every])
    limits = [
        Bounds(40.0),
        Bounds(25.0),
        Bounds(30.0, hs_m=np.percentile(heights, 15)),
        Bounds(31.0, fuel=np.percentile(fuels, 35)),
    ]

    def cost(sailing):
        return sailing.damage + per_turn * sailing.turning

    def found(bounds, times, fuels):
        """In so many classes, which span all the times and the fuels that there can be."""
        earliest_h = places.distances_nm(to_end=False) / max(SPEEDS_KN)
        classes = Classes(earliest_h, 18 / times, times, np.full(11, 5.0), 10 / fuels, fuels)
        labels = search.run(places, np.tile(SPEEDS_KN, (11, 1)), STEP_NM, bounds, classes, per_turn)
        return Sailing.of(search.waters, *labels.best(bounds), STEP_NM)

    least = [min(cost(each) for each in every if not each.misses(bounds)) for bounds in limits]
    assert len(set(least)) >= 3  # the limits bind
    for bounds, wanted in zip(limits, least, strict=True):
        has_fuel = math.isfinite(bounds.fuel)
        fine, usual = (
            found(bounds, 1000, 30 if has_fuel else 1),
            found(bounds, 10, 8 if has_fuel else 1),
        )
        assert not fine.misses(bounds) and not usual.misses(bounds)
        assert cost(fine) == close(wanted)
        assert cost(usual) <= 1.1 * wanted


def test_with_no_way_in_time_it_gives_the_earliest(tmp_path):
    search, places = small_case(0, tmp_path)
    classes, bounds = Classes(np.zeros(11), 1.0, 10, np.zeros(11), 1.0, 1), Bounds(10.0)
    labels = search.run(places, np.tile(SPEEDS_KN, (11, 1)), STEP_NM, bounds, classes, 0.0)
    track, speeds_kn = labels.best(bounds)
    ways = (Track.through(places.points[list(nodes)]) for nodes in product(*COLUMNS))
    assert track.length_nm == close(min(way.length_nm for way in ways))
    assert list(speeds_kn) == [16] * 4
