"""Block statistics as an ISO 19848 time-series package, in JSON."""

import time
from collections.abc import Iterable
from itertools import islice
from typing import IO, Any

from monitor.codec import to_json
from monitor.results import BLOCK_S, Block, flat_gauge_view, sea_view
from monitor.utc import to_text

_BLOCKS_PER_TABLE = 1000
_KNOWN, _UNKNOWN = "0", "1"


def _values(block: Block, gauges: list[str]) -> dict[str, Any]:
    values: dict[str, Any] = {f"sea/{key}": value for key, value in sea_view(block.sea).items()}
    for name in gauges:
        if name in block.gauges:
            values |= {f"gauge/{name}/{k}": v for k, v in flat_gauge_view(block, name).items()}
    return values


def _table(blocks: list[Block], gauges: list[str]) -> dict[str, Any]:
    rows = [_values(block, gauges) for block in blocks]
    channels = list(dict.fromkeys(key for row in rows for key in row))
    return {
        "NumberOfDataSet": len(rows),
        "NumberOfDataChannel": len(channels),
        "DataChannelID": channels,
        "DataSet": [
            {
                "TimeStamp": to_text(block.start),
                "Value": [
                    "" if row.get(key) is None else str(row[key]).lower() for key in channels
                ],
                "Quality": [_UNKNOWN if row.get(key) is None else _KNOWN for key in channels],
            }
            for block, row in zip(blocks, rows, strict=True)
        ],
    }


def write_package(stream: IO[bytes], ship: str, blocks: Iterable[Block], gauges: list[str]) -> int:
    """A table at a time, so that a life's blocks need not fit in memory. Returns their number."""
    header: dict[str, Any] = {"ShipID": ship, "DateCreated": to_text(int(time.time()))}
    remaining, count = iter(blocks), 0
    stream.write(b'{"Package":{"TimeSeriesData":[{"TabularData":[')
    while page := list(islice(remaining, _BLOCKS_PER_TABLE)):
        stream.write(b"," * bool(count) + to_json(_table(page, gauges)))
        span = header.setdefault("TimeSpan", {"Start": to_text(page[0].start)})
        span["End"] = to_text(page[-1].start + BLOCK_S)
        count += len(page)
    stream.write(b']}],"Header":' + to_json(header) + b"}}\n")
    return count
