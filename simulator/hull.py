"""An invented 280 m container ship: its gauges, and its linear response to waves."""

import math
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats
from monitor.sea.headings import GRAVITY, KNOT_MPS, peak_period_s

LENGTH_M = 280.0
SCF = 2.0
LOG_A, SLOPE = 12.76, 3
MPA_PER_MICROSTRAIN = 0.206
_PEAK_MPA_PER_M = 24.0
_OMEGA = np.arange(0.1, 2.5, 0.005)
_SPREAD_DEG = np.arange(-85.0, 90.0, 10.0)


@dataclass(frozen=True)
class Place:
    """A gauge's shares of the midship vertical and horizontal bending stress."""

    gauge: str
    vertical: float
    horizontal: float
    x_m: float

    def share(self, heading_deg: float) -> float:
        """Its wave stress's σ over the midship vertical bending stress's."""
        return math.hypot(self.vertical, self.horizontal * horizontal_share(heading_deg))


PLACES = (
    Place("deck_aft", 0.5, 0.0, 70.0),
    Place("deck_port", 1.0, 1.0, 140.0),
    Place("deck_starboard", 1.0, -1.0, 140.0),
    Place("deck_forward", 0.6, 0.0, 210.0),
)


def transfer(omega: Floats, heading_deg: Floats) -> Floats:
    """Midship vertical bending stress per metre of wave amplitude.

    It peaks where the wave, measured along the hull, is as long as the ship.
    """
    along = 0.3 + 0.7 * np.abs(np.cos(np.radians(heading_deg)))
    waves_per_length = omega**2 / GRAVITY * LENGTH_M / (2 * math.pi) * along
    bump = waves_per_length * np.exp(1 - waves_per_length)
    amplitude: Floats = _PEAK_MPA_PER_M * along * bump**1.5
    return amplitude


def response(
    hs_m: float, tp_s: float, heading_deg: float, speed_kn: float
) -> tuple[Floats, Floats]:
    """The encounter frequency [Hz] and stress variance of each part of a short-crested sea."""
    headings = heading_deg + _SPREAD_DEG[:, None]
    ratio = (2 * math.pi / tp_s / _OMEGA) ** 4
    energy = ratio / _OMEGA * np.exp(-1.25 * ratio) * np.cos(np.radians(_SPREAD_DEG[:, None])) ** 2
    energy *= (hs_m / 4) ** 2 / energy.sum()
    doppler = _OMEGA**2 * speed_kn * KNOT_MPS * np.cos(np.radians(headings)) / GRAVITY
    encounter_hz = np.abs(_OMEGA + doppler) / (2 * math.pi)
    return encounter_hz.ravel(), (energy * transfer(_OMEGA, headings) ** 2).ravel()


def horizontal_share(heading_deg: float) -> float:
    """The horizontal bending stress's σ over the vertical's."""
    return 0.1 + 0.25 * math.sin(math.radians(heading_deg))


def response_table(place: Place) -> tuple[list[float], list[float]]:
    """C(β) as a designer would give it: for one sea state, 5 m."""
    headings = [float(heading) for heading in range(0, 181, 15)]
    table = []
    for heading in headings:
        std = math.sqrt(response(5.0, peak_period_s(5.0), heading, 0.0)[1].sum())
        table.append(round(4 * std * place.share(heading) / 5.0, 2))
    return headings, table
