"""A passage plan, as it is printed and kept. Times are RFC 3339 text."""

from dataclasses import dataclass

PLAN_IS_ADVICE = (
    "This is advice, to be checked on the chart. "
    "It knows nothing of depths, ice or traffic separation."
)


@dataclass(frozen=True)
class PlanPoint:
    """`speed_kn` is that of the great circle to the next point, and `damage` the sum so far.

    The sea is unknown where the forecast does not reach.
    """

    time: str
    lat: float
    lon: float
    speed_kn: float
    damage: float
    hs_m: float | None = None
    wave_heading_deg: float | None = None
    name: str | None = None
    fixed: bool = False


@dataclass(frozen=True)
class PassageFigures:
    """`fuel_percent` is of the given route's. `breaks` names the limits that it does not keep.

    The stress and Hs are the highest within the forecast, which has `forecast_share` of the time.
    """

    damage: float
    hours: float
    distance_nm: float
    arrival: str
    fuel_percent: float
    largest_mpa: float | None
    permissible_ratio: float | None
    highest_hs_m: float | None
    forecast_share: float
    breaks: list[str]


@dataclass(frozen=True)
class PlannedPassage(PassageFigures):
    waypoints: list[PlanPoint]


@dataclass(frozen=True)
class Alternative(PassageFigures):
    """The last two are the share of the best plan's damage that one more of either saves."""

    name: str
    saving_per_hour: float | None
    saving_per_fuel_percent: float | None


@dataclass(frozen=True)
class OtherForecast:
    """`survives` is its saving over the planned one. `breaks` is of the best plan."""

    name: str
    baseline_damage: float
    best_damage: float
    saving: float | None
    survives: float | None
    breaks: list[str]


@dataclass(frozen=True)
class PassagePlan:
    """`saving` is a share of the baseline's damage. `climate_from` is where the forecast ends.

    `damage_at_100_mpa` is that of one cycle of this nominal range, which tells the S-N curve.
    """

    advice: str
    gauge: str | None
    departure: str
    arrive_by: str
    saving: float | None
    baseline: PlannedPassage
    best: PlannedPassage
    alternatives: list[Alternative]
    other_forecasts: list[OtherForecast]
    climate_from: PlanPoint | None
    damage_at_100_mpa: float
    warnings: list[str]
    notes: list[str]

    @property
    def route_name(self) -> str:
        """A chart system expects an RTZ file to be named as its route is, so this suits a file."""
        return f"Advice-{self.departure[:16].replace(':', '')}-check-on-the-chart"


@dataclass(frozen=True)
class SeaMap:
    """The forecast around a plan. Both arrays have a byte for each point, row after row.

    `hs_dm` has a map of Hs in decimetres for each of `times`. `land` has its own, finer axes.
    """

    times: list[str]
    lat: list[float]
    lon: list[float]
    hs_dm: bytes
    land_lat: list[float]
    land_lon: list[float]
    land: bytes


@dataclass(frozen=True)
class KeptPlan:
    """`time` is by the computer's clock."""

    time: float
    user: str
    plan: PassagePlan
