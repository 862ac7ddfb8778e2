"""One consistent reading of a ship's record, and what the forecasts need of each gauge."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol, Self

import numpy as np

from monitor.arrays import Flags, Floats, Indices
from monitor.config import Basis, GaugeConfig, ShipConfig
from monitor.engine import Engine, Gauge
from monitor.errors import InputError, known_gauge
from monitor.forecast import (
    GaugeSeries,
    LearnedResponse,
    SeaSeries,
    Voyage,
    find_voyages,
    fit_response,
)
from monitor.reports.assumptions import Assumptions
from monitor.reports.gaps import GapEstimator, GapModel
from monitor.results import (
    SILENT_AFTER_S,
    Block,
    GaugeTotals,
    History,
    ReportedSettings,
    Totals,
    VoyageEvent,
)
from monitor.store import View


class BlockColumns(Protocol):
    """Columns of one length, in time order."""

    @property
    def sea(self) -> SeaSeries: ...

    def gauge(self, name: str) -> GaugeSeries: ...

    def measured_s(self, names: Iterable[str]) -> Floats:
        """The most that any of these gauges measured in each block."""


@dataclass
class Ship:
    """`counters` and `config` are known aboard, but not ashore."""

    totals: Totals
    settings: ReportedSettings
    history: BlockColumns
    events: Sequence[VoyageEvent]
    counters: dict[str, Gauge] = field(default_factory=dict)
    config: ShipConfig | None = None

    @classmethod
    def of_recording(cls, finished: Engine, blocks: list[Block], config: ShipConfig | None) -> Self:
        history, voyages = History(blocks), finished.closed.voyages
        totals = GapEstimator(config).of_recording(finished, history)
        settings = ReportedSettings.of(finished.settings, config)
        return cls(totals, settings, history, voyages, finished.gauges, config)

    @classmethod
    def of_store(cls, view: View, config: ShipConfig, gaps: GapEstimator | None = None) -> "Ship":
        totals, engine = (gaps or GapEstimator(config)).of_store(view), view.engine
        settings = ReportedSettings.of(engine.settings, config)
        return cls(totals, settings, view.history(), view.voyage_events(), engine.gauges, config)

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
    def sea(self) -> SeaSeries:
        return self.history.sea.calibrated(self.settings.radar_gain)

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
        """The gauge with the lowest safety index, of those in use."""

        def rank(name: str) -> tuple[bool, float]:
            gauge = self.totals.gauges[name]
            index = math.inf if gauge.safety_index is None else gauge.safety_index
            return gauge.health == "retired", index

        return min(self.bases, key=rank)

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

    @cached_property
    def series(self) -> GaugeSeries:
        return self.ship.history.gauge(self.name)

    @cached_property
    def learned(self) -> LearnedResponse | None:
        return fit_response(self.ship.sea, self.series, self.basis.curve, self.basis.wave_response)

    @cached_property
    def gap_model(self) -> GapModel:
        now = self.ship.totals.time or 0.0
        return GapModel.fit(self.ship.sea, self.series, self.basis, self.totals, now)

    @cached_property
    def filled(self) -> Floats:
        return self.gap_model.fill(self.ship.sea, self.series.valid_s)
