"""What a ship reports beside its totals: its settings, and its forecasts' headline figures."""

import re
from dataclasses import dataclass, field
from typing import Self

from monitor.config import (
    Basis,
    Design,
    ForecastConfig,
    GaugeSettings,
    Limits,
    Settings,
    ShipConfig,
)


@dataclass(frozen=True)
class ReportedGauge:
    """`sources` says in words how readings become stress. `limits` are those at sea."""

    basis: Basis
    sources: str
    limits: Limits | None = None

    @property
    def channels(self) -> frozenset[str]:
        """Those that `sources` names. The shore has nothing else to tell a derived gauge by."""
        return frozenset(re.findall(r"× (.+?) \[\w+\]", self.sources))


@dataclass(frozen=True)
class ReportedSettings:
    """What a ship's figures rest on, without the files and secrets of its config."""

    design: Design
    target_index: float
    radar_gain: float
    gauges: dict[str, ReportedGauge]

    @classmethod
    def of(cls, stored: Settings, config: ShipConfig | None) -> Self:
        forecast = config.forecast if config else ForecastConfig()
        limits = {gauge.id: gauge.permissible_mpa for gauge in config.gauge} if config else {}
        gauges = {
            each.id: ReportedGauge(each.basis, _sources(each), limits.get(each.id))
            for each in stored.gauges
        }
        return cls(stored.design, forecast.target_safety_index, forecast.radar_gain, gauges)


def _sources(settings: GaugeSettings) -> str:
    return " + ".join(
        f"{source.mpa_per_unit * source.weight:.4g} × {source.channel} [{source.unit}]"
        + " unscreened" * (not source.screening)
        for source in settings.sources
    )


@dataclass(frozen=True)
class ForecastSummary:
    """`safety_index` is keyed by years from now; `largest_mpa` by years and by side."""

    voyages: int = 0
    safety_index: dict[str, float] = field(default_factory=dict)
    target_time: float | None = None
    gap_damage: float | None = None
    radar_agreement: float | None = None
    largest_mpa: dict[str, dict[str, float]] = field(default_factory=dict)
    factors: dict[str, float | None] = field(default_factory=dict)
    profile_damage: float | None = None


@dataclass
class LinkState:
    """What the ship knows of the shore. A new `epoch` means that the shore wants everything."""

    particulars: bytes = b""
    confirmed: int = 0
    epoch: str | None = None
    former_epochs: list[str] = field(default_factory=list)
