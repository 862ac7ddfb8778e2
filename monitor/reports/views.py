"""The sheets of each of the display's views."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from monitor.errors import InputError
from monitor.reports.advice import advice_sheet, present_sea
from monitor.reports.extremes import ship_extremes
from monitor.reports.extremes_tables import extremes_sheet
from monitor.reports.fatigue import damage_sheet, gauges_sheet
from monitor.reports.inspections import (
    WeldOutlook,
    inspection_plan_sheet,
    planned_welds,
    weld_sheet,
)
from monitor.reports.life import life_sheet, ship_life, voyage_damages, voyages_sheet
from monitor.reports.motions import latest_motion_sheets
from monitor.reports.response import response_report, response_sheet
from monitor.reports.sheet import Sheet
from monitor.reports.ship import Ship, Weld
from monitor.reports.why import explanation, why_sheet
from monitor.utc import DAY_S, HOUR_S


def attempt(title: str, make: Callable[[str], Sheet]) -> Sheet:
    """One part that lacks its data must not take the rest of the page with it."""
    try:
        return make(title)
    except InputError as error:
        return Sheet(title, notes=[f"Not available: {error}."])


def advice_view(weld: Weld) -> list[Sheet]:
    report = response_report(weld, present_sea(weld))
    return [
        advice_sheet(f"Advice, for {weld.name}", report, weld.ship.settings.design),
        response_sheet("The wave model behind it", report),
    ]


def one_weld_view(weld: Weld) -> Sheet:
    return attempt(f"The weld at {weld.name}", lambda title: weld_sheet(title, WeldOutlook(weld)))


def inspection_plan_view(ship: Ship, names: Sequence[str] = ()) -> Sheet:
    return attempt(
        "Inspection plan", lambda title: inspection_plan_sheet(title, planned_welds(ship, names))
    )


def with_inspections(weld: Weld, life: Sheet) -> list[Sheet]:
    """The life forecast knows no inspections. If there are any, the weld's own chart leads."""
    if not weld.totals.updated_weld:
        return [life]
    title = f"{life.title}, had it never been inspected or renewed"
    return [one_weld_view(weld), replace(life, title=title, headline="", charts=[])]


def forecast_sheets(weld: Weld) -> Iterator[Sheet]:
    title = f"Forecast, for {weld.name}"
    life = attempt(title, lambda t: life_sheet(t, ship_life(weld), every_year=False))
    yield from with_inspections(weld, life)
    if weld.ship.counters:  # the design climate stays aboard
        yield attempt("Why damage differs from design", lambda t: why_sheet(t, explanation(weld)))


def fatigue_view(weld: Weld) -> list[Sheet]:
    return [
        attempt(f"Fatigue at {weld.name}", lambda title: damage_sheet(title, weld)),
        *forecast_sheets(weld),
        voyages_sheet("Voyages", voyage_damages(weld), weld.ship.settings.design),
        gauges_sheet("All gauges", weld.ship),
    ]


def extremes_view(weld: Weld) -> Sheet:
    return attempt(f"Extremes at {weld.name}", lambda t: extremes_sheet(t, ship_extremes(weld)))


def motion_view(weld: Weld) -> list[Sheet]:
    spans = {"The last four hours": 4 * HOUR_S, "The last seven days": 7 * DAY_S}
    sheets = [e for title, s in spans.items() for e in latest_motion_sheets(weld.ship, s, title)]
    return sheets or [Sheet("Motion", notes=["Nothing has been measured in the last seven days."])]
