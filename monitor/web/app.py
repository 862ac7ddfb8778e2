"""The HTTP routes."""

import asyncio
from importlib.metadata import version
from typing import Protocol

from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse, PlainTextResponse

from monitor.engine.totals import Totals
from monitor.errors import InputError
from monitor.formats.results import totals_view
from monitor.web.condition import Condition
from monitor.web.forecasts import Assessor, forecast_routes, json_response
from monitor.web.metrics import exposition

_PROMETHEUS_TEXT = "text/plain; version=0.0.4; charset=utf-8"


class Monitor(Protocol):
    @property
    def assessor(self) -> Assessor: ...

    def condition(self) -> Condition: ...

    async def totals(self) -> Totals: ...


def create_app(monitor: Monitor) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(
        title="hull-monitor",
        version=version("hull-monitor"),
        openapi_url="/api/openapi.json",
        docs_url=None,
        redoc_url=None,
    )

    app.include_router(forecast_routes(monitor.assessor))

    @app.exception_handler(InputError)
    async def refuse(_: Request, error: InputError) -> Response:
        return JSONResponse({"detail": str(error)}, 422)

    @app.get("/healthz", response_class=PlainTextResponse)
    async def healthz() -> str:
        """200 while the process answers."""
        return "ok\n"

    @app.get("/readyz", response_class=PlainTextResponse)
    async def readyz() -> Response:
        """200 while subscribed and counting; otherwise 503, with the cause."""
        problems = monitor.condition().problems
        return PlainTextResponse("\n".join(problems or ["ready"]) + "\n", 503 if problems else 200)

    @app.get("/metrics", response_class=PlainTextResponse)
    async def metrics() -> Response:
        """The totals, for Prometheus."""
        text = await asyncio.to_thread(
            exposition, await monitor.totals(), monitor.assessor.outlooks, monitor.condition()
        )
        return Response(text, media_type=_PROMETHEUS_TEXT)

    @app.get("/api/status")
    async def status() -> Response:
        """The totals, and the service's problems."""
        view = totals_view(await monitor.totals()) | {"problems": monitor.condition().problems}
        return json_response(view)

    return app
