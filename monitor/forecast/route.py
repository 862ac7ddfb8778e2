"""The damage on a planned passage, and the life of a ship that keeps sailing it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from monitor.arrays import Floats, unmask_fields
from monitor.errors import InputError
from monitor.extremes import Moments
from monitor.fatigue import (
    LOG_VARIANCE,
    Response,
    SNCurve,
    damage_rate_per_s,
    extrapolated_safety_index,
    failure_probability,
    safety_index,
)
from monitor.forecast.weather import CORRELATION_HOURS, Integrand, RouteWeather, correlation_hours
from monitor.roots import solve
from monitor.sea import TP_PER_ROOT_HS, Atlas, LogHs, Route, fold_heading
from monitor.utc import DAY_S, HOUR_S, YEAR_S

_MOST_STEPS, _LONGEST_DAYS = 700, 120
_PERCENTS = (5, 25, 50, 75, 95)
_LONGEST_YEARS = 1e5


@dataclass(frozen=True)
class Passage:
    """A crossing of `route` at `speed_kn`, from the Unix time `departure`, in seconds.

    `waves_from_deg` is from true north; without it every sea is a head sea, which bounds the damage
    from above. Hs stays correlated for `correlation_hours`; with `storm_length_nm`, that time
    follows instead from the ship's speed through storms that move east at `storm_speed_kn`.
    `hs_forecast` has rows of Unix time and Hs in metres, and `forecast_error` is its standard
    deviation in ln Hs. `atlas` replaces the built-in nautical zones.
    """

    route: Route
    speed_kn: float
    departure: float
    waves_from_deg: float | None = None
    correlation_hours: float = CORRELATION_HOURS
    storm_length_nm: float | None = None
    storm_speed_kn: float = 20.0
    hs_forecast: Floats | None = None
    forecast_error: float = 0.15
    atlas: Atlas | None = None

    def __post_init__(self) -> None:
        unmask_fields(self)
        if not (self.speed_kn > 0 and self.hours <= _LONGEST_DAYS * 24):
            raise InputError(f"the speed must take the ship there within {_LONGEST_DAYS} days")

    @property
    def hours(self) -> float:
        """The time that the crossing takes, in hours."""
        return self.route.length_nm / self.speed_kn

    def _steps(self) -> tuple[Floats, Floats, LogHs]:
        count = min(max(math.ceil(2 * self.hours), 8), _MOST_STEPS)
        hours = (np.arange(count) + 0.5) * self.hours / count
        lat, lon, course = self.route.along(hours * self.speed_kn)
        climate = (self.atlas or Atlas.published()).log_hs(
            lat, lon, self.departure + hours * HOUR_S
        )
        return hours, course, climate

    def _forecast_at(self, hours: Floats) -> Floats:
        if self.hs_forecast is None:
            return np.full(len(hours), np.nan)
        times, hs_m = self.hs_forecast[self.hs_forecast[:, 0].argsort()].T
        heights: Floats = np.interp(self.departure + hours * HOUR_S, times, hs_m, np.nan, np.nan)
        return heights

    def weather(self) -> RouteWeather:
        """Return the statistics of Hs at each step: the forecast's, or else the climate's."""
        hours, course, climate = self._steps()
        lasting = np.full(len(hours), self.correlation_hours)
        if self.storm_length_nm is not None:
            velocity = self.speed_kn * np.exp(1j * np.radians(course))  # north + i·east
            lasting = correlation_hours(
                self.storm_length_nm, np.abs(velocity - 1j * self.storm_speed_kn)
            )
        forecast, error = np.log(np.maximum(self._forecast_at(hours), 0.01)), self.forecast_error**2
        unknown = np.isnan(forecast)
        mean = np.where(unknown, climate.mean, forecast - error / 2)
        return RouteWeather(hours, mean, np.where(unknown, climate.variance, error), lasting)

    def damage(self, curve: SNCurve, response: Response) -> Integrand:
        """Return the function from Hs in metres to each step's damage on `curve` by `response`."""
        hours, course, _ = self._steps()
        waves_from = course if self.waves_from_deg is None else self.waves_from_deg
        heading = fold_heading(waves_from - course)[:, None]
        step_s, speed = self.hours / len(hours) * HOUR_S, np.array(self.speed_kn)
        return lambda hs_m: (
            step_s
            * damage_rate_per_s(
                curve, response, hs_m, TP_PER_ROOT_HS * np.sqrt(hs_m), heading, speed
            )
        )

    def notes(self) -> list[str]:
        """Return sentences that tell the user what had to be assumed."""
        hours, _, climate = self._steps()
        notes = []
        if (zoned := climate.zone > 0).any():
            zones = ", ".join(f"{zone:.0f}" for zone in dict.fromkeys(climate.zone[zoned]))
            notes.append(
                f"{zoned.mean():.0%} of the route is outside the 17 Atlantic regions, and uses the "
                f"nautical zones {zones}, which have no seasons."
            )
        if (outside := climate.degrees_outside > 0).any():
            notes.append(f"{outside.mean():.0%} of the route is in no zone, and takes the nearest.")
        if self.hs_forecast is not None:
            covered = np.isfinite(self._forecast_at(hours)).mean()
            notes.append(
                f"The Hs forecast covers {covered:.0%} of the passage; the rest is climate."
            )
        if self.waves_from_deg is None:
            notes.append("Every sea is taken as a head sea, which overstates the damage.")
        return notes


@dataclass(frozen=True)
class ScheduleYear:
    """The index is Mao 2008, eq. 23; `cracked_probability` is Baxevani 2006, eq. 17."""

    damage: float
    safety_index: float
    failure_probability: float
    cracked_probability: float


@dataclass(frozen=True)
class RouteForecast:
    """Percentiles are keyed by percent, so "5" and "95" bound a 90 % interval."""

    distance_nm: float
    hours: float
    analytic: Moments
    simulated: Moments
    percentiles: dict[str, float]
    passages_per_year: float
    per_year: Moments
    years: dict[str, ScheduleYear]
    life_years: dict[str, float]
    notes: list[str]


def cracked_probability(damage: Moments, prior: float, log_variance: float) -> float:
    """Eq. 17. Where the normal damage would be negative, there is only the prior damage."""
    z = np.linspace(-6, 6, 121)
    totals = np.maximum(prior + np.maximum(damage.mean + damage.std * z, 0), 0).tolist()
    cracked = [failure_probability(safety_index(total, log_variance)) for total in totals]
    return float(np.average(cracked, weights=np.exp(-(z**2) / 2)))


def forecast_route(
    passage: Passage,
    curve: SNCurve,
    response: Response,
    *,
    years: Iterable[float] = (1, 5, 10, 25),
    port_days: float = 2.0,
    prior_damage: float = 0.0,
    log_variance: float = LOG_VARIANCE,
    runs: int = 10_000,
    seed: int = 1,
) -> RouteForecast:
    """Return the Miner sum on `curve` for one `passage`, and after `years` of sailing it.

    `response` is as in `wave_model_damage`, and `log_variance` as in `safety_index`. The ship
    starts with the Miner sum `prior_damage` and sails out and back, with `port_days` at either end.
    One passage's percentiles come from `runs` simulations, drawn from the random `seed`.
    """
    weather, damage = passage.weather(), passage.damage(curve, response)
    sums = weather.simulate(damage, runs, seed)

    per_year = YEAR_S / (passage.hours * HOUR_S + port_days * DAY_S)
    months = np.zeros((13, 2))
    for route in (passage.route, Route(passage.route.waypoints[::-1])):
        for month in range(12):
            middle = passage.departure + (month + 0.5) * YEAR_S / 12 - passage.hours * HOUR_S / 2
            typical = replace(passage, route=route, departure=middle, hs_forecast=None)
            moments = typical.weather().moments(typical.damage(curve, response))
            months[month + 1] += np.array([moments.mean, moments.std**2]) * per_year / 24
    months = months.cumsum(axis=0)

    def after(time: float) -> Moments:
        whole, part = divmod(time, 1)
        mean, variance = (
            whole * sums[-1] + np.interp(12 * part, range(13), sums) for sums in months.T
        )
        return Moments(float(mean), math.sqrt(variance))

    def year(time: float) -> ScheduleYear:
        yearly = after(1)
        total = prior_damage + time * yearly.mean
        index = extrapolated_safety_index(
            total / time,
            observed_years=1,
            years=time,
            cov_squared=(time * yearly.std / total) ** 2,
            modelled=True,
            log_variance=log_variance,
        )
        cracked = cracked_probability(after(time), prior_damage, log_variance)
        return ScheduleYear(total, index, failure_probability(index), cracked)

    def life(percent: int) -> float:
        def surplus(time: float) -> float:
            return cracked_probability(after(time), prior_damage, log_variance) - percent / 100

        return solve(surplus, 0.0, _LONGEST_YEARS)

    if not after(1).mean > 0:
        raise InputError("this response gives no damage on this route")
    return RouteForecast(
        distance_nm=passage.route.length_nm,
        hours=passage.hours,
        analytic=weather.moments(damage),
        simulated=Moments(float(sums.mean()), float(sums.std())),
        percentiles={str(p): float(np.percentile(sums, p)) for p in _PERCENTS},
        passages_per_year=per_year,
        per_year=after(1),
        years={f"{time:g}": year(time) for time in years},
        life_years={str(percent): life(percent) for percent in _PERCENTS},
        notes=passage.notes(),
    )
