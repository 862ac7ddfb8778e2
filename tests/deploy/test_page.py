"""The commands of docs/deployment.md, as they are printed, on a scratch ship and shore."""

import json
import shutil
import ssl
import time
import urllib.parse

import pytest
import yaml

from tests.deploy.computer import Computer, commands_by_heading
from tests.fleet import DEPLOY, password
from tests.parts import ROOT, Logger, http, until
from tests.signals import close, cubes, hull_stress

PAGE = commands_by_heading((ROOT / "docs" / "deployment.md").read_text())
# The shipped gauge: microstrain, an SCF of 2, and the first slope of curve D.
MPA_PER_MICROSTRAIN, LOG_A = 2 * 0.206, 12.164
REMOTE = {"X-Forwarded-For": "192.0.2.7"}


class Installer:
    def __init__(self):
        self.left = {line for blocks in PAGE.values() for block in blocks for line in block}

    def follow(self, computer, heading, blocks=slice(None)):
        """Returns what was printed."""
        printed = ""
        for line in (line for block in PAGE[heading][blocks] for line in block):
            if (text := computer.run(line)) is not None:
                self.left.discard(line)
                printed += text
        return printed


def get(computer, path, **headers):
    port = computer.ports[9464 if computer.side == "ship" else 9465]
    authority = ssl.create_default_context(cafile=computer.project / "ca.crt")
    return http(f"https://localhost:{port}{path}", headers=headers, tls=authority)


def damage(computer):
    status, text = get(computer, "/api/status?vessel=aurora")
    gauges = json.loads(text).get("gauges") if status == 200 else None
    return gauges["deck_port"]["damage"]["rainflow"] if gauges else None


def query(computer, expression):
    question = urllib.parse.urlencode({"query": expression})
    status, text = http(f"http://127.0.0.1:{computer.ports[9090]}/api/v1/query?{question}")
    return json.loads(text)["data"]["result"] if status == 200 else []


def install(installer, ship, shore):
    def edit(config, secret):
        address = f"shore.example:{ship.ports[8883]}"
        config.write_text(config.read_text().replace(address, f"localhost:{shore.ports[8883]}"))
        secret.write_text(password("aurora") + "\n")

    ship.edit = edit
    installer.follow(shore, "Certificates")
    for computer in (shore, ship):
        computer.copy_project()
        shutil.copytree(shore.project / "shore.example", computer.project, dirs_exist_ok=True)
        installer.follow(computer, "Both sides")
    assert "ready\n" in installer.follow(shore, "Shore")
    assert "ready\n" in installer.follow(ship, "Ship")
    assert ship.enabled == {"hullmon", "hullmon-backup.timer"}
    assert shore.enabled == {"hullmon-shore", "hullmon-shore-backup.timer"}
    for computer in (ship, shore):
        for file in computer.path("/etc/hull-monitor").iterdir():
            computer.run(f"runuser -u hullmon -- test -r /etc/hull-monitor/{file.name}")


def sail(ship):
    """A minute on each of five days. Nearly all of the damage is on the first slope."""

    def sign_in(client):
        client.username_pw_set("logger", password("logger"))
        client.tls_set(str(ship.project / "ca.crt"))

    readings = 20 * hull_stress(60, 25)
    with Logger(ship.ports[8883], prepare=sign_in) as logger:
        logger.listen("synced")
        for days in (5, 4, 3, 2, 1):
            start = time.time() // 1800 * 1800 - days * 86_400
            batch = {"time": start, "rate_hz": 25, "channels": {"deck_port": readings.tolist()}}
            logger.send("strain", batch)
        logger.sync("sent")
    return MPA_PER_MICROSTRAIN**3 * cubes([*readings] * 5) / 10**LOG_A


def test_the_page_from_bare_computers_to_a_restore(stack):
    installer = Installer()
    ship, shore = (stack.enter_context(Computer(side)) for side in ("ship", "shore"))
    install(installer, ship, shore)

    expected = sail(ship)
    total = until(lambda: damage(ship))
    assert total == close(expected, 1e-3)
    ship.run("systemctl stop hullmon")  # she sends her totals first on each connection
    installer.follow(ship, "Upgrade")
    until(lambda: damage(shore) == total, "the ship's totals ashore")
    token = shore.path("/etc/hull-monitor/token").read_text().strip()
    assert get(shore, "/metrics", **REMOTE)[0] == 401
    assert get(shore, "/metrics", **REMOTE, Authorization=f"Bearer {token}")[0] == 200
    for computer, port in ((ship, 9464), (shore, 9465)):
        assert http(f"http://127.0.0.1:{computer.ports[port]}/healthz")[0] == 0
        until(lambda c=computer: query(c, "hull_fatigue_damage_ratio"), "a scrape")
    until(lambda: json.loads(get(shore, "/api/status?vessel=aurora")[1])["backlog"] == 0)

    installer.follow(shore, "Late history in Prometheus")
    late = 'hull_fatigue_damage_ratio{method="rainflow",instance=""}[30d]'
    (found,) = until(lambda: query(shore, late), "the late history")
    assert float(found["values"][0][1]) == close(expected / 5, 0.2)
    data = shore.path("/var/lib/prometheus/metrics2")
    assert len(list(data.glob("*/meta.json"))) <= 2 < len(found["values"])
    assert {path.stat().st_uid for path in data.rglob("*")} == {data.stat().st_uid}

    for computer in (ship, shore):
        installer.follow(computer, "Backup")
    ship.run("systemctl stop hullmon")  # or she would make good what a restore lacks
    shore.run("systemctl stop hullmon-shore")
    shore.path("/var/lib/hull-monitor/fleet-data/fleet.db").write_text("lost")
    installer.follow(shore, "Restore the shore from SQLite")
    assert until(lambda: damage(shore)) == total

    installer.follow(shore, "PostgreSQL")
    until(lambda: get(shore, "/readyz")[0] == 200)
    assert damage(shore) is None
    ship.path("/var/lib/hull-monitor/hull-data/hull.db").write_text("lost")
    installer.follow(ship, "Restore a ship")
    assert damage(ship) == total
    until(lambda: damage(shore) == total, "the ship's record in PostgreSQL")

    installer.follow(shore, "Backup")
    ship.path("/etc/grafana").mkdir()
    installer.follow(ship, "Grafana")
    ship.add_container_users()
    installer.follow(ship, "Containers")
    ship.run("systemctl stop hullmon")
    shore.run("runuser -u hullmon -- psql fleet -c 'TRUNCATE ship, state'")
    installer.follow(shore, "Restore the shore from PostgreSQL")
    assert until(lambda: damage(shore)) == total

    installer.follow(shore, "Upgrade")
    compose = yaml.safe_load((DEPLOY / "shore" / "compose.yaml").read_text())
    shore.check_health(compose["services"]["hullmon"])
    assert installer.left == set(), "these commands of the page were not run"


@pytest.mark.parametrize(
    "command",
    [
        "no-such-program",
        "echo $(no-such-program)",
        "ls /no-such-folder/",
        "ls ../project",
        "echo 0.0.0.0:1",
        "apt install no-such-package",
        "systemctl mask prometheus",
    ],
)
def test_a_command_that_cannot_be_placed_fails(command):
    with Computer("ship") as computer, pytest.raises(AssertionError):
        computer.run(command)
