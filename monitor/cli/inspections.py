"""`hullmon inspect`, and `hullmon forecast inspections`."""

import re
from time import time as clock
from typing import Annotated, Literal

from typer import Option

from monitor.cli import forecast_options as shared, options
from monitor.cli.program import print_json, say
from monitor.cli.record import Gauge, change_lines
from monitor.cli.terminal import print_sheets
from monitor.errors import InputError
from monitor.inspection_terms import Conditions, Method
from monitor.utc import DAY_S, parse_time


def _found(text: str | None) -> Literal["none"] | float | None:
    if text is None:
        return None
    if text.strip().lower() == "none":
        return "none"
    if depth := re.fullmatch(r"\s*(-?\d*\.?\d+)\s*(mm)?\s*", text.lower(), re.ASCII):
        return float(depth[1])
    raise InputError(f"--found is none, or a crack's depth in mm such as 2.5, not {text!r}")


def inspect(
    gauge: Gauge,
    method: Annotated[
        Method | None, Option(case_sensitive=False, help="How the weld was inspected.")
    ] = None,
    found: Annotated[
        str | None, Option(metavar="none|DEPTH_MM", help="Nothing, or a crack so deep.")
    ] = None,
    conditions: Annotated[
        Conditions | None,
        Option(case_sensitive=False, help="Access, light and cleanness. Default: normal."),
    ] = None,
    renewed: Annotated[bool, Option("--renewed", help="The weld was made new.")] = False,
    time: Annotated[
        str | None,
        Option(
            "--time", metavar="TIME", help="When it was done (UTC). Default: where the record is."
        ),
    ] = None,
    withdraw: Annotated[
        str | None, Option(metavar="ENTRY", help="Take back a wrong entry, by its id.")
    ] = None,
    note: options.Note = None,
    config: options.Config = options.DEFAULT_CONFIG,
    as_json: options.Json = False,
) -> None:
    """Enter an inspection of a gauge's weld, or its renewal. The weld's safety index follows."""
    from monitor.reports import Ship, WeldOutlook, day, weld_sheet
    from monitor.store import Author, Inspect, WithdrawEntry, read_store, submit

    if withdraw is not None and any((method, found, conditions, renewed, time)):
        raise InputError("--withdraw takes only an entry's id; enter the right one afterwards")
    request = (
        Inspect.of(
            gauge, parse_time("--time", time), method, conditions, _found(found), renewed=renewed
        )
        if withdraw is None
        else WithdrawEntry(gauge, withdraw)
    )
    ship = options.load_ship(config)
    changes = submit(ship.store.path, ship.store.journal_mb, request, Author(note))
    if not as_json:
        print(*change_lines(changes, "That is in the record already."), "", sep="\n")
    with read_store(ship.store.path) as view:
        options.warn_of_changes(view.engine, ship)
        outlook = WeldOutlook(Ship.of_store(view, ship).weld(gauge))
        if changes and not (time or withdraw) and abs(clock() - outlook.now) > DAY_S:
            say(
                f"Warning: the entry has the record's date, {day(outlook.now)}, and not "
                "today's. If that is wrong, withdraw it, and enter it again with --time."
            )
        if as_json:
            print_json({"changes": changes, "gauge": gauge, **vars(outlook.figures())})
        else:
            print_sheets([weld_sheet(f"The weld at {gauge}", outlook, with_chart=False)])


@options.with_groups
def inspections(*, gauges: options.Gauges = None, output: shared.Output) -> None:
    """Which welds must be inspected at each docking, and how long a crack has left."""
    from monitor.cli.forecast_input import ForecastInput
    from monitor.reports import WeldOutlook, inspection_plan_sheet, planned_welds, weld_sheet

    given = ForecastInput(shared.Common(**vars(output)), False)
    with given.ship() as ship:
        figures, sheets = (
            {},
            [inspection_plan_sheet("Inspection plan", planned_welds(ship, gauges or ()))],
        )
        for weld in map(ship.weld, dict.fromkeys(gauges or ship.bases)):
            outlook = WeldOutlook(weld)
            if output.as_json:
                figures[weld.name] = outlook.figures()
            if gauges or weld.entries or weld.name == ship.worst:
                title = f"The weld at {weld.name}"
                sheets.append(weld_sheet(title, outlook, with_chart=bool(output.plot)))
    given.show({"gauges": figures}, sheets)
