"""What a ship reports beside its totals: its settings, and its forecasts' headline figures."""

import re
from dataclasses import dataclass, field, replace
from typing import Literal, Self

from monitor.config import (
    DEFAULT_INSPECTION,
    Basis,
    Design,
    ForecastConfig,
    GaugeSettings,
    InspectionSettings,
    Limits,
    Settings,
    ShipConfig,
)
from monitor.forecast import PlanStep
from monitor.read_options import Unit


@dataclass(frozen=True)
class ReportedGauge:
    """`sources` says in words how readings become stress. `limits` are those at sea."""

    basis: Basis
    sources: str
    limits: Limits | None = None

    @property
    def channels(self) -> frozenset[str]:
        """Those that `sources` names. The shore has nothing else to tell a derived gauge by."""
        return frozenset(channel for _, channel, _ in self.terms)

    @property
    def terms(self) -> list[tuple[float, str, Unit]]:
        """Each source's MPa per unit, its channel and its unit."""
        found = re.findall(r"(\S+) × (.+?) \[(\w+)\]", self.sources)
        return [(float(factor), channel, unit) for factor, channel, unit in found]

    def has_sensor_of(self, settings: GaugeSettings) -> bool:
        """Whether the two are calibrated alike."""
        both = self, ReportedGauge(settings.basis, _sources(settings))
        one, other = (sorted((factor, unit) for factor, _, unit in each.terms) for each in both)
        return one == other


@dataclass(frozen=True)
class ReportedSettings:
    """What a ship's figures rest on, without the files and secrets of its config."""

    design: Design
    target_index: float
    radar_gain: float
    gauges: dict[str, ReportedGauge]
    # In m/s² or degrees.
    motion_limits: dict[str, float] = field(default_factory=dict)
    # Unknown for a ship whose program is too old to say.
    given_inspection: InspectionSettings | None = None
    # Sister ships have the same.
    series: str | None = None

    @property
    def inspection(self) -> InspectionSettings:
        return self.given_inspection or DEFAULT_INSPECTION

    @classmethod
    def of(cls, stored: Settings, config: ShipConfig | None) -> Self:
        forecast = config.forecast if config else ForecastConfig()
        limits = {gauge.id: gauge.permissible_mpa for gauge in config.gauge} if config else {}
        gauges = {
            each.id: ReportedGauge(each.basis, _sources(each), limits.get(each.id))
            for each in stored.gauges
        }
        motions = {m.id: m.shown_limit for m in (config.motion if config else ()) if m.shown_limit}
        given = forecast.target_safety_index, forecast.radar_gain
        inspection = InspectionSettings.of(config.inspection) if config else None
        series = config.vessel.series if config else None
        return cls(stored.design, *given, gauges, motions, inspection, series)


def _sources(settings: GaugeSettings) -> str:
    return " + ".join(
        f"{source.weighted_mpa_per_unit:.4g} × {source.channel} [{source.unit}]"
        + " unscreened" * (not source.screening)
        for source in settings.sources
    )


@dataclass(frozen=True)
class ForecastSummary:
    """`safety_index` is keyed by years from now; `largest_mpa` by years and by side.

    `steps` are the inspection plan, and `entries` the `checksum` of the entries that it rests on.
    """

    voyages: int = 0
    safety_index: dict[str, float] = field(default_factory=dict)
    target_time: float | None = None
    gap_damage: float | None = None
    radar_agreement: float | None = None
    largest_mpa: dict[str, dict[str, float]] = field(default_factory=dict)
    factors: dict[str, float | None] = field(default_factory=dict)
    profile_damage: float | None = None
    steps: list[PlanStep] | None = None
    entries: int = 0


# The shore has a record under this ship's id that the store lacks; or another ship is adding to it.
Conflict = Literal["behind", "shared"]
CONFLICTS: dict[Conflict, str] = {
    "behind": "This store is new, or older than the shore's copy, so its lifetime figures are too "
    "low. Stop the service, and run `hullmon restore --from-shore`, unless another ship "
    "has this id",
    "shared": "Two ships or computers report to the shore under this vessel id. The shore keeps "
    "both records. Give one its own id with `hullmon rename --vessel`, or switch the spare off",
}


@dataclass
class LinkState:
    """What the ship knows of the shore. A new `epoch` means that the shore wants everything.

    `store` names this store's history, and `marks` are the serials of the packets with which it may
    last have changed the shore's copy. A store that turns out to be behind that copy takes a new
    name, and keeps the old one and its mark as `parent`. `merged` has the mark of each record
    ashore that the store has taken in, until the shore has heard of it.
    """

    particulars: bytes = b""
    confirmed: int = 0
    epoch: str | None = None
    former_epochs: list[str] = field(default_factory=list)
    store: str = ""
    marks: list[int] = field(default_factory=lambda: [0])
    parent: tuple[str, int] | None = None
    merged: dict[str, int] = field(default_factory=dict)
    conflict: Conflict | None = None

    def having_merged(self, records: dict[str, int], epoch: str) -> "LinkState":
        mark = max([*self.marks, *records.values()])
        return replace(
            self, merged=records, marks=[mark], epoch=epoch, confirmed=0, conflict=None, parent=None
        )
