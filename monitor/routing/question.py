"""What a plan is asked to do, and the ship that it is for."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from monitor import sphere
from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.sea import Grid, Waypoints
from monitor.utc import DAY_S, HOUR_S

# The forecast is also tried this much later and earlier.
SHIFT_H = 6.0
_LOSS_PERCENT, _LOSS_AT_HS_M = 8.0, 5.0
LONGEST_DAYS, _FASTEST_KN, _MOST_WAYPOINTS = 120, 80, 10_000

# From Hs, Tp, heading and speed, which broadcast, to the damage an hour, the largest stress in MPa,
# and the highest share of a permissible stress.
Hull = Callable[[Floats, Floats, Floats, Floats], tuple[Floats, Floats, Floats]]


@dataclass(frozen=True)
class Terms:
    """The given route is sailed at `speed_kn`. The top speed, `max_speed_kn`, is in calm water.

    Of that, the ship loses `speed_loss_percent` in a head sea of 5 m. The least speed is half of
    `speed_kn` unless it is given. `extra_fuel_percent` is over the fuel of the given route.
    """

    departure: float
    arrive_by: float
    speed_kn: float
    max_speed_kn: float
    min_speed_kn: float | None = None
    max_hs_m: float | None = None
    extra_fuel_percent: float | None = None
    speed_loss_percent: float | None = None

    def __post_init__(self) -> None:
        rules = {
            "the latest arrival must be after the departure": self.arrive_by > self.departure,
            f"the latest arrival must be within {LONGEST_DAYS} days of the departure": (
                self.arrive_by - self.departure <= LONGEST_DAYS * DAY_S
            ),
            f"the speeds must be from 1 to {_FASTEST_KN} kn": all(
                1 <= speed <= _FASTEST_KN
                for speed in (self.speed_kn, self.max_speed_kn, self.least_kn)
            ),
            "the steady speed cannot be over the top speed": self.speed_kn <= self.max_speed_kn,
            "the least speed cannot be over the steady speed": self.least_kn <= self.speed_kn,
            "the highest Hs must be positive": self.max_hs_m is None or self.max_hs_m > 0,
            "the extra fuel must be over −100 %": (self.extra_fuel_percent or 0) > -100,
            "the loss of speed must be from 0 to 50 %": 0 <= self.loss_percent <= 50,
        }
        if broken := next((rule for rule, holds in rules.items() if not holds), None):
            raise InputError(broken)

    @property
    def least_kn(self) -> float:
        return max(self.speed_kn / 2, 1.0) if self.min_speed_kn is None else self.min_speed_kn

    @property
    def loss_percent(self) -> float:
        return _LOSS_PERCENT if self.speed_loss_percent is None else self.speed_loss_percent

    @property
    def hours(self) -> float:
        return (self.arrive_by - self.departure) / HOUR_S

    @property
    def resistance_per_m2(self) -> float:
        share = 1 - self.loss_percent / 100
        return (1 - share**3) / share / _LOSS_AT_HS_M**2


@dataclass(frozen=True)
class Question(Terms):
    waypoints: Waypoints = field(kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.waypoints.all) > _MOST_WAYPOINTS:
            raise InputError(f"a route to plan may have {_MOST_WAYPOINTS:,} waypoints at most")
        if self.steady_hours > 24 * LONGEST_DAYS:
            raise InputError(f"the speed must take the ship there within {LONGEST_DAYS} days")

    @property
    def steady_hours(self) -> float:
        return self.waypoints.route.length_nm / self.speed_kn

    @property
    def step_hours(self) -> float:
        """How much earlier and later the alternatives arrive."""
        return float(max(round(min(self.hours, self.steady_hours) / 20), 1))

    @property
    def period(self) -> tuple[float, float]:
        """The part of the forecast that is needed. A way round land may be longer than is drawn."""
        longest_nm = max(self.waypoints.route.length_nm, self.max_speed_kn * self.hours)
        hours = max(longest_nm / self.speed_kn, self.hours) + self.step_hours + SHIFT_H
        return self.departure - SHIFT_H * HOUR_S, self.departure + hours * HOUR_S

    @property
    def middle_lon(self) -> float:
        lon = np.unwrap(self._along()[1], period=360)
        return float(sphere.wrapped((lon.min() + lon.max()) / 2))

    def _along(self) -> tuple[Floats, Floats]:
        route = self.waypoints.route
        return route.along(np.linspace(0, route.length_nm, 200))[:2]

    def reach(self, grid: Grid) -> tuple[slice, slice]:
        """The rows and the columns of the grid that the ship could come to."""
        length_nm, ends = self.waypoints.route.length_nm, self.waypoints.distinct
        # Beyond what she can sail in time, so that a refusal can say how late she would be.
        reach_nm = max(1.2 * self.max_speed_kn * self.hours, 1.2 * length_nm + 200)
        every = math.ceil(max(len(grid.lat), len(grid.lon)) / 200)
        coarse = grid.thinned(every)
        points = sphere.to_points(coarse.lat[:, None], coarse.lon)
        miles = sum(sphere.distance_nm(points, end.point) for end in (ends[0], ends[-1]))
        is_near = miles <= reach_nm + 120 * every * max(grid.steps_deg)
        if not np.any(is_near):
            return slice(0), slice(0)
        rows, columns = (every * np.flatnonzero(np.any(is_near, axis)) for axis in (1, 0))
        return (
            slice(max(rows[0] - every, 0), rows[-1] + every + 1),
            slice(max(columns[0] - every, 0), columns[-1] + every + 1),
        )
