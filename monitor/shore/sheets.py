"""The fleet page's sheets."""

from collections.abc import Sequence
from dataclasses import replace
from urllib.parse import urlencode

from monitor.alarms import Change
from monitor.reports import (
    UNKNOWN,
    Sheet,
    Table,
    Timeline,
    Weld,
    attempt,
    coverage_chart,
    duration,
    fatigue_view,
    figure,
    find_period,
    log_sheet,
    minute,
    sea_charts,
    stress_chart,
)
from monitor.shore.fleet import ShipStatus, worst_gauges
from monitor.shore.ranking import Order, WeldStatus
from monitor.shore.reading import Report
from monitor.utc import to_text

_MOST_GAUGES = 25
_FIGURES = ("Safety index", "Rate / budget", "Next inspection")
_INSPECTION = (
    "The next inspection is when a weld's safety index reaches its target. "
    "~ marks a rough date from the mean rate, until there are voyages enough for a forecast."
)


def _link(**query: str) -> str:
    return f"#{urlencode(query)}"


def _inspection(weld: WeldStatus | None, now: float) -> str:
    if weld is None or weld.inspection is None:
        return UNKNOWN
    return "▲ " * (weld.inspection <= now) + "~" * weld.rough + to_text(weld.inspection)[:10]


def _ship_row(member: ShipStatus, order: Order, now: float) -> list[str]:
    ranked, lowest, fastest = (member.worst(each) for each in (order, "safety_index", "budget"))
    counts = {"◆ {} alarm": member.alarms, "▲ {} warning": member.warnings}
    alarms = ", ".join(words.format(n) + "s" * (n > 1) for words, n in counts.items() if n)
    link = "in touch" if member.in_touch else f"✕ silent for {duration(now - member.heard)}"
    return [
        member.vessel,
        figure(lowest.safety_index if lowest else None, ".2f"),
        figure(fastest.budget_ratio if fastest else None, ".3g"),
        _inspection(member.worst("inspection"), now),
        ranked.gauge if ranked else UNKNOWN,
        alarms or "none",
        UNKNOWN if member.time is None else duration(max(now - member.time, 0.0)),
        link + f", {member.backlog:,} to come" * bool(member.backlog),
    ]


def fleet_sheets(members: Sequence[ShipStatus], order: Order, now: float) -> list[Sheet]:
    if not members:
        advice = "A ship appears here once its hull.toml has a [shore] table for this broker."
        return [Sheet("Ships", headline="No ship to show.", notes=[advice])]
    ships = Table(
        ("Ship", *_FIGURES, "Worst gauge", "Alarms", "Age of data", "Link"),
        [_ship_row(member, order, now) for member in members],
        links=[_link(vessel=member.vessel) for member in members],
    )
    welds = worst_gauges(members, order, _MOST_GAUGES)
    gauges = Table(
        ("Ship", "Gauge", "Damage", *_FIGURES),
        [
            [
                w.vessel,
                w.gauge,
                figure(w.damage),
                figure(w.safety_index, ".2f"),
                figure(w.budget_ratio, ".3g"),
                _inspection(w, now),
            ]
            for w in welds
        ],
        words=2,
        links=[_link(vessel=weld.vessel, gauge=weld.gauge) for weld in welds],
    )
    alarmed = sum(bool(member.alarms or member.warnings) for member in members)
    silent = sum(not member.in_touch for member in members)
    headline = f"{len(members):,} reporting: {alarmed:,} with alarms or warnings, "
    headline += f"{silent:,} out of touch."
    return [
        Sheet("Ships", [ships], notes=[_INSPECTION], headline=headline),
        Sheet("Worst gauges", [gauges]),
    ]


def ship_sheets(report: Report, weld: Weld, changes: Sequence[Change], now: float) -> list[Sheet]:
    time = weld.ship.totals.time
    headline = (
        "No samples yet."
        if time is None
        else f"Data up to {minute(to_text(time))} UTC, {duration(max(now - time, 0))} ago."
    )
    notes = [f"Last heard {duration(max(now - report.heard, 0))} ago.", *report.notes]
    standing = [[a.level, a.gauge or "ship", a.text, a.state] for a in report.alarms if a.stands]
    tables = [
        Table(("Level", "Gauge", "Alarm", "State"), standing, "Alarms, as last heard", 4)
    ] * bool(standing)

    def history(title: str) -> Sheet:
        timeline = Timeline(weld.ship, find_period(weld.ship))
        return Sheet(
            title,
            charts=[
                *sea_charts(timeline)[::-1],
                stress_chart(weld, timeline),
                coverage_chart(weld, timeline),
            ],
        )

    *fatigue, gauges = fatigue_view(weld)
    links = [_link(vessel=report.vessel, gauge=name) for name in weld.ship.totals.gauges]
    return [
        Sheet(
            report.vessel,
            [*tables, replace(gauges.tables[0], links=links)],
            notes=notes,
            headline=headline,
        ),
        attempt(f"History, with {weld.name}", history),
        *fatigue,
        log_sheet("Alarms in its last 30 days", changes, newest_first=True),
    ]
