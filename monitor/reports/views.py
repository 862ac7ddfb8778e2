"""The sheets of each of the display's views."""

from collections.abc import Callable, Iterator

from monitor.errors import InputError
from monitor.reports.advice import advice_sheet, present_sea
from monitor.reports.extremes import ship_extremes
from monitor.reports.extremes_tables import extremes_sheet
from monitor.reports.fatigue import damage_sheet, gauges_sheet
from monitor.reports.life import life_sheet, ship_life, voyage_damages, voyages_sheet
from monitor.reports.motions import latest_motion_sheets
from monitor.reports.response import response_report, response_sheet
from monitor.reports.sheet import Sheet
from monitor.reports.ship import Weld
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
        advice_sheet(f"Advice, for {weld.name}", report),
        response_sheet("The wave model behind it", report),
    ]


def forecast_sheets(weld: Weld) -> Iterator[Sheet]:
    title = f"Forecast, for {weld.name}"
    yield attempt(title, lambda t: life_sheet(t, ship_life(weld), every_year=False))
    if weld.ship.counters:  # the design climate stays aboard
        yield attempt("Why damage differs from design", lambda t: why_sheet(t, explanation(weld)))


def fatigue_view(weld: Weld) -> list[Sheet]:
    return [
        attempt(f"Fatigue at {weld.name}", lambda title: damage_sheet(title, weld)),
        *forecast_sheets(weld),
        voyages_sheet("Voyages", voyage_damages(weld)),
        gauges_sheet("All gauges", weld.ship),
    ]


def extremes_view(weld: Weld) -> Sheet:
    return attempt(f"Extremes at {weld.name}", lambda t: extremes_sheet(t, ship_extremes(weld)))


def motion_view(weld: Weld) -> list[Sheet]:
    spans = {"The last four hours": 4 * HOUR_S, "The last seven days": 7 * DAY_S}
    sheets = [e for title, s in spans.items() for e in latest_motion_sheets(weld.ship, s, title)]
    return sheets or [Sheet("Motion", notes=["Nothing has been measured in the last seven days."])]
