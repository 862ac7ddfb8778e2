"""[alarms]: when each is raised. The permissible stresses are the gauges' own."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from monitor.config.section import NotNegative, Positive, Section


def _known_kind(kind: object, info: ValidationInfo) -> object:
    """The kinds are those of the alarm rules, so whoever loads the config names them."""
    if (kinds := (info.context or {}).get("alarm_kinds")) and kind not in kinds:
        raise ValueError(f"Input should be {', '.join(map(repr, kinds[:-1]))} or {kinds[-1]!r}")
    return kind


class AlarmsConfig(Section):
    disabled: list[Annotated[str, BeforeValidator(_known_kind)]] = Field(default_factory=list)
    hysteresis: Annotated[float, Field(ge=0, le=0.5)] = 0.05
    hold_s: Annotated[float, Field(ge=0, le=3600)] = 300.0
    warning_ratio: Positive = 0.8
    alarm_ratio: Positive = 1.0
    predicted_ratio: Positive = 1.0
    slams: Annotated[int, Field(ge=1)] = 5
    damage_rate_ratio: Positive = 20.0
    budget_ratio: Positive = 1.0
    budget_after_days: NotNegative = 7.0
    mean_shift_mpa: Positive = 20.0
    still_water_mpa: Positive = 20.0
    silent_s: Annotated[float, Field(ge=1)] = 120.0
    free_disk_mb: NotNegative = 100.0

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.warning_ratio > self.alarm_ratio:
            raise ValueError("warning_ratio cannot be above alarm_ratio")
        return self
