"""Join a backlog's small batches, since each one costs as much as a thousand samples would."""

from collections import deque
from typing import TypeGuard

import numpy as np
from msgspec.structs import replace

from monitor.results import Memo, Message, StrainBatch

_SEAMLESS_SAMPLES = 1e-3
_LIVE_S = 60.0
# A run with nothing between its batches overtakes no other message, so it may be longer.
_UNBROKEN_S = 240.0


def is_live(message: Message, now: float | None) -> TypeGuard[StrainBatch]:
    return (
        isinstance(message, StrainBatch)
        and now is not None
        and 0 <= message.time - now + 1 < _LIVE_S
    )


def _follows(run: list[StrainBatch], length: int, batch: StrainBatch) -> bool:
    first = run[0]
    alike = (first.rate_hz, first.stream) == (batch.rate_hz, batch.stream)
    counted = first.stream is None or first.index + length == batch.index
    seamless = abs((batch.time - first.time) * first.rate_hz - length) < _SEAMLESS_SAMPLES
    return alike and counted and seamless


def join_first(messages: deque[Message], now: float | None) -> int:
    """Join the first messages in place. Returns how many to count before joining more.

    Only batches that follow one another exactly, at the head of the record, are joined. The engine
    judges a doubtful date by the batches around it, so any other stays as it came.
    """
    parts: list[Message | list[StrainBatch]] = []
    runs: dict[tuple[str, ...], tuple[list[StrainBatch], int]] = {}
    # The last of the parts, other than a memo. It does not matter what is recorded before those.
    last: Message | list[StrainBatch] | None = None
    while messages:
        if isinstance(message := messages[0], StrainBatch):
            run, length = runs.get(channels := tuple(message.channels), ([], 0))
            follows = bool(run) and _follows(run, length, message)
            is_unbroken = follows and run is last and message.end - run[0].time <= _UNBROKEN_S
            if not (is_unbroken or is_live(message, now)):
                break  # it may be at the head once these are counted
            if not follows:
                parts.append(run := [])
                last, length = run, 0
            run.append(message)
            runs[channels] = run, length + message.length
        else:
            parts.append(message)
            last = last if isinstance(message, Memo) else message
        messages.popleft()
    messages.extendleft(_whole(each) if isinstance(each, list) else each for each in parts[::-1])
    return max(len(parts), 1)


def _whole(run: list[StrainBatch]) -> StrainBatch:
    if len(run) == 1:
        return run[0]
    channels = {key: np.concatenate([b.channels[key] for b in run]) for key in run[0].channels}
    return replace(run[0], channels=channels, received=run[-1].received)
