"""`hullmon check`, beside live instruments."""

import json
import socket
import threading
import time
import tomllib
from contextlib import contextmanager

import numpy as np
import pytest

from monitor.config import ChannelConfig
from monitor.instruments import Heard
from monitor.reports import Check, Listened
from monitor.reports.channel_doubts import unit_doubt
from tests.equipment import (
    BIRTH,
    CSIJSON,
    SPARKPLUG,
    birth,
    config_of,
    csijson,
    gauge,
    metric,
    nmea,
    payload,
)
from tests.parts import Logger, Monitor, free_port, until
from tests.signals import T0, close

WAVE = 100 * np.sin(np.arange(5))


@contextmanager
def sending(send):
    """`send` takes the number of a half second and its time, which is in the past by then."""
    stop, start, sent = threading.Event(), time.time(), []

    def run():
        while not stop.wait(start + (len(sent) + 1) / 2 - time.time()):
            send(len(sent), start + len(sent) / 2)
            sent.append(True)

    (thread := threading.Thread(target=run)).start()
    try:
        yield sent
    finally:
        stop.set()
        thread.join()


@pytest.mark.parametrize("is_embedded", [False, True])
def test_it_says_what_arrives_and_takes_nothing_from_the_service(
    broker, start_monitor, stack, hullmon, is_embedded
):
    port = free_port()
    inputs = f'{SPARKPLUG}{CSIJSON}[[input]]\nformat = "nmea"\nlisten = "udp://127.0.0.1:{port}"\n'
    gauges = gauge() + gauge("keel", 25, unit="microstrain") + gauge("fore") + gauge("aft")
    monitor = start_monitor(None if is_embedded else broker, gauges=inputs + gauges)
    logger = stack.enter_context(Logger(monitor.broker_port))
    udp = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    logger.listen("synced")
    logger.client.publish("spBv1.0/ship/NBIRTH/a", birth("fore", "spare"), 1)
    logger.sync("born")

    def send(n, now):
        logger.strain(now, WAVE)
        both = metric(1, now, WAVE), metric(2, now, WAVE / 2)
        logger.client.publish("spBv1.0/ship/NDATA/a", payload(n + 1, *both))
        table = csijson(now + np.arange(5) / 10, None, 7200, keel=(WAVE * 1e-6).tolist())
        logger.client.publish("cs/1/data", json.dumps(table))
        udp.sendto(nmea("HETHS,90.0,A"), ("127.0.0.1", port))

    with sending(send) as sent:
        found = hullmon("check", "--seconds", 2.5, "--config", monitor.config, "--json")
    channels = {each["name"]: each for each in found["channels"]}
    assert {name: each["matches"] for name, each in channels.items()} == {
        **{name: [name] for name in ("deck", "fore", "keel")},
        "spare": [],
    }
    assert [each["rate_hz"] for each in channels.values()] == close([10] * 4)
    assert (channels["fore"]["lowest"], channels["fore"]["highest"]) == (WAVE.min(), WAVE.max())
    assert -5 < channels["fore"]["clock_offset_s"] < 0
    doubts = " ".join(channels["keel"]["doubts"])
    for words in ("suggest strain", "the config says 25 Hz", "add 2 to utc_offset_hours"):
        assert words in doubts
    assert (found["silent"], channels["deck"]["doubts"]) == (["aft"], [])
    assert found["inputs"][f"udp://127.0.0.1:{port}"]["sentences"]["HETHS"] >= 2
    assert [each["id"] for each in tomllib.loads(found["config"])["gauge"]] == ["spare"]

    until(lambda: monitor.accepted() == 10 * len(sent))
    inputs = monitor.json("/api/status")["inputs"]
    assert [each["sentences"] for each in inputs.values()] == [{"HETHS": len(sent)}]
    assert "connection lost" not in monitor.log


def test_without_the_service_it_listens_itself_and_leaves_the_brokers_queue(
    broker, start_monitor, stack, hullmon
):
    port = free_port()
    inputs = f'[[input]]\nformat = "nmea"\nlisten = "udp://127.0.0.1:{port}"\n'
    monitor = start_monitor(broker, gauges=inputs + gauge(), mqtt='client_id = "own"')
    monitor.stop()
    logger, udp = stack.enter_context(Logger(broker.port)), socket.socket(type=socket.SOCK_DGRAM)

    def send(n, now):
        logger.strain(now, WAVE)
        udp.sendto(nmea("HETHS,90.0,A"), ("127.0.0.1", port))

    with udp, sending(send) as sent:
        printed = hullmon("check", "--seconds", 1.5, "--config", monitor.config)
    assert "HETHS" in printed
    assert "nothing looks wrong" in printed
    monitor.start()
    until(lambda: monitor.accepted() == 5 * len(sent))


def test_with_no_broker_it_says_what_to_start(tmp_path, hullmon, monkeypatch):
    monkeypatch.setattr("monitor.onboard.listening._CONNECT_S", 0.3)
    config = Monitor(tmp_path / "ship").config
    assert "`hullmon run`, so start that first" in hullmon("check", "--config", config, ok=False)


def checked(text, messages):
    config = config_of(text)
    heard = Heard(config, {})
    for n in range(5):
        for topic, content in messages(T0 + n / 2):
            content = content if isinstance(content, bytes) else json.dumps(content).encode()
            heard.hear(topic, content, n / 2, T0 + n / 2 + 0.5)
    return Check(config, Listened(2.5, heard, {}, None, False))


def test_the_lines_to_paste_make_every_channel_match():
    def messages(now):
        times = (now + np.arange(5) / 10).tolist()
        yield "spBv1.0/yard/NBIRTH/n", BIRTH
        units = {"BattV": "Volts", "acc": "g", 'SG"1\\': "uE"}
        yield "cs/1", csijson(times, units, **dict.fromkeys(units, WAVE.tolist()))
        yield "gateway", {"values": [{"id": "fore", "v": 1, "t": t} for t in times]}
        for side in ("port", "starboard"):
            yield f"io/{side}", {"head": {"ts": now}, "value": now % 7}
        yield "gyro", nmea("HETHS,90.0,A")
        yield "camera", b"\xff\xd8"
        yield "hull/other/strain", {"time": now, "rate_hz": 10, "channels": {"x": [1]}}

    first = checked(gauge("aft"), messages)
    assert "hull/other/strain is another vessel's" in " ".join(first.problems)
    assert first.figures()["topics"]["camera"]["format"] is None
    second = checked(gauge("aft") + first.config_lines, messages)
    assert {each.name for each in second.channels if each.matches} == {
        *("deck", "acc", 'SG"1\\', "fore", "port", "starboard"),
    }
    assert (second.config_lines, second.config.motion[0].unit) == ("", "g")
    assert len(second.config.input) == 6


@pytest.mark.parametrize(
    ("unit", "values", "words"),
    [
        ("microstrain", [-250, 310], None),
        ("microstrain", [0.2, -0.4], None),
        ("microstrain", [1550.11, 1550.13], "suggest nm"),
        ("MPa", [80, 95], None),
        ("MPa", [600, 700], "suggest microstrain"),
        ("MPa", [8e7, 9e7], "suggest Pa"),
        ("strain", [250, 310], "suggest microstrain"),
        ("strain", [2e-4, 3e-4], None),
        ("g", [9.7, 9.9], "suggest m/s2"),
        ("m/s2", [0.98, 1.02], "suggest g"),
        ("rad", [-4, 5], "suggest deg"),
        ("MPa", [None, 9999], "no valid value"),
        ("MPa", [5] * 9, "never changes"),
    ],
)
def test_a_unit_that_looks_wrong(unit, values, words):
    batch = {"rate_hz": 10, "channels": {"deck": values}}
    found = checked(gauge(), lambda now: [("hull/aurora/strain", batch | {"time": now})])
    (heard,) = found.listened.heard.channels.values()
    doubt = unit_doubt(heard, ChannelConfig("deck", "deck", "gauge", unit, None))
    assert words in doubt if words else doubt is None
