"""What is wrong now, and who has been told. No I/O and no clock: both are passed in."""

from monitor.alarms.board import LEVELS, Alarm, Board, Change, Moment, Override, level_number
from monitor.alarms.grouping import Situation, situations
from monitor.alarms.kinds import LULL_S, situation_of
from monitor.alarms.now import GaugeNow, MotionNow, gauges_now, motions_now
from monitor.alarms.recent_stress import RecentStress, StressPiece
from monitor.alarms.rules import Observed, Rules, alarm_kinds, expected_mpa, is_peak
from monitor.alarms.views import alarm_view, change_view, situation_view

__all__ = [
    "LEVELS", "LULL_S", "Alarm", "Board", "Change", "GaugeNow", "Moment", "MotionNow", "Observed",
    "Override", "RecentStress", "Rules", "Situation", "StressPiece", "alarm_kinds", "alarm_view",
    "change_view", "expected_mpa", "gauges_now", "is_peak", "level_number", "motions_now",
    "situation_of", "situation_view", "situations",
]  # fmt: skip
