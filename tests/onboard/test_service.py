import subprocess

import pytest

from tests.parts import A, Logger, Prometheus, program, shared, until
from tests.signals import T0, close, cubes, hull_stress

REAL_GAUGES = """
[[gauge]]
id = "DMS_CN"
unit = "microstrain"
sn_curve = { log_a = 12.76, m = 3 }
screening = false
[[gauge]]
id = "sea"
unit = "MPa"
sn_curve = { log_a = 12.76, m = 3 }
screening = false
"""


def test_real_records_through_mosquitto_metrics_and_prometheus(
    broker, start_monitor, stack, tmp_path
):
    monitor = start_monitor(broker, gauges=REAL_GAUGES)
    target = f"static_configs: [{{targets: ['127.0.0.1:{monitor.port}']}}]"
    config = f"scrape_configs: [{{job_name: hull, scrape_interval: 1s, {target}}}]"
    prometheus = stack.enter_context(Prometheus(tmp_path / "prometheus", config))
    # 3,600 batches: far more than Mosquitto would queue for a monitor that fell behind.
    monitor.replay(shared("data/bridge-strain-100hz.csv"), "--batch-seconds", 0.2)
    monitor.replay(shared("data/sea-elevation-4hz.dat"), "--column", "sea=2", "--cbor")

    for gauge, expected in (("DMS_CN", 60.13925002384821), ("sea", 1617.157212708875)):
        assert monitor.damage(gauge=gauge) * A == close(expected)
        query = f'hull_fatigue_damage_ratio{{vessel="aurora",gauge="{gauge}",method="rainflow"}}'
        until(
            lambda query=query, expected=expected: (
                [float(row["value"][1]) * A for row in prometheus.query(query)] == [close(expected)]
            ),
            "Prometheus",
        )
    assert monitor.accepted() == 72_000 + 9524
    assert monitor.metric("hull_fatigue_damage_ratio", method="wave_model") is None
    check = [program("promtool"), "check", "metrics"]
    subprocess.run(check, input=monitor.get("/metrics")[1], text=True, check=True)


@pytest.mark.parametrize("kind", ["embedded", "5", "3.1.1"])
def test_counts_publishes_and_carries_on_after_a_restart(kind, request, start_monitor):
    if kind == "embedded":
        monitor = start_monitor()
    else:
        monitor = start_monitor(request.getfixturevalue("broker"), mqtt=f'protocol = "{kind}"')
    stress = hull_stress(2400)
    assert monitor.get("/healthz")[0] == 200
    assert monitor.damage() is None
    with Logger(monitor.broker_port) as logger:
        logger.listen("block")
        logger.send("wave", {"time": T0, "hs": 4.2, "direction": 20, "reference": "bow"})
        logger.strain("2026-01-01T00:00:00Z", stress[:10_000])
        logger.strain(T0 + 1000, stress[10_000:20_000])
        block = logger.hear()
    assert (block["start"], block["hs_m"]) == ("2026-01-01T00:00:00Z", 4.2)
    assert block["gauges"]["deck"]["damage"]["rainflow"] == close(cubes(stress[:18_000]) / A)
    assert monitor.metric("hull_wave_significant_height_meters") == 4.2

    assert monitor.stop() == 0
    monitor.start()
    monitor.wait_ready()
    with Logger(monitor.broker_port) as logger:
        logger.listen("status")
        logger.strain(T0 + 2000, stress[20_000:])
        status = logger.hear(lambda s: s["online"] and s["gauges"]["deck"]["samples"] == 24_000)
    assert status["gauges"]["deck"]["damage"]["rainflow"] == close(cubes(stress) / A)
    assert monitor.damage() == close(cubes(stress) / A)
    assert monitor.metric("hull_blocks_total") == 1
    assert monitor.metric("hull_rejected_messages_total") == 0
    assert monitor.metric("hull_last_sample_timestamp_seconds") == pytest.approx(
        T0 + 2399.9, abs=1e-3
    )
    assert "24,000" in monitor.hullmon("status").stdout
    assert "Traceback" not in monitor.log


def test_bad_messages_are_counted_logged_and_skipped(broker, start_monitor):
    monitor = start_monitor(broker)
    with Logger(broker.port) as logger:
        logger.send("strain", b"{not json")
        logger.send("strain", {"time": T0, "rate_hz": 10, "channels": {"deck": ["3"]}})
        logger.send("strian", {})
        logger.send(
            "strain/a", {"time": T0, "rate_hz": 10, "channels": {"deck": [0, 9], "x": [1, 2]}}
        )
        logger.strain(T0 + 0.2, [0])
        until(lambda: monitor.accepted() == 3)
    assert monitor.damage() == close(9**3 / A)
    for reason in ("malformed", "invalid", "unknown_topic", "unknown_gauge"):
        assert monitor.metric("hull_rejected_messages_total", reason=reason) == 1
    for cause in ("not valid JSON", "channels.deck[0]", "strian", "no gauge is configured for 'x'"):
        assert cause in monitor.log


def test_the_last_will_says_offline(broker, start_monitor):
    monitor = start_monitor(broker)
    with Logger(broker.port) as logger:
        logger.listen("status")
        logger.hear(lambda status: status["online"])
        monitor.kill()
        assert logger.hear(lambda status: not status["online"])["vessel"] == "aurora"


def test_a_taken_port_names_its_key(start_monitor, tmp_path):
    monitor = start_monitor()
    monitor.config.write_text(monitor.config.read_text() + '[store]\npath = "other"\n')
    assert "http.listen" in monitor.hullmon("run", ok=False).stderr
