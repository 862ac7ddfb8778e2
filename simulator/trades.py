"""A liner's months on one route: her schedule, and the seas that she meets, block by block."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.arrays import Floats
from monitor.results import BLOCK_S
from monitor.sea import TP_PER_ROOT_HS, Atlas, Route
from monitor.utc import DAY_S, HOUR_S
from simulator.passage import HARBOUR_SEA, WESTBOUND, Conditions, cargo_of, heading_and_speed
from simulator.weather import Weather

# Hs, Tp and the direction that the waves come from, at places and times.
Seas = Callable[[Floats, Floats, Floats], tuple[Floats, Floats, Floats]]
_SCHEDULED_KN, _USUAL_KN, _IN_PORT_S = 16.0, 18.0, 1.5 * DAY_S
# She is routed round the worst weather, and her master does not always sail at the same power.
_AVOIDED_HS_M, _POWER_KN = 8.3, 1.5

# Each from its eastern port to its western one. They are no chart.
ROUTES = {
    "Le Havre to Halifax": ((49.5, 0.0), (50.0, -2.0), *WESTBOUND, (44.6, -63.5)),
    "Vancouver to Yokohama": (
        (48.4, -123.6), (48.5, -125.2), (50.5, -155.0), (49.5, 175.0), (34.7, 140.3),
        (35.2, 139.75),
    ),
    "Algeciras to Santos": (
        (36.05, -5.4), (35.8, -6.5), (29.2, -19.0), (17.0, -26.5), (-6.5, -33.8), (-18.5, -37.5),
        (-23.4, -41.8), (-24.1, -46.3),
    ),
    "Rotterdam to New York": (
        (52.0, 3.9), (51.0, 1.55), (50.1, -2.0), (49.5, -7.0), (42.5, -50.0), (40.3, -69.5),
        (40.45, -73.85),
    ),
    "Singapore to Durban": (
        (1.15, 103.6), (2.7, 101.0), (5.8, 98.0), (6.2, 94.6), (-21.5, 59.0), (-26.8, 46.0),
        (-29.9, 31.1),
    ),
}  # fmt: skip


@dataclass
class Trade:
    """She leaves westbound at `departure`, and keeps that schedule from before `began` on."""

    waypoints: tuple[tuple[float, float], ...]
    departure: int
    began: float
    seed: int
    # For the crossing that begins at `departure`, in place of the climate's weather.
    given: Seas | None = None

    @cached_property
    def _routes(self) -> tuple[Route, Route]:
        return Route(np.array(self.waypoints)), Route(np.array(self.waypoints[::-1]))

    def sail(self, first: float, last: float) -> list[Conditions]:
        """Whole crossings, each with its stay in port, that cover the time between the two."""
        leg_s = self._routes[0].length_nm / _SCHEDULED_KN * HOUR_S + _IN_PORT_S
        leg_s = math.ceil(leg_s / DAY_S) * int(DAY_S)
        # Crossing 0 is westbound too.
        origin = self.departure - 2 * leg_s * math.ceil((self.departure - self.began) / leg_s / 2)
        crossings = range(int(first - origin) // leg_s, int(last - origin) // leg_s + 1)
        times = origin + np.arange(0.0, leg_s, BLOCK_S)
        return [block for n in crossings for block in self._cross(n, times + n * leg_s)]

    def _cross(self, crossing: int, times: Floats) -> list[Conditions]:
        route, rng = self._routes[crossing % 2], np.random.default_rng([self.seed, 9, crossing])
        height, period, waves_from = Weather(rng).steps(len(times))
        power_kn = _POWER_KN * np.sin(rng.uniform(0, 7) + (times - times[0]) / (7 * HOUR_S))
        made_good_kn = np.full(len(times), _USUAL_KN)
        for _ in range(2):  # the sea depends on where she is, and that on the sea
            sailed_nm = (np.cumsum(made_good_kn) - made_good_kn) * BLOCK_S / HOUR_S
            lat, lon, course = route.along(np.minimum(sailed_nm, route.length_nm))
            if self.given and times[0] == self.departure:
                hs_m, tp_s, waves_from = self.given(lat, lon, times)
            else:
                hs_m = _in_climate(lat, lon, times, height)
                tp_s = TP_PER_ROOT_HS * np.sqrt(hs_m) * period
            seas = np.array([hs_m, tp_s, waves_from]).T.tolist()
            steered = (
                heading_and_speed(c, s[0], s[2]) for c, s in zip(course.tolist(), seas, strict=True)
            )
            heading, speed_kn = np.transpose(list(steered))
            speed_kn = speed_kn + power_kn
            made_good_kn = speed_kn * np.cos(np.radians(heading - course))
        at_sea, cargo = sailed_nm < route.length_nm, cargo_of(crossing)
        harbour = np.broadcast_arrays(0.0, *HARBOUR_SEA, heading)
        figures = np.where(at_sea, [speed_kn, hs_m, tp_s, waves_from], harbour)
        rows = np.vstack([lat, lon, heading, figures, np.full(len(times), cargo)]).T.tolist()
        return [
            Conditions(int(time), crossing, is_at_sea, *row)
            for time, is_at_sea, row in zip(times.tolist(), at_sea.tolist(), rows, strict=True)
        ]


def _in_climate(lat: Floats, lon: Floats, times: Floats, height: Floats) -> Floats:
    """The climate is looked up twice a day, which also smooths the steps between its zones."""
    few = slice(None, None, 24)
    climate = Atlas.published().log_hs(lat[few], lon[few], times[few])
    mean, variance = (
        np.interp(times, times[few], each) for each in (climate.mean, climate.variance)
    )
    hs_m = np.exp(mean + np.sqrt(variance) * height)
    return np.asarray(hs_m / (1 + (hs_m / _AVOIDED_HS_M) ** 6) ** (1 / 6))
