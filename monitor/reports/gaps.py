"""The damage in the time that a gauge did not measure, and the figures that rest on it.

Where the sea is known, the estimate comes from the response fitted to the gauge, or else from its
design table. The rest of the missing time counts at the mean rate of the time that is known.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np

from monitor.arrays import Floats
from monitor.config import Basis, Design, ShipConfig
from monitor.engine import Engine, totals_of
from monitor.fatigue import damage_rate_per_s
from monitor.forecast import GaugeSeries, LearnedResponse, SeaSeries, fit_response
from monitor.results import BLOCK_S, GapEstimate, GaugeTotals, History, Totals, open_block
from monitor.store import View
from monitor.utc import YEAR_S

_CLOCK_ERROR_S = 10.0
_Read = Callable[[], History]


def estimate_gaps(
    missing_s: float, measured_s: float, measured: float, modelled_s: float, modelled: float
) -> GapEstimate:
    """For any span of time. `measured` and `modelled` are damages."""
    if modelled_s > missing_s:  # such as a gauge's last moments, which are not yet missed
        modelled_s, modelled = missing_s, modelled * missing_s / modelled_s
    if not (known_s := measured_s + modelled_s):
        return GapEstimate(missing_s, 0.0, None)
    unknown = (missing_s - modelled_s) * (measured + modelled) / known_s
    return GapEstimate(missing_s, modelled_s, modelled + unknown)


@dataclass(frozen=True)
class GapModel:
    """It speaks for the time from `first` up to `last`, in which the gauge was fitted."""

    basis: Basis
    learned: LearnedResponse | None
    first: float
    last: float

    @classmethod
    def fit(
        cls, sea: SeaSeries, series: GaugeSeries, basis: Basis, gauge: GaugeTotals, now: float
    ) -> Self:
        """To the blocks before the open one, so that the fit holds until the next block closes."""
        closed = slice(np.searchsorted(sea.start, open_block(now)))
        learned = fit_response(sea[closed], series[closed], basis.curve, basis.wave_response)
        heard = sea.start[(series.valid_s > 0) | (series.invalid_samples > 0)]
        # The totals say when in its first block the gauge began, as far as its clock was true.
        block, end = heard.min(initial=open_block(now)), gauge.last_sample_time or now
        began = math.ceil((now if gauge.health == "silent" else end) - gauge.elapsed_s - 1e-3)
        began = min(began, block + BLOCK_S - series.valid_s[sea.start == block].sum())
        first = began if began > block + _CLOCK_ERROR_S else block
        return cls(basis, learned, first, end if gauge.health == "retired" else math.inf)

    def within(self, first: float, last: float) -> tuple[float, float]:
        return max(first, self.first), min(last, self.last)

    def fill(self, sea: SeaSeries, valid_s: Floats) -> Floats:
        """Two rows: each block's unmeasured seconds in a known sea, and their damage."""
        fitted_s = np.minimum(sea.start + BLOCK_S, self.last) - np.maximum(sea.start, self.first)
        missing_s = np.minimum(sea.duration_s, fitted_s) - valid_s
        filled = np.zeros((2, len(valid_s)))
        gaps = np.flatnonzero((missing_s > 1) & (sea.hs_m >= 0))
        if not len(gaps):
            return filled
        # A flat calm has no wave period.
        seas = replace(sea[gaps], hs_m=np.maximum(sea.hs_m[gaps], 1e-6))
        curve, table, rates = self.basis.curve, self.basis.wave_response, np.full(len(gaps), np.nan)
        if self.learned:
            rates = damage_rate_per_s(curve, self.learned, *seas.conditions)
        if table:
            tabled = damage_rate_per_s(curve, table, *seas.conditions, seas.encounter_hz)
            rates = np.where(np.isnan(rates), tabled, rates)
        filled[0, gaps] = missing_s[gaps] * np.isfinite(rates)
        filled[1, gaps] = missing_s[gaps] * np.nan_to_num(rates) * (sea.hs_m[gaps] > 0)
        return filled


class GapEstimator:
    """Makes the totals that everyone sees. It keeps its fits until a closed block changes."""

    def __init__(self, config: ShipConfig | None) -> None:
        self._radar_gain = config.forecast.radar_gain if config else 1.0
        # The record's state, and each gauge's model with its sums over the closed blocks. Two
        # threads share this, so the pair is only ever replaced whole.
        self._kept: tuple[object, dict[str, tuple[GapModel, Floats]]] = None, {}

    def of_store(self, view: View) -> Totals:
        start, unsaved = open_block(view.engine.now), view.engine.closed
        earlier = [[p for p in parts if p.start < start] for parts in (unsaved.gauges, unsaved.sea)]
        state, latest = (view.edition, start, earlier), view.blocks(start, start + BLOCK_S)
        return self._totals(view.engine, view.history, lambda: History(latest), state)

    def of_recording(self, finished: Engine, history: History) -> Totals:
        return self._totals(finished, lambda: history, lambda: history, history)

    def _totals(self, finished: Engine, read: _Read, read_latest: _Read, state: object) -> Totals:
        """Neither the history nor its open block is read unless a gauge has a gap."""
        kept_for, fits = self._kept
        if state != kept_for:
            self._kept = _, fits = state, {}
        totals, start, gauges = totals_of(finished), open_block(finished.now), {}
        columns = cache(self._columns)
        for name, gauge in finished.gauges.items():
            modelled = np.zeros(2)
            if (own := totals.gauges[name]).gaps.missing_s:
                if name not in fits:
                    history, sea = columns(read)
                    series, basis = history.gauge(name), gauge.settings.basis
                    model = GapModel.fit(sea, series, basis, own, finished.now or 0.0)
                    fits[name] = model, model.fill(sea, series.valid_s) @ (sea.start < start)
                (model, closed), (history, sea) = fits[name], columns(read_latest)
                filled = model.fill(sea, history.measured_s([name]))
                modelled = closed + filled @ (sea.start == start)
            gauges[name] = _with_gaps(own, finished.design, *modelled.tolist())
        return replace(totals, gauges=gauges)

    def _columns(self, read: _Read) -> tuple[History, SeaSeries]:
        history = read().as_stored()
        return history, history.sea.calibrated(self._radar_gain)


def _with_gaps(
    gauge: GaugeTotals, design: Design, modelled_s: float, modelled: float
) -> GaugeTotals:
    measured = gauge.damage.rainflow or 0.0
    gaps = estimate_gaps(gauge.gaps.missing_s, gauge.measured_s, measured, modelled_s, modelled)
    gauge = replace(gauge, gaps=gaps)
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
