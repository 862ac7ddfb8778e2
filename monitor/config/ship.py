"""The onboard configuration as a whole."""

from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from monitor.config.alarms import AlarmsConfig
from monitor.config.channel import ChannelConfig
from monitor.config.equipment import InputConfig, VdrConfig
from monitor.config.forecast import ForecastConfig
from monitor.config.gauge import GaugeConfig
from monitor.config.inspection import InspectionConfig
from monitor.config.log import LogConfig
from monitor.config.motion import MotionConfig
from monitor.config.network import BrokerConfig, HttpConfig
from monitor.config.section import LocalPath, NotNegative, Positive, Section, TopicLevel
from monitor.config.shore import LinkConfig
from monitor.fatigue import WaveResponse, ring_weights
from monitor.sea import TransferFunction, transfer_from_dimensions


class VesselConfig(Section):
    id: TopicLevel
    series: Annotated[str, Field(min_length=1, max_length=128)] | None = None
    length_m: Positive | None = None
    breadth_m: Annotated[float, Field(gt=0, le=200)] | None = None
    draught_m: Annotated[float, Field(gt=0, le=50)] | None = None
    block_coefficient: Annotated[float, Field(ge=0.3, le=1)] | None = None

    @model_validator(mode="after")
    def _check_dimensions(self) -> Self:
        others = self.breadth_m, self.draught_m, self.block_coefficient
        if any(others) and not (self.length_m and all(others)):
            raise ValueError("length_m, breadth_m, draught_m and block_coefficient go together")
        if any(others) and (self.length_m or 0) < 2 * max(self.breadth_m or 0, self.draught_m or 0):
            raise ValueError("length_m must be at least twice breadth_m and draught_m")
        return self


class StoreConfig(Section):
    path: LocalPath = Field(Path("hull-data"), validate_default=True)
    journal_mb: Annotated[float, Field(ge=1)] = 10_000.0


class FatigueConfig(Section):
    design_life_years: Positive = 25.0
    allowable_damage: Positive = 1.0
    wave_cutoff_hz: Annotated[float, Field(ge=0.05, le=100)] = 0.4
    curve_variance: NotNegative = 0.005
    scatter_variance: Positive = 0.14
    model_variance: NotNegative = 0.1


class ShipConfig(Section):
    vessel: VesselConfig
    mqtt: BrokerConfig = BrokerConfig()
    http: HttpConfig = HttpConfig()
    store: StoreConfig = Field(default={}, validate_default=True)
    shore: LinkConfig | None = None
    log: LogConfig | None = None
    fatigue: FatigueConfig = FatigueConfig()
    forecast: ForecastConfig = ForecastConfig()
    inspection: InspectionConfig = InspectionConfig()
    alarms: AlarmsConfig = AlarmsConfig()
    gauge: Annotated[list[GaugeConfig], Field(min_length=1, max_length=1024)]
    motion: Annotated[list[MotionConfig], Field(max_length=64)] = Field(default_factory=list)
    input: Annotated[list[InputConfig], Field(max_length=64)] = Field(default_factory=list)
    vdr: VdrConfig | None = None

    @model_validator(mode="after")
    def _check_equipment(self) -> Self:
        ids = [each.id for each in self.gauge] + [each.id for each in self.motion]
        channels = [each.channel_name for each in self.channels()]
        for sensor in self.motion:
            if ids.count(sensor.id) > 1 or channels.count(sensor.channel_name) > 1:
                raise ValueError(f"motion {sensor.id!r}: its id or its channel is used twice")
        places = [str(each.endpoint or each.topic) for each in self.input]
        places += [str(self.vdr.listen)] if self.vdr and self.vdr.listen else []
        if twice := [place for place in places if places.count(place) > 1]:
            raise ValueError(f"input: {twice[0]} is named twice")
        return self

    @model_validator(mode="after")
    def _check_gauges(self) -> Self:
        ids = [gauge.id for gauge in self.gauge]
        for gauge in self.gauge:
            try:
                if ids.count(gauge.id) > 1:
                    raise ValueError("id is used twice")
                rates = {sensor.rate_hz for sensor, _ in self.sensors_of(gauge)} - {None}
                if len(rates) > 1:
                    raise ValueError("its sources must be sampled together, at one rate_hz")
            except ValueError as error:
                raise ValueError(f"gauge {gauge.id!r}: {error}") from None
        return self

    def wave_response(self, gauge: GaugeConfig) -> WaveResponse | None:
        """The gauge's own table, or else one from the main dimensions and its section modulus."""
        if gauge.wave_response:
            return gauge.wave_response.nominal()
        transfer = self.transfer_function(gauge)
        return WaveResponse.from_transfer(transfer) if transfer else None

    def transfer_function(self, gauge: GaugeConfig) -> TransferFunction | None:
        """From the main dimensions, for a gauge that has no table."""
        ship, modulus = self.vessel, gauge.section_modulus_m3
        if not (ship.length_m and ship.breadth_m and ship.draught_m and ship.block_coefficient):
            return None
        # The class rules' share of the midship moment, by the distance from the aft end.
        place = 0.5 if gauge.x_m is None else gauge.x_m / ship.length_m
        share = float(np.interp(place, (0, 0.4, 0.65, 1), (0, 1, 1, 0)))
        is_vertical = gauge.component in ("total", "vertical")
        if gauge.wave_response or not (modulus and share and is_vertical):
            return None
        return transfer_from_dimensions(
            length_m=ship.length_m,
            breadth_m=ship.breadth_m,
            draught_m=ship.draught_m,
            block_coefficient=ship.block_coefficient,
            section_modulus_m3=modulus / share,
            speed_kn=self.forecast.design_speed_kn,
        )

    def without_screening(self) -> Self:
        gauges = [gauge.model_copy(update={"screening": False}) for gauge in self.gauge]
        motions = [each.model_copy(update={"screening": False}) for each in self.motion]
        return self.model_copy(update={"gauge": gauges, "motion": motions})

    def with_gauge_renamed(self, old: str, new: str) -> Self:
        def renamed(gauge: GaugeConfig) -> GaugeConfig:
            names = {old: new}
            changes: dict[str, object] = {
                "id": names.get(gauge.id, gauge.id),
                "combine": gauge.combine and {names.get(k, k): v for k, v in gauge.combine.items()},
                "ring": gauge.ring and [names.get(name, name) for name in gauge.ring],
            }
            if gauge.id == old and not gauge.sources:
                changes["channel"] = gauge.channel or old
            return gauge.model_copy(update=changes)

        return self.model_copy(update={"gauge": list(map(renamed, self.gauge))})

    def channels(self) -> list[ChannelConfig]:
        """What the loggers record: the gauges with a sensor, their temperatures, and motions."""
        sensors = [
            ChannelConfig(g.id, g.channel_name, "gauge", g.unit, g.rate_hz, g.youngs_modulus_gpa)
            for g in self.gauge
            if g.unit
        ]
        temperatures = {
            c.channel: ChannelConfig(c.channel, c.channel, "temperature", c.unit, g.rate_hz)
            for g in self.gauge
            if (c := g.compensation)
        }
        motions = (
            ChannelConfig(m.id, m.channel_name, "motion", m.unit, m.rate_hz) for m in self.motion
        )
        return [*sensors, *temperatures.values(), *motions]

    def sensors_of(self, gauge: GaugeConfig) -> list[tuple[GaugeConfig, float]]:
        """The sensors whose weighted stresses add up to this gauge's."""
        if not gauge.sources:
            return [(gauge, 1.0)]
        known = {sensor.id: sensor for sensor in self.gauge if not sensor.sources}
        if unknown := [source for source in gauge.sources if source not in known]:
            key = "combine" if gauge.combine else "ring"
            raise ValueError(f"{key} names {unknown[0]!r}, which is not a gauge with a sensor")
        sensors = [known[source] for source in gauge.sources]
        if gauge.combine:
            return list(zip(sensors, gauge.combine.values(), strict=True))
        places = []
        for each in (*sensors, gauge):
            if each.section is None:
                raise ValueError(f"ring needs a section for {each.id!r}")
            places.append((each.section.z_m, each.section.y_m, each.section.warping_m2))
        weights = ring_weights(np.array(places[:-1]), np.array(places[-1]), gauge.component)
        return list(zip(sensors, weights.round(12).tolist(), strict=True))
