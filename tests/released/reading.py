"""Read every figure from the samples, through commands, HTTP and MQTT only.

The release ran these same functions to record its figures. Each takes an empty working folder,
the `hullmon` fixture and an ExitStack.
"""

import csv
import gzip
import html
import json
import os
import re
import shutil
import sqlite3
import time
import zipfile
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from tests.parts import Logger, Monitor, Mosquitto, Served, until

SAMPLES = Path(__file__).parent / "samples"
GAUGES = ("port", "starboard", "vertical", "side", "bow", "hatch")
LAST_REQUEST = "pending recompute"


def load(name):
    return json.loads(gzip.decompress((SAMPLES / f"{name}.json.gz").read_bytes()))


def payloads(direction):
    """The released packets (`up`) or answers (`down`), by name and in order."""
    with zipfile.ZipFile(SAMPLES / "packets.zip") as archive:
        names = sorted(name for name in archive.namelist() if name.startswith(direction))
        return {name.partition("/")[2]: archive.read(name) for name in names}


def unpack_ship(folder):
    shutil.unpack_archive(SAMPLES / "ship.zip", folder)
    shutil.copy(SAMPLES / "hull.toml", folder)


def new_ship(folder, broker, retry_s=1):
    """The service on the released store, not yet started."""
    unpack_ship(folder)
    ship = Monitor(folder, broker)
    # The samples are at 2 Hz, for which the release had no warning.
    config = (SAMPLES / "hull.toml").read_text().replace('"storage",', '"storage", "setup",')
    ship.config.write_text(
        f'{config}[mqtt]\nurl = "{broker.url}"\n'
        f'[http]\nlisten = "127.0.0.1:{ship.port}"\n'
        f'[shore]\nurl = "{broker.url}"\nretry_s = {retry_s}\n'
    )
    return ship


def new_shore(folder, broker):
    shore = Served(folder, "shore")
    shore.config.write_text(
        f'[mqtt]\nurl = "{broker.url}"\n[http]\nlisten = "127.0.0.1:{shore.port}"\n'
    )
    return shore


def link_client(broker, direction):
    """A client on the ship's topics ashore, which listens in one direction."""
    client = Logger(broker.port)
    client.prefix = "fleet/aurora/"
    client.listen(direction)
    return client


def _without_clock(node):
    """The samples are from 2020, so a time within an hour of now is the computer's."""
    if isinstance(node, dict):
        return {key: _without_clock(each) for key, each in node.items()}
    if isinstance(node, list):
        return list(map(_without_clock, node))
    timed = isinstance(node, str) and re.fullmatch(r"\d{4}-\d\d-\d\dT[\d:.]+Z", node)
    if timed and abs(datetime.fromisoformat(node).timestamp() - time.time()) < 3600:
        return "now"
    return node


def _cell(text):
    with suppress(ValueError):
        return float(text)
    return text or None


def _export(hullmon, table, *options):
    hullmon("export", table, "table.csv", *options)
    with Path("table.csv").open(newline="") as file:
        return [{key: _cell(text) for key, text in row.items()} for row in csv.DictReader(file)]


def _with_numbers(node):
    """ISO 19848 has its values as text, to which no tolerance could apply."""
    return node | {"Value": list(map(_cell, node["Value"]))} if "Value" in node else node


def _columns(rows):
    return {name: [row[name] for row in rows] for name in rows[0]}


def _record(hullmon):
    blocks = {}
    for row in _export(hullmon, "blocks"):
        blocks.setdefault(row["gauge"], {})[row["start"]] = row
    return {
        "status": hullmon("status", "--json"),
        "blocks": blocks,
        "cycles": _columns(_export(hullmon, "cycles")),
        "audit": hullmon("audit", "--json"),
        "alarm_log": _export(hullmon, "alarms"),
        "period": hullmon("report", "--json"),
        "life": hullmon("forecast", "life", "--json"),
        "extremes": hullmon("extremes", "--json"),
    }


def read_checkpoint(folder, hullmon, stack):
    """Without the journal's last messages, which overwrite some of the checkpoint's state."""
    unpack_ship(folder)
    with closing(sqlite3.connect(folder / "hull-data" / "hull.db")) as database:
        query = "SELECT journal_file, journal_offset FROM checkpoint"
        number, offset = database.execute(query).fetchone()
    for path in (folder / "hull-data" / "journal").iterdir():
        if int(path.stem) == number:
            os.truncate(path, offset)
        elif int(path.stem) > number:
            path.unlink()
    return {"status": hullmon("status", "--json")}


def read_store(folder, hullmon, stack):
    """With no service: the checkpoint, and the journal replayed onto it."""
    unpack_ship(folder)
    figures, port = _record(hullmon), ("--gauge", "port", "--json")
    Path("route.csv").write_text("lat,lon\n49,-8\n47,-20\n")
    passage = "route.csv", "--speed", 16, "--departure", "2020-02-01"
    hullmon("export", "blocks", "blocks.json", "--gauge", "port", "--from", "2020-01-06T20:00")
    package = json.loads(Path("blocks.json").read_text(), object_hook=_with_numbers)
    return _without_clock(
        figures
        | {
            "raw": _columns(_export(hullmon, "raw")),
            "audit_export": _export(hullmon, "audit"),
            "iso19848": package,
            "voyage": hullmon("report", "--voyage", "V2", "--json"),
            "route": hullmon("forecast", "route", *passage, *port),
            **{name: hullmon("forecast", name, *port) for name in ("response", "profile", "why")},
        }
    )


def read_continued(folder, hullmon, stack):
    """Both services start on their released data. The ship then counts further messages."""
    broker = stack.enter_context(Mosquitto(folder / "broker"))
    shutil.unpack_archive(SAMPLES / "fleet.zip", folder / "shore")
    shore = stack.enter_context(new_shore(folder / "shore", broker))
    ship = stack.enter_context(new_ship(folder, broker))
    ship.wait_ready()
    until(lambda: LAST_REQUEST in shore.get("/report?vessel=aurora")[1], "the requests", 30)
    until(lambda: shore.json("/api/status?vessel=aurora")["backlog"] == 0, "the outbox", 30)
    figures = {
        "history_ashore": _history(hullmon, shore),
        "alarms_at_start": ship.json("/api/alarms"),
        "events": {gauge: ship.json(f"/api/events?gauge={gauge}") for gauge in GAUGES},
    }
    logger = stack.enter_context(Logger(broker.port))
    logger.listen("synced")
    for topic, payload in load("further-messages"):
        logger.send(topic, payload)
        # One at a time, as the service joins batches that arrive together.
        logger.sync("counted")
    figures["alarms"] = ship.json("/api/alarms")
    assert ship.stop() == 0, ship.log
    return _without_clock(figures | _record(hullmon))


def _series(text):
    for family in text_string_to_metric_families(text):
        for sample in family.samples:
            labels = ",".join(f"{key}={value}" for key, value in sorted(sample.labels.items()))
            yield sample.name, labels, sample


def _history(hullmon, shore):
    hullmon("shore", "history", "history.txt", "--config", shore.config)
    history = {}
    for name, labels, sample in _series(Path("history.txt").read_text()):
        series = history.setdefault(name, {}).setdefault(labels, {})
        # The parser takes OpenMetrics' seconds for milliseconds.
        series[f"{sample.timestamp * 1000:.0f}"] = sample.value
    return history


def _tables(page):
    """The report is the shore's only view of the alarm log, the audit log and the settings."""

    def text(markup):
        return html.unescape(re.sub(r"<[^>]*>", "", markup)).strip()

    tables = {}
    for section in page.split("<h2")[1:]:
        title = text(section[section.index(">") + 1 : section.index("</h2>")])
        rows = re.findall(r"<tr.*?</tr>", section, re.DOTALL)
        cells = (re.findall(r"<td.*?</td>", row, re.DOTALL) for row in rows)
        tables[title] = [list(map(text, row)) for row in cells if row]
    return {title: rows for title, rows in tables.items() if rows}


def _fleet(hullmon, shore):
    metrics = {}
    for name, labels, sample in _series(shore.get("/metrics")[1]):
        if "vessel" in sample.labels and not name.endswith("_age_seconds"):
            metrics.setdefault(name, {})[labels] = sample.value
    orders = "safety_index", "budget", "inspection"
    return {
        "fleet": {order: shore.json(f"/api/fleet?order={order}") for order in orders},
        "status": shore.json("/api/status?vessel=aurora"),
        "period": shore.json("/api/period?vessel=aurora"),
        "voyage": shore.json("/api/period?vessel=aurora&voyage=V3"),
        "report": _tables(shore.get("/report?vessel=aurora")[1]),
        "metrics": metrics,
        "history": _history(hullmon, shore),
    }


def read_fleet(folder, hullmon, stack):
    shutil.unpack_archive(SAMPLES / "fleet.zip", folder)
    shore = stack.enter_context(
        new_shore(folder, stack.enter_context(Mosquitto(folder / "broker")))
    )
    shore.wait_ready()
    return _fleet(hullmon, shore) | {"in_port": shore.json("/api/status?vessel=borealis")}


def read_packets(folder, hullmon, stack):
    """An empty shore takes the released packets, one after the other."""
    broker = stack.enter_context(Mosquitto(folder / "broker"))
    shore = stack.enter_context(new_shore(folder, broker))
    shore.wait_ready()
    ship, answers, statuses = stack.enter_context(link_client(broker, "down")), [], []
    for payload in payloads("up").values():
        ship.send("up", payload)
        answers.append(ship.hear())
        statuses.append(shore.json("/api/status?vessel=aurora"))
    # The shore picks its epoch at random, and must keep it.
    answers = [each | {"epoch": each["epoch"] == answers[0]["epoch"]} for each in answers]
    until(lambda: [s["backlog"] for s in shore.json("/api/fleet")["ships"]] == [0], "the fleet")
    return _without_clock({"answers": answers, "after_each": statuses, **_fleet(hullmon, shore)})


READINGS = {
    "checkpoint": read_checkpoint,
    "store": read_store,
    "continued": read_continued,
    "fleet": read_fleet,
    "packets": read_packets,
}
