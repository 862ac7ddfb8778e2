"""The live view and the stress alarm, while a clock is wrong or the disk fails."""

import json
import time

import numpy as np
import pytest

from monitor.instruments import to_payload
from monitor.onboard import reference_clock
from monitor.utc import from_text
from tests.engine.test_clocks import STRESS, YEAR_S, logged
from tests.parts import GAUGE, NO_BYTECODE, A, Logger, Monitor, until
from tests.signals import T0, batches, close, cubes

LIMITED = GAUGE + "permissible_mpa = 175\n"
OVERLOAD = 250 * np.sin(np.linspace(0, np.pi, 60)) ** 2


def alarms(monitor):
    return {each["kind"]: each for each in monitor.json("/api/now")["alarms"]}


def test_a_clock_that_was_a_year_ahead(broker, start_monitor):
    monitor, sent = start_monitor(broker, gauges=LIMITED), logged(YEAR_S, 60, 240, begin=120)
    with Logger(broker.port) as logger:
        for batch in sent:
            logger.send(*to_payload(batch))
        until(lambda: "clock" in alarms(monitor), "the warning")
        assert "stress" not in alarms(monitor)
        logger.strain(T0 + 240, STRESS[2400:2460] + OVERLOAD)
        until(lambda: "stress" in alarms(monitor), "the alarm", 10)
    assert "365.0 days ahead for 60 s" in alarms(monitor)["clock"]["text"]
    assert from_text(monitor.json("/api/now")["time"]) == T0 + 246
    live = monitor.json("/api/status")["gauges"]["deck"]
    assert (live["coverage"], live["gaps"]["estimated_damage"]) == (1, 0)
    monitor.kill()
    recovered = json.loads(monitor.hullmon("status", "--json").stdout)["gauges"]["deck"]
    assert {key: recovered[key] for key in live} == live


@pytest.mark.parametrize("embedded", [False, True])
def test_stress_is_judged_while_the_disk_fails(broker, start_monitor, embedded):
    monitor = start_monitor(
        None if embedded else broker,
        environment=NO_BYTECODE,
        gauges=LIMITED + "[alarms]\nhold_s = 5",
    )
    stress = STRESS[:4000].copy()
    stress[3000:3060] += OVERLOAD
    parts = batches(stress, 10)

    with Logger(monitor.broker_port) as logger:
        monitor.limit_files(5000)
        for batch in parts[:306]:  # far more than a broker sends without acknowledgement
            logger.send(*to_payload(batch))
        until(lambda: alarms(monitor).keys() >= {"stress", "storage"}, "both alarms", 20)
        until(lambda: from_text(monitor.json("/api/now")["time"]) == T0 + 306)
        assert monitor.json("/api/now")["gauges"]["deck"]["peak_mpa"] == close(stress.max())
        assert monitor.accepted() < 1000
        for batch in parts[306:]:
            logger.send(*to_payload(batch))
        until(lambda: alarms(monitor)["stress"]["state"] == "returned")
        raised = alarms(monitor)["stress"]["id"]
        monitor.limit_files()
        until(lambda: monitor.accepted() == 4000)
    assert monitor.damage() == close(cubes(stress) / A)
    assert alarms(monitor)["stress"]["id"] == raised


@pytest.mark.parametrize(
    ("ahead_s", "speed", "believed", "told"),
    [(3, 1, True, None), (7200, 1, False, 7200), (-7200, 1, False, -7200), (-300, 50, False, None)],
)
def test_the_computers_clock_is_believed_once_a_live_logger_agrees(
    monkeypatch, ahead_s, speed, believed, told
):
    clock, passed = reference_clock.ReferenceClock(), [0.0]
    monkeypatch.setattr(time, "time", lambda: T0 + passed[0])
    monkeypatch.setattr(time, "monotonic", lambda: 50 + passed[0])
    for second, batch in enumerate(batches(STRESS[:7000], 10, time=T0 + ahead_s), 1):
        passed[0] = second / speed
        stamped = clock.stamp(batch)
    assert (stamped.received, clock.offset_s()) == (T0 + 700 if believed else None, told)


STUCK_FSYNC = """
import os, time
fsync = os.fsync
def stuck(descriptor):
    while os.path.exists(__file__ + ".stuck"):
        time.sleep(0.1)
    fsync(descriptor)
os.fsync = stuck
"""


def test_stress_is_judged_while_the_disk_hangs(broker, stack, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(STUCK_FSYNC)
    monitor = Monitor(tmp_path / "ship", broker, LIMITED)
    monitor.environment = {"PYTHONPATH": str(tmp_path)}
    stack.enter_context(monitor).wait_ready()
    with Logger(broker.port) as logger:
        logger.strain(T0, STRESS[:100])
        until(lambda: monitor.accepted() == 100)
        (tmp_path / "sitecustomize.py.stuck").touch()
        for batch in batches(STRESS[:660] + np.pad(OVERLOAD, (600, 0)), 10)[10:]:
            logger.send(*to_payload(batch))
        until(lambda: "stress" in alarms(monitor), "the alarm", 20)
