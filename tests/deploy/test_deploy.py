import json
import re
import shutil
import socket
import subprocess
import time

import pytest
import trustme
import yaml

from tests.fleet import DEPLOY, Fleet, adapted, send
from tests.parts import BIN, Monitor, Prometheus, program, until
from tests.shore.sailing import block, gauges

RULES = DEPLOY / "prometheus" / "hull-rules.yml"


def run(name, *arguments, **options):
    result = subprocess.run([program(name), *arguments], capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


def test_promtool_passes_the_configs_and_the_rules(tmp_path):
    shutil.copy(RULES, tmp_path)
    trustme.CA().cert_pem.write_to_path(tmp_path / "ca.crt")
    for side in ("ship", "shore"):
        run("promtool", "check", "config", shutil.copy(DEPLOY / side / "prometheus.yml", tmp_path))
    tests = RULES.with_suffix(".test.yml")
    run("promtool", "test", "rules", tests)
    assert set(re.findall(r"alert: (\w+)", RULES.read_text())) == set(
        re.findall(r"alertname: (\w+)", tests.read_text())
    )


def queries(dashboard):
    content = json.loads((DEPLOY / "grafana" / "dashboards" / f"{dashboard}.json").read_text())
    (source,) = yaml.safe_load((DEPLOY / "grafana/provisioning/datasources/hull.yml").read_text())[
        "datasources"
    ]
    for panel in content["panels"]:
        assert panel["datasource"]["uid"] == source["uid"]
        yield from (target["expr"].replace("$vessel", "aurora") for target in panel["targets"])
    for variable in content["templating"]["list"]:
        yield (
            re.fullmatch(r"label_values\((\w+), vessel\)", variable["query"])[1]
            + '{vessel="aurora"}'
        )


def test_every_grafana_query_has_data_aboard_and_ashore(stack, tmp_path):
    fleet = Fleet(stack, tmp_path, gauges(2, "permissible_mpa = 40\n"))
    for message in (
        m for n in range(2) for m in block(n, 2, start=time.time() // 1800 * 1800 - 3600)
    ):
        send(fleet.logger, message)
    until(lambda: fleet.shore.blocks() == 2)
    fleet.settle()
    exposed, asked = "", []
    for side, service, port, dashboards in (
        ("ship", fleet.ship, 9464, ["vessel"]),
        ("shore", fleet.shore, 9465, ["vessel", "fleet"]),
    ):
        exposed += (text := service.get("/metrics")[1])
        assert run("promtool", "check", "metrics", input=text) == ""
        changes = {f":{port}": f":{service.port}", "https": "http", "ca_file: ca.crt": ""}
        config = adapted(f"{side}/prometheus.yml", changes)
        config = re.sub(r"(interval|timeout): \w+", r"\1: 1s", config)
        prometheus = Prometheus(tmp_path / f"prometheus-{side}", config)
        shutil.copy(RULES, prometheus.folder)
        stack.enter_context(prometheus)
        asked += [(prometheus, query) for name in dashboards for query in queries(name)]
        asked.append((prometheus, 'ALERTS{alertname="HullAlarm",vessel="aurora"}'))
    for prometheus, query in asked:
        until(lambda p=prometheus, q=query: p.query(q), query)
    assert [
        name for name in re.findall(r"hull_\w+", RULES.read_text()) if f"\n{name}" not in exposed
    ] == []


@pytest.mark.parametrize("side", ["ship", "shore"])
def test_systemd_passes_the_units(side, tmp_path):
    units = [tmp_path / path.name for path in (DEPLOY / side).glob("hullmon*")]
    for unit in units:
        unit.write_text(
            (DEPLOY / side / unit.name).read_text().replace("/opt/hull-monitor/bin", str(BIN))
        )
    assert "hullmon" not in run("systemd-analyze", "verify", *units)
    main = tmp_path / ("hullmon.service" if side == "ship" else "hullmon-shore.service")
    run("systemd-analyze", "security", "--offline=true", "--threshold=20", main)


def test_the_service_says_it_is_ready_and_feeds_the_watchdog(tmp_path, stack):
    notices = stack.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
    notices.bind("")
    notices.settimeout(60)
    monitor = Monitor(tmp_path)
    monitor.environment = {
        "NOTIFY_SOCKET": f"@{notices.getsockname()[1:].decode()}",
        "WATCHDOG_USEC": "400000",
    }
    stack.enter_context(monitor)
    assert [notices.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]


@pytest.mark.parametrize("side", ["ship", "shore"])
def test_the_compose_files_name_files_that_exist(side):
    services = yaml.safe_load((DEPLOY / side / "compose.yaml").read_text())["services"]
    mounts = [
        volume.split(":")[0] for service in services.values() for volume in service["volumes"]
    ]
    build = services["hullmon"]["build"]
    copied = re.findall(r"^COPY (?!--)(.*) \S+$", (DEPLOY / "Dockerfile").read_text(), re.MULTILINE)
    paths = [m for m in mounts if m.startswith(".")]
    paths += [
        f"{build['context']}/{name}" for name in [build["dockerfile"], *" ".join(copied).split()]
    ]
    assert [path for path in paths if not (DEPLOY / side / path).exists()] == []


@pytest.mark.parametrize("side", ["ship", "shore"])
def test_the_containers_keep_to_loopback_and_to_their_disk(side):
    services = yaml.safe_load((DEPLOY / side / "compose.yaml").read_text())["services"]
    limits = re.findall(r"--\S+", (DEPLOY / "prometheus" / "limits.conf").read_text())
    assert "--web.listen-address=127.0.0.1:9090" in limits
    assert set(limits) <= set(services["prometheus"]["command"])
    assert services["grafana"]["environment"]["GF_SERVER_HTTP_ADDR"] == "127.0.0.1"
    for service in services.values():
        assert service["logging"]["options"].keys() == {"max-size", "max-file"}
        assert service["restart"] == "unless-stopped"
