"""Text from and for people: the encodings of their files, names, and lengths of time."""

import codecs
import math
import re
from collections.abc import Iterable

from monitor.utc import DAY_S, HOUR_S, YEAR_S

# For text that is not UTF-8. It could as well be in another code page.
_GUESS = "cp1252"
_UNIT_SIGNS = "\xa0°²³µ"
# What a disk leaves where nothing was written: zeros, or ones on a flash card.
_FILLING = re.compile(rb"(?:\0\0){4,}|(?:\xff\xff){4,}")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(head: bytes) -> str:
    """By the byte-order mark, else by the zero bytes of UTF-16, else UTF-8 if it is valid."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if bytes(8) in head or b"\xff" * 8 in head:
        head = _FILLING.sub(b"", head)
    for encoding, high_bytes in (("utf-16-le", head[1:400:2]), ("utf-16-be", head[:400:2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError as error:
        # Sound UTF-8 in the lines above shows that these bytes are damage.
        return _GUESS if head[: error.start].rpartition(b"\n")[0].isascii() else "utf-8"
    return "utf-8"


def is_guessed(text: str, encoding: str) -> bool:
    """Whether text that was read in the encoding from `encoding_of` may be garbled."""
    own = any(not char.isascii() and char not in _UNIT_SIGNS for char in text)
    return "\ufffd" in text or (own and encoding == _GUESS)


def decode(content: bytes, encoding: str | None = None) -> str:
    """With every kind of line end as a line feed."""
    text = content.decode(encoding or encoding_of(content), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def printable(text: str) -> str:
    """With escapes for line breaks and terminal codes, so that a name cannot forge output."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def is_name(text: str) -> bool:
    """Of a vessel or a gauge."""
    return text.isprintable() and 0 < len(text) <= 128


def duration(seconds: float) -> str:
    for unit, size in (("years", YEAR_S), ("days", DAY_S), ("h", HOUR_S), ("min", 60.0)):
        if seconds >= 2 * size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds:.0f} s"


def from_to(ends: Iterable[str]) -> str:
    """Ends that read alike are given once."""
    return " to ".join(dict.fromkeys(ends))


def some_of(names: Iterable[str], most: int = 3) -> str:
    """Each name once, and only the first few."""
    names = list(dict.fromkeys(names))
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def design_life(seconds: float) -> str:
    """A length of design life, to two digits."""
    if not seconds < 1e6 * YEAR_S:
        return "over a million years"
    units = (("year", YEAR_S, 2), ("day", DAY_S, 1), ("hour", HOUR_S, 1), ("minute", 60.0, 1))
    for unit, size, least in units:
        if seconds >= least * size:
            number = float(f"{seconds / size:.2g}")
            return f"{number:,g} {unit}{'s' * (number != 1)}"
    return "under a minute"


def time_to_come(years: float) -> str:
    """An estimate, to two digits at most."""
    if not 1 <= (days := years * YEAR_S / DAY_S) < 365_000:
        return "under a day" if days < 1 else "over 1,000 years"
    number, unit = (years, "year") if years >= 2 else (12 * years, "month")
    number, unit = (days, "day") if days < 61 else (number, unit)
    number = float(f"{number:.2g}") if unit == "year" else round(number)
    return f"{number:g} {unit}{'s' * (number != 1)}"


def time_span(years: tuple[float, float]) -> str:
    return from_to(map(time_to_come, years))


def percent(share: float) -> str:
    """An estimate of a share, to two digits at most."""
    if not 0.001 <= share < 0.995:
        return "under 0.1 %" if share < 0.001 else "100 %"
    return f"{100 * share:.{2 if share >= 0.01 else 1}g} %"


def percent_span(shares: tuple[float, float]) -> str:
    return from_to(map(percent, shares))


def beside(value: float, limits: Iterable[float], places: int = 0) -> float:
    """Rounded, but never across a limit: 99.6 is 99 where the limit is 100."""
    shown, scale = round(value, places), 10.0**places
    for limit in limits:
        if (shown >= limit) != (value >= limit):
            shown = (math.ceil(limit * scale - 1e-6) - (value < limit)) / scale
    return shown


def of_limit(share: float, limits: Iterable[float] = (1.0,)) -> str:
    """In whole percent, on the same side of each limit as the share is."""
    return f"{100 * beside(share, limits, 2):.0f} %"


def offset(error_s: float) -> str:
    """Of a clock."""
    return f"{duration(abs(error_s))} {'ahead' if error_s > 0 else 'behind'}"


def motion(value: float, unit: str, limits: Iterable[float] = ()) -> str:
    """An angle, or an acceleration."""
    if unit == "°":
        return f"{beside(value, limits, 1):z.1f}°"
    return f"{beside(value, limits, 2):.2f} {unit}"
