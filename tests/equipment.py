"""Other makers' bytes, written without the product's code, and a monitor with no sockets."""

import json
import struct
import tomllib
from contextlib import ExitStack
from datetime import UTC, datetime
from functools import reduce

from monitor.config import Settings, ShipConfig, validate
from monitor.onboard.intake import Intake
from monitor.onboard.reference_clock import ReferenceClock
from monitor.reports import GapEstimator
from monitor.service import Delivery
from monitor.store import Store

# Written by pysparkplug: the float array 1, −2.5, 3.25, named deck, with the alias 7.
BIRTH = bytes.fromhex(
    "0880d095ffbc3112200a046465636b10071880d095ffbc31201e82010c0000803f000020c0000050401800"
)
HISTORICAL = bytes.fromhex(
    "0880d095ffbc31121a10071880d095ffbc31280182010c0000803f000020c0000050401801"
)
VECTOR_TIME = 1_700_000_000.0
SPARKPLUG = '[[input]]\nformat = "sparkplug"\ntopic = "spBv1.0/ship/#"\n'
CSIJSON = '[[input]]\nformat = "csijson"\ntopic = "cs/+/data"\n'
JSON = '[[input]]\nformat = "json"\ntopic = "plc/#"\n'
DOUBLE, DOUBLES = 10, 31


def gauge(name="deck", rate_hz=10, more="screening = false\n", unit="MPa"):
    rate = f"rate_hz = {rate_hz}\n" if rate_hz else ""
    curve = "sn_curve = { log_a = 12.76, m = 3 }\n"
    return f'[[gauge]]\nid = "{name}"\nunit = "{unit}"\n{rate}{curve}{more}'


def motion(name, kind, unit, more=""):
    return f'[[motion]]\nid = "{name}"\nkind = "{kind}"\nunit = "{unit}"\n{more}'


def config_of(text, vessel=""):
    return validate(tomllib.loads(f'[vessel]\nid = "aurora"\n{vessel}{text}'), ShipConfig)


def _varint(value):
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _varint(value >> 7)


def field(number, value):
    """By protobuf's own description of its encoding."""
    if value is None:
        return b""
    if isinstance(value, int):
        return _varint(number << 3) + _varint(int(value))
    if isinstance(value, float):
        return _varint(number << 3 | 1) + struct.pack("<d", value)
    content = value.encode() if isinstance(value, str) else value
    return _varint(number << 3 | 2) + _varint(len(content)) + content


def metric(alias, time=None, value=None, *, name=None, kind=None, historical=None, more=b""):
    """A value is a number, or a list for an array."""
    head = field(1, name) + field(2, alias) + field(3, time and round(time * 1000))
    head += field(4, kind) + field(5, historical) + more
    if value is None:
        return head + field(7, True)
    if hasattr(value, "__len__"):
        return head + field(16, struct.pack(f"<{len(value)}d", *value))
    return head + field(13, float(value))


def payload(seq, *metrics):
    return b"".join(field(2, each) for each in metrics) + field(3, seq and seq % 256)


def birth(*names, kind=DOUBLES, seq=0):
    """The aliases count from 1."""
    return payload(seq, *(metric(i, 1e9, name=n, kind=kind) for i, n in enumerate(names, 1)))


def csijson(times, units=None, ahead_s=0, **columns):
    fields = [{"name": n, "type": "xsd:float", "units": (units or {}).get(n, "")} for n in columns]
    stamps = (datetime.fromtimestamp(t + ahead_s, UTC).isoformat()[:-6] for t in times)
    rows = zip(stamps, zip(*columns.values(), strict=True), strict=True)
    data = [{"time": t, "no": i, "vals": list(row)} for i, (t, row) in enumerate(rows)]
    return {"head": {"signature": 1, "fields": fields}, "data": data}


def nmea(body):
    return f"${body}*{reduce(int.__xor__, body.encode()):02X}\r\n".encode()


class Aboard:
    """The service's intake and store. `shown` is all the stress that the alarms would see."""

    def __init__(self, folder, text):
        self.folder, self.config, self.shown, self._exits = folder, config_of(text), [], ExitStack()

    def __enter__(self):
        settings = Settings.from_config(self.config)
        self.store = self._exits.enter_context(Store(self.folder, 100, settings))
        self.store.configure(settings)
        self.intake = Intake(self.store, self.config, ReferenceClock())
        return self

    def __exit__(self, *_):
        """As in a power cut: there is no checkpoint."""
        self._exits.close()

    def send(self, topic, content):
        content = content if isinstance(content, bytes) else json.dumps(content).encode()
        self.intake.waiting.append(Delivery(topic, content))
        self.shown += self.intake.take_in()[0]

    def commit(self):
        self.intake.commit(is_last=True)
        self.shown += self.intake.take_in()[0]

    def totals(self):
        self.commit()
        return GapEstimator(self.config).of_store(self.store.view())

    def requests(self):
        return [self.intake.requests.popleft() for _ in range(len(self.intake.requests))]
