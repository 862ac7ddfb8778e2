"""What the officer sees at a glance."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from monitor.alarms.board import Level
from monitor.alarms.recent_stress import RecentStress
from monitor.alarms.rules import expected_mpa
from monitor.config import GaugeConfig, ShipConfig
from monitor.results import GaugeTotals, Health, Totals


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


def gauges_now(
    config: ShipConfig,
    recent_stress: Mapping[str, RecentStress],
    totals: Totals,
    clock: float,
    *,
    in_harbour: bool,
) -> dict[str, GaugeNow]:
    return {
        gauge.id: _gauge_now(
            config, gauge, recent_stress[gauge.id], totals.gauges[gauge.id], clock, in_harbour
        )
        for gauge in config.gauge
    }


def _gauge_now(
    config: ShipConfig,
    gauge: GaugeConfig,
    recent: RecentStress,
    totals: GaugeTotals,
    clock: float,
    in_harbour: bool,
) -> GaugeNow:
    limits = gauge.limits(in_harbour=in_harbour)
    now = GaugeNow(gauge.x_m, limits and (limits.lowest, limits.highest), totals.health)
    if not recent.is_fresh(clock):
        return now if totals.health == "no_data" else replace(now, health="silent")
    extremes, still = recent.extremes(), recent.still_water_mpa
    if extremes is None or still is None or totals.health == "faulty":
        return replace(now, stale=False, health="faulty")
    size = limits.share if limits else abs
    peak, expected = max(extremes, key=size), expected_mpa(totals)
    next_hour = max(expected, key=size) if expected else None
    now = replace(
        now,
        stale=False,
        health="degraded" if totals.health == "degraded" else "ok",  # the totals may lag
        peak_mpa=peak,
        still_water_mpa=still,
        wave_mpa=peak - still,
        next_hour_mpa=next_hour,
        recent_slams=totals.recent_slams,
    )
    if limits is None:
        return now
    ratio, alarms = limits.share(peak), config.alarms
    limit = limits.highest if peak >= 0 else limits.lowest
    return replace(
        now,
        level="alarm"
        if ratio >= alarms.alarm_ratio
        else "warning"
        if ratio >= alarms.warning_ratio
        else None,
        ratio=ratio,
        still_water_ratio=still / limit,
        wave_ratio=(peak - still) / limit,
        next_hour_ratio=None if next_hour is None else limits.share(next_hour),
    )
