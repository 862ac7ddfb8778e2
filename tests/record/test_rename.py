import pytest
from msgspec.structs import replace

from monitor.results import StrainBatch
from tests.parts import GAUGE, UNSCREENED, A
from tests.record.figures import lifetime, period, status
from tests.record.life import Aboard
from tests.record.test_exclude import RATE_HZ, SOUND
from tests.signals import T0, assert_same, batches, close, cubes

MESSAGES = batches(SOUND[:60_000], 500, RATE_HZ)
PORT = UNSCREENED.replace("deck", "port")


def as_port(messages):
    return [replace(each, channels={"port": each.channels["deck"]}) for each in messages]


def test_the_history_follows_a_gauge(hullmon, tmp_path, office):
    ship = Aboard(tmp_path).record(MESSAGES[:40])
    ship.report_to(office)
    before = status(hullmon)
    hullmon("rename", "deck", "port")
    assert_same(lifetime(status(hullmon, "port")), lifetime(before))
    ship.record(MESSAGES[40:80])  # with the config as it was
    ship.configure(PORT)
    ship.record(as_port(MESSAGES[80:])).report_to(office)
    assert list(ship.totals().gauges) == ["port"]
    assert ship.damage("port") == office.damage(gauge="port") == close(cubes(SOUND[:60_000]) / A)
    assert office.blocks() == ship.blocks()
    assert hullmon("exclude", "port", *period(3000, 9000)).endswith("exact\n")
    assert ship.damage("port") == close(cubes([*SOUND[:15_000], *SOUND[45_000:60_000]]) / A)
    hullmon("rename", "port", "deck")
    hullmon("exclude", "deck", *period(3000, 9000), "--undo")
    assert ship.damage() == close(cubes(SOUND[:60_000]) / A)


def test_a_gauge_that_was_renamed_in_the_config_first(hullmon, tmp_path, office):
    ship = Aboard(tmp_path).record(MESSAGES[:50])
    hullmon("zero", "deck", "--stress", 500)
    ship.configure(PORT)
    ship.record(as_port(MESSAGES[50:90])).report_to(office)
    assert "joined" in hullmon("rename", "deck", "port")
    ship.record(as_port(MESSAGES[90:])).report_to(office)
    (port,) = ship.totals().gauges.values()
    assert (port.samples, port.coverage, port.health) == (60_000, close(1), "ok")
    assert port.damage.rainflow == close(cubes(SOUND[:60_000]) / A)
    assert port.still_water_mpa > 400
    assert office.blocks() == ship.blocks()


def test_a_derived_gauge_keeps_its_sensors_apart(hullmon, tmp_path):
    def gauges(name):
        sensors = GAUGE.replace("deck", name) + 'channel = "deck"\n' + GAUGE.replace("deck", "keel")
        derived = f'[[gauge]]\nid = "mean"\ncombine = {{ {name} = 1, keel = 0.1 }}\n'
        return sensors + derived + GAUGE.split("\n")[3]

    deck, keel = SOUND[:20_000], SOUND[20_000:40_000] + 900
    whole = StrainBatch(T0, RATE_HZ, {"deck": deck, "keel": keel})
    ship = Aboard(tmp_path, gauges("deck")).record([whole.cut(0, 5000), whole.cut(5000, 10_000)])
    hullmon("rename", "deck", "port")
    ship.configure(gauges("port"))
    ship.record([whole.cut(10_000, 20_000)])
    assert ship.damage("mean") == close(cubes(deck + 0.1 * keel) / A)


def test_the_history_follows_a_ship(hullmon, tmp_path, office):
    ship = Aboard(tmp_path).record(MESSAGES[:60])
    ship.report_to(office)
    hullmon("rename", "--vessel", "borealis", "--note", "sold")
    ship.record(MESSAGES[60:90]).report_to(office)
    assert (ship.totals().vessel, office.vessels()) == ("borealis", ["aurora"])
    ship.configure(UNSCREENED, "borealis")
    ship.record(MESSAGES[90:]).report_to(office)
    assert office.vessels() == ["borealis"]
    assert office.damage("borealis") == close(cubes(SOUND[:60_000]) / A)
    assert office.blocks("borealis") == ship.blocks()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("deck", "keel"), "they are two gauges"),
        (("bow", "stern"), "there is no gauge 'bow'"),
        (("deck", " x"), "cannot be an id"),
        (("--vessel", "a/b"), "cannot contain /"),
        (("deck",), "give a gauge and its new id"),
    ],
)
def test_a_mistake_is_named(hullmon, tmp_path, arguments, cause):
    Aboard(tmp_path, UNSCREENED + UNSCREENED.replace("deck", "keel")).record(MESSAGES[:3])
    assert cause in hullmon("rename", *arguments, ok=False)
