"""Campbell Scientific TOB1: five lines of heading, then records of one size.

Nothing marks a record's start. So a record counts only if the next one's time follows on.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Flags, Floats, Indices
from monitor.files.sources import Source
from monitor.files.tables.campbell_records import (
    EPOCH_S,
    READ_BYTES,
    Bytes,
    Heading,
    Records,
    table_of,
    words,
)
from monitor.files.tables.table import Column, Table
from monitor.read_options import ReadOptions
from monitor.utc import DAY_S

_MARK = b'"TOB1"'
_TIME_FIELDS = ("SECONDS", "NANOSECONDS")
_SEARCHED_BYTES = 2**16
_AHEAD = 3


def recognises(head: bytes) -> bool:
    return head.startswith(_MARK)


def read(source: Source, head: bytes, options: ReadOptions) -> list[Table]:
    heading = Heading.read(source, head, 5)
    names = [field.column.name.upper() for field in heading.fields if field.size == 4]
    timed = tuple(names[:2]) == _TIME_FIELDS and heading.fields[1].offset == 4
    reader = _Reader(source, heading, timed, numbered=names[2:3] == ["RECORD"])
    leading = [Column("TIMESTAMP", "TIMESTAMP")] * timed
    return [table_of(source, "Campbell TOB1", leading, heading.fields[2 * timed :], reader.records)]


@dataclass
class _Reader:
    source: Source
    heading: Heading
    timed: bool
    numbered: bool

    def records(self) -> Iterator[Records]:
        size, start = self.heading.record_bytes, len(self.heading.content)
        wanted, held, in_step = max(READ_BYTES, 4 * _AHEAD * size), b"", True
        with self.source.open() as stream:
            stream.read(start)
            while content := held + (more := stream.read(wanted)):
                is_last, data = len(more) < wanted, np.frombuffer(content, np.uint8)
                end = len(data) - (0 if is_last else _AHEAD * size)
                places, used, in_step = self._sound(data, end, start, in_step)
                rows = np.lib.stride_tricks.sliding_window_view(data, min(size, len(data)))[places]
                times = EPOCH_S + self._seconds(data, places) if self.timed else None
                yield Records(rows, start + places, [] if times is None else [times])
                held, start = content[used:], start + used
                if is_last:
                    return

    def _sound(self, data: Bytes, end: int, start: int, in_step: bool) -> tuple[Indices, int, bool]:
        """The places before `end` where whole records begin, and how far that has got."""
        size, found, at = self.heading.record_bytes, [np.empty(0, np.intp)], 0
        while at < end:
            if in_step:
                places = np.arange(at, len(data) - size + 1, size)[: _SEARCHED_BYTES // 8]
                count = self._whole(data, places) if self.timed else len(places)
                count = min(count, -((at - end) // size))
                found.append(places[:count])
                at += count * size
                in_step = count > 0
                if in_step:
                    continue
            resumed = self._next_record(data, at, end) if self.timed else end
            self._leave_out(data[at:resumed].tobytes(), start + at)
            at, in_step = resumed, resumed < end
        return np.concatenate(found), at, in_step

    def _seconds(self, data: Bytes, places: Indices) -> Floats:
        seconds, nanoseconds = words(data, places), words(data, places + 4)
        return np.where((seconds > 0) & (nanoseconds < 10**9), seconds + nanoseconds / 1e9, np.nan)

    def _follow(self, data: Bytes, places: Indices, *, strictly: bool) -> Flags:
        """Whether the record after each has a time, and a number, that follow on."""
        later = places + self.heading.record_bytes
        steps = self._seconds(data, later) - self._seconds(data, places)
        counts = words(data, later + 8) - words(data, places + 8) == 1 if self.numbered else None
        if strictly:
            return (steps > 0) & (steps <= DAY_S) & (True if counts is None else counts)
        return (np.abs(steps) <= DAY_S) | (
            np.isfinite(steps) & (False if counts is None else counts)
        )

    def _whole(self, data: Bytes, places: Indices) -> int:
        """How many of these records are whole, from the first on."""
        if not len(places):
            return 0
        size = self.heading.record_bytes
        followed = self._follow(data, places[:-1], strictly=False)
        # After a long pause, the two records that follow show that they are still in step.
        followed[:-1] |= followed[1:] & np.isfinite(self._seconds(data, places[:-2]))
        count = int(np.argmin(followed)) if not followed.all() else len(followed)
        after = data[places[count] + size :][: size + len(_MARK)].tobytes()
        ends_file = not after or (len(after) < size and any(after)) or after.startswith(_MARK)
        # Zeros that start with the next record have not touched this one.
        untouched = not any(after[:8]) and data[places[count] + size - 1] != 0
        is_timed = np.isfinite(self._seconds(data, places[count : count + 1]))[0]
        is_next = not count or bool(
            self._follow(data, places[count - 1 : count], strictly=False)[0]
        )
        return count + bool(is_timed and is_next and (ends_file or untouched))

    def _next_record(self, data: Bytes, at: int, end: int) -> int:
        size = self.heading.record_bytes
        for first in range(at + 1, end, _SEARCHED_BYTES):
            last = min(first + _SEARCHED_BYTES, end, len(data) - _AHEAD * size + 1)
            places = np.arange(first, last)
            for ahead in (0, size):
                places = places[self._follow(data, places + ahead, strictly=True)]
            # Zeros may have reached into the first record's time.
            for place in places.tolist():
                if data[place] or data[place - 1] or self._is_evenly_spaced(data, place):
                    return int(place)
        return end

    def _is_evenly_spaced(self, data: Bytes, place: int) -> bool:
        times = self._seconds(data, place + np.arange(_AHEAD) * self.heading.record_bytes)
        return bool(abs(np.diff(times, 2)[0]) < 1e-3)

    def _leave_out(self, content: bytes, place: int) -> None:
        if _MARK in content:
            if self.heading.content.partition(b"\n")[2] not in content:
                raise self.source.error(
                    f"another heading starts at byte {place + content.index(_MARK)}; "
                    "split the file there"
                )
            if len(content) <= len(self.heading.content):
                return
        fault = f"{len(content):,} bytes from byte {place} on are not whole records"
        self.source.leave_out([place], fault, of=None, what="run of bytes", place="byte")
