"""The totals."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from monitor.engine import Engine, crossings
from monitor.reports.sheet import UNKNOWN, Sheet, Table, duration, figure, life_years
from monitor.results import RETURN_YEARS, Extreme, GaugeTotals, Totals, totals_view
from monitor.utc import YEAR_S, to_text

_GAUGES_PER_TABLE = 3
# A rate measured over less than this has not seen every season.
_REPRESENTATIVE_S = YEAR_S


def _tails(extreme: Extreme, *, at_least: bool) -> str:
    if extreme.max is None:
        return UNKNOWN
    return f"{'at least ' * at_least}{extreme.max:+.1f} / {extreme.min:+.1f}"


def _return_level(years: int) -> Callable[[GaugeTotals], str]:
    return lambda g: _tails(g.return_levels[str(years)], at_least=g.extremes_are_lower_bounds)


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
    "Remaining life [years]": lambda g: life_years(g.remaining_life_years),
    "Still water [MPa]": lambda g: figure(g.still_water_mpa, "+.1f"),
    "Largest dynamic [MPa]": lambda g: _tails(g.largest_seen, at_least=g.extremes_are_lower_bounds),
    "Two-node mode [Hz]": lambda g: figure(g.mode_hz, ".2f"),
    "Slams": lambda g: figure(g.slams, ",d"),
    "Next hour [MPa]": lambda g: _tails(g.next_hour, at_least="clipped" in g.warnings),
    **{f"{years}-year level [MPa]": _return_level(years) for years in RETURN_YEARS},
}


def totals_sheet(totals: Totals) -> Sheet:
    until = "no data yet" if totals.time is None else f"up to {to_text(round(totals.time))}"
    names, tables = list(totals.gauges), []
    for first in range(0, len(names), _GAUGES_PER_TABLE):
        shown = names[first : first + _GAUGES_PER_TABLE]
        rows = [[title, *(cell(totals.gauges[n]) for n in shown)] for title, cell in _ROWS.items()]
        tables.append(Table(["", *shown], rows))
    title = f"{totals.vessel}: {until}; closed blocks: {totals.blocks:,}"
    notes = list(remarks(totals))
    measured_s = max((gauge.measured_s for gauge in totals.gauges.values()), default=0.0)
    if 0 < measured_s < _REPRESENTATIVE_S:
        notes.append(
            f"Remaining life and return levels assume that these {duration(measured_s)} "
            "are typical of the ship's life."
        )
    return Sheet(title, tables, notes=notes)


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


def detailed_view(totals: Totals, finished: Engine) -> dict[str, Any]:
    """The totals, with what each gauge's figures rest on."""
    view = totals_view(totals)
    for name, gauge in finished.gauges.items():
        range_mpa, cycles = gauge.histograms()[0].cycles()
        view["gauges"][name] |= {
            "basis": gauge.settings.basis,
            "histogram": {"range_mpa": range_mpa, "cycles": cycles},
            "crossings": crossings(gauge.record),
            "spectrum": (mean := gauge.record.spectra.mean)
            and {"frequency_hz": mean.frequency_hz, "mpa2_per_hz": mean.density},
        }
    return view
