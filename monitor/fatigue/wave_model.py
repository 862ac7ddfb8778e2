"""Damage from the sea state alone (Mao 2008, section 4.1)."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

import numpy as np

from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.fatigue.narrow_band import rayleigh_cycle_damage
from monitor.fatigue.sn_curve import SNCurve
from monitor.sea import TransferFunction, encounter_frequency_hz, fold_heading, peak_period_s


class Response(Protocol):
    """A C(β) table, a transfer function or a fitted model."""

    def stress(
        self, hs_m: Floats, tp_s: Floats, heading_deg: Floats, speed_kn: Floats
    ) -> tuple[Floats, Floats]: ...


@dataclass(frozen=True)
class WaveResponse:
    """C(β): the significant stress range, 4σ, for each metre of significant wave height.

    `mpa_per_m` has a value for each `heading_deg`, which rises from 0° (head seas) to 180°.
    """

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

    @classmethod
    def from_transfer(cls, transfer: TransferFunction, hs_m: float = 5.0) -> "WaveResponse":
        """Tabulate `transfer` in a fully developed sea of height `hs_m` (Mao 2008, section 4.1)."""
        headings, tp_s = np.arange(0.0, 181.0, 15.0), peak_period_s(hs_m, None)
        std_mpa, _ = transfer.stress(np.ones(1), tp_s, headings, np.zeros(1))
        return cls(tuple(headings.tolist()), tuple(float(f"{4 * std:.6g}") for std in std_mpa))

    def at(self, heading_deg: float) -> float:
        """Return C in MPa/m at `heading_deg`: linear within the table, level beyond its ends."""
        return float(self._at(np.asarray(heading_deg)))

    def _at(self, heading_deg: Floats) -> Floats:
        return np.interp(fold_heading(heading_deg), self.heading_deg, self.mpa_per_m)

    def stress(
        self, hs_m: Floats, tp_s: Floats, heading_deg: Floats, speed_kn: Floats
    ) -> tuple[Floats, Floats]:
        """Return the stress's standard deviation in MPa and its zero-upcrossing rate in Hz.

        `hs_m`, `tp_s`, `heading_deg` and `speed_kn` are as in `wave_model_damage`, and broadcast.
        """
        return self._at(heading_deg) * hs_m / 4, encounter_frequency_hz(tp_s, heading_deg, speed_kn)


def damage_rate_per_s(
    curve: SNCurve,
    response: Response,
    hs_m: Floats,
    tp_s: Floats,
    heading_deg: Floats,
    speed_kn: Floats,
    encounter_hz: Floats | None = None,
) -> Floats:
    """Narrow-band damage; a response fitted to rainflow counts adds its own factor.

    Where `encounter_hz` has been measured it is the stress's frequency, and no speed is needed.
    """
    std_mpa, fz_hz = response.stress(hs_m, tp_s, heading_deg, speed_kn)
    if encounter_hz is not None:
        fz_hz = np.where(np.isnan(encounter_hz), fz_hz, encounter_hz)
    rate = fz_hz * rayleigh_cycle_damage(curve, std_mpa)
    factor = getattr(response, "rainflow_factor", None)
    return rate * factor(hs_m, tp_s, heading_deg, speed_kn) if factor else rate


def wave_model_damage(
    curve: SNCurve,
    response: Response,
    *,
    hs_m: float,
    heading_deg: float,
    speed_kn: float,
    duration_s: float,
    tp_s: float | None = None,
) -> float:
    """Return the Miner sum on `curve` after `duration_s` in one sea (Mao 2008, eq. 21).

    `response` is a `WaveResponse`, a `TransferFunction` or a fitted model. The ship makes
    `speed_kn` at `heading_deg` (0° is head seas) to waves of significant height `hs_m` and peak
    period `tp_s`, by default 4.9·√Hs. The Rayleigh factor is exact; the paper rounds it up to 0.5.
    """
    if hs_m == 0:
        return 0.0
    sea = np.array([hs_m, peak_period_s(hs_m, tp_s), heading_deg, speed_kn])[:, None]
    return duration_s * float(damage_rate_per_s(curve, response, *sea)[0])
