"""The ship's service over HTTP: the display, and the API that it stands on."""

import asyncio
import time
from typing import Annotated

from fastapi import APIRouter, Depends, FastAPI, Query, Response

from monitor.alarms import gauges_now, motions_now, situation_view
from monitor.errors import known_gauge
from monitor.onboard.alarm_routes import Signed, alarm_routes, board_view
from monitor.onboard.forecast_routes import forecast_routes
from monitor.onboard.inspection_routes import entering_routes, inspection_routes
from monitor.onboard.plan_routes import kept_plan_routes, planning_route
from monitor.onboard.record_routes import record_routes
from monitor.onboard.service import Service
from monitor.results import still_water_view, time_view, totals_view
from monitor.service import Access, create_app, joined, json_response, live_metrics, record_metrics

_WAIT_S = 1.0


def ship_app(monitor: Service, access: Access) -> FastAPI:
    alarm_service, reader = monitor.alarm_service, monitor.reader

    async def metrics() -> bytes:
        totals = await monitor.totals()
        seen = alarm_service.observed()
        live = live_metrics(totals, gauges_now(seen), motions_now(seen), monitor.condition())
        alarms = [*alarm_service.board.alarms]
        record = await asyncio.to_thread(record_metrics, totals, reader.outlooks, alarms)
        return joined([record, live])

    app = create_app(
        "bridge.html", access, lambda: monitor.condition().problems, monitor.hang, metrics
    )
    app.include_router(alarm_routes(alarm_service, access))
    app.include_router(_zero_route(monitor, access))
    app.include_router(planning_route(reader, access))

    @app.get("/sheets/trend", include_in_schema=False, dependencies=[Depends(access.read)])
    async def trend(gauge: str) -> Response:
        return json_response(await monitor.glance.trend(gauge))

    app.include_router(entering_routes(monitor, access))
    readers = kept_plan_routes, inspection_routes, forecast_routes, record_routes
    for router in (_live_routes(monitor), *(routes(reader) for routes in readers)):
        app.include_router(router, dependencies=[Depends(access.read)])
    return app


class Zeroing(Signed):
    gauge: str


def _zero_route(monitor: Service, access: Access) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["record"], route_class=access.changing_route())

    @router.post("/zero")
    async def zero(asked: Zeroing) -> Response:
        """Set a gauge's still-water stress to the loading computer's, in calm water."""
        changes = await monitor.zero_as_calculated(asked.gauge, asked.author)
        return json_response({"changes": changes})

    return router


def _live_routes(monitor: Service) -> APIRouter:
    router, alarm_service = APIRouter(prefix="/api", tags=["live"]), monitor.alarm_service

    @router.get("/status")
    async def status() -> Response:
        """The totals, and the service's problems."""
        view, condition = totals_view(await monitor.totals()), monitor.condition()
        shore = condition.shore and vars(condition.shore) | {
            "answered_at": time_view(condition.shore.answered_at)
        }
        view["unpublished"] = [
            vars(each) | {"time": time_view(each.time)} for each in monitor.connection.unpublished
        ]
        view["equipment"] = monitor.link_problems()
        view["inputs"] = {
            str(each.endpoint): {"failure": each.failure, "sentences": each.sentences}
            for each in monitor.receivers
        }
        return json_response(view | {"problems": condition.problems, "shore": shore})

    @router.get("/now")
    async def now(
        after: Annotated[
            int | None, Query(description="A `revision`: wait up to 1 s for an alarm to change.")
        ] = None,
    ) -> Response:
        """Each gauge's stress against its limit, the sea, and the alarms."""
        if after is not None:
            await alarm_service.changed(after, _WAIT_S)
        seen = alarm_service.observed()
        config, gauges, heard = seen.config, gauges_now(seen), seen.last_heard
        return json_response(
            {
                "vessel": config.vessel.id,
                "length_m": config.vessel.length_m,
                "revision": alarm_service.revision,
                "clock": time_view(time.time()),
                "time": time_view(alarm_service.record_time),
                "age_s": None if heard is None else seen.clock - heard,
                "stale": all(gauge.stale for gauge in gauges.values()),
                "problems": monitor.condition().problems,
                "warning_ratio": config.alarms.warning_ratio,
                "alarm_ratio": config.alarms.alarm_ratio,
                "present": seen.totals.present,
                "gauges": gauges,
                "motions": motions_now(seen),
                "still_water": still_water_view(seen.totals),
                "still_water_limit_mpa": config.alarms.still_water_mpa,
                **board_view(alarm_service),
                "situations": list(map(situation_view, monitor.glance.situations(seen))),
            }
        )

    @router.get("/alarms")
    async def alarms() -> Response:
        """Those that stand or have not been acknowledged, the most urgent first."""
        return json_response(board_view(alarm_service))

    @router.get("/trace")
    async def trace(gauge: str) -> Response:
        """The last five minutes of nominal stress, in seconds up to `time`."""
        recent = alarm_service.recent_stress[
            known_gauge(gauge, [g.id for g in monitor.config.gauge])
        ]
        (seconds, mpa), end = recent.trace(), time_view(recent.time)
        return json_response({"gauge": gauge, "time": end, "seconds": seconds, "stress_mpa": mpa})

    return router
