"""Totals as Prometheus metrics. An unknown value is an absent series, never 0."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar, get_args

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from monitor.assessment.outlook import Outlook
from monitor.engine.totals import GaugeTotals, Health, Totals
from monitor.formats.limits import REJECTION_REASONS
from monitor.utc import YEAR_S
from monitor.web.condition import Condition

T = TypeVar("T")
Labels = dict[str, str]
# One value, or one for each combination of a metric's own labels.
Values = float | None | Mapping[str, float | None] | Mapping[tuple[str, str], float | None]


@dataclass(frozen=True)
class _Definition(Generic[T]):
    name: str
    help: str
    read: Callable[[T], Values]
    labels: tuple[str, ...] = ()

    def family(self, subjects: Sequence[tuple[Labels, T]]) -> Metric:
        kind = CounterMetricFamily if self.name.endswith("_total") else GaugeMetricFamily
        family = kind(self.name, self.help)
        for labels, subject in subjects:
            values = self.read(subject)
            for key, value in values.items() if isinstance(values, Mapping) else [((), values)]:
                if value is not None:
                    own = zip(self.labels, [key] if isinstance(key, str) else key, strict=True)
                    family.add_sample(self.name, labels | dict(own), float(value))
        return family


_OF_GAUGES: list[_Definition[GaugeTotals]] = [
    _Definition(
        "hull_fatigue_damage_ratio",
        "Cumulative Miner sum since the gauge was fitted.",
        lambda g: {
            "rainflow": g.damage.rainflow,
            "narrow_band": g.damage.narrow_band,
            "wave_model": g.damage.wave_model,
        },
        ("method",),
    ),
    _Definition(
        "hull_fatigue_damage_by_cause_ratio",
        "The rainflow damage, split into waves and vibration.",
        lambda g: {"wave": g.damage.wave, "vibration": g.damage.vibration},
        ("cause",),
    ),
    _Definition(
        "hull_fatigue_prior_damage_ratio",
        "Stated Miner sum from before the gauge was fitted.",
        lambda g: g.damage.prior,
    ),
    _Definition(
        "hull_fatigue_gap_damage_estimate_ratio",
        "Estimate, not a measurement, of the damage in the time without samples.",
        lambda g: g.gaps.estimated_damage,
    ),
    _Definition(
        "hull_fatigue_safety_index",
        "Safety index now, from prior and rainflow damage.",
        lambda g: g.safety_index,
    ),
    _Definition(
        "hull_fatigue_failure_probability_ratio",
        "Nominal probability of a crack.",
        lambda g: g.failure_probability,
    ),
    _Definition(
        "hull_fatigue_budget_ratio",
        "Damage rate over the rate that the design allows.",
        lambda g: {"life": g.budget_ratio, "recent": g.recent_budget_ratio},
        ("window",),
    ),
    _Definition(
        "hull_fatigue_remaining_life_seconds",
        "Time until the allowable damage is reached, at the mean rate so far.",
        lambda g: g.remaining_life_years and g.remaining_life_years * YEAR_S,
    ),
    _Definition(
        "hull_stress_still_water_megapascals",
        "Nominal still-water stress now.",
        lambda g: g.still_water_mpa,
    ),
    _Definition(
        "hull_stress_next_hour_megapascals",
        "Largest dynamic stress expected in the next hour.",
        lambda g: {"max": g.next_hour.max, "min": g.next_hour.min},
        ("tail",),
    ),
    _Definition(
        "hull_stress_return_level_megapascals",
        "Dynamic stress crossed once in so many years, if conditions stay as recorded.",
        lambda g: {
            (years, tail): value
            for years, level in g.return_levels.items()
            for tail, value in (("max", level.max), ("min", level.min))
        },
        ("years", "tail"),
    ),
    _Definition(
        "hull_samples_total",
        "Samples over the store's life.",
        lambda g: {
            "accepted": g.samples,
            "invalid": g.invalid_samples,
            "duplicate": g.duplicate_samples,
        },
        ("status",),
    ),
    _Definition(
        "hull_sensor_faults_total", "Readings left out, by fault.", lambda g: g.faults, ("fault",)
    ),
    _Definition(
        "hull_sensor_health",
        "1 for the gauge's present state.",
        lambda g: {state: g.health == state for state in get_args(Health)},
        ("state",),
    ),
    _Definition(
        "hull_last_sample_timestamp_seconds",
        "Time of the latest sample, by its own clock.",
        lambda g: g.last_sample_time,
    ),
    _Definition(
        "hull_data_coverage_ratio",
        "Share of the time since the first sample that has valid samples.",
        lambda g: g.coverage,
    ),
]

_OF_OUTLOOKS: list[_Definition[Outlook]] = [
    _Definition("hull_forecast_voyages", "Voyages behind the life forecast.", lambda o: o.voyages),
    _Definition(
        "hull_forecast_safety_index",
        "Safety index so many years from now.",
        lambda o: o.safety_index,
        ("years",),
    ),
    _Definition(
        "hull_forecast_target_timestamp_seconds",
        "When the safety index reaches its target.",
        lambda o: o.target_time,
    ),
    _Definition(
        "hull_forecast_gap_damage_estimate_ratio",
        "Estimate of the damage in gaps, from the fitted wave model.",
        lambda o: o.gap_damage,
    ),
    _Definition(
        "hull_forecast_radar_agreement_ratio",
        "Measured stress over the fitted wave model's, in the latest blocks.",
        lambda o: o.radar_agreement,
    ),
    _Definition(
        "hull_forecast_largest_stress_megapascals",
        "Weibull estimate of the largest dynamic stress in so many years.",
        lambda o: {(y, side): v for y, sides in o.largest_mpa.items() for side, v in sides.items()},
        ("years", "side"),
    ),
    _Definition(
        "hull_forecast_design_factor_ratio",
        "Factors that multiply to measured over design damage.",
        lambda o: o.factors,
        ("factor",),
    ),
    _Definition(
        "hull_forecast_profile_damage_ratio",
        "Damage in the design life, from the operational profile.",
        lambda o: o.profile_damage,
    ),
]

_OF_VESSELS: list[_Definition[Totals]] = [
    _Definition("hull_blocks_total", "Closed 30-minute blocks.", lambda t: t.blocks),
    _Definition(
        "hull_rejected_messages_total",
        "Messages refused in whole or in part.",
        lambda t: dict.fromkeys(REJECTION_REASONS, 0) | t.rejected_messages,
        ("reason",),
    ),
    _Definition(
        "hull_wave_significant_height_meters",
        "Significant wave height now.",
        lambda t: t.sea.hs_m if t.sea else None,
    ),
    _Definition(
        "hull_speed_knots", "The ship's speed now.", lambda t: t.sea.speed_kn if t.sea else None
    ),
]

_OF_SERVICES: list[_Definition[Condition]] = [
    _Definition("hull_broker_connected", "1 while subscribed.", lambda c: c.broker is None),
    _Definition(
        "hull_storage_fault",
        "1 while the store cannot be written.",
        lambda c: c.storage is not None,
    ),
]


@dataclass(frozen=True)
class _Scrape(Collector):
    totals: Totals
    outlooks: Mapping[str, Outlook]
    condition: Condition

    def collect(self) -> Iterator[Metric]:
        vessel = {"vessel": self.totals.vessel}
        gauges = [(vessel | {"gauge": name}, each) for name, each in self.totals.gauges.items()]
        yield from (metric.family(gauges) for metric in _OF_GAUGES)
        ahead = [(vessel | {"gauge": name}, each) for name, each in self.outlooks.items()]
        yield from (metric.family(ahead) for metric in _OF_OUTLOOKS)
        yield from (metric.family([(vessel, self.totals)]) for metric in _OF_VESSELS)
        yield from (metric.family([(vessel, self.condition)]) for metric in _OF_SERVICES)


def exposition(totals: Totals, outlooks: Mapping[str, Outlook], condition: Condition) -> bytes:
    return generate_latest(_Scrape(totals, outlooks, condition))
