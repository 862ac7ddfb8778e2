"""The shore service over HTTP."""

import asyncio
import time
from typing import Annotated

from fastapi import APIRouter, Depends, FastAPI, Query, Response

from monitor.alarms import alarm_view
from monitor.reports import Survey
from monitor.results import step_view, time_view, totals_view, weld_view
from monitor.service import (
    Access,
    Asked,
    AskedGauge,
    create_app,
    html_response,
    json_response,
    sheets_response,
)
from monitor.shore.budgets import Curves
from monitor.shore.database import Database
from monitor.shore.fleet import ShipStatus, worst_gauges
from monitor.shore.ranking import Order, WeldStatus
from monitor.shore.reading import Report, read_logs, read_ship
from monitor.shore.service import Shore
from monitor.shore.sheets import fleet_sheets, ship_sheets
from monitor.shore.sisters import sisters_sheets
from monitor.utc import DAY_S, FOREVER
from monitor.web import survey_page

_LOG_S = 30 * DAY_S


def shore_app(shore: Shore, access: Access) -> FastAPI:
    app = create_app(
        "fleet.html", access, lambda: shore.condition().problems, shore.hang, shore.exposition
    )
    for router in (_fleet_routes(shore), _ship_routes(shore)):
        app.include_router(router, dependencies=[Depends(access.read)])
    return app


def _status_view(weld: WeldStatus | None) -> dict[str, object] | None:
    if weld is None:
        return None
    keys = "vessel", "gauge", "damage", "safety_index", "budget_ratio"
    own = {"weld": weld_view(weld.weld), "plan": list(map(step_view, weld.steps))}
    return {key: getattr(weld, key) for key in keys} | weld.due.view() | own


def _ship_view(ship: ShipStatus, order: Order) -> dict[str, object]:
    keys = "vessel", "in_touch", "backlog", "alarms", "warnings", "conflict"
    times = {"time": time_view(ship.time), "heard": time_view(ship.heard)}
    return {k: getattr(ship, k) for k in keys} | times | {"worst": _status_view(ship.worst(order))}


def fleet_view(ships: list[ShipStatus], order: Order, gauges: int) -> dict[str, object]:
    return {
        "ships": [_ship_view(ship, order) for ship in ships],
        "gauges": list(map(_status_view, worst_gauges(ships, order, gauges))),
    }


def _fleet_routes(shore: Shore) -> APIRouter:
    router, curves = APIRouter(tags=["fleet"]), Curves(shore.read)

    @router.get("/api/fleet")
    async def fleet(
        order: Order = "safety_index", gauges: Annotated[int, Query(ge=0, le=100_000)] = 25
    ) -> Response:
        """Every ship, and the fleet's worst gauges, the most urgent first."""
        return json_response(fleet_view((await shore.current()).ships(order), order, gauges))

    @router.get("/sheets/fleet", include_in_schema=False)
    async def sheets(order: Order = "safety_index", find: str = "") -> Response:
        ships = (await shore.current()).ships(order, find)
        read = await curves.of(ships)
        return await asyncio.to_thread(
            lambda: sheets_response(fleet_sheets(ships, order, time.time(), read))
        )

    return router


def _ship_routes(shore: Shore) -> APIRouter:
    router = APIRouter(tags=["ships"])

    @router.get("/api/status")
    async def status(vessel: str) -> Response:
        """A ship's totals and alarms, as it last sent them."""
        report = await shore.read(vessel, lambda _, report: report)
        view = totals_view(report.totals) if report.totals else {"vessel": vessel}
        link = {
            "heard": time_view(report.heard),
            "in_touch": report.in_touch(time.time()),
            "backlog": report.backlog,
            "conflict": report.conflict,
        }
        return json_response(view | link | {"alarms": list(map(alarm_view, report.alarms))})

    @router.get("/api/period")
    async def period(vessel: str, asked: Asked) -> Response:
        """Each gauge's damage, stress and coverage in a voyage or period."""

        def read(database: Database, report: Report) -> Response:
            ship = read_ship(database, report)
            figures = Survey(ship, asked.of(ship)).figures()
            return json_response(figures | {"backlog": report.backlog})

        return await shore.read(vessel, read)

    @router.get("/report")
    async def report(vessel: str, asked: Asked) -> Response:
        """The survey report, as one HTML file."""

        def write(database: Database, report: Report) -> Response:
            ship = read_ship(database, report)
            span = asked.of(ship)
            logs = read_logs(database, report, span.first, span.last)
            return html_response(survey_page(Survey(ship, span), logs, time.time()))

        return await shore.read(vessel, write)

    @router.get("/sheets/ship", include_in_schema=False)
    async def sheets(vessel: str, gauge: AskedGauge = None) -> Response:
        def make(database: Database, report: Report) -> Response:
            weld = read_ship(database, report).weld(gauge)
            since = (weld.ship.totals.time or 0.0) - _LOG_S
            changes = read_logs(database, report, since, FOREVER).alarms or []
            fleet = shore.fleet.statuses
            own = fleet.get(vessel)
            sisters = sisters_sheets(list(fleet.values()), own) if own else []
            return sheets_response(ship_sheets(report, weld, changes, sisters, time.time()))

        return await shore.read(vessel, make)

    return router
