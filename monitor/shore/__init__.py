"""The fleet service: every ship's record, as its packets bring it."""

from monitor.shore.backfill import write_history
from monitor.shore.backup import back_up_fleet
from monitor.shore.database import Database, connect
from monitor.shore.inbox import ask_again, known_vessels, store_packets
from monitor.shore.routes import fleet_view
from monitor.shore.service import Shore
from monitor.shore.sheets import ranking_sheet
from monitor.shore.startup import running_shore

__all__ = [
    "Database", "Shore", "ask_again", "back_up_fleet", "connect", "fleet_view", "known_vessels",
    "ranking_sheet", "running_shore", "store_packets", "write_history",
]  # fmt: skip
