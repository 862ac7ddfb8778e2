"""hull.toml, validated."""

from monitor.config.forecast import ForecastConfig
from monitor.config.gauge import MAX_RATE_HZ, MIN_RATE_HZ, GaugeConfig, Limits, Rate
from monitor.config.loading import describe, load, validate
from monitor.config.log import LogConfig
from monitor.config.network import Address, BrokerConfig, HttpConfig
from monitor.config.section import check_id
from monitor.config.settings import (
    COMMON_SENTINELS,
    DEFAULT_DESIGN,
    Basis,
    Design,
    GaugeSettings,
    Screening,
    Settings,
    Source,
)
from monitor.config.ship import ShipConfig, VesselConfig
from monitor.config.shore import FleetStoreConfig, LinkConfig, ShoreConfig

__all__ = [
    "COMMON_SENTINELS", "DEFAULT_DESIGN", "MAX_RATE_HZ", "MIN_RATE_HZ", "Address", "Basis",
    "BrokerConfig", "Design", "FleetStoreConfig", "ForecastConfig", "GaugeConfig", "GaugeSettings",
    "HttpConfig", "Limits", "LinkConfig", "LogConfig", "Rate", "Screening", "Settings",
    "ShipConfig", "ShoreConfig", "Source", "VesselConfig", "check_id", "describe", "load",
    "validate",
]  # fmt: skip
