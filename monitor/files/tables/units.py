"""The spellings of the units of time, length and speed. An unknown one is never guessed at."""

import re

from monitor.instruments import spelled, stress_unit
from monitor.sea import KNOT_MPS

SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "milliseconds"), 1e-3),
    "us": 1e-6,
    "ns": 1e-9,
    **dict.fromkeys(("min", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hours"), 3600.0),
    **dict.fromkeys(("d", "days"), 86_400.0),
}
PERIOD_SECONDS = dict.fromkeys(("s", "sec", "seconds"), 1.0)
METRES = {"m": 1.0, "metres": 1.0, "meters": 1.0, "ft": 0.3048, "feet": 0.3048, "cm": 0.01}
KNOTS = {
    **dict.fromkeys(("kn", "kt", "kts", "knot", "knots"), 1.0),
    **{"m/s": 1 / KNOT_MPS, "km/h": 1 / 1.852},
}
_OTHERS = re.compile(
    r"-|%|utc|ts|rn|unit|units|[kcmnp]?m|ft|k?n|kn\.?m|[mk]?v|mv/v|hz|g|(deg|°)\w*|kts?|knots|m/s2?"
    r"|km/h|[ymd]{2,4}[-/.:t ymdhsf]*|hh:mm.*"
)


def seconds_in(unit: str) -> float | None:
    """Of an axis, which is in seconds unless it says otherwise."""
    return SECONDS.get(spelled(unit) or "s")


def looks_like_unit(cell: str) -> bool:
    text = spelled(cell)
    bracketed = cell.strip()[:1] in ("(", "[")
    return bracketed or text in SECONDS or bool(stress_unit(cell) or _OTHERS.fullmatch(text))
