"""A titled set of tables, charts and notes, and the way that figures are written in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from monitor.config import Design
from monitor.results import GaugeTotals
from monitor.text import beside, design_life, duration as duration, from_to
from monitor.utc import to_text

UNKNOWN, NOT_YET = "-", "not yet"
LOWER_BOUNDS = "The sensor has clipped, lost gain or missed the worst weather"
# A record that does not stand for the ship's life gives no level for a longer period.
_LONGEST_YEARS = 50


@dataclass(frozen=True)
class Table:
    """The first `words` columns are text, and the rest figures. A blank header is left out."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""
    words: int = 1
    # On a page, where each row's first cell leads.
    links: Sequence[str] = ()

    @property
    def wide(self) -> bool:
        """Whether it needs the whole width of a page."""
        longest = (max(map(len, column)) for column in zip(*self.rows, strict=True))
        words = (max(map(len, name.split()), default=0) for name in self.header)
        return sum(max(pair) + 2 for pair in zip(longest, words, strict=False)) > 58


@dataclass(frozen=True)
class Chart:
    """`figure` is in plotly's schema. It has no colours: the page's palette gives them."""

    title: str
    figure: dict[str, Any]
    # Whether it needs the whole width of a page.
    wide: bool = False


@dataclass(frozen=True)
class Sheet:
    title: str
    tables: Sequence[Table] = field(default_factory=list)
    charts: Sequence[Chart] = field(default_factory=list)
    notes: Sequence[str] = field(default_factory=list)
    headline: str = ""


def facts(pairs: dict[str, str], title: str = "") -> Table:
    return Table(("", ""), list(pairs.items()), title)


def listing(rows: Sequence[dict[str, str]], title: str = "", words: int = 1) -> Table:
    """From one or more rows, each with its cells under their headings."""
    return Table(list(rows[0]), [list(row.values()) for row in rows], title, words)


def figure(value: float | None, form: str = ".3e") -> str:
    if value is None or math.isnan(value):
        return UNKNOWN
    return "unlimited" if math.isinf(value) else format(value, form)


def span(interval: tuple[float, float] | None, form: str = ".2e") -> str:
    return UNKNOWN if interval is None else " to ".join(figure(end, form) for end in interval)


def significant(value: float | None, digits: int = 3) -> str:
    """An estimate, to so many significant digits."""
    if value is None or not math.isfinite(value):
        return figure(value)
    places = digits - 1 - math.floor(math.log10(abs(float(f"{value:.{digits}g}")) or 1))
    return f"{round(value, places):,.{max(places, 0)}f}"


def significant_span(interval: Sequence[float] | None, digits: int = 3) -> str:
    return " to ".join(significant(end, digits) for end in interval) if interval else UNKNOWN


def share_cell(share: float | None) -> str:
    """Of a limit, which it reads as having reached only if it has."""
    return figure(share and beside(share, [1.0], 2), ".0%")


def life_of(damage: float | None, design: Design) -> str:
    """A Miner sum, as the length of design life that it uses."""
    return UNKNOWN if damage is None else design_life(design.life_s(damage))


def years_text(years: str) -> str:
    return f"{years} year{'s' * (years != '1')}"


def is_too_long(years: str) -> bool:
    return float(years) > _LONGEST_YEARS


def _years_span(interval: Sequence[float]) -> str:
    ends = ("over 1,000" if end > 1000 else significant(end, 2) if end else "0" for end in interval)
    return from_to(ends)


def life_years(gauge: GaugeTotals) -> str:
    """A record that does not stand for the ship's life gives a range, or nothing."""
    years, interval = gauge.remaining_life_years, gauge.remaining_life_interval_years
    if not (gauge.stands_for_life or years == 0):
        return _years_span(interval) if interval else NOT_YET if gauge.samples else UNKNOWN
    if years is None:
        return UNKNOWN
    return _years_span([years]) + (f" ({_years_span(interval)})" if interval and years else "")


def life_note(gauge: GaugeTotals) -> str:
    """What `life_years` rests on."""
    renewed = " The remaining life takes no account of the weld's renewal."
    return _life_basis(gauge) + renewed * (gauge.weld.renewed is not None)


def _life_basis(gauge: GaugeTotals) -> str:
    if gauge.stands_for_life:
        return "The remaining life is at the mean rate so far; its 90 % interval is in brackets."
    lacks = gauge.record_lacks or "is shorter than a year"
    text = f"The record {lacks}, so it does not stand for the ship's life. "
    if gauge.remaining_life_interval_years:
        return text + "The remaining life is a 90 % range, in the trade's long-term climate."
    return text + "Until it does, a remaining life needs an hour at sea with wave heights."


def minute(text: str) -> str:
    """An RFC 3339 time, as people read it."""
    return text[:16].replace("T", " ")


def when(time: float) -> str:
    return minute(to_text(round(time)))


def day(time: float) -> str:
    return when(time)[:10]


def position(lat: float, lon: float) -> str:
    """In degrees and minutes, as on a chart."""

    def angle(value: float, digits: int, sides: str) -> str:
        degrees, tenths = divmod(round(abs(value) * 600), 600)
        return f"{degrees:0{digits}d}°{tenths / 10:04.1f}'{sides[value < 0]}"

    return f"{angle(lat, 2, 'NS')} {angle(lon, 3, 'EW')}"
