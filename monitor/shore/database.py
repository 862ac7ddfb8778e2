"""SQLite or PostgreSQL, behind the little SQL that they share."""

import sqlite3
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence, Sized
from contextlib import contextmanager
from operator import itemgetter
from pathlib import Path
from typing import Any

import psycopg

from monitor.config import FleetStoreConfig
from monitor.errors import InputError
from monitor.service import NotReady
from monitor.shore.schema import COLUMN_TYPES, FIGURES, MIGRATIONS
from monitor.store import require_sqlite

Row = tuple[Any, ...]
FILE_NAME = "fleet.db"
_MIGRATION_LOCK = int.from_bytes(b"HULL")
_SQLITE_LOCK_WAIT_S = 30
# A server that vanishes while we wait for its answer would otherwise be missed for two hours.
_NETWORK_LIMITS: dict[str, Any] = {
    "connect_timeout": 10,
    "tcp_user_timeout": 60_000,
    "keepalives_idle": 30,
    "keepalives_interval": 10,
}


class Unavailable(NotReady):
    """The database cannot be used just now. Nothing has been changed."""

    def __init__(self, error: Exception) -> None:
        cause = " ".join(str(error).split())[:300]
        # psycopg has a class for each error, and SQLite a code.
        code = getattr(error, "sqlite_errorcode", None)
        self.kind = type(error), code
        if code == sqlite3.SQLITE_BUSY or isinstance(error, psycopg.errors.LockNotAvailable):
            cause = "another program holds a lock on it"
        super().__init__(f"the fleet database cannot be used: {cause}")


def marks(values: Sized) -> str:
    """For `IN (...)` and `VALUES (...)`."""
    return ", ".join("?" * len(values))


def _newest(rows: list[Row], key_length: int) -> list[Row]:
    rising = sorted(rows, key=itemgetter(key_length))
    return list({row[:key_length]: row for row in rising}.values())


class Database(ABC):
    """One connection, for one thread at a time. Queries mark their values with ?."""

    shared: bool
    _types: dict[str, str]
    _columns_sql: str
    _connection: Any = None
    _asked_at: float | None = None

    @abstractmethod
    def _connect(self) -> Any: ...

    @abstractmethod
    def _query(self, sql: str, values: Row) -> list[Row]: ...

    @abstractmethod
    def _insert(
        self, table: str, columns: Sequence[str], rows: list[Row], ending: str = ""
    ) -> None: ...

    @abstractmethod
    def _begin(self, *, writing: bool) -> None: ...

    @abstractmethod
    def check_writable(self) -> None:
        """Take the locks that storing a packet needs, and write nothing."""

    @property
    def waited_s(self) -> float:
        """For the statement that is under way. Any thread may ask."""
        asked_at = self._asked_at
        return 0.0 if asked_at is None else time.monotonic() - asked_at

    @contextmanager
    def _waiting(self) -> Iterator[None]:
        self._asked_at = time.monotonic()
        try:
            yield
        finally:
            self._asked_at = None

    def query(self, sql: str, *values: object) -> list[Row]:
        with self._waiting():
            return self._query(sql, values)

    @property
    def _open(self) -> Any:
        self._connection = self._connection or self._connect()
        return self._connection

    def close(self) -> None:
        connection, self._connection = self._connection, None
        if connection:
            connection.close()

    @contextmanager
    def transaction(self, *, writing: bool = True) -> Iterator[None]:
        """After a failure the connection is closed, and the next transaction opens a new one."""
        try:
            self._begin(writing=writing)
            yield
            self.query("COMMIT")
        except (sqlite3.IntegrityError, psycopg.IntegrityError, psycopg.DataError) as error:
            self.close()
            raise ValueError(str(error)[:200]) from None
        except (sqlite3.Error, psycopg.Error, OSError) as error:
            self.close()
            raise Unavailable(error) from None
        except BaseException:
            self.close()
            raise

    def put(self, table: str, key: Sequence[str], others: Sequence[str], rows: list[Row]) -> None:
        """A row is its key, its serial and the others. It replaces one with no higher serial."""
        condition = f"WHERE excluded.serial >= {table}.serial"
        self.overwrite(table, key, ["serial", *others], _newest(rows, len(key)), condition)

    def add(self, table: str, key: Sequence[str], others: Sequence[str], rows: list[Row]) -> None:
        """As `put`, but quicker, for keys that the table does not have."""
        if rows:
            self._insert(table, [*key, "serial", *others], _newest(rows, len(key)))

    def overwrite(
        self, table: str, key: Sequence[str], others: Sequence[str], rows: list[Row], only: str = ""
    ) -> None:
        """A row is its key and the others. No two have the same key."""
        if rows:
            changed = ", ".join(f"{name} = excluded.{name}" for name in others)
            ending = f"ON CONFLICT ({', '.join(key)}) DO UPDATE SET {changed} {only}"
            self._insert(table, [*key, *others], rows, ending)

    def migrate(self) -> None:
        with self.transaction():
            if self.shared:
                self.query("SELECT pg_advisory_xact_lock(?)", _MIGRATION_LOCK)
            self.query("CREATE TABLE IF NOT EXISTS format (version INTEGER NOT NULL)")
            version = self.query("SELECT max(version) FROM format")[0][0] or 0
            if version > len(MIGRATIONS):
                raise InputError(
                    f"the fleet database has format {version}, from a newer hull-monitor; this one "
                    f"reads up to {len(MIGRATIONS)}. Nothing has been changed. Upgrade hull-monitor"
                )
            for number, script in enumerate(MIGRATIONS[version:], version + 1):
                for statement in script.format(real="DOUBLE PRECISION", **self._types).split(";"):
                    self.query(statement)
                self.query("INSERT INTO format VALUES (?)", number)
            for table, figures in FIGURES.items():
                present = {name for (name,) in self.query(self._columns_sql, table)}
                for each in (each for name, each in figures.items() if name not in present):
                    kind = COLUMN_TYPES[each.type].format(**self._types)
                    self.query(f"ALTER TABLE {table} ADD {each.name} {kind}")


class _Sqlite(Database):
    shared = False
    _columns_sql = "SELECT name FROM pragma_table_info(?)"

    def __init__(self, path: Path, lock_wait_s: int | None) -> None:
        self._lock_wait_s = lock_wait_s or _SQLITE_LOCK_WAIT_S
        self._path, self._types = path, {"blob": "BLOB", "clustered": "WITHOUT ROWID"}

    def _connect(self) -> sqlite3.Connection:
        new = sqlite3.connect(
            self._path, isolation_level=None, check_same_thread=False, timeout=self._lock_wait_s
        )
        new.execute("PRAGMA journal_mode = WAL")
        new.execute("PRAGMA synchronous = FULL")
        return new

    def check_writable(self) -> None:
        with self.transaction():
            pass

    def _query(self, sql: str, values: Row) -> list[Row]:
        return list(self._open.execute(sql, values))

    def _insert(
        self, table: str, columns: Sequence[str], rows: list[Row], ending: str = ""
    ) -> None:
        sql = f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({marks(columns)}) {ending}"
        with self._waiting():
            self._open.executemany(sql, rows)

    def _begin(self, *, writing: bool) -> None:
        self.query("BEGIN IMMEDIATE" if writing else "BEGIN")


class _Postgres(Database):
    shared = True
    _columns_sql = "SELECT attname::text FROM pg_attribute WHERE attrelid = to_regclass(?)"

    def __init__(self, url: str, lock_wait_s: int | None) -> None:
        try:
            psycopg.conninfo.conninfo_to_dict(url)
        except psycopg.Error:  # its text would quote the password
            raise InputError("store.url is not a valid PostgreSQL URL") from None
        self._url, self._types = url, {"blob": "BYTEA", "clustered": ""}
        self._lock_wait_s = lock_wait_s
        self._staged: set[str] = set()
        self._column_types: dict[str, dict[str, int]] = {}

    def _connect(self) -> psycopg.Connection[Row]:
        self._staged.clear()
        new = psycopg.connect(self._url, autocommit=True, client_encoding="utf8", **_NETWORK_LIMITS)
        # The ship forgets what is confirmed, and a receiver that hangs must not keep its locks.
        new.execute(
            "SELECT set_config('synchronous_commit', CASE current_setting('synchronous_commit') "
            "WHEN 'remote_apply' THEN 'remote_apply' ELSE 'on' END, false)"
        )
        new.execute("SET idle_in_transaction_session_timeout = '5min'")
        if self._lock_wait_s:  # a statement may take any time once it has its locks
            new.execute("SELECT set_config('lock_timeout', %s, false)", [f"{self._lock_wait_s}s"])
        return new

    def check_writable(self) -> None:
        with self.transaction():
            self.query(
                f"LOCK ship, state, line, gauge_part, {', '.join(FIGURES)} IN ROW EXCLUSIVE MODE"
            )

    def _query(self, sql: str, values: Row) -> list[Row]:
        cursor = self._open.execute(sql.replace("?", "%s").encode(), values or None, binary=True)
        return cursor.fetchall() if cursor.description else []

    def _insert(
        self, table: str, columns: Sequence[str], rows: list[Row], ending: str = ""
    ) -> None:
        """COPY is several times quicker than INSERT, but cannot replace rows by itself."""
        target, listed = self._empty_copy(table) if ending else table, ", ".join(columns)
        if table not in self._column_types:
            sql = "SELECT attname::text, atttypid FROM pg_attribute WHERE attrelid = to_regclass(?)"
            self._column_types[table] = dict(self.query(sql, table))
        sql = f"COPY {target} ({listed}) FROM STDIN (FORMAT BINARY)"
        with self._waiting(), self._open.cursor().copy(sql.encode()) as copy:
            copy.set_types([self._column_types[table][name] for name in columns])
            for row in rows:
                copy.write_row(row)
        if ending:
            self.query(f"INSERT INTO {table} ({listed}) SELECT {listed} FROM {target} {ending}")

    def _empty_copy(self, table: str) -> str:
        """Its name. Large values stay in their rows there, or each would be packed twice."""
        if (name := f"new_{table}") in self._staged:
            self.query(f"DELETE FROM {name}")
        else:
            options = "WITH (toast_tuple_target = 8160) ON COMMIT DELETE ROWS"
            self.query(f"CREATE TEMPORARY TABLE {name} (LIKE {table}) {options}")
            self._staged.add(name)
        return name

    def _begin(self, *, writing: bool) -> None:
        begin = "BEGIN" if writing else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
        try:
            self.query(begin)
        except psycopg.OperationalError:  # the server may have restarted since the last use
            self.close()
            self.query(begin)


def connect(
    config: FleetStoreConfig, *, create: bool = False, lock_wait_s: int | None = None
) -> Database:
    """Nothing is opened until the first transaction."""
    if url := config.read_url():
        return _Postgres(url, lock_wait_s)
    require_sqlite()
    if create:
        config.path.mkdir(parents=True, exist_ok=True)
    elif not (config.path / FILE_NAME).exists():
        raise InputError(f"there is no fleet database in {config.path}; `hullmon shore` creates it")
    return _Sqlite(config.path / FILE_NAME, lock_wait_s)
