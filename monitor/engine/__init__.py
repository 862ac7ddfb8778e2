"""Samples in; blocks and totals out. No I/O and no clock: time comes from the samples."""

from monitor.engine.assembly import assemble
from monitor.engine.corrections import (
    check_settings,
    differences,
    not_yet_in_force,
    reconfigure,
    replace_sensor,
    revised_bases,
    zero_gauge,
)
from monitor.engine.engine import Closed, Engine, Feed, Problem, Work, feed_in_fours, warm_up
from monitor.engine.extreme_loads import Levels, PeakFit, largest_of, peaks_of, roughest, usable
from monitor.engine.gauge import Gauge
from monitor.engine.gauge_warnings import clock_warning
from monitor.engine.intervals import Intervals
from monitor.engine.latest import NAV_HOLDS_S
from monitor.engine.past import EARLY
from monitor.engine.pieces import Piece
from monitor.engine.rebasing import model_again, rebase
from monitor.engine.record import Record
from monitor.engine.revising.editing import Recounts
from monitor.engine.revising.edits import edited_with, matching, window, without
from monitor.engine.revising.importing import Addition, Importer
from monitor.engine.revising.measured import LIVE, MeasuredBlock, origin_of
from monitor.engine.revising.outlining import is_outlined
from monitor.engine.revising.placing import cover, restart_filters, settle, uncover
from monitor.engine.revising.recount import Recount, screened_again
from monitor.engine.revising.renaming import Joining, rename_gauge, with_present_names
from monitor.engine.revising.restoring import Restoration
from monitor.engine.revising.revision import Entry, Revision
from monitor.engine.revising.shore_copy import CopiedBlock, GaugeCopy, is_same_signal
from monitor.engine.revising.summaries import cycles_summary, past_summary, residual_summary
from monitor.engine.revising.tally import Tally
from monitor.engine.still_water import FROM_LOADING, calculated_zero, compare_still_water
from monitor.engine.totals import totals_of

__all__ = [
    "EARLY", "FROM_LOADING", "LIVE", "NAV_HOLDS_S", "Addition", "Closed", "CopiedBlock", "Engine",
    "Entry", "Feed", "Gauge", "GaugeCopy", "Importer", "Intervals", "Joining", "Levels",
    "MeasuredBlock", "PeakFit", "Piece", "Problem", "Record", "Recount", "Recounts", "Restoration",
    "Revision", "Tally", "Work", "assemble", "calculated_zero", "check_settings", "clock_warning",
    "compare_still_water", "cover", "cycles_summary", "differences", "edited_with", "feed_in_fours",
    "is_outlined", "is_same_signal", "largest_of", "matching", "model_again", "not_yet_in_force",
    "origin_of", "past_summary", "peaks_of", "rebase", "reconfigure", "rename_gauge",
    "replace_sensor", "residual_summary", "restart_filters", "revised_bases", "roughest",
    "screened_again", "settle", "totals_of", "uncover", "usable", "warm_up", "window",
    "with_present_names", "without", "zero_gauge",
]  # fmt: skip
