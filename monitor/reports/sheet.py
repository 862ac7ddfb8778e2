"""A titled set of tables, charts and notes, and the way that figures are written in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from monitor.text import duration as duration
from monitor.utc import to_text

UNKNOWN = "-"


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


def life_years(years: float | None) -> str:
    return "over 1,000" if years is not None and years > 1000 else figure(years, ".1f")


def minute(text: str) -> str:
    """An RFC 3339 time, as people read it."""
    return text[:16].replace("T", " ")


def when(time: float) -> str:
    return minute(to_text(round(time)))
