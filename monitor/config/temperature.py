"""A foil gauge's temperature compensation: reading = strain + microstrain_per_kelvin·ΔT."""

from typing import Annotated

from pydantic import Field, field_validator

from monitor.config.section import Name, Section


class TemperatureConfig(Section):
    channel: Name
    microstrain_per_kelvin: Annotated[float, Field(ge=-200, le=200)]
    reference_celsius: Annotated[float, Field(ge=-200, le=200)] = 20.0

    @field_validator("microstrain_per_kelvin")
    @classmethod
    def _check_size(cls, value: float) -> float:
        if abs(value) < 0.01:
            raise ValueError("is in microstrain, such as 1.8; leave the table out for none")
        return value
