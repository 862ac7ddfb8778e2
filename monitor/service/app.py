"""What the ship's service and the shore's have in common: health, metrics and the page's files."""

import asyncio
import gzip
from collections.abc import Awaitable, Callable, Sequence
from importlib.metadata import version

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse, PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from starlette.middleware.gzip import GZipMiddleware
from starlette.staticfiles import StaticFiles

from monitor.codec import to_json
from monitor.errors import InputError
from monitor.reports import Sheet
from monitor.service.access import Access
from monitor.web import STATIC, fragment, plotly_script, render_template

# plotly writes style attributes.
_PAGE_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
_NEVER_CACHED = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}


class NotReady(InputError):
    """The request may well be sound, but cannot be served just now."""


def json_response(value: object) -> Response:
    return Response(to_json(value), headers=_NEVER_CACHED, media_type="application/json")


def html_response(page: str) -> Response:
    return HTMLResponse(page.encode(errors="replace"), headers=_NEVER_CACHED)


def sheets_response(sheets: Sequence[Sheet]) -> Response:
    return html_response(fragment(sheets))


def create_app(
    page: str,
    access: Access,
    problems: Callable[[], list[str]],
    hang: Callable[[], str | None],
    exposition: Callable[[], Awaitable[bytes]],
) -> FastAPI:
    """`page` is the template for `/`. It holds no data, so anyone may load it."""
    release = version("hull-monitor")
    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(
        title="hull-monitor",
        version=release,
        openapi_url="/api/openapi.json",
        docs_url=None,
        redoc_url=None,
    )
    app.add_middleware(GZipMiddleware, minimum_size=20_000, compresslevel=1)

    @app.exception_handler(InputError)
    async def refuse(_: Request, error: InputError) -> Response:
        return JSONResponse({"detail": str(error)}, 503 if isinstance(error, NotReady) else 422)

    @app.exception_handler(RequestValidationError)
    async def explain(_: Request, error: RequestValidationError) -> Response:
        causes = (f"{each['loc'][-1]}: {each['msg']}" for each in error.errors()[:5])
        return JSONResponse({"detail": "; ".join(causes).encode(errors="replace").decode()}, 422)

    @app.get("/", include_in_schema=False)
    async def index() -> Response:
        headers = _NEVER_CACHED | {"Content-Security-Policy": _PAGE_POLICY}
        return HTMLResponse(render_template(page, release=release), headers=headers)

    @app.get("/static/plotly.js", include_in_schema=False)
    async def plotly() -> Response:
        return FileResponse(plotly_script(), headers={"Cache-Control": "max-age=2592000"})

    app.mount("/static", StaticFiles(directory=STATIC))

    @app.get("/healthz", response_class=PlainTextResponse)
    async def healthz() -> Response:
        """200 unless a part of the service hangs; then 503, with the cause."""
        cause = hang()
        return PlainTextResponse(f"{cause or 'ok'}\n", 503 if cause else 200)

    @app.get("/readyz", response_class=PlainTextResponse)
    async def readyz() -> Response:
        """200 while subscribed and storing; otherwise 503, with the cause."""
        causes = problems()
        return PlainTextResponse("\n".join(causes or ["ready"]) + "\n", 503 if causes else 200)

    @app.get("/metrics", response_class=PlainTextResponse, dependencies=[Depends(access.read)])
    async def metrics(request: Request) -> Response:
        """The totals, for Prometheus."""
        text, headers = await exposition(), {}
        if "gzip" in request.headers.get("accept-encoding", ""):  # a fleet's is tens of megabytes
            text = await asyncio.to_thread(gzip.compress, text, 1)
            headers["Content-Encoding"] = "gzip"
        return Response(text, headers=headers, media_type=CONTENT_TYPE_PLAIN_0_0_4)

    return app
