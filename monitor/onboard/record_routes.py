"""The routes that read the ship's record: logs, events, the display's sheets and the report."""

import time
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response

from monitor.alarms import change_view
from monitor.onboard.record_reader import RecordReader
from monitor.reports import (
    Ship,
    Survey,
    advice_view,
    events_sheet,
    extremes_view,
    fatigue_view,
    inspection_plan_view,
    log_sheet,
    motion_view,
    one_weld_view,
)
from monitor.results import time_view
from monitor.service import Asked, AskedGauge, html_response, json_response, sheets_response
from monitor.store import EVENTS_PER_GAUGE, View, alarm_log, largest_events
from monitor.web import survey_page

_SHOWN_EVENTS, _LISTED_CHANGES, _SHOWN_CHANGES = 4, 100, 3000


def record_routes(reader: RecordReader) -> APIRouter:
    router = APIRouter(tags=["record"])

    @router.get("/api/alarms/log")
    async def log(most: Annotated[int, Query(ge=1, le=100_000)] = _LISTED_CHANGES) -> Response:
        """The latest changes to alarms, oldest first."""
        changes = await reader.read_store(lambda view: alarm_log(view.database, most=most))
        return json_response({"changes": [change_view(change) for change in changes]})

    @router.get("/api/events")
    async def events(gauge: AskedGauge = None) -> Response:
        """The largest dynamic stresses of the ship's life, each with a minute's trace."""

        def read(ship: Ship, view: View) -> Response:
            name = ship.weld(gauge).name
            found = largest_events(view, name, EVENTS_PER_GAUGE)
            listed = [vars(event) | {"time": time_view(event.time)} for event in found]
            return json_response({"gauge": name, "events": listed})

        return await reader.read(read)

    @router.get("/api/cycles")
    async def cycles(gauge: AskedGauge = None) -> Response:
        """The life's cycles by nominal range, with the residual as half cycles."""

        def read(ship: Ship, _: View) -> Response:
            name = ship.weld(gauge).name
            range_mpa, counts = ship.counters[name].histograms()[0].cycles()
            return json_response({"gauge": name, "range_mpa": range_mpa, "cycles": counts})

        return await reader.read(read)

    @router.get("/api/period")
    async def period(asked: Asked) -> Response:
        """Each gauge's damage, stress and coverage in a voyage or period."""
        return await reader.read(
            lambda ship, _: json_response(Survey(ship, asked.of(ship)).figures())
        )

    @router.get("/report")
    async def report(asked: Asked) -> Response:
        """The survey report, as one HTML file."""

        def write(ship: Ship, view: View) -> Response:
            survey = Survey(ship, asked.of(ship))
            return html_response(survey_page(survey, survey.logs_of(view), time.time()))

        return await reader.read(write)

    @router.get("/sheets/{name}", include_in_schema=False)
    async def sheets(
        name: Literal["advice", "fatigue", "extremes", "alarms", "motion", "welds"],
        gauge: AskedGauge = None,
    ) -> Response:
        def make_log(view: View) -> Response:
            changes = alarm_log(view.database, most=_SHOWN_CHANGES)
            return sheets_response([log_sheet("Log", changes, newest_first=True)])

        def make(ship: Ship, view: View) -> Response:
            weld = ship.weld(gauge)
            if name == "extremes":
                found = largest_events(view, weld.name, _SHOWN_EVENTS)
                return sheets_response([extremes_view(weld), events_sheet("Largest events", found)])
            if name == "welds":
                return sheets_response([one_weld_view(weld), inspection_plan_view(ship)])
            views = {"advice": advice_view, "fatigue": fatigue_view, "motion": motion_view}
            return sheets_response(views[name](weld))

        return await (reader.read_store(make_log) if name == "alarms" else reader.read(make))

    return router
