"""With the configs in deploy/."""

import shutil
import time
from functools import partial

import numpy as np
import pytest

from monitor.results.messages import VoyageEvent
from tests.fleet import Fleet, send, series_of
from tests.parts import A, command, until
from tests.shore.sailing import block, gauges
from tests.signals import T0, close, cubes

BLOCKS = 30 * 48
UNSCREENED = "screening = false\n"


def restart(service):
    service.kill()
    service.start()


@pytest.mark.parametrize("postgres", [False, True], ids=["sqlite", "postgresql"])
def test_thirty_days_out_of_reach_then_a_flapping_link_and_kills(stack, tmp_path, postgres):
    fleet = Fleet(
        stack,
        tmp_path,
        gauges(4, UNSCREENED + "permissible_mpa = 90\n"),
        postgres=postgres,
        up=False,
    )
    ship, shore, satellite = fleet.ship, fleet.shore, fleet.satellite
    stress = []
    send(fleet.logger, VoyageEvent(T0, "departure", "1W"))
    for number in range(BLOCKS):
        if number == 300:
            ship.kill()
        if number == 900:  # more than a broker queues by default, and through a restart of it
            fleet.ship_broker.stop()
            fleet.ship_broker.start()
            until(fleet.logger.client.is_connected)
            ship.start()
        for message in block(number, 4):
            send(fleet.logger, message)
        stress.append(message.channels["frame_0"])
    until(lambda: ship.accepted() == 4 * 1800 * BLOCKS, "the counting", 120)
    until(lambda: ship.query("SELECT count(*) FROM gauge_block") == [(4 * BLOCKS,)])
    assert (ship.get("/readyz")[0], ship.metric("hull_shore_connected"), shore.blocks()) == (
        200,
        0,
        0,
    )

    satellite.bytes_per_s, satellite.up = 1500, True
    until(lambda: shore.damage() == ship.damage(), "the totals")
    assert shore.metric("hull_alarms_unacknowledged") > 0
    assert shore.blocks() < BLOCKS / 10
    for each in fleet.receivers:  # they share the work; a restart sets this count to zero
        until(partial(each.metric, "hull_fleet_packets_total", status="stored"), "its share")
    satellite.bytes_per_s = 25_000

    def flap():
        satellite.cut()
        time.sleep(0.3)
        satellite.up = True

    def lose_what_is_under_way():
        satellite.swallowing = True
        time.sleep(1)
        satellite.swallowing = False
        flap()

    victims = [
        ship,
        shore,
        fleet.shore_broker,
        *([fleet.postgres, fleet.receivers[1]] if postgres else []),
    ]
    faults = [flap, lose_what_is_under_way, *victims, flap]
    for fault in faults:
        arrived = shore.blocks()
        until(lambda before=arrived: shore.blocks() > before, "more blocks")
        assert shore.blocks() < BLOCKS, "the backlog was through before the faults were"
        fault() if callable(fault) else restart(fault)
    satellite.bytes_per_s = 1e9
    for service in (ship, *fleet.receivers):
        service.wait_ready()
    fleet.settle()

    fleet.assert_same_blocks()
    assert shore.blocks() == BLOCKS
    expected = cubes(np.concatenate(stress)) / A
    assert shore.damage(gauge="frame_0") == close(expected)
    assert shore.query("SELECT sum(rainflow) FROM gauge_block WHERE gauge = 'frame_0'")[0][
        0
    ] == close(expected)
    until(
        lambda: (
            shore.query("SELECT count(*) FROM line WHERE log = 'alarm'")
            == ship.query("SELECT count(*) FROM alarm_log")
        )
    )
    assert shore.json("/api/period?vessel=aurora&voyage=1W")["gauges"]["frame_0"][
        "rainflow"
    ] == close(expected)


def test_corrections_and_lost_databases(stack, tmp_path):
    fleet = Fleet(stack, tmp_path, gauges(2, UNSCREENED))
    ship, shore = fleet.ship, fleet.shore

    def sail(*numbers):
        for message in (message for number in numbers for message in block(number, 2)):
            send(fleet.logger, message)
        until(
            lambda: (
                ship.query(
                    f"SELECT count(*) FROM gauge_block WHERE start = {T0 + 1800 * numbers[0]}"
                )
                == [(2,)]
            )
        )
        fleet.settle()
        fleet.assert_same_blocks()

    sail(10, 11, 12)
    aboard_only = (
        "hull_stress_permissible",
        "hull_shore_",
        "hull_broker",
        "hull_storage",
        "hull_alarm_level",
    )
    until(
        lambda: all(
            each.startswith(aboard_only)
            for each in series_of(ship.get("/metrics")[1]) - series_of(shore.get("/metrics")[1])
        )
    )
    shore.stop()
    shutil.copytree(shore.folder / "fleet-data", tmp_path / "shore-backup")
    shore.start()

    sail(0, 1, 2)  # a backfill
    before = shore.damage()
    ship.config.write_text(ship.config.read_text().replace('unit = "MPa"', 'unit = "MPa"\nscf = 2'))
    ship.hullmon("recompute", "--note", "the surveyor's SCF")
    until(lambda: shore.damage() == close(8 * before))
    fleet.settle()
    fleet.assert_same_blocks()
    assert "the surveyor&#39;s SCF" in shore.get("/report?vessel=aurora")[1]

    def replace_database(backup=None):
        shore.kill()
        shutil.rmtree(shore.folder / "fleet-data")
        if backup:
            shutil.copytree(backup, shore.folder / "fleet-data")
        shore.start()
        shore.wait_ready()

    replace_database()
    until(lambda: shore.blocks() == 6)
    replace_database(tmp_path / "shore-backup")
    sail(13)
    assert shore.blocks() == 7

    command("hullmon", "shore", "resend", "aurora", "--config", shore.config)
    refusal = command("hullmon", "shore", "--config", shore.config, "resend", "x", ok=False)
    assert "no vessel 'x'" in refusal.stderr
    until(lambda: ship.log.count("asks for the whole record again") == 3)
    fleet.settle()
    fleet.assert_same_blocks()


def test_the_daily_budget_for_sixteen_gauges(stack, tmp_path):
    """From a few blocks. The benchmark measures a whole day, keep-alives included."""
    fleet = Fleet(stack, tmp_path, gauges(16), link="")
    used = []
    for number in range(5):
        for message in block(number, 16):
            send(fleet.logger, message)
        if number:  # the very first batch waits for a second
            until(lambda n=number: fleet.shore.blocks() > n)
            used.append(fleet.satellite.wire_bytes)
    keep_alives = 144 * (2 * 24 + 4 * 52)
    assert 48 * np.median(np.diff(used)) + keep_alives < 300_000
