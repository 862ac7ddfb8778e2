"""The fleet page's sheets."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import replace

from monitor.alarms import Change, level_number, situation_of
from monitor.arrays import Floats
from monitor.reports import (
    PLAN_CAVEAT,
    PLAN_HEADER,
    UNKNOWN,
    NextInspection,
    Sheet,
    Table,
    Timeline,
    Weld,
    attempt,
    coverage_chart,
    crack_notes,
    day,
    due_text,
    duration,
    fatigue_view,
    figure,
    find_period,
    inspection_plan_view,
    latest_motion_sheets,
    log_sheet,
    minute,
    plan_rows,
    sea_charts,
    stress_chart,
    track_map,
)
from monitor.shore.attention import attention_sheet
from monitor.shore.budgets import budget_chart
from monitor.shore.fleet import ShipStatus, worst_gauges
from monitor.shore.fleet_map import map_of_fleet
from monitor.shore.page_links import link_to
from monitor.shore.ranking import URGENCY, Order, WeldStatus
from monitor.shore.reading import Report
from monitor.shore.sisters import sisters_sheets
from monitor.utc import DAY_S, to_text

_MOST_GAUGES, _MOST_WORK, _MOTION_S = 25, 50, 30 * DAY_S
_FIGURES = ("Safety index", "Rate / budget", "Next inspection")
_INSPECTION = (
    "The safety index is the weld's: since its last renewal, and given its inspections. "
    "The next inspection is when that index reaches its target. "
    "Where the plan has work sooner, its date follows in brackets. "
    "~ marks a rough date from the mean rate, until there are voyages enough for a forecast. "
    "Until a record has seen every season, there is a range in the trade's climate, or no date."
)


def _figures(welds: Sequence[WeldStatus], now: float) -> list[str]:
    """The worst of each of the `_FIGURES` among these welds."""
    if not welds:
        return [UNKNOWN] * len(_FIGURES)
    orders: tuple[Order, ...] = "safety_index", "budget", "inspection"
    lowest, fastest, first = (min(welds, key=URGENCY[order]) for order in orders)
    return [
        "▲ crack, " * any(each.weld.crack for each in welds)
        + figure(lowest.weld.safety_index, ".2f"),
        figure(fastest.budget_ratio, ".3g"),
        _next_inspection(first.due, welds, now),
    ]


def _next_inspection(due: NextInspection, welds: Sequence[WeldStatus], now: float) -> str:
    """The plan's work comes before the target: at the docking before, and at a cautious rate."""
    text, work = due_text(due, now), _first_work_time(welds)
    shown = due.interval[0] if due.interval and not due.is_representative else due.time
    if work == math.inf or (shown is not None and shown < work + DAY_S):
        return text
    return f"{text} (plan: {day(work)})"


def _first_work_time(welds: Sequence[WeldStatus]) -> float:
    return min((each.steps[0].time for each in welds if each.steps), default=math.inf)


def _ship_row(status: ShipStatus, order: Order, now: float) -> list[str]:
    marks: dict[str, str] = {}
    for alarm in sorted(status.standing, key=lambda each: -level_number(each.level)):
        marks.setdefault(situation_of(alarm.kind), "◆" if alarm.level == "alarm" else "▲")
    alarms = " ".join(f"{mark} {name.replace('_', ' ')}" for name, mark in marks.items())
    link = "in touch" if status.in_touch else f"✕ silent for {duration(now - status.heard)}"
    return [
        status.vessel,
        *_figures(status.welds, now),
        worst.gauge if (worst := status.worst(order)) else UNKNOWN,
        alarms or "none",
        UNKNOWN if status.time is None else duration(max(now - status.time, 0.0)),
        "▲ two records, " * bool(status.conflict)
        + link
        + f", {status.backlog:,} to come" * bool(status.backlog),
    ]


def ranking_sheet(statuses: Sequence[ShipStatus], order: Order, now: float) -> Sheet:
    if not statuses:
        advice = "A ship appears here once its hull.toml has a [shore] table for this broker."
        return Sheet("Ships", headline="No ship to show.", notes=[advice])
    ships = Table(
        ("Ship", *_FIGURES, "Worst gauge", "Alarms", "Age of data", "Link"),
        [_ship_row(status, order, now) for status in statuses],
        links=[link_to(status.vessel) for status in statuses],
    )
    alarmed = sum(bool(status.standing) for status in statuses)
    silent = sum(not status.in_touch for status in statuses)
    headline = f"{len(statuses):,} reporting: {alarmed:,} with alarms or warnings, "
    headline += f"{silent:,} out of touch."
    conflicts = (each.conflict for each in statuses if each.conflict and "#" not in each.vessel)
    return Sheet("Ships", [ships], notes=[*conflicts, _INSPECTION], headline=headline)


def _gauges_sheet(statuses: Sequence[ShipStatus], order: Order, now: float) -> Sheet:
    welds = worst_gauges(statuses, order, _MOST_GAUGES)
    gauges = Table(
        ("Ship", "Gauge", "Measured damage", *_FIGURES),
        [[w.vessel, w.gauge, figure(w.damage), *_figures([w], now)] for w in welds],
        words=2,
        links=[link_to(weld.vessel, weld.gauge) for weld in welds],
    )
    return Sheet("Worst gauges", [gauges])


def fleet_sheets(
    statuses: Sequence[ShipStatus], order: Order, now: float, curves: dict[str, Floats]
) -> list[Sheet]:
    ranking = ranking_sheet(statuses, order, now)
    if not statuses:
        return [ranking]
    charts = list(filter(None, [map_of_fleet(statuses, now), budget_chart(statuses, curves)]))
    rest = [*sisters_sheets(statuses), _plan_sheet(statuses), _gauges_sheet(statuses, order, now)]
    # A long list of ships would bury whatever follows it.
    rest.insert(0 if len(statuses) <= _MOST_GAUGES else len(rest), ranking)
    pictures = [Sheet("The fleet", charts=charts)] * bool(charts)
    return [attention_sheet(statuses, now), *pictures, *rest]


def _plan_sheet(statuses: Sequence[ShipStatus]) -> Sheet:
    work = sorted(
        (time, status.vessel, row)
        for status in heapq.nsmallest(
            _MOST_WORK + 1, statuses, lambda each: _first_work_time(each.welds)
        )
        for time, row in plan_rows(
            {each.gauge: each.steps for each in status.welds},
            {each.gauge: each.weld.as_of(status.time) for each in status.welds},
        )
    )
    title, notes = "Inspection plan", ["A ship's own page says what her plan assumes.", PLAN_CAVEAT]
    if not (shown := work[:_MOST_WORK]):
        return Sheet(title, notes=notes, headline="No ship has reported a weld that must be seen.")
    rows, links = [[v, *row] for _, v, row in shown], [link_to(v) for _, v, _ in shown]
    some = f"The first {len(shown)}" * (len(shown) < len(work))
    return Sheet(title, [Table(("Ship", *PLAN_HEADER), rows, some, 5, links)], notes=notes)


def ship_sheets(
    report: Report, weld: Weld, changes: Sequence[Change], sisters: Sequence[Sheet], now: float
) -> list[Sheet]:
    headline = "No samples yet."
    if (time := weld.ship.totals.time) is not None:
        headline = f"Data up to {minute(to_text(time))} UTC, {duration(max(now - time, 0))} ago."
    notes = [f"Last heard {duration(max(now - report.heard, 0))} ago.", *report.notes]
    notes += crack_notes(weld.ship.totals)
    standing = [[a.level, a.gauge or "ship", a.text, a.state] for a in report.alarms if a.stands]
    alarms = Table(("Level", "Gauge", "Alarm", "State"), standing, "Alarms, as last heard", 4)

    def history(title: str) -> Sheet:
        timeline = Timeline(weld.ship, find_period(weld.ship))
        of_weld = stress_chart(weld, timeline), coverage_chart(weld, timeline)
        track = [replace(found, wide=True)] if (found := track_map(timeline)) else []
        return Sheet(title, charts=[*track, *sea_charts(timeline), *of_weld])

    *fatigue, gauges = fatigue_view(weld)
    links = [link_to(report.vessel, name) for name in weld.ship.totals.gauges]
    tables = [alarms] * bool(standing) + [replace(gauges.tables[0], links=links)]
    return [
        Sheet(report.vessel, tables, notes=notes, headline=headline),
        attempt(f"History, with {weld.name}", history),
        *latest_motion_sheets(weld.ship, _MOTION_S, "Motion in its last 30 days"),
        *fatigue,
        *sisters,
        inspection_plan_view(weld.ship),
        log_sheet("Alarms in its last 30 days", changes, newest_first=True),
    ]
