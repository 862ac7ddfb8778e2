"""The shore never forgets, and gives a ship its record back."""

import shutil
from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from monitor.errors import InputError
from monitor.link import Packet, Wanted, decode_answer, decode_packet, encode_packet, up_topic
from monitor.onboard import fetching
from monitor.results import NavFix, VoyageEvent, WaveReport
from monitor.shore import inbox
from monitor.store import read_store
from tests.parts import GAUGE, UNSCREENED, A
from tests.record.figures import lifetime, period, status
from tests.record.life import Aboard, Link
from tests.record.test_exclude import RATE_HZ, SOUND, with_garbage
from tests.shore.packets import packet_of
from tests.shore.sailing import RESPONSE, block, gauges
from tests.signals import T0, assert_same, batches, close, cubes, everything, finished

WHOLE = close(cubes(SOUND) / A)


def voyage(stress=SOUND):
    messages = [VoyageEvent(T0, "departure", "1W")]
    for batch in batches(stress, 1000, RATE_HZ):
        messages += WaveReport(batch.time, 4.0, 9.0), NavFix(batch.time, 50, -20, 15), batch
    return messages


MESSAGES = voyage()
EARLY, LOST = 1 + 3 * 40, 1 + 3 * 100


@pytest.mark.parametrize("store", ["new", "backup", "copied files"])
def test_a_lost_store_comes_back_whole(hullmon, tmp_path, office, caplog, store):
    ship = Aboard(tmp_path, GAUGE + RESPONSE).record(MESSAGES[:EARLY])
    hullmon("zero", "deck", "--stress", 300, "--note", "in dock")
    ship.report_to(office)
    hullmon("backup", "backup")
    assert ship.record(MESSAGES[EARLY:LOST]).report_to(office) is None
    ashore, level_mpa = office.damage(), ship.totals().gauges["deck"].still_water_mpa

    ship.lose_store()
    if store == "backup":
        hullmon("restore", "backup")
    elif store == "copied files":
        shutil.copytree(tmp_path / "backup", ship.path)
    assert ship.record(MESSAGES[LOST:-30]).report_to(office) == "behind"
    assert (office.damage(), office.vessels()) == (ashore, ["aurora", "aurora#2"])
    assert "older than the shore's copy" in office.report().conflict
    assert caplog.text.count("restore --from-shore") == 2

    ship.restore_from(office)
    assert ship.record(MESSAGES[-30:]).report_to(office) is None
    assert ship.sent_bytes < 12_000  # it does not send back what it has fetched
    assert (office.vessels(), office.report().conflict) == (["aurora"], None)
    assert (ship.damage(), office.damage(), office.blocks()) == (WHOLE, WHOLE, ship.blocks())
    found, expected = status(hullmon), everything(finished(MESSAGES, GAUGE + RESPONSE))
    expected = expected["gauges"]["deck"]
    keys = "samples", "coverage", "gaps", "damage", "safety_index", "slams"
    assert_same(lifetime(found, keys), lifetime(expected, keys), 2e-3)
    assert_same(found["return_levels"], expected["return_levels"], 0.01)
    if store == "new":
        assert found["histogram"]["cycles"] == expected["histogram"]["cycles"]
    assert sum(found["histogram"]["cycles"]) == close(sum(expected["histogram"]["cycles"]), 0.1)
    assert found["still_water_mpa"] - expected["still_water_mpa"] > 200 < level_mpa
    assert hullmon("audit").count("in dock") == 1
    assert hullmon("report", "--voyage", "1W", "--json")["gauges"]["deck"]["rainflow"] == close(
        cubes(SOUND) / A, 1e-6
    )
    assert not ship.restore_from(office)
    ship.record(MESSAGES)
    assert ship.damage() == WHOLE
    ship.configure(GAUGE + RESPONSE + "scf = 2\n")
    hullmon("recompute")
    assert ship.damage() == close(8 * cubes(SOUND) / A)


def test_a_backup_that_has_caught_up_carries_on(hullmon, tmp_path, office):
    ship = Aboard(tmp_path).record(MESSAGES[:EARLY])
    ship.report_to(office)
    hullmon("backup", "backup")
    ship.record(MESSAGES[EARLY:LOST]).report_to(office)
    hullmon("restore", "backup", "--catch-up")
    assert ship.record(MESSAGES[LOST:]).report_to(office) is None
    assert (office.vessels(), office.damage()) == (["aurora"], WHOLE)


def test_what_the_broker_gives_both_computers_counts_once(tmp_path, office):
    ship = Aboard(tmp_path).record(MESSAGES[:LOST])
    ship.report_to(office)
    ship.lose_store()
    ship.record(MESSAGES[LOST - 6 :]).restore_from(office)
    assert (ship.damage(), ship.totals().gauges["deck"].samples) == (WHOLE, len(SOUND))


def test_a_correction_comes_back_and_can_still_be_undone(hullmon, tmp_path, office):
    stress = with_garbage("noise", slice(20_000, 38_000))
    ship = Aboard(tmp_path).record(voyage(stress))
    hullmon("exclude", "deck", *period(4000, 7600))
    ship.report_to(office)
    before = status(hullmon)
    ship.lose_store()
    ship.restore_from(office)
    keys = "samples", "coverage", "safety_index", "health"
    assert_same(lifetime(status(hullmon), keys), lifetime(before, keys))
    assert "within about 2 %" in hullmon("exclude", "deck", *period(4000, 7600), "--undo")
    assert ship.damage() == close(cubes(stress) / A, 0.02)
    assert status(hullmon)["samples"] == len(stress)


def test_a_correction_on_each_side_of_a_restored_backup(hullmon, tmp_path, office):
    ship = Aboard(tmp_path).record(MESSAGES)
    hullmon("backup", "backup")
    hullmon("exclude", "deck", *period(4000, 4500))
    ship.report_to(office)
    hullmon("restore", "backup")
    hullmon("exclude", "deck", *period(3900, 4200))
    (change,) = ship.restore_from(office)
    assert "own corrections are exact" in change.detail
    assert ship.damage() == close(cubes(np.delete(SOUND, slice(19_500, 22_500))) / A)


def test_a_copy_without_its_summaries(tmp_path, office):
    """As from an earlier release, whose open block is in the totals alone."""
    ship = Aboard(tmp_path).record(MESSAGES[:LOST])
    ship.report_to(office)
    office.database.query("DELETE FROM gauge_part")
    ship.lose_store()
    (change,) = ship.record(MESSAGES[LOST:]).restore_from(office)
    assert "histogram is in part an estimate" in change.detail
    deck = ship.totals().gauges["deck"]
    assert (deck.samples, deck.coverage) == (len(SOUND), close(1, 1e-5))
    assert deck.damage.rainflow == close(cubes(SOUND) / A, 0.01)


def test_blocks_that_never_reached_the_shore_stay_in_the_totals(tmp_path, office):
    ship, packets = Aboard(tmp_path).record(MESSAGES[:LOST]), count()
    ship.report_to(office, lambda: next(packets) > 5)
    assert 0 < len(office.blocks()) < len(ship.blocks())
    ship.lose_store()
    (change,) = ship.record(MESSAGES[LOST:]).restore_from(office)
    assert "never reached the shore" in change.detail
    deck = ship.totals().gauges["deck"]
    assert (deck.damage.rainflow, deck.samples, deck.coverage) == (WHOLE, len(SOUND), close(1))


def test_a_computer_that_was_lost_before_it_was_restored(tmp_path, office):
    ship = Aboard(tmp_path)
    for part in (MESSAGES[: 1 + 3 * 45], MESSAGES[1 + 3 * 45 : 1 + 3 * 90]):
        ship.record(part).report_to(office)
        ship.lose_store()
    ship.record(MESSAGES[1 + 3 * 90 :]).restore_from(office)
    assert (ship.report_to(office), office.vessels()) == (None, ["aurora"])
    assert ship.totals().gauges["deck"].samples == len(SOUND)
    assert office.damage() == close(cubes(SOUND) / A, 0.02)


def test_a_gauge_that_is_not_in_the_config_comes_back_retired(tmp_path, office):
    ship = Aboard(tmp_path, gauges(2)).record(m for n in range(3) for m in block(n, 2))
    before = ship.report_to(office) or ship.totals().gauges["frame_1"]
    ship.lose_store()
    ship.configure(gauges(1, "scf = 2\n"))
    with pytest.raises(InputError, match=r"scf 1\.0 -> 2\.0"):
        ship.restore_from(office)
    ship.lose_store()
    ship.configure(gauges(1))
    ship.restore_from(office)
    found = ship.totals().gauges["frame_1"]
    assert (found.health, found.damage.rainflow) == ("retired", close(before.damage.rainflow))


def test_a_fetch_goes_on_where_the_link_broke(tmp_path, office, monkeypatch):
    ship = Aboard(tmp_path, gauges(4)).record(m for n in range(60) for m in block(n, 4))
    ship.report_to(office)
    damage = ship.damage("frame_3")
    monkeypatch.setattr(fetching, "_MOST_ROWS", 32)
    ship.lose_store()
    ship.restore_from(office)
    whole_bytes, packets = ship.sent_bytes, count()
    ship.lose_store()
    with monkeypatch.context() as patched, pytest.raises(InputError, match="goes on from there"):
        patched.setattr(fetching, "_FIRST_PATIENCE_S", 1)
        patched.setattr(fetching, "_PAUSES", 0)
        patched.setattr(fetching, "_LEAST_PATIENCE_S", 1)
        ship.restore_from(office, lambda: next(packets) > 30)
    assert ship.damage("frame_3") == 0
    ship.restore_from(office)
    assert (ship.damage("frame_3"), ship.sent_bytes < whole_bytes / 3) == (close(damage), True)


@pytest.mark.parametrize("is_clone", [False, True])
def test_two_ships_with_one_id_keep_a_record_each(hullmon, tmp_path, office, is_clone):
    one, start = Aboard(tmp_path / "one").record(MESSAGES[:EARLY]), EARLY if is_clone else 0
    one.report_to(office)
    if is_clone:
        shutil.copytree(one.folder, tmp_path / "other")
    other, stress = Aboard(tmp_path / "other"), np.append(SOUND[:40_000], 2 * SOUND[40_000:])
    for first, last in ((EARLY, 200), (200, LOST), (LOST, None)):
        conflicts = [one.record(MESSAGES[first:last]).report_to(office)]
        conflicts += [other.record(voyage(stress)[start:last]).report_to(office)]
        start = last
    assert conflicts == ["shared", "shared"]
    assert (office.damage(), office.blocks()) == (WHOLE, one.blocks())
    assert office.damage("aurora#2") == close(cubes(stress) / A)
    assert "Two ships or computers" in office.report("aurora#2").conflict
    with pytest.raises(InputError, match="Two ships or computers"):
        other.restore_from(office)

    hullmon("rename", "--vessel", "borealis", "--config", other.file)
    other.configure(UNSCREENED, "borealis")
    assert (other.report_to(office), one.report_to(office)) == (None, None)
    assert (office.vessels(), office.blocks("borealis")) == (["aurora", "borealis"], other.blocks())


def test_another_ships_copy_is_not_merged(tmp_path, office):
    Aboard(tmp_path / "one").record(MESSAGES).report_to(office)
    other = Aboard(tmp_path / "other").record(voyage(2 * SOUND))
    with pytest.raises(InputError, match="another ship's"):
        other.restore_from(office)
    assert other.damage() == close(8 * cubes(SOUND) / A)


def test_a_ship_gets_only_its_own_record(tmp_path, office):
    Aboard(tmp_path).record(MESSAGES[:EARLY]).report_to(office)

    def answer(vessel, wanted):
        link = Link(office)
        link.publish(up_topic(vessel), encode_packet(Packet(1, wants=wanted)))
        return link._answers[0].payload

    assert decode_packet(answer("aurora", Wanted("blocks", "aurora"))).blocks
    assert "no such record" in decode_answer(answer("borealis", Wanted("blocks", "aurora"))).refusal
    assert not decode_packet(answer("borealis", Wanted("records"))).page.records
    assert office.vessels() == ["aurora"]


def test_a_released_ship_that_starts_again_does_not_lower_the_damage(office):
    """Its packets do not say which store they are from."""

    def send(serial, confirmed, messages):
        packet = packet_of(messages, UNSCREENED, serial=serial)
        packet = replace(packet, confirmed=confirmed)
        inbox.store_packets(office.database, [("aurora", packet)], serial)

    send(10, 0, MESSAGES[:EARLY])
    send(20, 10, MESSAGES[:LOST])
    send(30, 10, MESSAGES[:EARLY])
    send(40, 30, MESSAGES[:200])
    send(50, 0, MESSAGES[LOST:])
    assert office.damage() == close(cubes(SOUND[:100_000]) / A)
    assert office.damage("aurora#2") == close(cubes(SOUND[:66_000]) / A)
    assert office.damage("aurora#3") == close(cubes(SOUND[100_000:]) / A)


def test_an_import_of_voyages_is_undone_ashore(hullmon, hullsim, tmp_path, office):
    hullsim("voyage", "voyage", "--days", 0.2, "--seed", 4)
    ship = Aboard(
        tmp_path, "[[gauge]]" + (tmp_path / "voyage/hull.toml").read_text().split("[[gauge]]", 1)[1]
    )
    lines = "SELECT count(*) FROM line WHERE log = 'voyage'"
    for arguments, events in (((), 1), (("--undo",), 0)):
        hullmon("import", "voyage", *arguments)
        ship.report_to(office)
        with read_store(ship.path) as view:
            assert (len(view.voyage_events()), office.database.query(lines)) == (
                events,
                [(events,)],
            )
        assert office.blocks() == ship.blocks()
