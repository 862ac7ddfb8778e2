"""Correct the record, and show who did."""

import math
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.options import DEFAULT_CONFIG, Config, Json, Note, load_config, load_ship
from monitor.cli.program import print_json, print_result, progress, say
from monitor.cli.terminal import print_table
from monitor.errors import InputError, known_gauge
from monitor.text import printable
from monitor.utc import parse_period

if TYPE_CHECKING:
    from monitor.config import ShipConfig
    from monitor.results import Correction
    from monitor.store import Request

Gauge = Annotated[str, typer.Argument(metavar="GAUGE", help="Its id.")]
First = Annotated[str, typer.Option("--from", metavar="TIME", help="From this time (UTC).")]
Last = Annotated[str, typer.Option("--to", metavar="TIME", help="Up to this time (UTC).")]
# Far beyond any mistake of unit, such as strain for microstrain.
_LARGEST_FACTOR = 1e12


def change_lines(changes: "list[Correction]", otherwise: str) -> list[str]:
    lines = [f"{change.action} {change.gauge or 'ship'}: {change.detail}" for change in changes]
    return list(map(printable, lines or [otherwise]))


def print_changes(changes: "list[Correction]", as_json: bool, otherwise: str) -> None:
    print_result(as_json, {"changes": changes}, "\n".join(change_lines(changes, otherwise)))


def submit_request(
    ship: "ShipConfig",
    request: "Request",
    note: str | None,
    as_json: bool,
    otherwise: str = "The record is like that already; nothing was changed.",
) -> None:
    from monitor.store import Author, submit

    with progress("Correcting") as advance:
        changes = submit(ship.store.path, ship.store.journal_mb, request, Author(note), advance)
    print_changes(changes, as_json, otherwise)


def zero(
    gauge: Gauge,
    stress: Annotated[
        float | None,
        typer.Option(metavar="MPA", help="The true still-water stress now, tension positive."),
    ] = None,
    from_loading: Annotated[
        bool, typer.Option("--from-loading", help="Take it from the loading computer's moment.")
    ] = False,
    note: Note = None,
    config: Config = DEFAULT_CONFIG,
    as_json: Json = False,
) -> None:
    """Set a gauge to a known still-water stress, without creating a cycle."""
    from monitor.store import Zero

    if (stress is None) != from_loading:
        raise InputError("give either --stress or --from-loading")
    if stress is not None and not math.isfinite(stress):
        raise InputError("--stress must be a finite number of MPa")
    ship = load_ship(config)
    submit_request(
        ship, _calculated(ship, gauge) if stress is None else Zero(gauge, stress), note, as_json
    )


def _calculated(ship: "ShipConfig", gauge: str) -> "Request":
    import time

    from monitor.engine import FROM_LOADING, calculated_zero
    from monitor.reports import GapEstimator
    from monitor.results import aged
    from monitor.store import Zero, last_write, read_store

    with read_store(ship.store.path) as view:
        totals = aged(GapEstimator(ship).of_store(view), time.time() - last_write(view.folder))
    return Zero(gauge, calculated_zero(totals, known_gauge(gauge, totals.gauges)), FROM_LOADING)


def replace(
    gauge: Gauge, note: Note = None, config: Config = DEFAULT_CONFIG, as_json: Json = False
) -> None:
    """Say that a gauge has a new sensor. Its weld keeps its damage."""
    from monitor.config import Settings
    from monitor.store import Replace

    ship = load_ship(config)
    submit_request(ship, Replace(gauge, Settings.from_config(ship)), note, as_json)


def recompute(note: Note = None, config: Config = DEFAULT_CONFIG, as_json: Json = False) -> None:
    """Evaluate the whole life again with the config's SCFs and S-N curves."""
    from monitor.config import Settings
    from monitor.store import Recompute

    ship = load_ship(config)
    submit_request(
        ship,
        Recompute(Settings.from_config(ship)),
        note,
        as_json,
        "The record already follows this config.",
    )


def exclude(
    gauge: Gauge,
    first: First,
    last: Last,
    undo: Annotated[bool, typer.Option("--undo", help="Count the period again.")] = False,
    note: Note = None,
    config: Config = DEFAULT_CONFIG,
    as_json: Json = False,
) -> None:
    """Make a period of bad readings a gap. What was measured is kept."""
    from monitor.store import EditPeriod

    request = EditPeriod(gauge, *parse_period(first, last), 0.0, undo)
    submit_request(load_ship(config), request, note, as_json)


def rescale(
    gauge: Gauge,
    first: First,
    last: Last,
    factor: Annotated[
        float | None,
        typer.Option(metavar="F", help="Multiply by this: 0.206 for microstrain read as MPa."),
    ] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Take the period's factor off.")] = False,
    note: Note = None,
    config: Config = DEFAULT_CONFIG,
    as_json: Json = False,
) -> None:
    """Multiply a period's stresses by a factor, as after a wrong unit."""
    from monitor.store import EditPeriod

    if factor is None and not undo:
        raise InputError("give --factor: the right stresses are the recorded ones times that")
    if factor is not None and not (1 / _LARGEST_FACTOR < factor < _LARGEST_FACTOR and factor != 1):
        raise InputError(
            f"--factor must lie between 1e-12 and 1e12, and not be 1; it is {factor:g}"
        )
    request = EditPeriod(gauge, *parse_period(first, last), factor, undo)
    submit_request(load_ship(config), request, note, as_json)


def rename(
    gauge: Annotated[str | None, typer.Argument(metavar="GAUGE", help="Its id so far.")] = None,
    new: Annotated[str | None, typer.Argument(metavar="NEW", help="Its new id.")] = None,
    vessel: Annotated[str | None, typer.Option(metavar="NEW", help="The ship's new id.")] = None,
    note: Note = None,
    config: Config = DEFAULT_CONFIG,
    as_json: Json = False,
) -> None:
    """Give a gauge or the ship a new id. The history follows."""
    from monitor.config import check_id
    from monitor.store import RenameGauge, RenameVessel

    ship = load_ship(config)
    if vessel is not None and gauge is None:
        submit_request(ship, RenameVessel(check_id(vessel, of_vessel=True)), note, as_json)
        if vessel != ship.vessel.id:
            say(
                f"The loggers' topics and the shore go by {ship.vessel.id!r} until you change "
                f"vessel.id in {config}, and restart the service."
            )
        return
    if vessel is not None or gauge is None or new is None:
        raise InputError("give a gauge and its new id, or else --vessel and the ship's new id")
    configured = {each.id: each for each in ship.gauge}
    if gauge != new and {gauge, new} <= configured.keys():
        raise InputError(f"{config} has both {gauge!r} and {new!r}, so they are two gauges")
    submit_request(ship, RenameGauge(gauge, check_id(new)), note, as_json)
    if (own := configured.get(gauge)) and new not in (
        each.id for each in load_config(config).gauge
    ):
        channel = f", with channel = {own.channel or gauge!r} if the logger still sends that name"
        channel *= not own.sources
        say(f"{config} still works. When you next edit it, use the new id{channel}.")


def audit(config: Config = DEFAULT_CONFIG, as_json: Json = False) -> None:
    """List every change to what the record means."""
    from monitor.reports import Table
    from monitor.store import audit_entries, read_store

    with read_store(load_ship(config).store.path) as view:
        rows = [entry.view() for entry in audit_entries(view.database)]
    if as_json:
        print_json({"entries": rows})
    else:
        keys = ("time", "user", "action", "gauge", "detail", "note")
        cells = [[row[key] or "" for key in keys] for row in rows]
        print_table(Table(keys, cells, words=len(keys)))
