"""Sparkplug B, from bytes that the product did not write."""

import random

import numpy as np
import pytest

from monitor.config import InputConfig
from monitor.instruments.readings import Readings
from monitor.instruments.sparkplug import Sparkplug
from tests.equipment import (
    BIRTH,
    DOUBLE,
    HISTORICAL,
    SPARKPLUG,
    VECTOR_TIME,
    Aboard,
    birth,
    field,
    gauge,
    metric,
    payload,
)
from tests.parts import A, until
from tests.signals import T0, close, cubes, hull_stress

NBIRTH, NDATA, NDEATH = (f"spBv1.0/ship/N{kind}/logger" for kind in ("BIRTH", "DATA", "DEATH"))
TWO = SPARKPLUG + gauge("deck") + gauge("keel")
# Written by pysparkplug 0.6.1, and by the protobuf classes of Eclipse Tahu that it carries.
EVERY_TYPE = bytes.fromhex(
    "0880d095ffbc3112120a02693810011880d095ffbc312001509c0112140a0369313610021880d095ffbc31200250d4"
    "fd0312160a0369333210031880d095ffbc3120035090ddfbff0f121b0a0369363410041880d095ffbc31200458fbff"
    "ffffffffffffff0112140a0375313610051880d095ffbc31200650c0b80212160a0375333210061880d095ffbc3120"
    "075080bcc1960b12130a016610071880d095ffbc312009650000c0bf12170a016410081880d095ffbc31200a699a99"
    "99999999b93f12170a0361313610091880d095ffbc312017820104feff2c0112220a026164100a1880d095ffbc3120"
    "1f8201109a9999999999b93f0000000000001cc012120a0173100b1880d095ffbc31200c7a026f6b1800"
)
DATA_SET = bytes.fromhex(
    "0880d095ffbc311287010a057461626c65100320104a130a07656e67556e69741208080c42046d6d2f6d8a01640803"
    "12047768656e12046465636b12046b65656c180d1809180222180a071080d095ffbc310a051d0000003f0a0608ffff"
    "ffff0f22140a0710e4d095ffbc310a051d0000803e0a02080222180a0710c8d195ffbc310a051d0000803f0a0608fd"
    "ffffff0f1800"
)


def damage(totals, name="deck"):
    return totals.gauges[name].damage.rainflow * A


def second(stress, n):
    return stress[10 * n : 10 * n + 10]


def test_the_vectors_count_once(tmp_path):
    with Aboard(tmp_path, SPARKPLUG + gauge()) as ship:
        ship.send(NBIRTH, BIRTH)
        ship.send(NDATA, HISTORICAL)
        deck = (totals := ship.totals()).gauges["deck"]
    assert (deck.samples, deck.duplicate_samples, totals.rejected_messages) == (3, 3, {})
    assert deck.last_sample_time == close(VECTOR_TIME + 0.2, 1e-15)
    assert damage(totals) == close((3.5**3 + 5.75**3) / 2)
    assert ship.requests() == []


def test_every_type_of_number():
    source = InputConfig(format="sparkplug", topic="spBv1.0/#")
    found = Sparkplug(lambda _: "gauge", {}).read(source, NBIRTH, EVERY_TYPE, 0.0)
    assert {e.label.path[-1]: e.values.tolist() for e in found if isinstance(e, Readings)} == {
        **{"i8": [-100], "i16": [-300], "i32": [-70_000], "i64": [-5], "u16": [40_000]},
        **{"u32": [3e9], "f": [-1.5], "d": [0.1], "a16": [-2, 300], "ad": [0.1, -7]},
    }


def test_a_data_set_shows_its_rate_and_its_unit_is_converted(tmp_path):
    gauges = gauge("deck", None) + gauge("keel", None, unit="microstrain")
    with Aboard(tmp_path, SPARKPLUG + gauges) as ship:
        ship.send(NBIRTH, DATA_SET)
        totals = ship.totals()
    assert totals.gauges["keel"].measured_s == close(0.3)
    assert damage(totals) == close(cubes(206 * np.array([0.5, 0.25, 1])))
    assert damage(totals, "keel") == close(cubes(206 * np.array([-1, 2, -3])))


@pytest.mark.parametrize("at_once", [1, 7])
def test_single_values_across_the_wrap_of_seq(tmp_path, at_once):
    stress = hull_stress(210)
    with Aboard(tmp_path, SPARKPLUG + gauge()) as ship:
        ship.send(NBIRTH, birth("deck", kind=DOUBLE))
        for seq, start in enumerate(range(0, len(stress), at_once), 1):
            own = (metric(1, T0 + i / 10, stress[i]) for i in range(start, start + at_once))
            ship.send(NDATA, payload(seq, *own))
        totals = ship.totals()
    assert (totals.gauges["deck"].samples, totals.gauges["deck"].coverage) == (2100, 1)
    assert damage(totals) == close(cubes(stress))
    assert ship.requests() == []


@pytest.mark.parametrize("has_checkpoint", [False, True])
def test_aliases_survive_a_restart(tmp_path, has_checkpoint):
    stress = hull_stress(60)
    with Aboard(tmp_path, TWO) as ship:
        ship.send("spBv1.0/ship/DBIRTH/logger/rack", birth("keel", "deck"))
        ship.commit()
        if has_checkpoint:
            ship.store.checkpoint()
    with Aboard(tmp_path, TWO) as ship:
        ship.send("spBv1.0/ship/DDATA/logger/rack", payload(1, metric(2, T0, stress)))
        assert ship.shown
        assert damage(ship.totals()) == close(cubes(stress))
        assert ship.requests() == []


def test_an_unknown_alias_is_named_and_a_birth_is_asked_for_once(tmp_path, caplog):
    with Aboard(tmp_path, TWO) as ship:
        for seq in (5, 6, 7):
            ship.send(NDATA, payload(seq, metric(9, T0 + seq, [1, 2])))
        assert ship.totals().rejected_messages == {"invalid": 3}
        ((topic, request),) = ship.requests()
    assert "no birth has described alias 9" in caplog.text
    assert topic == "spBv1.0/ship/NCMD/logger"
    assert field(1, "Node Control/Rebirth") in request
    assert request.endswith(field(4, 11) + field(14, True))


@pytest.mark.parametrize("reborn", [("deck", "keel"), ("keel", "deck"), None])
def test_a_missed_birth_never_gives_one_gauge_the_others_values(tmp_path, reborn):
    with Aboard(tmp_path, TWO) as ship:
        ship.send(NBIRTH, birth("deck", "keel"))
        ship.commit()
    with Aboard(tmp_path, TWO) as ship:
        ship.send(NDATA, payload(40, metric(1, T0, [0, 50, 0])))
        assert (len(ship.requests()), ship.shown) == (1, [])
        if reborn:
            ship.send(NBIRTH, birth(*reborn))
        else:
            until(lambda: ship.intake.take_in()[0], "the values to count by the stored aliases")
        totals = ship.totals()
    is_swapped = reborn == ("keel", "deck")
    assert totals.gauges["deck"].samples == (0 if is_swapped else 3)
    assert totals.rejected_messages == ({"invalid": 1} if is_swapped else {})


def test_a_node_that_never_counts_is_asked_ever_more_seldom():
    source = InputConfig(format="sparkplug", topic="spBv1.0/#")
    decoder, asked = Sparkplug(lambda _: "gauge", {}), 0
    list(decoder.read(source, NBIRTH, birth("deck"), 0.0))
    for n in range(3600):
        list(decoder.read(source, NDATA, payload(7 * n + 3, metric(1, T0 + n, [1, 2])), n))
        list(decoder.take(n, everything=False))
        asked += len(list(decoder.requests(n, T0)))
    assert 10 <= asked <= 25


def test_a_births_zeros_and_repeats_make_no_cycle(tmp_path):
    def born(n, values):
        return payload(0, metric(1, T0 + n, values, name="deck", kind=31))

    stress = 80 + hull_stress(60)
    with Aboard(tmp_path, SPARKPLUG + gauge()) as ship:
        ship.send(NBIRTH, born(-1, np.zeros(10)))
        ship.send(NDATA, payload(1, metric(1, T0, stress[:300])))
        ship.send(NBIRTH, born(30, stress[:300]))
        ship.send(NDATA, payload(1, metric(1, T0 + 30, stress[300:])))
        assert damage(ship.totals()) == close(cubes(stress))


@pytest.mark.parametrize("is_single", [False, True])
def test_historical_values_fill_their_gap_and_are_not_shown(tmp_path, is_single):
    stress, seq = hull_stress(300), iter(range(1, 1000))
    stress[1200:1210] += 500

    def metrics(n, historical):
        parts = enumerate(second(stress, n)) if is_single else [(0, second(stress, n))]
        return [metric(1, T0 + n + i / 10, each, historical=historical) for i, each in parts]

    with Aboard(tmp_path, SPARKPLUG + gauge()) as ship:
        ship.send(NBIRTH, birth("deck", kind=DOUBLE if is_single else 31))
        for n in (*range(100), *range(200, 300)):
            late = metrics(n - 100, True) if n >= 200 else []
            ship.send(NDATA, payload(next(seq), *late, *metrics(n, None)))
        deck = (totals := ship.totals()).gauges["deck"]
    assert (deck.samples, deck.duplicate_samples, deck.clock_error_s) == (3000, 0, None)
    assert deck.coverage == close(1)
    assert damage(totals) == close(cubes(stress), 0.15)  # a backfill has a residual of its own
    assert max(each.high_mpa for each in ship.shown) < 200


def test_a_value_of_bad_quality_is_invalid(tmp_path):
    bad = field(9, field(1, "Quality") + field(2, field(1, 3) + field(3, 500)))
    with Aboard(tmp_path, SPARKPLUG + gauge()) as ship:
        ship.send(NBIRTH, birth("deck", kind=DOUBLE))
        for n, value in enumerate([0, 10, 900, 0]):
            ship.send(NDATA, payload(n + 1, metric(1, T0 + n / 10, value, more=bad * (n == 2))))
        assert damage(totals := ship.totals()) == close(10**3)
    assert totals.gauges["deck"].invalid_samples == 1


@pytest.mark.parametrize(("channel", "refused"), [("strain", 4), ("port/strain", 0)])
def test_two_devices_with_one_name_are_never_mixed(tmp_path, channel, refused, caplog):
    stress = hull_stress(60)
    with Aboard(tmp_path, SPARKPLUG + gauge(more=f'channel = "{channel}"\n')) as ship:
        for seq, device in enumerate(("port", "starboard")):
            ship.send(f"spBv1.0/ship/DBIRTH/logger/{device}", birth("strain", seq=seq))
        seq = iter(range(2, 100))
        for n in range(5):
            for device in ("port", "starboard")[:: 1 if n % 2 == 0 else -1]:
                values = stress[120 * n : 120 * n + 120] + 100 * (device != "port")
                content = payload(next(seq), metric(1, T0 + 12 * n, values))
                ship.send(f"spBv1.0/ship/DDATA/logger/{device}", content)
        assert damage(totals := ship.totals()) == close(cubes(stress))
    assert sum(totals.rejected_messages.values()) == refused  # the first two are refused as one
    assert ("ship/logger/starboard/strain is left out" in caplog.text) == bool(refused)


def test_a_temperature_that_does_not_change_stands_until_its_node_dies(tmp_path):
    foil = '[gauge.temperature]\nchannel = "t"\nmicrostrain_per_kelvin = 10\n'
    with Aboard(tmp_path, SPARKPLUG + gauge(more=foil, unit="microstrain")) as ship:
        ship.send("spBv1.0/ship/NBIRTH/plc", payload(0, metric(1, T0, 30, name="t", kind=DOUBLE)))
        ship.send(NBIRTH, birth("deck"))
        for n in range(60):
            if n == 40:
                deck = ship.totals().gauges["deck"]
                assert (deck.invalid_samples, deck.still_water_mpa) == (0, close(41.2, 0.02))
                ship.send("spBv1.0/ship/NDEATH/plc", b"")
            values = 300 + np.sin(np.arange(600) * np.pi / 50)
            ship.send(NDATA, payload(n + 1, metric(1, T0 + 60 * n, values)))
        assert ship.totals().gauges["deck"].health == "faulty"


@pytest.mark.parametrize(("rate_hz", "refused"), [(20, 16), (8, 14), (10, 0)])
def test_arrays_at_another_rate_are_refused_and_jittery_ones_are_not(tmp_path, rate_hz, refused):
    stress = hull_stress(20, rate_hz).reshape(20, -1)
    jitter = np.linspace(0.1, -0.1, 20) * (not refused)
    with Aboard(tmp_path, SPARKPLUG + gauge()) as ship:
        ship.send(NBIRTH, birth("deck"))
        for n in range(20):
            ship.send(NDATA, payload(n + 1, metric(1, T0 + n + jitter[n], stress[n])))
        assert ship.totals().rejected_messages == ({"wrong_rate": refused} if refused else {})


@pytest.mark.parametrize(
    ("content", "reason", "words"),
    [
        (b'{"deck": 1}', "malformed", "not Sparkplug B"),
        (HISTORICAL[:-9], "malformed", "cut short"),
        (
            payload(1, field(2, 7) + field(3, 10**12) + field(16, b"12345")),
            "malformed",
            "cut short",
        ),
        (payload(1, field(2, 7) + field(16, bytes(8))), "invalid", "has no time"),
        (payload(1, metric(7, 1e13, [1.0])), "invalid", "far in the future"),
        (field(4, "SPBV1.0_COMPRESSED") + field(5, b"x"), "invalid", "compressed"),
        (b"\x12\x00" * 2**20, "too_large", "metrics"),
        (bytes(5 * 2**20), "too_large", "bytes"),
        (payload(1, metric(7, T0, np.zeros(510_000))), "too_large", "samples"),
    ],
    ids=range(9),
)
def test_a_bad_message_is_counted_and_named(tmp_path, caplog, content, reason, words):
    with Aboard(tmp_path, SPARKPLUG + gauge()) as ship:
        ship.send(NBIRTH, BIRTH)
        ship.send(NDATA, content)
        assert ship.totals().rejected_messages == {reason: 1}
    assert words in caplog.text


def test_commands_states_and_other_nodes_do_no_harm(tmp_path):
    with Aboard(tmp_path, SPARKPLUG.replace("ship/#", "#") + gauge()) as ship:
        ship.send("spBv1.0/STATE/scada", b'{"online": true}')
        ship.send("spBv1.0/ship/NCMD/logger", payload(None, metric(None, name="x")))
        ship.send("spBv1.0/engine/NBIRTH/plc", birth("rpm", kind=DOUBLE))
        ship.send("spBv1.0/engine/NDATA/plc", payload(9, metric(1, T0, 80)))
        assert ship.totals().rejected_messages == {"unknown_gauge": 1}
        assert (ship.requests(), ship.store.engine.memos) == ([], {})


def test_damaged_bytes_never_reach_a_bug(tmp_path):
    rng = random.Random(0)
    with Aboard(tmp_path, TWO + gauge("i16") + gauge("ad")) as ship:
        for _ in range(1500):
            content = bytearray(rng.choice([BIRTH, HISTORICAL, EVERY_TYPE, DATA_SET]))
            for _ in range(rng.randrange(3)):
                content[rng.randrange(len(content))] = rng.randrange(256)
            ship.send(rng.choice([NBIRTH, NDATA, NDEATH]), bytes(content))
        reasons = ship.totals().rejected_messages
    assert "malformed" in reasons
    assert "internal_error" not in reasons
