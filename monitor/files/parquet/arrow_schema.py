"""The Arrow schema in a file's metadata, which has the units, durations and time zones.

It is a FlatBuffer. The numbers of its fields are those of Arrow's `Message.fbs` and `Schema.fbs`.
"""

import base64
import struct

KEY = b"ARROW:schema"
_CONTINUATION = b"\xff" * 4
_MESSAGE_HEADER, _SCHEMA_FIELDS, _FIELD_METADATA, _KEY, _VALUE = 2, 1, 6, 0, 1


class ArrowSchema:
    def __init__(self, encoded: bytes) -> None:
        self._data = base64.b64decode(encoded)
        message = self._follow(8 if self._data.startswith(_CONTINUATION) else 4)
        self._list = self._field(self._field(message, _MESSAGE_HEADER), _SCHEMA_FIELDS)
        self._columns = self._items(self._list)

    def __len__(self) -> int:
        return len(self._columns)

    def unit(self, column: int) -> str:
        pairs = self._items(self._field(self._columns[column], _FIELD_METADATA))
        metadata = {self._text(pair, _KEY): self._text(pair, _VALUE) for pair in pairs}
        return metadata.get("unit", "")

    def of_one(self, column: int) -> bytes:
        """The schema of a file with only this column."""
        data = bytearray(self._data)
        struct.pack_into("<II", data, self._list, 1, self._columns[column] - self._list - 4)
        return base64.b64encode(data)

    def _number(self, format: str, at: int) -> int:
        return int(struct.unpack_from(format, self._data, at)[0])

    def _follow(self, at: int) -> int:
        return at + self._number("<I", at)

    def _field(self, table: int, number: int) -> int:
        """Where its value is, or 0 if it has none."""
        offsets, slot = table - self._number("<i", table), 4 + 2 * number
        offset = self._number("<H", offsets + slot) if slot < self._number("<H", offsets) else 0
        return offset and self._follow(table + offset)

    def _items(self, at: int) -> list[int]:
        return [self._follow(at + 4 + 4 * i) for i in range(at and self._number("<I", at))]

    def _text(self, table: int, number: int) -> str:
        at = self._field(table, number)
        size = at and self._number("<I", at)
        return self._data[at + 4 : at + 4 + size].decode(errors="replace")
