"""hull.toml, validated."""

from monitor.config.channel import MOTION_UNITS, STRESS_UNITS, ChannelConfig
from monitor.config.equipment import SPARKPLUG, Endpoint, InputConfig, VdrConfig
from monitor.config.forecast import ForecastConfig
from monitor.config.gauge import (
    KNM_PER_MPA_M3,
    MAX_RATE_HZ,
    MIN_RATE_HZ,
    RATE_TOLERANCE,
    GaugeConfig,
    Limits,
    Rate,
)
from monitor.config.inspection import DEFAULT_INSPECTION, InspectionSettings
from monitor.config.loading import describe, load, validate
from monitor.config.log import LogConfig
from monitor.config.motion import MotionConfig
from monitor.config.network import Address, BrokerConfig, HttpConfig
from monitor.config.section import check_id
from monitor.config.settings import (
    COMMON_SENTINELS,
    DEFAULT_DESIGN,
    TEMPERATURE_HOLD_S,
    Basis,
    Design,
    GaugeSettings,
    Screening,
    Settings,
    Source,
)
from monitor.config.ship import ShipConfig, VesselConfig
from monitor.config.shore import FleetStoreConfig, LinkConfig, SeriesSet, ShoreConfig

__all__ = [
    "COMMON_SENTINELS", "DEFAULT_DESIGN", "DEFAULT_INSPECTION", "KNM_PER_MPA_M3", "MAX_RATE_HZ",
    "MIN_RATE_HZ", "MOTION_UNITS", "RATE_TOLERANCE", "SPARKPLUG", "STRESS_UNITS",
    "TEMPERATURE_HOLD_S", "Address", "Basis", "BrokerConfig", "ChannelConfig", "Design", "Endpoint",
    "FleetStoreConfig", "ForecastConfig", "GaugeConfig", "GaugeSettings", "HttpConfig",
    "InputConfig", "InspectionSettings", "Limits", "LinkConfig", "LogConfig", "MotionConfig",
    "Rate", "Screening", "SeriesSet", "Settings", "ShipConfig", "ShoreConfig", "Source",
    "VdrConfig", "VesselConfig", "check_id", "describe", "load", "validate",
]  # fmt: skip
