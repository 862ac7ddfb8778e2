"""Campbell Scientific TOA5: a station line, then names, units and processing, then the rows."""

import re

from monitor.files.sources import Source
from monitor.files.tables.delimited import Delimited
from monitor.files.tables.splitting import split
from monitor.files.tables.table import Column, Table
from monitor.files.tables.text import head_lines, whole_heading
from monitor.read_options import ReadOptions
from monitor.text import decode

_MARK = re.compile(r'\s*"?TOA5"?\s*([,;\t])', re.IGNORECASE)
_HEADING_LINES = 4


def recognises(head: bytes) -> bool:
    return bool(_MARK.match(decode(head[:200])))


def read(source: Source, head: bytes, options: ReadOptions) -> list[Table]:
    separator = _MARK.findall(decode(head[:200]))[0]
    lines = head_lines(source, head)
    filled = [i for i, line in enumerate(lines) if line.strip()][:_HEADING_LINES]
    if len(filled) < _HEADING_LINES or not whole_heading(source, head, filled[-1]):
        raise source.unrecognised("this TOA5 file is cut off or damaged in its heading")
    names, units = (split(lines[i], separator) for i in filled[1:3])
    columns = [
        Column(name.strip(), name.strip(), unit.strip() or None)
        for name, unit in zip(names, units + [""] * len(names), strict=False)
    ]
    dialect = Delimited(source, separator, lines[: filled[-1] + 1], len(columns), [names, units])
    return [dialect.table("Campbell TOA5", columns)]
