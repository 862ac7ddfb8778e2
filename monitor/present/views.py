"""The sheets of each of the display's views."""

from collections.abc import Callable, Iterator

from monitor.assessment.extremes import ship_extremes
from monitor.assessment.life import ship_life, voyage_damages
from monitor.assessment.outlook import explanation
from monitor.assessment.response import present_sea, response_report
from monitor.assessment.ship import Detail
from monitor.errors import InputError
from monitor.present.fatigue import damage_sheet, gauges_sheet
from monitor.present.life import life_sheet, voyages_sheet, why_sheet
from monitor.present.loads import extremes_sheet
from monitor.present.response import advice_sheet, response_sheet
from monitor.present.sheet import Sheet


def attempt(title: str, make: Callable[[str], Sheet]) -> Sheet:
    """One part that lacks its data must not take the rest of the page with it."""
    try:
        return make(title)
    except InputError as error:
        return Sheet(title, notes=[f"Not available: {error}."])


def advice_view(detail: Detail) -> list[Sheet]:
    report = response_report(detail, present_sea(detail))
    return [
        advice_sheet(f"Advice, for {detail.name}", report),
        response_sheet("The wave model behind it", report),
    ]


def forecast_sheets(detail: Detail) -> Iterator[Sheet]:
    title = f"Forecast, for {detail.name}"
    yield attempt(title, lambda t: life_sheet(t, ship_life(detail), every_year=False))
    if detail.ship.counters:  # the design climate stays aboard
        yield attempt("Why damage differs from design", lambda t: why_sheet(t, explanation(detail)))


def fatigue_view(detail: Detail) -> list[Sheet]:
    return [
        attempt(f"Fatigue at {detail.name}", lambda title: damage_sheet(title, detail)),
        *forecast_sheets(detail),
        voyages_sheet("Voyages", voyage_damages(detail)),
        gauges_sheet("All gauges", detail.ship),
    ]


def extremes_view(detail: Detail) -> Sheet:
    return attempt(f"Extremes at {detail.name}", lambda t: extremes_sheet(t, ship_extremes(detail)))
