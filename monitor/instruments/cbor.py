"""CBOR with RFC 8746 typed arrays."""

from collections.abc import Mapping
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


def typed_array(item: cbor2.CBORTag) -> Floats:
    """The tag's low five bits say: float, signed, little-endian, and two of size."""
    is_float, signed, little, size = item.tag & 16, item.tag & 8, item.tag & 4, item.tag & 3
    width = (2 if is_float else 1) << size
    if not (64 <= item.tag < 88 and isinstance(item.value, bytes)) or width > 8 or item.tag == 76:
        raise ValueError(f"CBOR tag {item.tag} is not a supported typed array")
    if len(item.value) % width:
        raise ValueError(f"a typed array's length must be a multiple of {width} bytes")
    limits.check_batch(1, len(item.value) // width, np.inf)
    kind = "f" if is_float else "i" if signed else "u"
    values = np.frombuffer(item.value, f"{'<' if little else '>'}{kind}{width}")
    with np.errstate(invalid="ignore"):  # a signalling NaN
        return values.astype(np.float64)


def dumps(fields: Mapping[str, object]) -> bytes:
    def typed(encoder: cbor2.CBOREncoder, values: Floats) -> None:
        encoder.encode(cbor2.CBORTag(_FLOAT64_LITTLE_ENDIAN, values.astype("<f8").tobytes()))

    return cbor2.dumps(fields, default=typed)
