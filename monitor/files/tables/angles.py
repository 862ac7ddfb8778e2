"""Latitudes, longitudes and directions as navigators write them."""

import re

from monitor.files.tables.cells import tidy

_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split()  # noqa: SIM905
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW])?\s*([+-])?{_PART}(?:[\s°O:D-]+{_PART}(?:[\s'\u2032\u2019:-]+{_PART})?)?"
    r"[\s°O'\"\u2032\u2019\u201d]*(?:DEG)?\s*([NSEWT])?"
)
_SIGNS = {"lat": {"N": 1, "S": -1}, "lon": {"E": 1, "W": -1}}


def angle_deg(cell: str, quantity: str) -> float | None:
    """From -30.2, 49°06.5'N, N 49 06 30, 262°T or WNW. `quantity` is "lat", "lon" or another."""
    text, signs = tidy(cell).upper(), _SIGNS.get(quantity, {"T": 1})
    if text in _POINTS and quantity not in _SIGNS:
        return 22.5 * _POINTS.index(text)
    if re.fullmatch(r"[+-]?\d+([.,]\d*)?E[+-]?\d+", text):
        return float(text.replace(",", "."))
    if not (match := _ANGLE.fullmatch(text)):
        return None
    before, sign, *parts, after = match.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    side = before or after
    if minutes >= 60 or seconds >= 60 or (side and (sign or side not in signs)):
        return None
    return (-1 if sign == "-" else signs.get(side, 1)) * (degrees + minutes / 60 + seconds / 3600)


def is_position(cell: str) -> bool:
    """Whether it is plainly a latitude or a longitude. A column's name, such as N1, is not."""
    marked = re.search(r"\d\s*°|\d \d.*[NSEW]$|^[NSEW] \d+ \d|\.\d+ ?[NSEW]$", tidy(cell).upper())
    return bool(marked) and any(angle_deg(cell, quantity) is not None for quantity in _SIGNS)
