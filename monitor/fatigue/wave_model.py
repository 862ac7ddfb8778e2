"""Damage from the sea state alone (Mao 2008, section 4.1)."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from monitor.errors import InputError
from monitor.fatigue.narrow_band import narrow_band_damage
from monitor.fatigue.sn_curve import SNCurve
from monitor.sea import encounter_frequency_hz, fold_heading, peak_period_s


@dataclass(frozen=True)
class WaveResponse:
    """C(β): the significant stress range, in MPa, for each metre of significant wave height."""

    heading_deg: tuple[float, ...]
    mpa_per_m: tuple[float, ...]

    def __post_init__(self) -> None:
        if not self.heading_deg or len(self.heading_deg) != len(self.mpa_per_m):
            raise InputError("heading_deg and mpa_per_m need the same number of values")
        rising = all(a < b for a, b in pairwise(self.heading_deg))
        if not (rising and self.heading_deg[0] >= 0 and self.heading_deg[-1] <= 180):
            raise InputError("heading_deg must rise, within 0 (head seas) to 180 (following seas)")
        if min(self.mpa_per_m) < 0:
            raise InputError("mpa_per_m cannot be negative")

    def at(self, heading_deg: float) -> float:
        """Linear between the table's headings, and level beyond its ends."""
        return float(np.interp(fold_heading(heading_deg), self.heading_deg, self.mpa_per_m))


def wave_model_damage(
    curve: SNCurve,
    response: WaveResponse,
    *,
    hs_m: float,
    heading_deg: float,
    speed_mps: float,
    duration_s: float,
    tp_s: float | None = None,
) -> float:
    """Mao 2008, eq. 21, with the exact Rayleigh factor where the paper rounds up to 0.5."""
    if hs_m == 0:
        return 0.0
    return narrow_band_damage(
        curve,
        std_mpa=response.at(heading_deg) * hs_m / 4,
        fz_hz=encounter_frequency_hz(tp_s or peak_period_s(hs_m), heading_deg, speed_mps),
        duration_s=duration_s,
    )
