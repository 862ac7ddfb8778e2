"""hull.toml, validated."""

from monitor.config.gauge import GaugeConfig
from monitor.config.loading import describe, load, validate
from monitor.config.network import Address, BrokerConfig
from monitor.config.ship import ShipConfig

__all__ = ["Address", "BrokerConfig", "GaugeConfig", "ShipConfig", "describe", "load", "validate"]
