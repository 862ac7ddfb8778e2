"""What is wrong now, and who has been told. No I/O and no clock: both are passed in."""

from monitor.alarms.board import LEVELS, Alarm, Board, Change, Finding, Moment, Override
from monitor.alarms.now import GaugeNow, gauges_now
from monitor.alarms.recent_stress import RecentStress, StressPiece
from monitor.alarms.rules import Rules
from monitor.alarms.views import alarm_view, change_view

__all__ = [
    "LEVELS", "Alarm", "Board", "Change", "Finding", "GaugeNow", "Moment", "Override",
    "RecentStress", "Rules", "StressPiece", "alarm_view", "change_view", "gauges_now",
]  # fmt: skip
