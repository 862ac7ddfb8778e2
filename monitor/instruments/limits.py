"""The limits on one message, checked before it is parsed so that refusing it is cheap."""

import re
from itertools import islice

from monitor.errors import InputError
from monitor.text import decode
from monitor.utc import DAY_S

MAX_PAYLOAD_BYTES = 16 * 2**20
MAX_CHANNELS = 512
MAX_SAMPLES = 1_000_000
MAX_BATCH_S = 7 * DAY_S
MAX_DEPTH = 8
MAX_CONTAINERS = 2048
MAX_KEYS = 2048
# Other makers' JSON has an object or a list for each row: so many of those, and of keys.
MAX_ROW_PARTS = 100_000
MAX_SPARKPLUG_BYTES, MAX_METRICS = 4 * 2**20, 100_000
MAX_TEXT_BYTES = 2**20
MAX_TEXT_LINES = 10_000
_MAX_ITEMS = MAX_SAMPLES + 2 * MAX_KEYS

REJECTION_REASONS = (
    "malformed",
    "invalid",
    "too_large",
    "unknown_topic",
    "unknown_gauge",
    "wrong_rate",
    "missing_source",
    "internal_error",
)

_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
# One that is not closed runs to the end, so that no byte is looked at twice.
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
# Of CBOR: the two kinds of time, the typed arrays, and the mark of the format itself.
_TAGS = frozenset((0, 1, *range(64, 88), 55_799))


class BadMessage(InputError):
    """`reason` is one of `REJECTION_REASONS`, so that it can label a metric."""

    def __init__(self, reason: str, detail: str) -> None:
        super().__init__(detail)
        self.reason = reason


def at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise BadMessage("too_large", f"more than {limit:,} {what}")


def check_size(payload: bytes) -> None:
    at_most(len(payload), MAX_PAYLOAD_BYTES, "bytes")


def check_samples(channels: int, samples: int) -> None:
    at_most(channels, MAX_CHANNELS, "channels")
    at_most(samples, MAX_SAMPLES, "samples")


def check_batch(channels: int, length: int, rate_hz: float) -> None:
    check_samples(channels, channels * length)
    at_most(int(length / rate_hz), int(MAX_BATCH_S), "seconds of samples")


def checked_lines(payload: bytes) -> list[str]:
    at_most(len(payload), MAX_TEXT_BYTES, "bytes of NMEA or Miros text")
    at_most(max(payload.count(b"\n"), payload.count(b"\r")), MAX_TEXT_LINES, "lines")
    return decode(payload).split("\n")


def check_json(payload: bytes, most_parts: int | None = None) -> None:
    """What stands inside a string is text, and no part of the structure."""
    if (commas := payload.count(b",")) > _MAX_ITEMS:  # before anything is copied
        texts = islice(_STRING.finditer(payload), _MAX_ITEMS)
        at_most(commas - sum(payload.count(b",", *t.span()) for t in texts), _MAX_ITEMS, "values")
    payload, strings = _STRING.subn(b"", payload, _MAX_ITEMS + 1)
    at_most(strings, _MAX_ITEMS, "values")
    at_most(payload.count(b":"), most_parts or MAX_KEYS, "keys")
    brackets = payload.translate(None, _NOT_BRACKETS)
    at_most(len(brackets) // 2, most_parts or MAX_CONTAINERS, "arrays and objects")
    depth = 0
    for bracket in brackets:
        depth += 1 if bracket in b"[{" else -1
        at_most(depth, MAX_DEPTH, "levels of nesting")


def check_cbor(payload: bytes) -> None:
    """Walk the items' heads. A few bytes of CBOR can otherwise ask a decoder for gigabytes."""
    position = items = containers = 0
    end = len(payload)
    while position < end and items <= _MAX_ITEMS:
        major, argument = divmod(payload[position], 32)
        position, items = position + 1, items + 1
        if argument == 24 and position < end:
            argument, position = payload[position], position + 1
        elif 24 <= argument < 28:
            width = 1 << (argument - 24)
            argument = int.from_bytes(payload[position : position + width])
            position += width
        elif argument == 31:  # indefinite length: its items follow and are counted
            argument = 0
        if major in (2, 3):
            position += argument
        elif major in (4, 5, 6):
            containers += 1
            if containers > MAX_CONTAINERS:
                break
            if major != 6:
                at_most(argument, *((_MAX_ITEMS, "values"), (MAX_KEYS, "keys"))[major - 4])
            elif argument not in _TAGS:
                raise BadMessage("malformed", f"CBOR tag {argument} is not supported")
    at_most(items, _MAX_ITEMS, "values")
    at_most(containers, MAX_CONTAINERS, "arrays and objects")
    if position > end:
        raise BadMessage("malformed", "the CBOR is cut short")
