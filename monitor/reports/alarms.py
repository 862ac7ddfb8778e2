"""The alarm log, with one row for each time that an alarm was raised."""

from collections import defaultdict
from collections.abc import Sequence

from monitor.alarms import Change
from monitor.reports.sheet import Sheet, Table, minute
from monitor.utc import to_text

_MOST_ROWS = 200
_NO_BREAK = "\N{NO-BREAK SPACE}"


def _when(change: Change) -> str:
    return minute(to_text(change.time if change.record_time is None else change.record_time))


def _row(changes: list[Change]) -> list[str]:
    first, alarm = changes[0], max((change.alarm for change in changes), key=lambda a: a.severity)
    later = [
        f"{change.event.capitalize()} {_when(change).removeprefix(_when(first)[:11])}"
        + (f" by {change.user}" if change.user else "")
        + (f": {change.note}" if change.note else "")
        for change in changes
        if change.event != "raised"
    ]
    raised = _when(first).replace(" ", _NO_BREAK) if first.event == "raised" else "earlier"
    return [raised, first.alarm.level, alarm.gauge or "ship", alarm.text, "; ".join(later)]


def log_sheet(title: str, changes: Sequence[Change], *, newest_first: bool = False) -> Sheet:
    if not changes:
        return Sheet(title, notes=["No alarm was raised."])
    by_alarm = defaultdict(list)
    for change in changes:
        by_alarm[change.alarm.id].append(change)
    rows = [_row(by_alarm[key]) for key in sorted(by_alarm)[-_MOST_ROWS:]]
    header = ("Raised (UTC)", "Level", "Gauge", "Alarm", "Then")
    notes = [
        f"The latest {len(rows)} of {len(by_alarm):,}. `hullmon export alarms` writes them all."
    ]
    table = Table(header, rows[::-1] if newest_first else rows, words=len(header))
    return Sheet(title, [table], notes=notes if len(rows) < len(by_alarm) else [])
