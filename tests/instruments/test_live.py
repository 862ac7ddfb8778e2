"""A payload format is one class and one row, and the service needs to know no more of it."""

import json
import tomllib

import numpy as np
import pytest

from monitor.config import ShipConfig, validate
from monitor.engine import totals_of
from monitor.instruments import BadMessage, LiveDecoder, live
from monitor.onboard.intake import Intake
from monitor.onboard.reference_clock import ReferenceClock
from monitor.results import NavFix, StrainBatch
from monitor.service import Delivery
from tests.parts import GAUGE, A
from tests.signals import T0, close
from tests.store.records import opened


class MadeUp:
    """`NAMES a b` says which channels follow. `DATA t x y` has a speed, and a cycle for each."""

    def __init__(self):
        self.names = None

    def decode(self, topic, payload, now):
        if not payload.startswith((b"NAMES", b"DATA")):
            return None
        kind, *words = payload.decode().split()
        if kind == "NAMES":
            self.names = words
            return []
        if self.names is None:
            raise BadMessage("invalid", "the names must come first")
        second, *ranges = map(float, words)
        batches = [
            StrainBatch(T0 + second, 3.0, {name: np.array([0, size, 0.0])})
            for name, size in zip(self.names, ranges, strict=True)
        ]
        return [NavFix(T0 + second, speed_kn=12.0), *batches]


@pytest.fixture(autouse=True)
def one_more_row(monkeypatch):
    monkeypatch.setattr(live, "DECODERS", [*live.DECODERS, MadeUp])


def test_every_message_of_a_new_format_is_checked_and_counted(tmp_path):
    usual = {"time": T0 + 2, "rate_hz": 3, "channels": {"deck": [0, 40, 0]}}
    payloads = [
        "DATA 0 1 1",
        "NAMES mast deck",
        "DATA 0 500 20",
        "DATA 1 500 30",
        json.dumps(usual),
    ]
    with opened(tmp_path) as store:
        intake = Intake(
            store,
            validate(tomllib.loads('[vessel]\nid = "aurora"\n' + GAUGE), ShipConfig),
            ReferenceClock(),
        )
        for payload in payloads:
            intake.waiting.append(Delivery("hull/aurora/strain", payload.encode(), None, 0, 0))
        _, present = intake.take_in()
        store.engine.finish()
        totals = totals_of(store.engine)
    assert present.speed_kn == 12
    assert totals.rejected_messages == {"invalid": 1, "unknown_gauge": 2}
    assert totals.gauges["deck"].damage.rainflow == close((20**3 + 30**3 + 40**3) / A)


def test_a_formats_state_belongs_to_one_decoder():
    first, second = LiveDecoder(lambda: None), LiveDecoder(lambda: None)
    assert first.decode("logger", b"NAMES deck") == []
    assert len(first.decode("logger", b"DATA 0 20")) == 2
    with pytest.raises(BadMessage, match="names must come first"):
        second.decode("logger", b"DATA 0 20")


def test_json_that_quotes_a_sentence_or_a_radar_header_stays_json():
    decoder = LiveDecoder(lambda: T0)
    fix = {"time": T0, "speed_kn": 9, "raw": "$HEHDT,263.0,T"}
    assert decoder.decode("nav", json.dumps(fix).encode()) == [NavFix(T0, speed_kn=9)]
    with pytest.raises(BadMessage, match="not valid JSON"):
        decoder.decode("wave", b"{\nMiros_Format_No=DF-037\n")
