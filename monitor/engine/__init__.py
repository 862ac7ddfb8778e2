"""Samples in; blocks and totals out. No I/O and no clock: time comes from the samples."""

from monitor.engine.assembly import assemble
from monitor.engine.corrections import (
    check_settings,
    differences,
    reconfigure,
    replace_sensor,
    revised_bases,
    zero_gauge,
)
from monitor.engine.engine import Closed, Engine, Feed, warm_up
from monitor.engine.gauge import Gauge
from monitor.engine.gauge_warnings import clock_warning
from monitor.engine.intervals import Intervals
from monitor.engine.pieces import Piece
from monitor.engine.rebasing import model_again, rebase
from monitor.engine.record import Record
from monitor.engine.totals import crossings, totals_of

__all__ = [
    "Closed", "Engine", "Feed", "Gauge", "Intervals", "Piece", "Record", "assemble",
    "check_settings", "clock_warning", "crossings", "differences", "model_again", "rebase",
    "reconfigure", "replace_sensor", "revised_bases", "totals_of", "warm_up", "zero_gauge",
]  # fmt: skip
