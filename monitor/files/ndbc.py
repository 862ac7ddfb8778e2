"""NOAA NDBC text files: historical, with nines for missing, and real-time, newest first with MM."""

import re
from dataclasses import dataclass, field
from datetime import UTC, datetime

from monitor.errors import InputError
from monitor.files.lines import parse_lines
from monitor.files.recording import Recording
from monitor.files.sources import Source
from monitor.files.stray_dates import without_strays
from monitor.files.tables.units import METRES
from monitor.instruments import checked_report
from monitor.read_options import ReadOptions
from monitor.results import WaveReport
from monitor.text import decode

_HEADER = re.compile(r'^[#"\s]*(YY|YYYY)\W+MM\W+DD\W+hh\b.*\bWVHT\b', re.IGNORECASE | re.MULTILINE)
_READ = ("WVHT", "DPD", "APD", "MWD")
_LONGEST_LINE = 2000


def recognises(head: bytes) -> bool:
    return bool(_HEADER.search(decode(head[:4000])))


@dataclass
class _NdbcReader:
    names: list[str] = field(default_factory=list)
    metres_per_unit: float = 1.0
    rows: int = 0

    def read_line(self, line: str) -> WaveReport | None:
        if len(line) > _LONGEST_LINE:
            raise InputError(f"it is longer than {_LONGEST_LINE:,} characters")
        separators = r"[\s;]+" if re.search(r"\S[\s;]+[^\s,]", line) else r"[\s,]+"
        cells = re.split(separators, line.strip(" \t\n;,#\ufeff").upper())
        cells = [cell.strip('#"') for cell in cells]
        if _HEADER.match(line):
            self.names = cells
        elif self.names and cells[0] == "YR" and len(cells) == len(self.names):
            in_feet = cells[self.names.index("WVHT")] == "FT"
            self.metres_per_unit = METRES["ft" if in_feet else "m"]
        elif self.names and any(map(str.isdigit, line)) and not line.lstrip().startswith("#"):
            return self._report(cells)
        return None

    def _lacks_last_columns(self, cells: list[str]) -> bool:
        """A column may be added in the course of a year. No value may have moved, or be torn."""
        last = max(self.names.index(name) for name in _READ if name in self.names)
        row = dict(zip(self.names, cells, strict=False))
        forms = {"WVHT": r"\d+[.,]\d+", "APD": r"\d+[.,]\d+", "MWD": r"\d{1,3}"}
        fit = (re.fullmatch(f"MM|{form}", row.get(name, "MM")) for name, form in forms.items())
        return last + 1 < len(cells) < len(self.names) and all(fit)

    def _report(self, cells: list[str]) -> WaveReport | None:
        if len(cells) != len(self.names) and not self._lacks_last_columns(cells):
            raise InputError(f"it has {len(cells)} values under {len(self.names)} names")
        year, month, day, hour = map(int, cells[:4])
        minute = int(cells[4]) if self.names[4] == "MM" else 0
        if not (70 <= year < 100 or 1900 < year < 2200):
            raise InputError(f"{cells[0][:20]} is not a year")
        year += 1900 * (year < 100)
        time = datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp()
        row = dict(zip(self.names, cells, strict=False))
        hs, tp, tz, direction = (
            None if row.get(name, "MM") in ("MM", "N/A") else float(row[name].replace(",", "."))
            for name in _READ
        )
        self.rows += 1
        hs_m = None if hs is None or hs >= 99 else hs * self.metres_per_unit
        return checked_report(time, hs_m, tp, tz, direction, "north")


def read(source: Source, head: bytes, options: ReadOptions) -> Recording:
    reader = _NdbcReader()
    found = list(parse_lines(source, reader.read_line))
    kept = list(without_strays(source, found))
    reports = sorted(set(kept), key=lambda report: report.time)
    if repeated := len(kept) - len(reports):
        source.note(f"{repeated:,} repeated rows count once")
    if not reports:
        raise source.unrecognised("no row of this NDBC file has a wave height")
    empty = reader.rows - len(found)
    source.note(f"NDBC text; {reader.rows:,} rows, {empty:,} without a wave height")
    source.progress.size = 0  # it has been read
    return Recording(source, reports[0].time, lambda: iter(reports))
