"""What goes to the voyage data recorder and the bridge, as pynmeagps reads it."""

import socket
import time
from dataclasses import replace

import pytest
from pynmeagps import NMEAReader

from monitor.alarms import Alarm, alarm_kinds
from monitor.instruments import as_field
from monitor.onboard.bridge_alerts import KINDS, AlfAlerts, AlrAlerts
from tests.equipment import gauge, nmea
from tests.parts import Logger, free_port, until
from tests.signals import T0

LIMITED = gauge(more="permissible_mpa = 100\nscreening = false\n")
ODD = gauge("Schott 3, Bb. *größer*")
ALARM = Alarm(1, "stress", "deck", "alarm", "raised", "", T0 + 43_200, 1.2)


def parsed(line):
    line = line.encode("ascii") if isinstance(line, str) else line
    assert len(line) <= 82
    assert line.endswith(b"\r\n")
    return NMEAReader.parse(line, validate=3)


class Bridge:
    def __init__(self, read):
        self.read, self.heard = read, []

    def wait(self, kind, **fields):
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline:
            self.heard.append(each := parsed(self.read()))
            if each.msgID == kind and all(getattr(each, k) == v for k, v in fields.items()):
                return each
        pytest.fail(f"no {kind} with {fields}")


def test_stress_and_alerts_over_udp_are_silenced_and_acknowledged_from_there(start_monitor, stack):
    port, answers = free_port(), ("127.0.0.1", free_port())
    more = f'[vdr]\nurl = "udp://127.0.0.1:{port}"\ninterval_s = 0.5\nacknowledge = true\n'
    more += f'listen = "udp://127.0.0.1:{answers[1]}"\n'
    more += '[alarms]\nhold_s = 0\ndisabled = ["predicted", "damage_rate"]\n'
    monitor = start_monitor(gauges=LIMITED + ODD, more=more)
    opened = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    opened.bind(("127.0.0.1", port))  # nobody listened at first
    opened.settimeout(60)
    bridge, logger = (
        Bridge(lambda: opened.recv(999)),
        stack.enter_context(Logger(monitor.broker_port)),
    )
    assert bridge.wait("HSS", measpointid="deck").status == "V"

    logger.strain(T0, [0, 85, 0])
    warning = bridge.wait("ALF", alertpriority="W", alertstate="V", alertid="10001")
    assert bridge.wait("HSS", measpointid="deck", status="A").value == 85
    logger.strain(T0 + 0.3, [0, -123.44, 0])
    bridge.wait("ALF", alertinst=warning.alertinst, alertstate="N", revisionctr="2")
    alarm = bridge.wait(
        "ALF", alertpriority="A", alertstate="V", alertcat="B", alerttxt="HULL STRESS"
    )
    bridge.wait("ALC", alertinst_01=alarm.alertinst, revisionctr_01="1")
    bridge.wait("HSS", measpointid="deck", value=-123.4)

    def command(order, instance=alarm.alertinst):
        return nmea(f"CAACN,120005.00,XYZ,10001,{instance},{order},C")

    # None of these may acknowledge it.
    for line in (command("A", warning.alertinst), command("A")[:-5] + b"\r\n", command("A", 0)):
        opened.sendto(line, answers)
    bridge.wait("ARC", alertcmd="A")
    opened.sendto(command("Q"), answers)
    bridge.wait("ALF", alertstate="V", revisionctr="1")
    opened.sendto(command("S"), answers)
    bridge.wait("ALF", alertstate="S", revisionctr="2")
    opened.sendto(b"UdPbC\0\\s:HE0001*45\\" + command("A"), answers)
    bridge.wait("ALF", alertstate="A", revisionctr="3")
    change = until(
        lambda: [
            c for c in monitor.json("/api/alarms/log")["changes"] if c["state"] == "acknowledged"
        ]
    )[0]
    assert (change["user"], change["id"]) == ("bridge alert system", int(alarm.alertinst))
    assert bridge.wait("HBT").status == "A"
    assert {each.talker for each in bridge.heard} == {"HS"}
    points = {each.measpointid for each in bridge.heard if each.msgID == "HSS"}
    assert points == {"deck", "Schott 3^2C Bb. ^2Agro?er^2A"}


def test_over_tcp_it_comes_back_and_obeys_only_if_allowed(start_monitor, stack):
    port = free_port()
    monitor = start_monitor(gauges=LIMITED, more=f'[vdr]\nurl = "tcp://127.0.0.1:{port}"\n')
    with Logger(monitor.broker_port) as logger:
        logger.strain(T0, [0, 120, 0])
    server = stack.enter_context(socket.create_server(("127.0.0.1", port)))
    server.settimeout(60)
    for _ in range(2):
        with server.accept()[0] as connection, connection.makefile("rb") as lines:
            connection.settimeout(60)
            bridge = Bridge(lines.readline)
            alarm = bridge.wait("ALF", alertid="10001", alertstate="V", alertcat="A")
            connection.sendall(nmea(f"CAACN,120005.00,XYZ,10001,{alarm.alertinst},A,C"))
            bridge.wait("ARC", alertcmd="A", alertinst=int(alarm.alertinst))
    assert {each["state"] for each in monitor.json("/api/alarms")["alarms"]} == {"raised"}


def test_a_multicast_group_gets_headers_and_old_style_alerts(start_monitor, stack):
    group, answers = ("239.192.0.5", free_port()), ("127.0.0.1", free_port())
    opened = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    opened.bind(group)
    joining = socket.inet_aton(group[0]) + socket.inet_aton("127.0.0.1")
    opened.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, joining)
    opened.settimeout(60)
    more = f'[vdr]\nurl = "udp://{group[0]}:{group[1]}"\ninterface = "127.0.0.1"\nalerts = "alr"\n'
    more += f'acknowledge = true\nlisten = "udp://127.0.0.1:{answers[1]}"\n'
    monitor = start_monitor(gauges=LIMITED, more=more)

    def read():
        header, tags, line = opened.recv(999).split(b"\\")
        assert header == b"UdPbC\0"
        assert nmea(tags[:-3].decode())[1:-2] == tags
        assert tags.startswith(b"s:HS0001,n:")
        return line

    with Logger(monitor.broker_port) as logger, socket.socket(type=socket.SOCK_DGRAM) as asking:
        logger.strain(T0, [0, 120, 0])
        found = Bridge(read).wait("ALR", alarmnum="001", alarmcond="A", alarmstate="V")
        assert found.alarmtext == "HULL STRESS ALARM deck"
        asking.sendto(nmea("CAACK,001"), answers)
        Bridge(read).wait("ALR", alarmnum="001", alarmcond="A", alarmstate="A")


def test_every_kind_and_state_makes_sentences_that_fit():
    assert list(KINDS) == sorted(alarm_kinds(), key=lambda kind: KINDS[kind][0])
    assert len({number for number, _ in KINDS.values()}) == len(KINDS)
    alarms = [
        replace(ALARM, id=999_980 + n, kind=kind, gauge="ü,*$" * 32)
        for n, kind in enumerate([*KINDS, "a_kind_of_the_future"])
    ]
    new, old = AlfAlerts("XYZ", True), AlrAlerts(True)
    steps = [("raised", None, "V", "AV"), ("raised", T0, "S", None), ("returned", None, "U", "VV")]
    steps += [("acknowledged", None, "A", "AA"), ("normal", None, "N", "VA")]
    for revision, (state, until_s, letter, flags) in enumerate(steps, 1):
        board = [
            replace(e, state=state, silenced_until=until_s) for e in alarms if state != "normal"
        ]
        sent = [*map(parsed, new.changes(board, T0))]
        assert {(e.alertstate, e.revisionctr) for e in sent} == {(letter, str(revision))}
        assert len({e.alertid for e in sent if len(e.alerttxt) <= 16}) == len(alarms)
        assert sum(parsed(line).numAlerts for line in new.listing()) == len(board)
        found = [e.alarmcond + e.alarmstate for e in map(parsed, old.changes(board, T0))]
        assert found == ([flags] * len(alarms) if flags else [])
    assert [*new.repeats(), *old.repeats()] == []


def test_the_example_of_an_alert_and_of_its_answer():
    alerts = AlfAlerts("XYZ", True, _messages=-1)
    (line,) = alerts.changes([replace(ALARM, level="warning")], T0)
    assert line == "$HSALF,1,1,0,120000.00,B,W,V,XYZ,10001,1,1,0,HULL STRESS*54\r\n"
    assert alerts.command("ACN", ["120005.00", "XYZ", "10001", "1", "A", "C"], T0).acknowledge == [
        1
    ]
    assert not alerts.command("ACN", ["120005.00", "ABC", "10001", "1", "A", "C"], T0).acknowledge
    assert alerts.command("ACN", ["", "", "", "", "S", "C"], T0).silence == [1]
    assert as_field("a\r\n$HSALF", 40) == "a??^24HSALF"
