"""The invented ship follows a route through a field of storms, as closely as the seas let her."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats
from monitor.results import BLOCK_S
from monitor.roots import solve
from monitor.sea import Route
from monitor.utc import HOUR_S
from simulator.passage import Conditions, held_speed_kn
from simulator.storms import Storms

_BLOCK_H = BLOCK_S / HOUR_S


@dataclass(frozen=True)
class Followed:
    """She arrives within the last block. `fuel` is in hours at full power."""

    blocks: list[Conditions]
    hours: float
    fuel: float


@dataclass(frozen=True)
class Follower:
    storms: Storms
    start: int
    top_kn: float

    def on_timetable(self, waypoints: Floats, times: Floats) -> Followed:
        """When the sea has held her back, she makes up the time as soon as she can."""
        legs_nm = [Route(waypoints[i : i + 2]).length_nm for i in range(len(waypoints) - 1)]
        miles, hours = np.append(0, np.cumsum(legs_nm)), (times - self.start) / HOUR_S
        # The last speed carries on, so that she does not stop short in the last block.
        miles = np.append(miles, miles[-1] + 1000 * legs_nm[-1])
        hours = np.append(hours, hours[-1] + 1000 * (hours[-1] - hours[-2]))
        return self._follow(
            Route(waypoints),
            lambda at_h, at_nm: (
                (float(np.interp(at_h + _BLOCK_H, hours, miles)) - at_nm) / _BLOCK_H
            ),
        )

    def steadily(self, waypoints: Floats, hours: float) -> Followed:
        """At the one speed that takes so many hours, or at full power if none does."""
        route = Route(waypoints)

        def at(speed_kn: float) -> Followed:
            return self._follow(route, lambda *_: speed_kn)

        least_kn = min(route.length_nm / hours, self.top_kn)
        return at(solve(lambda speed_kn: at(speed_kn).hours - hours, least_kn, self.top_kn, 10))

    def _follow(self, route: Route, wanted_kn: Callable[[float, float], float]) -> Followed:
        blocks, sailed_nm, hours, fuel = list[Conditions](), 0.0, 0.0, 0.0
        speed_kn = min(wanted_kn(0.0, 0.0), self.top_kn)
        while (left_nm := route.length_nm - sailed_nm) > 1e-6:
            time = self.start + BLOCK_S * len(blocks)
            lat, lon, course = route.at(sailed_nm + min(speed_kn * _BLOCK_H, left_nm) / 2)
            hs_m, tp_s, waves_from = map(float, self.storms.at(lat, lon, time + BLOCK_S / 2))
            held_kn = held_speed_kn(self.top_kn, hs_m, waves_from - course)
            speed_kn = min(wanted_kn(hours, sailed_nm), held_kn)
            sea = hs_m, tp_s, waves_from
            blocks.append(Conditions(time, 0, True, lat, lon, course, speed_kn, *sea, 1.0))
            # The waves' resistance is what takes the rest of the full power at the held speed.
            waves = (1 - (held_kn / self.top_kn) ** 3) * speed_kn / held_kn
            step_h = min(_BLOCK_H, left_nm / speed_kn)
            fuel += ((speed_kn / self.top_kn) ** 3 + waves) * step_h
            sailed_nm, hours = sailed_nm + speed_kn * step_h, hours + step_h
        return Followed(blocks, hours, fuel)
