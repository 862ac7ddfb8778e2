"""Thrift's compact protocol, in which Parquet writes its footer and the headers of its pages.

A struct is a dict whose keys are (field number, type), so a field of the wrong type is a missing
one. A list is (type, items). Bytes that end too soon raise IndexError.
"""

from collections.abc import Callable, Mapping
from typing import Any

TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, _MAP, STRUCT = range(1, 13)
Field = tuple[int, int]
Struct = dict[Field, Any]
_LONG_LIST = 15


def decode(
    data: bytes, at: int = 0, shorten: Mapping[Field, Callable[[Struct], object]] | None = None
) -> tuple[Struct, int]:
    """A struct, and where it ends. `shorten` is applied to each item of a list as it is read."""
    struct: Struct = {}
    number = 0
    while head := data[at]:
        kind, at = head & 15, at + 1
        if head > 15:
            number += head >> 4
        else:
            number, at = _value(data, at, I16)
        # Small numbers and short strings fill the pages' headers, so they are read on the spot.
        if I16 <= kind <= I64 and (byte := data[at]) < 128:
            struct[number, kind], at = (byte >> 1) ^ -(byte & 1), at + 1
        elif kind == BINARY and (byte := data[at]) < 128:
            struct[number, kind], at = data[at + 1 : at + 1 + byte], at + 1 + byte
        elif kind in (TRUE, FALSE):
            struct[number, kind] = None
        elif kind == LIST and shorten:
            struct[number, kind], at = _list(data, at, shorten.get((number, kind)))
        else:
            struct[number, kind], at = _value(data, at, kind)
    return struct, at + 1


def _value(data: bytes, at: int, kind: int) -> tuple[Any, int]:
    if I16 <= kind <= I64:
        zigzag, at = _unsigned(data, at)
        return (zigzag >> 1) ^ -(zigzag & 1), at
    if kind == STRUCT:
        return decode(data, at)
    if kind in (LIST, SET):
        return _list(data, at, None)
    if kind == BINARY:
        size, at = _unsigned(data, at)
    elif kind in (TRUE, FALSE, BYTE, DOUBLE):
        size = 8 if kind == DOUBLE else 1
    else:
        raise ValueError("a field is of no known type")
    return data[at : at + size], at + size


def _list(data: bytes, at: int, shorten: Callable[[Struct], object] | None) -> tuple[Any, int]:
    count, kind, at = data[at] >> 4, data[at] & 15, at + 1
    if count == _LONG_LIST:
        count, at = _unsigned(data, at)
    if count > len(data) - at:
        raise IndexError("a list runs past the end")
    items = []
    for _ in range(count):
        item, at = _value(data, at, kind)
        items.append(shorten(item) if shorten else item)
    return (kind, items), at


def _unsigned(data: bytes, at: int) -> tuple[int, int]:
    number = shift = 0
    while (byte := data[at]) > 127:
        number, shift, at = number | (byte & 127) << shift, shift + 7, at + 1
        if shift > 63:
            raise ValueError("a number is too long")
    return number | byte << shift, at + 1


def encode(struct: Struct) -> bytes:
    parts, before = [], 0
    for (number, kind), value in sorted(struct.items()):
        if 0 < number - before < 16:
            parts.append(bytes([(number - before) << 4 | kind]))
        else:
            parts.append(bytes([kind]) + _encoded(I16, number))
        if kind not in (TRUE, FALSE):
            parts.append(_encoded(kind, value))
        before = number
    return b"".join(parts) + b"\0"


def _encoded(kind: int, value: Any) -> bytes:
    if I16 <= kind <= I64:
        return _seven_bits_each((value << 1) ^ -(value < 0))
    if kind == STRUCT:
        return encode(value)
    if kind in (LIST, SET):
        kind, items = value
        head = bytes([min(len(items), _LONG_LIST) << 4 | kind])
        count = _seven_bits_each(len(items)) if len(items) >= _LONG_LIST else b""
        return b"".join([head, count, *(_encoded(kind, item) for item in items)])
    return (_seven_bits_each(len(value)) if kind == BINARY else b"") + bytes(value)


def _seven_bits_each(number: int) -> bytes:
    digits = bytearray()
    while number > 127:
        digits.append(number & 127 | 128)
        number >>= 7
    return bytes([*digits, number])
