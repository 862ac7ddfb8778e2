"""JSON Lines of MQTT messages: each line is a payload with its `topic` added."""

import json
import re
from collections.abc import Iterable
from pathlib import Path

from monitor.codec import to_json
from monitor.files.recording import Recording
from monitor.files.sources import Source
from monitor.instruments import from_fields, to_fields
from monitor.read_options import ReadOptions
from monitor.results import Measurement
from monitor.text import decode


def to_line(message: Measurement) -> str:
    topic, fields = to_fields(message)
    return to_json({"topic": topic, **fields}).decode()


def from_line(line: str) -> Measurement:
    fields = json.loads(line)
    if not isinstance(fields, dict) or not isinstance(fields.get("topic"), str):
        raise ValueError('it needs a "topic"')
    return from_fields(fields["topic"], fields)


def write_message_log(path: Path, messages: Iterable[Measurement]) -> None:
    path.write_text("".join(to_line(message) + "\n" for message in messages), encoding="utf-8")


def recognises(head: bytes) -> bool:
    return bool(re.match(r'\s*\{.*"topic"\s*:', decode(head)))


def read(source: Source, head: bytes, options: ReadOptions) -> Recording:
    source.note("MQTT messages, as JSON Lines")
    first = next(source.parse_lines(from_line))
    return Recording(source, first.time, lambda: source.parse_lines(from_line))
