"""A fibre Bragg grating: Δλ/λ₀ = gauge_factor·ε + shift_per_kelvin·ΔT."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from monitor.config.section import Name, Section

_Wavelength = Annotated[float, Field(ge=400, le=3000)]
_Shift = Annotated[float, Field(gt=0, lt=1e-3)]


class FibreConfig(Section):
    gauge_factor: Annotated[float, Field(ge=0.1, le=10)]
    wavelength_nm: _Wavelength
    temperature_channel: Name | None = None
    shift_per_kelvin: _Shift | None = None
    reference_celsius: float = 20.0
    # Only where the temperature channel is a second grating.
    temperature_wavelength_nm: _Wavelength | None = None
    temperature_shift_per_kelvin: _Shift | None = None

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        given = self.model_fields_set - {"gauge_factor", "wavelength_nm"}
        if given and not (self.temperature_channel and self.shift_per_kelvin):
            raise ValueError("compensation needs temperature_channel and shift_per_kelvin")
        if (self.temperature_wavelength_nm is None) != (self.temperature_shift_per_kelvin is None):
            raise ValueError(
                "temperature_wavelength_nm and temperature_shift_per_kelvin go together"
            )
        return self

    @property
    def temperature_unit(self) -> Literal["nm", "degC"]:
        return "nm" if self.temperature_wavelength_nm else "degC"

    @property
    def temperature_zero(self) -> float:
        return self.temperature_wavelength_nm or self.reference_celsius

    @property
    def kelvin_per_unit(self) -> float:
        return 1 / (
            (self.temperature_wavelength_nm or 1) * (self.temperature_shift_per_kelvin or 1)
        )
