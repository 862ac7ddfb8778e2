"""A [[motion]] table: an accelerometer, or the ship's roll or pitch."""

from typing import Literal, Self

from pydantic import Field, model_validator

from monitor.config.channel import MOTION_UNITS
from monitor.config.gauge import Rate
from monitor.config.section import Name, Positive, Section

_SLAM_M_S2 = 0.5


class MotionConfig(Section):
    id: Name
    kind: Literal["bow_acceleration", "acceleration", "roll", "pitch"]
    unit: Literal["m/s2", "g", "deg", "rad"]
    channel: Name | None = None
    rate_hz: Rate | None = None
    # These two are in `unit`.
    limit: Positive | None = None
    slam: Positive | None = None
    screening: bool = True
    sentinels: list[float] = Field(default_factory=list)

    @property
    def channel_name(self) -> str:
        return self.channel or self.id

    @property
    def is_angle(self) -> bool:
        return self.kind in ("roll", "pitch")

    @property
    def shown_unit(self) -> str:
        return MOTION_UNITS[self.unit][0]

    @property
    def scale(self) -> float:
        """From `unit` to `shown_unit`."""
        return MOTION_UNITS[self.unit][1]

    @property
    def shown_limit(self) -> float | None:
        return self.limit and self.limit * self.scale

    @property
    def slam_m_s2(self) -> float | None:
        if self.kind != "bow_acceleration":
            return None
        return self.slam * self.scale if self.slam else _SLAM_M_S2

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        if self.is_angle != (self.shown_unit == "°"):
            units = '"deg" or "rad"' if self.is_angle else '"m/s2" or "g"'
            raise ValueError(f"the unit of {self.kind} is {units}")
        if self.slam and not self.slam_m_s2:
            raise ValueError('slam needs kind = "bow_acceleration"')
        return self
