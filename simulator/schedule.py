"""Cut recordings into the batches that a logger would send, each at its time."""

import heapq
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count

from msgspec.structs import replace

from monitor.results import ElevationBatch, Measurement, StrainBatch

# Keeps a JSON batch under 2 MB.
_MOST_SAMPLES = 100_000


@dataclass(frozen=True)
class Due:
    """A message, or bytes for the strain topic, and the true time at which it is sent."""

    time: float
    message: Measurement | bytes


def in_batches(messages: Iterable[Measurement], batch_s: float) -> Iterator[Due]:
    heap: list[tuple[float, int, Measurement, Iterator[Measurement]]] = []
    ranks = count()

    def push(parts: Iterator[Measurement]) -> None:
        if (part := next(parts, None)) is not None:
            heapq.heappush(heap, (part.time, next(ranks), part, parts))

    def release(until: float) -> Iterator[Due]:
        while heap and heap[0][0] <= until:
            time, _, part, parts = heapq.heappop(heap)
            yield Due(time, part)
            push(parts)

    latest = -math.inf
    for message in messages:
        # A journal keeps its order of arrival, even where its clock went back.
        yield from release(message.time if message.time >= latest else math.inf)
        latest = message.time
        push(_parts(message, batch_s))
    yield from release(math.inf)


def _parts(message: Measurement, batch_s: float) -> Iterator[Measurement]:
    match message:
        case StrainBatch(_, rate_hz, channels):
            size = max(min(round(batch_s * rate_hz), _MOST_SAMPLES // len(channels)), 1)
            for start in range(0, message.length, size):
                yield message.cut(start, start + size)
        case ElevationBatch(time, rate_hz, elevation):
            size = max(round(batch_s * rate_hz), 1)
            for start in range(0, len(elevation), size):
                part = elevation[start : start + size]
                yield ElevationBatch(time + start / rate_hz, rate_hz, part)
        case _:
            yield message


def numbered(schedule: Iterable[Due]) -> Iterator[Due]:
    """Add `stream` and `index`, the same at each replay of a recording."""
    streams: dict[tuple[float, tuple[str, ...]], StrainBatch] = {}
    for due in schedule:
        batch = due.message
        if isinstance(batch, StrainBatch) and batch.stream is None:
            key = batch.rate_hz, tuple(batch.channels)
            last = streams.get(key)
            stream, index = f"replay-{batch.time:.3f}", 0
            if last is not None:
                stream = last.stream or stream
                index = last.index + last.length + round((batch.time - last.end) * batch.rate_hz)
            streams[key] = replace(batch, stream=stream, index=max(index, 0))
            due = Due(due.time, streams[key])
        yield due
