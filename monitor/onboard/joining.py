"""Join a backlog's small batches, since each one costs as much as a thousand samples would."""

from collections.abc import Iterable
from typing import TypeGuard

import numpy as np
from msgspec.structs import replace

from monitor.results import Message, StrainBatch

_SEAMLESS_SAMPLES = 1e-3
_LIVE_S = 60.0


def is_live(message: Message, now: float | None) -> TypeGuard[StrainBatch]:
    return (
        isinstance(message, StrainBatch)
        and now is not None
        and 0 <= message.time - now + 1 < _LIVE_S
    )


def _follows(run: list[StrainBatch], batch: StrainBatch) -> bool:
    first, length = run[0], sum(each.length for each in run)
    alike = (first.rate_hz, first.stream) == (batch.rate_hz, batch.stream)
    counted = first.stream is None or first.index + length == batch.index
    seamless = abs((batch.time - first.time) * first.rate_hz - length) < _SEAMLESS_SAMPLES
    return alike and counted and seamless


def joined(messages: Iterable[Message], now: float | None) -> list[Message]:
    """Only batches that follow one another exactly, at the head of the record.

    The engine judges a doubtful date by the batches around it, so any other stays as it came.
    """
    result: list[Message | list[StrainBatch]] = []
    runs: dict[tuple[str, ...], list[StrainBatch]] = {}
    for message in messages:
        if is_live(message, now):
            run = runs.get(channels := tuple(message.channels))
            if not (run and _follows(run, message)):
                result.append(run := [])
                runs[channels] = run
            run.append(message)
        else:
            if isinstance(message, StrainBatch):
                runs.clear()
            result.append(message)
    return [_whole(each) if isinstance(each, list) else each for each in result]


def _whole(run: list[StrainBatch]) -> StrainBatch:
    if len(run) == 1:
        return run[0]
    channels = {key: np.concatenate([b.channels[key] for b in run]) for key in run[0].channels}
    return replace(run[0], channels=channels, received=run[-1].received)
