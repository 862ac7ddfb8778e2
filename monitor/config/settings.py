"""The configuration as the engine needs it. It is saved with the state that it produced."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Self

from monitor.config.gauge import SLAM_MPA, GaugeConfig
from monitor.config.motion import MotionConfig
from monitor.config.ship import FatigueConfig, ShipConfig
from monitor.fatigue import REFERENCE_THICKNESS_MM, SNCurve, WaveResponse
from monitor.read_options import Unit
from monitor.utc import YEAR_S

# Far beyond the yield of any hull steel, with room for a gauge that has not been zeroed.
_DEFAULT_LIMIT_MPA = 2000.0
_TEMPERATURE_SPAN_K, TEMPERATURE_HOLD_S = 100.0, 600.0
_LARGEST_DEG, _LARGEST_M_S2, _MOTION_FROZEN_S = 90.0, 100.0, 30.0
# A slam's impact looks like a spike. This is just under the step of a sensor that drops to zero.
_IMPACT_M_S2 = 8.0
_NINES = (999.0, 999.9, 999.99, 9999.0, 9999.9, 9999.99, 99_999.0, 999_999.0)
COMMON_SENTINELS = (*_NINES, *(-nines for nines in _NINES), -32_768.0, 32_767.0, 65_535.0)


@dataclass(frozen=True)
class Screening:
    """In the channel's own unit, but for the step that is never a spike."""

    lowest: float
    highest: float
    frozen_s: float
    sentinels: tuple[float, ...] = COMMON_SENTINELS
    harmless_mpa: float = 0.5


@dataclass(frozen=True)
class Source:
    """One channel's part in a gauge's nominal stress."""

    gauge: str
    channel: str
    mpa_per_unit: float
    weight: float = 1.0
    screening: Screening | None = None
    unit: Unit = "MPa"
    # The reading that means no stress.
    offset: float = 0.0
    # A slow channel's last value stands in for missing ones for this long.
    hold_s: float = 0.0

    @property
    def weighted_mpa_per_unit(self) -> float:
        """What one unit of the reading adds to the gauge's stress."""
        return self.mpa_per_unit * self.weight


@lru_cache(maxsize=1024)
def _nominal_curve(curve: SNCurve, thickness_mm: float, scf: float) -> SNCurve:
    """Each copy of the engine asks again."""
    return curve.for_thickness(thickness_mm).scaled(scf)


@dataclass(frozen=True)
class Basis:
    """What turns nominal stress into damage. Changing it means evaluating the record again."""

    sn_curve: SNCurve
    scf: float = 1.0
    thickness_mm: float | None = None
    wave_response: WaveResponse | None = None
    wave_cutoff_hz: float = 0.4

    @cached_property
    def curve(self) -> SNCurve:
        """For nominal ranges: the engine counts those, so that a revised SCF needs no recount."""
        return _nominal_curve(self.sn_curve, self.thickness_mm or 0.0, self.scf)

    @property
    def plate_mm(self) -> float:
        """What a crack has to grow through."""
        return self.thickness_mm or REFERENCE_THICKNESS_MM


@dataclass(frozen=True)
class GaugeSettings:
    id: str
    sources: tuple[Source, ...]
    basis: Basis
    rate_hz: float | None = None
    prior_damage: float = 0.0
    slam_mpa: float = SLAM_MPA

    @cached_property
    def channels(self) -> list[str]:
        return [source.channel for source in self.sources]

    @property
    def calibration(self) -> dict[str, tuple[float, float]]:
        """What turns readings into nominal stress: each source's MPa per unit, and its offset."""
        return {s.gauge: (s.weighted_mpa_per_unit, s.offset) for s in self.sources}


@dataclass(frozen=True)
class Design:
    life_years: float
    allowable_damage: float
    log_variance: float

    @classmethod
    def from_config(cls, fatigue: FatigueConfig) -> Self:
        variance = fatigue.curve_variance + fatigue.scatter_variance + fatigue.model_variance
        return cls(fatigue.design_life_years, fatigue.allowable_damage, variance)

    def budget(self, duration_s: float) -> float:
        """The damage allowed in that time, at an even rate through the design life."""
        return self.allowable_damage * duration_s / (self.life_years * YEAR_S)

    def life_s(self, damage: float) -> float:
        """The length of the design life that this damage uses."""
        return damage / self.budget(1.0)


DEFAULT_DESIGN = Design.from_config(FatigueConfig())


@dataclass(frozen=True)
class Settings:
    vessel: str
    design: Design
    gauges: tuple[GaugeSettings, ...]
    motions: tuple[GaugeSettings, ...] = ()

    @classmethod
    def from_config(cls, config: ShipConfig) -> Self:
        return cls(
            config.vessel.id,
            Design.from_config(config.fatigue),
            tuple(_gauge(config, gauge) for gauge in config.gauge),
            tuple(_motion(config, sensor) for sensor in config.motion),
        )


def _gauge(config: ShipConfig, gauge: GaugeConfig) -> GaugeSettings:
    sensors = config.sensors_of(gauge)
    by_id = sorted(sensors, key=lambda each: each[0].id)
    response = config.wave_response(gauge)
    return GaugeSettings(
        id=gauge.id,
        sources=tuple(source for each in by_id for source in _sources(*each)),
        basis=Basis(
            gauge.sn_curve, gauge.scf, gauge.thickness_mm, response, config.fatigue.wave_cutoff_hz
        ),
        rate_hz=next((sensor.rate_hz for sensor, _ in sensors if sensor.rate_hz), None),
        prior_damage=gauge.prior_damage,
        slam_mpa=gauge.slam_mpa,
    )


def _sources(sensor: GaugeConfig, weight: float) -> Iterator[Source]:
    fibre = sensor.fibre
    offset = fibre.wavelength_nm if fibre else 0.0
    limit = _DEFAULT_LIMIT_MPA / sensor.mpa_per_unit
    lowest, highest = sensor.valid_range or (offset - limit, offset + limit)
    screening = Screening(lowest, highest, sensor.frozen_s, (*COMMON_SENTINELS, *sensor.sentinels))
    yield Source(
        gauge=sensor.id,
        channel=sensor.channel_name,
        mpa_per_unit=sensor.mpa_per_unit,
        weight=weight,
        screening=screening if sensor.screening else None,
        unit=sensor.unit or "MPa",
        offset=offset,
    )
    if warmth := sensor.compensation:
        zero, span = warmth.zero, _TEMPERATURE_SPAN_K / warmth.kelvin_per_unit
        yield Source(
            gauge=f"{sensor.id} temperature",
            channel=warmth.channel,
            mpa_per_unit=abs(warmth.mpa_per_unit),
            weight=-weight * math.copysign(1, warmth.mpa_per_unit),
            screening=Screening(zero - span, zero + span, math.inf) if sensor.screening else None,
            unit=warmth.unit,
            offset=zero,
            hold_s=TEMPERATURE_HOLD_S,
        )


def _motion(config: ShipConfig, sensor: MotionConfig) -> GaugeSettings:
    """With m/s² or degrees in the place of MPa. The S-N curve has no meaning."""
    most = (_LARGEST_DEG if sensor.is_angle else _LARGEST_M_S2) / sensor.scale
    screening = Screening(-most, most, _MOTION_FROZEN_S, (*COMMON_SENTINELS, *sensor.sentinels))
    if sensor.slam_m_s2:
        screening = replace(screening, harmless_mpa=_IMPACT_M_S2)
    source = Source(
        gauge=sensor.id,
        channel=sensor.channel_name,
        mpa_per_unit=sensor.scale,
        screening=screening if sensor.screening else None,
        unit=sensor.unit,
    )
    basis = Basis(SNCurve(log_a=0, m=3), wave_cutoff_hz=config.fatigue.wave_cutoff_hz)
    slam = sensor.slam_m_s2 or math.inf
    return GaugeSettings(sensor.id, (source,), basis, sensor.rate_hz, slam_mpa=slam)
