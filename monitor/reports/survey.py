"""The survey report: one voyage or period, and all that its figures rest on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import starmap

from monitor.alarms import Change
from monitor.fatigue import SNCurve
from monitor.reports.alarms import log_sheet
from monitor.reports.fatigue import events_sheet, gauges_sheet, spectrum_charts
from monitor.reports.first_page import FirstPage, first_page_of
from monitor.reports.inspections import crack_settings
from monitor.reports.life import voyage_damages, voyages_sheet
from monitor.reports.motions import MotionHistory
from monitor.reports.passage import PlanHistory
from monitor.reports.period import GaugePeriod, Period, empty_spans, gauge_period
from monitor.reports.sheet import (
    LOWER_BOUNDS,
    UNKNOWN,
    Sheet,
    Table,
    duration,
    facts,
    figure,
    life_of,
    listing,
    share_cell,
    when,
)
from monitor.reports.ship import Ship, Weld
from monitor.reports.timeline import (
    Timeline,
    coverage_chart,
    damage_chart,
    sea_charts,
    stress_chart,
)
from monitor.reports.totals import crack_notes, remarks, still_water_table
from monitor.reports.views import (
    extremes_view,
    forecast_sheets,
    inspection_plan_view,
    one_weld_view,
)
from monitor.results import CONFLICTS, AuditEntry
from monitor.store import PeakEvent, View, alarm_log, audit_entries, largest_events, load_link
from monitor.utc import to_text

_MOST_GAPS, _MOST_EVENTS, _MOST_ALARMS = 40, 2, 12
_METHODS = (
    "Damage is the Miner sum of four-point rainflow cycles of hot-spot stress, with the residual "
    "as half cycles. A block holds the cycles that closed in it, and the residual's growth.",
    "Narrow-band damage is from each block's wave-band σ and frequency. Vibration is what the "
    "low-passed stress does not account for.",
    "Stresses are nominal, with tension positive. Still-water stress is only as good as each "
    "gauge's zero.",
    "The damage in gaps is an estimate, from the other gauges or the wave model, or else at the "
    "mean rate in port or at sea. Time in which a gauge had lost its gain is a gap. The estimate "
    "is in the rate over budget, and not in the measured damage or the safety index.",
    "The safety index is −log₁₀(prior + measured damage) over the root of the variance above. "
    "Return levels hold for the seas that were recorded. A remaining life or an inspection date "
    "is a range, or is withheld, until the record has seen every season.",
    "A weld's index counts from its last renewal, and weighs Paris's law for a crack by what each "
    "inspection could have seen. With no inspection or renewal, it is the safety index.",
    "A length of design life is the damage over the allowable damage, times the design life. "
    "Coasts are from Natural Earth, and are not for navigation.",
    "Times are UTC, by the samples' clock. The period is whole 30-minute blocks.",
    "Named S-N curves come from public secondary sources. This software has no class approval.",
)


@dataclass(frozen=True)
class Logs:
    """What the source has beside its blocks. None is unknown, as for a recording."""

    alarms: Sequence[Change] | None = None
    corrections: Sequence[AuditEntry] | None = None
    events: Sequence[PeakEvent] | None = None
    notes: Sequence[str] = field(default_factory=list)
    # Whether the config has settings that the figures do not follow yet.
    is_outdated: bool = False


@dataclass
class Survey:
    """The gauge with the most damage in the period leads."""

    ship: Ship
    period: Period
    names: Sequence[str] = ()

    def __post_init__(self) -> None:
        self.gauges = {
            name: gauge_period(self.ship.weld(name), self.period)
            for name in self.names or self.ship.bases
        }
        self.motions = MotionHistory(self.ship, self.period)
        self.plans = PlanHistory(self.ship, self.period)
        self.leading = max(self.gauges, key=lambda name: self.gauges[name].rainflow or 0.0)

    def logs_of(self, view: View) -> Logs:
        first, last = self.period.first, self.period.last
        conflict = (link := load_link(view.database)) and link.conflict
        return Logs(
            alarm_log(view.database, first, last),
            audit_entries(view.database),
            largest_events(view, self.leading, _MOST_EVENTS, first, last),
            [f"{CONFLICTS[conflict]}."] if conflict else [],
        )

    def figures(self) -> dict[str, object]:
        period = self.period
        return {
            "vessel": self.ship.totals.vessel,
            "from": to_text(period.first),
            "to": to_text(period.last),
            "voyage": period.voyage and period.voyage.id,
            "gauges": self.gauges,
            "motions": self.motions.wholes,
            "plans": self.plans.outcomes,
        }

    @cached_property
    def _inspection_plan(self) -> Sheet:
        return inspection_plan_view(self.ship, self.names)

    @cached_property
    def _timeline(self) -> Timeline:
        return Timeline(self.ship, self.period)

    def first_page(self, logs: Logs) -> FirstPage:
        parts = self._timeline, self.gauges, self.leading, self._inspection_plan, logs.notes
        return first_page_of(*parts, is_outdated=logs.is_outdated)

    def sheets(self, logs: Logs) -> Iterator[Sheet]:
        """The detail that follows the first page."""
        ship, period = self.ship, self.period
        timeline, leading = self._timeline, ship.weld(self.leading)
        yield self._summary(logs)
        if charts := sea_charts(timeline):
            yield Sheet("Sea and navigation", charts=charts)
        if self.plans.outcomes:
            yield self.plans.sheet()
        yield from self.motions.sheets("Motion")
        missing, charts = [], []
        for name in self.gauges:
            weld = ship.weld(name)
            missing += [(name, *gap) for gap in empty_spans(weld, period)]
            if self.gauges[name].rainflow is not None:
                own = damage_chart(weld, timeline), stress_chart(weld, timeline)
                charts += (replace(each, title=f"{name}: {each.title}") for each in own)
        if charts:
            yield Sheet("Each gauge", charts=charts)
        pairs = zip(ship.voyages, voyage_damages(leading), strict=True)
        voyages = [damage for v, damage in pairs if v.start < period.last and v.end > period.first]
        if voyages and not period.voyage:
            yield voyages_sheet(f"Voyages, at {leading.name}", voyages, ship.settings.design)
        if logs.events:
            yield events_sheet(f"Largest events, at {leading.name}", logs.events)
        yield self._faults(missing)
        if logs.alarms is not None:
            yield log_sheet("Alarms", logs.alarms, singly_up_to=_MOST_ALARMS)
        yield from self._lifetime(leading)
        if logs.corrections is not None:
            yield _corrections(logs.corrections)
        yield self._settings()
        yield Sheet("Settings for inspections", crack_settings(ship.settings.inspection))
        yield Sheet("Methods and assumptions", notes=_METHODS)

    def _summary(self, logs: Logs) -> Sheet:
        leading = self.gauges[self.leading]
        headline = "No gauge measured anything in this period."
        if leading.rainflow is not None:
            headline = (
                f"The most damage is at {self.leading}: "
                f"{life_of(leading.rainflow, self.ship.settings.design)} of design life, "
                f"at {leading.budget_ratio:.3g} times the budget's rate."
            )
        damage = listing(list(starmap(_damage_cells, self.gauges.items())), "Damage in the period")
        header = "Gauge", "Lowest [MPa]", "Highest [MPa]", "Of the sea limit", "Slams"
        rows = [[name, *self._stress_cells(name, g)] for name, g in self.gauges.items()]
        stress = Table(header, rows, "Nominal stress in the period")
        notes = [
            f"At {name}: {LOWER_BOUNDS} since it was fitted. If it did so in this period, "
            "its measured damage and its lowest and highest stress are lower bounds."
            for name in self.gauges
            if self.ship.totals.gauges[name].extremes_are_lower_bounds
        ]
        notes = [*logs.notes, *crack_notes(self.ship.totals), *notes]
        return Sheet("Summary", [damage, stress], [], notes, headline)

    def _stress_cells(self, name: str, gauge: GaugePeriod) -> list[str]:
        limits, share = self.ship.settings.gauges[name].limits, None
        if limits and gauge.lowest_mpa is not None and gauge.highest_mpa is not None:
            share = max(limits.share(gauge.lowest_mpa), limits.share(gauge.highest_mpa))
        extremes = (figure(mpa, "+.1f") for mpa in (gauge.lowest_mpa, gauge.highest_mpa))
        return [*extremes, share_cell(share), figure(gauge.slams, ",d")]

    def _faults(self, missing: list[tuple[str, float, float]]) -> Sheet:
        rows = [
            [name, f"{g.coverage:.2%}", f"{g.invalid_samples:,}"] for name, g in self.gauges.items()
        ]
        header = "Gauge", "Share of the period measured", "Samples left out"
        tables = [Table(header, rows, "In the period")]
        longest = sorted(sorted(missing, key=lambda gap: gap[1] - gap[2])[:_MOST_GAPS])
        if longest:
            rows = [[name, when(a), when(b), duration(b - a)] for name, a, b in longest]
            some = f"The {len(rows)} longest of {len(missing):,} gaps"
            title = f"{some if len(rows) < len(missing) else 'Gaps'} of a block or more"
            tables.append(Table(("Gauge", "From", "To", "Length"), rows, title, 3))
        notes = [f"Since fitting. {remark}" for remark in remarks(self.ship.totals)]
        timeline = self._timeline
        charts = [
            replace(coverage_chart(self.ship.weld(name), timeline), title=f"{name}: Coverage")
            for name, each in self.gauges.items()
            if 0 < each.coverage < 0.999
        ]
        return Sheet("Coverage and faults", tables, charts, notes)

    def _lifetime(self, leading: Weld) -> Iterator[Sheet]:
        title = f"The whole record, up to {when(self.ship.totals.time or self.period.last)} UTC"
        yield gauges_sheet(title, self.ship)
        if self.ship.totals.still_water:
            yield Sheet("Still water", [still_water_table(self.ship.totals)])
        yield self._inspection_plan
        for weld in map(self.ship.weld, self.gauges):
            is_shown = weld.name == leading.name and weld.totals.samples
            if weld.totals.updated_weld and not is_shown:
                yield one_weld_view(weld)
        if leading.totals.samples:
            yield from (sheet for sheet in forecast_sheets(leading) if sheet.tables)
        if leading.totals.samples and (charts := spectrum_charts(leading)):
            yield Sheet(f"Cycles at {leading.name}", charts=charts)
            yield extremes_view(leading)

    def _gauge_settings(self, name: str) -> dict[str, str]:
        given = self.ship.settings.gauges[name]
        basis, limits = given.basis, given.limits
        return {
            "Gauge": name,
            "Stress from": given.sources,
            "S-N curve": _curve(basis.sn_curve),
            "SCF": f"{basis.scf:g}",
            "Plate [mm]": figure(basis.thickness_mm, "g"),
            "Prior damage": f"{self.ship.totals.gauges[name].damage.prior:g}",
            "Sea limits [MPa]": f"{limits.lowest:g}, {limits.highest:g}" if limits else UNKNOWN,
        }

    def _settings(self) -> Sheet:
        ship, rows = self.ship, list(map(self._gauge_settings, self.gauges))
        assumptions, design = ship.assumptions, ship.assumptions.design
        common = {
            "Design life [years]": f"{design.life_years:g}",
            "Allowable damage": f"{design.allowable_damage:g}",
            "Variance of log₁₀ damage at failure": f"{design.log_variance:g}",
            "Target safety index": f"{assumptions.target_index:g}",
            "Wave cut-off [Hz]": f"{ship.bases[self.leading].wave_cutoff_hz:g}",
            "Radar gain": f"{ship.settings.radar_gain:g}",
        }
        return Sheet("Settings", [listing(rows, words=3), facts(common)])


def _damage_cells(name: str, gauge: GaugePeriod) -> dict[str, str]:
    rainflow, vibration = gauge.rainflow, gauge.vibration
    share = vibration / rainflow if rainflow and vibration is not None else None
    return {
        "Gauge": name,
        "Rainflow": figure(rainflow),
        "Of it, vibration": figure(share, ".0%"),
        "Narrow band": figure(gauge.narrow_band),
        "In gaps (estimate)": figure(gauge.gap_estimate),
        "Rate / budget": figure(gauge.budget_ratio, ".3g"),
    }


def _curve(curve: SNCurve) -> str:
    return ", ".join(
        f"{key.replace('_', ' ')} {value:g}" if isinstance(value, float | int) else str(value)
        for key, value in vars(curve).items()
        if value is not None and not key.startswith("_") and (curve.m2 or key != "knee_cycles")
    )


def _corrections(entries: Sequence[AuditEntry]) -> Sheet:
    entries = [each for each in entries if each.action != "add" or each.record_time]
    if not entries:
        return Sheet("Corrections to the record", notes=["There have been none."])
    rows = [
        [when(e.time), e.user, f"{e.action} {e.gauge or ''}".strip(), e.detail[:600], e.note or ""]
        for e in entries
    ]
    header = ("When (UTC)", "By", "What", "Detail", "Note")
    return Sheet("Corrections to the record", [Table(header, rows, words=len(header))])
