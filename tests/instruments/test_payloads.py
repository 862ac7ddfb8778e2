import json
import tracemalloc

import cbor2
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from msgspec.structs import asdict

from monitor.codec import clone
from monitor.engine.totals import totals_of
from monitor.instruments import limits
from monitor.instruments.limits import REJECTION_REASONS, BadMessage
from monitor.instruments.payloads import decode
from monitor.instruments.publishing import to_payload
from monitor.results.messages import ElevationBatch, NavFix, StrainBatch, VoyageEvent, WaveReport
from monitor.results.views import totals_view
from tests.engine.test_sea_state import MODELLED
from tests.signals import T0, finished

VALID = [
    ("strain", {"time": T0, "rate_hz": 25, "channels": {"deck": [1.5, None, 2]}}),
    ("strain/a", {"time": T0, "rate_hz": 5, "channels": {"deck": [1]}, "stream": "x", "index": 4}),
    ("wave", {"time": T0, "hs": 4.2, "tp": 10.1, "direction": 20, "reference": "bow"}),
    ("wave", {"time": T0, "rate_hz": 4, "elevation": [0.1, -0.2]}),
    (
        "wave",
        {
            "time": T0,
            "frequencies_hz": [0.1, 0.2, 0.3],
            "directions_deg": [0, 180],
            "density": [[0, 0.1, 0], [0, 0, 0]],
            "reference": "north",
        },
    ),
    ("nav", {"time": T0, "lat": 49.1, "lon": -30.2, "speed_kn": 19.4, "heading": 262}),
    ("voyage", {"time": T0, "event": "departure", "id": "2026-14W"}),
]

times = st.floats(0, 4e9)
samples = st.lists(st.floats(allow_infinity=False), min_size=1, max_size=20).map(np.array)
words = st.none() | st.text(min_size=1, max_size=10)
messages = st.one_of(
    st.builds(
        StrainBatch,
        times,
        st.floats(1, 1000),
        st.dictionaries(st.sampled_from(["a", "é[{"]), samples, min_size=1, max_size=1),
        words,
    ),
    st.builds(ElevationBatch, times, st.just(4.0), samples),
    st.builds(WaveReport, times, st.floats(0, 30), st.none() | st.floats(1, 30)),
    st.builds(NavFix, times, st.floats(-90, 90), st.floats(-180, 180), st.floats(0, 40)),
    st.builds(VoyageEvent, times, st.just("arrival"), words, words, words),
)
anything = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=25),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=4), inner, max_size=3)
    ),
    max_leaves=8,
)


NOON = 1_769_860_800  # 2026-01-31T12:00Z
# The payloads of docs/mqtt.md, and what they mean.
DOCUMENTED = [
    (
        "strain",
        '{"time": "2026-01-31T12:00:00Z", "rate_hz": 25,'
        ' "channels": {"deck_port": [12.1, 12.4, null]}}',
        StrainBatch(NOON, 25, {"deck_port": np.array([12.1, 12.4, np.nan])}),
    ),
    (
        "strain",
        '{"time": 1769860800, "rate_hz": 5, "channels": {"a": [1]}, "stream": "x", "index": 4}',
        StrainBatch(NOON, 5, {"a": np.array([1.0])}, stream="x", index=4),
    ),
    (
        "wave",
        '{"time": 1769860800, "hs": 4.2, "tp": 10.1, "tz": 7.5,'
        ' "direction": 20, "reference": "north"}',
        WaveReport(
            NOON, 4.2, tp_s=10.1, tz_s=7.5, directions_deg=(20,), energy=(1,), reference="north"
        ),
    ),
    (
        "wave",
        '{"time": 1769860800, "hs": 4.2,'
        ' "directions_deg": [20, 90], "energy": [0.7, 0.3], "reference": "bow"}',
        WaveReport(NOON, 4.2, directions_deg=(20, 90), energy=(0.7, 0.3), reference="bow"),
    ),
    (
        "wave",
        '{"time": 1769860800, "rate_hz": 4, "elevation": [0.1, -0.2]}',
        ElevationBatch(NOON, 4, np.array([0.1, -0.2])),
    ),
    (
        "nav",
        '{"time": 1769860800, "lat": 49.1, "lon": -30.2, "speed_kn": 19.4, "heading": 262}',
        NavFix(NOON, lat=49.1, lon=-30.2, speed_kn=19.4, heading_deg=262),
    ),
    (
        "voyage",
        '{"time": 1769860800, "event": "departure",'
        ' "id": "2026-14W", "group": "winter-west", "loading": "laden"}',
        VoyageEvent(NOON, "departure", id="2026-14W", group="winter-west", loading="laden"),
    ),
]


def assert_same_message(actual, expected):
    assert type(actual) is type(expected)
    np.testing.assert_equal(asdict(actual), asdict(expected))


@pytest.mark.parametrize(("topic", "text", "message"), DOCUMENTED)
def test_the_documented_payloads_are_read_and_written(topic, text, message):
    fields = json.loads(text)
    assert_same_message(decode(topic, text.encode()), message)
    assert_same_message(decode(topic, cbor2.dumps(fields)), message)
    written_topic, written = to_payload(message)
    assert (written_topic, json.loads(written)) == (topic, fields | {"time": NOON})


@given(messages, st.booleans())
def test_what_is_published_reads_back(message, binary):
    again = decode(*to_payload(message, binary=binary))
    assert_same_message(again, message)
    assert_same_message(clone(again), message)


def survives(topic, payload):
    """It is refused for a known reason, or it leaves the engine able to report."""
    try:
        message = decode(topic, payload)
    except BadMessage as error:
        return error.reason in REJECTION_REASONS and 0 < len(str(error)) < 2000
    context = [NavFix(T0, speed_kn=10.0, heading_deg=0.0), WaveReport(T0 + 20, 3.0)]
    return "deck" in totals_view(totals_of(finished([*context, message], MODELLED)))["gauges"]


@settings(max_examples=400)
@given(st.sampled_from(VALID), st.data(), anything, st.booleans())
def test_any_value_in_any_key(valid, data, value, binary):
    topic, fields = valid
    key = data.draw(st.sampled_from(list(fields)))
    fields = fields | {key: {"deck": value} if key == "channels" else value}
    assert survives(topic, cbor2.dumps(fields) if binary else json.dumps(fields).encode())


@settings(max_examples=400)
@given(
    st.sampled_from(VALID),
    st.booleans(),
    st.integers(0, 150),
    st.integers(0, 9),
    st.binary(max_size=9),
)
def test_any_damage_to_the_bytes(valid, binary, at, removed, inserted):
    payload = cbor2.dumps(valid[1]) if binary else json.dumps(valid[1]).encode()
    assert survives(valid[0], payload[:at] + inserted + payload[at + removed :])


@pytest.mark.parametrize(
    ("tag", "dtype"),
    [
        (64, "u1"),
        (72, "i1"),
        (73, ">i2"),
        (77, "<i2"),
        (78, "<i4"),
        (81, ">f4"),
        (84, "<f2"),
        (86, "<f8"),
    ],
)
def test_rfc_8746_typed_arrays(tag, dtype):
    array = cbor2.CBORTag(tag, np.array([1, 100, 7], dtype).tobytes())
    payload = cbor2.dumps({"time": T0, "rate_hz": 25, "channels": {"deck": array}})
    assert decode("strain", payload).channels["deck"].tolist() == [1, 100, 7]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"time": T0 * 1000}, "not milliseconds"),
        ({"time": "2026-01-01T00:00:00"}, "offset from UTC"),
        ({"rate_hz": "25"}, "rate_hz"),
        ({"rate_hz": 0}, "rate_hz"),
        ({"channels": {"a": [True]}}, r"channels.a\[0\]"),
        ({"channels": {"a": [1], "b": [1, 2]}}, "same number of samples"),
        ({"stream": "x"}, "stream and index go together"),
    ],
)
def test_a_refusal_names_its_cause(change, cause):
    with pytest.raises(BadMessage, match=cause):
        decode("strain", json.dumps(VALID[0][1] | change).encode())


def batch(channels, length):
    fields = {
        "time": T0,
        "rate_hz": 100,
        "channels": {f"g{i}": [0] * length for i in range(channels)},
    }
    return json.dumps(fields).encode()


@pytest.mark.parametrize(
    "make",
    [
        lambda: b" " * (limits.MAX_PAYLOAD_BYTES + 1),
        lambda: b"[" * 1_000_000,
        lambda: b'{"a":' * 9 + b"1" + b"}" * 9,
        lambda: batch(limits.MAX_CHANNELS + 1, 1),
        lambda: batch(1, 3 * limits.MAX_SAMPLES),
        lambda: b"\xa1\x61a\x9b" + b"\xff" * 8,
        lambda: b"\xa1\x61a" + b"\x81" * 100_000,
    ],
    ids=["bytes", "brackets", "depth", "channels", "samples", "cbor length", "cbor depth"],
)
def test_past_a_limit_it_is_refused_in_bounded_memory(make):
    payload = make()
    tracemalloc.start()
    try:
        with pytest.raises(BadMessage) as refusal:
            decode("strain", payload)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert refusal.value.reason == "too_large"
    assert peak < len(payload) + 2**21


def test_a_minute_of_a_large_logger_is_within_the_limits():
    assert decode("strain", batch(128, 6000)).length == 6000


@pytest.mark.parametrize("name", ["[" * 100, '{"a": [' * 15, "\\", "]" * 100])
def test_what_stands_in_a_string_is_no_structure(name):
    fields = {"time": T0, "event": "departure", "id": name, "times": ["12:00:00"] * 3000}
    assert decode("voyage", json.dumps(fields).encode()).id == name
    with pytest.raises(BadMessage, match="nesting"):
        decode("voyage", json.dumps(fields | {"more": [[[[[[[[[]]]]]]]]]}).encode())
