"""The inspection plan: which welds must be seen at each docking, and how."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from monitor.config import InspectionSettings
from monitor.forecast import REDESIGN, RENEW, PlanStep
from monitor.reports.inspections.outlook import PLAN_CAVEAT, WeldOutlook
from monitor.reports.sheet import UNKNOWN, Sheet, Table, day, facts, figure, listing
from monitor.results import ReportedSettings, WeldTotals
from monitor.text import some_of, time_to_come
from monitor.utc import DAY_S

PLAN_HEADER = "Date", "When", "Work", "Welds"
ASSUMED_RATE = (
    "the record gives no rate for the trade yet, so the higher of the rate so far and the design's "
    "is taken."
)
_NOW, _DOCKING, _BETWEEN = "Now", "Docking", "Between dockings"
_ACTIONS = {RENEW: "Renew", REDESIGN: "Renew and improve: a like weld would not last"}


def crack_settings(given: InspectionSettings) -> list[Table]:
    model = {
        "Paris's A [N, mm]": f"{given.paris_a:g}",
        "Largest median flaw [mm]": f"{given.flaw_mm:g}",
        "Length over depth": f"{given.length_per_depth:g}",
        "Error of a measured depth": f"{given.sizing_error:.0%}",
    }
    curves = [
        {"Method": method} | {key.capitalize(): f"{x0:g}, {b:g}" for key, (x0, b) in each.items()}
        for method, each in given.curves.items()
    ]
    return [facts(model, "Crack model"), listing(curves, "Detection curves: X₀ [mm], b")]


class _Work(NamedTuple):
    """The same action at one or more welds, on one occasion."""

    time: float
    occasion: str
    action: str
    welds: list[str]

    @property
    def title(self) -> str:
        return _ACTIONS.get(self.action) or self.action.replace("-", " ").capitalize()

    @property
    def row(self) -> tuple[float, list[str]]:
        return self.time, [day(self.time), self.occasion, self.title, ", ".join(self.welds)]


@dataclass(frozen=True)
class PlanSheet(Sheet):
    # As a sentence, for the report's first page. None if there is nothing to do.
    first_work: str | None = None


def _planned_work(steps: Mapping[str, Sequence[PlanStep]], now: Mapping[str, float]) -> list[_Work]:
    """Between dockings, the welds that are due in one month are seen together."""
    groups = defaultdict(list)
    for name, step in ((name, step) for name, each in steps.items() for step in each):
        occasion = _NOW if step.time // DAY_S <= now[name] // DAY_S else _BETWEEN
        key = (_DOCKING, day(step.time)) if step.at_docking else (occasion, day(step.time)[:7])
        groups[*key, step.action].append((step.time, name))
    work = (
        _Work(min(welds)[0], occasion, action, [name for _, name in welds])
        for (occasion, _, action), welds in groups.items()
    )
    return sorted(work, key=lambda each: each.row)


def plan_rows(
    steps: Mapping[str, Sequence[PlanStep]], now: Mapping[str, float]
) -> list[tuple[float, list[str]]]:
    """From each weld's steps: the date, the occasion, the work and the welds, in time order."""
    return [each.row for each in _planned_work(steps, now)]


def _last_entry(weld: WeldTotals) -> str:
    if crack := weld.crack:
        left = f", {time_to_come(years)} left" if (years := crack.years_to_through) else ""
        return f"▲ {crack.found_mm:g} mm crack{left}"
    if weld.inspected is not None:
        return f"Clean, {day(weld.inspected)}"
    return UNKNOWN if weld.renewed is None else f"Renewed, {day(weld.renewed)}"


def _weld_row(outlook: WeldOutlook) -> dict[str, str]:
    weld = outlook.weld.totals.weld
    return {
        "Weld": outlook.weld.name,
        "Last entry": _last_entry(weld),
        "Its damage": figure(weld.damage),
        "Its safety index": figure(weld.safety_index, ".2f"),
        "Planned damage a year": figure(outlook.per_year, ".1e"),
    }


def inspection_plan_sheet(title: str, outlooks: Iterable[WeldOutlook]) -> Sheet:
    steps, now, welds, rough, first = {}, {}, [], [], None
    for each in outlooks:
        steps[each.weld.name], now[each.weld.name] = each.steps, each.now
        welds.append(_weld_row(each))
        rough += [each.weld.name] * (each.weld.totals.damage_per_year_interval is None)
        first = each if first is None or each.now < first.now else first
    if first is None:
        return Sheet(title, notes=["No weld has been measured yet."])
    settings, dockings, work = first.weld.ship.settings, first.dockings, _planned_work(steps, now)
    # Nothing is planned for a weld after its redesign, so a docking may not be idle after that.
    every = [step for each in steps.values() for step in each]
    end = min((step.time for step in every if step.action == REDESIGN), default=dockings[-1])
    idle = {time for time in dockings if time < end} - {s.time for s in every if s.at_docking}
    rows = [each.row for each in work]
    rows += ((time, [day(time), _DOCKING, "None", ""]) for time in idle)
    tables = (
        Table(PLAN_HEADER, [row for _, row in sorted(rows)], words=4),
        listing(welds, "The welds", 2),
    )
    notes = _notes(settings, dockings, rough, len(steps))
    if not first.weld.totals.stands_for_life:
        notes.insert(
            0, "The record does not yet stand for the ship's life, so the plan will change."
        )
    headline = _headline(steps, dockings, settings.target_index)
    return PlanSheet(title, tables, [], notes, headline, _first_work(work[0]) if work else None)


def _first_work(work: _Work) -> str:
    date = day(work.time)
    due = {_NOW: "now", _DOCKING: f"at the docking of {date}", _BETWEEN: f"by {date}"}[
        work.occasion
    ]
    what = work.title.lower() + " inspection" * (work.action not in _ACTIONS)
    return f"The inspection plan's first work, {due}, at {some_of(work.welds)}: {what}."


def _headline(steps: Mapping[str, Sequence[PlanStep]], dockings: list[float], target: float) -> str:
    if not any(steps.values()):
        return f"No weld needs an inspection to stay over {target:g} until {day(dockings[-1])}."
    before = sum(
        any(s.time <= dockings[0] and not s.at_docking for s in each) for each in steps.values()
    )
    docked = sum(
        any(s.time <= dockings[0] and s.at_docking for s in each) for each in steps.values()
    )
    return (
        f"Welds that need work: {before or 'none'} before the docking of {day(dockings[0])}, "
        f"and {docked or 'none'} at it."
    )


def _notes(
    settings: ReportedSettings, dockings: list[float], rough: list[str], count: int
) -> list[str]:
    given = settings.inspection
    notes = [
        f"The plan keeps each weld's safety index over {settings.target_index:g}, if every "
        f"inspection is in {given.conditions} conditions and finds nothing. It names the simplest "
        "method that will do, and one that sees more serves as well. A weld that has a crack, or "
        "would need seeing more than twice a year, is renewed."
    ]
    if len(rough) < count:
        notes.append(
            "Damage is taken at the upper end of its 90 % interval, so a date here comes before "
            "the likely one."
        )
    if rough:
        some = f" for {', '.join(rough)}" * (len(rough) < count)
        notes.append(f"The dates are rough{some}: {ASSUMED_RATE}")
    if dockings[-1] > max(given.dockings, default=0.0):
        start = "the last one in hull.toml" if given.dockings else "the record's start"
        notes.append(
            f"Dockings are assumed every {given.docking_interval_years:g} years from {start}."
        )
    return [*notes, PLAN_CAVEAT]
