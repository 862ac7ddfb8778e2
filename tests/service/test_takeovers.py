"""Two clients with one id, and what only looks like it."""

import heapq
import socket
import time
from contextlib import ExitStack
from itertools import pairwise

import pytest
from iotcore import Broker

from monitor.service import takeovers
from monitor.service.takeovers import Takeovers
from tests.fleet import Satellite
from tests.parts import Mosquitto, free_port, listening, until
from tests.service.connections import PROTOCOLS, Running

TAKEN = "another client keeps taking over"


def is_blamed(problem):
    return TAKEN in (problem or "")


@pytest.fixture
def long_memory(monkeypatch):
    """The turns here are so short that a busy machine could miss three."""
    monkeypatch.setattr(takeovers, "_REMEMBERED_TURNS", 8)


def test_a_twin_is_named_steadily_until_it_has_gone(long_memory, stack, tmp_path, caplog):
    caplog.set_level("INFO")
    embedded = Broker(port := free_port(), "127.0.0.1")
    embedded.start()
    stack.callback(embedded.stop)
    until(lambda: listening(port))
    places = [(stack.enter_context(Mosquitto(tmp_path / each)).port, each) for each in PROTOCOLS]
    places.append((port, "3.1.1"))
    clients = [stack.enter_context(Running(*place)) for place in places]
    with ExitStack() as spares:
        twins = [spares.enter_context(Running(*place)) for place in places]
        until(lambda: all(is_blamed(each.connection.problem) for each in clients + twins))
        for client, number in [(each, each.connection.connections) for each in clients]:
            client.wait_for_connection(number + 2)
            assert list(map(is_blamed, client.problems)).index(True) == len(client.problems) - 1
    assert "a second monitor is running with the client id 'id'" in caplog.text
    until(lambda: all(each.connection.problem is None for each in clients))
    until(lambda: caplog.text.count("the other client has gone") == len(clients))


@pytest.mark.parametrize("trouble", ["restart", "flap"])
def test_no_twin_is_blamed_for_the_broker_or_the_link(trouble, long_memory, broker, stack):
    link = stack.enter_context(Satellite(broker.port))
    client = stack.enter_context(Running(link.port))
    for number in range(1, 4):
        client.wait_for_connection(number)
        time.sleep(0.1)  # for the idle socket to open
        if trouble == "restart":
            broker.stop()
            broker.start()
        else:
            link.cut(for_good=False)
    client.wait_for_connection(4)
    assert not any(map(is_blamed, client.problems))


def test_a_broker_that_names_the_takeover_is_believed(long_memory, stack):
    """Mosquitto 2.0.11 does not, so this one only accepts each client and sends 0x8E."""
    server = stack.enter_context(socket.create_server(("127.0.0.1", free_port())))
    server.settimeout(30)
    client = stack.enter_context(Running(server.getsockname()[1], "5"))
    for _ in range(2):
        accepted = stack.enter_context(server.accept()[0])
        accepted.recv(1000)
        accepted.sendall(bytes.fromhex("2003000000 e0028e00"))
    until(lambda: is_blamed(client.connection.problem))


def test_two_ships_with_one_id_are_each_usable_in_their_turn(long_memory, broker, stack):
    ships = [stack.enter_context(Running(broker.port, durable=False)) for _ in range(2)]
    for ship in (each.connection for each in ships):
        until(lambda s=ship: is_blamed(s.twin) and s.problem is None)
        until(lambda s=ship: "the same user name" in (s.problem or ""))


def turns(pause_of_second):
    """A day on a link with 3 s handshakes. Returns when each connection began, and whose it was."""
    now = [0.0]
    first, second = (Takeovers(300, lambda: now[0]) for _ in range(2))
    pauses = [lambda s: first.note(s, certain=True), pause_of_second(second)]
    due, begun = [(1.0, 1)], [(0.0, 0)]
    while now[0] < 86_400:
        now[0], _ = began = heapq.heappop(due)
        since, loser = begun[-1]
        assert first.are_going_on or len(begun) < 4
        heapq.heappush(due, (now[0] + pauses[loser](now[0] - since) + 3, loser))
        begun.append(began)
    return begun


def test_two_ships_soon_have_full_turns():
    begun = turns(lambda own: lambda connected_s: own.note(connected_s, certain=True))
    assert {later - earlier for (earlier, _), (later, _) in pairwise(begun[5:])} == {303}


def test_a_client_that_never_gives_way_is_not_fought():
    assert sum(ship == 0 for _, ship in turns(lambda _: lambda _: 0.2)) < 86_400 / 300 + 10
