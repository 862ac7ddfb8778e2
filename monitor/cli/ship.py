"""Set up the onboard service, run it, and look at its totals."""

from pathlib import Path
from typing import Annotated

import typer

from monitor.cli import options
from monitor.cli.options import DEFAULT_CONFIG, Config, Json, load_ship
from monitor.cli.program import print_json, say, start_logging
from monitor.cli.terminal import print_sheets
from monitor.errors import InputError


def init(
    file: Annotated[Path | None, typer.Argument(help="Where to write it.")] = None,
    config: options.OptionalConfig = None,
    shore: Annotated[
        bool, typer.Option("--shore", help="Write shore.toml, for the office.")
    ] = False,
) -> None:
    """Write a commented hull.toml. An existing file is never overwritten."""
    from importlib.resources import files

    usual = options.DEFAULT_SHORE_CONFIG if shore else DEFAULT_CONFIG
    path = file or config or usual
    path = path / usual if path.is_dir() else path
    if path.exists():
        raise InputError(f"{path} exists already; move it away, or name another file")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes((files("monitor") / "config" / usual.name).read_bytes())
    step = "Then: hullmon shore" if shore else "Describe your gauges in it, then: hullmon run"
    print(f"Wrote {path}. {step} --config {path}")


def run(config: Config = DEFAULT_CONFIG) -> None:
    """Run the onboard service until it is stopped."""
    ship = load_ship(config)
    from monitor.onboard import Service, running
    from monitor.service import run_until_stopped

    start_logging("INFO")
    run_until_stopped(running(ship), Service.hang)


def check(
    seconds: Annotated[float, typer.Option(help="How long to listen.")] = 5.0,
    config: Config = DEFAULT_CONFIG,
    as_json: Json = False,
) -> None:
    """Show what the instruments send, and what the config lacks. The service may keep running."""
    options.positive("--seconds", seconds)
    ship = load_ship(config)
    from monitor.onboard import listen_to_ship
    from monitor.reports import Check

    found = Check(ship, listen_to_ship(ship, seconds))
    if as_json:
        print_json(found.figures())
        return
    print_sheets([found.sheet()])
    if found.config_lines:
        print(f"\nFor what is unmatched, add to {config} the tables that you want:\n")
        print(found.config_lines, end="")


def status(config: Config = DEFAULT_CONFIG, as_json: Json = False) -> None:
    """Show the store's totals, whether or not the service is running."""
    import time

    from monitor.reports import GapEstimator, detailed_view, totals_sheet
    from monitor.results import CONFLICTS, aged
    from monitor.store import last_write, load_link, read_store

    ship = load_ship(config)
    with read_store(ship.store.path) as view:
        totals, fits = GapEstimator(ship).fit_store(view)
        totals = aged(totals, time.time() - last_write(view.folder))
        link = load_link(view.database)
    if link and link.conflict:
        say(f"Warning: {CONFLICTS[link.conflict]}.")
    options.warn_of_changes(view.engine, ship)
    if as_json:
        print_json(detailed_view(totals, view.engine, fits))
    else:
        print_sheets([totals_sheet(totals)])
