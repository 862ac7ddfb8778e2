"""The measured still-water stress beside the loading computer's."""

import numpy as np

from monitor.config import KNM_PER_MPA_M3, GaugeConfig, ShipConfig
from monitor.engine import filter_kernel
from monitor.engine.engine import Engine
from monitor.engine.gauge import Gauge
from monitor.engine.totals import recent_block
from monitor.errors import InputError
from monitor.results import SILENT_AFTER_S, LoadingMoment, StillWater, Totals
from monitor.text import duration
from monitor.utc import DAY_S

FROM_LOADING = ", set as the loading computer gives it,"
_CALM_STD_MPA, _CALM_HS_M, _LEAST_CALM_S = 5.0, 2.0, 300.0
# How far the latest sample may be from the still-water stress, beside what the waves explain.
_SETTLED_MPA = 2.0
_AMIDSHIPS = 0.1


def compare_still_water(
    finished: Engine, totals: Totals, config: ShipConfig
) -> dict[str, StillWater]:
    """For each gauge that has a section modulus, and a calculated moment at its place."""
    loading, found = finished.latest.reports.get("loading"), {}
    if not isinstance(loading, LoadingMoment):
        return {}
    for gauge in config.gauge:
        is_vertical = gauge.component in ("total", "vertical")
        if not (gauge.section_modulus_m3 and is_vertical and gauge.id in totals.gauges):
            continue
        if (moment_knm := _moment_at(gauge, loading, config)) is None:
            continue
        knm_per_mpa = gauge.section_modulus_m3 * KNM_PER_MPA_M3
        knm_per_mpa *= 1 if gauge.hogging == "tension" else -1
        withheld = _why_not(finished.gauges[gauge.id], totals, loading)
        mpa = None if withheld else totals.gauges[gauge.id].still_water_mpa
        found[gauge.id] = StillWater(
            loading.time,
            moment_knm,
            moment_knm / knm_per_mpa,
            None if mpa is None else mpa * knm_per_mpa,
            mpa,
            withheld,
        )
    return found


def _moment_at(gauge: GaugeConfig, loading: LoadingMoment, config: ShipConfig) -> float | None:
    """A curve is not drawn on past its ends. A single moment is that amidships."""
    if loading.x_m:
        if gauge.x_m is None or not loading.x_m[0] <= gauge.x_m <= loading.x_m[-1]:
            return None
        return float(np.interp(gauge.x_m, loading.x_m, loading.moment_knm))
    length_m = config.vessel.length_m
    if length_m and gauge.x_m is not None:
        is_amidships = abs(gauge.x_m / length_m - 0.5) <= _AMIDSHIPS
    else:  # nothing may show that the gauges are at different places
        is_amidships = len({each.x_m for each in config.gauge if each.section_modulus_m3}) == 1
    return loading.moment_knm[0] if is_amidships else None


def _why_not(gauge: Gauge, totals: Totals, loading: LoadingMoment) -> str | None:
    own, recent, live = totals.gauges[gauge.settings.id], recent_block(gauge), gauge.live
    if own.still_water_mpa is None or not (recent and live) or own.health not in ("ok", "degraded"):
        return "the gauge gives no valid readings now"
    if (lead_s := loading.time - gauge.reached) > SILENT_AFTER_S:
        return f"the moment is dated {duration(lead_s)} after the gauge's latest sample"
    if lead_s < -DAY_S:
        return "the loading computer's moment is over a day old"
    if recent.valid_s < _LEAST_CALM_S:
        return "the gauge has measured for under five minutes"
    lag_mpa = abs(live.filters[filter_kernel.LAST] - live.filters[filter_kernel.STILL])
    is_moving = lag_mpa > _SETTLED_MPA + 5 * (recent.wave_std_mpa or recent.std_mpa or 0.0)
    is_rough = (recent.std_mpa or 0.0) > _CALM_STD_MPA or (totals.present.hs_m or 0) > _CALM_HS_M
    return "the water is not calm, or the load is changing" if is_rough or is_moving else None


def calculated_zero(totals: Totals, gauge: str) -> float:
    """The stress that the loading computer gives for a gauge, if it can be zeroed to that now."""
    if (found := totals.still_water.get(gauge)) is None:
        raise InputError(
            f"there is no calculated moment for gauge {gauge!r}. That needs a message on the "
            "loading topic that covers its x_m, and its section_modulus_m3"
        )
    if found.withheld:
        raise InputError(f"gauge {gauge!r} cannot be zeroed now: {found.withheld}")
    return found.calculated_mpa
