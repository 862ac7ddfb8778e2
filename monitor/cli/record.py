"""Correct the record, and show who did."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.options import DEFAULT_CONFIG, Config, Json, Note, load_config
from monitor.cli.program import print_json, print_result, progress
from monitor.cli.terminal import print_table
from monitor.errors import InputError
from monitor.text import printable

if TYPE_CHECKING:
    from monitor.config import ShipConfig
    from monitor.results import Correction
    from monitor.store import Request

Gauge = Annotated[str, typer.Argument(metavar="GAUGE", help="Its id.")]


def print_changes(changes: "list[Correction]", as_json: bool, otherwise: str) -> None:
    lines = [f"{change.action} {change.gauge or 'ship'}: {change.detail}" for change in changes]
    print_result(as_json, {"changes": changes}, "\n".join(map(printable, lines or [otherwise])))


def _submit(ship: "ShipConfig", request: "Request", note: str | None, as_json: bool) -> None:
    from monitor.store import Author, submit

    def track(gauges: list[str]) -> Iterator[str]:
        with progress("Recomputing") as advance:
            for done, gauge in enumerate(gauges):
                advance(done / len(gauges))
                yield gauge

    changes = submit(ship.store.path, ship.store.journal_mb, request, Author(note), track)
    print_changes(changes, as_json, "The record already follows this config.")


def zero(
    gauge: Gauge,
    stress: Annotated[
        float,
        typer.Option(metavar="MPA", help="The true still-water stress now, tension positive."),
    ],
    note: Note = None,
    config: Config = DEFAULT_CONFIG,
    as_json: Json = False,
) -> None:
    """Set a gauge to a known still-water stress, without creating a cycle."""
    from monitor.store import Zero

    if not math.isfinite(stress):
        raise InputError("--stress must be a finite number of MPa")
    _submit(load_config(config), Zero(gauge, stress), note, as_json)


def replace(
    gauge: Gauge, note: Note = None, config: Config = DEFAULT_CONFIG, as_json: Json = False
) -> None:
    """Say that a gauge has a new sensor. Its weld keeps its damage."""
    from monitor.config import Settings
    from monitor.store import Replace

    ship = load_config(config)
    _submit(ship, Replace(gauge, Settings.from_config(ship)), note, as_json)


def recompute(note: Note = None, config: Config = DEFAULT_CONFIG, as_json: Json = False) -> None:
    """Evaluate the whole life again with the config's SCFs and S-N curves."""
    from monitor.config import Settings
    from monitor.store import Recompute

    ship = load_config(config)
    _submit(ship, Recompute(Settings.from_config(ship)), note, as_json)


def audit(config: Config = DEFAULT_CONFIG, as_json: Json = False) -> None:
    """List every change to what the record means."""
    from monitor.reports import Table
    from monitor.store import audit_entries, read_store

    with read_store(load_config(config).store.path) as view:
        rows = [entry.view() for entry in audit_entries(view.database)]
    if as_json:
        print_json({"entries": rows})
    else:
        keys = ("time", "user", "action", "gauge", "detail", "note")
        cells = [[row[key] or "" for key in keys] for row in rows]
        print_table(Table(keys, cells, words=len(keys)))
