import json
import os
import resource
import shutil
import sqlite3
import subprocess
import threading
import time
import zipfile
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

import psycopg
import pytest

from monitor.config import FleetStoreConfig
from monitor.shore import connect, store_packets
from tests.fleet import Postgres
from tests.parts import ROOT, program, until
from tests.shore.packets import packet_of
from tests.shore.sailing import block, gauges
from tests.signals import T0, batches, hull_stress
from tests.store.records import ship

SET = Path("backups")


def names():
    return sorted(path.name[:4] for path in SET.iterdir())


def sail(folder, start=T0, seconds=4000):
    ship(folder, messages=batches(hull_stress(seconds, 2), 1200, 2, start))


@contextmanager
def files_of_at_most(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.fixture
def add(hullmon, tmp_path):
    sail(tmp_path)
    return lambda keep=2, **how: hullmon("backup", SET, "--keep", keep, "--json", **how)


@pytest.fixture(scope="module")
def packet():
    return packet_of([m for n in range(2) for m in block(n, 2)], gauges(2))


def fleet_database(packet, **store):
    (key, value), database = *store.items(), connect(FleetStoreConfig(**store), create=True)
    Path("shore.toml").write_text(f"[store]\n{key} = {json.dumps(str(value))}\n")
    database.migrate()
    store_packets(database, [("aurora", packet)], T0)
    return closing(database)


def test_the_newest_are_kept_whatever_the_clock_says(add, hullmon, monkeypatch):
    real, written = time.gmtime, []
    for seconds in (4e9, T0, T0, 0):
        monkeypatch.setattr(time, "gmtime", lambda *given, s=seconds: real(*given or [s]))
        written.append(add())
    assert sorted(map(str, SET.iterdir())) == [each["folder"] for each in written[2:]]
    assert written[3]["folder"] == "backups/0004-1970-01-01"
    assert written[3]["deleted"] == [written[1]["folder"]]
    before = hullmon("status", "--json")["gauges"]["deck"]["damage"]
    hullmon("restore", written[3]["folder"])
    assert hullmon("status", "--json")["gauges"]["deck"]["damage"] == before


@pytest.mark.parametrize("name", ["{.name}-before-upgrade", "0001-keep", "0001"])
def test_the_number_of_a_backup_that_is_kept_for_good_is_not_used_again(add, name):
    kept = Path(add(1)["folder"])
    kept.rename(SET / name.format(kept))
    (SET / "2026-docking").mkdir()
    assert Path(add(1)["folder"]).name.startswith("0002-")


def test_only_the_sets_own_backups_are_deleted(add, hullmon, tmp_path):
    renamed, annotated, linked, _ = (Path(add(9)["folder"]) for _ in range(4))
    renamed.rename(SET / "before-docking")
    (annotated / "survey.txt").write_text("mine")
    linked.symlink_to(linked.rename(tmp_path / "elsewhere"))
    hullmon("backup", SET / "0000-2020-01-01")
    (SET / ".0005-2020-01-01.partial").mkdir()  # as a power cut leaves it
    add(1)
    assert names() == ["0000", "0002", "0003", "0005", "befo"]
    assert (tmp_path / "elsewhere" / "hull.db").exists()


@pytest.mark.parametrize("new_store", [(T0 + 86_400, 8000), (T0 - 86_400, 2000)])
def test_a_store_that_began_anew_does_not_push_out_the_old_ones_backups(add, tmp_path, new_store):
    add(1)
    shutil.rmtree("hull-data")
    sail(tmp_path, *new_store)
    add(1), add(1)
    assert names() == ["0001", "0003"]


def test_a_backup_that_fails_deletes_nothing(add, monkeypatch):
    add(1)
    with files_of_at_most(40_000):
        assert "has no room for the backup" in add(1, ok=False)
    with monkeypatch.context() as patched:
        nearly_full = shutil.disk_usage(SET)._replace(free=900_000_000)
        patched.setattr(shutil, "disk_usage", lambda _: nearly_full)
        assert "must leave 1 GB for the store" in add(1, ok=False)
    assert "--keep" in add(0, ok=False)
    with closing(sqlite3.connect("hull-data/hull.db")) as store, store:
        store.execute("UPDATE checkpoint SET state = x'00'")
    assert "is damaged" in add(1, ok=False)
    assert names() == ["0001"]


def test_a_fleet_backup_ends_while_packets_arrive(hullmon, packet, stack):
    database = stack.enter_context(fleet_database(packet, path=Path("fleet-data")))
    stored, done = [], threading.Event()

    def receive():
        while not done.is_set():
            own = replace(packet, totals=None)
            stored.append(store_packets(database, [(f"ship-{len(stored)}", own)], T0))

    (receiver := threading.Thread(target=receive)).start()
    stack.callback(receiver.join)
    stack.callback(done.set)
    until(lambda: len(stored) > 20)
    written = [hullmon("shore", "backup", SET, "--keep", 2, "--json") for _ in range(3)][-1]
    assert receiver.is_alive() and names() == ["0002", "0003"]
    with closing(sqlite3.connect(Path(written["folder"], "fleet.db"))) as copy:
        (blocks,) = copy.execute("SELECT count(*) FROM gauge_block").fetchone()
    assert written["records"] > 20 and blocks == len(packet.blocks) * written["records"]
    assert "exists already" in hullmon("shore", "backup", written["folder"], ok=False)
    done.set(), receiver.join()
    with files_of_at_most(40_000):
        assert "has no room" in hullmon("shore", "backup", SET, "--keep", 1, ok=False)
    assert names() == ["0002", "0003"]


def test_a_released_fleet_database_is_copied_as_it_is(hullmon):
    hullmon("init", "--shore")
    assert "no fleet database" in hullmon("shore", "backup", "copy", ok=False)
    with zipfile.ZipFile(ROOT / "tests/released/samples/fleet.zip") as archive:
        (name,) = (each for each in archive.namelist() if each.endswith("fleet.db"))
        released = archive.read(name)
    (live := Path("fleet-data/fleet.db")).parent.mkdir()
    live.write_bytes(released)
    hullmon("shore", "backup", "copy")
    assert live.read_bytes() == released
    with closing(sqlite3.connect(live)) as one, closing(sqlite3.connect("copy/fleet.db")) as other:
        assert sorted(one.iterdump()) == sorted(other.iterdump())
        assert other.execute("SELECT max(version) FROM format").fetchone() == (1,)
    live.write_bytes(released[:8192] + bytes(len(released) - 8192))
    assert "malformed" in hullmon("shore", "backup", "second", ok=False)
    assert not list(Path().glob("*second*"))


def test_postgresql_with_a_password_that_no_command_line_shows(hullmon, packet, stack, monkeypatch):
    server = stack.enter_context(Postgres())
    admin = stack.enter_context(psycopg.connect(server.url, autocommit=True))
    admin.execute("CREATE ROLE office LOGIN PASSWORD 's3cret:@ x'")
    admin.execute("CREATE DATABASE fleet OWNER office")
    rules = server.folder / "data" / "pg_hba.conf"
    rules.write_text(f"host all office 127.0.0.1/32 scram-sha-256\n{rules.read_text()}")
    admin.execute("SELECT pg_reload_conf()")
    url = f"postgresql://office:s3cret%3A%40%20x@127.0.0.1:{server.port}/fleet"
    database = stack.enter_context(fleet_database(packet, url=url))

    # In front of the real one, to see its arguments.
    Path("pg_dump").write_text(f'#!/bin/sh\necho "$@" >seen\nexec {program("pg_dump")} "$@"\n')
    Path("pg_dump").chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path.cwd()}:{os.environ['PATH']}")
    written = [hullmon("shore", "backup", SET, "--keep", 1, "--json") for _ in range(2)][-1]
    assert "office" in Path("seen").read_text() and "s3cret" not in Path("seen").read_text()
    dump = Path(written["folder"], "fleet.dump")
    subprocess.run(["pg_restore", "--no-owner", "--dbname", server.url, dump], check=True)
    blocks = "SELECT start, gauge, rainflow FROM gauge_block ORDER BY start, gauge"
    assert admin.execute(blocks).fetchall() == sorted(
        (each.start, each.gauge, each.rainflow) for each in packet.blocks
    )

    cut_short = f'for a; do case $a in --file=*) head -c -99 {dump} >"${{a#*=}}"; esac; done'
    Path("pg_dump").write_text(f"#!/bin/sh\n{cut_short}\n")
    assert "pg_restore has failed" in hullmon("shore", "backup", SET, "--keep", 1, ok=False)
    monkeypatch.setenv("PATH", "")
    assert "postgresql-client" in hullmon("shore", "backup", SET, "--keep", 1, ok=False)
    assert names() == ["0002"]
    database.close()
