"""The survey report."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli import options
from monitor.cli.program import print_result
from monitor.cli.terminal import check_page_name, write_page
from monitor.utc import parse_period


def report(
    file: Annotated[Path, typer.Argument(help="Where to write it.")] = Path("report.html"),
    voyage: Annotated[str | None, typer.Option(metavar="ID", help='One voyage, or "last".')] = None,
    first: options.From = None,
    last: options.To = None,
    gauges: options.Gauges = None,
    config: options.Config = options.DEFAULT_CONFIG,
    as_json: options.Json = False,
) -> None:
    """Write one printable HTML file for a voyage or a period. Default: the whole record."""
    import time

    from monitor.reports import Ship, Survey, find_period
    from monitor.store import read_store
    from monitor.web import survey_page

    check_page_name(file)
    settings, period = options.load_ship(config), parse_period(first, last)
    with read_store(settings.store.path) as view:
        ship = Ship.of_store(view, settings)
        survey = Survey(ship, find_period(ship, *period, voyage), gauges or ())
        logs = survey.logs_of(view)
        changes = options.warn_of_changes(view.engine, settings)
        logs = replace(logs, notes=[*changes, *logs.notes], is_outdated=bool(changes))
        write_page(file, survey_page(survey, logs, time.time()))
    print_result(as_json, {"file": str(file), **survey.figures()}, f"Wrote {file}.")
