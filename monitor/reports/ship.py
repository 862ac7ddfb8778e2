"""One consistent reading of a ship's record, and what the forecasts need of each gauge."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from monitor.arrays import Flags, Floats, Indices
from monitor.config import Basis, GaugeConfig, ShipConfig
from monitor.engine import Engine, Gauge, Levels, PeakFit
from monitor.errors import InputError, known_gauge
from monitor.fatigue import SNCurve
from monitor.forecast import (
    GaugeSeries,
    LearnedResponse,
    Sampling,
    SeaSeries,
    Trade,
    Voyage,
    find_voyages,
    fit_response,
    weather_sampling,
)
from monitor.reports.assumptions import Assumptions
from monitor.reports.gaps import (
    BlockColumns,
    CheckedBlocks,
    Fits,
    GapEstimator,
    GapModel,
    Lifetime,
    trade_of,
    without,
)
from monitor.results import (
    SILENT_AFTER_S,
    AuditEntry,
    Block,
    CrackAboard,
    ForecastSummary,
    GaugeBlock,
    GaugeTotals,
    History,
    KeptPlan,
    NavFix,
    ReportedSettings,
    Totals,
    VoyageEvent,
    WeldEntry,
    motions_within,
    open_block,
    weld_entries,
)
from monitor.store import View, audit_entries


@dataclass
class Ship:
    """`counters`, `config` and `fits` are known aboard. The shore fits anew."""

    totals: Totals
    settings: ReportedSettings
    history: BlockColumns
    events: Sequence[VoyageEvent]
    counters: dict[str, Gauge] = field(default_factory=dict)
    config: ShipConfig | None = None
    fits: Fits | None = None
    audit: Sequence[AuditEntry] = ()
    # The packed motions of the blocks in a period, by their starts.
    motions: Callable[[float, float], dict[int, str]] = lambda first, last: {}
    # The passage plans that overlap a period, and the ship's latest position.
    plans: Callable[[float, float], list[KeptPlan]] = lambda first, last: []
    fix: NavFix | None = None
    # Ashore: the forecasts as the ship last sent them.
    outlooks: dict[str, ForecastSummary] = field(default_factory=dict)

    @classmethod
    def of_recording(cls, finished: Engine, blocks: list[Block], config: ShipConfig | None) -> Self:
        history, voyages = History(blocks), finished.closed.voyages
        totals, fits = GapEstimator(config).fit_recording(finished, history)
        settings = ReportedSettings.of(finished.settings, config)
        motions = partial(motions_within, finished.closed.sea)
        return cls(totals, settings, history, voyages, finished.gauges, config, fits, (), motions)

    @classmethod
    def of_store(cls, view: View, config: ShipConfig, gaps: GapEstimator | None = None) -> "Ship":
        (totals, fits), engine = (gaps or GapEstimator(config)).fit_store(view), view.engine
        settings = ReportedSettings.of(engine.settings, config)
        history, events = view.history(), view.voyage_events()
        aboard = view.motions, view.plans, engine.latest.fix(totals.time)
        audit = audit_entries(view.database)
        return cls(totals, settings, history, events, engine.gauges, config, fits, audit, *aboard)

    @cached_property
    def assumptions(self) -> Assumptions:
        given = self.settings
        usual = Assumptions.of(given.design, self.config)
        return replace(usual, target_index=given.target_index)

    @cached_property
    def configs(self) -> dict[str, GaugeConfig]:
        return {gauge.id: gauge for gauge in self.config.gauge} if self.config else {}

    @cached_property
    def bases(self) -> dict[str, Basis]:
        gauges = self.settings.gauges.items()
        return {name: gauge.basis for name, gauge in gauges if name in self.totals.gauges}

    @cached_property
    def blocks(self) -> CheckedBlocks:
        if self.fits:
            return CheckedBlocks.of(self.history, self.settings, self.fits.findings)
        end = open_block(self.totals.time)
        return CheckedBlocks.check(self.history, self.settings, self.events, self.audit, end)

    @property
    def sea(self) -> SeaSeries:
        return self.blocks.sea

    @cached_property
    def trade(self) -> Trade:
        return self.fits.trade if self.fits else trade_of(self.blocks, self.assumptions)

    def whole_blocks(self, name: str, starts: Floats) -> list[GaugeBlock]:
        """Only aboard."""
        assert isinstance(self.history, History)
        return self.history.blocks(name, starts)

    @cached_property
    def measured_s(self) -> Floats:
        return self.history.measured_s(self.bases)

    @cached_property
    def recorded(self) -> Flags:
        """The blocks with strain, and those that had a sea state after the gauges fell silent."""
        measured: Flags = self.measured_s > 0
        later: Flags = self.sea.start > self.sea.start[measured].max(initial=-math.inf)
        if measured.any():
            later &= self.sea.start + SILENT_AFTER_S < (self.totals.time or 0.0)
        return measured | (later & np.isfinite(self.sea.duration_s))

    @cached_property
    def entries(self) -> dict[str, list[WeldEntry]]:
        return weld_entries(self.audit, self.bases)

    @cached_property
    def voyages(self) -> list[Voyage]:
        return find_voyages(self.sea, list(_announced(self.events, self.totals.time or 0.0)))

    def by_voyage(self, join: np.ufunc, column: Floats, nothing: float) -> Floats:
        """A column's sum, or the like, over each voyage's blocks."""
        edges = self._voyage_edges
        joined = join.reduceat(np.append(column, nothing), edges.ravel())[::2]
        return np.where(edges[:, 0] < edges[:, 1], joined, nothing)

    @cached_property
    def _voyage_edges(self) -> Indices:
        spans = (voyage.blocks(self.sea) for voyage in self.voyages)
        return np.array([(span.start, span.stop) for span in spans], np.intp).reshape(-1, 2)

    @property
    def worst(self) -> str:
        return self.worst_of(self.bases)

    def worst_of(self, names: Iterable[str]) -> str:
        """The gauge whose weld has the lowest safety index, of those in use."""

        def rank(name: str) -> tuple[bool, float]:
            gauge = self.totals.gauges[name]
            index = math.inf if gauge.weld.safety_index is None else gauge.weld.safety_index
            return gauge.health == "retired", index

        return min(names, key=rank)

    def weld(self, name: str | None = None) -> "Weld":
        name = self.worst if name is None else known_gauge(name, self.bases)
        return Weld(self, name, self.bases[name], self.totals.gauges[name])

    def welds(self, names: Sequence[str] = ()) -> Iterator["Weld"]:
        """Those named, or all that have measured something. One at a time, to bound the memory."""
        measured = [name for name, gauge in self.totals.gauges.items() if gauge.samples]
        if not (names or measured):
            raise InputError("no gauge has measured anything yet")
        return map(self.weld, dict.fromkeys(names or measured))

    @cached_property
    def loadings(self) -> list[str]:
        """Each block's loading condition; empty where none was announced."""
        loadings = np.full(len(self.sea.start), "", dtype=object)
        for voyage in self.voyages:
            loadings[voyage.blocks(self.sea)] = (voyage.loading or "").lower()
        return list(loadings)


def _announced(events: Sequence[VoyageEvent], now: float) -> Iterator[Voyage]:
    """A departure with no arrival lasts until the next departure, or until now."""
    ordered = sorted(events, key=lambda event: (event.time, event.event))
    for event, following in zip(ordered, [*ordered[1:], None], strict=False):
        end = now if following is None else following.time
        if event.event == "departure" and end > event.time:
            yield Voyage(
                event.time, end, following is not None, event.id, event.group, event.loading
            )


@dataclass
class Weld:
    """One gauge's weld."""

    ship: Ship
    name: str
    basis: Basis
    totals: GaugeTotals

    @property
    def entries(self) -> list[WeldEntry]:
        """Its inspections and renewals, with those that were withdrawn."""
        return self.ship.entries.get(self.name, [])

    def damage_ratio(self, other: GaugeTotals) -> float | None:
        """That gauge's rate of damage over this one's."""
        if other is self.totals:
            return 1.0
        own, theirs = self.totals.damage_per_year, other.damage_per_year
        return theirs / own if own and theirs else None

    def cracks_aboard(self, curve: SNCurve) -> list[CrackAboard]:
        """The most urgent first, for voyages whose damage is known at this weld, on that curve."""
        cracks = [
            CrackAboard(name, gauge.weld.crack, ratio)
            for name, gauge in self.ship.totals.gauges.items()
            if gauge.weld.crack
            and curve == self.basis.curve
            and (ratio := self.damage_ratio(gauge))
        ]
        return sorted(cracks, key=lambda each: each.crack.damage_to_through / each.ratio)

    @cached_property
    def counted(self) -> GaugeSeries:
        """Every block, as in the measured damage."""
        return self.ship.history.gauge(self.name)

    @cached_property
    def series(self) -> GaugeSeries:
        """Without the blocks in which the gauge had lost its gain."""
        return without(self.counted, self.ship.blocks.lost(self.name))

    @cached_property
    def learned(self) -> LearnedResponse | None:
        return fit_response(self.ship.sea, self.series, self.basis.curve, self.basis.wave_response)

    @cached_property
    def weather_sampling(self) -> Sampling | None:
        return weather_sampling(self.ship.sea, self.series)

    @cached_property
    def levels(self) -> Levels | None:
        """Only aboard."""
        fits, gauge = self.ship.fits, self.ship.counters[self.name]
        return (fits.peaks[self.name] if fits else PeakFit()).levels(gauge)

    @cached_property
    def lifetime(self) -> Lifetime:
        ship, closed = self.ship, slice(self.ship.blocks.closed)
        if ship.fits:
            return ship.fits.lifetimes[self.name]
        return Lifetime.fit(
            self.name, self.series[closed], self.filled[:, closed], ship.blocks, ship.trade
        )

    @cached_property
    def gap_model(self) -> GapModel:
        ship = self.ship
        if ship.fits and self.name in ship.fits.gauges:
            return ship.fits.gauges[self.name][0]
        now = ship.totals.time or 0.0
        return GapModel.fit(self.name, self.counted, self.totals, ship.blocks, now)

    @cached_property
    def filled(self) -> Floats:
        """A row for each of the `Sums`."""
        return self.gap_model.fill(self.ship.blocks, self.counted.valid_s, self.counted.rainflow)
