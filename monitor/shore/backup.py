"""Copy the fleet database while packets arrive. It is only read, and so never migrated."""

import os
import shutil
import sqlite3
import subprocess
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from psycopg.conninfo import conninfo_to_dict, make_conninfo

from monitor.config import FleetStoreConfig
from monitor.errors import InputError
from monitor.shore.database import FILE_NAME, Row, connect
from monitor.store import new_backup

_DUMP_NAME = "fleet.dump"
_LOCK_WAIT_S = 60


@dataclass(frozen=True)
class FleetBackup:
    records: int
    # When the first of them was made.
    begins: float | None


def back_up_fleet(config: FleetStoreConfig, target: Path) -> FleetBackup:
    """The folder gets its name only once the copy in it has been read back."""
    database = connect(config, lock_wait_s=_LOCK_WAIT_S)
    with closing(database), new_backup(target) as draft:
        if url := config.read_url():
            with database.transaction(writing=False):
                found = _describe(database.query)
            _dump(url, draft / _DUMP_NAME)
            return found
        return _copy(config.path / FILE_NAME, draft / FILE_NAME)


def _describe(query: Callable[[str], list[Row]]) -> FleetBackup:
    ((version,),) = query("SELECT max(version) FROM format")
    created = "created" if (version or 0) > 1 else "0"
    return FleetBackup(*query(f"SELECT count(*), min({created}) FROM ship")[0])


def _copy(source: Path, file: Path) -> FleetBackup:
    """VACUUM INTO reads one snapshot. A copy page by page would start again at each write."""
    uri = f"{source.resolve().as_uri()}?mode=ro"
    with closing(sqlite3.connect(uri, uri=True, timeout=_LOCK_WAIT_S)) as live:
        live.execute("VACUUM INTO ?", [str(file)])
    with closing(sqlite3.connect(file)) as copy:
        (verdict,) = copy.execute("PRAGMA quick_check(1)").fetchone()
        if verdict != "ok":
            raise InputError(f"the copy is corrupt, and was not kept ({' '.join(verdict.split())})")
        return _describe(lambda sql: copy.execute(sql).fetchall())


def _dump(url: str, file: Path) -> None:
    """Every user can read a command line, so the password goes in the environment."""
    settings = {"connect_timeout": "10"} | {k: str(v) for k, v in conninfo_to_dict(url).items()}
    if "sslpassword" in settings:
        raise InputError("pg_dump cannot be given sslpassword safely; use a key with no passphrase")
    secret = {"PGPASSWORD": settings.pop("password")} if "password" in settings else {}
    options = ["--format=custom", "--no-password", f"--lock-wait-timeout={_LOCK_WAIT_S}s"]
    _run("pg_dump", [*options, f"--file={file}", f"--dbname={make_conninfo(**settings)}"], secret)
    _run("pg_restore", ["--file=-", str(file)], {})  # it unpacks every row


def _run(name: str, arguments: list[str], environment: dict[str, str]) -> None:
    if shutil.which(name) is None:
        raise InputError(f"{name} is not installed; on Debian, `apt install postgresql-client`")
    ended = subprocess.run(
        [name, *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        env=os.environ | environment,
    )
    if ended.returncode:
        cause = " ".join(ended.stderr.decode(errors="replace").split())[-500:]
        raise InputError(
            f"{name} has failed, and the earlier backups are untouched: "
            + (cause or f"it ended with the code {ended.returncode}")
        )
