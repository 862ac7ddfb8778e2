"""The HTTP routes."""

import asyncio
from importlib.metadata import version
from typing import Protocol

from fastapi import FastAPI, Response
from fastapi.responses import PlainTextResponse

from monitor.engine.totals import Totals
from monitor.formats.results import to_json, totals_view
from monitor.web.condition import Condition
from monitor.web.metrics import exposition

_PROMETHEUS_TEXT = "text/plain; version=0.0.4; charset=utf-8"


class Monitor(Protocol):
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
        text = await asyncio.to_thread(exposition, await monitor.totals(), monitor.condition())
        return Response(text, media_type=_PROMETHEUS_TEXT)

    @app.get("/api/status")
    async def status() -> Response:
        """The totals, and the service's problems."""
        view = totals_view(await monitor.totals()) | {"problems": monitor.condition().problems}
        return Response(to_json(view), media_type="application/json")

    return app
