"""JSON Lines of MQTT messages: each line is a payload with its `topic` added."""

import json
import re
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from monitor.codec import to_json
from monitor.files.limits import LONGEST_JSON_LINE
from monitor.files.lines import ZEROS, parse_lines, with_short_zeros
from monitor.files.recording import Recording
from monitor.files.sources import Source
from monitor.instruments import check_json, from_fields, to_fields
from monitor.read_options import ReadOptions
from monitor.results import Measurement
from monitor.text import decode


def to_line(message: Measurement) -> str:
    topic, fields = to_fields(message)
    return to_json({"topic": topic, **fields}).decode()


def from_line(line: str) -> Measurement:
    check_json(line.encode(errors="replace"))
    fields = json.loads(line)
    if not isinstance(fields, dict) or not isinstance(fields.get("topic"), str):
        raise ValueError('it needs a "topic"')
    return from_fields(fields["topic"], fields)


def write_message_log(path: Path, messages: Iterable[Measurement]) -> None:
    path.write_text("".join(to_line(message) + "\n" for message in messages), encoding="utf-8")


def recognises(head: bytes) -> bool:
    """By one of the first lines, as the very first may be damaged."""
    if b"topic" not in head.replace(b"\0", b""):
        return False
    lines = with_short_zeros(decode(head)).lstrip().split("\n", 3)[:3]
    starts = (line.rpartition(ZEROS)[2].lstrip() for line in lines)
    return any(line.startswith("{") and re.search(r'"topic"\s*:', line) for line in starts)


def read(source: Source, head: bytes, options: ReadOptions) -> Recording:
    source.note("MQTT messages, as JSON Lines")
    messages = partial(parse_lines, source, from_line, LONGEST_JSON_LINE)
    if (first := next(messages(), None)) is None:
        raise source.unrecognised("it has no whole message")
    return Recording(source, first.time, messages)
