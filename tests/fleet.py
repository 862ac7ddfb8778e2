"""A ship and its shore from the files in deploy/, with a satellite link that can be cut."""

import os
import re
import shutil
import signal
import socket
import sqlite3
import struct
import subprocess
import tempfile
import threading
import time
from contextlib import closing, suppress
from pathlib import Path

import psycopg
import trustme

from monitor.instruments.publishing import to_payload
from tests.parts import ROOT, Logger, Monitor, Mosquitto, Process, Served, free_port, program, until

DEPLOY = ROOT / "deploy"
TOKEN = "a-token-for-this-test"
# tests/deploy/test_page.py runs the shipped configs with their TLS.
_PLAIN_HTTP = {'cert_file = "server.crt"\nkey_file = "server.key"\n': ""}


def password(user):
    return f"{user}-s3cret"


def adapted(name, changes):
    """A shipped file, with nothing changed but paths, addresses and the like."""
    text = (DEPLOY / name).read_text()
    for old, new in changes.items():
        assert old in text, (name, old)
        text = text.replace(old, str(new))
    return text


class ShippedBroker(Mosquitto):
    def __init__(self, folder, side, users):
        super().__init__(folder)
        self.tls_port, self.authority = free_port(), folder / "ca.crt"
        authority = trustme.CA()
        authority.cert_pem.write_to_path(self.authority)
        server = authority.issue_cert("127.0.0.1")
        (folder / "certs").mkdir()
        server.cert_chain_pems[0].write_to_path(folder / "certs" / "server.crt")
        server.private_key_pem.write_to_path(folder / "certs" / "server.key")
        (folder / "passwd").write_text("".join(f"{user}:{password(user)}\n" for user in users))
        subprocess.run([program("mosquitto_passwd"), "-U", folder / "passwd"], check=True)
        shutil.copy(DEPLOY / side / "acl", folder)
        changes = {
            "/etc/mosquitto": folder,
            f"listener {1883 if side == 'ship' else 1884} ": f"listener {self.port} ",
            "listener 8883 0.0.0.0": f"listener {self.tls_port} 127.0.0.1",
        } | ({"/var/lib/mosquitto": folder} if side == "ship" else {})
        (folder / "mosquitto.conf").write_text(
            "user root\n" + adapted(f"{side}/mosquitto.conf", changes)
        )

    def client(self, user, *, tls=False, vessel="aurora"):
        def sign_in(client):
            client.username_pw_set(user, password(user))
            if tls:
                client.tls_set(str(self.authority))

        return Logger(self.tls_port if tls else self.port, vessel, sign_in)


def send(logger, message):
    logger.send(*to_payload(message, binary=True))


class Ship(Monitor):
    def __init__(self, folder, broker, shore_broker, shore_port, gauges, link="retry_s = 1"):
        super().__init__(folder, broker)
        changes = {
            "mqtt://127.0.0.1:1883": broker.url,
            "0.0.0.0:9464": f"127.0.0.1:{self.port}",
            "/var/lib/hull-monitor/": "",
            "shore.example:8883": f"127.0.0.1:{shore_port}",
        }
        text = adapted("ship/hull.toml", changes | _PLAIN_HTTP)
        self.config.write_text(f"{text.partition('[[gauge]]')[0]}{link}\n{gauges}")
        shutil.copy(shore_broker.authority, folder)
        secrets = {
            "mqtt-password": password("monitor"),
            "shore-password": password("aurora"),
            "token": TOKEN,
        }
        for name, secret in secrets.items():
            (folder / name).write_text(secret + "\n")

    def query(self, sql):
        with closing(sqlite3.connect(self.folder / "hull-data" / "hull.db")) as database:
            return database.execute(sql).fetchall()


class Receiver(Served):
    def __init__(self, folder, broker, database_url=None, series=None):
        super().__init__(folder, "shore")
        self.database_url = database_url
        changes = {
            "mqtt://127.0.0.1:1884": broker.url,
            "0.0.0.0:9465": f"127.0.0.1:{self.port}",
            "/var/lib/hull-monitor/": "",
        }
        if database_url:
            changes |= {'path = "fleet-data"': "", "# url_file": "url_file"}
        chosen = f'\n[metrics]\nseries = "{series}"\n' if series else ""
        self.config.write_text(adapted("shore/shore.toml", changes | _PLAIN_HTTP) + chosen)
        secrets = {
            "mqtt-password": password("shore"),
            "token": TOKEN,
            "database-url": database_url or "",
        }
        for name, secret in secrets.items():
            (folder / name).write_text(secret + "\n")

    def query(self, sql):
        path = self.folder / "fleet-data" / "fleet.db"
        opened = psycopg.connect(self.database_url) if self.database_url else sqlite3.connect(path)
        with closing(opened) as database:
            return database.execute(sql).fetchall()

    def blocks(self):
        return self.query("SELECT count(DISTINCT start) FROM gauge_block")[0][0]


class Postgres(Process):
    """It will not run as root, and so needs a folder that another user can reach."""

    def __init__(self):
        folder, self.port = Path(tempfile.mkdtemp(prefix="hull-postgres-")), free_port()
        self.url = f"postgresql://hullmon@127.0.0.1:{self.port}/postgres"
        debian = sorted(map(str, Path("/usr/lib/postgresql").glob("*/bin")))[-1:]
        tools = Path(program("initdb", *debian)).resolve().parent
        as_user = []
        if os.geteuid() == 0:
            shutil.chown(folder, "postgres")
            as_user = ["setpriv", "--reuid=postgres", "--regid=postgres", "--clear-groups"]
        options = ["-N", "-A", "trust", "-U", "hullmon", "-E", "UTF8", "--no-locale"]
        subprocess.run(
            [*as_user, tools / "initdb", *options, folder / "data"],
            check=True,
            capture_output=True,
            cwd=folder,
        )
        place = ["-D", folder / "data", "-p", self.port, "-h", "127.0.0.1", "-k", folder]
        super().__init__(folder, [*as_user, tools / "postgres", *place])

    def start(self):
        def answers():
            if self.process.poll() is not None:  # the last one's processes were still ending
                Process.start(self)
            with suppress(psycopg.OperationalError), psycopg.connect(self.url):
                return True

        super().start()
        until(answers, "PostgreSQL")

    def kill(self):
        self.stop(signal.SIGQUIT)

    def __exit__(self, *_):
        self.kill()
        shutil.rmtree(self.folder)


class Satellite:
    """A TCP relay. `wire_bytes` has the ship's side, with each segment's IP and TCP headers."""

    def __init__(self, target_port, bytes_per_s=1e9):
        self.port, self._target, self.bytes_per_s = free_port(), target_port, bytes_per_s
        self.up, self.swallowing, self.wire_bytes = True, False, 0
        self.swallowed = bytearray()
        self._listener = socket.create_server(("127.0.0.1", self.port))
        self._listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, 1400)
        self._sockets, self._segments, self._counting = [], {}, threading.Lock()

    def cut(self, *, for_good=True):
        self.up, ends, self._sockets = not for_good, self._sockets, []
        for each in ends:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def _accept(self):
        with suppress(OSError):
            while True:
                ship, _ = self._listener.accept()
                try:
                    if not self.up:
                        raise ConnectionRefusedError
                    shore = socket.create_connection(("127.0.0.1", self._target))
                except OSError:
                    ship.close()
                    continue
                self._sockets += ship, shore
                for ends in ((ship, shore), (shore, ship)):
                    threading.Thread(target=self._relay, args=(*ends, ship), daemon=True).start()

    def _relay(self, source, sink, ship):
        with suppress(OSError):
            while chunk := source.recv(4096):
                time.sleep(len(chunk) / self.bytes_per_s)
                if self.swallowing:
                    self.swallowed += chunk
                else:
                    sink.sendall(chunk)
                self._count(ship, len(chunk))
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)
        source.close()

    def _count(self, ship, size):
        with self._counting:
            info = ship.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, 144)
            segments = sum(struct.unpack_from("II", info, 136))  # tcpi_segs_out and tcpi_segs_in
            self.wire_bytes += size + 52 * (segments - self._segments.get(ship, 0))
            self._segments[ship] = segments

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self.cut()
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()


class Fleet:
    """Two brokers, a link, a ship and its receivers, all running."""

    def __init__(self, stack, folder, gauges, *, postgres=False, link="retry_s = 1", up=True):
        start = stack.enter_context
        self.ship_broker = start(
            ShippedBroker(folder / "ship-broker", "ship", ["monitor", "logger", "viewer"])
        )
        self.shore_broker = start(
            ShippedBroker(folder / "shore-broker", "shore", ["shore", "aurora", "borealis"])
        )
        self.satellite = start(Satellite(self.shore_broker.tls_port))
        self.satellite.up = up
        self.postgres = start(Postgres()) if postgres else None
        self.receivers = [
            start(
                Receiver(folder / f"shore-{n}", self.shore_broker, postgres and self.postgres.url)
            )
            for n in range(2 if postgres else 1)
        ]
        self.shore = self.receivers[0]
        self.ship = start(
            Ship(
                folder / "ship",
                self.ship_broker,
                self.shore_broker,
                self.satellite.port,
                gauges,
                link,
            )
        )
        for service in (self.ship, *self.receivers):
            service.wait_ready()
        self.logger = start(self.ship_broker.client("logger"))

    def settle(self):
        """Until the outbox is empty and the totals ashore are the ship's."""

        def settled():
            if self.ship.query("SELECT count(*) FROM outbox") != [(0,)]:
                return False
            totals = [each.damage() for each in (self.ship, *self.receivers)]
            return len(set(totals)) == 1 and self.shore.metric("hull_fleet_backlog_items") == 0

        until(settled, "the shore to catch up", 120)

    def assert_same_blocks(self):
        for sql in (
            "SELECT start, gauge, samples, rainflow FROM gauge_block ORDER BY start, gauge",
            "SELECT start FROM sea_block ORDER BY start",
        ):
            assert self.shore.query(sql) == self.ship.query(sql)


def series_of(text):
    return {re.sub(r" \S+$", "", line) for line in text.splitlines() if not line.startswith("#")}
