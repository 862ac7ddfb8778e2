"""The corrections and the restore with both services running, through the shipped brokers."""

import shutil
import subprocess

import numpy as np

from tests.fleet import Fleet, send
from tests.parts import BIN, UNSCREENED, A, until
from tests.record.figures import period
from tests.record.test_exclude import RATE_HZ, SOUND
from tests.record.test_import import write
from tests.signals import T0, batches, close, cubes


def sail(fleet, stress, first, last):
    accepted = fleet.ship.accepted() or 0
    for batch in batches(stress[first:last], 1000, RATE_HZ, T0 + first / RATE_HZ):
        send(fleet.logger, batch)
    until(lambda: fleet.ship.accepted() == accepted + last - first, "the samples")


def assert_both_have(fleet, stress, **labels):
    expected = close(cubes(stress) / A)
    for side in (fleet.ship, fleet.shore):
        until(lambda side=side: side.damage(**labels) == expected, "the damage")


def test_each_correction_while_the_service_runs(stack, tmp_path):
    fleet, stress = Fleet(stack, tmp_path, UNSCREENED + "permissible_mpa = 2000\n"), SOUND.copy()
    stress[30_000:35_000] *= 9
    stress[50_000:60_000] /= 0.206
    ship, sound = fleet.ship, np.delete(SOUND[:80_000], slice(30_000, 35_000))
    sail(fleet, stress, 20_000, 70_000)
    ship.hullmon("exclude", "deck", *period(6000, 7000), "--note", "a wet connector")
    ship.hullmon("rescale", "deck", *period(10_000, 12_000), "--factor", 0.206)
    ship.hullmon("import", write(tmp_path / "card.parquet", SOUND[:20_000]))
    ship.hullmon("rename", "deck", "port")
    sail(fleet, stress, 70_000, 80_000)
    assert_both_have(fleet, sound, gauge="port")
    fleet.settle()
    fleet.assert_same_blocks()
    assert list(ship.json("/api/now")["gauges"]) == ["port"]
    assert ship.json("/api/now")["gauges"]["port"]["stale"] is False
    for report in (ship.get("/report")[1], fleet.shore.get("/report?vessel=aurora")[1]):
        for line in ("a wet connector", "rescale deck", "import deck", "rename port"):
            assert line in report
    assert "Traceback" not in ship.log + fleet.shore.log


def test_a_new_computer_and_a_new_name(stack, tmp_path):
    fleet = Fleet(stack, tmp_path, UNSCREENED, postgres=True)
    ship, shore = fleet.ship, fleet.shore
    sail(fleet, SOUND, 0, 100_000)
    ship.hullmon("rename", "deck", "port")
    fleet.settle()
    assert "in use" in ship.hullmon("restore", "--from-shore", ok=False).stderr
    ship.stop()
    shutil.rmtree(ship.folder / "hull-data")
    ship.start()
    ship.wait_ready()
    sail(fleet, SOUND, 100_000, 120_000)

    until(lambda: shore.metric("hull_fleet_record_conflict", vessel="aurora") == 1, "the conflict")
    until(lambda: "record" in [each["kind"] for each in ship.json("/api/alarms")["alarms"]])
    assert "restore --from-shore" in ship.json("/api/status")["shore"]["conflict"]
    assert "restore --from-shore" in ship.hullmon("status").stderr
    for page in (ship.get("/report"), shore.get("/sheets/fleet")):
        assert "older than the shore" in page[1]
    assert shore.damage(vessel="aurora") == close(cubes(SOUND[:100_000]) / A)

    ship.stop()
    fleet.satellite.bytes_per_s, before = 4000, fleet.satellite.wire_bytes
    arguments = BIN / "hullmon", "restore", "--from-shore", "--config", ship.config
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as restoring:
        until(lambda: fleet.satellite.wire_bytes > before + 6000, "the first pages")
        fleet.satellite.cut()
        fleet.satellite.up, fleet.satellite.bytes_per_s = True, 1e9
        assert "from the shore: 12 blocks" in restoring.communicate(timeout=120)[0]
    ship.start()
    ship.wait_ready()
    sail(fleet, SOUND, 120_000, 135_000)
    assert_both_have(fleet, SOUND[:135_000], gauge="port")
    fleet.settle()
    fleet.assert_same_blocks()
    assert shore.metric("hull_fleet_record_conflict") == 0
    assert ship.json("/api/status")["shore"]["conflict"] is None

    ship.hullmon("rename", "--vessel", "borealis")
    ship.stop()
    ship.config.write_text(ship.config.read_text().replace('"aurora"', '"borealis"'))
    (ship.folder / "shore-password").write_text("borealis-s3cret")
    ship.start()
    until(lambda: shore.query("SELECT vessel FROM ship") == [("borealis",)], "the new name")
    assert_both_have(fleet, SOUND[:135_000], vessel="borealis")
    fleet.assert_same_blocks()
