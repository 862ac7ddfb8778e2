"""CSIJSON, other makers' JSON, and the way from their stamps to batches."""

import json
import random
from datetime import UTC, datetime

import numpy as np
import pytest

from monitor.errors import InputError
from monitor.instruments import subscriptions
from tests.equipment import CSIJSON, JSON, Aboard, config_of, csijson, gauge
from tests.parts import A
from tests.signals import T0, close, cubes, hull_stress

STRESS = hull_stress(60).tolist()
TIMES = [T0 + i / 10 for i in range(600)]
ROWS = list(zip(TIMES, STRESS, strict=True))


def iso(time):
    return datetime.fromtimestamp(time, UTC).isoformat()


def assert_exact(totals, stress=STRESS, name="deck", refused=None):
    deck = totals.gauges[name]
    assert (deck.samples, totals.rejected_messages) == (len(stress), refused or {})
    assert deck.damage.rainflow == close(cubes(stress) / A)
    return deck


# The keys of the [[input]], and the messages.
LAYOUTS = {
    "usual keys": ("", [{"ts": round(t * 1e3), "deck": v, "ok": True} for t, v in ROWS]),
    "nested": (
        'time = "head.at"\nchannels = "d"',
        [{"head": {"at": iso(t)}, "d": {"deck": str(v), "volts": 12}} for t, v in ROWS],
    ),
    "rows": ('rows = "data"', [{"data": [{"t": round(t * 1e6), "deck": v} for t, v in ROWS]}]),
    "a list of rows": ("", [[{"Time": round(t * 10) * 10**8, "deck": v} for t, v in ROWS]]),
    "names and values": (
        'rows = "values"\nname = "id"\nchannels = "v"',
        [{"values": [{"id": n, "v": v, "t": t} for t, v in ROWS for n in ("deck", "spare")]}],
    ),
    "lists as rows": ('time = "0"\ncolumns = ["t", "deck"]', [ROWS[:599], ROWS[599]]),
    "a list of channels": (
        'channels = "ch"\ncolumns = ["spare", "deck"]',
        [{"time": t, "ch": [0, v]} for t, v in ROWS],
    ),
    "newest first": ("", [{"time": TIMES[::-1], "deck": STRESS[::-1]}]),
    "columns": ("", [{"time": TIMES, "deck": STRESS}]),
    "an array with its rate": ('rate = "fs"', [{"time": T0, "fs": 10, "deck": STRESS}]),
    "stamped at its end": (
        'rate = "fs"\nstamp = "last"',
        [{"time": TIMES[-1], "fs": 10, "deck": STRESS}],
    ),
    "a topic for each channel": ('channels = "value"', [{"t": t, "value": v} for t, v in ROWS]),
    "local time": (
        "utc_offset_hours = 5.5",
        [[{"time": iso(t + 19_800)[:-6].replace("T", " "), "deck": v} for t, v in ROWS]],
    ),
}


@pytest.mark.parametrize("rate_hz", [10, None])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_counts_exactly(tmp_path, layout, rate_hz):
    keys, messages = LAYOUTS[layout]
    with Aboard(tmp_path, f"{JSON}{keys}\n{gauge(rate_hz=rate_hz)}") as ship:
        for message in messages:
            ship.send("plc/deck", message)
        deck = assert_exact(ship.totals())
    assert deck.measured_s == close(60)
    assert deck.last_sample_time == pytest.approx(TIMES[-1], abs=1e-3)


@pytest.mark.parametrize("configured", [True, False])
@pytest.mark.parametrize(
    ("rate_hz", "jitter", "drift"), [(25, 0.4, 0), (30, 0, 0), (400, 0, 0), (10, 0.2, 0.005)]
)
def test_jitter_rounding_and_drift_lose_no_sample(tmp_path, rate_hz, jitter, drift, configured):
    stress, rng = hull_stress(120, 25), np.random.default_rng(1)
    steps = np.arange(3000) * (1 + drift) + rng.uniform(-jitter, jitter, 3000)
    with Aboard(tmp_path, JSON + gauge(rate_hz=rate_hz if configured else None)) as ship:
        for n, (step, value) in enumerate(zip(steps, stress, strict=True)):
            ship.send("plc/a", {"ts": round(1e3 * (T0 + step / rate_hz)), "deck": value})
            if n % 10 == 9:
                ship.commit()
        deck = assert_exact(ship.totals(), stress)
    assert deck.measured_s == close(3000 / rate_hz, 0.01)
    assert deck.coverage > 0.99


def test_repeats_late_samples_and_holes_are_taken_as_such(tmp_path):
    order = [*range(200), *range(180, 300), 301, 300, *range(302, 400), 399, *range(403, 600)]
    with Aboard(tmp_path, JSON + gauge()) as ship:
        for i in order:
            ship.send("plc/a", {"time": TIMES[i], "deck": STRESS[i]})
        deck = assert_exact(ship.totals(), STRESS[:400] + STRESS[403:])
    assert deck.duplicate_samples == 21
    assert deck.gaps.missing_s == close(0.3, 1e-3)


@pytest.mark.parametrize("commit_every", [7, 10_000])
def test_a_derived_gauge_has_sources_from_separate_topics(tmp_path, commit_every):
    derived = (
        '[[gauge]]\nid = "sum"\ncombine = { a = 1, b = 2 }\nsn_curve = { log_a = 12.76, m = 3 }\n'
    )
    other, sent = hull_stress(60, seed=5), 0
    with Aboard(tmp_path, JSON + gauge("a") + gauge("b") + derived) as ship:
        for time, *values in zip(TIMES, STRESS, other, strict=True):
            for name, value in zip("ab", values, strict=True):
                ship.send(f"plc/{name}", {"t": time + 0.003 * (name == "b"), "value": value})
                if (sent := sent + 1) % commit_every == 0:
                    ship.commit()
        totals = ship.totals()
    for name, stress in (("a", STRESS), ("b", other), ("sum", STRESS + 2 * other)):
        assert_exact(totals, stress, name)


def test_a_source_that_never_comes_is_named(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr("monitor.instruments.batching._PARTNER_S", 0)
    derived = (
        '[[gauge]]\nid = "sum"\ncombine = { deck = 1, b = 2 }\nsn_curve = "DNV-C203-2016/D/air"\n'
    )
    with Aboard(tmp_path, JSON + gauge() + gauge("b") + derived) as ship:
        ship.send("plc/a", {"time": T0, "deck": STRESS})
        ship.commit()
        assert_exact(ship.totals(), refused={"missing_source": 1})
    assert "gauge 'sum' needs ['b', 'deck']" in caplog.text


def test_csijson_with_a_sliding_window_a_hole_and_missing_values(tmp_path):
    values = ["NAN" if i == 50 else -7999 if i == 60 else v for i, v in enumerate(STRESS)]
    kept = [i for i in range(600) if not 300 <= i < 320]
    with Aboard(tmp_path, f"{CSIJSON}utc_offset_hours = -3\n{gauge()}") as ship:
        for start in range(0, len(kept), 15):
            own = kept[start : start + 30]
            columns = {"BattV": [12.6] * len(own), "deck": [values[i] for i in own]}
            ship.send("cs/1/data", csijson([TIMES[i] for i in own], None, -10_800, **columns))
        deck = assert_exact(ship.totals(), [STRESS[i] for i in kept if i not in (50, 60)])
    assert (deck.invalid_samples, deck.gaps.missing_s) == (2, close(2.2, 1e-3))
    assert deck.last_sample_time == pytest.approx(TIMES[-1], abs=1e-3)


def test_csijson_as_a_logger_may_write_it(tmp_path):
    """With a unit in Windows-1252, no record numbers, and midnight as 24:00."""
    text = (
        '{"head": {"fields": [{"name": "deck", "type": "xsd:float", "units": "µm/m"}]}, "data": ['
        '{"time": "2025-12-31T23:59:59.9", "vals": [0]}, {"time": "2025-12-31T24:00:00", "vals": '
        '[100]}, {"time": "2026-01-01T00:00:00.1", "vals": [0]}]}\0'
    )
    with Aboard(tmp_path, CSIJSON + gauge()) as ship:
        ship.send("cs/1/data", text.encode("cp1252"))
        assert assert_exact(ship.totals(), [0, 20.6, 0]).coverage == 1


@pytest.mark.parametrize("kind", ["fibre", "foil"])
def test_a_slow_table_of_temperatures_compensates(tmp_path, kind):
    warm = 20 + np.arange(31) / 2  # each minute
    held = np.repeat(warm[:30] - 20, 600)
    stress = hull_stress(1800)
    if kind == "foil":
        more = '[gauge.temperature]\nchannel = "t"\nmicrostrain_per_kelvin = -11\n'
        unit, readings = "microstrain", stress / 0.206 - 11 * held
    else:
        more = "[gauge.fibre]\ngauge_factor = 0.78\nwavelength_nm = 1550\n"
        more += 'temperature_channel = "t"\nshift_per_kelvin = 16e-6\n'
        unit, readings = "nm", 1550 * (1 + 0.78 * stress / 206e3 + 16e-6 * held)
    with Aboard(tmp_path, CSIJSON + gauge(more=more, unit=unit)) as ship:
        for n in range(180):
            if n % 6 == 0:
                ship.send("cs/slow/data", csijson([T0 + 10 * n], {"t": "Deg C"}, t=[warm[n // 6]]))
            own = np.arange(100 * n, 100 * n + 100)
            ship.send("cs/fast/data", csijson(T0 + own / 10, deck=readings[own].tolist()))
        totals = ship.totals()
    assert (totals.gauges["deck"].samples, totals.rejected_messages) == (18_000, {})
    assert totals.gauges["deck"].damage.rainflow == close(cubes(stress) / A, 1e-6)


@pytest.mark.parametrize(
    ("content", "reason", "words"),
    [
        (b'{"time": 1, "deck"', "malformed", "not valid JSON"),
        ({"deck": 1}, "invalid", "it has no time"),
        ({"time": "noon", "deck": 1}, "invalid", "'noon' is not Unix time"),
        ({"time": -5, "deck": 1}, "invalid", "before 1970"),
        ({"time": T0, "dekc": 1}, "unknown_gauge", "'dekc'"),
        ({"time": TIMES[:3], "deck": [1, 2]}, "invalid", "one value for each of the times"),
        ({"time": TIMES[::2], "deck": STRESS[::2]}, "wrong_rate", "its times give 5 Hz"),
        ({"time": [int(t) for t in TIMES], "deck": STRESS}, "invalid", "share one time"),
        ({"time": T0, **{f"c{i}": 1 for i in range(600)}}, "too_large", "512 channels"),
        (b"[" * 20 + b"]" * 20, "too_large", "nesting"),
        ([{}] * 100_001, "too_large", "arrays and objects"),
        (
            {"time": [T0 + i // 2 + i % 2 / 10 for i in range(4000)], "deck": [1] * 4000},
            "too_large",
            "breaks",
        ),
        (csijson(TIMES[:2], {"deck": "mV/V"}, deck=[1, 2]), "invalid", "comes in 'mV/V'"),
        (csijson(TIMES[:2], {"deck": "psi"}, deck=[1, 2]), "invalid", "comes in 'psi'"),
        ({"head": {}, "data": []}, "invalid", "not CSIJSON"),
        (csijson([T0], deck=[1]) | {"data": [{"time": "x", "vals": []}]}, "invalid", "1 vals"),
    ],
    ids=range(16),
)
def test_a_bad_message_is_counted_and_named(tmp_path, caplog, content, reason, words):
    with Aboard(tmp_path, JSON + CSIJSON + gauge()) as ship:
        ship.send(
            "cs/1/data" if isinstance(content, dict) and "head" in content else "plc/a", content
        )
        totals = ship.totals()
    assert (totals.rejected_messages, totals.gauges["deck"].samples) == ({reason: 1}, 0)
    assert words in caplog.text


def test_odd_json_never_reaches_a_bug(tmp_path):
    rng = random.Random(0)
    odd = [
        None,
        True,
        "",
        "x",
        1e308,
        -1,
        10**400,
        [],
        {},
        [[1]],
        [None],
        {"a": []},
        "NaN",
        T0,
        "٣",
    ]

    def spoiled(node):
        if rng.random() < 0.1:
            return rng.choice(odd)
        if isinstance(node, dict):
            return {key: spoiled(each) for key, each in node.items() if rng.random() > 0.05}
        return [*map(spoiled, node[:4])] if isinstance(node, list | tuple) else node

    text = "".join(
        f'[[input]]\nformat = "json"\ntopic = "{n}/#"\n{keys}\n'
        for n, (keys, _) in enumerate(LAYOUTS.values())
    )
    examples = [(f"{n}/deck", each[0]) for n, (_, each) in enumerate(LAYOUTS.values())]
    examples.append(("cs/1/data", csijson(TIMES[:4], deck=STRESS[:4])))
    with Aboard(tmp_path, text + CSIJSON + gauge(rate_hz=None)) as ship:
        for topic, content in examples * 150:
            ship.send(topic, json.dumps(spoiled(content)).encode())
        reasons = ship.totals().rejected_messages
    assert "invalid" in reasons
    assert "internal_error" not in reasons


def test_a_topic_is_subscribed_to_once_and_the_own_ones_stay_the_monitors(tmp_path):
    def inputs(*topics):
        return "".join(JSON.replace("plc/#", each) for each in topics) + gauge()

    found = subscriptions(config_of(inputs("a/+", "a/#", "a/b", "hull/aurora/plc", "b/+")))
    assert found == ["hull/aurora/#", "a/#", "b/+"]
    with Aboard(tmp_path, inputs("#", "hull/aurora/plc")) as ship:
        assert subscriptions(ship.config) == ["#"]
        ship.send(
            "hull/aurora/strain", {"time": T0, "rate_hz": 10, "channels": {"deck": STRESS[:9]}}
        )
        ship.send("hull/aurora/plc", {"time": T0 + 0.9, "deck": STRESS[9:]})
        assert_exact(ship.totals())


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ('[[input]]\nformat = "nmea"', "one of listen, connect and topic"),
        ('[[input]]\nformat = "nmea"\nlisten = "udp://:10110"', "must look like udp://"),
        ('[[input]]\nformat = "nmea"\nlisten = "tcp://a:1"', "must look like udp://"),
        ('[[input]]\nformat = "json"\nconnect = "tcp://a:1"', "comes over MQTT"),
        ('[[input]]\nformat = "sparkplug"\ntopic = "spBv1.0/a/NDATA/#"', "births"),
        (f'{CSIJSON}time = "t"', "time is not a key of format 'csijson'"),
        (JSON.replace("#", "#/a"), "# for all at its end"),
        (JSON + JSON, "named twice"),
        ('[vdr]\nurl = "udp://127.0.0.1:5"\nacknowledge = true', "needs listen"),
        ('[[motion]]\nid = "r"\nkind = "roll"\nunit = "g"', 'is "deg" or "rad"'),
        ('[[motion]]\nid = "deck"\nkind = "roll"\nunit = "deg"', "used twice"),
    ],
)
def test_a_wrong_table_is_named(table, words):
    with pytest.raises(InputError, match=words):
        config_of(f"{table}\n{gauge()}")


def table(second, values):
    return csijson([T0 + second + i / 10 for i in range(10)], deck=values[10 * second :][:10])


def test_a_second_logger_with_the_same_name_never_counts(tmp_path):
    other = hull_stress(60, seed=9).tolist()
    with Aboard(tmp_path, CSIJSON + gauge()) as ship:
        for second in range(30):
            if second >= 10:
                ship.send("cs/starboard/data", table(second, other))
            ship.send("cs/port/data", table(second, STRESS))
        ship.commit()
        assert "cs/starboard/data/deck is left out" in ship.intake.problems()[0]
    with Aboard(tmp_path, CSIJSON + gauge()) as ship:
        for second in range(30, 60):
            ship.send("cs/starboard/data", table(second, other))
            ship.send("cs/port/data", table(second, STRESS))
        assert_exact(ship.totals(), refused={"invalid": 50})


def test_a_new_logger_takes_over_from_one_that_has_stopped(tmp_path):
    with Aboard(tmp_path, CSIJSON + gauge()) as ship:
        for second in range(60):
            ship.send(f"cs/{second // 30}/data", table(second, STRESS))
        assert_exact(ship.totals())


def test_a_wrong_label_can_be_ignored(tmp_path):
    with Aboard(tmp_path, f"{CSIJSON}ignore_units = true\n{gauge()}") as ship:
        ship.send("cs/1/data", csijson(TIMES, {"deck": "mV"}, deck=STRESS))
        assert_exact(ship.totals())


def test_the_last_of_many_single_samples_that_wait_is_judged(tmp_path):
    with Aboard(tmp_path, JSON + gauge()) as ship:
        for time, value in [*ROWS[:50], (TIMES[50], 500)]:
            ship.send("plc/a", {"time": time, "deck": value})
            ship.commit()
        while ship.intake.has_more:
            ship.commit()
    assert max(each.high_mpa for each in ship.shown) == 500


def test_an_old_retained_sample_and_a_status_on_the_same_topic_do_no_harm(tmp_path):
    with Aboard(tmp_path, JSON + gauge(rate_hz=None)) as ship:
        for time, value in [(T0 - 3600, 5.0), *ROWS]:
            ship.send("plc/deck", {"t": time, "value": value, "quality": 192})
            ship.send("plc/deck", {"t": time, "battery": 12.6})
            ship.commit()
        assert assert_exact(ship.totals(), [5.0, *STRESS]).measured_s == close(60.1)
