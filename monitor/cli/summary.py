"""Totals as tables for a terminal."""

import math
from collections.abc import Callable, Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from monitor.engine.totals import RETURN_YEARS, Extreme, GaugeTotals, Totals
from monitor.text import printable
from monitor.utc import DAY_S, HOUR_S, YEAR_S, to_text

UNKNOWN = "-"
_GAUGES_PER_TABLE = 3
# A rate measured over less than this has not seen every season.
_REPRESENTATIVE_S = YEAR_S


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, left: int = 1) -> None:
    """The first `left` columns are words and the rest figures. No cell is read as markup."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for i, name in enumerate(header):
        table.add_column(
            Text(printable(name)), justify="left" if i < left else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console()
    if not console.is_terminal:
        console.width = 200
    console.print(table)


def figure(value: float | None, form: str = ".3e") -> str:
    return UNKNOWN if value is None else "unlimited" if math.isinf(value) else format(value, form)


def duration(seconds: float) -> str:
    for unit, size in (("years", YEAR_S), ("days", DAY_S), ("h", HOUR_S), ("min", 60.0)):
        if seconds >= 2 * size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds:.0f} s"


def _tails(extreme: Extreme) -> str:
    return UNKNOWN if extreme.max is None else f"{extreme.max:+.1f} / {extreme.min:+.1f}"


def _return_level(years: int) -> Callable[[GaugeTotals], str]:
    return lambda gauge: _tails(gauge.return_levels[str(years)])


def _life(years: float | None) -> str:
    return "over 1,000" if years is not None and years > 1000 else figure(years, ".1f")


_ROWS: dict[str, Callable[[GaugeTotals], str]] = {
    "Health": lambda g: g.health.replace("_", " "),
    "Valid samples": lambda g: f"{g.samples:,}",
    "Invalid samples": lambda g: f"{g.invalid_samples:,}",
    "Measured time": lambda g: duration(g.measured_s),
    "Coverage": lambda g: figure(g.coverage, ".1%"),
    "Damage, rainflow": lambda g: figure(g.damage.rainflow),
    "  from waves": lambda g: figure(g.damage.wave),
    "  from vibration": lambda g: figure(g.damage.vibration),
    "Damage, narrow band": lambda g: figure(g.damage.narrow_band),
    "Damage, wave model": lambda g: figure(g.damage.wave_model),
    "Damage before fitting": lambda g: figure(g.damage.prior or None),
    "Damage in gaps (estimate)": lambda g: figure(g.gaps.estimated_damage or None),
    "Safety index": lambda g: figure(g.safety_index, ".2f"),
    "Failure probability": lambda g: figure(g.failure_probability, ".1e"),
    "Damage rate / budget": lambda g: figure(g.budget_ratio, ".3g"),
    "Remaining life [years]": lambda g: _life(g.remaining_life_years),
    "Still water [MPa]": lambda g: figure(g.still_water_mpa, "+.1f"),
    "Largest dynamic [MPa]": lambda g: _tails(g.largest_seen),
    "Next hour [MPa]": lambda g: _tails(g.next_hour),
    **{f"{years}-year level [MPa]": _return_level(years) for years in RETURN_YEARS},
}


def print_totals(totals: Totals) -> None:
    until = "no data yet" if totals.time is None else f"up to {to_text(round(totals.time))}"
    print(f"{totals.vessel}: {until}; closed blocks: {totals.blocks:,}")
    names = list(totals.gauges)
    for first in range(0, len(names), _GAUGES_PER_TABLE):
        shown = names[first : first + _GAUGES_PER_TABLE]
        rows = [
            [title, *(cell(totals.gauges[name]) for name in shown)] for title, cell in _ROWS.items()
        ]
        print()
        print_table(["", *shown], rows)
    print()
    for remark in _remarks(totals):
        print(remark)


def _remarks(totals: Totals) -> Iterable[str]:
    for name, gauge in totals.gauges.items():
        if faults := _counts(gauge.faults):
            yield f"Left out of {name}: {faults}."
    if rejected := _counts(totals.rejected_messages):
        yield f"Rejected messages: {rejected}."
    measured_s = max((gauge.measured_s for gauge in totals.gauges.values()), default=0.0)
    if 0 < measured_s < _REPRESENTATIVE_S:
        yield (
            f"Remaining life and return levels assume that these {duration(measured_s)} "
            "are typical of the ship's life."
        )


def _counts(counts: dict[str, int]) -> str:
    return ", ".join(
        f"{count:,} {name.replace('_', ' ')}" for name, count in counts.items() if count
    )
