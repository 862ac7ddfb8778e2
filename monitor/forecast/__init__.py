"""Forecasts of life and loads. Damages are Miner sums; stresses are nominal, in MPa."""

from monitor.forecast.attribution import DesignBasis, explain_damage
from monitor.forecast.largest import forecast_largest
from monitor.forecast.learning import fit_response
from monitor.forecast.life import forecast_life
from monitor.forecast.profile import forecast_profile
from monitor.forecast.route import Passage, forecast_route
from monitor.forecast.series import GaugeSeries, SeaSeries
from monitor.forecast.weather import RouteWeather

__all__ = [
    "DesignBasis",
    "GaugeSeries",
    "Passage",
    "RouteWeather",
    "SeaSeries",
    "explain_damage",
    "fit_response",
    "forecast_largest",
    "forecast_life",
    "forecast_profile",
    "forecast_route",
]
