"""CBOR with RFC 8746 typed arrays."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import cbor2
import numpy as np

from monitor.arrays import Floats
from monitor.instruments import limits
from monitor.instruments.limits import BadMessage

_SELF_DESCRIBED = b"\xd9\xd9\xf7"
_FLOAT64_LITTLE_ENDIAN = 86


def is_cbor(payload: bytes) -> bool:
    """A CBOR map starts with a byte that no JSON text starts with."""
    return payload.startswith(_SELF_DESCRIBED) or b"\xa0" <= payload[:1] <= b"\xbf"


def loads(payload: bytes) -> Any:
    limits.check_cbor(payload)
    try:
        return cbor2.loads(payload.removeprefix(_SELF_DESCRIBED), max_depth=limits.MAX_DEPTH)
    except (cbor2.CBORError, ValueError, OverflowError) as error:
        raise BadMessage("malformed", f"not valid CBOR: {str(error)[:200]}") from None


@cache
def _type_of(tag: int) -> np.dtype[Any] | None:
    """The tag's low five bits say: float, signed, little-endian, and two of size."""
    is_float, signed, little, size = tag & 16, tag & 8, tag & 4, tag & 3
    width, kind = (2 if is_float else 1) << size, "f" if is_float else "i" if signed else "u"
    is_supported = 64 <= tag < 88 and width <= 8 and tag != 76
    return np.dtype(f"{'<' if little else '>'}{kind}{width}") if is_supported else None


def typed_array(item: cbor2.CBORTag) -> Floats:
    content, kind = item.value, _type_of(item.tag)
    if kind is None or not isinstance(content, bytes):
        raise ValueError(f"CBOR tag {item.tag} is not a supported typed array")
    length, rest = divmod(len(content), kind.itemsize)
    if rest:
        raise ValueError(f"a typed array's length must be a multiple of {kind.itemsize} bytes")
    limits.at_most(length, limits.MAX_SAMPLES, "samples")
    values = np.frombuffer(content, kind)
    if kind.char not in "ef":
        return values.astype(np.float64)
    with np.errstate(invalid="ignore"):  # widening a signalling NaN
        return values.astype(np.float64)


def dumps(fields: Mapping[str, object]) -> bytes:
    def typed(encoder: cbor2.CBOREncoder, values: Floats) -> None:
        encoder.encode(cbor2.CBORTag(_FLOAT64_LITTLE_ENDIAN, values.astype("<f8").tobytes()))

    return cbor2.dumps(fields, default=typed)
