"""What the ship's service and the shore's share: MQTT, hosting, health and metrics."""

from monitor.service.access import FILES, Access
from monitor.service.app import NotReady, create_app, html_response, json_response, sheets_response
from monitor.service.condition import Condition, ShoreCondition
from monitor.service.connection import Connection
from monitor.service.hosting import host
from monitor.service.incoming import Delivery, acknowledge
from monitor.service.metrics import (
    DAMAGE,
    OF_GAUGES,
    SAFETY_INDEX,
    live_metrics,
    of_figures,
    receiver_metrics,
    record_metrics,
)
from monitor.service.process import run_until_stopped, stop_signal
from monitor.service.queries import Asked, AskedGauge
from monitor.service.rendering import Definition, Metrics, Rendered, by_gauge, joined, render
from monitor.service.session import LEAST_WINDOW, NO_DELAY, WINDOW, Session
from monitor.service.threads import in_daemon_thread
from monitor.service.throttle import RejectionLog
from monitor.service.tls import tls_context, trusting_only

__all__ = [
    "DAMAGE", "FILES", "LEAST_WINDOW", "NO_DELAY", "OF_GAUGES", "SAFETY_INDEX", "WINDOW", "Access",
    "Asked", "AskedGauge", "Condition", "Connection", "Definition", "Delivery", "Metrics",
    "NotReady", "RejectionLog", "Rendered", "Session", "ShoreCondition", "acknowledge", "by_gauge",
    "create_app", "host", "html_response", "in_daemon_thread", "joined", "json_response",
    "live_metrics", "of_figures", "receiver_metrics", "record_metrics", "render",
    "run_until_stopped", "sheets_response", "stop_signal", "tls_context", "trusting_only",
]  # fmt: skip
