"""The spellings of the sensors' units. An unknown one is never guessed at."""

import re
import unicodedata

from monitor.read_options import Unit

_STRESS_UNITS: dict[str, tuple[Unit, float]] = {
    **dict.fromkeys(
        ("microstrain", "microstrains", "ustrain", "ustr", "um/m", "ue", "ueps", "uin/in"),
        ("microstrain", 1.0),
    ),
    **dict.fromkeys(("micro-strain", "ustrains", "microstr"), ("microstrain", 1.0)),
    **dict.fromkeys(("mm/m", "millistrain", "mstrain"), ("microstrain", 1e3)),
    **dict.fromkeys(("strain", "m/m", "mm/mm", "in/in"), ("strain", 1.0)),
    **dict.fromkeys(("mpa", "n/mm2", "n/mm^2"), ("MPa", 1.0)),
    "pa": ("MPa", 1e-6),
    "kpa": ("MPa", 1e-3),
    "gpa": ("MPa", 1e3),
    "ksi": ("MPa", 6.894757293168),
}
_OTHER_UNITS: dict[str, tuple[Unit, float]] = {
    "nm": ("nm", 1.0),
    "pm": ("nm", 1e-3),
    **dict.fromkeys(("°c", "oc", "degc", "c", "celsius", "degreesc"), ("degC", 1.0)),
    **dict.fromkeys(("m/s2", "m/s^2", "m/s/s"), ("m/s2", 1.0)),
    "g": ("g", 1.0),
    "mg": ("g", 1e-3),
    **dict.fromkeys(("°", "deg", "degree", "degrees"), ("deg", 1.0)),
    **dict.fromkeys(("rad", "radian", "radians"), ("rad", 1.0)),
}


def spelled(unit: str | None) -> str:
    text = unicodedata.normalize("NFKC", unit or "").casefold()
    return re.sub(r"[\s()\[\]]", "", text).replace("\u03bc", "u").replace("\u03b5", "e")


def stress_unit(unit: str | None) -> tuple[Unit, float] | None:
    """One of the monitor's units of strain or stress, and the factor that takes readings to it."""
    return _STRESS_UNITS.get(spelled(unit))


def known_unit(unit: str | None) -> tuple[Unit, float] | None:
    """As `stress_unit`, or a wavelength, a temperature, an acceleration or an angle."""
    return stress_unit(unit) or _OTHER_UNITS.get(spelled(unit))


def is_stated(unit: str | None) -> bool:
    return spelled(unit) not in ("", "-", "none", "unitless")
