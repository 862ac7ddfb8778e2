"""The totals."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain
from typing import Any

from monitor.engine import Engine, PeakFit
from monitor.reports.gaps import Fits
from monitor.reports.motions import recent_motions_table
from monitor.reports.sheet import (
    NOT_YET,
    UNKNOWN,
    Sheet,
    Table,
    day,
    duration,
    figure,
    is_too_long,
    life_note,
    life_years,
    listing,
    significant,
    significant_span,
    when,
)
from monitor.results import RETURN_YEARS, Estimate, Extreme, GaugeTotals, Totals, totals_view
from monitor.utc import to_text

_GAUGES_PER_TABLE = 3


def _tails(extreme: Extreme, *, at_least: bool) -> str:
    if extreme.max is None:
        return UNKNOWN
    return f"{'at least ' * at_least}{extreme.max:+.1f} / {extreme.min:+.1f}"


def _estimate_rows(
    title: str,
    read: Callable[[GaugeTotals], Estimate | None],
    at_least: Callable[[GaugeTotals], bool],
) -> list[tuple[str, Callable[[GaugeTotals], str]]]:
    """`read` gives None for a figure that is withheld."""

    def value(gauge: GaugeTotals) -> str:
        if (found := read(gauge)) is None or found.max is None:
            return UNKNOWN if found else NOT_YET
        return (
            f"{'at least ' * at_least(gauge)}+{significant(found.max)} / {significant(found.min)}"
        )

    def interval(gauge: GaugeTotals) -> str:
        if not ((found := read(gauge)) and found.max_interval and found.min_interval):
            return UNKNOWN
        return (
            f"{significant_span(found.max_interval)} / {significant_span(found.min_interval[::-1])}"
        )

    return [(title, value), ("  90 % interval", interval)]


def _return_level(years: str, gauge: GaugeTotals) -> Estimate | None:
    level = gauge.return_levels[years]
    return level if gauge.stands_for_life or level.max is None or not is_too_long(years) else None


_WELD_ROWS: dict[str, Callable[[GaugeTotals], str]] = {
    "Damage of the present weld": lambda g: figure(g.weld.damage),
    "  its index, as inspected": lambda g: figure(g.weld.safety_index, ".2f"),
}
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
    **_WELD_ROWS,
    "Damage rate / budget": lambda g: figure(g.budget_ratio, ".3g"),
    "Remaining life [years]": life_years,
    "Still water [MPa]": lambda g: figure(g.still_water_mpa, "+.1f"),
    "Largest dynamic [MPa]": lambda g: _tails(g.largest_seen, at_least=g.extremes_are_lower_bounds),
    "Two-node mode [Hz]": lambda g: figure(g.mode_hz, ".2f"),
    "Slams": lambda g: figure(g.slams, ",d"),
}
_ALL_ROWS = [
    *_ROWS.items(),
    *_estimate_rows("Next hour [MPa]", lambda g: g.next_hour, lambda g: "clipped" in g.warnings),
    *chain.from_iterable(
        _estimate_rows(
            f"{years}-year level [MPa]",
            partial(_return_level, str(years)),
            lambda g: g.extremes_are_lower_bounds,
        )
        for years in RETURN_YEARS
    ),
]


def totals_sheet(totals: Totals) -> Sheet:
    until = "no data yet" if totals.time is None else f"up to {to_text(round(totals.time))}"
    names, tables = list(totals.gauges), []
    is_updated = any(gauge.updated_weld for gauge in totals.gauges.values())
    cells = [(title, cell) for title, cell in _ALL_ROWS if is_updated or title not in _WELD_ROWS]
    for first in range(0, len(names), _GAUGES_PER_TABLE):
        shown = names[first : first + _GAUGES_PER_TABLE]
        rows = [[title, *(cell(totals.gauges[n]) for n in shown)] for title, cell in cells]
        tables.append(Table(["", *shown], rows))
    if totals.motions:
        tables.append(recent_motions_table(totals))
    if totals.still_water:
        tables.append(still_water_table(totals))
    title = f"{totals.vessel}: {until}; closed blocks: {totals.blocks:,}"
    notes = [*crack_notes(totals), *remarks(totals), *life_notes(totals)]
    if any(gauge.samples and not gauge.stands_for_life for gauge in totals.gauges.values()):
        notes.append("The return levels hold only for the seas met so far.")
    return Sheet(title, tables, notes=notes)


def still_water_table(totals: Totals) -> Table:
    rows = [
        {
            "Gauge": name,
            "Loading of (UTC)": when(each.time),
            "Calculated [MPa]": figure(each.calculated_mpa, "+.1f"),
            "Measured [MPa]": figure(each.measured_mpa, "+.1f"),
            "Calculated [kN·m]": significant(each.calculated_knm),
            "Measured [kN·m]": significant(each.measured_knm),
        }
        for name, each in totals.still_water.items()
    ]
    return listing(rows, "Still water by the loading computer, and as measured in calm water", 2)


def life_notes(totals: Totals) -> list[str]:
    names = defaultdict(list)
    for name, gauge in totals.gauges.items():
        if gauge.samples:
            names[life_note(gauge)].append(name)
    return [f"For {', '.join(each)}: " * (len(names) > 1) + text for text, each in names.items()]


def crack_notes(totals: Totals) -> list[str]:
    return [
        f"▲ At {name}: {crack.words}. {crack.outlook}, as of {day(gauge.weld.as_of(totals.time))}."
        for name, gauge in totals.gauges.items()
        if (crack := gauge.weld.crack)
    ]


def warning_notes(totals: Totals) -> list[str]:
    """Gauges share a logger and a hull, so many may have the same."""
    names = defaultdict(list)
    for name, gauge in totals.gauges.items():
        for text in gauge.warnings.values():
            names[text].append(name)
    return [f"Warning for {', '.join(each)}: {text}." for text, each in names.items()]


def remarks(totals: Totals) -> Iterable[str]:
    yield from warning_notes(totals)
    for name, gauge in totals.gauges.items():
        left_out = dict(gauge.faults)
        clipped, jumps = left_out.pop("clipped", 0), left_out.pop("offset_jump", 0)
        if faults := _counts(left_out):
            yield f"Left out of {name}: {faults}."
        if clipped:
            yield (
                f"Clipped samples of {name}, counted as read: {clipped:,}. "
                "Its damage and extremes are lower bounds."
            )
        if jumps:
            yield f"Jumps of the offset, taken out of {name}: {jumps:,}."
    if rejected := _counts(totals.rejected_messages):
        yield f"Rejected messages: {rejected}."


def _counts(counts: dict[str, int]) -> str:
    return ", ".join(
        f"{count:,} {name.replace('_', ' ')}" for name, count in counts.items() if count
    )


def detailed_view(totals: Totals, finished: Engine, fits: Fits | None) -> dict[str, Any]:
    """The totals, with what each gauge's figures rest on."""
    view = totals_view(totals)
    for name, gauge in finished.gauges.items():
        range_mpa, cycles = gauge.histograms()[0].cycles()
        levels = (fits.peaks[name] if fits else PeakFit()).levels(gauge)
        view["gauges"][name] |= {
            "basis": gauge.settings.basis,
            "histogram": {"range_mpa": range_mpa, "cycles": cycles},
            "crossings": levels.crossings(gauge) if levels else [],
            "spectrum": (mean := gauge.record.spectra.mean)
            and {"frequency_hz": mean.frequency_hz, "mpa2_per_hz": mean.density},
        }
    return view
