"""Derive the totals from a finished engine or a preview.

The estimate for gaps needs the ship's history. It is unknown here, with the figures that rest on
it, until `monitor.reports.GapEstimator` adds them. Without `peaks`, the extremes have only the
latest blocks' peaks to go by.
"""

import math
from collections.abc import Mapping
from functools import reduce

from monitor.config import Design
from monitor.engine.engine import Engine
from monitor.engine.extreme_loads import PeakFit
from monitor.engine.gauge import Gauge
from monitor.engine.gauge_warnings import clock_warning, is_clipping, warnings_of
from monitor.engine.motions import counts_slams, has_left, motion_block
from monitor.engine.pieces import FAR_S
from monitor.engine.screening_kernel import CLIPPED, FAULTS
from monitor.fatigue import failure_probability, safety_index
from monitor.results import (
    BLOCK_S,
    GAUGE_FIGURES,
    RETURN_YEARS,
    SILENT_AFTER_S,
    Damage,
    Extreme,
    GapEstimate,
    GaugeBlock,
    GaugeTotals,
    Health,
    MotionTotals,
    ReturnLevel,
    Totals,
    split_damage,
)

_DEGRADED_SHARE = 0.01
_NO_LEVELS = {str(years): ReturnLevel() for years in RETURN_YEARS}


def totals_of(finished: Engine, peaks: Mapping[str, PeakFit] | None = None) -> Totals:
    now, peaks = finished.now, peaks or {}
    return Totals(
        vessel=finished.vessel,
        time=now,
        blocks=round(finished.blocks.length() / BLOCK_S),
        rejected_messages=finished.rejections,
        sea=None if now is None else finished.sea.around(now),
        present=finished.latest.present(now),
        gauges={
            name: _gauge_totals(gauge, finished.design, now or 0.0, peaks.get(name, PeakFit()))
            for name, gauge in finished.gauges.items()
        },
        motions={
            name: _motion_totals(each, now, finished.usual_means.get(name))
            for name, each in finished.motions.items()
        },
    )


def _motion_totals(sensor: Gauge, now: float | None, usual_mean: float | None) -> MotionTotals:
    now = max(now or 0.0, sensor.reached) - sensor.lag.steady_s
    recent = recent_block(sensor)
    health = _health(sensor, recent, _silent_s(sensor, now))
    if health != "silent" and sensor.live and has_left(usual_mean, sensor.live.still_water_mpa):
        health = "faulty"
    present = recent if health in ("ok", "degraded") else None
    counts = counts_slams(sensor.settings) and sensor.record.filtered_rainflow is not None
    return MotionTotals(
        health,
        motion_block(sensor.settings, present) if present else None,
        sensor.record.slams if counts else None,
        _recent_slams(sensor, present, now) if counts else None,
    )


def _silent_s(gauge: Gauge, now: float) -> float:
    silent_s = now - cursor.end if (cursor := gauge.sequencer.live) and not gauge.retired else 0.0
    return silent_s if SILENT_AFTER_S < silent_s < FAR_S else 0.0


def _recent_slams(gauge: Gauge, present: GaugeBlock | None, now: float) -> int | None:
    if not (gauge.live and present and present.slams is not None):
        return None
    return sum(time > now - BLOCK_S for time in gauge.live.slam_times)


def _gauge_totals(gauge: Gauge, design: Design, now: float, peaks: PeakFit) -> GaugeTotals:
    record, live, cursor = gauge.record, gauge.live, gauge.sequencer.live
    now -= gauge.lag.steady_s
    silent_s = _silent_s(gauge, now)
    missing_s = gauge.sequencer.gap_s() + record.invalid_s + silent_s
    recent = recent_block(gauge)
    health = _health(gauge, recent, silent_s)
    present = recent if health in ("ok", "degraded") else None
    damage = gauge.settings.prior_damage + record.rainflow
    index = safety_index(damage, design.log_variance) if record.samples else None
    still_water = live.still_water_mpa if live and present else None
    clock, levels = clock_warning(gauge), peaks.levels(gauge)
    return GaugeTotals(
        health=health,
        samples=record.samples,
        invalid_samples=record.invalid_samples + gauge.sequencer.strays,
        duplicate_samples=gauge.sequencer.duplicates,
        faults={
            **dict(zip(FAULTS, map(int, record.faults), strict=True)),
            "stray_time": gauge.sequencer.strays,
        },
        measured_s=record.valid_s,
        coverage=record.valid_s / (record.valid_s + missing_s) if cursor else None,
        last_sample_time=cursor.end - 1 / live.rate_hz if cursor and live else None,
        damage=_damage(gauge),
        gaps=GapEstimate(missing_s, 0.0, None),
        safety_index=index,
        failure_probability=None if index is None else failure_probability(index),
        damage_per_year=None,
        budget_ratio=None,
        recent_budget_ratio=present.rainflow / design.budget(present.valid_s) if present else None,
        remaining_life_years=None,
        still_water_mpa=None if still_water is None else still_water + record.zero_mpa,
        largest_seen=Extreme(*record.dynamic_extremes_mpa) if record.samples else Extreme(),
        next_hour=peaks.next_hour(record.climate, present),
        return_levels=levels.by_years(RETURN_YEARS) if levels else dict(_NO_LEVELS),
        slams=None if record.filtered_rainflow is None else record.slams,
        recent_slams=_recent_slams(gauge, present, now),
        mode_hz=record.spectra.mode_hz,
        clock_error_s=clock[0] if clock else None,
        latest_figures={
            name: float(value)
            for name, each in GAUGE_FIGURES.items()
            if each.metric and (value := getattr(present, name, None)) is not None
        },
        warnings=warnings_of(gauge),
        extremes_are_lower_bounds=bool(record.faults[CLIPPED]),
    )


def _damage(gauge: Gauge) -> Damage:
    record, curve = gauge.record, gauge.settings.basis.curve
    residuals = [segment.total.residual for segment in gauge.segments.values()]
    closed = record.rainflow - sum(residual.damage(curve) for residual in residuals)
    rychlik = closed + sum(residual.damage(curve, "rychlik") for residual in residuals)
    repeated = closed + sum(residual.damage(curve, "repeated") for residual in residuals)
    filtered = record.filtered_rainflow
    wave, vibration = (None, None) if filtered is None else split_damage(filtered, record.wave)
    return Damage(
        rainflow=record.rainflow if record.samples else None,
        narrow_band=None if filtered is None else record.narrow_band,
        wave_model=record.wave_model,
        wave=wave,
        vibration=vibration,
        prior=gauge.settings.prior_damage,
        rainflow_rychlik=max(rychlik, 0.0) if record.samples else None,
        rainflow_repeated=max(repeated, 0.0) if record.samples else None,
    )


def recent_block(gauge: Gauge) -> GaugeBlock | None:
    """The latest block, with the one before it while it is under ten minutes old."""
    blocks = gauge.live.recent if gauge.live else []
    if not blocks:
        return None
    if blocks[-1].valid_s >= BLOCK_S / 3 or blocks[-1].start - blocks[0].start > BLOCK_S:
        return blocks[-1]
    return reduce(GaugeBlock.merged, blocks)


def _health(gauge: Gauge, recent: GaugeBlock | None, silent_s: float) -> Health:
    live = gauge.live
    if gauge.retired:
        return "retired"
    if live is None or recent is None:
        return "no_data"
    if silent_s:
        return "silent"
    dead_s = live.time - (-math.inf if live.last_valid_time is None else live.last_valid_time)
    if not recent.samples or dead_s > max(10.0, 5 / live.rate_hz):
        return "faulty"
    gappy = recent.invalid_samples > _DEGRADED_SHARE * recent.samples
    return "degraded" if gappy or is_clipping(live) else "ok"
