"""The records under each vessel id. There is one for each store that has reported under it.

The first has the id as its key. Any other has a key such as `aurora#2`, which no id can be. So a
new or restored computer, or a second ship with the same id, never overwrites a history.
"""

import secrets
import zlib
from collections.abc import Set
from dataclasses import astuple, dataclass, field, fields
from itertools import count
from operator import attrgetter

import msgspec

from monitor.results import Conflict, Rename
from monitor.shore.database import Database, marks
from monitor.utc import DAY_S

# Each table with a record's rows, and the rest of its key.
_TABLES = {
    "gauge_block": ("start", "gauge"),
    "sea_block": ("start",),
    "line": ("log", "key"),
    "gauge_part": ("part", "start", "gauge"),
    "state": ("part",),
}


_NEWS_S = 7 * DAY_S


def new_epoch() -> str:
    return secrets.token_hex(4)


def owner_of(key: str) -> str:
    return key.partition("#")[0]


@dataclass
class Record:
    """A row of the table `ship`. `store` is None for a ship that does not name its store.

    `mark` is the last packet that the store will remember, and `confirmed` the last answer that it
    has shown to know.
    """

    vessel: str
    owner: str
    created: float
    store: str | None = None
    epoch: str = field(default_factory=new_epoch)
    highest: int = 0
    backlog: int = 0
    heard: float = 0.0
    revision: int = 1
    mark: int = 0
    confirmed: int = 0
    renames: str = "[]"
    # Of all gauges in its last totals, if known.
    samples: float | None = None

    @property
    def is_first(self) -> bool:
        return self.vessel == self.owner

    @property
    def renamed(self) -> list[Rename]:
        return [Rename(*each) for each in msgspec.json.decode(self.renames)]


_COLUMNS = [each.name for each in fields(Record)]
_LISTED, _row = ", ".join(_COLUMNS), attrgetter(*_COLUMNS)


def records_of(database: Database, owner: str) -> list[Record]:
    rows = database.query(f"SELECT {_LISTED} FROM ship WHERE owner = ?", owner)
    return put_in_order([Record(*row) for row in rows])


def put_in_order(records: list[Record]) -> list[Record]:
    """The first comes first, and then the oldest."""
    records.sort(key=lambda each: (not each.is_first, each.created))
    return records


class LockedRecords:
    """Some vessels' records, which nobody else may change until the transaction ends.

    `of` has each vessel's list, with the first record first. `save` writes what has changed.
    """

    def __init__(
        self, database: Database, owners: Set[str], stores: Set[str] = frozenset()
    ) -> None:
        """Those of the `owners`, and of any vessel that one of the `stores` has reported as."""
        self._database = database
        if stores:
            sql = f"SELECT owner FROM ship WHERE store IN ({marks(stores)})"
            owners = owners | {owner for (owner,) in database.query(sql, *stores)}
        theirs = f"FROM ship WHERE owner IN ({marks(owners)})"
        if database.shared:
            # In one order everywhere, so that two receivers cannot each wait for the other's ship.
            known = {owner for (owner,) in database.query(f"SELECT owner {theirs}", *owners)}
            if new := sorted(zlib.crc32(each.encode()) for each in owners - known):  # no row yet
                database.query("SELECT pg_advisory_xact_lock(n) FROM unnest(?::int8[]) AS n", new)
            database.query(f"SELECT 1 {theirs} ORDER BY vessel FOR UPDATE", *owners)
        rows = database.query(f"SELECT {_LISTED} {theirs}", *owners)
        self._saved = set(rows)
        self.of = {owner: list[Record]() for owner in sorted(owners)}
        for record in put_in_order([Record(*row) for row in rows]):
            record.revision += 1  # every receiver then reads the ship anew
            self.of[record.owner].append(record)

    def of_store(self, store: str) -> Record | None:
        return next((e for own in self.of.values() for e in own if e.store == store), None)

    def save(self) -> None:
        rows = [_row(record) for own in self.of.values() for record in own]
        changed = [row for row in rows if row not in self._saved]
        self._database.overwrite("ship", _COLUMNS[:1], _COLUMNS[1:], changed)
        self._saved = set(rows)


def free_key(owner: str, records: list[Record]) -> str:
    keys = {each.vessel for each in records}
    return next(key for n in count(1) if (key := owner + f"#{n}" * (n > 1)) not in keys)


def move(database: Database, record: Record, key: str) -> None:
    """To a key that is free."""
    for table in (*_TABLES, "ship"):
        database.query(f"UPDATE {table} SET vessel = ? WHERE vessel = ?", key, record.vessel)
    record.vessel, record.owner, record.revision = key, owner_of(key), record.revision + 1


def fold(database: Database, record: Record, into: Record, *, prevails: bool) -> None:
    """Its blocks and logs become the other's. Where both have one, that of which `prevails`."""
    has = "SELECT 1 FROM gauge_block WHERE vessel = ? AND gauge = ? LIMIT 1"
    for each in into.renamed:
        if each not in record.renamed and not database.query(has, record.vessel, each.new):
            _rename_gauge(database, record, each)
    loser, winner = (into, record) if prevails else (record, into)
    for table, key in _TABLES.items():
        if table != "state":
            same = " AND ".join(f"other.{name} = {table}.{name}" for name in key)
            database.query(
                f"DELETE FROM {table} WHERE vessel = ? AND EXISTS "
                f"(SELECT 1 FROM {table} AS other WHERE other.vessel = ? AND {same})",
                *(loser.vessel, winner.vessel),
            )
            database.query(
                f"UPDATE {table} SET vessel = ? WHERE vessel = ?", into.vessel, record.vessel
            )
    for table in ("state", "ship"):
        database.query(f"DELETE FROM {table} WHERE vessel = ?", record.vessel)
    into.highest = max(into.highest, record.highest)


def rename_gauges(database: Database, record: Record, renames: list[Rename]) -> None:
    """Those that it has not had yet."""
    known = record.renamed
    for each in (each for place, each in enumerate(renames) if [each] != known[place : place + 1]):
        _rename_gauge(database, record, each)
    record.renames = msgspec.json.encode(list(map(astuple, renames))).decode()


def _rename_gauge(database: Database, record: Record, rename: Rename) -> None:
    for table in ("gauge_block", "gauge_part"):
        same = " AND ".join(f"other.{n} = {table}.{n}" for n in _TABLES[table] if n != "gauge")
        database.query(
            f"DELETE FROM {table} WHERE vessel = ? AND gauge = ? AND EXISTS (SELECT 1 FROM "
            f"{table} AS other WHERE other.vessel = ? AND other.gauge = ? AND {same})",
            *(record.vessel, rename.old, record.vessel, rename.new),
        )
        database.query(
            f"UPDATE {table} SET gauge = ? WHERE vessel = ? AND gauge = ?",
            *(rename.new, record.vessel, rename.old),
        )


def is_shared(one: Record, other: Record) -> bool:
    """Whether each has been heard since the other began. A store's successor begins after it."""
    return one.heard > other.created and other.heard > one.created


def conflict_of(record: Record, records: list[Record], now: float) -> Conflict | None:
    """What the ship that keeps this record is told."""
    twins = [each for each in records if each.vessel != record.vessel and is_shared(record, each)]
    if any(now - each.heard < DAY_S for each in twins):
        return "shared"
    return None if record.is_first else "behind"


def conflict_note(key: str, records: list[Record]) -> str | None:
    """What the office is told."""
    own = next(each for each in records if each.vessel == key)
    # A spare that has long been off keeps its row, but is no longer news.
    others = [e for e in records if e is not own and (e.is_first or own.heard - e.heard < _NEWS_S)]
    if twins := [each.vessel for each in others if is_shared(own, each)]:
        return (
            f"Two ships or computers have reported as {own.owner}. Both records are kept, as {key} "
            f"and {', '.join(twins)}. One needs its own id: `hullmon rename --vessel`, aboard."
        )
    if not others:
        return None
    first, later = (key, others[-1].vessel) if own.is_first else (own.owner, key)
    return (
        f"The ship's store is new, or older than the shore's copy. {first} has the history, and "
        f"{later} what the ship reports now. `hullmon restore --from-shore`, aboard, joins them."
    )
