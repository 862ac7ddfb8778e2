"""NI TDMS. Channels of one group, length and timing make one table."""

import io
import logging
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import IO, Any, NamedTuple

import numpy as np
import polars as pl

from monitor.errors import InputError
from monitor.files.sources import Source
from monitor.files.tables.table import (
    CHUNK_CELLS,
    Column,
    Table,
    check_width,
    numbered,
    sample_rows,
)
from monitor.files.tables.tdms_changes import Changes, property_changes
from monitor.files.tables.units import seconds_in
from monitor.read_options import ReadOptions

_MARK = b"TDSm"
_LEAD_IN_BYTES, _BIG_ENDIAN = 28, 1 << 6
_SCALE_TYPE = re.compile(r"NI_Scale\[\d+\]_Scale_Type")
_MOST_SCALES = 100
_JITTER_S = 0.25


def recognises(head: bytes) -> bool:
    return head.startswith(_MARK)


class _Start(io.RawIOBase):
    """The first bytes of a stream. A damaged length cannot make it set memory aside."""

    def __init__(self, stream: Any, length: int) -> None:
        self._stream, self.length = stream, length
        stream.seek(0)

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        from_end = whence == io.SEEK_END
        return int(self._stream.seek(offset + self.length * from_end, 0 if from_end else whence))

    def read(self, size: int = -1, /) -> bytes:
        left = max(self.length - self._stream.tell(), 0)
        return bytes(self._stream.read(left if size < 0 else min(size, left)))

    def readinto(self, buffer: Any, /) -> int:
        left = max(self.length - self._stream.tell(), 0)
        return int(self._stream.readinto(memoryview(buffer).cast("B")[:left]))


def _sound_length(source: Source, stream: IO[bytes]) -> int:
    """Up to where one segment follows another. After a power cut, zeros may follow instead."""
    length, at = stream.seek(0, io.SEEK_END), 0
    while at < length:
        stream.seek(at)
        lead_in = stream.read(_LEAD_IN_BYTES)
        if len(lead_in) == _LEAD_IN_BYTES and lead_in.startswith(_MARK):
            order = ">" if lead_in[4] & _BIG_ENDIAN else "<"
            if size := struct.unpack_from(f"{order}Q", lead_in, 12)[0]:
                at += _LEAD_IN_BYTES + size
                continue
            if stream.read(4) in (_MARK, b""):
                at += _LEAD_IN_BYTES
                continue
        fault = f"the {length - at:,} bytes from byte {at} on do not start with a TDMS segment"
        source.leave_out([at], fault, of=None, what="run of bytes", place="byte")
        return at
    return length


class _Warnings(logging.Handler):
    """nptdms only logs what it has had to leave out or guess."""

    def __init__(self) -> None:
        super().__init__()
        self.texts: dict[str, None] = {}

    def emit(self, record: logging.LogRecord) -> None:
        self.texts[record.getMessage()[:200]] = None


@contextmanager
def _opened(source: Source, length: int | None = None) -> Iterator[tuple[Any, _Start]]:
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.console_handler.setLevel(logging.CRITICAL)
    logger, warnings = logging.getLogger("nptdms"), _Warnings()
    logger.propagate = False
    with source.open_for_seeking() as stream:
        # Other files are read while this one is open, so only its opening is listened to.
        logger.addHandler(warnings)
        try:
            try:
                length = _sound_length(source, stream) if length is None else length
                file = TdmsFile.open(sound := _Start(stream, length))
            finally:
                logger.removeHandler(warnings)
            if file.file_status.incomplete_final_segment or "Last segment" in str(warnings.texts):
                source.note("the file is cut off; its whole samples are read")
            for text in [text for text in warnings.texts if "Last segment" not in text][:3]:
                source.note(f"the TDMS library warns: {text}")
            yield file, sound
        except InputError:
            raise
        except Exception as error:  # nptdms has no error type of its own
            raise source.error(f"this TDMS file is damaged: {error!r:.200}") from None


def _channels(file: Any) -> list[Any]:
    return [channel for group in file.groups() for channel in group.channels()]


def read(source: Source, head: bytes, options: ReadOptions) -> list[Table]:
    def chunks(part: _Part, columns: list[int]) -> Iterator[pl.DataFrame]:
        for column in columns:
            if column in unusable:
                raise source.error(unusable[column])
        with _opened(source, length) as (file, _):
            rows, channels = CHUNK_CELLS // len(columns), _channels(file)
            for first in range(part.first, part.stop, rows):
                yield _frame(channels, columns, first, min(rows, part.stop - first), unusable)

    with _opened(source) as (file, sound):
        channels, length, changes = _channels(file), sound.length, property_changes(sound)
        columns = [_column(channel) for channel in channels]
        unusable: dict[int, str] = {}
        groups: dict[tuple[str, _Part], list[int]] = {}
        for i, channel in enumerate(channels):
            own = [each for each in changes[channel.path] if each[0] < len(channel)]
            if why := _unusable(file, channel) or _rescaled(channel.name, own):
                unusable[i] = why
            for part in _parts(own, len(channel)):
                groups.setdefault((channel.group_name, part), []).append(i)
        if not groups:
            raise source.unrecognised("this TDMS file has no samples")
        check_width(source, max(map(len, groups.values())))
        rows, tables = max(sample_rows(sum(map(len, groups.values()))), 200), []
        for (_, part), members in groups.items():
            count = min(rows, part.stop - part.first)
            sample = _frame(channels, members, part.first, count, unusable)
            table = Table(source, "NI TDMS", columns, sample, partial(chunks, part), place="sample")
            tables.append(replace(table, members=members, start=part.start, rate_hz=part.rate_hz))
        return tables


class _Part(NamedTuple):
    """Samples that follow each other evenly."""

    first: int
    stop: int
    start: float | None
    rate_hz: float | None


def _parts(changes: Changes, length: int) -> list[_Part]:
    parts: list[_Part] = []
    stated = None
    for first, properties in changes:
        (start, rate_hz), before = _timing(properties), stated
        stated = start
        if parts:
            last = parts.pop()
            due = last.start and last.rate_hz and last.start + (first - last.first) / last.rate_hz
            start = due if start == before else start
            is_due = not (start and due) or abs((start or 0) - (due or 0)) < _JITTER_S
            if rate_hz == last.rate_hz and is_due:
                parts.append(last)
                continue
            parts.append(last._replace(stop=first))
        parts.append(_Part(first, length, start, rate_hz))
    return parts or [_Part(0, length, None, None)] * bool(length)


def _rescaled(name: str, changes: Changes) -> str | None:
    for (_, earlier), (first, later) in pairwise(changes):
        for key in earlier:
            if not key.startswith("wf_") and earlier[key] != later[key]:
                return f"channel {name!r} changes its {key} at sample {first + 1}; split the file"
    return None


def _column(channel: Any) -> Column:
    unit = channel.properties.get("unit_string", "")
    return replace(Column.from_label(channel.name, str(unit)), group=channel.group_name)


def _unusable(file: Any, channel: Any) -> str | None:
    """With a scale that it does not know, nptdms would give the raw counts."""
    from nptdms.scaling import get_scaling

    if _x_unit_s(channel.properties) is None:
        unit = str(channel.properties["wf_xunit_string"])[:40]
        return f"channel {channel.name!r} runs along {unit!r}, which is not a unit of time"
    for properties in (channel.properties, file[channel.group_name].properties, file.properties):
        types = [str(value) for key, value in properties.items() if _SCALE_TYPE.fullmatch(key)]
        if not types or properties.get("NI_Scaling_Status") == "scaled":
            continue
        try:
            count = int(properties.get("NI_Number_Of_Scales", 0))
            if count <= _MOST_SCALES and get_scaling(properties, {}, {}) is not None:
                return None
        except (KeyError, ValueError):
            pass
        return (
            f"channel {channel.name!r} holds raw counts with the scale {', '.join(types)!r:.80}, "
            "which cannot be applied; export it again with the scaling done"
        )
    return None


def _x_unit_s(properties: dict[str, Any]) -> float | None:
    return seconds_in(str(properties.get("wf_xunit_string", "")))


def _timing(properties: dict[str, Any]) -> tuple[float | None, float | None]:
    """The start and the rate of a waveform. LabVIEW writes 1904 for "no date"."""
    increment, start = properties.get("wf_increment"), properties.get("wf_start_time")
    if not increment or not increment > 0:
        return None, None
    unit_s = _x_unit_s(properties) or 1.0
    rate_hz = float(f"{1 / (increment * unit_s):.12g}")
    if not isinstance(start, np.datetime64) or start < np.datetime64("1971"):
        return None, rate_hz
    seconds = (start - np.datetime64("1970-01-01")) / np.timedelta64(1, "s")
    return float(seconds + properties.get("wf_start_offset", 0.0) * unit_s), rate_hz


def _frame(
    channels: list[Any], columns: list[int], first: int, rows: int, unusable: dict[int, str]
) -> pl.DataFrame:
    """An unusable channel is refused only if it is chosen, so the sample has a stand-in for it."""
    values = {
        str(i): np.zeros(rows) if i in unusable else channels[i].read_data(first, rows)
        for i in columns
    }
    series = {key: each.tolist() if each.dtype == object else each for key, each in values.items()}
    return numbered(pl.DataFrame(series), columns, first + 1)
