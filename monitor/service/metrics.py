"""The table of every metric."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from operator import methodcaller
from typing import TypeVar, get_args

from monitor.alarms import LEVELS, Alarm, GaugeNow, MotionNow, level_number
from monitor.config import SeriesSet
from monitor.instruments import REJECTION_REASONS
from monitor.results import (
    ANGLE,
    GAUGE_FIGURES,
    SEA_FIGURES,
    Estimate,
    Figure,
    ForecastSummary,
    GaugeTotals,
    Health,
    MotionTotals,
    StillWater,
    Totals,
    aged,
)
from monitor.service.condition import Condition
from monitor.service.rendering import Definition, Labels, Metrics, Rendered, by_gauge, render
from monitor.utc import YEAR_S

T = TypeVar("T")


def _ends(interval: tuple[float, float] | None) -> Iterable[tuple[str, float]]:
    return zip(("lower", "upper"), interval or (), strict=False)


def _intervals(estimate: Estimate) -> dict[tuple[str, str], float]:
    tails = {"max": estimate.max_interval, "min": estimate.min_interval}
    return {(tail, end): value for tail in tails for end, value in _ends(tails[tail])}


def _until_through(gauge: GaugeTotals) -> dict[str, float] | None:
    if not (crack := gauge.weld.crack) or crack.years_to_through is None:
        return None
    years = {"median": crack.years_to_through, **dict(_ends(crack.years_to_through_interval))}
    return {key: each * YEAR_S for key, each in years.items()}


DAMAGE, SAFETY_INDEX = "hull_fatigue_damage_ratio", "hull_fatigue_safety_index"
_HEALTH = "hull_sensor_health"

OF_GAUGES: Metrics[GaugeTotals] = {
    DAMAGE: Definition(
        "Cumulative Miner sum since the gauge was fitted.",
        lambda g: {
            key: getattr(g.damage, key) for key in ("rainflow", "narrow_band", "wave_model")
        },
        ("method",),
    ),
    "hull_fatigue_damage_by_cause_ratio": Definition(
        "The rainflow damage, split into waves and vibration.",
        lambda g: {"wave": g.damage.wave, "vibration": g.damage.vibration},
        ("cause",),
    ),
    "hull_fatigue_prior_damage_ratio": Definition(
        "Stated Miner sum from before the gauge was fitted.", lambda g: g.damage.prior
    ),
    "hull_fatigue_gap_damage_estimate_ratio": Definition(
        "Estimate, not a measurement, of the damage in the time without samples.",
        lambda g: g.gaps.estimated_damage,
    ),
    SAFETY_INDEX: Definition(
        "Safety index now, from prior and rainflow damage.", lambda g: g.safety_index
    ),
    "hull_weld_damage_ratio": Definition(
        "Prior and rainflow damage, since the weld was last renewed.", lambda g: g.weld.damage
    ),
    "hull_weld_safety_index": Definition(
        "Safety index since the weld was last renewed, and given its inspections.",
        lambda g: g.weld.safety_index,
    ),
    "hull_weld_crack_through_seconds": Definition(
        "Time until a crack that was found is through the plate, with its 90 % interval.",
        _until_through,
        ("estimate",),
    ),
    "hull_fatigue_failure_probability_ratio": Definition(
        "Nominal probability of a crack.", lambda g: g.failure_probability
    ),
    "hull_fatigue_budget_ratio": Definition(
        "Damage rate over the rate that the design allows.",
        lambda g: {"life": g.budget_ratio, "recent": g.recent_budget_ratio},
        ("window",),
    ),
    "hull_fatigue_remaining_life_seconds": Definition(
        "Time until the allowable damage is reached, at the mean rate so far.",
        lambda g: g.remaining_life_years and g.remaining_life_years * YEAR_S,
    ),
    "hull_fatigue_remaining_life_interval_seconds": Definition(
        "Its 90 % interval, in the trade's long-term climate.",
        lambda g: {end: years * YEAR_S for end, years in _ends(g.remaining_life_interval_years)},
        ("end",),
    ),
    "hull_record_representative": Definition(
        "1 if the record is long and even enough to stand for the ship's life.",
        lambda g: g.stands_for_life,
    ),
    "hull_stress_still_water_megapascals": Definition(
        "Nominal still-water stress now.", lambda g: g.still_water_mpa
    ),
    "hull_stress_next_hour_megapascals": Definition(
        "Largest dynamic stress expected in the next hour.",
        lambda g: {"max": g.next_hour.max, "min": g.next_hour.min},
        ("tail",),
    ),
    "hull_stress_next_hour_interval_megapascals": Definition(
        "Where that hour's largest stress lies, nine times in ten.",
        lambda g: _intervals(g.next_hour),
        ("tail", "end"),
    ),
    "hull_stress_return_level_megapascals": Definition(
        "Dynamic stress crossed once in so many years, if conditions stay as recorded.",
        lambda g: {
            (years, tail): value
            for years, level in g.return_levels.items()
            for tail, value in (("max", level.max), ("min", level.min))
        },
        ("years", "tail"),
    ),
    "hull_stress_return_level_interval_megapascals": Definition(
        "The 90 % interval of that level.",
        lambda g: {
            (years, *labels): value
            for years, level in g.return_levels.items()
            for labels, value in _intervals(level).items()
        },
        ("years", "tail", "end"),
    ),
    "hull_two_node_mode_hertz": Definition(
        "Frequency of the hull's two-node vibration, in the latest blocks.", lambda g: g.mode_hz
    ),
    "hull_clock_error_seconds": Definition(
        "How far the logger's clock is ahead, or was until lately.", lambda g: g.clock_error_s
    ),
    "hull_sensor_gain_ratio": Definition(
        "The gauge's response lately, over that in its first months.", lambda g: g.gain
    ),
    "hull_slams_total": Definition("Slams since the gauge was fitted.", lambda g: g.slams),
    "hull_samples_total": Definition(
        "Samples over the store's life.",
        lambda g: {
            "accepted": g.samples,
            "invalid": g.invalid_samples,
            "duplicate": g.duplicate_samples,
        },
        ("status",),
    ),
    "hull_sensor_faults_total": Definition(
        "Faulty readings, by fault. Clipped ones and offset jumps are not left out.",
        lambda g: g.faults,
        ("fault",),
    ),
    _HEALTH: Definition(
        "1 for the gauge's present state.",
        lambda g: {state: g.health == state for state in get_args(Health)},
        ("state",),
    ),
    "hull_last_sample_timestamp_seconds": Definition(
        "Time of the latest sample, by its own clock.", lambda g: g.last_sample_time
    ),
    "hull_data_coverage_ratio": Definition(
        "Share of the time since the first sample that has valid samples.", lambda g: g.coverage
    ),
}

_OF_FORECAST_GAPS: Metrics[GaugeTotals] = {
    "hull_forecast_gap_damage_estimate_ratio": Definition(
        "Estimate of the damage in gaps, from the fitted wave model.",
        lambda g: g.gaps.estimated_damage,
    )
}

_OF_FORECASTS: Metrics[ForecastSummary] = {
    "hull_forecast_voyages": Definition("Voyages behind the life forecast.", lambda o: o.voyages),
    "hull_forecast_safety_index": Definition(
        "Safety index so many years from now.", lambda o: o.safety_index, ("years",)
    ),
    "hull_forecast_target_timestamp_seconds": Definition(
        "When the safety index reaches its target.", lambda o: o.target_time
    ),
    "hull_forecast_radar_agreement_ratio": Definition(
        "Measured stress over the fitted wave model's, in the latest blocks.",
        lambda o: o.radar_agreement,
    ),
    "hull_forecast_largest_stress_megapascals": Definition(
        "Weibull estimate of the largest dynamic stress in so many years.",
        lambda o: {(y, side): v for y, sides in o.largest_mpa.items() for side, v in sides.items()},
        ("years", "side"),
    ),
    "hull_forecast_design_factor_ratio": Definition(
        "Factors that multiply to measured over design damage.", lambda o: o.factors, ("factor",)
    ),
    "hull_forecast_profile_damage_ratio": Definition(
        "Damage in the design life, from the operational profile.", lambda o: o.profile_damage
    ),
}


def _motion(sensor: MotionTotals, *, of_angles: bool) -> dict[str, float] | None:
    block = sensor.recent
    if block is None or (block.unit == ANGLE) != of_angles:
        return None
    return {"peak": block.peak, "rms": block.rms, "mean": block.mean}


_MOTION_HEALTH = "hull_motion_sensor_health"
_OF_MOTIONS: Metrics[MotionTotals] = {
    "hull_motion_acceleration_meters_per_second_squared": Definition(
        "An accelerometer's latest block. The peak and the rms are about the mean.",
        lambda m: _motion(m, of_angles=False),
        ("statistic",),
    ),
    "hull_motion_angle_degrees": Definition(
        "Roll or pitch in the latest block. The peak is from upright, and the rms about the mean.",
        lambda m: _motion(m, of_angles=True),
        ("statistic",),
    ),
    "hull_motion_slams_total": Definition("Slams at a bow accelerometer.", lambda m: m.slams),
    _MOTION_HEALTH: Definition(
        "1 for the motion sensor's present state.",
        lambda m: {state: m.health == state for state in get_args(Health)},
        ("state",),
    ),
}

_OF_RECENT_MOTIONS: Metrics[MotionNow] = {
    "hull_motion_limit_ratio": Definition(
        "The last minute's largest motion over its limit.", lambda m: m.ratio
    )
}

_OF_STILL_WATER: Metrics[StillWater] = {
    "hull_still_water_moment_newton_meters": Definition(
        "By the loading computer, and as measured in calm water. Hogging is positive.",
        lambda s: {
            "calculated": 1e3 * s.calculated_knm,
            "measured": s.measured_knm and 1e3 * s.measured_knm,
        },
        ("source",),
    )
}

_OF_VESSELS: Metrics[Totals] = {
    "hull_blocks_total": Definition("Closed 30-minute blocks.", lambda t: t.blocks),
    "hull_rejected_messages_total": Definition(
        "Messages refused in whole or in part.",
        lambda t: dict.fromkeys(REJECTION_REASONS, 0) | t.rejected_messages,
        ("reason",),
    ),
}

_OF_SERVICES: Metrics[Condition] = {
    "hull_broker_connected": Definition("1 while subscribed.", lambda c: c.broker is None),
    "hull_storage_fault": Definition(
        "1 while the store cannot be written.", lambda c: c.storage is not None
    ),
    "hull_shore_connected": Definition(
        "1 while the shore answers.", lambda c: c.shore.problem is None if c.shore else None
    ),
    "hull_shore_outbox_items": Definition(
        "Items that the shore has yet to confirm.", lambda c: c.shore.backlog if c.shore else None
    ),
}

_OF_PACKETS: Metrics[Counter[str]] = {
    "hull_fleet_packets_total": Definition(
        "Packets that this receiver has taken since it started.",
        lambda counts: {status: counts[status] for status in ("stored", "refused")},
        ("status",),
    )
}

_OF_RECENT_STRESS: Metrics[GaugeNow] = {
    "hull_stress_permissible_ratio": Definition(
        "The last minute's largest stress over its permissible value.", lambda g: g.ratio
    )
}

_OF_ALARMS: Metrics[Sequence[Alarm]] = {
    "hull_alarms": Definition(
        "Alarms that stand.",
        lambda alarms: {
            level: sum(a.stands and a.level == level for a in alarms) for level in LEVELS
        },
        ("level",),
    ),
    "hull_alarms_unacknowledged": Definition(
        "Alarms that nobody has acknowledged.",
        lambda alarms: sum(alarm.unacknowledged for alarm in alarms),
    ),
    "hull_alarm_level": Definition(
        "1 for a warning and 2 for an alarm, while it stands.",
        lambda alarms: {(a.kind, a.gauge or ""): level_number(a.level) for a in alarms if a.stands},
        ("kind", "gauge"),
    ),
}


def of_figures(table: Mapping[str, Figure]) -> Metrics[dict[str, float]]:
    """For the block figures whose row names a metric. They read the latest figures by name."""
    # Its help text was released in other words than the figure's label.
    released = {"speed_kn": "The ship's speed"}
    return {
        each.metric: Definition(f"{released.get(name, each.label)} now.", methodcaller("get", name))
        for name, each in table.items()
        if each.metric
    }


# The lean set: what the shipped alert rules and fleet dashboard use, and a few headline figures.
# With each metric is the one value of its label that is kept, or None for all.
_LEAN = {
    DAMAGE: "rainflow",
    SAFETY_INDEX: None,
    "hull_weld_safety_index": None,
    "hull_weld_crack_through_seconds": None,
    "hull_fatigue_budget_ratio": "life",
    "hull_record_representative": None,
    "hull_wave_significant_height_meters": None,
    "hull_speed_knots": None,
    "hull_rejected_messages_total": None,
    "hull_alarms": None,
    "hull_alarm_level": None,
}


def _lean(metrics: Metrics[T]) -> Metrics[T]:
    """Of a gauge's health, only the series that is 1."""

    def narrowed(name: str, whole: Definition[T]) -> Definition[T]:
        return whole._replace(
            read=lambda subject: {
                label: value
                for label, value in whole.values(subject)
                if (value if name == _HEALTH else _LEAN[name] in (None, label))
            }
        )

    return {n: narrowed(n, each) for n, each in metrics.items() if n in _LEAN or n == _HEALTH}


def record_metrics(
    totals: Totals,
    forecasts: Mapping[str, ForecastSummary],
    alarms: Sequence[Alarm],
    *,
    in_touch: bool = True,
    series: SeriesSet = "full",
) -> Rendered:
    """Those that the ship and the shore both have. Out of touch, nothing is known of "now"."""
    totals = totals if in_touch else aged(totals, math.inf)
    ship, gauges = {"vessel": totals.vessel}, by_gauge(totals.vessel, totals.gauges)

    def write(metrics: Metrics[T], *subjects: tuple[Labels, T]) -> Rendered:
        known = {n: e for n, e in metrics.items() if in_touch or n not in (_HEALTH, _MOTION_HEALTH)}
        return render(_lean(known) if series == "lean" else known, *subjects)

    sea = vars(totals.sea) if totals.sea else {}
    latest = [(labels, gauge.latest_figures) for labels, gauge in gauges]
    return (
        write(OF_GAUGES, *gauges)
        | write(_OF_MOTIONS, *by_gauge(totals.vessel, totals.motions, "sensor"))
        | write(of_figures(GAUGE_FIGURES), *latest)
        | write(_OF_FORECASTS, *by_gauge(totals.vessel, forecasts))
        | write(_OF_FORECAST_GAPS, *(each for each in gauges if each[0]["gauge"] in forecasts))
        | write(_OF_VESSELS, (ship, totals))
        | write(of_figures(SEA_FIGURES), (ship, sea))
        | write(_OF_ALARMS, (ship, alarms))
    )


def live_metrics(
    totals: Totals,
    gauges: Mapping[str, GaugeNow],
    motions: Mapping[str, MotionNow],
    condition: Condition,
) -> Rendered:
    """Those that only the ship has."""
    vessel = totals.vessel
    return (
        render(_OF_RECENT_STRESS, *by_gauge(vessel, gauges))
        | render(_OF_RECENT_MOTIONS, *by_gauge(vessel, motions, "sensor"))
        | render(_OF_STILL_WATER, *by_gauge(vessel, totals.still_water))
        | render(_OF_SERVICES, ({"vessel": vessel}, condition))
    )


def receiver_metrics(condition: Condition, packets: Counter[str]) -> Rendered:
    return render(_OF_SERVICES, ({}, condition)) | render(_OF_PACKETS, ({}, packets))
