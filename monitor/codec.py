"""The engine's state and messages as MessagePack: typed, exact, and with no pickle."""

from collections.abc import Hashable
from functools import cache
from typing import Any, TypeVar, cast

import msgspec
import numpy as np

T = TypeVar("T")


def _pack_array(value: object) -> object:
    if isinstance(value, np.ndarray):
        return value.shape, value.astype("<f8", copy=False).tobytes()
    if isinstance(value, np.generic):
        return value.item()
    raise NotImplementedError(f"cannot store a {type(value).__name__}")


def _unpack_array(_: type, packed: Any) -> object:
    shape, content = packed
    return np.frombuffer(content, "<f8").astype(np.float64).reshape(shape)


@cache
def _decoder(kind: Any) -> msgspec.msgpack.Decoder[Any]:
    return msgspec.msgpack.Decoder(kind, dec_hook=_unpack_array)


def encode(value: object) -> bytes:
    return msgspec.msgpack.encode(value, enc_hook=_pack_array)


def decode(content: bytes, kind: type[T] | Any) -> T:
    value: T = _decoder(cast(Hashable, kind)).decode(content)
    return value


def clone(value: T) -> T:
    return decode(encode(value), type(value))


def to_plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise NotImplementedError(f"cannot write a {type(value).__name__} as JSON")


def to_json(value: object, *, indent: int = -1) -> bytes:
    text = msgspec.json.encode(value, enc_hook=to_plain)
    return text if indent < 0 else msgspec.json.format(text, indent=indent)
