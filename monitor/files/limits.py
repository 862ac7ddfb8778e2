"""The limits on a file. Each is checked before the memory or the time is spent."""

from monitor.instruments import MAX_CHANNELS

LONGEST_LINE = 4 * 2**20
# A million samples, each with all its digits.
LONGEST_JSON_LINE = 32 * 2**20
MOST_COLUMNS = 4096
MOST_GAUGES = MAX_CHANNELS
# Of a table that is not a recording, and so is held in memory.
MOST_SMALL_TABLE_CELLS = 5_000_000
MOST_ROUTE_BYTES = 32 * 2**20
DEEPEST_ARCHIVE = 3
MOST_MEMBERS = 100_000
MOST_SHEET_ROWS = 2**20
MOST_WORKBOOK_TEXT_BYTES = 128 * 2**20
_ALWAYS_UNPACKED_BYTES, _MOST_PACKING = 256 * 2**20, 200
PACKED_TOO_TIGHTLY = (
    f"it unpacks to more than {_ALWAYS_UNPACKED_BYTES // 2**20} MiB, "
    f"and more than {_MOST_PACKING} times its size"
)


def most_unpacked_bytes(packed_bytes: int) -> int:
    return max(_ALWAYS_UNPACKED_BYTES, _MOST_PACKING * packed_bytes)
