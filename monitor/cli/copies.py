"""Get data out of the store, and a store back from a backup."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from monitor.cli.options import (
    DEFAULT_CONFIG,
    BackupFolder,
    Config,
    From,
    Gauges,
    Json,
    Keep,
    Note,
    To,
    load_config,
    load_ship,
)
from monitor.cli.program import print_result, progress, say
from monitor.cli.record import change_lines, print_changes
from monitor.errors import InputError
from monitor.utc import parse_period, to_text

if TYPE_CHECKING:
    from monitor.store import Written

_Format = Literal["csv", "parquet", "iso19848"]
_FORMATS: dict[str, _Format] = {".csv": "csv", ".parquet": "parquet", ".json": "iso19848"}


def export(
    what: Annotated[
        Literal["blocks", "cycles", "raw", "audit", "alarms", "motions"], typer.Argument()
    ],
    file: Annotated[Path, typer.Argument(help="Where to write it.")],
    format: Annotated[_Format | None, typer.Option(help="Default: by the file's ending.")] = None,
    first: From = None,
    last: To = None,
    gauges: Gauges = None,
    config: Config = DEFAULT_CONFIG,
    as_json: Json = False,
) -> None:
    """Write blocks, cycles, motions, raw data, the audit log or the alarm log to a file."""
    from monitor import store
    from monitor.files import whole_file, write_package, write_raw, write_rows

    format = format or _FORMATS.get(file.suffix.lower())
    if format is None:
        raise InputError(f"end the file's name in {', '.join(_FORMATS)}, or give --format")
    if format == "iso19848" and what != "blocks":
        raise InputError(f"ISO 19848 JSON is for blocks; write {what} as CSV or Parquet")
    selection = store.Selection(*parse_period(first, last), tuple(gauges or ()))
    path = load_config(config).store.path
    with store.read_store(path) as view, progress("Exporting") as advance:
        if format == "iso19848":
            with whole_file(file) as stream:
                blocks = store.selected_blocks(view, selection, advance)
                rows = write_package(stream, view.engine.vessel, blocks, selection.names(view))
        elif what == "raw":
            rows = write_raw(file, format, *store.raw_samples(view, selection, advance))
        else:
            rows = write_rows(file, format, *store.EXPORTS[what](view, selection, advance))
        replaced = {e.gauge for e in store.audit_entries(view.database) if e.action == "replace"}
    if what == "raw" and replaced:
        say(
            f"{', '.join(sorted(map(str, replaced)))} had another sensor earlier: readings are as "
            "received, and the header has today's unit. `hullmon audit` says when it changed."
        )
    print_result(as_json, {"file": str(file), "rows": rows}, f"Wrote {rows:,} rows to {file}.")


def backup(
    folder: BackupFolder,
    no_raw: Annotated[bool, typer.Option("--no-raw", help="Leave out the raw journal.")] = False,
    keep: Keep = None,
    config: Config = DEFAULT_CONFIG,
    as_json: Json = False,
) -> None:
    """Copy the store and check the copy. The service may keep running."""
    from monitor.store import RecordSpan, back_up, write_backup

    store = load_config(config).store.path
    with progress("Copying") as advance:
        written = write_backup(
            folder,
            keep,
            [*store.glob("*.db"), *(() if no_raw else store.glob("journal/*"))],
            lambda target: back_up(store, target, raw=not no_raw, advance=advance),
            lambda e: RecordSpan(e.vessel, min(e.blocks.starts, default=None), e.blocks.length()),
        )
    now = written.content.now
    until = None if now is None else to_text(round(now))
    print_backup(written, f"the record up to {until or 'its start'}", {"time": until}, as_json)


def print_backup(
    written: "Written[Any]", content: str, more: dict[str, Any], as_json: bool
) -> None:
    deleted = list(map(str, written.deleted))
    lines = [f"Wrote and checked {written.folder}, with {content}."]
    lines += (f"Deleted {each}." for each in deleted)
    result = {"folder": str(written.folder), **more, "deleted": deleted}
    print_result(as_json, result, "\n".join(lines))


def restore(
    folder: Annotated[Path | None, typer.Argument(help="A backup.")] = None,
    catch_up: Annotated[
        bool, typer.Option("--catch-up", help="Also count the replaced store's newer raw data.")
    ] = False,
    from_shore: Annotated[
        bool, typer.Option("--from-shore", help="Merge the shore's copy with what the store has.")
    ] = False,
    note: Note = None,
    config: Config = DEFAULT_CONFIG,
    as_json: Json = False,
) -> None:
    """Put a backup in the store's place, or bring back the shore's copy. Nothing is deleted."""
    from monitor.config import Settings
    from monitor.store import Author, entries_lost, restore_backup

    if from_shore == bool(folder) or (from_shore and catch_up):
        raise InputError(
            "name a backup, or else give --from-shore; if you have both, do both in turn"
        )
    if folder is None:
        from monitor.onboard import restore_from_shore

        with progress("Restoring") as advance:
            changes = restore_from_shore(load_ship(config), Author(note), advance, say)
        print_changes(
            changes, as_json, "The store has all that the shore has; nothing was changed."
        )
        return
    ship = load_config(config)
    settings, store = Settings.from_config(ship), ship.store
    aside = restore_backup(
        folder, store.path, settings, store.journal_mb, Author(note), catch_up=catch_up
    )
    old = f" The old files are in {aside}." if aside else ""
    result = {"folder": str(folder), "replaced": aside and str(aside)}
    print_result(as_json, result, f"Restored {store.path} from {folder}.{old}")
    if aside and (lost := entries_lost(aside, store.path)):
        say("The backup lacks these. Enter them again, unless the shore brings them back:")
        for line in change_lines(lost, ""):
            say(line)
    if ship.shore:
        say("If the shore has newer data than this, `hullmon restore --from-shore` adds it.")


def repair(note: Note = None, config: Config = DEFAULT_CONFIG, as_json: Json = False) -> None:
    """Carry on after damage to the journal, without the samples that cannot be read."""
    from monitor.store import Author, repair_journal

    store = load_config(config).store
    changes = repair_journal(store.path, store.journal_mb, Author(note))
    print_changes(changes, as_json, "The store opens as it is; nothing was changed.")
