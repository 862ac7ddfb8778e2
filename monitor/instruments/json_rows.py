"""Any logger's JSON. The config says where the time and the channels are."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import numpy as np

from monitor.config import MAX_RATE_HZ, MIN_RATE_HZ, InputConfig
from monitor.instruments import limits
from monitor.instruments.limits import BadMessage
from monitor.instruments.payloads import parsed_json
from monitor.instruments.readings import Label, Readings
from monitor.text import encoding_of
from monitor.utc import DAY_S, HOUR_S, LATEST_TIME

TIME_KEYS = ("time", "timestamp", "ts", "t", "datetime")
VALUE_KEYS = ("value", "v", "val")
PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_END_OF_DAY = re.compile(r"(?<=[T ])24(?=:00:00)")
_ABSENT = object()


def number(value: object) -> float:
    """Many loggers write numbers as text. Anything else is a missing sample."""
    if isinstance(value, int | float | str) and not isinstance(value, bool):
        with suppress(ValueError, OverflowError):
            return found if math.isfinite(found := float(value)) else math.nan
    return math.nan


def seconds(value: object, source: InputConfig) -> float:
    """A number is Unix time, in whichever unit gives a date before the year 5138."""
    if not math.isnan(count := number(value)):
        if source.time_unit:
            return count / PER_SECOND[source.time_unit]
        return next((count / n for n in PER_SECOND.values() if count / n < LATEST_TIME), count)
    try:
        text, days = _END_OF_DAY.subn("00", str(value).strip().upper())
        moment = datetime.fromisoformat(text)
        ahead_s = 0.0 if moment.tzinfo else source.utc_offset_hours * HOUR_S
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() + days * DAY_S - ahead_s
    except (ValueError, OverflowError):
        cause = f"{value!r:.40} is not Unix time, or a time such as 2026-01-31T12:00:00Z"
        raise BadMessage("invalid", cause) from None


def parsed(payload: bytes) -> Any:
    """A logger may write µ or ° in Windows-1252, and end its message with a zero byte."""
    limits.check_size(payload)
    if not payload.isascii() and encoding_of(payload) == "cp1252":
        payload = payload.decode("cp1252", "replace").encode()
    return parsed_json(payload.rstrip(b"\0"), limits.MAX_ROW_PARTS)


def at(node: Any, place: str | None) -> Any:
    """A place is keys, or positions in a list, joined by dots. A key may have dots of its own."""
    if not place:
        return node
    if isinstance(node, dict) and place in node:
        return node[place]
    step, _, rest = place.partition(".")
    if isinstance(node, dict) and step in node:
        return at(node[step], rest)
    if isinstance(node, list) and step.isascii() and step.isdecimal() and int(step) < len(node):
        return at(node[int(step)], rest)
    return _ABSENT


def leaves(node: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Each value or list within it, with its place."""
    if isinstance(node, dict):
        for key, each in node.items():
            yield from leaves(each, f"{name}.{key}" if name else key)
    else:
        yield name, node


def time_place(row: Any) -> str | None:
    """The first of the usual keys."""
    keys = {key.lower(): key for key in row} if isinstance(row, dict) else {}
    return next((keys[key] for key in TIME_KEYS if key in keys), None)


def _required(node: Any, place: str | None, key: str) -> Any:
    if (found := at(node, place)) is _ABSENT:
        raise BadMessage("invalid", f"it has no {place!r}, which the [[input]] names as {key}")
    return found


def _channels(row: Any, source: InputConfig, other_places: set[str | None]) -> dict[str, Any]:
    content, prefix = _required(row, source.channels, "channels"), source.channels or ""
    if source.name:
        return {str(_required(row, source.name, "name")): content}
    if source.columns:
        if not isinstance(content, list) or len(content) != len(source.columns):
            cause = f"a row needs a list of {len(source.columns)} values, one for each of columns"
            raise BadMessage("invalid", cause)
        places = (f"{prefix}.{i}".lstrip(".") for i in range(len(content)))
        named = zip(source.columns, content, places, strict=True)
        return {name: value for name, value, place in named if place not in other_places}
    if not isinstance(content, dict):
        return {prefix.rpartition(".")[2]: content}
    return {n: v for n, v in leaves(content) if f"{prefix}.{n}".lstrip(".") not in other_places}


def _is_sample(value: object) -> bool:
    if isinstance(value, str):
        return not math.isnan(number(value)) or value.strip(" +-").lower() in ("", "nan", "inf")
    return value is None or type(value) in (int, float)


def _rate_hz(content: Any, row: Any, source: InputConfig) -> float | None:
    if source.rate is None:
        return None
    own = at(row, source.rate)
    rate_hz = number(_required(content, source.rate, "rate") if own is _ABSENT else own)
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise BadMessage("invalid", f"its rate is outside {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz")
    return rate_hz


def read(source: InputConfig, topic: str, payload: bytes) -> list[Readings]:
    content = parsed(payload)
    rows = _required(content, source.rows, "rows")
    # With `columns`, a payload that is a list of numbers is one row.
    is_table = isinstance(rows, list) and (
        bool(source.rows)
        or not source.columns
        or all(isinstance(each, list | dict) for each in rows)
    )
    singles: dict[str, list[tuple[float, float]]] = defaultdict(list)
    lists, samples = [], 0
    for row in rows if is_table else [rows]:
        if (place := source.time or time_place(row) or time_place(content)) is None:
            raise BadMessage("invalid", "it has no time; name its place as time, in the [[input]]")
        stamp = own if (own := at(row, place)) is not _ABSENT else _required(content, place, "time")
        times = [seconds(each, source) for each in (stamp if isinstance(stamp, list) else [stamp])]
        for name, value in _channels(row, source, {place, source.rate}).items():
            values = value if isinstance(value, list) else [value]
            if not any(map(_is_sample, values)):
                continue
            if len(times) == len(values):
                singles[name] += zip(times, map(number, values), strict=True)
            elif len(times) == 1:
                lists.append((name, times, values, _rate_hz(content, row, source)))
            elif isinstance(value, list):
                raise BadMessage("invalid", f"{name!r:.80} needs one value for each of the times")
            limits.check_samples(len(singles), samples := samples + len(values))
    names = {*singles, *(name for name, *_ in lists)}
    limits.check_samples(len(names), samples)

    def label(name: str) -> Label:
        is_the_value = name.lower() in VALUE_KEYS or (len(names) == 1 and bool(source.channels))
        return Label((*topic.split("/"), name), alone=is_the_value and not source.name)

    ends = source.stamp == "last"
    return [Readings(label(name), *np.array(pairs).T) for name, pairs in singles.items()] + [
        Readings(
            label(name), np.array(times), np.array([*map(number, values)]), None, rate_hz, ends
        )
        for name, times, values, rate_hz in lists
    ]
