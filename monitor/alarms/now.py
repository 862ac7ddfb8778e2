"""What the officer sees at a glance."""

from dataclasses import dataclass, replace

from monitor.alarms.rules import Level, Observed, expected_mpa
from monitor.config import GaugeConfig
from monitor.results import Health


@dataclass(frozen=True)
class GaugeNow:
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
    reached = [each.level for each in seen.stress_thresholds if ratio >= each.at]
    limit = limits.highest if peak >= 0 else limits.lowest
    return replace(
        now,
        level=reached[-1] if reached else None,
        ratio=ratio,
        still_water_ratio=still / limit,
        wave_ratio=(peak - still) / limit,
        next_hour_ratio=None if next_hour is None else limits.share(next_hour),
    )
