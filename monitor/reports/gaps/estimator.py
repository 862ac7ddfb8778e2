"""Add lost gain and the damage in gaps to the engine's totals."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from monitor.arrays import Floats
from monitor.config import Design, ShipConfig
from monitor.engine import Engine, Record, totals_of
from monitor.extremes import TAILS
from monitor.forecast import GaugeSeries
from monitor.reports.gaps.filling import GapModel, Sums, estimate_gaps
from monitor.reports.gaps.findings import CheckedBlocks, Findings
from monitor.reports.gaps.gain import Gain
from monitor.results import (
    BLOCK_S,
    GAUGE_COLUMNS,
    AuditEntry,
    Extreme,
    GaugeTotals,
    History,
    ReportedSettings,
    Totals,
    VoyageEvent,
    open_block,
)
from monitor.store import View, audit_entries
from monitor.utc import YEAR_S

_MEASURED = "valid_s", "rainflow"
_FITTED = *_MEASURED, "narrow_band", "wave_std_mpa", "fz_hz", "std_mpa", "invalid_samples"
_Read = Callable[[], History]
_ReadLogs = Callable[[], tuple[Sequence[VoyageEvent], Sequence[AuditEntry]]]


@dataclass(frozen=True)
class Fits:
    """All that rests on the closed blocks alone. A gauge with gaps has its model, and its sums."""

    findings: Findings
    gauges: dict[str, tuple[GapModel, Floats]] = field(default_factory=dict)


class GapEstimator:
    """Makes the totals that everyone sees. It keeps its fits until a closed block changes."""

    def __init__(self, config: ShipConfig | None) -> None:
        self.config = config
        # The record's state, and its fits. Two threads share this, so it is only replaced whole.
        self._kept: tuple[object, Fits] | None = None

    def of_store(self, view: View) -> Totals:
        return self.fit_store(view)[0]

    def fit_store(self, view: View) -> tuple[Totals, Fits]:
        start, unsaved = open_block(view.engine.now), view.engine.closed
        earlier = [[p for p in parts if p.start < start] for parts in (unsaved.gauges, unsaved.sea)]
        return self._totals(
            view.engine,
            view.history,
            lambda: History(view.blocks(start, start + BLOCK_S)),
            lambda: (view.voyage_events(), audit_entries(view.database)),
            (view.edition, start, earlier, unsaved.voyages),
        )

    def fit_recording(self, finished: Engine, history: History) -> tuple[Totals, Fits]:
        logs = finished.closed.voyages, ()
        return self._totals(finished, lambda: history, lambda: history, lambda: logs, history)

    def _totals(
        self, finished: Engine, read: _Read, read_latest: _Read, logs: _ReadLogs, state: object
    ) -> tuple[Totals, Fits]:
        """The history is read only for a new fit, and its open block only for a gap."""
        totals, now = totals_of(finished), finished.now or 0.0
        settings, start = ReportedSettings.of(finished.settings, self.config), open_block(now)
        whole, kept = None, self._kept
        if kept is None or kept[0] != state:
            whole = CheckedBlocks.check(read().as_stored(), settings, *logs(), start)
            self._kept = kept = state, Fits(whole.findings)
        fits, gauges = kept[1], {}

        @cache
        def checked(reader: _Read) -> CheckedBlocks:
            return CheckedBlocks.of(reader().as_stored(), settings, fits.findings)

        for name, own in totals.gauges.items():
            gain, sums, port_s = fits.findings.gains[name], np.zeros(len(Sums._fields)), 0.0
            if own.gaps.missing_s or gain.lost:
                if name not in fits.gauges:
                    fits.gauges[name] = _fit(name, own, whole or checked(read), now)
                (model, closed), latest = fits.gauges[name], checked(read_latest)
                valid_s, damage = np.nan_to_num(latest.history.columns(name, _MEASURED))
                sums = closed + model.fill(latest, valid_s, damage) @ (latest.sea.start == start)
                port_s = model.port_s(-math.inf, now)
            own = _with_gaps(own, finished.design, Sums(*sums.tolist()), port_s)
            gauges[name] = _with_gain(own, gain, finished.gauges[name].record)
        return replace(totals, gauges=gauges), fits


def _fit(
    name: str, gauge: GaugeTotals, blocks: CheckedBlocks, now: float
) -> tuple[GapModel, Floats]:
    # The other columns would double the time and the memory that this takes.
    read = dict(zip(_FITTED, blocks.history.columns(name, _FITTED), strict=True))
    unread = np.broadcast_to(np.nan, len(blocks.sea.start))
    read |= {key: np.nan_to_num(read[key], copy=False) for key in _MEASURED}
    counted = GaugeSeries(*(read.get(key, unread) for key in GAUGE_COLUMNS))
    model = GapModel.fit(name, counted, gauge, blocks, now)
    rows = model.fill(blocks, counted.valid_s, counted.rainflow)
    return model, rows[:, : blocks.closed].sum(axis=1)


def sound_record(record: Record, gauge: GaugeTotals) -> Record:
    """Without the time in which the gauge had lost its gain, which would dilute its extremes."""
    if (lost_s := record.valid_s - gauge.measured_s) < 1:
        return record
    sound_s = max(record.climate.duration_s - lost_s, BLOCK_S)
    return replace(
        record, valid_s=gauge.measured_s, climate=replace(record.climate, duration_s=sound_s)
    )


def _with_gaps(gauge: GaugeTotals, design: Design, sums: Sums, port_s: float) -> GaugeTotals:
    """The engine's totals, not the blocks, say how much was measured and how much is missing."""
    lost_s = min(sums.lost_s, gauge.measured_s)
    measured = max((gauge.damage.rainflow or 0.0) - sums.faded, 0.0)
    sums = sums._replace(measured_s=gauge.measured_s - lost_s, measured=measured)
    gaps = estimate_gaps(gauge.gaps.missing_s + lost_s, sums, port_s)
    coverage = sums.measured_s / gauge.elapsed_s if lost_s else gauge.coverage
    gauge = replace(gauge, gaps=gaps, measured_s=sums.measured_s, coverage=coverage)
    if not gauge.samples:
        return gauge
    per_year = gauge.damage_since_fitting / gauge.elapsed_s * YEAR_S
    left = max(design.allowable_damage - gauge.damage_so_far, 0.0)
    return replace(
        gauge,
        damage_per_year=per_year,
        budget_ratio=per_year / design.budget(YEAR_S),
        remaining_life_years=left / per_year if per_year else math.inf if left else 0.0,
    )


def _with_gain(gauge: GaugeTotals, gain: Gain, record: Record) -> GaugeTotals:
    if gain.lost and (curves := sound_record(record, gauge).climate.crossings()):
        levels = {
            years: Extreme(*(t * curves[t].return_level_mpa(int(years) * YEAR_S) for t in TAILS))
            for years in gauge.return_levels
        }
        gauge = replace(gauge, return_levels=levels, extremes_are_lower_bounds=True)
    if gauge.health == "retired":
        return gauge
    if gain.warning is None:
        return replace(gauge, gain=gain.latest)
    return replace(
        gauge,
        health=gain.health if gauge.health in ("ok", "degraded") else gauge.health,
        gain=gain.latest,
        warnings=gauge.warnings | {"gain": gain.warning},
        recent_budget_ratio=None,
        next_hour=Extreme(),
        recent_slams=None,
        latest_figures={},
    )
