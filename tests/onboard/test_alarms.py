import csv

import numpy as np

from tests.parts import GAUGE, Logger, until
from tests.signals import T0, batches
from tests.store.records import record

LIMITED = GAUGE + "permissible_mpa = 200\nharbour_permissible_mpa = 100\n[alarms]\nhold_s = 20\n"


def swell(amplitude, seconds=30):
    return 100 + amplitude * np.sin(2 * np.pi * np.arange(10 * seconds) / 100)


def test_an_alarm_is_announced_logged_and_survives_kills(broker, start_monitor, stack, tmp_path):
    monitor = start_monitor(broker, gauges=LIMITED)
    logger = stack.enter_context(Logger(broker.port))
    logger.listen("alarm")

    def restart():
        monitor.kill()
        monitor.start()
        monitor.wait_ready()
        return monitor.json("/api/alarms")["alarms"]

    logger.strain(T0, swell(110))
    raised = logger.hear()
    assert [raised[key] for key in ("vessel", "event", "kind", "gauge", "level")] == [
        *("aurora", "raised", "stress", "deck", "alarm")
    ]
    assert raised["text"] == "Stress reached 105 % of permissible (+210 MPa)"
    assert monitor.metric("hull_alarm_level", kind="stress", gauge="deck") == 2
    assert monitor.metric("hull_stress_permissible_ratio") == 1.05
    assert monitor.post("/api/alarms/silence", {"ids": [raised["id"]], "minutes": 30})[0] == 200
    (alarm,) = restart()
    assert (alarm["id"], alarm["state"]) == (raised["id"], "raised") and alarm["silenced_until"]

    signed = {"ids": [alarm["id"]], "user": "2/O", "note": "=slowed <b>down</b>"}
    assert monitor.post("/api/alarms/acknowledge", signed)[0] == 200
    assert [alarm["state"] for alarm in restart()] == ["acknowledged"]
    assert (
        monitor.metric("hull_alarms", level="alarm"),
        monitor.metric("hull_alarms_unacknowledged"),
    ) == (1, 0)
    for part in (1, 2, 3):
        logger.strain(T0 + 30 * part, swell(20))
        until(lambda n=part: monitor.accepted() == 300 * (n + 1))
    assert logger.hear(lambda change: change["event"] == "cleared")["state"] == "normal"
    until(lambda: len(monitor.json("/api/alarms/log")["changes"]) == 4)
    assert restart() == []

    monitor.hullmon("export", "alarms", tmp_path / "log.csv")
    with (tmp_path / "log.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["event"] for row in rows] == ["raised", "silenced", "acknowledged", "cleared"]
    assert (rows[2]["user"], rows[2]["note"]) == ("2/O", "'=slowed <b>down</b>")


def test_samples_recorded_just_before_a_kill_are_judged_and_limits_can_be_chosen(
    start_monitor, tmp_path
):
    record(tmp_path / "ship" / "hull-data", batches(swell(70), 10), LIMITED)
    monitor = start_monitor(gauges=LIMITED)
    assert [alarm["level"] for alarm in monitor.json("/api/alarms")["alarms"]] == ["warning"]

    assert monitor.post("/api/limits", {"limits": "harbour", "user": "master"})[0] == 200
    with Logger(monitor.broker_port) as logger:
        logger.strain(T0 + 30, swell(5))
        until(lambda: monitor.metric("hull_alarm_level", kind="stress") == 2)
        logger.send("nav", {"time": T0 + 60, "speed_kn": 12})
        until(lambda: monitor.json("/api/now")["limits"] == "sea")
    assert "under way" in monitor.post("/api/limits", {"limits": "harbour"})[1]
    assert "master" in monitor.hullmon("audit").stdout
