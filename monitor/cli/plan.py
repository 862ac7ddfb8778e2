"""`hullmon plan`."""

import math
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from monitor.cli import forecast_options as shared, options
from monitor.cli.forecast_options import file_option, within
from monitor.cli.program import say
from monitor.errors import InputError
from monitor.utc import parse_time


def _by_gauge(texts: list[str], governing: str) -> dict[str, float]:
    found = {}
    for text in texts:
        name, _, number = text.rpartition("=")
        try:
            mpa = found[name or governing] = float(number)
        except ValueError:
            mpa = math.nan
        if not abs(mpa) <= 5000:
            raise InputError(
                f"--still-water-mpa takes a stress such as 60, or deck=60, not {text!r}"
            )
    return found


@options.with_groups
def plan(
    *,
    route: Annotated[
        Path, Argument(metavar="ROUTE", help="Waypoints, or two end points: a table, GPX or RTZ.")
    ],
    weather: Annotated[
        list[Path], file_option("--weather", "A wave forecast: NetCDF or GRIB. May repeat.")
    ],
    departure: Annotated[str | None, Option(metavar="TIME", help="In UTC.")] = None,
    arrive_by: Annotated[str, Option(metavar="TIME", help="The latest arrival, in UTC.")],
    speed: Annotated[float, Option(metavar="KN", help="The given route's steady speed.")],
    max_speed: Annotated[float, Option(metavar="KN", help="The top speed in calm water.")],
    min_speed: Annotated[
        float | None, Option(metavar="KN", help="Default: half of --speed.")
    ] = None,
    speed_loss: Annotated[
        float | None,
        within(0, 50, "Of the top speed, in a head sea of 5 m. Default: 8.", "PERCENT"),
    ] = None,
    max_hs: Annotated[float | None, Option(metavar="M", help="Meet no higher Hs.")] = None,
    max_extra_fuel: Annotated[
        float | None, Option(metavar="PERCENT", help="Over the given route's fuel.")
    ] = None,
    fixed: Annotated[
        list[str] | None,
        Option(
            metavar="N|N-N|NAME",
            help="Pass through this waypoint. A range also keeps its legs as drawn. May repeat.",
        ),
    ] = None,
    permissible_mpa: Annotated[
        float | None, within(1, 5000, "At the governing gauge. Default: its own.")
    ] = None,
    still_water_mpa: Annotated[
        list[str] | None,
        Option(
            metavar="[GAUGE=]MPA",
            help="At the governing gauge, or at the one named. Default: as measured. May repeat.",
        ),
    ] = None,
    from_position: Annotated[
        bool,
        Option("--from-position", help="Plan the rest of the route, from the ship's last fix."),
    ] = False,
    keep: Annotated[
        bool, Option("--keep", help="Keep the plan in the store, for the display and the report.")
    ] = False,
    out: Annotated[
        list[Path] | None, file_option("--out", "Write the plan as .rtz or .gpx. May repeat.")
    ] = None,
    gauge: shared.Gauge = None,
    detail: shared.Detail,
    common: shared.Common,
) -> None:
    """The track and the speeds that cost the hull least. It is advice: check it on the chart."""
    from monitor.cli.forecast_input import ForecastInput
    from monitor.config import Limits
    from monitor.files import whole_file
    from monitor.reports import (
        ROUTE_FORMATS,
        HullModel,
        PlanJob,
        Position,
        StressLimit,
        hull_of,
        plan_sheets,
    )
    from monitor.routing import Terms
    from monitor.store import Author, keep_plan

    needs_store = keep or from_position
    if not (detail.response or common.config or options.DEFAULT_CONFIG.exists()):
        raise InputError(
            "a plan needs the hull's response: give --response, or the ship's --config"
        )
    given = ForecastInput(common, bool(detail.response) and not needs_store, detail, gauge)
    for path in out or ():
        if path.suffix[1:].lower() not in ROUTE_FORMATS:
            raise InputError(f"--out writes .rtz or .gpx, not {path.name}")
        if path.exists() and route.exists() and path.samefile(route):
            raise InputError(f"--out would overwrite the given route, {route}")
    leaves, arrives = parse_time("--departure", departure), parse_time("--arrive-by", arrive_by)
    limits = None if permissible_mpa is None else Limits(-permissible_mpa, permissible_mpa)
    fix = None
    if needs_store or given.has_store:
        with given.ship() as ship:
            weld = ship.weld(gauge)
            still = _by_gauge(still_water_mpa or [], weld.name)
            hull = hull_of(weld, given.basis(weld).curve, given.response_file, limits, still)
            if from_position:
                fix = Position.of(ship)
                leaves = fix.time if leaves is None else leaves
    else:
        basis = given.basis()
        if (response := given.response_file or basis.wave_response) is None:
            raise InputError(
                "a plan needs the hull's response: give --response, or a wave_response"
            )
        limits = limits or (given.gauge.permissible_mpa if given.gauge else None)
        still = _by_gauge(still_water_mpa or [], given.name)
        if still.keys() - {given.name}:
            raise InputError("with no store there is one gauge: give --still-water-mpa a number")
        watched = (
            [StressLimit(given.name, response, limits, still.get(given.name))] if limits else []
        )
        name = given.gauge.id if given.gauge else None
        hull = HullModel(name, basis.curve, response, watched, given.notes)
    if leaves is None or arrives is None:
        raise InputError("give --departure, or --from-position")

    terms = Terms(leaves, arrives, speed, max_speed, min_speed, max_hs, max_extra_fuel, speed_loss)
    atlas = given.assumptions.atlas
    found, seas = PlanJob(route, weather, terms, hull, atlas, fixed or (), fix, given.reading).run()
    for path in out or ():
        with whole_file(path) as stream:
            stream.write(ROUTE_FORMATS[path.suffix[1:].lower()](found))
        say(f"Wrote {path}.")
    if keep and given.config:
        keep_plan(given.config.store.path, found, seas, Author().user)
        say("The plan is kept in the store.")
    given.show(found, plan_sheets(found, seas))
