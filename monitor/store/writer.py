"""The one process that writes a store: journal first, then the engine, then a checkpoint."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Self

from monitor.codec import clone
from monitor.config import Settings
from monitor.engine import Closed, Engine, reconfigure
from monitor.results import Correction, CountedStress, Message
from monitor.store import blocks, database, disk, outbox, raw, view
from monitor.store.audit import Author, add_to_audit
from monitor.store.database import store_exists
from monitor.store.journal import Journal, Position
from monitor.store.view import View

log = logging.getLogger(__name__)

# These bound the time that recovery takes.
_MOST_UNSAVED_BYTES = 32 * 2**20
_MOST_UNSAVED_MESSAGES = 5000
_FILE_BYTES = 8 * 2**20
# Checking a larger database would hold up every start; `backup` checks it whole.
_LARGEST_CHECKED_BYTES = 256 * 2**20


class Store:
    """A method that raises OSError or sqlite3.Error has changed nothing, and can be tried again."""

    def __init__(
        self, folder: Path, journal_mb: float, new: Settings | None = None, *, salvage: bool = False
    ) -> None:
        """With `new`, a store that does not exist is created for those settings."""
        database.require_sqlite()
        self.folder = folder
        self._limit_bytes = journal_mb * 1e6
        self._most_unsaved_bytes = min(_MOST_UNSAVED_BYTES, self._limit_bytes / 4)
        self._unsaved_bytes = self._unsaved_messages = 0
        self._spans = raw.Spans()
        self._recovered: list[CountedStress] = []
        with ExitStack() as stack:
            if new is not None:
                folder.mkdir(parents=True, exist_ok=True)
            if folder.is_dir():
                stack.enter_context(disk.lock(folder))
            if new is not None and not store_exists(folder):
                database.create(folder, Engine(new.vessel, new.design, {}))
                log.info("there was no store at %s: a new record starts, from zero", folder)
            self.database = stack.enter_context(closing(database.connect(folder, owner=True)))
            if (folder / database.FILE_NAME).stat().st_size < _LARGEST_CHECKED_BYTES:
                database.check_integrity(self.database, folder)
            self.engine, end = (
                view.salvage(self.database, folder)
                if salvage
                else view.recover(self.database, folder, self._recover)
            )
            self._file_bytes = int(min(_FILE_BYTES, self._limit_bytes / 8))
            self._journal = stack.enter_context(closing(Journal(folder, end, self._file_bytes)))
            self._resources = stack.pop_all()
        self._trimmed_at_file = 0
        # A correction raises all three. A saved block also raises `edition`, and a recorded
        # message raises `revision`.
        self.revision = self.edition = self.corrections = 0
        # The starts of the gauges' blocks saved since the owner last cleared this.
        self.saved_starts: set[int] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._resources.close()

    def record(self, message: Message) -> list[CountedStress]:
        self._unsaved_bytes += self._journal.append(message)
        self._unsaved_messages += 1
        self._spans.add(message, self._journal.end.file)
        counted = view.count(self.engine, message)
        self.revision += 1
        return counted

    def _recover(self, message: Message, position: Position, counted: list[CountedStress]) -> None:
        self._spans.add(message, position.file)
        self._recovered += (each for each in counted if each.live)

    def take_recovered(self) -> list[CountedStress]:
        """The stress that was counted again on opening."""
        recovered, self._recovered = self._recovered, []
        return recovered

    def commit(self) -> None:
        """After this, everything recorded survives a power cut."""
        self._journal.sync()

    @property
    def journal_file(self) -> int:
        """The number of the one that is being written."""
        return self._journal.end.file

    @property
    def overdue(self) -> bool:
        """Whether a checkpoint must come now."""
        return (
            self._unsaved_bytes > self._most_unsaved_bytes
            or self._unsaved_messages > _MOST_UNSAVED_MESSAGES
        )

    def view(self) -> View:
        return View(self.folder, self.database, self.engine.preview(), self.edition)

    def detached_view(self) -> View:
        """For another thread, which must close its database. Later writes do not change it."""
        reader = database.connect(self.folder, owner=False)
        reader.execute("BEGIN")
        reader.execute("SELECT count(*) FROM checkpoint").fetchall()
        return View(self.folder, reader, self.engine.preview(), self.edition)

    def checkpoint(self) -> None:
        with self._saving(self.engine):
            pass
        self._trim_journal()

    def amend(
        self, change: Callable[[Engine], list[Correction]], author: Author
    ) -> list[Correction]:
        """Apply a correction to a copy, and keep it only once it is saved with its audit lines."""
        self.checkpoint()
        engine = clone(self.engine)
        with self._saving(engine):
            changes = change(engine)
            add_to_audit(self.database, changes, author, engine.now)
            outbox.add(self.database, "past", ((0, each.gauge) for each in changes if each.gauge))
        self.engine = engine
        self.revision += 1
        self.edition += 1
        self.corrections += 1
        return changes

    def configure(self, settings: Settings) -> list[Correction]:
        """Writes nothing if nothing has changed, so that a full disk cannot prevent a start."""
        if not reconfigure(clone(self.engine), settings):
            return []
        return self.amend(lambda engine: reconfigure(engine, settings), Author())

    @contextmanager
    def _saving(self, engine: Engine) -> Iterator[None]:
        self.commit()
        closed = Closed()
        try:
            with database.reporting_damage(self.folder), database.transaction(self.database):
                yield
                closed = engine.take_closed()
                blocks.save(self.database, closed)
                self._spans.save(self.database)
                database.save_checkpoint(self.database, engine, self._journal.end)
        except BaseException:
            engine.put_back(closed)
            raise
        self._unsaved_bytes = self._unsaved_messages = 0
        self._spans = raw.Spans()
        self.edition += closed != Closed()
        self.saved_starts.update(block.start for block in closed.gauges)

    def _trim_journal(self) -> None:
        file = self._journal.end.file
        if file == self._trimmed_at_file:
            return
        # The journal grows until the next checkpoint, so leave room for that.
        room = self._most_unsaved_bytes + self._file_bytes
        if surplus := raw.surplus_files(self.folder, file, self._limit_bytes - room):
            with database.transaction(self.database):
                raw.rank_events(self.database, self.engine.preview().closed.gauges)
                raw.keep_events(self.database, surplus)
            for path in surplus:
                path.unlink()
        self._trimmed_at_file = file
