"""Campbell Scientific's CSIJSON: the fields of a table, and some of its records."""

from typing import Annotated, Any

import msgspec
import numpy as np

from monitor.config import InputConfig
from monitor.instruments import limits
from monitor.instruments.json_rows import number, parsed, seconds
from monitor.instruments.limits import BadMessage
from monitor.instruments.readings import Label, Readings

_NOT_NUMBERS = ("xsd:string", "xsd:datetime", "xsd:boolean")
# Where a two-byte float overflows.
_OVER_RANGE = 7999.0


class _Field(msgspec.Struct):
    name: str
    type: str | None = None
    units: str | None = None


class _Head(msgspec.Struct):
    fields: Annotated[list[_Field], msgspec.Meta(min_length=1)]


class _Record(msgspec.Struct):
    time: str
    vals: list[Any]


class _Table(msgspec.Struct):
    head: _Head
    data: list[_Record]


def read(source: InputConfig, topic: str, payload: bytes) -> list[Readings]:
    """A record's number is not used: it starts again with each new program, and no id says so."""
    try:
        table = msgspec.convert(parsed(payload), _Table)
    except msgspec.ValidationError as error:
        raise BadMessage("invalid", f"not CSIJSON: {error}") from None
    fields, records = table.head.fields, table.data
    limits.check_samples(len(fields), len(fields) * len(records))
    if any(len(record.vals) != len(fields) for record in records):
        raise BadMessage("invalid", f"each record needs {len(fields)} vals, one for each field")
    if len({field.name for field in fields}) < len(fields):
        raise BadMessage("invalid", "two of its fields have the same name")
    if not records:
        return []
    times = np.array([seconds(record.time, source) for record in records])
    columns = np.array([[*map(number, record.vals)] for record in records]).T
    columns[np.abs(columns) == _OVER_RANGE] = np.nan
    return [
        Readings(
            Label((*topic.split("/"), field.name)),
            times,
            values,
            None if source.ignore_units else field.units,
        )
        for field, values in zip(fields, columns, strict=True)
        if (field.type or "").lower() not in _NOT_NUMBERS
    ]
