"""Plans against the given route, both sailed by the simulator and counted by the engine."""

from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from monitor.errors import InputError
from monitor.reports import HullModel, PlanJob
from monitor.results import StrainBatch
from monitor.routing import Terms
from monitor.sea import Atlas, Route
from monitor.utc import from_text
from simulator.passage import WESTBOUND
from simulator.slamming import HULLS, SeaState
from simulator.storms import Storms
from tests.estimates.advice_study import CURVE, learned
from tests.estimates.following import Follower
from tests.estimates.levels_study import RATE_HZ
from tests.estimates.trades import TRADES, sail
from tests.parts import GAUGE
from tests.signals import T0, finished

NAMES = ("square", "saturating", "raked", "springing")
SPEED_KN, TOP_KN, DAYS = 18.0, 22.0, 8
# The simulated ship loses 3 kn of her 22 in a head sea of 5 m, which her master would know.
SPEED_LOSS_PERCENT = 14.0
# Each has a limit on extra fuel, and the hours by which the forecast has the storms too early.
CASES = {
    "No limit on fuel": (None, 0),
    "10 % more fuel at most": (10.0, 0),
    "No extra fuel": (0.0, 0),
    "No limit, and storms that come 12 h late": (None, 12),
}


@cache
def response(name):
    """Learned from 60 winter days of ordinary trade, in weather of another kind."""
    rng = np.random.default_rng([list(HULLS).index(name), 17])
    return learned(HULLS[name], sail(TRADES["North Atlantic"], T0 - 60 * 86400, 60, rng), rng)


def counted(name, followed, seed):
    seas = [SeaState(b.hs_m, b.tp_s, b.wave_heading_deg, b.speed_kn) for b in followed.blocks]
    blocks = HULLS[name].blocks(seas, RATE_HZ, np.random.default_rng(seed))
    stress = np.concatenate([x for x, _ in blocks])[: round(followed.hours * 3600 * RATE_HZ)]
    return (
        finished([StrainBatch(T0, RATE_HZ, {"deck": stress})], GAUGE).gauges["deck"].record.rainflow
    )


def crossing(case, seed):
    """Damage, fuel and hours, of the plan and of the given route; the planned damage; a delay."""
    (extra_fuel, early_h), name = CASES[case], NAMES[seed // 2 % len(NAMES)]
    storms, given = Storms.drawn(seed, T0, DAYS), np.array(WESTBOUND[:: 1 if seed % 2 else -1])
    arrive_by = T0 + 3600 * (Route(given).length_nm / SPEED_KN + 2)
    terms = Terms(T0, arrive_by, SPEED_KN, TOP_KN, None, None, extra_fuel, SPEED_LOSS_PERCENT)
    with TemporaryDirectory() as folder:
        route, path = Path(folder) / "route.csv", Path(folder) / "forecast.nc"
        np.savetxt(route, given, delimiter=",", header="lat,lon", comments="")
        replace(storms, start=T0 - 3600 * early_h).write(path, DAYS, 0.5)
        hull = HullModel("deck", CURVE, response(name))
        for delays in range(4):  # where nothing is feasible, a master accepts a later arrival
            with suppress(InputError):
                later = replace(terms, arrive_by=arrive_by + 6 * 3600 * delays)
                best = PlanJob(route, [path], later, hull, Atlas.published()).run()[0].best
                break
    ship = Follower(storms, int(T0), TOP_KN)
    places = np.array([(point.lat, point.lon) for point in best.waypoints])
    planned = ship.on_timetable(places, np.array([from_text(p.time) for p in best.waypoints]))
    both = planned, ship.steadily(given, planned.hours)
    return [
        *(x for each in both for x in (counted(name, each, seed), each.fuel, each.hours)),
        best.damage,
        delays > 0,
    ]
