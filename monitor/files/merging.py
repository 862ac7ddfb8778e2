"""Merge the messages of recordings by time."""

import heapq
import math
from collections.abc import Iterator, Sequence

from monitor.files.cadence import BATCH_S
from monitor.files.overlaps import Overlaps
from monitor.files.recording import OpenRecording, Recording
from monitor.results import Measurement


def merged(
    recordings: Sequence[Recording], together: Sequence[set[str]], *, long_batches: bool
) -> Iterator[Measurement]:
    """A file is opened only when its time comes.

    A table's batches are cut to `BATCH_S`, unless `long_batches` are wanted, which are quicker
    to count. Even then, one is cut if it would run past the next message of another file.
    """
    waiting = sorted(recordings, key=lambda recording: recording.first)[::-1]
    heap: list[OpenRecording] = []
    overlaps = Overlaps(together)

    def push(reading: OpenRecording) -> None:
        if reading.has_more():
            heapq.heappush(heap, reading)
        while not reading.has_more() and reading.followers:
            push(reading.followers.pop())

    def open_next() -> None:
        recording = waiting.pop()
        push(OpenRecording(recording, -len(waiting), recording.messages()))

    while heap or waiting:
        if waiting and (not heap or waiting[-1].first <= heap[0].time):
            open_next()
            continue
        first = heapq.heappop(heap)
        if batch := first.batch:
            times = [*(each.time for each in heap[:1]), *(each.first for each in waiting[-1:])]
            if not long_batches or batch.end > min(times, default=math.inf):
                batch = first.cut(math.ceil(BATCH_S * batch.rate_hz))
            while waiting and waiting[-1].first < batch.end - 1 / batch.rate_hz:
                open_next()
            if not all(overlaps.settle(first, other) for other in heap):
                changed, heap[:] = [first, *heap], []
                for each in changed:
                    if not any(each in other.followers for other in changed):
                        push(each)
                continue
        yield first.ahead.popleft()
        push(first)
