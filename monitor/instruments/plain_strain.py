"""Parse the usual JSON payload of strain quickly. This is only for speed.

Anything else, sound or not, is left to `payloads`, which also checks the fields from here.
"""

from itertools import starmap
from struct import Struct
from typing import Annotated, Any

import msgspec
import numpy as np

from monitor.instruments.limits import MAX_CHANNELS

# Too small to break any of the other limits.
_MOST_BYTES = 2**20


class _Plain(msgspec.Struct, forbid_unknown_fields=True):
    time: float | str
    rate_hz: float
    channels: Annotated[dict[str, list[float]], msgspec.Meta(min_length=1, max_length=MAX_CHANNELS)]
    stream: str | int | None = None
    index: int | None = None


_DECODER = msgspec.json.Decoder(_Plain)


def fields(payload: bytes) -> dict[str, Any] | None:
    """With the channels as arrays, if all have the same number of samples and none is missing."""
    if len(payload) > _MOST_BYTES:
        return None
    try:
        plain = _DECODER.decode(payload)
    except (msgspec.DecodeError, ValueError):
        return None
    channels = plain.channels
    length, *others = set(map(len, channels.values()))
    if others or not length:
        return None
    packed = bytearray().join(starmap(Struct(f"{length}d").pack, channels.values()))
    rows = np.frombuffer(packed).reshape(-1, length)  # in half the time that `np.array` takes
    return msgspec.structs.asdict(plain) | {"channels": dict(zip(channels, rows, strict=True))}
