"""The fleet service: every ship's record, as its packets bring it."""

from monitor.shore.backfill import write_history
from monitor.shore.database import Database, connect
from monitor.shore.inbox import ask_again, known_vessels
from monitor.shore.routes import fleet_view
from monitor.shore.service import Shore
from monitor.shore.sheets import fleet_sheets
from monitor.shore.startup import running_shore

__all__ = [
    "Database", "Shore", "ask_again", "connect", "fleet_sheets", "fleet_view", "known_vessels",
    "running_shore", "write_history",
]  # fmt: skip
