import json
import shutil
import signal

import numpy as np
import polars as pl

from monitor.service.throttle import RejectionLog
from tests.parts import GAUGE, NO_BYTECODE, UNSCREENED, A, Logger, Monitor, until
from tests.signals import T0, close, cubes, hull_stress
from tests.soak import campaign

STRESS = hull_stress(600)


def send(logger, first, last):
    for second in range(first, last):
        logger.strain(T0 + second, STRESS[10 * second : 10 * second + 10])


def test_kills_broker_restarts_duplicates_and_disorder(tmp_path):
    outcome = campaign(tmp_path, kills=6)
    assert abs(outcome.errors["deck"]) < 1e-9
    assert outcome.duplicate_samples >= outcome.samples // 10


def test_a_broker_that_is_down_frozen_or_killed(broker, start_monitor):
    def unready():
        status, text = monitor.get("/readyz")
        return status == 503 and text.startswith("broker: ")

    broker.stop()
    monitor = start_monitor(broker, ready=False)
    until(unready)
    assert (monitor.get("/healthz")[0], monitor.metric("hull_broker_connected")) == (200, 0)
    troubles = [
        (lambda: None, broker.start),
        (
            lambda: broker.process.send_signal(signal.SIGSTOP),
            lambda: broker.process.send_signal(signal.SIGCONT),
        ),
        (broker.kill, broker.start),
    ]
    for i, (trouble, cure) in enumerate(troubles):
        trouble()
        until(unready)
        cure()
        monitor.wait_ready()
        with Logger(broker.port) as logger:
            send(logger, 200 * i, 200 * i + 200)
        until(lambda i=i: monitor.accepted() == 2000 * (i + 1))
    assert monitor.damage() == close(cubes(STRESS) / A)


def test_while_the_disk_refuses_nothing_is_acknowledged(broker, start_monitor):
    monitor = start_monitor(broker, environment=NO_BYTECODE)

    def fill_up(first, last):
        journal = monitor.folder / "hull-data" / "journal" / "00000001.log"
        monitor.limit_files(journal.stat().st_size + 5000)
        send(logger, first, last)
        until(lambda: "storage: cannot write" in monitor.get("/readyz")[1])
        assert monitor.metric("hull_storage_fault") == 1
        until(lambda: monitor.metric("hull_alarm_level", kind="storage") == 2)
        assert monitor.accepted() < 10 * last

    with Logger(broker.port) as logger:
        fill_up(0, 300)
        monitor.limit_files()
        until(lambda: monitor.accepted() == 3000)
        monitor.wait_ready()
        until(lambda: len(monitor.json("/api/alarms/log")["changes"]) == 2, "the alarm's log")
        # Had it acknowledged what it could not store, this kill would lose that.
        fill_up(300, 600)
    monitor.kill()
    monitor.start()
    until(lambda: monitor.accepted() == 6000)
    assert monitor.damage() == close(cubes(STRESS) / A)


def test_the_record_is_corrected_and_copied_while_the_service_runs(broker, start_monitor, tmp_path):
    monitor = start_monitor(broker)
    pl.DataFrame({"time": T0 + np.arange(6000) / 10, "deck": STRESS}).write_csv(tmp_path / "a.csv")
    faults = [f"--fault={name}" for name in ("reorder", "duplicate", "overlap", "stray", "garbage")]
    monitor.replay(tmp_path / "a.csv", *faults)
    assert (monitor.accepted(), monitor.damage()) == (6000, close(cubes(STRESS) / A))
    assert "in use by another hullmon process" in monitor.hullmon("run", ok=False).stderr

    monitor.hullmon("zero", "deck", "--stress", 40)
    assert monitor.metric("hull_stress_still_water_megapascals") == close(40)
    monitor.config.write_text(monitor.config.read_text() + "scf = 2\n")
    monitor.hullmon("recompute")
    assert monitor.damage() == close(8 * cubes(STRESS) / A)
    monitor.hullmon("backup", tmp_path / "copy")
    assert "in use" in monitor.hullmon("restore", tmp_path / "copy", ok=False).stderr

    spare = Monitor(tmp_path / "spare", gauges=UNSCREENED + "scf = 2\n")
    spare.hullmon("restore", tmp_path / "copy")
    restored = json.loads(spare.hullmon("status", "--json").stdout)["gauges"]["deck"]
    assert restored["damage"]["rainflow"] == close(8 * cubes(STRESS) / A)

    monitor.hullmon("export", "raw", tmp_path / "raw.csv")
    with Monitor(tmp_path / "fresh", gauges=GAUGE) as fresh:
        fresh.wait_ready()
        fresh.replay(tmp_path / "raw.csv")
        assert (fresh.accepted(), fresh.damage()) == (6000, close(cubes(STRESS) / A))


def test_hostile_names_grow_neither_metrics_nor_log(broker, start_monitor):
    monitor = start_monitor(broker, gauges=GAUGE.replace('"deck"', "'a\"b\\\\{c}'"))
    lines = len(monitor.get("/metrics")[1].splitlines())
    with Logger(broker.port) as logger:
        for i in range(200):
            channels = {f'x{i}\nERROR forged "}} 1': [1, 2]}
            logger.send(f"strain/{i}", {"time": T0, "rate_hz": 1, "channels": channels})
    until(lambda: monitor.metric("hull_rejected_messages_total") == 200)
    assert len(monitor.get("/metrics")[1].splitlines()) == lines
    assert monitor.metric("hull_sensor_health", gauge='a"b\\\\{c}', state="no_data") == 1
    assert len(monitor.log.splitlines()) < 20
    assert "\nERROR" not in monitor.log


def test_the_log_says_how_many_rejections_it_left_out(caplog):
    now = [0.0]
    log = RejectionLog(lambda: now[0])
    for now[0] in (*range(50), 700):
        log.report("invalid", "strain", "the same cause")
    assert [record.getMessage()[:8] for record in caplog.records] == [
        "rejected",
        "49 more ",
        "rejected",
    ]


def test_a_store_that_vanishes_leaves_the_alarm_and_the_measured_totals(broker, start_monitor):
    """As when its disk is unmounted. The estimate for gaps needs the store, and is withdrawn."""
    monitor = start_monitor(broker)
    with Logger(broker.port) as logger:
        logger.strain(T0, [0, 10, 0])
        until(lambda: monitor.metric("hull_fatigue_budget_ratio", window="life"))
        shutil.rmtree(monitor.folder / "hull-data")
        logger.strain(T0 + 0.3, [20, 0])
        until(lambda: monitor.metric("hull_alarm_level", kind="storage") == 2, "the alarm", 20)
    assert monitor.damage() == close((10**3 + 20**3) / A)
    assert monitor.metric("hull_fatigue_budget_ratio", window="life") is None
    assert monitor.get("/readyz")[0] == 503
