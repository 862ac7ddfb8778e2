"""Each input through real sockets on loopback, into a running service."""

import json
import socket
import time

import pytest
from pynmeagps import NMEAReader

from tests.equipment import (
    BIRTH,
    CSIJSON,
    HISTORICAL,
    JSON,
    SPARKPLUG,
    VECTOR_TIME,
    birth,
    csijson,
    field,
    gauge,
    metric,
    motion,
    nmea,
    payload,
)
from tests.parts import A, Logger, Mosquitto, free_port, shared, until
from tests.signals import T0, close, cubes, hull_stress

NODE = "spBv1.0/ship/{}/logger"
ATTITUDE = motion("roll", "roll", "deg") + motion("pitch", "pitch", "deg")


def publish(logger, topic, content, qos=0):
    content = content if isinstance(content, bytes) else json.dumps(content)
    logger.client.publish(topic, content, qos).wait_for_publish(30)


@pytest.mark.parametrize("is_embedded", [False, True])
def test_sparkplug_across_a_kill(broker, start_monitor, stack, is_embedded):
    monitor = start_monitor(None if is_embedded else broker, gauges=SPARKPLUG + gauge())
    with Logger(monitor.broker_port) as node:
        node.listen("synced")
        publish(node, NODE.format("NBIRTH"), BIRTH)
        publish(node, NODE.format("NDATA"), HISTORICAL)
        node.sync("born")
    monitor.kill()
    monitor.start()
    monitor.wait_ready()
    node = stack.enter_context(Logger(monitor.broker_port))
    node.prefix = ""
    node.listen(NODE.format("NCMD"))
    floats = field(16, bytes.fromhex("0000803f000020c000005040"))
    for n, seq in ((1, 2), (2, 9)):
        stamp = field(3, round(1000 * VECTOR_TIME) + 300 * n)
        publish(node, NODE.format("NDATA"), payload(seq, field(2, 7) + stamp + floats))
        until(lambda n=n: monitor.accepted() == 3 + 3 * n)
        assert node.heard.qsize() == n - 1
    request = node.heard.get()
    assert (request.retain, b"Node Control/Rebirth" in request.payload) == (False, True)
    assert monitor.damage() == close(cubes([1, -2.5, 3.25] * 3) / A)
    assert monitor.metric("hull_rejected_messages_total") == 0


def test_json_with_qos_1_loses_nothing_to_a_kill_and_a_former_topic_is_let_go(
    broker, start_monitor
):
    monitor = start_monitor(broker, gauges=JSON + CSIJSON + gauge() + gauge("keel"))
    stress = hull_stress(60).tolist()
    with Logger(broker.port) as logger:
        logger.listen("synced")
        for i, value in enumerate(stress):
            publish(logger, "plc/rack", {"ts": round(1000 * T0) + 100 * i, "deck": value}, 1)
            if i % 20 == 0:
                times = [T0 + n / 10 for n in range(i, i + 20)]
                publish(logger, "cs/7/data", csijson(times, keel=stress[i : i + 20]), 1)
            if i == 333:
                until(monitor.accepted)
                monitor.kill()
        monitor.start()
        logger.sync("all")
        for name in ("deck", "keel"):
            assert monitor.damage(gauge=name) == close(cubes(stress) / A)
        assert (monitor.accepted(), monitor.metric("hull_rejected_messages_total")) == (1200, 0)

        monitor.stop()
        monitor.config.write_text(monitor.config.read_text().replace(JSON, ""))
        monitor.start()
        logger.sync("started")
        publish(logger, "plc/rack", {"ts": T0 + 60, "deck": 0}, 1)
        logger.sync("after")
    assert monitor.metric("hull_rejected_messages_total") == 0


def test_a_broker_that_raises_qos_0_keeps_sparkplug_for_a_stopped_monitor(
    start_monitor, stack, tmp_path
):
    settings = "allow_anonymous true\nupgrade_outgoing_qos true"
    broker, stress = stack.enter_context(Mosquitto(tmp_path / "broker", settings)), hull_stress(60)
    monitor = start_monitor(broker, gauges=SPARKPLUG + gauge())
    monitor.stop()
    with Logger(broker.port) as node:
        node.listen("synced")
        publish(node, NODE.format("NBIRTH"), birth("deck", kind=10))
        for i, value in enumerate(stress):
            publish(node, NODE.format("NDATA"), payload(i + 1, metric(1, T0 + i / 10, value)))
        node.send("sync", {"token": "queued"})
        monitor.start()
        node.hear()
    assert (monitor.accepted(), monitor.damage()) == (600, close(cubes(stress) / A))


def test_an_inputs_stress_is_judged_while_the_disk_fails(broker, start_monitor):
    gauges = SPARKPLUG + gauge(more="permissible_mpa = 100\nscreening = false\n")
    monitor = start_monitor(broker, gauges=gauges, environment={"PYTHONDONTWRITEBYTECODE": "1"})
    with Logger(broker.port) as node:
        node.listen("synced")
        publish(
            node, NODE.format("NBIRTH"), payload(0, metric(1, T0, [1, 2], name="deck", kind=31))
        )
        node.sync("born")
        monitor.limit_files(1)
        publish(node, NODE.format("NDATA"), payload(1, metric(1, T0 + 0.2, [3, 4])))
        until(lambda: monitor.get("/readyz")[0] == 503)
        publish(node, NODE.format("NDATA"), payload(2, metric(1, T0 + 0.4, [120, 0])))
        until(lambda: "120 % of permissible" in monitor.get("/api/alarms")[1], "the alarm")
        monitor.limit_files()
        node.sync("again")
    assert monitor.accepted() == 6


def sender(interface=None):
    opened = socket.socket(type=socket.SOCK_DGRAM)
    if interface:
        opened.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(interface))
        opened.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 0)
    return opened


def heard(monitor):
    return sum(
        n for e in monitor.json("/api/status")["inputs"].values() for n in e["sentences"].values()
    )


@pytest.mark.parametrize("way", ["udp", "multicast", "tcp"])
def test_a_real_ships_nmea(start_monitor, stack, way):
    lines = [e.split()[1] + b"\r\n" for e in shared("data/ship-nmea.log").read_bytes().splitlines()]
    port, group = free_port(), "239.192.0.4" if way == "multicast" else "127.0.0.1"
    place = (
        f'connect = "tcp://{group}:{port}"' if way == "tcp" else f'listen = "udp://{group}:{port}"'
    )
    place += '\ninterface = "127.0.0.1"' * (way == "multicast")
    monitor = start_monitor(gauges=f'[[input]]\nformat = "nmea"\n{place}\n{ATTITUDE}{gauge()}')
    if way == "tcp":  # the server comes after the monitor, and hangs up within a line
        server = stack.enter_context(socket.create_server((group, port)))
        server.settimeout(60)
        for part in (b"".join(lines[:2400]) + b"$INZDA,0005", b"".join(lines[2400:])):
            with server.accept()[0] as connection:
                for start in range(0, len(part), 997):
                    connection.sendall(part[start : start + 997])
    else:
        opened = stack.enter_context(sender("127.0.0.1"))
        header = b"UdPbC\0\\s:HE0001*45\\" * (way == "multicast")
        for start in range(0, 5000, 200):
            for line in lines[start : start + 200]:
                opened.sendto(header + line, (group, port))
            until(lambda start=start: heard(monitor) == start + 200)

    def pitch():
        return monitor.json("/api/status")["motions"]["pitch"]["recent"]

    until(lambda: pitch() and pitch()["valid_s"] == 625, "every PSXN sentence")
    status = monitor.json("/api/status")
    angles = [line.split(b",")[2:4] for line in lines if line.startswith(b"$PSXN,23")]
    for name, texts in zip(("roll", "pitch"), zip(*angles, strict=True), strict=True):
        values, found = [*map(float, texts)], status["motions"][name]["recent"]
        assert (found["lowest"], found["highest"]) == (min(values), max(values))
        assert found["mean"] == close(sum(values) / 625)
    headings = [NMEAReader.parse(line).headingT for line in lines if b"HDT" in line]
    assert status["present"]["heading_deg"] == headings[-1]
    assert status["sea"]["heading_deg"] == pytest.approx(sum(headings) / 625, abs=0.05)
    assert status["rejected_messages"] == {}


def test_nmea_from_two_ports_with_bad_lines_and_a_flood(start_monitor, stack):
    gyro, gps, taken = (("127.0.0.1", free_port()) for _ in range(3))
    stack.enter_context(blocker := sender()).bind(taken)
    inputs = "".join(
        f'[[input]]\nformat = "nmea"\nlisten = "udp://127.0.0.1:{port}"\n'
        for _, port in (gyro, gps, taken)
    )
    monitor, opened = start_monitor(gauges=inputs + gauge()), stack.enter_context(sender())

    def present():
        return monitor.json("/api/status")["present"]

    fix = nmea("GPRMC,120000.00,A,4906.00,N,03012.00,W,3.0,140.0,310126,,,A")
    for part in (fix[:30], fix[30:]):  # as a serial server may split it
        opened.sendto(part, gps)
    until(lambda: present()["heading_deg"] == 140)
    opened.sendto(nmea("HETHS,90.0,A").strip(), gyro)
    opened.sendto(nmea("HETHS,10.0,A").replace(b"10.0", b"11.0"), gyro)
    opened.sendto(b"\xfe\x80\x00garbage", gyro)
    opened.sendto(nmea("HETHS,20.0,A"), ("127.0.0.2", gyro[1]))
    until(lambda: monitor.metric("hull_rejected_messages_total", reason="malformed") == 2)
    opened.sendto(nmea("GPRMC,120001.00,A,4906.00,N,03012.00,W,4.0,141.0,310126,,,A"), gps)
    until(lambda: present()["speed_kn"] == 4)
    assert present()["heading_deg"] == 90

    # A port that is taken at the start is tried until it is free.
    assert "Address already in use" in monitor.log
    blocker.close()
    until(lambda: opened.sendto(nmea("VDVBW,6.0,0.0,A,,,V"), taken) and present()["speed_kn"] == 6)

    for _ in range(20):
        opened.sendto(b"$GPGSV,1*00\n" * 5000, gps)
        time.sleep(0.02)
    until(lambda: "lines came too fast" in monitor.log)
    with Logger(monitor.broker_port) as logger:
        logger.strain(T0, [0, 10, 0])
    until(lambda: monitor.accepted() == 3)
