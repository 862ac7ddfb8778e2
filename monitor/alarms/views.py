"""Alarms and their changes as JSON."""

from typing import Any

from monitor.alarms.board import Alarm, Change
from monitor.alarms.grouping import Situation
from monitor.results import time_view


def alarm_view(alarm: Alarm) -> dict[str, Any]:
    names = "id", "kind", "gauge", "level", "state", "text", "sounds"
    return {name: getattr(alarm, name) for name in names} | {
        "since": time_view(alarm.since),
        "silenced_until": time_view(alarm.silenced_until),
        "missed": alarm.missed[1] if alarm.missed else None,
    }


def situation_view(situation: Situation) -> dict[str, Any]:
    times = {name: time_view(getattr(situation, name)) for name in ("since", "silenced_until")}
    return vars(situation) | times


def change_view(change: Change) -> dict[str, Any]:
    return {
        "time": time_view(change.time),
        "record_time": time_view(change.record_time),
        "event": change.event,
        **alarm_view(change.alarm),
        "user": change.user,
        "note": change.note,
    }
