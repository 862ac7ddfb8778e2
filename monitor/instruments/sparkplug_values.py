"""The values in a Sparkplug B metric: a single one, an array, or a data set."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.instruments import limits, sparkplug_schema as schema
from monitor.instruments.json_rows import TIME_KEYS
from monitor.instruments.limits import BadMessage
from monitor.utc import LATEST_TIME

_GOOD_QUALITY = range(192, 256)
_LONGEST_NAME = 256
_MS_PER_S = 1e3


class Metric(NamedTuple):
    """What a birth says of it. It is stored in this form."""

    name: str
    alias: int | None
    type: int
    unit: str | None

    @property
    def has_numbers(self) -> bool:
        is_own = self.name == "bdSeq" or self.name.startswith(("Node Control/", "Device Control/"))
        return not is_own and self.type in (*schema.SCALARS, *schema.ARRAYS, schema.DATA_SET)


def text(content: bytes) -> str:
    return content[:_LONGEST_NAME].decode(errors="replace")


def _property(metric: Any, key: bytes) -> Any:
    if key not in metric.properties:
        return None
    found = schema.parse("Properties", metric.properties)
    pairs = zip(found.keys, found.values, strict=False)
    return next((schema.parse("Property", value) for name, value in pairs if name == key), None)


def described(metric: Any) -> Metric:
    """A float shows its type by its field. Type 0 is unknown."""
    is_float = metric.HasField("float") or metric.HasField("double")
    alias, unit = metric.alias if metric.HasField("alias") else None, _property(metric, b"engUnit")
    kind = metric.datatype or schema.DOUBLE * is_float
    return Metric(text(metric.name), alias, kind, unit and text(unit.text))


def _number(holder: Any, kind: int) -> float:
    """Signed integers come as unsigned ones, in two's complement."""
    for field in ("float", "double", "int", "long"):
        if holder.HasField(field):
            value, form = getattr(holder, field), schema.SCALARS.get(kind, "u8")
            if isinstance(value, int) and form[0] == "i":
                half = 1 << (8 * int(form[1]) - 1)
                value = (value + half) % (2 * half) - half
            return float(value)
    return math.nan


def values_of(metric: Any, known: Metric, payload_ms: int) -> Iterator[tuple[str, Floats, Floats]]:
    """Each column's name, which is empty outside a data set, with its times and its values."""
    quality, kind = _property(metric, b"Quality"), metric.datatype or known.type
    is_valid = not metric.is_null and (quality is None or quality.int in _GOOD_QUALITY)
    times, columns = None, dict[str, Floats]()
    if kind == schema.DATA_SET:
        times, columns = _data_set(schema.parse("DataSet", metric.dataset))
    elif kind in schema.SCALARS:
        columns[""] = np.array([_number(metric, kind)])
    elif kind in schema.ARRAYS:
        form = np.dtype(f"<{schema.ARRAYS[kind]}")
        if len(metric.array) % form.itemsize:
            raise BadMessage("malformed", f"the array {known.name!r} is cut short")
        limits.check_samples(1, len(metric.array) // form.itemsize)
        with np.errstate(invalid="ignore"):
            columns[""] = np.frombuffer(metric.array, form).astype(np.float64)
    for name, values in columns.items():
        if not len(values):
            continue
        if times is None:
            if not (metric.timestamp or payload_ms):
                raise BadMessage("invalid", f"{known.name!r} has no time")
            times = np.array([(metric.timestamp or payload_ms) / _MS_PER_S])
        yield name, times, values if is_valid else np.full(len(values), np.nan)


def _data_set(table: Any) -> tuple[Floats | None, dict[str, Floats]]:
    """Without a column of times, each column is an array."""
    limits.check_samples(len(table.columns), max(len(table.columns), 1) * len(table.rows))
    names, types = [*map(text, table.columns)], table.types
    if not len(names) == len(types) == len(set(names)):
        raise BadMessage("invalid", "a data set needs another name, and a type, for each column")
    cells = np.empty((len(names), len(table.rows)))
    for place, content in enumerate(table.rows):
        if len(elements := schema.parse("Row", content).elements) != len(names):
            raise BadMessage("invalid", "a data set's rows need a value for each column")
        cells[:, place] = [*map(_number, elements, types)]
    kinds = dict(zip(names, types, strict=True))
    columns = dict(zip(names, cells, strict=True))
    timed = [name for name in names if name.lower() in TIME_KEYS]
    timed += [name for name in names if kinds[name] == schema.DATE_TIME]
    numbers = {n: v for n, v in columns.items() if kinds[n] in schema.SCALARS and n not in timed}
    if not timed:
        return None, numbers
    times = columns[timed[0]]
    if np.isnan(times).any():
        raise BadMessage("invalid", f"a data set's column {timed[0]!r} must hold Unix milliseconds")
    is_seconds = kinds[timed[0]] == schema.DOUBLE and (times < LATEST_TIME).all()
    return times if is_seconds else times / _MS_PER_S, numbers
