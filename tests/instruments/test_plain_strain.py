"""The quick parser of strain must give what the general one gives, for sound and bad payloads."""

import json

import pytest
from hypothesis import given, strategies as st

from monitor.codec import to_json
from monitor.instruments import BadMessage, payloads, plain_strain

odd = st.sampled_from([None, True, "3", [], {}, 10**400, -1, 0, 2**63, 1.5, "", "x" * 200])
number = st.floats() | st.integers(-(2**70), 2**70)
fields = st.fixed_dictionaries(
    {
        "time": st.sampled_from([1767225600, 1767225600.25, "2026-01-01T00:00:00Z", "noon"]) | odd,
        "rate_hz": st.sampled_from([25, 12.5, 25, 12.5]) | odd,
        "channels": st.dictionaries(
            st.sampled_from(["deck", "ké\\el", "", "[{"]),
            st.lists(number, min_size=2, max_size=2) | st.lists(number | odd, max_size=3),
        ),
    },
    optional={"stream": odd, "index": odd, "more": odd},
)


def outcome(payload):
    try:
        return to_json(payloads.decode("strain", payload))
    except BadMessage as error:
        return error.reason, str(error)


def general_outcome(payload):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plain_strain, "fields", lambda payload: None)
        return outcome(payload)


@given(fields)
def test_both_parsers_agree(given_fields):
    payload = json.dumps(given_fields).encode()
    assert outcome(payload) == general_outcome(payload)


@pytest.mark.parametrize(
    "samples", ["0.1, -2.2250738585072011e-308, 9007199254740993, -0.0, 1E5", "1e999", "NaN", "01"]
)
@pytest.mark.parametrize(
    "more", ["", ', "stream": 7, "index": 50', ', "stream": "a"', ', "time": 5']
)
def test_both_parsers_read_the_same_numbers(samples, more):
    payload = f'{{"time": 1e9, "rate_hz": 25, "channels": {{"a": [{samples}]}}{more}}}'.encode()
    assert outcome(payload) == general_outcome(payload)
    assert bool(plain_strain.fields(payload)) == samples.startswith("0.1")
