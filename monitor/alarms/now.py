"""What the officer sees at a glance."""

from msgspec import Struct
from msgspec.structs import replace

from monitor.alarms.rules import Level, Observed, expected_mpa, motion_peak
from monitor.config import GaugeConfig, MotionConfig
from monitor.results import Health


class GaugeNow(Struct, frozen=True):
    """`peak_mpa` is the last minute's stress that came nearest to a limit.

    The two parts add up to it, and their ratios to `ratio`. A stale gauge has no figures.
    """

    x_m: float | None
    permissible_mpa: tuple[float, float] | None
    health: Health
    stale: bool = True
    level: Level | None = None
    peak_mpa: float | None = None
    still_water_mpa: float | None = None
    wave_mpa: float | None = None
    ratio: float | None = None
    still_water_ratio: float | None = None
    wave_ratio: float | None = None
    next_hour_mpa: float | None = None
    next_hour_ratio: float | None = None
    recent_slams: int | None = None


class MotionNow(Struct, frozen=True):
    """`peak` is the last minute's, and `ratio` that over `limit`. A stale sensor has no figures."""

    kind: str
    unit: str
    limit: float | None
    health: Health
    stale: bool = True
    level: Level | None = None
    peak: float | None = None
    ratio: float | None = None
    rms: float | None = None
    recent_slams: int | None = None


def motions_now(seen: Observed) -> dict[str, MotionNow]:
    return {sensor.id: _motion_now(seen, sensor) for sensor in seen.config.motion}


def _motion_now(seen: Observed, sensor: MotionConfig) -> MotionNow:
    recent, totals = seen.recent_stress[sensor.id], seen.totals.motions[sensor.id]
    now = MotionNow(sensor.kind, sensor.shown_unit, sensor.shown_limit, totals.health)
    if not recent.is_fresh(seen.clock):
        return now if totals.health == "no_data" else replace(now, health="silent")
    if (peak := motion_peak(seen, sensor, recent.extremes())) is None or now.health == "faulty":
        return replace(now, stale=False, health="faulty")
    ratio = now.limit and peak / now.limit
    return replace(
        now,
        stale=False,
        health="degraded" if now.health == "degraded" else "ok",
        level=_level(seen, ratio or 0.0),
        peak=peak,
        ratio=ratio,
        rms=totals.recent.rms if totals.recent else None,
        recent_slams=totals.recent_slams,
    )


def _level(seen: Observed, ratio: float) -> Level | None:
    return next((each.level for each in seen.stress_thresholds[::-1] if ratio >= each.at), None)


def gauges_now(seen: Observed) -> dict[str, GaugeNow]:
    return {gauge.id: _gauge_now(seen, gauge) for gauge in seen.config.gauge}


def _gauge_now(seen: Observed, gauge: GaugeConfig) -> GaugeNow:
    recent, totals = seen.recent_stress[gauge.id], seen.gauges[gauge.id]
    limits = gauge.limits(in_harbour=seen.in_harbour)
    now = GaugeNow(gauge.x_m, limits and (limits.lowest, limits.highest), totals.health)
    if not recent.is_fresh(seen.clock):
        return now if totals.health == "no_data" else replace(now, health="silent")
    extremes, still = recent.extremes(), recent.still_water_mpa
    # A gauge that has lost its gain reads too low, but what it does read must still show.
    weak = totals.health == "faulty" and "gain" in totals.warnings
    if extremes is None or still is None or (totals.health == "faulty" and not weak):
        return replace(now, stale=False, health="faulty")
    size = limits.share if limits else abs
    peak, expected = max(extremes, key=size), expected_mpa(totals)
    next_hour = max(expected, key=size) if expected else None
    now = replace(
        now,
        stale=False,
        health=totals.health
        if totals.health in ("degraded", "faulty")
        else "ok",  # the totals may lag
        peak_mpa=peak,
        still_water_mpa=still,
        wave_mpa=peak - still,
        next_hour_mpa=next_hour,
        recent_slams=totals.recent_slams,
    )
    if limits is None:
        return now
    ratio = limits.share(peak)
    limit = limits.highest if peak >= 0 else limits.lowest
    return replace(
        now,
        level=_level(seen, ratio),
        ratio=ratio,
        still_water_ratio=still / limit,
        wave_ratio=(peak - still) / limit,
        next_hour_ratio=None if next_hour is None else limits.share(next_hour),
    )
