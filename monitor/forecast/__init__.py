"""Forecasts of life and loads. Damages are Miner sums; stresses are nominal, in MPa."""

from monitor.forecast.advice import (
    Advice as Advice,
    Changes as Changes,
    Sea as Sea,
    advise as advise,
    compare_changes as compare_changes,
    damage_and_largest as damage_and_largest,
)
from monitor.forecast.attribution import DesignBasis, Explanation as Explanation, explain_damage
from monitor.forecast.inspections import (
    REDESIGN as REDESIGN,
    RENEW as RENEW,
    InspectionPlanner as InspectionPlanner,
    PlanStep as PlanStep,
    WeldAt as WeldAt,
)
from monitor.forecast.largest import (
    LargestForecast as LargestForecast,
    Sampling as Sampling,
    forecast_largest,
    weather_sampling as weather_sampling,
)
from monitor.forecast.learning import (
    LEAST_BLOCKS as LEAST_BLOCKS,
    LearnedResponse as LearnedResponse,
    fit_response,
    usable_blocks as usable_blocks,
)
from monitor.forecast.life import LifeForecast as LifeForecast, forecast_life
from monitor.forecast.long_run import (
    LongRun as LongRun,
    unseen_scatter as unseen_scatter,
    what_is_missing as what_is_missing,
)
from monitor.forecast.long_term import SKEWNESS_PER_M as SKEWNESS_PER_M, forecast_return_levels
from monitor.forecast.profile import ProfileForecast as ProfileForecast, forecast_profile
from monitor.forecast.route import Passage, RouteForecast as RouteForecast, forecast_route
from monitor.forecast.series import UNDER_WAY_KN as UNDER_WAY_KN, GaugeSeries, SeaSeries
from monitor.forecast.trade import LogEstimate as LogEstimate, Trade as Trade
from monitor.forecast.voyages import (
    Voyage as Voyage,
    find_voyages as find_voyages,
    season as season,
)
from monitor.forecast.weather import CORRELATION_HOURS as CORRELATION_HOURS, RouteWeather

# The public library. The other names above are for the program's own packages.
__all__ = [
    "DesignBasis", "GaugeSeries", "Passage", "RouteWeather", "SeaSeries", "explain_damage",
    "fit_response", "forecast_largest", "forecast_life", "forecast_profile",
    "forecast_return_levels", "forecast_route",
]  # fmt: skip
