"""[log]: which column of a ship's log holds what."""

from typing import Literal, Self

from pydantic import model_validator

from monitor.config.section import Name, Positive, Section


class LogConfig(Section):
    time: Name | None = None
    lat: Name | None = None
    lon: Name | None = None
    speed_kn: Name | None = None
    heading: Name | None = None
    hs: Name | None = None
    tp: Name | None = None
    tz: Name | None = None
    direction: Name | None = None
    loading: Name | None = None
    reference: Literal["bow", "north"] | None = None
    hold_hours: Positive = 6.0

    @property
    def columns(self) -> dict[str, str]:
        return self.model_dump(exclude={"time", "reference", "hold_hours"}, exclude_none=True)

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        if not (self.lat or self.speed_kn or self.heading or self.hs):
            raise ValueError("name at least one column, such as speed_kn or hs")
        if (self.lat is None) != (self.lon is None):
            raise ValueError("lat and lon go together")
        if self.direction and not self.reference:
            raise ValueError('direction needs its reference, "bow" or "north"')
        return self
