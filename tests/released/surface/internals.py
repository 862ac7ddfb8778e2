"""The only private names that the surface test uses. When one moves, change it here."""

from monitor.cli import app as hullmon
from monitor.config import ShipConfig
from monitor.config.gauge import CurveConfig
from monitor.config.shore import ShoreConfig
from simulator.cli import app as hullsim

PROGRAMS = {"hullmon": hullmon, "hullsim": hullsim}
CONFIG_FILES = {"hull.toml": ShipConfig, "shore.toml": ShoreConfig}
# Tables that a validator reads, so that their key's type does not name them.
HIDDEN_TABLES = {"sn_curve": CurveConfig}
