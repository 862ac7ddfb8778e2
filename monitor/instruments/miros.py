"""Miros wave radar records: DF037 (parameters) and DF038 (a directional spectrum).

The layout is inferred from real files. In DF038 each line has the point spectrum, then the
frequencies of each direction in turn; read so, its Hm0 and mean direction equal DF037's.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from monitor.errors import InputError
from monitor.instruments.limits import BadMessage, checked_lines
from monitor.instruments.payloads import text_head
from monitor.instruments.waves import checked_report, spectrum_report
from monitor.results import WaveReport
from monitor.sea import DirectionalSpectrum
from monitor.text import decode
from monitor.utc import from_text

_FORMAT = re.compile(r"^\s*Miros_Format_No\s*=\s*DF-?0*(\d+)", re.IGNORECASE | re.MULTILINE)
_LINE = re.compile(
    r"(\d{4}-\d\d-\d\d)[ T]+(\d\d:\d\d:[\d.]+)\s*(Z|[+-]\d\d:\d\d)?\s+(.*)", re.IGNORECASE
)
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_MOST_KEYS = 10_000
# In the order of preference: relative to the bow, then true.
_DIRECTIONS = ("dmt-r", "dp1-r", "dmt-t", "dp1-t")


def miros_format(head: bytes) -> int | None:
    """Such as 37, if a header names one."""
    return int(found[1]) if (found := _FORMAT.search(decode(head[:2000]))) else None


@dataclass
class MirosReader:
    header: dict[str, str] = field(default_factory=dict)
    empty: int = 0
    # In the record before, with its status codes.
    _cells: int = 0

    def read_line(self, line: str) -> WaveReport | None:
        """Raises ValueError. A header may come again, where files have been joined."""
        line = line.strip(" \t\r\n\ufeff\0\x1a")
        if not line[:1].isdigit():
            key, sign, value = line.lower().partition("=")
            is_remark = not self._cells or key[:1] in "[;#"
            if not sign and (_LINE.search(line) or (not is_remark and re.search(r"\d", key))):
                raise InputError("a record must start with its date and time")
            if len(self.header) < _MOST_KEYS:
                self.header[key.strip()] = value.strip()
            self._cells *= not value
            return None
        if not (match := _LINE.fullmatch(line)):
            raise InputError("a record must start with its date and time")
        time, cells = from_text(f"{match[1]}T{match[2]}{match[3] or ''}"), match[4].split()
        if _DATE.search(match[4]):
            raise InputError("two records have run together")
        format = self._setting("Miros_Format_No").replace("-", "")
        if format not in ("df037", "df038"):
            raise InputError(f"the Miros format is {format.upper()[:20]}, not DF037 or DF038")
        report = self._parameters(time, cells) if format == "df037" else self._spectrum(time, cells)
        self.empty, self._cells = self.empty + (report is None), len(cells)
        return report

    def _setting(self, key: str) -> str:
        if key.lower() not in self.header:
            raise InputError(f"the Miros header has no {key}")
        return self.header[key.lower()]

    def _parameters(self, time: float, cells: list[str]) -> WaveReport | None:
        codes = self._setting("Parameter_Code").split()
        values = dict(zip(codes, self._numbers(cells, len(codes)), strict=True))
        if "hm0" not in values:
            raise InputError("the Miros parameters have no Hm0")
        code = next((code for code in _DIRECTIONS if 0 <= values.get(code, -1) <= 360), "dmt-r")
        hs, tp, tz, direction = map(values.get, ("hm0", "tp1", "tm02", code))
        return checked_report(time, hs, tp, tz, direction, "bow" if code[-1] == "r" else "north")

    def _spectrum(self, time: float, cells: list[str]) -> WaveReport | None:
        rows, width = (int(self._setting(f"Number_Of_{n}")) for n in ("Directions", "Frequencies"))
        if not (2 <= rows <= 360 and 2 <= width <= 1024):
            raise InputError("a Miros spectrum has 2 to 360 directions and 2 to 1,024 frequencies")
        density = np.array(self._numbers(cells, (rows + 1) * width)[width:]).reshape(rows, width)
        if not np.all((density >= 0) & (density < 1e6)):  # the radar has no measurement
            return None
        start, step = (float(self._setting(k)) for k in ("Start_Frequency", "Frequency_Resolution"))
        offset = float(self._setting("Direction_Offset"))
        if not (0 <= start < 10 and 1e-6 < step < 10 and abs(offset) <= 360):
            raise InputError("the Miros header's frequencies or direction offset are out of range")
        turn = {"approaching": 0, "leaving": 180}.get(self._setting("Direction_Convention"))
        against = self._setting("Direction_Relative_To")
        if turn is None or not (against == "heading" or "north" in against):
            raise InputError("Miros directions must be Approaching or Leaving, to Heading or North")
        directions = (offset + turn + np.arange(rows) * 360 / rows) % 360
        spectrum = DirectionalSpectrum(start + step * np.arange(width), directions, density)
        return spectrum_report(time, spectrum, "bow" if against == "heading" else "north")

    def _numbers(self, cells: list[str], count: int) -> list[float]:
        if len(cells) < count:
            raise InputError(
                f"the record has {len(cells)} values, where its header promises {count}"
            )
        if len(cells) == count < self._cells:
            raise InputError("the record is cut off before its status codes")
        return [float(cell.replace(",", ".")) for cell in cells[:count]]


class Decoder:
    def decode(self, topic: str, payload: bytes, now: object) -> list[WaveReport] | None:
        if topic != "wave" or miros_format(text_head(payload)) is None:
            return None
        lines = checked_lines(payload)
        try:
            reports = list(filter(None, map(MirosReader().read_line, lines)))
        except (ValueError, OverflowError) as error:
            raise BadMessage("invalid", f"not a usable Miros record: {str(error)[:200]}") from None
        if not reports:
            raise BadMessage("invalid", "the Miros record has no wave measurement")
        return reports
