"""Values as MessagePack and JSON, and the formats that keep stored data apart from the classes."""

from collections.abc import Hashable, Iterable
from functools import cache
from typing import Any, Generic, TypeVar, cast

import msgspec
import numpy as np

from monitor.errors import InputError

T = TypeVar("T")


class Tagged(msgspec.Struct, frozen=True):
    """A member of a union. By its `type`, a `Format` finds the layout with the same tag."""

    @property
    def type(self) -> str | int | None:
        return self.__struct_config__.tag


class Layout(msgspec.Struct, forbid_unknown_fields=True):
    """The fields that a class is stored or sent with. Its attributes have that class's names."""

    type = Tagged.type


def layout_of(name: str, fields: Iterable[tuple[Any, ...]]) -> Any:
    return msgspec.defstruct(name, fields, bases=(Layout,))


class Format(Generic[T]):
    """Writes a `kind` as its `layout`. A stored field that the layout lacks is an error."""

    def __init__(self, name: str, kind: Any, layout: Any) -> None:
        self.name, self.kind, self.layout = name, kind, layout

    def laid_out(self, value: T) -> Any:
        try:
            return _convert(value, self.layout)
        except msgspec.ValidationError:  # msgspec converts no numpy number, but a copy has none
            return _convert(_decoder(self.kind).decode(_encode(value)), self.layout)

    def from_layout(self, laid_out: object) -> T:
        return cast(T, _convert(laid_out, self.kind))

    def write(self, value: T) -> bytes:
        return _encode(self.laid_out(value))

    def read(self, content: bytes) -> T:
        try:
            return self.from_layout(_decoder(self.layout).decode(content))
        except msgspec.DecodeError as error:
            raise InputError(
                f"the stored {self.name} has content that this hull-monitor cannot place "
                f"({error}). Nothing has been changed. If a newer one wrote it, upgrade"
            ) from None


def _pack_array(value: object) -> object:
    if isinstance(value, np.ndarray):
        return value.shape, value.astype("<f8", copy=False).tobytes()
    return to_plain(value)


def _unpack_array(_: type, packed: Any) -> object:
    if isinstance(packed, np.ndarray):
        return packed
    shape, content = packed
    return np.frombuffer(content, "<f8").astype(np.float64).reshape(shape)


def _convert(value: object, kind: Any) -> Any:
    return msgspec.convert(value, kind, from_attributes=True, dec_hook=_unpack_array)


@cache
def _decoder(kind: Hashable) -> msgspec.msgpack.Decoder[Any]:
    return msgspec.msgpack.Decoder(kind, dec_hook=_unpack_array)


def _encode(value: object) -> bytes:
    return msgspec.msgpack.encode(value, enc_hook=_pack_array)


def clone(value: T) -> T:
    """A deep copy, many times quicker than the standard library's."""
    arrays = []

    def set_aside(part: object) -> object:
        if not isinstance(part, np.ndarray):
            return to_plain(part)
        arrays.append(np.array(part, np.float64, order="C"))
        return len(arrays) - 1

    rest = msgspec.msgpack.encode(value, enc_hook=set_aside)
    return msgspec.msgpack.decode(rest, type=type(value), dec_hook=lambda _, place: arrays[place])


def to_plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise NotImplementedError(f"cannot write a {type(value).__name__}")


def to_json(value: object, *, indent: int = -1) -> bytes:
    text = msgspec.json.encode(value, enc_hook=to_plain)
    return text if indent < 0 else msgspec.json.format(text, indent=indent)
