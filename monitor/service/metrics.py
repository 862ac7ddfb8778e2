"""Totals as Prometheus metrics. An unknown value is an absent series, never 0."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, Generic, TypeVar, get_args

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Sample

from monitor.alarms import LEVELS, Alarm, GaugeNow, level_number
from monitor.instruments import REJECTION_REASONS
from monitor.results import (
    GAUGE_FIGURES,
    SEA_FIGURES,
    Figure,
    ForecastSummary,
    GaugeTotals,
    Health,
    Totals,
    aged,
)
from monitor.service.condition import Condition
from monitor.utc import YEAR_S

T = TypeVar("T")
Labels = dict[str, str]
# Each metric's lines, by its heading. Writing a fleet's takes seconds, so the shore keeps them.
Rendered = dict[bytes, bytes]


@dataclass(frozen=True)
class Definition(Generic[T]):
    """A name that ends in _total is a counter.

    `read` gives one value, or one for each combination of `labels`. A value of None is left out.
    """

    name: str
    help: str
    read: Callable[[T], float | dict[Any, Any] | None]
    labels: tuple[str, ...] = ()

    def samples(self, subjects: Iterable[tuple[Labels, T]]) -> Iterator[Sample]:
        for common, subject in subjects:
            values = self.read(subject)
            for key, value in values.items() if isinstance(values, dict) else [((), values)]:
                if value is not None:
                    own = zip(self.labels, [key] if isinstance(key, str) else key, strict=True)
                    yield Sample(self.name, common | dict(own), value)

    def write(
        self, samples: Iterable[Sample], writer: Callable[[Any], bytes] = generate_latest
    ) -> tuple[bytes, bytes]:
        """The HELP and TYPE lines, and the samples' lines, from a writer of prometheus_client."""
        kind = CounterMetricFamily if self.name.endswith("_total") else GaugeMetricFamily
        family = kind(self.name, self.help)
        family.samples.extend(samples)
        text = writer(SimpleNamespace(collect=lambda: [family]))
        *heading, lines = text.removesuffix(b"# EOF\n").split(b"\n", 2)
        return b"\n".join(heading) + b"\n", lines


def render(definitions: Iterable[Definition[T]], *subjects: tuple[Labels, T]) -> Rendered:
    """Each subject comes with its labels."""
    return dict(each.write(each.samples(subjects)) for each in definitions)


def by_gauge(vessel: str, gauges: Mapping[str, T]) -> list[tuple[Labels, T]]:
    return [({"vessel": vessel, "gauge": name}, each) for name, each in gauges.items()]


def joined(parts: Sequence[Rendered]) -> bytes:
    """A metric's lines must stand together, whichever part they come from."""
    headings = {heading: None for part in parts for heading in part}
    return b"".join([each + b"".join([part.get(each, b"") for part in parts]) for each in headings])


DAMAGE: Definition[GaugeTotals] = Definition(
    "hull_fatigue_damage_ratio",
    "Cumulative Miner sum since the gauge was fitted.",
    lambda g: {key: getattr(g.damage, key) for key in ("rainflow", "narrow_band", "wave_model")},
    ("method",),
)
SAFETY_INDEX: Definition[GaugeTotals] = Definition(
    "hull_fatigue_safety_index",
    "Safety index now, from prior and rainflow damage.",
    lambda g: g.safety_index,
)
_HEALTH: Definition[GaugeTotals] = Definition(
    "hull_sensor_health",
    "1 for the gauge's present state.",
    lambda g: {state: g.health == state for state in get_args(Health)},
    ("state",),
)
_FORECAST_GAPS: Definition[GaugeTotals] = Definition(
    "hull_forecast_gap_damage_estimate_ratio",
    "Estimate of the damage in gaps, from the fitted wave model.",
    lambda g: g.gaps.estimated_damage,
)

_OF_GAUGES: list[Definition[GaugeTotals]] = [
    DAMAGE,
    Definition(
        "hull_fatigue_damage_by_cause_ratio",
        "The rainflow damage, split into waves and vibration.",
        lambda g: {"wave": g.damage.wave, "vibration": g.damage.vibration},
        ("cause",),
    ),
    Definition(
        "hull_fatigue_prior_damage_ratio",
        "Stated Miner sum from before the gauge was fitted.",
        lambda g: g.damage.prior,
    ),
    Definition(
        "hull_fatigue_gap_damage_estimate_ratio",
        "Estimate, not a measurement, of the damage in the time without samples.",
        lambda g: g.gaps.estimated_damage,
    ),
    SAFETY_INDEX,
    Definition(
        "hull_fatigue_failure_probability_ratio",
        "Nominal probability of a crack.",
        lambda g: g.failure_probability,
    ),
    Definition(
        "hull_fatigue_budget_ratio",
        "Damage rate over the rate that the design allows.",
        lambda g: {"life": g.budget_ratio, "recent": g.recent_budget_ratio},
        ("window",),
    ),
    Definition(
        "hull_fatigue_remaining_life_seconds",
        "Time until the allowable damage is reached, at the mean rate so far.",
        lambda g: g.remaining_life_years and g.remaining_life_years * YEAR_S,
    ),
    Definition(
        "hull_stress_still_water_megapascals",
        "Nominal still-water stress now.",
        lambda g: g.still_water_mpa,
    ),
    Definition(
        "hull_stress_next_hour_megapascals",
        "Largest dynamic stress expected in the next hour.",
        lambda g: {"max": g.next_hour.max, "min": g.next_hour.min},
        ("tail",),
    ),
    Definition(
        "hull_stress_return_level_megapascals",
        "Dynamic stress crossed once in so many years, if conditions stay as recorded.",
        lambda g: {
            (years, tail): value
            for years, level in g.return_levels.items()
            for tail, value in (("max", level.max), ("min", level.min))
        },
        ("years", "tail"),
    ),
    Definition("hull_slams_total", "Slams since the gauge was fitted.", lambda g: g.slams),
    Definition(
        "hull_samples_total",
        "Samples over the store's life.",
        lambda g: {
            "accepted": g.samples,
            "invalid": g.invalid_samples,
            "duplicate": g.duplicate_samples,
        },
        ("status",),
    ),
    Definition(
        "hull_sensor_faults_total", "Readings left out, by fault.", lambda g: g.faults, ("fault",)
    ),
    Definition(
        "hull_last_sample_timestamp_seconds",
        "Time of the latest sample, by its own clock.",
        lambda g: g.last_sample_time,
    ),
    Definition(
        "hull_data_coverage_ratio",
        "Share of the time since the first sample that has valid samples.",
        lambda g: g.coverage,
    ),
]

_OF_FORECASTS: list[Definition[ForecastSummary]] = [
    Definition("hull_forecast_voyages", "Voyages behind the life forecast.", lambda o: o.voyages),
    Definition(
        "hull_forecast_safety_index",
        "Safety index so many years from now.",
        lambda o: o.safety_index,
        ("years",),
    ),
    Definition(
        "hull_forecast_target_timestamp_seconds",
        "When the safety index reaches its target.",
        lambda o: o.target_time,
    ),
    Definition(
        "hull_forecast_radar_agreement_ratio",
        "Measured stress over the fitted wave model's, in the latest blocks.",
        lambda o: o.radar_agreement,
    ),
    Definition(
        "hull_forecast_largest_stress_megapascals",
        "Weibull estimate of the largest dynamic stress in so many years.",
        lambda o: {(y, side): v for y, sides in o.largest_mpa.items() for side, v in sides.items()},
        ("years", "side"),
    ),
    Definition(
        "hull_forecast_design_factor_ratio",
        "Factors that multiply to measured over design damage.",
        lambda o: o.factors,
        ("factor",),
    ),
    Definition(
        "hull_forecast_profile_damage_ratio",
        "Damage in the design life, from the operational profile.",
        lambda o: o.profile_damage,
    ),
]

_OF_VESSELS: list[Definition[Totals]] = [
    Definition("hull_blocks_total", "Closed 30-minute blocks.", lambda t: t.blocks),
    Definition(
        "hull_rejected_messages_total",
        "Messages refused in whole or in part.",
        lambda t: dict.fromkeys(REJECTION_REASONS, 0) | t.rejected_messages,
        ("reason",),
    ),
]

OF_SERVICES: list[Definition[Condition]] = [
    Definition("hull_broker_connected", "1 while subscribed.", lambda c: c.broker is None),
    Definition(
        "hull_storage_fault",
        "1 while the store cannot be written.",
        lambda c: c.storage is not None,
    ),
    Definition(
        "hull_shore_connected",
        "1 while the shore answers.",
        lambda c: c.shore.problem is None if c.shore else None,
    ),
    Definition(
        "hull_shore_outbox_items",
        "Items that the shore has yet to confirm.",
        lambda c: c.shore.backlog if c.shore else None,
    ),
]

_OF_RECENT_STRESS: list[Definition[GaugeNow]] = [
    Definition(
        "hull_stress_permissible_ratio",
        "The last minute's largest stress over its permissible value.",
        lambda g: g.ratio,
    )
]

_OF_ALARMS: list[Definition[Sequence[Alarm]]] = [
    Definition(
        "hull_alarms",
        "Alarms that stand.",
        lambda alarms: {
            level: sum(a.stands and a.level == level for a in alarms) for level in LEVELS
        },
        ("level",),
    ),
    Definition(
        "hull_alarms_unacknowledged",
        "Alarms that nobody has acknowledged.",
        lambda alarms: sum(alarm.unacknowledged for alarm in alarms),
    ),
    Definition(
        "hull_alarm_level",
        "1 for a warning and 2 for an alarm, while it stands.",
        lambda alarms: {(a.kind, a.gauge or ""): level_number(a.level) for a in alarms if a.stands},
        ("kind", "gauge"),
    ),
]


def figure_metric(figure: Figure) -> Definition[Mapping[str, float]]:
    """For a block figure whose row names a metric. It reads the latest block's figures by name."""
    assert figure.metric
    label = "The ship's speed" if figure.name == "speed_kn" else figure.label
    return Definition(figure.metric, f"{label} now.", lambda latest: latest.get(figure.name))


def record_metrics(
    totals: Totals,
    forecasts: Mapping[str, ForecastSummary],
    alarms: Sequence[Alarm],
    *,
    in_touch: bool = True,
) -> Rendered:
    """Those that the ship and the shore both have. Out of touch, nothing is known of "now"."""
    totals = totals if in_touch else aged(totals, math.inf)
    ship, gauges = {"vessel": totals.vessel}, by_gauge(totals.vessel, totals.gauges)
    sea = vars(totals.sea) if totals.sea else {}
    latest = [(labels, gauge.latest_figures) for labels, gauge in gauges]
    return (
        render([*_OF_GAUGES, _HEALTH] if in_touch else _OF_GAUGES, *gauges)
        | render([figure_metric(f) for f in GAUGE_FIGURES.values() if f.metric], *latest)
        | render(_OF_FORECASTS, *by_gauge(totals.vessel, forecasts))
        | render([_FORECAST_GAPS], *(each for each in gauges if each[0]["gauge"] in forecasts))
        | render(_OF_VESSELS, (ship, totals))
        | render([figure_metric(f) for f in SEA_FIGURES.values() if f.metric], (ship, sea))
        | render(_OF_ALARMS, (ship, alarms))
    )


def live_metrics(vessel: str, gauges: Mapping[str, GaugeNow], condition: Condition) -> Rendered:
    service = render(OF_SERVICES, ({"vessel": vessel}, condition))
    return render(_OF_RECENT_STRESS, *by_gauge(vessel, gauges)) | service
