"""Packets that are newer, older, repeated or spoiled. tests/released has the released formats."""

import json
import math
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from monitor.config.shore import FleetStoreConfig, ShoreConfig
from monitor.errors import InputError
from monitor.link import (
    Arrival,
    decode_answer,
    decode_packet,
    encode_packet,
    has_intervals,
    read_arrival,
    unpack_totals,
    wire,
    with_intervals_of,
)
from monitor.link.packet import Packet, up_topic
from monitor.results.messages import NavFix, StrainBatch, VoyageEvent, WaveReport
from monitor.service.connection import Delivery
from monitor.shore import inbox
from monitor.shore.database import connect
from monitor.shore.fleet import Fleet
from monitor.shore.reading import read_logs, read_report, read_ship
from monitor.shore.service import Shore
from monitor.shore.sheets import fleet_sheets
from monitor.web import fragment
from tests.parts import GAUGE, A
from tests.released.reading import payloads as released_payloads
from tests.shore.packets import packet_of
from tests.shore.sailing import gauges
from tests.signals import T0, batches, close, cubes, hull_stress

STRESS = (np.arange(6000) ** 2 % 101 - 50.0) * (1 + np.arange(6000) // 1000)
MESSAGES = [
    VoyageEvent(T0, "departure", "1W"),
    WaveReport(T0, 5.0),
    NavFix(T0, 49.5, -7.0, 18.0),
    StrainBatch(T0, 1, {"frame_0": STRESS, "frame_1": np.zeros(6000)}),
]
GAUGES = gauges(3, "screening = false\npermissible_mpa = 175\n")


@pytest.fixture(scope="module")
def payload():
    return wire.encode_packet(packet_of(MESSAGES, GAUGES))


def opened(folder):
    database = connect(FleetStoreConfig(path=folder), create=True)
    database.migrate()
    return closing(database)


def assert_whole(database):
    with database.transaction(writing=False):
        report = read_report(database, "aurora")
        ship, logs = read_ship(database, report), read_logs(database, report, 0, 2 * T0)
        assert ship.weld("frame_0").series.rainflow.sum() == close(cubes(STRESS) / A)
        assert (ship.sea.hs_m[0], ship.voyages[0].id) == (5.0, "1W")
    totals = ship.totals.gauges
    assert totals["frame_0"].damage.rainflow == close(cubes(STRESS) / A)
    assert (totals["frame_1"].safety_index, totals["frame_2"].safety_index) == (math.inf, None)
    assert ship.settings.gauges["frame_0"].limits == (-175, 175)
    assert (logs.alarms[0].alarm, logs.corrections[0].note) == (report.alarms[0], "in\0dock")


def test_todays_packet_and_one_with_fields_from_the_future(tmp_path, payload):
    content = json.loads(wire.inflate(payload))
    content["ice_load"] = 1
    content["blocks"]["torsion"] = content["blocks"]["start"]
    with opened(tmp_path) as database:
        inbox.store_packets(
            database,
            [("aurora", wire.decode_packet(wire.deflate(json.dumps(content).encode())))],
            T0,
        )
        assert_whole(database)


def test_newer_formats_are_refused(tmp_path, payload):
    with pytest.raises(InputError, match="upgrade the shore"):
        wire.decode_packet(bytes([wire.VERSION + 1]) + payload[1:])
    with opened(tmp_path), closing(sqlite3.connect(tmp_path / "fleet.db")) as raw, raw:
        raw.execute("INSERT INTO format VALUES (99)")
    with pytest.raises(InputError, match="newer hull-monitor"):
        opened(tmp_path)


def test_an_older_packet_or_a_repeat_changes_nothing(tmp_path, payload):
    new = replace(wire.decode_packet(payload), serial=7)
    old = replace(
        new,
        serial=6,
        totals=replace(new.totals, gauges={}),
        blocks=[replace(b, rainflow=1.0) for b in new.blocks],
    )
    with opened(tmp_path) as database:
        answers = [
            a
            for batch in ([new, old, new], [old], [new])
            for _, a in inbox.store_packets(database, [("aurora", p) for p in batch], T0)
        ]
        assert_whole(database)
        assert len({answer.epoch for answer in answers}) == 1
        ((_, lost),) = inbox.store_packets(database, [("aurora", Packet(9, confirmed=8))], T0)
    assert (answers[3].highest, lost.epoch != answers[0].epoch) == (7, True)


def test_a_ship_out_of_touch_shows_nothing_as_now(tmp_path, payload):
    fleet = Fleet()
    with opened(tmp_path) as database:
        inbox.store_packets(database, [("aurora", wire.decode_packet(payload))], T0 + 6000)
        for hours, live in ((0.5, True), (2, False)):
            now = T0 + 6000 + 3600 * hours
            fleet.refresh(database, now, 10)
            text = fleet.exposition(now, {}).decode()
            assert [
                f"\n{name}{{" in text
                for name in (
                    "hull_stress_still_water_megapascals",
                    "hull_sensor_health",
                    "hull_fatigue_safety_index",
                )
            ] == [live, live, True]
            assert f'hull_fleet_data_age_seconds{{vessel="aurora"}} {3600.0 * hours}' in text


def leaves(node, path=()):
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield from leaves(node[key], (*path, key))
    if path:
        yield path


@settings(max_examples=300)
@given(
    st.data(), st.sampled_from([None, -1, 1e308, 2**70, "nan", "-inf", "\0", [], {}, [[]], True])
)
def test_no_value_in_a_packet_can_upset_the_shore(tmp_path_factory, payload, data, value):
    content = node = json.loads(wire.inflate(payload))
    *path, last = data.draw(st.sampled_from(list(leaves(content))))
    for key in path:
        node = node[key]
    node[last] = value
    payloads = {
        "borealis": wire.encode_packet(Packet(1)),
        "aurora": wire.deflate(json.dumps(content).encode()),
    }
    folder = tmp_path_factory.getbasetemp() / "spoiled"
    shore = Shore(ShoreConfig(store=FleetStoreConfig(path=folder)))
    with opened(folder) as database:
        answers = shore._take([Delivery(up_topic(v), p, None, 0, 1) for v, p in payloads.items()])
        shore.fleet.refresh(database, T0, 10)
    assert (len(answers), decode_answer(dict(answers)["borealis"]).refusal) == (2, None)
    assert b'vessel="borealis"' in shore.fleet.exposition(T0, {})
    assert fragment(fleet_sheets(shore.fleet.ships("inspection"), "inspection", T0, {}))


def reading_of(read, payload):
    """As text, in which NaN equals itself."""
    try:
        arrival = read(payload)
    except InputError as error:
        return str(error)
    totals = arrival.totals and replace(arrival.totals, content=None)
    unpacked = arrival.totals and unpack_totals(arrival.totals.content)
    return repr((arrival.packet, totals, unpacked, list(map(list, arrival.blocks))))


def assert_read_alike(payload):
    in_full = reading_of(lambda each: Arrival.of(decode_packet(each)), payload)
    assert reading_of(read_arrival, payload) == in_full


def test_sound_packets_are_read_in_columns_and_alike(payload):
    totals = packet_of(batches(hull_stress(7200, 2), 600, 2), GAUGE).totals
    both = (encode_packet(Packet(1, totals=e)) for e in (totals, with_intervals_of(totals, None)))
    for each in (payload, *both, *released_payloads("up").values()):
        assert_read_alike(each)
        assert (found := read_arrival(each).totals) is None or found.content == each


def test_reading_in_columns_misses_no_check(payload):
    """Each list, object and first value of the totals and the blocks is spoiled in each way."""
    text = wire.inflate(payload)
    content = {key: json.loads(text)[key] for key in ("serial", "totals", "blocks")}
    text = json.dumps(content)
    spoiled = [None, -1, 0.5, 2**70, "nan", "frame_1", "\0", [], {}, True, "gone"]
    for *path, last in leaves(content):
        is_alike = {"20", "50", "100"} & {*path} or (last in (1, 2) and path[-1] != "gauges")
        for value in [] if is_alike else spoiled:
            content = node = json.loads(text)
            for key in path:
                node = node[key]
            node[last] = value
            if value == "gone":
                del node[last]
            assert_read_alike(wire.deflate(json.dumps(content).encode()))


def test_totals_without_intervals_take_the_last_ones_in_proportion():
    earlier = packet_of(batches(hull_stress(7200, 2), 600, 2), GAUGE).totals
    later = packet_of(batches(1.05 * hull_stress(7200, 2), 600, 2), GAUGE).totals
    sent = decode_packet(encode_packet(Packet(1, totals=with_intervals_of(later, None)))).totals
    assert has_intervals(later) and not has_intervals(sent)
    found, expected = (each.gauges["deck"] for each in (with_intervals_of(sent, earlier), later))
    for read in (lambda g: g.return_levels["20"].min_interval, lambda g: g.next_hour.max_interval):
        assert read(found) == close(read(expected), 0.02)
