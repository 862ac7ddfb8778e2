"""What Campbell Scientific's binary formats share: the heading, and the types in a record."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from monitor.arrays import Floats, Indices
from monitor.files.sources import Source
from monitor.files.tables.table import LINE, Column, Table, check_width, sample_rows

Bytes: TypeAlias = np.ndarray[Any, np.dtype[np.uint8]]
EPOCH_S = 631_152_000  # 1990
READ_BYTES = 4 * 2**20

_NUMBERS = {
    **dict.fromkeys(("IEEE4", "IEEE4L"), "<f4"),
    **dict.fromkeys(("IEEE8", "IEEE8L"), "<f8"),
    **{"IEEE4B": ">f4", "IEEE8B": ">f8", "FP2": ">u2"},
    **{"ULONG": "<u4", "LONG": "<i4", "USHORT": "<u2", "SHORT": "<i2"},
    **{"UINT4": ">u4", "INT4": ">i4", "UINT2": ">u2", "INT2": ">i2"},
}
# The sizes of the types that hold no reading.
_OTHERS = {"BOOL": 1, "BOOL8": 1, "BOOL2": 2, "BOOL4": 4, "SECNANO": 8, "NSEC": 8}
_NO_VALUE = {"UINT2": 2**16 - 1, "INT4": -(2**31), "LONG": -(2**31)}
_LARGEST_FP2 = 7999


@dataclass(frozen=True)
class Field:
    column: Column
    type: str
    offset: int
    size: int

    def values(self, records: Bytes) -> Floats:
        raw = np.ascontiguousarray(records[:, self.offset : self.offset + self.size])
        with np.errstate(invalid="ignore"):  # a signalling NaN
            values: Floats = raw.view(_NUMBERS[self.type])[:, 0].astype(np.float64)
        if self.type == "FP2":
            bits = values.astype(np.int64)
            size = (bits & 0x1FFF) / 10.0 ** (bits >> 13 & 3)
            return np.where(bits & 0x1FFF > _LARGEST_FP2, np.nan, np.where(bits >> 15, -size, size))
        if self.type == "IEEE8":
            # A CR1000X writes these big-endian, against their name. The wrong order gives
            # absurd sizes.
            with np.errstate(invalid="ignore"):
                swapped: Floats = raw.view(">f8")[:, 0].astype(np.float64)
            return max(values, swapped, key=_sensible)
        return np.where(values == _NO_VALUE.get(self.type), np.nan, values)


def words(data: Bytes, places: Indices) -> Indices:
    """The little-endian 32-bit numbers that start there."""
    return np.asarray(data[places[:, None] + np.arange(4)].view("<u4")[:, 0], np.intp)


def _sensible(values: Floats) -> int:
    return int(np.sum(np.isnan(values) | ((np.abs(values) > 1e-20) & (np.abs(values) < 1e20))))


@dataclass(frozen=True)
class Heading:
    """Its last four lines have the names, units, processing and types."""

    rows: list[list[str]]
    content: bytes
    fields: list[Field]

    @classmethod
    def read(cls, source: Source, head: bytes, lines: int) -> "Heading":
        *texts, rest = head.split(b"\n", lines)
        content = head[: len(head) - len(rest)]
        damaged = source.unrecognised("this Campbell file is cut off or damaged in its heading")
        if len(texts) < lines or b"\0" in content:
            raise damaged
        try:
            rows = list(csv.reader(line.strip() for line in source.decode(content).split("\n")))
        except csv.Error:
            raise damaged from None
        names, units, _, types = rows[lines - 4 : lines]
        check_width(source, len(names))
        if not names or not len(names) == len(units) == len(types):
            raise damaged
        source.check_names(names + units)
        fields, offset = [], 0
        for name, unit, written in zip(names, units, types, strict=True):
            size = _size(source, name, type := written.strip().upper())
            fields.append(Field(Column(name, name, unit.strip() or None), type, offset, size))
            offset += size
        return cls(rows, content, fields)

    @property
    def record_bytes(self) -> int:
        return sum(field.size for field in self.fields)


def _size(source: Source, name: str, type: str) -> int:
    if type in _NUMBERS:
        return np.dtype(_NUMBERS[type]).itemsize
    if text := re.fullmatch(r"ASCII\(([1-9]\d{0,3})\)", type):
        return int(text[1])
    if type not in _OTHERS:
        raise source.error(
            f"its field {name[:60]!r} has the type {type[:20]!r}, which is not known; "
            "convert the file to TOA5"
        )
    return _OTHERS[type]


@dataclass(frozen=True)
class Records:
    """`places` are their first bytes in the file. `leading` has the time, and maybe a number."""

    content: Bytes
    places: Indices
    leading: list[Floats]


def table_of(
    source: Source,
    format: str,
    leading: list[Column],
    fields: list[Field],
    records: Callable[[], Iterator[Records]],
) -> Table:
    """The columns are numbered as in the TOA5 file that the maker's converter would write."""

    def chunks(columns: list[int], most: int | None = None) -> Iterator[pl.DataFrame]:
        for part in (each for each in records() if len(each.places)):
            frame: dict[str, Any] = {LINE: part.places[:most]}
            for column in columns:
                if column < len(leading):
                    frame[str(column)] = part.leading[column][:most]
                elif (field := fields[column - len(leading)]).type in _NUMBERS:
                    frame[str(column)] = field.values(part.content[:most])
                else:
                    frame[str(column)] = pl.repeat(None, len(frame[LINE]), eager=True)
            yield pl.DataFrame(frame)

    columns = leading + [field.column for field in fields]
    most = sample_rows(len(columns))
    parts = chunks(list(range(len(columns))), most)
    sample = next(parts, None)
    if sample is None:
        raise source.unrecognised("it has no whole records")
    while sample.height < most and (more := next(parts, None)) is not None:
        sample = pl.concat([sample, more]).head(most)
    clock, dated = (0, True) if leading else (None, None)
    if leading:
        source.note("time is the logger's, taken as UTC")
    return Table(source, format, columns, sample, chunks, clock=clock, dated=dated, place="byte")
