"""The asyncio service that wires MQTT, the engine, the store and the web together."""

from monitor.onboard.listening import listen_to_ship
from monitor.onboard.planning import in_own_process
from monitor.onboard.restoring import restore_from_shore
from monitor.onboard.service import Service
from monitor.onboard.sockets import connected
from monitor.onboard.startup import running

__all__ = [
    "Service", "connected", "in_own_process", "listen_to_ship", "restore_from_shore", "running",
]  # fmt: skip
