"""A linear transfer function, and the stress that it gives in a short-crested sea."""

import math
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats, floats, unmask_fields
from monitor.errors import InputError
from monitor.sea.headings import encounter_frequency_hz, fold_heading

_SPREAD_DEG = np.arange(-85.0, 90.0, 10.0)
_SPREAD = np.cos(np.radians(_SPREAD_DEG)) ** 2 / 9
_FREQUENCIES = 240


@dataclass(frozen=True)
class TransferFunction:
    """The stress `amplitude`, in MPa for each metre of wave amplitude.

    It has a row for each rising wave frequency `omega_rad_s`, outside which the response is nil,
    and a column for each `heading_deg`, rising from 0° (head seas) to 180°.
    """

    omega_rad_s: Floats
    heading_deg: Floats
    amplitude: Floats

    def __post_init__(self) -> None:
        unmask_fields(self)
        if self.amplitude.shape != (len(self.omega_rad_s), len(self.heading_deg)):
            raise InputError("a transfer function needs a value for each frequency and heading")
        rising = len(self.omega_rad_s) > 1 and np.all(np.diff(self.omega_rad_s) > 0)
        if not (rising and self.omega_rad_s[0] >= 0):
            raise InputError("a transfer function needs two or more frequencies, rising")
        if np.any(np.diff(self.heading_deg) <= 0) or np.abs(self.heading_deg - 90).max() > 90:
            raise InputError("a transfer function's headings must rise, within 0 to 180")
        if not (np.all(self.amplitude >= 0) and 0 < self.amplitude.max() < math.inf):
            raise InputError("a transfer function needs amplitudes: finite, and none negative")

    def spectrum(self, tp_s: float, heading_deg: float, speed_kn: float) -> tuple[Floats, Floats]:
        """Return encounter frequencies in Hz, and the stress variance at each in MPa².

        The ship makes `speed_kn` at `heading_deg` to a Pierson-Moskowitz sea with Hs = 1 m, the
        peak period `tp_s` and cos² spreading.
        """
        omega, squares, headings = self._spread(heading_deg)
        variance = squares * _wave_energy(omega, np.array(tp_s))
        return _encounter_hz(omega, headings, speed_kn).ravel(), variance.ravel()

    def stress(
        self, hs_m: Floats, tp_s: Floats, heading_deg: Floats, speed_kn: Floats
    ) -> tuple[Floats, Floats]:
        """Return the stress's standard deviation in MPa and its zero-upcrossing rate in Hz.

        Each sea is as in `spectrum`, with the significant height `hs_m`. That, `tp_s`,
        `heading_deg` and `speed_kn` broadcast. Each distinct pair of heading and speed costs time.
        """
        given = map(floats, (hs_m, tp_s, heading_deg, speed_kn))
        hs_m, tp_s, heading_deg, speed_kn = np.broadcast_arrays(*given)
        m0, m2 = np.full(hs_m.shape, np.nan), np.full(hs_m.shape, np.nan)
        for course in np.unique(heading_deg + 1j * speed_kn):
            chosen = (heading_deg == course.real) & (speed_kn == course.imag)
            omega, squares, headings = self._spread(course.real)
            periods, places = np.unique(tp_s[chosen], return_inverse=True)
            energy = _wave_energy(omega, periods[:, None])
            slopes = squares * _encounter_hz(omega, headings, course.imag) ** 2
            m0[chosen], m2[chosen] = (
                (energy @ each.sum(axis=0))[places] for each in (squares, slopes)
            )
        return hs_m * np.sqrt(m0), np.sqrt(m2 / np.maximum(m0, 1e-300))

    def _spread(self, heading_deg: float) -> tuple[Floats, Floats, Floats]:
        edges = np.linspace(self.omega_rad_s[0], min(self.omega_rad_s[-1], 4.0), _FREQUENCIES + 1)
        omega, headings = (edges[1:] + edges[:-1]) / 2, fold_heading(heading_deg + _SPREAD_DEG)
        by_heading = np.array([np.interp(omega, self.omega_rad_s, row) for row in self.amplitude.T])
        blend = [np.interp(headings, self.heading_deg, unit) for unit in np.eye(len(by_heading))]
        return omega, _SPREAD[:, None] * (np.transpose(blend) @ by_heading) ** 2, headings


def _wave_energy(omega: Floats, tp_s: Floats) -> Floats:
    ratio = (2 * math.pi / (tp_s * omega)) ** 4
    energy: Floats = 5 / 16 * ratio / omega * np.exp(-1.25 * ratio) * (omega[1] - omega[0])
    return energy


def _encounter_hz(omega: Floats, headings: Floats, speed_kn: float) -> Floats:
    return encounter_frequency_hz(2 * math.pi / omega, headings[:, None], np.array(speed_kn))
