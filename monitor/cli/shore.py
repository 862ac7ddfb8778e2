"""The fleet service, and the commands on its database."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.copies import print_backup
from monitor.cli.options import DEFAULT_SHORE_CONFIG, BackupFolder, From, Json, Keep, To
from monitor.cli.program import print_result, progress, say, start_logging
from monitor.errors import InputError
from monitor.utc import parse_period

if TYPE_CHECKING:
    from monitor.config import ShoreConfig
    from monitor.shore import Database

app = typer.Typer()
Config = Annotated[
    Path | None,
    typer.Option("--config", "-c", metavar="FILE", help="The shore's config. Default: shore.toml."),
]


def _load(context: typer.Context, path: Path | None) -> "ShoreConfig":
    from monitor.config import ShoreConfig, load

    given = path or (context.parent and context.parent.params.get("config"))
    if not (path := Path(given or DEFAULT_SHORE_CONFIG)).exists():
        raise InputError(f"{path} does not exist; `hullmon init --shore` writes one")
    return load(path, ShoreConfig)


@contextmanager
def _database(context: typer.Context, path: Path | None) -> Iterator["Database"]:
    from monitor.shore import connect

    with closing(connect(_load(context, path).store)) as database:
        database.migrate()
        yield database


@app.callback(invoke_without_command=True)
def shore(context: typer.Context, config: Config = None) -> None:
    """Run the fleet service until it is stopped."""
    if context.invoked_subcommand is None:
        settings = _load(context, config)
        from monitor.service import run_until_stopped
        from monitor.shore import Shore, running_shore

        start_logging("INFO")
        run_until_stopped(running_shore(settings), Shore.hang)


@app.command()
def resend(
    context: typer.Context,
    vessels: Annotated[list[str] | None, typer.Argument(metavar="VESSEL...")] = None,
    every: Annotated[bool, typer.Option("--all", help="Every ship that has reported.")] = False,
    config: Config = None,
) -> None:
    """Ask ships for their whole record again. That costs about 25 MB for a year of 16 gauges."""
    from monitor.shore import ask_again

    if bool(vessels) == every:
        raise InputError("name the vessels, or give --all")
    with _database(context, config) as database:
        asked = ask_again(database, vessels or ())
    print(f"Asked {len(asked):,}. Each starts as soon as it is in touch.")


@app.command()
def backup(
    context: typer.Context,
    folder: BackupFolder,
    keep: Keep = None,
    config: Config = None,
    as_json: Json = False,
) -> None:
    """Copy the fleet database and check the copy. The service may keep running."""
    from monitor.shore import back_up_fleet
    from monitor.store import RecordSpan, write_backup

    store = _load(context, config).store
    written = write_backup(
        folder,
        keep,
        () if store.read_url() else store.path.glob("*.db"),
        lambda target: back_up_fleet(store, target),
        # A vessel's id cannot hold a slash.
        lambda fleet: RecordSpan("fleet/", fleet.begins),
    )
    records = written.content.records
    print_backup(
        written, f"{records:,} record{'s' * (records != 1)}", {"records": records}, as_json
    )


@app.command()
def history(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="Where to write it.")],
    vessels: Annotated[
        list[str] | None, typer.Option("--vessel", metavar="ID", help="May repeat.")
    ] = None,
    first: From = None,
    last: To = None,
    label: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="For every series. May repeat.")
    ] = None,
    config: Config = None,
    as_json: Json = False,
) -> None:
    """Write the fleet's history as OpenMetrics, to load into Prometheus at its true times."""
    import re

    from monitor.files import whole_file
    from monitor.shore import known_vessels, write_history

    if wrong := [each for each in label or () if not re.match(r"[a-zA-Z]\w*=.", each, re.ASCII)]:
        raise InputError(f"--label is NAME=VALUE, such as job=fleet, not {wrong[0]!r}")
    extra, period = dict(each.split("=", 1) for each in label or ()), parse_period(first, last)
    with _database(context, config) as database, progress("Writing") as advance:
        with database.transaction(writing=False):
            chosen = known_vessels(database, vessels or ())
        with whole_file(file) as stream:
            samples, incomplete = write_history(stream, database, chosen, period, extra, advance)
    if incomplete:
        say(f"Left out until their backlog has arrived: {', '.join(incomplete)}.")
    result = {"file": str(file), "samples": samples, "left_out": incomplete}
    print_result(as_json, result, f"Wrote {samples:,} samples to {file}.")
