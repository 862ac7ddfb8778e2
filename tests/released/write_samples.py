"""Write the synthetic samples, and the figures that the release reads from them.

The samples stand for what ships and offices already have on disk, so only the release that they
pin may write them. This file uses that release's internals, and no test imports it. It needs
Mosquitto. From a clone:

    git worktree add ../release 9e5f276
    cp -r tests/released ../release/tests/
    (cd ../release && make .tools/bin/uv && .tools/bin/uv sync --frozen --group test)
    (cd ../release && .venv/bin/python -m tests.released.write_samples)
    cp ../release/tests/released/samples/* tests/released/samples/
"""

import gzip
import io
import json
import sys
import tempfile
import tomllib
import zipfile
from contextlib import ExitStack, chdir, closing, redirect_stdout
from dataclasses import replace
from itertools import count
from pathlib import Path
from unittest.mock import patch

from monitor.alarms.board import Board, Finding, Moment, Override, Threshold
from monitor.assessment.outlook import outlooks
from monitor.assessment.particulars import Particulars
from monitor.assessment.ship import Ship
from monitor.cli import main
from monitor.config import ShipConfig, validate
from monitor.config.shore import FleetStoreConfig
from monitor.engine import codec
from monitor.engine.messages import Rejection
from monitor.engine.settings import Settings
from monitor.formats import payloads
from monitor.link import wire
from monitor.link.packet import Answer, Packet
from monitor.link.packing import pack
from monitor.shore import inbox
from monitor.shore.database import connect
from monitor.store import alarms, outbox, requests
from monitor.store.audit import Author
from monitor.store.writer import Store
from tests.released import reading
from tests.released import sample_voyages as voyages
from tests.released.reading import SAMPLES
from tests.released.sample_voyages import T0

# Ahead of any clock, so that the ship's next serial is known and a stored answer can match it.
FIRST_SERIAL = 2**50
NEVER = 4_000_000_000.0
FORMER_EPOCH, EPOCH, NEW_EPOCH = "0a0a0a0a", "1b1b1b1b", "2c2c2c2c"
# Small bounds bring about in a day the state that a real record reaches after months.
BOUNDS = {
    "monitor.engine.gaps._MOST_OPEN": 6,
    "monitor.assessment.response.LEAST_BLOCKS": 3,
    "monitor.engine.intervals.MOST_INTERVALS": 16,
    "monitor.engine.sea_log._MOST_DRAFTS": 20,
}
JOURNAL_MB = 0.16
HATCH = {
    "id": "hatch",
    "unit": "MPa",
    "sn_curve": {"log_a": 12.0, "m": 3},
    "wave_response": {"heading_deg": [0, 180], "mpa_per_m": [7, 5], "includes_scf": 1},
}


def config(*, at_first=False, **changes):
    """At first the ship has `hatch` in place of `bow`."""
    content = tomllib.loads((SAMPLES / "hull.toml").read_text())
    gauges = [HATCH if at_first and g["id"] == "bow" else g for g in content["gauge"]]
    content["gauge"] = [gauge | changes.get(gauge["id"], {}) for gauge in gauges]
    return validate(content, ShipConfig)


def settings(**changes):
    return Settings.from_config(config(**changes))


class Recorder:
    """Does what the two services would, by a clock that follows the samples."""

    def __init__(self, store, fleet):
        self.store, self.fleet, self.board = store, fleet, Board()
        self.serials, self.packets = count(FIRST_SERIAL), []
        self.link = outbox.Link(epoch=EPOCH, former_epochs=[FORMER_EPOCH])

    def clock(self):
        return (self.store.engine.now or T0) + 2.0

    @property
    def moment(self):
        return Moment(self.clock(), self.store.engine.now)

    def record(self, messages):
        for topic, payload in messages:
            self.store.record(payloads.from_fields(topic, payload))

    def correct(self, request, note):
        requests._apply(self.store, request, Author(note, "mate"))

    def log(self, changes):
        alarms.save(self.store.database, codec.encode(self.board), changes)

    def judge(self, kind, gauge, value, text=""):
        thresholds = Threshold("warning", 0.8, 0.76), Threshold("alarm", 1.0, 0.95)
        text = text or f"Stress reached {value * 100:.0f} % of permissible"
        self.log(self.board.judge([Finding(kind, gauge, value, thresholds, text)], self.moment))

    def acknowledge(self, note):
        self.log(self.board.acknowledge([self.board.last_id], self.moment, "master", note))

    def describe(self):
        particulars = codec.encode(Particulars.of(self.store.engine, config()))
        self.link = replace(self.link, particulars=particulars)
        outbox.save_link(self.store.database, self.link)
        outbox.add(self.store.database, "particulars", [(0, outbox.ALL)])

    def send_outbox(self):
        """An empty packet, then the present, then the backlog."""
        connection, ship = self.store.database, Ship.of_store(self.store.view(), config())
        self.describe()
        self.send(Packet(0, backlog=outbox.size(connection)), [])
        present = Packet(0, totals=ship.totals, outlooks=outlooks(ship), alarms=self.board.ranked())
        self.send(*pack(connection, self.link, present, 0))
        while outbox.size(connection):
            self.send(*pack(connection, self.link, Packet(0), 16))

    def send(self, packet, items):
        packet = replace(packet, serial=next(self.serials), confirmed=self.link.confirmed)
        self.packets.append(wire.encode(packet))
        inbox.store(self.fleet, [("aurora", wire.decode(self.packets[-1]))], self.clock())
        outbox.remove(self.store.database, items)
        self.link = replace(self.link, confirmed=packet.serial)
        outbox.save_link(self.store.database, self.link)

    def add_sister_ship(self):
        """The shore keeps only a ship's latest totals. This keeps those from a stay in port."""
        packet = next(each for each in map(wire.decode, self.packets) if each.totals)
        packet = replace(packet, totals=replace(packet.totals, vessel="borealis"))
        inbox.store(self.fleet, [("borealis", packet)], self.clock())

    def sail(self, blocks, forward_channels=("side", "bow", "bow_c")):
        for block in blocks:
            self.record(voyages.whole_block(block, forward_channels))
            self.store.checkpoint()


def write_closed_blocks(ship):
    store, first_channels = ship.store, ("side", "hatch")
    old_sensor = {"youngs_modulus_gpa": 200}
    store.configure(settings(at_first=True, port={"scf": 1.5}, starboard=old_sensor))
    ship.describe()
    ship.sail(range(4), first_channels)
    _, stray = voyages.forward(0, 5, ["hatch"])
    ship.record([("strain", stray | {"time": 86_400})])  # from a logger that has lost its date
    store.record(Rejection("malformed"))
    ship.judge("slamming", None, 0.9, "Slamming: 6 in 30 minutes")
    ship.acknowledge("slowed down")
    ship.sail(range(4, 13), first_channels)
    ship.judge("slamming", None, 0)
    replaced = settings(at_first=True, port={"scf": 1.5})
    ship.correct(requests.Replace("starboard", replaced), "water in the old sensor")
    ship.sail([13], first_channels)
    ship.correct(requests.Zero("port", 31.0), "by the loading computer")
    ship.sail(range(14, 18), first_channels)
    ship.judge("sensor", "hatch", 1.0, "The sensor is silent")
    ship.correct(requests.Recompute(settings(at_first=True)), "SCF from the new model")
    store.configure(settings())
    ship.sail([18])
    ship.log(ship.board.keep_only([], ship.moment))
    ship.acknowledge("gauge removed")
    ship.sail(range(19, 27))
    ship.send_outbox()
    ship.add_sister_ship()
    ship.sail(range(27, 35))
    ship.send_outbox()

    ship.record(voyages.backfill())
    ship.judge("stress", "port", 1.08)
    ship.judge("stress", "starboard", 1.02)
    ship.acknowledge("course changed")
    ship.sail(range(35, 40))
    ship.judge("stress", "starboard", 0.85)
    ship.judge("stress", "port", 0.1)
    ship.judge("stress", "vertical", 0.83)
    ship.sail(range(40, 46))
    ship.judge("stress", "vertical", 0.1)
    ship.judge("stress", "port", 0.88)
    silence_s = NEVER - ship.clock()
    ship.log(ship.board.silence([ship.board.last_id], silence_s, ship.moment, "master", "known"))
    ship.send_outbox()


def write_unfinished_work(ship):
    """What a power cut would leave: an outbox, an open block, requests, and the journal."""
    store = ship.store
    ship.sail(range(46, voyages.LAST_BLOCK))
    ship.correct(requests.Zero("bow", -4.0), "not yet ashore")
    ship.describe()
    ship.record(voyages.before_checkpoint())
    # Trimming would copy the open block's peak into a table, and so hide its loss.
    with patch.object(store, "_trim_journal"):
        store.checkpoint()
    ship.record(voyages.in_journal())
    store.record(Rejection("unknown_gauge"))
    store.commit()
    # The journal's overload has been judged, so a restart must not raise it.
    ship.board.override = Override(in_harbour=True)
    ship.judge("stress", "starboard", 0.1)
    ship.judge("stress", "starboard", 0.81)
    ship.acknowledge("hove to")
    for request, note in (
        (requests.Zero("starboard", 12.0), "pending zero"),
        (requests.Replace("side", settings()), "pending replace"),
        (requests.Recompute(settings(side={"scf": 1.4})), reading.LAST_REQUEST),
    ):
        body = codec.encode((request, Author(note, "surveyor")))
        store.database.execute("INSERT INTO request (expires, body) VALUES (?, ?)", (NEVER, body))


def write_archive(name, files):
    with zipfile.ZipFile(SAMPLES / name, "w") as archive:
        for path, content in sorted(files.items()):
            archive.writestr(zipfile.ZipInfo(path), content, zipfile.ZIP_DEFLATED, 9)


def files_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder.parent)): path.read_bytes() for path in paths}


def write_json(name, content):
    (SAMPLES / f"{name}.json.gz").write_bytes(gzip.compress(json.dumps(content).encode(), mtime=0))


def write_samples(scratch):
    with ExitStack() as stack:
        store = stack.enter_context(Store(scratch / "hull-data", JOURNAL_MB, settings()))
        fleet = connect(FleetStoreConfig(path=scratch / "fleet-data"), create=True)
        stack.enter_context(closing(fleet)).migrate()
        ship = Recorder(store, fleet)
        fixed = {
            "time.time": ship.clock,
            "getpass.getuser": lambda: "hullmon",
            "monitor.shore.inbox.new_epoch": lambda: EPOCH,
        }
        for name, value in (BOUNDS | fixed).items():
            stack.enter_context(patch(name, value))
        write_closed_blocks(ship)
        write_unfinished_work(ship)
        store.database.execute("VACUUM")
    write_archive("ship.zip", files_in(scratch / "hull-data"))
    write_archive("fleet.zip", files_in(scratch / "fleet-data"))
    serial = next(ship.serials)
    answers = {
        "from-former-shore": Answer(serial, serial, FORMER_EPOCH),
        "from-new-shore": Answer(serial, serial, NEW_EPOCH),
        "refusal": Answer(refusal="a synthetic refusal"),
        "call": Answer(call=True),
    }
    write_archive(
        "packets.zip",
        {f"up/{number:02}": payload for number, payload in enumerate(ship.packets)}
        | {f"down/{name}": wire.encode_answer(answer) for name, answer in answers.items()},
    )
    write_json("further-messages", list(voyages.further()))


def hullmon(*arguments):
    """As the tests' fixture."""
    printed = io.TextIOWrapper(io.BytesIO(), write_through=True)
    with patch.object(sys, "argv", ["hullmon", *map(str, arguments)]), redirect_stdout(printed):
        try:
            main()
        except SystemExit as end:
            assert not end.code, (arguments, end.code)
    text = printed.buffer.getvalue().decode()
    return json.loads(text) if "--json" in arguments else text


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write_samples(Path(scratch))
    for name, read in reading.READINGS.items():
        with tempfile.TemporaryDirectory() as scratch, chdir(scratch), ExitStack() as stack:
            write_json(f"figures-{name}", read(Path(scratch), hullmon, stack))
