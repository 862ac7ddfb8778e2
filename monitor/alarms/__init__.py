"""What is wrong now, and who has been told. No I/O and no clock: both are passed in."""

from monitor.alarms.board import LEVELS, Alarm, Board, Change, Moment, Override, level_number
from monitor.alarms.now import GaugeNow, MotionNow, gauges_now, motions_now
from monitor.alarms.recent_stress import RecentStress, StressPiece
from monitor.alarms.rules import Observed, Rules, alarm_kinds
from monitor.alarms.views import alarm_view, change_view

__all__ = [
    "LEVELS", "Alarm", "Board", "Change", "GaugeNow", "Moment", "MotionNow", "Observed", "Override",
    "RecentStress", "Rules", "StressPiece", "alarm_kinds", "alarm_view", "change_view",
    "gauges_now", "level_number", "motions_now",
]  # fmt: skip
