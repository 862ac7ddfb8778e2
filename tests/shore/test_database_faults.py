import asyncio
import os
import signal
import sqlite3
import threading
from contextlib import closing, contextmanager
from pathlib import Path

import psycopg
import pytest

from monitor.config import FleetStoreConfig, ShoreConfig
from monitor.link import Packet, encode_packet
from monitor.shore import Shore, connect, running_shore, service
from monitor.shore.database import Unavailable
from tests.fleet import Postgres
from tests.parts import Logger, command, free_port, http, until


@pytest.fixture(scope="module")
def postgres():
    with Postgres() as server:
        yield server


class Office:
    """The shore service on a thread of this process, with a ship that it can hear."""

    def __init__(self, stack, broker, **store):
        self.address = f"127.0.0.1:{free_port()}"
        config = ShoreConfig(mqtt={"url": broker.url}, http={"listen": self.address}, store=store)
        self.ship = stack.enter_context(Logger(broker.port))
        self.ship.prefix = "fleet/aurora/"
        self.ship.listen("down")
        stopped = threading.Event()

        async def run():
            async with running_shore(config):
                await asyncio.to_thread(stopped.wait)

        thread = threading.Thread(target=asyncio.run, args=[run()])
        thread.start()
        stack.callback(thread.join)
        stack.callback(stopped.set)

    def get(self, path):
        return http(f"http://{self.address}{path}")

    def wait_ready(self):
        until(lambda: self.get("/readyz")[0] == 200, "/readyz")

    def wait_unready(self, cause):
        until(lambda: cause in self.get("/readyz")[1], cause)
        assert (self.get("/readyz")[0], self.get("/healthz")[0]) == (503, 200)
        assert "\nhull_storage_fault 1" in self.get("/metrics")[1]

    def send(self, serial):
        self.ship.send("up", encode_packet(Packet(serial)))

    def wait_answered(self, serial):
        self.ship.hear(lambda answer: answer.get("serial") == serial)
        self.wait_ready()


@pytest.fixture
def office(stack, broker, monkeypatch):
    monkeypatch.setattr(service, "_LOCK_WAIT_S", 1)
    monkeypatch.setattr(service, "_RETRY_S", 0.1)
    monkeypatch.setattr(service, "_REFRESH_S", 0.1)
    return lambda **store: Office(stack, broker, **store)


@contextmanager
def frozen(postgres):
    pid = postgres.process.pid
    os.kill(pid, signal.SIGSTOP)
    children = [*map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split())]
    try:
        for child in children:
            os.kill(child, signal.SIGSTOP)
        yield
    finally:
        for each in (*children, pid):
            os.kill(each, signal.SIGCONT)


def test_postgresql_that_is_late_locked_or_frozen(postgres, office, monkeypatch, caplog):
    postgres.stop()
    shore = office(url=postgres.url)
    shore.wait_unready("Connection refused")
    assert (shore.get("/")[0], shore.get("/api/fleet")[0]) == (200, 503)
    postgres.start()
    shore.wait_ready()
    shore.send(1)
    shore.wait_answered(1)

    with psycopg.connect(postgres.url) as other:
        other.execute("LOCK gauge_block")
        shore.wait_unready("holds a lock")  # although no packet has come
    shore.wait_ready()
    with psycopg.connect(postgres.url) as other:
        other.execute("SELECT * FROM ship FOR UPDATE")
        shore.send(2)
        shore.wait_unready("holds a lock")
        assert shore.get("/api/status?vessel=aurora")[0] == 200
    shore.wait_answered(2)

    monkeypatch.setattr(service, "_SILENT_S", 0.5)
    with frozen(postgres):
        shore.send(3)
        status, text = shore.get("/api/status?vessel=aurora")
        assert status == 503 and "has not answered" in text
        shore.wait_unready("has not answered")
        assert shore.get("/api/fleet")[0] == 200
        until(lambda: "has not answered" in caplog.text)
    shore.wait_answered(3)


def test_a_locked_sqlite_file_at_the_start_and_later(office, tmp_path):
    with closing(sqlite3.connect(tmp_path / "fleet.db", isolation_level=None, timeout=60)) as other:
        other.execute("BEGIN EXCLUSIVE")
        shore = office(path=tmp_path)
        shore.wait_unready("holds a lock")
        other.execute("COMMIT")
        shore.wait_ready()
        other.execute("BEGIN IMMEDIATE")
        shore.send(1)
        shore.wait_unready("holds a lock")
    shore.wait_answered(1)


def test_a_newer_format_ends_the_service(tmp_path):
    with closing(sqlite3.connect(tmp_path / "fleet.db")) as newer:
        newer.executescript("CREATE TABLE format (version); INSERT INTO format VALUES (99)")
    (tmp_path / "shore.toml").write_text(
        f'[store]\npath = "."\n[mqtt]\nurl = "mqtt://127.0.0.1:{free_port()}"\n'
        f'[http]\nlisten = "127.0.0.1:{free_port()}"'
    )
    ended = command("hullmon", "shore", "--config", tmp_path / "shore.toml", ok=False)
    assert "hullmon: the fleet database has format 99, from a newer" in ended.stderr


@pytest.mark.parametrize("level", ["off", "local", "remote_write", "on", "remote_apply"])
def test_synchronous_commit_is_only_ever_raised(postgres, level):
    url = f"{postgres.url}?options=-csynchronous_commit%3D{level}"
    with closing(connect(FleetStoreConfig(url=url))) as database:
        expected = "remote_apply" if level == "remote_apply" else "on"
        assert database.query("SHOW synchronous_commit") == [(expected,)]


def test_a_long_statement_is_not_cut_short(postgres):
    database = connect(FleetStoreConfig(url=postgres.url), lock_wait_s=1)
    with closing(database), database.transaction():
        assert database.query("SELECT 1 FROM pg_sleep(1.1)") == [(1,)]


def test_each_kind_of_fault_is_logged_once_whatever_its_words(tmp_path, caplog):
    store = FleetStoreConfig(path=tmp_path)
    shore, database = Shore(ShoreConfig(store=store)), connect(store, create=True)

    def fail(sql):
        with pytest.raises(Unavailable) as fault, database.transaction(writing=False):
            database.query(sql)
        shore._note("writing", fault.value)
        return shore.condition().storage, len(caplog.records)

    assert fail("SELECT * FROM a") == ("the fleet database cannot be used: no such table: a", 1)
    assert fail("SELECT * FROM b") == ("the fleet database cannot be used: no such table: b", 1)
    (tmp_path / "fleet.db").unlink()
    (tmp_path / "fleet.db").mkdir()
    assert fail("SELECT 1")[1] == 2
