"""The spellings of units. An unknown one is never guessed at."""

import re
import unicodedata

from monitor.read_options import Unit
from monitor.sea import KNOT_MPS

_STRESS_UNITS: dict[str, tuple[Unit, float]] = {
    **dict.fromkeys(
        ("microstrain", "microstrains", "ustrain", "ustr", "um/m", "ue", "ueps", "uin/in"),
        ("microstrain", 1.0),
    ),
    "mm/m": ("microstrain", 1e3),
    **dict.fromkeys(("strain", "m/m", "mm/mm", "in/in"), ("strain", 1.0)),
    **dict.fromkeys(("mpa", "n/mm2", "n/mm^2"), ("MPa", 1.0)),
    "pa": ("MPa", 1e-6),
    "kpa": ("MPa", 1e-3),
    "gpa": ("MPa", 1e3),
    "ksi": ("MPa", 6.894757293168),
}
_FIBRE_UNITS: dict[str, tuple[Unit, float]] = {
    "nm": ("nm", 1.0),
    "pm": ("nm", 1e-3),
    **dict.fromkeys(("°c", "oc", "degc", "c", "celsius"), ("degC", 1.0)),
}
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


def spelled(unit: str | None) -> str:
    text = unicodedata.normalize("NFKC", unit or "").casefold()
    return re.sub(r"[\s()\[\]]", "", text).replace("\u03bc", "u").replace("\u03b5", "e")


def seconds_in(unit: str) -> float | None:
    """Of an axis, which is in seconds unless it says otherwise."""
    return SECONDS.get(spelled(unit) or "s")


def stress_unit(unit: str | None) -> tuple[Unit, float] | None:
    """One of the monitor's units of strain or stress, and the factor that takes readings to it."""
    return _STRESS_UNITS.get(spelled(unit))


def known_unit(unit: str | None) -> tuple[Unit, float] | None:
    """As `stress_unit`, or a fibre-optic gauge's wavelength or temperature."""
    return stress_unit(unit) or _FIBRE_UNITS.get(spelled(unit))


def looks_like_unit(cell: str) -> bool:
    text = spelled(cell)
    bracketed = cell.strip()[:1] in ("(", "[")
    return bracketed or text in _STRESS_UNITS or text in SECONDS or bool(_OTHERS.fullmatch(text))
