"""What the ship's service and the shore's share: MQTT, hosting, health and metrics."""

from monitor.service.access import Access
from monitor.service.app import create_app, html_response, json_response, sheets_response
from monitor.service.condition import Condition, ShoreCondition
from monitor.service.connection import NO_DELAY, WINDOW, Connection, Delivery, Session
from monitor.service.exposition import Definition, families, joined, labels, number
from monitor.service.hosting import host
from monitor.service.metrics import OF_SERVICES, live_metrics, record_metrics
from monitor.service.process import feed_watchdog, release_memory, run_until_stopped, stop_signal
from monitor.service.queries import Asked, AskedGauge
from monitor.service.throttle import RejectionLog
from monitor.service.tls import tls_context

__all__ = [
    "NO_DELAY", "OF_SERVICES", "WINDOW", "Access", "Asked", "AskedGauge", "Condition", "Connection",
    "Definition", "Delivery", "RejectionLog", "Session", "ShoreCondition", "create_app", "families",
    "feed_watchdog", "host", "html_response", "joined", "json_response", "labels", "live_metrics",
    "number", "record_metrics", "release_memory", "run_until_stopped", "sheets_response",
    "stop_signal", "tls_context",
]  # fmt: skip
