"""Read files and count gauges on several threads. The readers and the kernels release the GIL."""

import math
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain

from monitor.allocator import reuse_large_arrays
from monitor.engine import Feed, Work, feed_in_fours
from monitor.files.recording import in_groups
from monitor.lanes import LANES
from monitor.results import CountedStress, Measurement, StrainBatch

# The Python between the kernels holds the GIL, so more threads would only queue for it.
_MOST_THREADS = 4
_WORTH_A_THREAD_SAMPLES = 5000


def _samples(message: Measurement) -> int:
    return message.length * len(message.channels) if isinstance(message, StrainBatch) else 0


class Threads(ThreadPoolExecutor):
    def __init__(self) -> None:
        self._count = min(os.cpu_count() or 1, _MOST_THREADS)
        super().__init__(self._count)
        reuse_large_arrays()

    def read_ahead(self, messages: Iterator[Measurement]) -> Iterator[Measurement]:
        """The next messages are read while these are counted."""
        groups = in_groups(messages, _samples)
        reading = self.submit(next, groups, None)
        while group := reading.result():
            reading = self.submit(next, groups, None)
            yield from group

    def feed_all(self, feed: Feed, work: Work) -> list[CountedStress]:
        """Each thread takes the next few gauges as it comes free, and so does this one."""
        if len(work) < 2 or work[0][1].length < _WORTH_A_THREAD_SAMPLES:
            return feed_in_fours(work, feed)
        size = min(LANES, math.ceil(len(work) / self._count))
        remaining = iter([work[first : first + size] for first in range(0, len(work), size)])

        def share() -> list[CountedStress]:
            return [each for few in remaining for each in feed_in_fours(few, feed)]

        others = [self.submit(share) for _ in range(self._count - 1)]
        own = share()
        return list(chain(own, *(other.result() for other in others)))
