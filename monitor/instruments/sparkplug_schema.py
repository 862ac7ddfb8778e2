"""The fields of a Sparkplug B payload that are used, as protobuf's classes.

A message within another is declared as bytes, and parsed when its turn comes. So a payload of a
million empty parts cannot ask for a gigabyte at once.
"""

from functools import cache
from typing import Any

from monitor.instruments.limits import BadMessage

# Each field's number and type. * marks a list.
_MESSAGES = {
    "Payload": "timestamp 1 uint64, metrics 2 bytes*, seq 3 uint64, body 5 bytes",
    "Metric": "name 1 bytes, alias 2 uint64, timestamp 3 uint64, datatype 4 uint32, "
    "is_historical 5 bool, is_null 7 bool, properties 9 bytes, int 10 uint32, long 11 uint64, "
    "float 12 float, double 13 double, boolean 14 bool, array 16 bytes, dataset 17 bytes",
    "Properties": "keys 1 bytes*, values 2 bytes*",
    "Property": "type 1 uint32, int 3 uint32, text 8 bytes",
    "DataSet": "width 1 uint64, columns 2 bytes*, types 3 uint32*, rows 4 bytes*",
    "Row": "elements 1 Element*",
    "Element": "int 1 uint32, long 2 uint64, float 3 float, double 4 double",
}
DOUBLE, BOOLEAN, DATE_TIME, DATA_SET = 10, 11, 13, 16
# By the number of each type, its form in numpy.
SCALARS = dict(enumerate(("i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f4", "f8"), 1))
ARRAYS = {number + 21: form for number, form in SCALARS.items()}
REBIRTH = b"Node Control/Rebirth"


@cache
def _classes() -> dict[str, Any]:
    from google.protobuf import descriptor_pb2, message_factory

    kinds = descriptor_pb2.FieldDescriptorProto
    file = descriptor_pb2.FileDescriptorProto(name="sparkplug.proto")
    for message, fields in _MESSAGES.items():
        declared = file.message_type.add(name=message)
        for name, number, kind in map(str.split, fields.split(",")):
            label = kinds.LABEL_REPEATED if kind.endswith("*") else kinds.LABEL_OPTIONAL
            field = declared.field.add(name=name, number=int(number), label=label)
            if (kind := kind.rstrip("*")) in _MESSAGES:
                field.type, field.type_name = kinds.TYPE_MESSAGE, f".{kind}"
            else:
                field.type = getattr(kinds, f"TYPE_{kind.upper()}")
    return dict(message_factory.GetMessages([file]))


def parse(message: str, content: bytes) -> Any:
    from google.protobuf.message import DecodeError

    try:
        return _classes()[message].FromString(content)
    except DecodeError:
        raise BadMessage("malformed", "not Sparkplug B, or cut short") from None


def write_sparkplug(message: str, **fields: object) -> bytes:
    return bytes(_classes()[message](**fields).SerializeToString())
