"""The asyncio service that wires MQTT, the engine, the store and the web together."""

from monitor.onboard.service import Service
from monitor.onboard.startup import running

__all__ = ["Service", "running"]
