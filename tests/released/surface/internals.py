"""The only private names that the surface test uses. When one moves, change it here."""

from typing import Literal

from monitor.alarms import alarm_kinds
from monitor.cli import app as hullmon
from monitor.config import ShipConfig
from monitor.config.gauge import CurveConfig
from monitor.config.shore import ShoreConfig
from simulator.cli import app as hullsim

PROGRAMS = {"hullmon": hullmon, "hullsim": hullsim}
CONFIG_FILES = {"hull.toml": ShipConfig, "shore.toml": ShoreConfig}
# Tables that a validator reads, so that their key's type does not name them.
HIDDEN_TABLES = {"sn_curve": CurveConfig}
# Words that a validator checks.
HIDDEN_CHOICES = {"disabled": Literal[tuple(alarm_kinds())]}
