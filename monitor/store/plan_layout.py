"""What a kept passage plan is stored with. See `layout`."""

from monitor.codec import Layout


class PlanPoint(Layout):
    time: str
    lat: float
    lon: float
    speed_kn: float
    damage: float
    hs_m: float | None
    wave_heading_deg: float | None
    name: str | None
    fixed: bool


class PassageFigures(Layout):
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


class PlannedPassage(PassageFigures):
    waypoints: list[PlanPoint]


class Alternative(PassageFigures):
    name: str
    saving_per_hour: float | None
    saving_per_fuel_percent: float | None


class OtherForecast(Layout):
    name: str
    baseline_damage: float
    best_damage: float
    saving: float | None
    survives: float | None
    breaks: list[str]


class PassagePlan(Layout):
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


class SeaMap(Layout):
    times: list[str]
    lat: list[float]
    lon: list[float]
    hs_dm: bytes
    land_lat: list[float]
    land_lon: list[float]
    land: bytes
