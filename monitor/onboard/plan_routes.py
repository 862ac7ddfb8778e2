"""Plan a passage from the display, and read the latest plan."""

import asyncio
import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Literal

from fastapi import APIRouter, Form, Response, UploadFile
from pydantic import BaseModel, ConfigDict, Field

from monitor.errors import InputError
from monitor.onboard.planning import in_own_process
from monitor.onboard.record_reader import RecordReader
from monitor.onboard.worker import STORAGE_ERRORS
from monitor.reports import ROUTE_FORMATS, PlanJob, Position, Ship, hull_of, plan_sheets
from monitor.results import KeptPlan, SeaMap
from monitor.routing import Terms
from monitor.service import FILES, Access, NotReady, json_response, sheets_response
from monitor.store import View, keep_plan, latest_plan
from monitor.utc import parse_time, to_text

Text = Annotated[str, Field(max_length=200)]


class Asked(BaseModel):
    """As the options of `hullmon plan`. Times are UTC. `departure` is by default the present."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    route: UploadFile
    weather: list[UploadFile]
    arrive_by: Text
    speed_kn: float
    max_speed_kn: float
    departure: Text | None = None
    from_position: bool = True
    min_speed_kn: float | None = None
    speed_loss_percent: float | None = None
    max_hs_m: float | None = None
    extra_fuel_percent: float | None = None
    fixed: Text | None = None
    gauge: Text | None = None
    user: Text | None = None


def _kept_view(kept: KeptPlan | None) -> Response:
    if kept is None:
        return json_response(dict.fromkeys(("made", "user", "route_name", "plan")))
    about = {"made": to_text(kept.time), "user": kept.user, "route_name": kept.plan.route_name}
    return json_response(about | {"plan": kept.plan})


def _save(upload: UploadFile, folder: Path) -> Path:
    """Under its own name, as far as that is safe, so that a refusal can name it."""
    folder.mkdir()
    path = folder / (re.sub(r"[^\w .-]", "_", upload.filename or "")[-60:].strip(". ") or "file")
    with path.open("wb") as stream:
        shutil.copyfileobj(upload.file, stream)
    return path


def _job(asked: Asked, folder: Path, ship: Ship) -> PlanJob:
    route, *weather = (
        _save(upload, folder / str(i)) for i, upload in enumerate([asked.route, *asked.weather])
    )
    weld, fix = ship.weld(asked.gauge or None), Position.of(ship) if asked.from_position else None
    now = fix.time if fix else ship.totals.time
    departure = parse_time("departure", asked.departure or None) or now
    if departure is None:
        raise InputError("give a departure")
    terms = Terms(
        float(round(departure)),
        parse_time("arrive_by", asked.arrive_by) or 0.0,
        asked.speed_kn,
        asked.max_speed_kn,
        asked.min_speed_kn,
        asked.max_hs_m,
        asked.extra_fuel_percent,
        asked.speed_loss_percent,
    )
    hull = hull_of(weld, weld.basis.curve)
    return PlanJob(route, weather, terms, hull, ship.assumptions.atlas, [asked.fixed or ""], fix)


def planning_route(reader: RecordReader, access: Access) -> APIRouter:
    router = APIRouter(tags=["plan"], route_class=access.changing_route(FILES))
    busy = asyncio.Lock()

    @router.post("/api/plan")
    async def plan(asked: Annotated[Asked, Form(media_type=FILES.content_type)]) -> Response:
        """Plan a passage from a route and wave forecasts, and keep it as the latest plan."""
        if busy.locked():
            raise NotReady("another plan is being made; try again in a minute")
        async with busy:
            with TemporaryDirectory(prefix="hullmon-plan-") as folder:
                try:
                    job = await reader.read(lambda ship, _: _job(asked, Path(folder), ship))
                    found, seas = await in_own_process(job)
                    store, user = reader.config.store.path, asked.user or "display"
                    return _kept_view(await asyncio.to_thread(keep_plan, store, found, seas, user))
                except InputError as error:
                    raise InputError(re.sub(re.escape(folder) + r"/\d+/", "", str(error))) from None
                except STORAGE_ERRORS as error:
                    raise NotReady(f"the disk cannot be written: {error}") from None

    return router


def kept_plan_routes(reader: RecordReader) -> APIRouter:
    router = APIRouter(tags=["plan"])

    def needed(view: View) -> tuple[KeptPlan, SeaMap]:
        if (found := latest_plan(view.database)) is None:
            raise InputError("no plan has been made yet")
        return found

    @router.get("/api/plan")
    async def latest() -> Response:
        """The latest plan that was kept. All is null if there is none."""
        found = await reader.read_store(lambda view: latest_plan(view.database))
        return _kept_view(found[0] if found else None)

    @router.get("/plan.{format}")
    async def route(format: Literal["rtz", "gpx"]) -> Response:
        """The latest plan, for a chart system."""

        def write(view: View) -> Response:
            content = ROUTE_FORMATS[format](needed(view)[0].plan)
            return Response(content, headers={"Cache-Control": "no-store"}, media_type="text/xml")

        return await reader.read_store(write)

    @router.get("/sheets/plan", include_in_schema=False)
    async def sheets() -> Response:
        def make(view: View) -> Response:
            kept, seas = needed(view)
            return sheets_response(plan_sheets(kept.plan, seas))

        return await reader.read_store(make)

    return router
