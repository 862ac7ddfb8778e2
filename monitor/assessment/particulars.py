"""The settings that a ship's figures rest on, without the files and secrets of its config."""

from dataclasses import dataclass
from typing import Self

from monitor.config import ShipConfig
from monitor.config.forecast import ForecastConfig
from monitor.config.gauge import Limits
from monitor.engine.engine import Engine
from monitor.engine.settings import Basis, Design, GaugeSettings


@dataclass(frozen=True)
class ReportedGauge:
    """`sources` says in words how readings become stress. `limits` are those at sea."""

    basis: Basis
    sources: str
    limits: Limits | None = None


@dataclass(frozen=True)
class ReportedSettings:
    design: Design
    target_index: float
    radar_gain: float
    gauges: dict[str, ReportedGauge]

    @classmethod
    def of(cls, engine: Engine, config: ShipConfig | None) -> Self:
        forecast = config.forecast if config else ForecastConfig()
        limits = {gauge.id: gauge.permissible_mpa for gauge in config.gauge} if config else {}
        gauges = {
            name: ReportedGauge(gauge.settings.basis, _sources(gauge.settings), limits.get(name))
            for name, gauge in engine.gauges.items()
        }
        return cls(engine.design, forecast.target_safety_index, forecast.radar_gain, gauges)


def _sources(settings: GaugeSettings) -> str:
    return " + ".join(
        f"{source.mpa_per_unit * source.weight:.4g} × {source.channel} [{source.unit}]"
        + " unscreened" * (not source.screening)
        for source in settings.sources
    )
