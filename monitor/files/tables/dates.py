"""Dates and times of day in their many spellings."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import date

import polars as pl

from monitor.read_options import DateOrder
from monitor.utc import DAY_S

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = (
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,:]\d+)?))?\s*(?P<half>[AP]M)?"
    r"\s*(?:Z|UTC|GMT)?\s*(?:(?P<sign>[+-])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?"
)
_STAMP = rf"^(?P<date>.*?)(?:(?:^|[\sT_,-]+){_CLOCK})?$"
_ZONE_IN_HEADING = re.compile(
    r"(?i)(?:UTC|GMT|[(\[](?=[+-]\d\d:)) ?([+-]) ?(1[0-4]|0?\d(?:\.\d+)?)(?::?([0-5]\d))?(?![\d.])"
)
_STAMP_PATTERN = re.compile(_STAMP)
# 1996-01-01-00 is a date and an hour. Minutes and seconds may follow in the same way.
_DASHED = r"^(\d{4}[-/.]\d\d?[-/.]\d\d?)[-_ T](\d\d)"
_RESPELLED = (
    (_DASHED + "$", r"\1 \2:00"),
    (_DASHED + r"[-_](\d\d)$", r"\1 \2:\3"),
    (_DASHED + r"[-_](\d\d)[-_](\d\d(?:\.\d+)?)$", r"\1 \2:\3:\4"),
    # A spreadsheet saves a time that has tenths as minutes and seconds alone.
    (r"^(\d\d?:\d\d[.,]\d+)$", r"0:\1"),
    (r"^0:(\d:\d\d[.,]\d+)$", r"0:0\1"),
)
WITHOUT_HOURS = r"^\W*\d\d?:\d\d[.,]\d+\W*$"
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.])\s?(\d{1,2})\2\s?(\d{1,4})\.?")
# A spreadsheet's number for a day from 1982 to 2064, where the cell has lost its format.
SERIAL = r"[345]\d{4}"
AMBIGUOUS = "could have the day or the month first; give --date-order dmy or mdy"
SERIAL_OF_1970 = 25_569
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy")
_FEW_ROWS = 20
_EPOCH = date(1970, 1, 1)
_ISO_FORMATS = [
    f"%Y-%m-%d{separator}%H:%M:%S%.f{zone}" for separator in " T" for zone in ("", "Z", "+00:00")
]


def _fields(text: str, order: DateOrder) -> tuple[int, int, int] | None:
    """Year, month and day. `order` settles only what the text leaves open."""
    if match := _NUMERIC_DATE.fullmatch(text):
        a, b, c = int(match[1]), int(match[3]), int(match[4])
        if len(match[1]) > 2 or (order == "ymd" and len(match[4]) <= 2):
            return a, b, c
        return (c, a, b) if order == "mdy" else (c, b, a)
    if re.fullmatch(r"(19|20)\d{6}", text):
        return int(text[:4]), int(text[4:6]), int(text[6:])
    months = [word[:3] for word in re.findall(r"[a-z]{3,}", text.lower()) if word[:3] in _MONTHS]
    numbers = re.findall(r"\d+", text)
    if len(months) != 1 or len(numbers) != 2:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return int(year), _MONTHS.index(months[0]) + 1, int(day)


def midnight(text: str, order: DateOrder) -> float | None:
    """A date in Unix seconds, or None if it is not one."""
    if re.fullmatch(SERIAL, text):
        return (int(text) - SERIAL_OF_1970) * DAY_S
    if (fields := _fields(text, order)) is None:
        return None
    year, month, day = fields
    if 99 < year < 1000:
        return None
    year += 0 if year > 99 else 2000 if year < 70 else 1900
    try:
        return (date(year, month, day) - _EPOCH).days * DAY_S
    except (ValueError, OverflowError):
        return None


def kind_of(cell: str) -> tuple[bool, bool]:
    """Whether a cell holds a date, and whether a time of day."""
    if len(cell) >= 64:
        return False, False
    cell = cell.strip(" \t\"'").upper()
    for pattern, spelling in _RESPELLED:
        cell = re.sub(pattern, spelling, cell)
    match = _STAMP_PATTERN.match(cell)
    if not match or re.fullmatch(SERIAL, match["date"]):
        return False, False
    dated = any(midnight(match["date"], order) is not None for order in _ORDERS)
    return dated, bool(match["hour"]) and (dated or not match["date"])


def possible_orders(dates: Iterable[str]) -> list[DateOrder]:
    """The orders that read every date, as far as they differ. 31.01.2024 has the day first."""
    numeric = [text for text in dates if (m := _NUMERIC_DATE.fullmatch(text)) and len(m[1]) <= 2]
    if all("." in text for text in numeric):
        return ["dmy"]
    readings: dict[tuple[float | None, ...], DateOrder] = {}
    for order in _ORDERS:
        readings.setdefault(tuple(midnight(text, order) for text in numeric), order)
    return [order for days, order in readings.items() if None not in days] or ["dmy"]


def _split(cells: pl.Series) -> pl.DataFrame:
    tidy = cells.str.strip_chars(" \t\"'").str.to_uppercase()
    if not tidy.str.contains(r":\d\d:", strict=False).all():
        for pattern, spelling in _RESPELLED:
            tidy = tidy.str.replace(pattern, re.sub(r"\\(\d)", r"${\1}", spelling))
    return tidy.str.extract_groups(_STAMP).struct.unnest()


def dates_in(cells: pl.Series) -> Counter[str]:
    return Counter(dict(_split(cells)["date"].drop_nulls().value_counts().iter_rows()))


def believed(dates: Counter[str]) -> list[str]:
    """Without garbled ones, which must not settle whether the day or the month is first."""
    days = {text: {midnight(text, order) for order in _ORDERS} - {None} for text in dates}
    few = min(_FEW_ROWS, dates.total() / 50)
    usual = {day for text in dates if dates[text] > few for day in days[text] if day}
    near = {day + step * DAY_S for day in usual for step in (-1, 0, 1)}
    return [text for text in dates if days[text] and (not usual or days[text] & near)]


def has_zone(cell: str) -> bool:
    return bool(re.search(r":\d\d.*(Z|UTC|GMT|[+-]\d\d:?(\d\d)?)$", cell.strip(" \t\"'").upper()))


def zone_in_heading_s(heading: str) -> float:
    """How far ahead of UTC a heading such as "time (UTC+02:00)" says that its times are."""
    if not (match := _ZONE_IN_HEADING.search(heading.replace("\u2212", "-"))):
        return 0.0
    sign, hours, minutes = match.groups()
    return float(sign + "1") * (3600 * float(hours) + 60 * int(minutes or 0))


def to_seconds(cells: pl.Series, order: DateOrder, *, dated: bool) -> pl.Series:
    """Unix seconds, or seconds into the day if not `dated`. Null where a cell is neither."""
    for pattern in _ISO_FORMATS if dated else []:
        if not cells.head(1).str.to_datetime(pattern, time_unit="us", strict=False).null_count():
            quick = cells.str.to_datetime(pattern, time_unit="us", strict=False, cache=False)
            if quick.null_count() == cells.null_count() and (quick.dt.year() > 999).all():
                return quick.dt.epoch("us") / 1e6
    parts = _split(cells)
    days = {
        text: midnight(text, order) if dated else None if text else 0.0
        for text in parts["date"].drop_nulls().unique()
    }

    def number(name: str) -> pl.Expr:
        return pl.col(name).str.replace("[,:]", ".").cast(pl.Float64, strict=False).fill_null(0)

    half = pl.col("half")
    of_twelve = number("hour") % 12 + 12 * (half == "PM")
    hour = pl.when(half.is_null()).then(number("hour")).otherwise(of_twelve)
    zone_s = number("zone_hour") * 3600 + number("zone_minute") * 60
    zone_s = pl.when(pl.col("sign") == "-").then(-zone_s).otherwise(zone_s)
    day = pl.col("date").replace_strict(days, default=None, return_dtype=pl.Float64)
    valid = (hour <= 24) & (number("minute") < 60) & (number("second") < 61)
    valid &= pl.col("hour").is_not_null() | dated
    seconds = day + hour * 3600 + number("minute") * 60 + number("second") - zone_s
    return parts.select(pl.when(valid).then(seconds)).to_series()
