"""What is published arrives, or is reported."""

import pytest

from monitor.service.outgoing import Message, Outgoing
from monitor.service.reporting_client import ReportingClient
from tests.fleet import Satellite
from tests.parts import Logger, Mosquitto, until
from tests.service.connections import PROTOCOLS, Running
from tests.signals import T0

OPEN = "allow_anonymous true\n"


def listener(stack, broker, topic="#"):
    logger = stack.enter_context(Logger(broker.port))
    logger.listen(topic)
    return logger


def heard_until(logger, last):
    payloads = []
    while last not in payloads:
        payloads.append(logger.heard.get(timeout=60).payload)
    return payloads


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_what_went_into_a_dead_connection_is_sent_again_in_order(protocol, broker, stack):
    link, viewer = stack.enter_context(Satellite(broker.port)), listener(stack, broker)
    client = stack.enter_context(Running(link.port, protocol))
    client.wait_for_connection()
    link.swallowing = True
    client.publish("status", b"old", retain=True)
    alarms = [b"%d" % number for number in range(50)]
    for alarm in alarms:
        client.publish("alarm", alarm)
    link.cut()
    client.publish("status", b"new", retain=True)
    link.swallowing, link.up = False, True
    assert heard_until(viewer, b"new") == [*alarms, b"new"]
    assert listener(stack, broker).heard.get(timeout=30).payload == b"new"
    assert client.connection.unpublished == []


@pytest.mark.parametrize(
    ("protocol", "setting", "cause", "connections"),
    [
        ("5", "acl_file {acl}", "not authorized (0x87)", 1),
        ("5", "message_size_limit 500", "message too large (0x95)", 1),
        ("5", "max_packet_size 500", "no packet of over 500 bytes", 1),
        ("3.1.1", "max_packet_size 500", "hangs up on a message of 1,000 bytes", 4),
    ],
)
def test_a_refused_message_is_reported_and_the_rest_go_on(
    protocol, setting, cause, connections, stack, tmp_path, caplog
):
    (tmp_path / "acl").write_text("topic hull/aurora/alarm\ntopic hull/aurora/strain\n")
    broker = stack.enter_context(Mosquitto(tmp_path, OPEN + setting.format(acl=tmp_path / "acl")))
    viewer = listener(stack, broker, "alarm")
    client = stack.enter_context(Running(broker.port, protocol))
    client.wait_for_connection()
    for number in range(3):
        client.publish("block", b"x" * 1000)
        client.publish("alarm", b"%d" % number)
    assert list(dict.fromkeys(heard_until(viewer, b"2"))) == [b"0", b"1", b"2"]
    until(lambda: [each.messages for each in client.connection.unpublished] == [3])
    (refused,) = client.connection.unpublished
    assert refused.topic == "hull/aurora/block" and cause in refused.cause
    assert caplog.text.count(f"hull/aurora/block: {refused.cause}") == 1
    viewer.send("strain", b"counted")
    until(lambda: client.received == [b"counted"])
    assert client.connection.problem is None
    assert client.connection.connections == connections
    assert "taking over" not in caplog.text


def test_a_limit_that_the_broker_names_only_as_it_hangs_up(stack, tmp_path, monkeypatch):
    unknown = property(lambda _: None, lambda *_: None)
    monkeypatch.setattr(Outgoing, "largest_packet", unknown, raising=False)
    broker = stack.enter_context(Mosquitto(tmp_path, OPEN + "max_packet_size 500"))
    client = stack.enter_context(Running(broker.port, "5"))
    client.publish("block", b"x" * 1000)
    (refused,) = until(lambda: client.connection.unpublished)
    assert refused.cause == "the broker hangs up on a message of 1,000 bytes: Packet too large"


def test_a_failure_of_the_network_thread_is_told_and_mended(broker, stack, monkeypatch, caplog):
    def fail_once(*_):
        monkeypatch.undo()
        raise KeyError("an unknown reason code")

    monkeypatch.setattr(ReportingClient, "_handle_pubackcomp", fail_once)
    viewer, client = listener(stack, broker, "alarm"), stack.enter_context(Running(broker.port))
    client.publish("alarm", b"first")
    client.wait_for_connection(2)
    assert "the MQTT client has failed: KeyError" in caplog.text
    assert any("has failed" in str(problem) for problem in client.problems)
    client.publish("alarm", b"second")
    assert heard_until(viewer, b"second")[0] == b"first"


def test_a_packet_too_large_for_the_shores_broker_is_not_taken_for_a_twin(stack, tmp_path):
    broker = stack.enter_context(Mosquitto(tmp_path, OPEN + "max_packet_size 500"))
    ship = stack.enter_context(Running(broker.port, "3.1.1", durable=False))
    for number in range(1, 4):
        ship.wait_for_connection(number)
        ship.publish("up", b"x" * 1000)
    ship.wait_for_connection(4)
    assert ship.connection.twin is None


def test_publishing_goes_on_while_the_answers_wait_behind_a_backlog(stack, tmp_path):
    broker = stack.enter_context(Mosquitto(tmp_path, OPEN + "max_queued_messages 0"))
    with Running(broker.port) as client:
        client.wait_for_connection()
    viewer = listener(stack, broker, "alarm")
    for _ in range(1000):
        viewer.send("strain", b"1")
    client = stack.enter_context(Running(broker.port, most=200))
    until(lambda: len(client.received) == 200 and not client.connection._incoming.wait_for_room(0))
    alarms = [b"%d" % number for number in range(100)]
    for alarm in alarms:
        client.publish("alarm", alarm)
    assert heard_until(viewer, alarms[-1]) == alarms


def test_publishing_goes_on_while_a_few_large_batches_fill_the_room(stack, broker):
    """As with a full disk. They are fewer than the window, so the broker sends them all."""
    viewer = listener(stack, broker, "alarm")
    client = stack.enter_context(Running(broker.port, "5", most=0))
    client.wait_for_connection()
    for _ in range(40):
        viewer.send("strain", bytes(2**20))
    until(lambda: not client.connection._incoming.wait_for_room(0))
    alarms = [b"%d" % number for number in range(100)]
    for alarm in alarms:
        client.publish("alarm", alarm)
    assert heard_until(viewer, alarms[-1]) == alarms


@pytest.mark.parametrize(("size", "count", "kept"), [(5, 10_003, 10_000), (2**20, 20, 15)])
def test_the_oldest_are_given_up_when_too_much_waits(size, count, kept):
    outgoing, sent = Outgoing(qos=0), []
    for number in range(count):
        outgoing.add(Message("alarm", b"%*d" % (size, number), retain=False))
    outgoing.send(lambda message: sent.append(int(message.payload)), None)
    assert sent == list(range(count - kept, count))
    assert outgoing.unpublished["alarm"].messages == count - kept


def test_a_message_is_not_blamed_for_a_few_failures_of_the_link_and_a_bar_ends():
    now, sent = [0.0], []
    outgoing = Outgoing(1, lambda: now[0])
    outgoing.add(Message("alarm", b"", retain=False))
    while not outgoing.unpublished:
        outgoing.send(sent.append, 20)
        outgoing.hung_up(deliberately=False, reason=None)
        outgoing.start_again()
    assert len(sent) == 10
    for now[0] in (599, 601):
        outgoing.add(Message("alarm", b"%d" % now[0], retain=False))
        outgoing.send(sent.append, 20)
    assert [each.payload for each in sent[10:]] == [b"601"]


def test_the_service_stays_ready_through_a_refusal_but_not_with_a_twin(
    stack, tmp_path, start_monitor
):
    broker = stack.enter_context(Mosquitto(tmp_path / "broker", OPEN + "message_size_limit 300"))
    monitor = start_monitor(broker, mqtt='client_id = "id"')
    (refused,) = until(lambda: monitor.json("/api/status")["unpublished"])
    assert refused["topic"] == "hull/aurora/status" and "too large" in refused["cause"]
    with Logger(broker.port) as logger:
        logger.listen("synced")
        logger.strain(T0, [0, 10, 0])
        logger.sync("counted")
    assert (monitor.get("/readyz")[0], monitor.log.count("subscribed")) == (200, 1)
    with Running(broker.port):
        until(lambda: "a second monitor" in monitor.get("/readyz")[1])
        assert "a second monitor" in monitor.json("/api/status")["problems"][0]
    until(lambda: "a second monitor" in monitor.log)
