"""Put recordings into the store."""

import hashlib
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import options
from monitor.cli.program import print_result, progress, say
from monitor.cli.record import change_lines, submit_request
from monitor.errors import InputError
from monitor.text import printable
from monitor.utc import DAY_S, FOREVER, HOUR_S

if TYPE_CHECKING:
    from monitor.config import ShipConfig
    from monitor.engine import Importer
    from monitor.results import Correction, SeaBlock

# Each save walks through the whole record, so they come ever further apart.
_FIRST_SAVE_S, _LONGEST_S, _TIMES_THE_COST, _MOST_BLOCKS = 2.0, 900.0, 8, 100_000
_SEA_SETTLES_S = 3 * HOUR_S


@options.with_groups
def import_(
    files: options.Files,
    *,
    reading: options.Reading,
    no_screening: options.NoScreening = False,
    undo: Annotated[
        bool, typer.Option("--undo", help="Take out the import of these files, or of this number.")
    ] = False,
    note: options.Note = None,
    config: options.Config = options.DEFAULT_CONFIG,
    as_json: options.Json = False,
) -> None:
    """Add recordings to the ship's record. Time that it has already is left as it is."""
    from monitor.files import count_recordings, open_recordings
    from monitor.store import UndoImport

    ship = options.load_ship(config)
    if undo:
        by_number = len(files) == 1 and str(files[0]).isdecimal() and not files[0].exists()
        submit_request(ship, UndoImport(str(files[0]) if by_number else _key(files)), note, as_json)
        return
    recordings = open_recordings(files, reading.checked(), ship)
    importer = _importer(ship, screening=not no_screening)
    saver = _Saver(ship, files, note, importer)
    with progress("Importing") as advance:

        def after_each() -> None:
            saver.save_if_due()
            advance(recordings.progress)

        try:
            found, clocks = count_recordings(recordings, importer.engine, after_each, importer.feed)
        except (KeyboardInterrupt, InputError) as error:
            if saver.changes:
                say("A part has been imported. The same command goes on; --undo takes it out.")
            elif isinstance(error, KeyboardInterrupt):
                say("Nothing has been added in this run.")
            raise
        saver.save()
    notes = found + clocks
    notes += (
        f"Left out of {name}, as the record has that time already: {count:,} samples."
        for name, count in importer.repeated.items()
        if count
    )
    lines = change_lines(saver.changes, "The record has all of this already; nothing was changed.")
    print_result(
        as_json,
        {"changes": saver.changes, "notes": notes},
        "\n".join([*lines, *map(printable, notes)]),
    )


def _key(paths: list[Path]) -> str:
    """The files are known again by their names and sizes, wherever they lie."""
    from monitor.files import find_sources

    found = sorted((Path(each.name).name, each.progress.size) for each in find_sources(paths))
    return hashlib.sha256(ascii(found).encode()).hexdigest()


def _importer(ship: "ShipConfig", *, screening: bool) -> "Importer":
    from monitor.config import Settings
    from monitor.engine import Importer, check_settings
    from monitor.store import Store, StoreInUse, read_store

    settings = Settings.from_config(ship)
    with suppress(StoreInUse), Store(ship.store.path, ship.store.journal_mb, settings) as store:
        store.configure(settings)
    with read_store(ship.store.path) as view:
        check_settings(view.engine, settings)
    if new := [each.id for each in settings.gauges if each.id not in view.engine.gauges]:
        raise InputError(f"the running service does not know gauge {new[0]!r} yet; restart it")
    counted = Settings.from_config(ship if screening else ship.without_screening())
    return Importer(counted, view.engine, latest=max(time.time() + DAY_S, view.engine.now or 0.0))


class _Saver:
    def __init__(
        self, ship: "ShipConfig", paths: list[Path], note: str | None, importer: "Importer"
    ) -> None:
        self._store, self._note, self._importer = ship.store, note, importer
        self._key, more = _key(paths), f" and {len(paths) - 1:,} more" * (len(paths) > 1)
        self._files = printable(paths[0].resolve().name) + more
        self._pause_s, self._saved_at = _FIRST_SAVE_S, time.monotonic()
        self.changes: list[Correction] = []
        self._seas: list[SeaBlock] = []

    def save_if_due(self) -> None:
        self._importer.collect()
        is_due = time.monotonic() - self._saved_at > self._pause_s
        if is_due or self._importer.waiting > _MOST_BLOCKS:
            self.save(is_last=False)

    def save(self, *, is_last: bool = True) -> None:
        from monitor.store import Author, Import, submit

        started, store = time.monotonic(), self._store
        self._importer.collect()
        additions, closed = self._importer.take(), self._importer.engine.take_closed()
        # The latest blocks of the sea may yet change, and a second import would save each change.
        until = FOREVER if is_last else (self._importer.engine.now or 0.0) - _SEA_SETTLES_S
        seas = [*self._seas, *closed.sea]
        self._seas = [each for each in seas if each.start >= until]
        seas = [each for each in seas if each.start < until]
        if additions or seas or closed.voyages:
            part = Import(self._key, self._files, additions, seas, closed.voyages)
            self.changes += submit(store.path, store.journal_mb, part, Author(self._note))
        self._saved_at = time.monotonic()
        cost_s = self._saved_at - started
        self._pause_s = max(min(2 * self._pause_s, _LONGEST_S), _TIMES_THE_COST * cost_s)
