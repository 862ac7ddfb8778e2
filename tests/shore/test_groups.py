"""Packets that are stored in one transaction, on both databases, and by two receivers at once."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from itertools import count

import psycopg
import pytest

from monitor.config import ShoreConfig
from monitor.link import Origin, Packet, decode_answer, encode_packet, up_topic
from monitor.results import Rename
from monitor.service import Delivery
from monitor.shore import Shore, inbox
from monitor.shore.reading import read_report
from tests.fleet import Postgres
from tests.parts import until
from tests.shore.packets import packet_of
from tests.shore.sailing import block, gauges
from tests.signals import T0

_numbers = count()


@pytest.fixture(scope="module")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(scope="module")
def whole():
    return packet_of([m for n in range(3) for m in block(n, 1)], gauges(1))


def new_place(request, kind):
    if kind == "sqlite":
        return {"path": request.getfixturevalue("tmp_path") / str(next(_numbers))}
    url, name = request.getfixturevalue("postgres").url, f"fleet{next(_numbers)}"
    with psycopg.connect(url, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
    return {"url": url.removesuffix("postgres") + name}


def receiver(stack, place):
    shore = Shore(ShoreConfig(store=place))
    stack.enter_context(closing(shore._writer)).migrate()
    return shore


def sent(whole, vessel, serial, number, damage, origin=None, gauge="frame_0"):
    """With the totals, and one block."""
    blocks = [replace(whole.blocks[number], gauge=gauge, rainflow=damage)]
    totals = replace(whole.totals, vessel=vessel, blocks=serial)
    packet = Packet(serial, serial - 1, totals=totals, blocks=blocks, origin=origin)
    return Delivery(up_topic(vessel), encode_packet(packet))


def blocks_of(shore):
    sql = "SELECT vessel, start, gauge, rainflow FROM gauge_block"
    rows = shore._writer.query(sql)
    return sorted((vessel, (start - T0) // 1800, *rest) for vessel, start, *rest in rows)


@pytest.mark.parametrize("kind", ["sqlite", "postgres"])
@pytest.mark.parametrize("at_once", [1, 2, 100])
def test_the_size_of_a_group_changes_nothing(request, stack, whole, kind, at_once):
    shore = receiver(stack, new_place(request, kind))
    renamed = Origin("s", renames=[Rename("frame_0", "deck")])
    deliveries = [
        sent(whole, "a", 1, 1, 1.0),
        sent(whole, "a", 2, 1, 2.0),  # the block again
        sent(whole, "a", 3, 0, 3.0),  # a late one
        sent(whole, "a", 1, 1, 1.0),  # the first packet again
        Delivery(up_topic("bad"), sent(whole, "bad", 1, 0, 1.0).payload[:-9]),
        sent(whole, "b", 1, 0, 4.0, Origin("s")),
        sent(whole, "b", 2, 1, 5.0, renamed, "deck"),
        sent(whole, "c", 3, 2, 6.0, Origin("s"), "deck"),  # the same store, with a new id
        sent(whole, "d", 1, 0, 8.0, Origin("u")),
        sent(whole, "d", 1, 0, 9.0, Origin("v")),  # another store
    ]
    answers = [
        (vessel, decode_answer(answer))
        for first in range(0, len(deliveries), at_once)
        for vessel, answer in shore._take(deliveries[first : first + at_once])
    ]
    assert len(answers) == len(deliveries)
    assert [(v, "cut short" in a.refusal) for v, a in answers if a.refusal] == [("bad", True)]
    assert blocks_of(shore) == [
        ("a", 0, "frame_0", 3.0),
        ("a", 1, "frame_0", 2.0),
        ("c", 0, "deck", 4.0),
        ("c", 1, "deck", 5.0),
        ("c", 2, "deck", 6.0),
        ("d", 0, "frame_0", 8.0),
        ("d#2", 0, "frame_0", 9.0),
    ]
    assert [read_report(shore._writer, each).totals.blocks for each in "ac"] == [3, 3]


def test_a_packet_that_the_database_refuses_harms_no_other(request, stack, whole):
    shore = receiver(stack, new_place(request, "postgres"))
    shore._writer.query("ALTER TABLE gauge_block ADD CHECK (rainflow <> 3)")
    answers = shore._take([sent(whole, f"ship-{n}", 1, 0, float(n)) for n in range(7)])
    refusals = {vessel: why for vessel, each in answers if (why := decode_answer(each).refusal)}
    assert (len(answers), list(refusals)) == (7, ["ship-3"])
    assert "cannot be stored" in refusals["ship-3"] and "check" in refusals["ship-3"]
    assert [row[-1] for row in blocks_of(shore)] == [0, 1, 2, 4, 5, 6]
    assert len(shore._writer.query("SELECT * FROM ship")) == 6


@pytest.mark.parametrize("is_known", [False, True])
def test_two_receivers_give_two_new_stores_a_record_each(request, stack, whole, is_known):
    place = new_place(request, "postgres")
    shores = [receiver(stack, place) for _ in "st"]
    if is_known:
        inbox.store_packets(shores[0]._writer, [("a", Packet(1, origin=Origin("r")))], T0)
    waiting = "SELECT count(*) FROM pg_locks WHERE NOT granted"
    with ThreadPoolExecutor() as pool, psycopg.connect(place["url"]) as other:
        other.execute("LOCK gauge_block")  # so that neither commits before both have begun
        for n, store in enumerate("st"):
            pool.submit(shores[n]._take, [sent(whole, "a", 1, 0, float(n), Origin(store))])
            until(lambda n=n: other.execute(waiting).fetchone()[0] > n)
    keys = ["a#2", "a#3"] if is_known else ["a", "a#2"]
    assert blocks_of(shores[0]) == [(key, 0, "frame_0", n) for n, key in enumerate(keys)]
