"""A ship and its shore in one process, with the real store, uplink and fleet database.

Only the broker is left out: packets are handed over directly, or are lost.
"""

import asyncio
import shutil
import tomllib
from contextlib import closing, suppress
from types import SimpleNamespace
from unittest.mock import patch

from monitor.alarms import Board
from monitor.config import FleetStoreConfig, Settings, ShipConfig, ShoreConfig, validate
from monitor.onboard import fetching, restore_from_shore, uplink
from monitor.reports import GapEstimator
from monitor.shore import Shore
from monitor.shore.reading import read_report
from monitor.store import Author, Store, outbox_kinds, read_store, submit, with_present_names
from tests.parts import UNSCREENED


class Office:
    def __init__(self, folder):
        self.shore = Shore(ShoreConfig(store=FleetStoreConfig(path=folder)))
        self.database = self.shore._writer
        self.database.migrate()

    def close(self):
        self.database.close()

    def report(self, vessel="aurora"):
        with self.database.transaction(writing=False):
            return read_report(self.database, vessel)

    def damage(self, vessel="aurora", gauge="deck"):
        return self.report(vessel).totals.gauges[gauge].damage.rainflow or 0.0

    def vessels(self):
        return sorted(vessel for (vessel,) in self.database.query("SELECT vessel FROM ship"))

    def blocks(self, vessel="aurora"):
        return self.database.query(
            "SELECT start, gauge, samples, rainflow FROM gauge_block "
            "WHERE vessel = ? AND samples > 0 ORDER BY start, gauge",
            vessel,
        )


class Link:
    """In the place of a `Connection`. `loses` is asked for each packet, and for each answer."""

    def __init__(self, office, loses=lambda: False):
        self._office, self._loses, self._answers = office, loses, []
        self.problem, self.twin, self.connections, self.bytes = None, None, 1, 0

    def publish(self, topic, payload):
        self.bytes += len(payload)
        sent = [] if self._loses() else [SimpleNamespace(topic=topic, payload=payload)]
        for _, answer in self._office.shore._take(sent):
            self.bytes += len(answer)
            self._answers += [] if self._loses() else [SimpleNamespace(payload=answer)]
        self.problem = None if self._answers else "lost"

    async def receive(self, most, timeout_s):
        answers, self._answers = self._answers, []
        return answers

    async def run(self):
        while True:
            self.problem = None
            await asyncio.sleep(0.01)


class _SameThread:
    problem = None

    async def call(self, job):
        return job()


class Aboard:
    """A ship's computer. The store is open only while something is done, as after a kill."""

    def __init__(self, folder, gauges=UNSCREENED, vessel="aurora", journal_mb=100):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.file, self.journal_mb = folder, folder / "hull.toml", journal_mb
        self.path = folder / "hull-data"
        self.configure(gauges, vessel)

    def configure(self, gauges, vessel="aurora"):
        self.file.write_text(
            f'[vessel]\nid = "{vessel}"\n[store]\njournal_mb = {self.journal_mb}\n'
            f'[shore]\nurl = "mqtt://127.0.0.1:1"\n{gauges}'
        )

    @property
    def config(self):
        table = tomllib.loads(self.file.read_text())
        return with_present_names(validate(table, ShipConfig, folder=self.folder))

    def open(self):
        settings = Settings.from_config(self.config)
        store = Store(self.path, self.journal_mb, settings)
        try:
            store.configure(settings)
        except BaseException:
            store.close()
            raise
        return store

    def record(self, messages):
        with self.open() as store:
            for message in messages:
                store.record(message)
                if store.engine.has_closed or store.overdue:
                    store.checkpoint()
            store.commit()
        return self

    def correct(self, request):
        return submit(self.path, self.journal_mb, request, Author())

    def lose_store(self):
        shutil.rmtree(self.path)

    def lose_journal(self):
        """As when it has been trimmed to its size."""
        with self.open() as store:
            store._journal._start_file()
            store.checkpoint()
            for path in sorted(self.path.glob("journal/*.log"))[:-1]:
                path.unlink()

    def totals(self):
        with read_store(self.path) as view:
            return GapEstimator(self.config).of_store(view)

    def damage(self, gauge="deck"):
        return self.totals().gauges[gauge].damage.rainflow or 0.0

    def blocks(self):
        query = "SELECT start, gauge, samples, rainflow FROM gauge_block WHERE samples > 0"
        with read_store(self.path) as view:
            return sorted(view.database.execute(query))

    def report_to(self, office, loses=lambda: False):
        """Until the outbox is empty, or something is lost. Returns any conflict."""
        with self.open() as store:
            store.checkpoint()
            return asyncio.run(self._report(store, Link(office, loses)))

    async def _report(self, store, link):
        config = self.config

        async def totals():
            return GapEstimator(config).of_store(store.view())

        alarms = SimpleNamespace(board=Board(), revision=0, record_time=store.engine.now)
        reader = SimpleNamespace(outlooks={})
        source = SimpleNamespace(config=config, reader=reader, alarm_service=alarms, totals=totals)
        sending = uplink.Uplink(config.shore, source, store, _SameThread())
        sending.connection = link
        await sending.prepare()
        with suppress(uplink._Unanswered):
            await sending._greet(1)
            await sending._send(True, True, 0)
            while outbox_kinds(store.database):
                await sending._send(False, False, sending._sender.most_blocks)
        self.sent_bytes = link.bytes
        return sending._sender.link.conflict

    def restore_from(self, office, loses=lambda: False):
        link = Link(office, loses)
        with patch.object(fetching, "link_connection", lambda *_: link):
            changes = restore_from_shore(self.config, Author(), lambda _: None, lambda _: None)
        self.sent_bytes = link.bytes
        return changes


def office_in(folder):
    return closing(Office(folder))
