"""One weld's fatigue so far, and its largest events."""

from collections.abc import Sequence

import numpy as np

from monitor.config import Design
from monitor.engine import Gauge
from monitor.reports.charts import bars, chart, line
from monitor.reports.period import find_period
from monitor.reports.sheet import (
    Chart,
    Sheet,
    duration,
    facts,
    figure,
    life_note,
    life_years,
    listing,
    when,
)
from monitor.reports.ship import Ship, Weld
from monitor.reports.timeline import Timeline, damage_chart, level
from monitor.reports.totals import life_notes
from monitor.results import GaugeTotals
from monitor.store import PeakEvent
from monitor.text import beside, design_life


def _indices(gauge: GaugeTotals, *, with_weld: bool) -> dict[str, str]:
    of_weld = {"As inspected or renewed": figure(gauge.weld.safety_index, ".2f")}
    return {"Safety index": figure(gauge.safety_index, ".2f")} | (of_weld if with_weld else {})


def since_fitting(gauge: GaugeTotals, design: Design) -> str:
    """With the estimate for gaps, as the rate against the budget has it."""
    if gauge.budget_ratio is None:
        return "No fatigue has been measured yet."
    used = design_life(design.life_s(gauge.damage_since_fitting))
    return (
        f"The {duration(gauge.elapsed_s)} since fitting used {used} of design life: "
        f"{beside(gauge.budget_ratio, [1.0], 2):.3g} times the budget's rate."
    )


def damage_sheet(title: str, weld: Weld) -> Sheet:
    totals, design = weld.totals, weld.ship.assumptions.design
    damage, budget = totals.damage, design.budget(totals.elapsed_s)
    methods = {
        "Rainflow": damage.rainflow,
        "Narrow band": damage.narrow_band,
        "Wave model": damage.wave_model,
    }
    known = {name: value for name, value in methods.items() if value is not None}
    filtered = (damage.wave or 0.0) + (vibration := damage.vibration or 0.0)
    rows = {f"Damage, {name.lower()}": figure(value) for name, value in methods.items()} | {
        "Budget for the same time": figure(budget),
        "Damage in gaps (estimate)": figure(totals.gaps.estimated_damage or None),
        "Damage before fitting": figure(damage.prior or None),
        "Share from vibration": figure(vibration / filtered if filtered else None, ".0%"),
        "Two-node mode [Hz]": figure(totals.mode_hz, ".2f"),
        **_indices(totals, with_weld=bool(totals.updated_weld)),
        "Remaining life [years]": life_years(totals),
    }
    by_method = [bars("Damage", list(known), list(known.values()))]
    in_time = damage_chart(weld, Timeline(weld.ship, find_period(weld.ship)))
    heading = "Damage by method; the line is the budget"
    charts = [in_time, chart(heading, by_method, "", "Miner sum", shapes=[level(budget)])]
    whose = "weld's " * bool(totals.updated_weld)
    headline = (
        f"{since_fitting(totals, design)} "
        f"The {whose}safety index is {figure(totals.weld.safety_index, '.2f')}."
    )
    notes = [f"From {duration(totals.measured_s)}. {life_note(totals)}"]
    notes += (f"Warning: {text}." for text in totals.warnings.values())
    return Sheet(title, [facts(rows)], charts + spectrum_charts(weld), notes, headline)


def spectrum_charts(weld: Weld) -> list[Chart]:
    if (gauge := weld.ship.counters.get(weld.name)) is None:
        return []
    traces = []
    for name, histogram in zip(("All cycles", "Waves alone"), gauge.histograms(), strict=True):
        range_mpa, cycles = histogram.cycles()
        if len(cycles):
            traces.append(line(name, np.cumsum(cycles[::-1]), range_mpa[::-1].round(3)))
    axes = "Cycles of this range or more", "Nominal range [MPa]"
    return [chart("Cycle spectrum", traces, *axes, log="x"), *_stress_spectrum(gauge)]


def _stress_spectrum(gauge: Gauge) -> list[Chart]:
    spectra, cutoff_hz = gauge.record.spectra, gauge.settings.basis.wave_cutoff_hz
    traces = [
        line(name, each.frequency_hz[2:].round(4), each.density[2:].round(6).clip(1e-4))
        for name, each in (("Latest block", spectra.latest), ("Mean of all", spectra.mean))
        if each
    ]
    cutoff = level(0.0) | {"xref": "x", "yref": "paper", "x0": cutoff_hz, "x1": cutoff_hz, "y1": 1}
    heading, axes = "Stress spectrum; the line is the cut-off", ("Frequency [Hz]", "MPa²/Hz")
    return [chart(heading, traces, *axes, log="y", shapes=[cutoff])] if traces else []


def gauges_sheet(title: str, ship: Ship) -> Sheet:
    is_updated = any(gauge.updated_weld for gauge in ship.totals.gauges.values())
    rows = [
        {
            "Gauge": name,
            "Sensor": g.health.replace("_", " "),
            "Damage": figure(g.damage.rainflow),
            "Rate / budget": figure(g.budget_ratio, ".3g"),
            **_indices(g, with_weld=is_updated),
            "Life left [years]": "cracked" if g.weld.crack else life_years(g),
            "Coverage": figure(g.coverage, ".1%"),
        }
        for name, g in ship.totals.gauges.items()
    ]
    return Sheet(title, [listing(rows, words=2)], notes=life_notes(ship.totals))


def events_sheet(title: str, events: Sequence[PeakEvent]) -> Sheet:
    charts, notes = [], []
    for event in events:
        name = f"{event.peak_mpa:.0f} MPa at {when(int(event.time))} UTC"
        if len(event.seconds):
            trace = [line("Stress", event.seconds, event.stress_mpa, line={"width": 1.3})]
            charts.append(chart(name, trace, "Seconds from the peak", "About the mean [MPa]"))
        else:
            notes.append(f"{name}: there are no samples to show.")
    return Sheet(title, [], charts, notes if events else ["None of the largest events lies here."])
