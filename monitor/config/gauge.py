"""A [[gauge]] table: a sensor, or a linear combination of sensors."""

from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, PlainValidator, model_validator

from monitor.config.channel import mpa_per
from monitor.config.fibre import FibreConfig
from monitor.config.section import LocalPath, Name, NotNegative, Positive, Section
from monitor.config.temperature import TemperatureConfig
from monitor.fatigue import REFERENCE_THICKNESS_MM, Component, SNCurve, WaveResponse

KNM_PER_MPA_M3 = 1e3
Slope = Annotated[float, Field(ge=1, le=10)]
LogIntercept = Annotated[float, Field(ge=-50, le=50)]

SLAM_MPA = 8.0
MIN_RATE_HZ = 1e-5
MAX_RATE_HZ = 100_000.0
# Two rates are the same within this share.
RATE_TOLERANCE = 0.01
Rate = Annotated[float, Field(ge=MIN_RATE_HZ, le=MAX_RATE_HZ)]


class CurveConfig(Section):
    log_a: LogIntercept
    m: Slope
    m2: Slope | None = None
    log_a2: LogIntercept | None = None
    knee_cycles: Positive = 1e7
    thickness_exponent: Annotated[float, Field(ge=0, le=1)] | None = None


def _curve(value: object) -> SNCurve:
    if isinstance(value, str):
        return SNCurve.named(value)
    if not isinstance(value, dict):
        raise ValueError('must be a name, such as "DNV-C203-2016/D/air", or { log_a = …, m = … }')
    return SNCurve(**CurveConfig.model_validate(value).model_dump())


class Limits(NamedTuple):
    """Of the nominal stress: one negative, one positive."""

    lowest: float
    highest: float

    def share(self, stress_mpa: float) -> float:
        return stress_mpa / (self.highest if stress_mpa >= 0 else self.lowest)


def _limits(value: object) -> Limits:
    match [-value, value] if isinstance(value, int | float) else value:
        case [int() | float() as low, int() | float() as high] if (
            -1e6 < low < 0 < high < 1e6 and high is not True
        ):
            return Limits(float(low), float(high))
    raise ValueError("must be a positive stress, or [compression, tension] such as [-150, 175]")


Permissible = Annotated[Limits, PlainValidator(_limits)]


class ResponseConfig(Section):
    """C(β). Published tables often include an SCF, and a wrong guess is a factor of 8 in damage."""

    heading_deg: list[float] = Field(default_factory=list)
    mpa_per_m: list[float] = Field(default_factory=list)
    # Reading it fills in the two lists.
    file: LocalPath | None = None
    includes_scf: Positive

    @model_validator(mode="after")
    def _check_table(self) -> Self:
        if self.file is None:
            self.nominal()
        elif self.heading_deg or self.mpa_per_m:
            raise ValueError("give file, or heading_deg and mpa_per_m, not both")
        return self

    def nominal(self) -> WaveResponse:
        nominal = tuple(c / self.includes_scf for c in self.mpa_per_m)
        return WaveResponse(tuple(self.heading_deg), nominal)


class SectionPoint(Section):
    """A place in the hull's cross-section, from the neutral axes, and its sectorial coordinate."""

    y_m: float
    z_m: float
    warping_m2: float = 0.0


class Compensation(NamedTuple):
    """A temperature channel. Each unit of it above `zero` reads as so much false stress."""

    channel: str
    unit: Literal["nm", "degC"]
    zero: float
    kelvin_per_unit: float
    mpa_per_unit: float


class _WeldKeys(Section):
    id: Name
    sn_curve: Annotated[SNCurve, PlainValidator(_curve)]
    scf: Annotated[float, Field(gt=0, le=1000)] = 1.0
    thickness_mm: Positive | None = None
    prior_damage: NotNegative = 0.0
    wave_response: ResponseConfig | None = None
    section: SectionPoint | None = None
    section_modulus_m3: Positive | None = None
    yield_mpa: Positive | None = None
    hogging: Literal["tension", "compression"] = "tension"
    x_m: NotNegative | None = None
    permissible_mpa: Permissible | None = None
    harbour_permissible_mpa: Permissible | None = None
    slam_mpa: Positive = SLAM_MPA


class _SensorKeys(Section):
    unit: Literal["microstrain", "strain", "MPa", "nm", "degC"] | None = None
    rate_hz: Rate | None = None
    channel: Name | None = None
    youngs_modulus_gpa: Annotated[float, Field(ge=1, le=1000)] = 206.0
    screening: bool = True
    valid_range: Annotated[list[float], Field(min_length=2, max_length=2)] | None = None
    sentinels: list[float] = Field(default_factory=list)
    frozen_s: Positive = 30.0
    fibre: FibreConfig | None = None
    temperature: TemperatureConfig | None = None


class GaugeConfig(_SensorKeys, _WeldKeys):
    combine: Annotated[dict[str, float], Field(min_length=1)] | None = None
    ring: Annotated[list[str], Field(min_length=2)] | None = None
    component: Component = "total"

    @property
    def sources(self) -> list[str]:
        """The gauges that this one is derived from."""
        return list(self.combine or self.ring or [])

    @property
    def channel_name(self) -> str:
        """Its name in messages and files."""
        return self.channel or self.id

    def limits(self, *, in_harbour: bool) -> Limits | None:
        return (in_harbour and self.harbour_permissible_mpa) or self.permissible_mpa

    @property
    def mpa_per_unit(self) -> float:
        if fibre := self.fibre:
            return self.youngs_modulus_gpa * 1e3 / (fibre.gauge_factor * fibre.wavelength_nm)
        return mpa_per(self.unit, self.youngs_modulus_gpa)

    @property
    def compensation(self) -> Compensation | None:
        if foil := self.temperature:
            mpa = foil.microstrain_per_kelvin * mpa_per("microstrain", self.youngs_modulus_gpa)
            return Compensation(foil.channel, "degC", foil.reference_celsius, 1.0, mpa)
        if (fibre := self.fibre) and fibre.temperature_channel and fibre.shift_per_kelvin:
            nm_per_unit = fibre.wavelength_nm * fibre.shift_per_kelvin * fibre.kelvin_per_unit
            scale = fibre.temperature_zero, fibre.kelvin_per_unit, self.mpa_per_unit * nm_per_unit
            return Compensation(fibre.temperature_channel, fibre.temperature_unit, *scale)
        return None

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        given = self.model_fields_set
        if self.combine and self.ring:
            raise ValueError("give combine or ring, not both")
        if self.sources and (misplaced := sorted(given & _SensorKeys.model_fields.keys())):
            raise ValueError(f"{misplaced[0]} belongs to a sensor, not to a derived gauge")
        if not self.sources and self.unit in (None, "degC"):
            raise ValueError('unit is required: "microstrain", "strain", "MPa" or "nm"')
        if (self.unit == "nm") != (self.fibre is not None):
            raise ValueError('unit = "nm" and a fibre table with its gauge_factor go together')
        if self.fibre and self.temperature:
            raise ValueError("a fibre-optic gauge has its temperature_channel in its fibre table")
        if self.compensation and self.compensation.channel == self.channel_name:
            raise ValueError("its temperature needs a channel of its own")
        if self.ring and self.section is None:
            raise ValueError("ring needs section, the place whose stress is wanted")
        if "component" in given and not self.ring:
            raise ValueError("component needs ring")
        is_thick = (self.thickness_mm or 0.0) > REFERENCE_THICKNESS_MM
        if is_thick and self.sn_curve.thickness_exponent is None:
            raise ValueError("thickness_mm over 25 needs sn_curve.thickness_exponent; it may be 0")
        if self.harbour_permissible_mpa and not self.permissible_mpa:
            raise ValueError("harbour_permissible_mpa needs permissible_mpa, the limit at sea")
        if self.valid_range and self.valid_range[0] >= self.valid_range[1]:
            raise ValueError("valid_range is [lowest, highest]")
        return self
