"""Campbell Scientific TOB3, as on a logger's card: six lines of heading, then frames.

A frame has a time and a record number, records at the table's interval, and a footer. The file is
made at its full size, so frames without the file's stamp hold whatever was on the card before.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from monitor.arrays import Flags, Indices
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

_NUMBER_AT, _HEADER_BYTES, _FOOTER_BYTES = 8, 12, 4
# The footer's lower half. A frame in which the logger skipped a record is made of minor frames,
# each with a footer that gives its size.
_SIZE, _EMPTY, _MINOR = 0x0FFF, 0x4000, 0x8000
_INTERVAL_S = {
    "NSEC": 1e-9, "USEC": 1e-6, "MSEC": 1e-3, "SEC": 1.0, "MIN": 60.0, "HR": 3600.0, "DAY": 86_400.0
}  # fmt: skip
_RESOLUTION_S = {
    "SECMSEC": 1e-3, "SEC100USEC": 1e-4, "SEC10USEC": 1e-5, "SECUSEC": 1e-6, "SECNANO": 1e-9
}  # fmt: skip


def recognises(head: bytes) -> bool:
    return head.startswith(b'"TOB3"')


def read(source: Source, head: bytes, options: ReadOptions) -> list[Table]:
    heading = Heading.read(source, head, 6)
    try:
        _, interval, frame, _, stamp, resolution = (c.strip().upper() for c in heading.rows[1][:6])
        count, unit = re.findall(r"^(\d{1,12})\s*([A-Z]+)$", interval)[0]
        timing = int(count) * _INTERVAL_S[unit], _RESOLUTION_S[resolution]
        frames = _Frames(source, heading, int(frame), int(stamp) & 0xFFFF, *timing)
    except (ValueError, LookupError):
        raise source.error("its second line lacks a known interval, frame size or stamp") from None
    if not (frames.records_in(frames.size) > 0 and frames.size <= READ_BYTES):
        raise source.error(f"its frames of {frames.size:,} bytes do not fit its records")
    leading = [Column("TIMESTAMP", "TIMESTAMP"), Column("RECORD", "RECORD")]
    return [table_of(source, "Campbell TOB3", leading, heading.fields, frames.records)]


@dataclass
class _Frames:
    source: Source
    heading: Heading
    size: int
    stamp: int
    interval_s: float
    resolution_s: float
    # Where the oldest frame is, and where the stamped frames end.
    _span: tuple[int, int] | None = None

    def records_in(self, size: int) -> int:
        return (size - _HEADER_BYTES - _FOOTER_BYTES) // self.heading.record_bytes

    def records(self) -> Iterator[Records]:
        with self.source.open_for_seeking() as stream:
            oldest, end = self._span = self._span or self._survey(stream)
            for first, last in ((oldest, end), (len(self.heading.content), oldest)):
                for start, frames in self._batches(stream, first, last):
                    yield self._records(frames, start)

    def _batches(self, stream: IO[bytes], first: int, last: int) -> Iterator[tuple[int, Bytes]]:
        step = READ_BYTES // self.size * self.size
        for start in range(first, last, step):
            stream.seek(start)
            data = np.frombuffer(stream.read(min(step, last - start)), np.uint8)
            yield start, data[: len(data) - len(data) % self.size].reshape(-1, self.size)

    def _footers(self, frames: Bytes) -> Indices:
        return words(frames.ravel(), np.arange(1, len(frames) + 1) * self.size - _FOOTER_BYTES)

    def _stamped(self, frames: Bytes) -> Flags:
        """Each time that a table goes round its file, the stamp's bits are turned over."""
        stamps = self._footers(frames) >> 16
        return np.isin(stamps, (self.stamp, self.stamp ^ 0xFFFF)) & frames[:, -4:].any(axis=1)

    def _survey(self, stream: IO[bytes]) -> tuple[int, int]:
        first, length = len(self.heading.content), stream.seek(0, 2)
        oldest = end = first
        newest = None
        for start, frames in self._batches(stream, first, length):
            stamped = self._stamped(frames)
            self._check_step(
                frames[~stamped].ravel(),
                start + int(stamped.argmin()) * self.size if len(frames) else start,
            )
            places = start + np.flatnonzero(stamped) * self.size
            if not len(places):
                continue
            lost = np.setdiff1d(np.arange(end, places[-1], self.size), places)
            self._leave_out(lost, "lacks the file's stamp")
            end = int(places[-1]) + self.size
            stamps = self._footers(frames)[stamped] >> 16
            newest = stamps[0] if newest is None else newest
            if oldest == first and (stamps != newest).any():
                oldest = int(places[(stamps != newest).argmax()])
        if unused := (length - end) // self.size:
            self.source.note(f"its last {unused:,} frames lack its stamp, and are taken as unused")
        if (length - first) % self.size:
            self.source.note("the last frame is cut off, and is left out")
        return oldest, end

    def _check_step(self, stale: Bytes, place: int) -> None:
        """If bytes were lost or added, all the later frames would pass for unused ones."""
        size, low, high = self.size, self.stamp & 0xFF, self.stamp >> 8
        ends = np.flatnonzero((stale[:-1] == low) & (stale[1:] == high)) + 2
        ends = ends[(ends >= 2 * size) & np.isin(ends - size, ends)][:1000]
        later, earlier = (words(stale, ends - n * size + _NUMBER_AT) for n in (1, 2))
        if (later - earlier == self.records_in(size)).any():
            raise self.source.error(f"bytes are lost or added near byte {place}, among its frames")

    def _leave_out(self, places: Indices, cause: str) -> None:
        if len(places):
            numbers = (places - len(self.heading.content)) // self.size + 1
            fault = f"frame {numbers[0]} {cause}"
            self.source.leave_out(numbers, fault, of=None, kind=cause, what="frame", place="frame")

    def _records(self, frames: Bytes, start: int) -> Records:
        flags, stamped = self._footers(frames), self._stamped(frames)
        whole = np.flatnonzero(stamped & (flags & (_MINOR | _EMPTY) == 0)) * self.size
        parts = [np.column_stack([whole, np.full(len(whole), self.records_in(self.size))])]
        for row in np.flatnonzero(stamped & (flags & _MINOR != 0)).tolist():
            found = np.array(self._minor_frames(frames[row], start + row * self.size), np.intp)
            parts.append(found.reshape(-1, 2) + np.array([row * self.size, 0]))
        data, every = frames.ravel(), np.concatenate(parts)
        firsts, counts = every[every[:, 0].argsort()].T
        headers = np.column_stack([words(data, firsts + at) for at in (0, 4, _NUMBER_AT)])
        # Zeros that end in a frame spare its footer, but not its time.
        zeroed = headers[:, 0] < 2**24
        self._leave_out(start + firsts[zeroed], "has no time")
        counts = np.where(zeroed, 0, counts)
        owner = np.repeat(np.arange(len(counts)), counts)
        within = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
        size = self.heading.record_bytes
        places = firsts[owner] + _HEADER_BYTES + within * size
        seconds, parts_of_second, numbers = headers[owner].T
        times = EPOCH_S + seconds + (parts_of_second * self.resolution_s + within * self.interval_s)
        content = np.lib.stride_tricks.sliding_window_view(data, size)[places]
        return Records(content, start + places, [times, (numbers + within).astype(np.float64)])

    def _minor_frames(self, frame: Bytes, place: int) -> list[tuple[int, int]]:
        """Each one's start, and its number of records. They are found from the end."""
        end, found = self.size, []
        while end > 0:
            footer = int.from_bytes(frame[max(end - _FOOTER_BYTES, 0) : end].tobytes(), "little")
            size = footer & _SIZE
            if not _FOOTER_BYTES <= size <= end:
                self._leave_out(np.array([place]), "is damaged in part")
                break
            end -= size
            if not footer & _EMPTY and self.records_in(size) > 0:
                found.append((end, self.records_in(size)))
        return found
