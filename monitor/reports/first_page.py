"""The report's first page: what a surveyor must know before signing."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from textwrap import shorten
from typing import NamedTuple

import numpy as np

from monitor.reports.fatigue import since_fitting
from monitor.reports.inspections import PlanSheet, WeldOutlook, due_text
from monitor.reports.period import GaugePeriod, Period
from monitor.reports.sheet import (
    UNKNOWN,
    Chart,
    Sheet,
    day,
    duration,
    figure,
    life_of,
    life_years,
    position,
    when,
)
from monitor.reports.ship import Ship, Weld
from monitor.reports.timeline import Timeline, damage_chart, track_map
from monitor.results import BLOCK_S
from monitor.text import beside, of_limit, percent, some_of

_ACT, _ATTEND, _PLAN = 2, 1, 0
_CONDITIONS = {
    _ACT: "◆ Action is needed",
    _ATTEND: "▲ Attention is needed",
    _PLAN: "✓ The measurements call for no action now",
}
_COMPLETE, _MOST_REMARKS, _LONGEST_REMARK = 0.9, 3, 220
_EDITS = "exclude", "rescale"
_FAILED = "faulty", "silent", "no_data"


@dataclass(frozen=True)
class FirstPage:
    condition: str
    findings: dict[str, str]
    actions: list[str]
    charts: list[Chart]


class _Concern(NamedTuple):
    urgency: int
    cause: str
    action: str


_OUTDATED = _Concern(
    _ACT,
    "these figures do not follow the latest settings",
    "Have the record recomputed, as the remarks say, and write this report again.",
)


class _Event(NamedTuple):
    """The stress nearest to its limit. Without limits, the largest dynamic stress."""

    share: float | None
    mpa: float
    gauge: str
    block: int


def _worst_event(weld: Weld, period: Period) -> _Event | None:
    blocks, limits = period.blocks(weld.ship), weld.ship.settings.gauges[weld.name].limits
    own = weld.counted[blocks]
    stress = np.array([own.min_mpa, own.max_mpa])
    if not limits:
        stress = np.array([own.dynamic_min_mpa, own.dynamic_max_mpa])
    if not np.isfinite(stress).any():
        return None
    side, block = np.unravel_index(
        np.nanargmax(stress / np.c_[list(limits or (-1, 1))]), stress.shape
    )
    mpa = float(stress[side, block])
    return _Event(limits.share(mpa) if limits else None, mpa, weld.name, blocks.start + int(block))


def _event_words(event: _Event, ship: Ship) -> str:
    sea, block = ship.sea, event.block
    what = f"A dynamic stress of {event.mpa:+.0f} MPa at {event.gauge}, which has no limit set"
    if event.share is not None:
        what = f"{of_limit(event.share)} of the permissible stress at sea, at {event.gauge} "
        what += f"({event.mpa:+.1f} MPa)"
    start, lat, lon = float(sea.start[block]), float(sea.lat[block]), float(sea.lon[block])
    known = [
        f"between {when(start)} and {when(start + BLOCK_S)[11:]} UTC",
        f"at {position(lat, lon)}" if np.isfinite(lat + lon) else "",
        f"in waves of {sea.hs_m[block]:.1f} m" * bool(np.isfinite(sea.hs_m[block])),
        f"at {sea.speed_kn[block]:.0f} kn" * bool(np.isfinite(sea.speed_kn[block])),
    ]
    return ", ".join(filter(None, [what, *known])) + "."


def _weld_words(weld: Weld) -> str:
    own, settings = weld.totals, weld.ship.settings
    if (index := own.weld.safety_index) is None:
        return "No weld has been measured."
    shown = -beside(-index, [-settings.target_index], 2)
    words = [
        f"{weld.name}. Its safety index is {figure(shown, 'z.2f')}, against a target of "
        f"{settings.target_index:g}, as of {day(own.weld.as_of(weld.ship.totals.time))}."
    ]
    if crack := own.weld.crack:
        return " ".join([*words, f"{crack.words}. {crack.outlook}."])
    words.append(since_fitting(own, settings.design))
    if own.damage.prior and own.weld.renewed is None:
        words.append(f"A damage of {own.damage.prior:.3g} was entered for the time before fitting.")
    if own.weld.renewed is not None:
        words.append(f"The weld was renewed on {day(own.weld.renewed)}.")
    elif not own.stands_for_life:
        words.append("The record is too short or one-sided to stand for the ship's life.")
    else:
        used = percent(own.damage_so_far / settings.design.allowable_damage)
        words.append(f"In all, {used} of its fatigue life is used.")
        words.append(f"Years to the allowable damage: {life_years(own)}.")
    due = due_text(WeldOutlook(weld).due, weld.ship.totals.time or 0.0, UNKNOWN).lstrip("▲ ")
    if due != UNKNOWN and index > settings.target_index:
        words.append(f"With no inspection, its index reaches the target: {due}.")
    return " ".join(words)


def _completeness(ship: Ship, period: Period, gauges: Mapping[str, GaugePeriod]) -> str:
    def share(name: str) -> str:
        return f"{100 * beside(gauges[name].coverage, [_COMPLETE, 0.99995], 3):.1f} %"

    least, most = (pick(gauges, key=lambda name: gauges[name].coverage) for pick in (min, max))
    words = [f"The gauges measured from {share(least)} ({least}) to {share(most)} of the period."]
    if share(least) == share(most):
        words = [f"Each gauge measured {share(least)} of the period."]
    words.append(f"It holds {duration(ship.measured_s[period.blocks(ship)].sum())} of samples.")
    if estimate := max(each.gap_estimate or 0.0 for each in gauges.values()):
        used = life_of(estimate, ship.settings.design)
        words.append(f"The gaps are estimated to have used up to {used} of design life.")
    if bounded := [name for name in gauges if ship.totals.gauges[name].extremes_are_lower_bounds]:
        words.append(f"At {some_of(bounded)}, the largest stresses may have been missed.")
    return " ".join(words)


def _concerns(
    ship: Ship, gauges: Mapping[str, GaugePeriod], events: Sequence[_Event]
) -> Iterator[_Concern]:
    """Each names all the gauges that it holds for."""
    totals = {name: ship.totals.gauges[name] for name in gauges}
    used = {name: each for name, each in totals.items() if not each.is_out_of_use}
    target = ship.settings.target_index
    cracked = [name for name, each in used.items() if each.weld.crack]
    indices = {n: g.weld.safety_index for n, g in used.items() if n not in cracked}
    over_budget = (n for n, g in used.items() if g.stands_for_life and (g.budget_ratio or 0) >= 1)
    found = [
        (_ACT, cracked, "a weld is cracked", "Repair the cracked weld at {}."),
        (
            _ACT,
            [each.gauge for each in events if (each.share or 0.0) >= 1],
            "the permissible stress was reached",
            "Look for damage near {}, where the permissible stress was reached.",
        ),
        (
            _ACT,
            [name for name, index in indices.items() if index is not None and index <= target],
            "a safety index is under its target",
            "Inspect the weld at {}, whose safety index is under its target.",
        ),
        (
            _ATTEND,
            list(over_budget),
            "fatigue is over its budget",
            "Review routes and speeds: at {}, fatigue grows faster than the design allows.",
        ),
        (
            _ATTEND,
            [n for n, g in used.items() if g.health in _FAILED or "gain" in g.warnings],
            "a sensor is not working",
            "Check the sensor at {}, which was not working at the record's end.",
        ),
        (
            _ATTEND,
            [name for name in used if gauges[name].rainflow == 0],
            "a gauge measured no cycle at all",
            "Check whether the sensor at {} is stuck: it measured no cycle.",
        ),
        (
            _ATTEND,
            [name for name in used if gauges[name].coverage < _COMPLETE],
            "the data has large gaps",
            "Allow for the gaps at {}: under 90 % of the period was measured.",
        ),
        (
            _ATTEND,
            [name for name in used if not ship.settings.gauges[name].limits],
            "stress is not checked against a limit",
            "Set the permissible stress of {}.",
        ),
    ]
    for urgency, names, cause, action in found:
        if names:
            yield _Concern(urgency, cause, action.format(some_of(names)))


def first_page_of(
    timeline: Timeline,
    gauges: Mapping[str, GaugePeriod],
    leading: str,
    plan: Sheet,
    remarks: Sequence[str],
    *,
    is_outdated: bool,
) -> FirstPage:
    """`plan` is the inspection plan's sheet, or one that says why there is no plan."""
    ship, period = timeline.ship, timeline.period
    events = [found for name in gauges if (found := _worst_event(ship.weld(name), period))]
    events.sort(key=lambda each: (each.share or 0.0, abs(each.mpa)), reverse=True)
    concerns = [_OUTDATED] * is_outdated + list(_concerns(ship, gauges, events))
    condition = _CONDITIONS[concerns[0].urgency if concerns else _PLAN]
    causes = "; ".join(each.cause for each in concerns if each.urgency == concerns[0].urgency)
    governing = ship.weld(ship.worst_of(gauges))
    used = life_of(gauges[leading].rainflow, ship.settings.design)
    fatigue = f"The period used {used} of design life at {leading}, the most of any gauge."
    findings = {
        "Governing weld": _weld_words(governing),
        "Fatigue": fatigue if events else "None was measured.",
        "Worst event": _event_words(events[0], ship) if events else "No stress was measured.",
        "Completeness": _completeness(ship, period, gauges),
    }
    if edits := [e for e in ship.audit if e.action in _EDITS and e.gauge in gauges]:
        made = some_of(f"{each.action} at {each.gauge}" for each in edits)
        findings["Corrections"] = f"The record has been corrected by hand: {made}. See the detail."
    if others := len(ship.bases) - len(gauges):
        condition += ", at the chosen gauges"
        findings["Scope"] = f"Only {some_of(gauges)}. Left out: {others} of the ship's gauges."
    if remarks:
        short = [f"{shorten(e, _LONGEST_REMARK, placeholder=' …').rstrip('.')}." for e in remarks]
        more = ["More follow on the next page."] * (len(short) > _MOST_REMARKS)
        findings["Remarks"] = " ".join(short[:_MOST_REMARKS] + more)
    work = plan.first_work if isinstance(plan, PlanSheet) else None
    if work and not (governing.totals.stands_for_life or governing.totals.weld.crack):
        work = "Keep recording: until every season has been seen, the inspection plan is rough."
    actions = [*(each.action for each in concerns), *filter(None, [work])]
    damage = replace(damage_chart(governing, timeline), title=f"{governing.name}: Damage")
    charts = [replace(each, wide=True) for each in (damage, track_map(timeline)) if each]
    return FirstPage(
        f"{condition}{': ' * bool(causes)}{causes}.", findings, actions or ["Nothing."], charts
    )
