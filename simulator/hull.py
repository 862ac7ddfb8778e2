"""An invented 280 m container ship: its gauges, and its linear response to waves."""

import math
from dataclasses import dataclass

import numpy as np

from monitor.fatigue import WaveResponse
from monitor.sea import GRAVITY, TransferFunction

LENGTH_M = 280.0
SCF = 2.0
LOG_A, SLOPE = 12.76, 3
MPA_PER_MICROSTRAIN = 0.206
_PEAK_MPA_PER_M = 24.0


@dataclass(frozen=True)
class GaugePlace:
    """A gauge's shares of the midship vertical and horizontal bending stress."""

    gauge: str
    vertical: float
    horizontal: float
    x_m: float

    def share(self, heading_deg: float) -> float:
        """Its wave stress's σ over the midship vertical bending stress's."""
        return math.hypot(self.vertical, self.horizontal * horizontal_share(heading_deg))


PLACES = (
    GaugePlace("deck_aft", 0.5, 0.0, 70.0),
    GaugePlace("deck_port", 1.0, 1.0, 140.0),
    GaugePlace("deck_starboard", 1.0, -1.0, 140.0),
    GaugePlace("deck_forward", 0.6, 0.0, 210.0),
)


def _transfer() -> TransferFunction:
    """Midship vertical bending. It peaks where the wave, along the hull, is as long as the ship."""
    omega, heading_deg = np.arange(0.1, 2.5, 0.01), np.arange(0.0, 181.0, 5.0)
    along = 0.3 + 0.7 * np.abs(np.cos(np.radians(heading_deg)))
    waves_per_length = omega[:, None] ** 2 / GRAVITY * LENGTH_M / (2 * math.pi) * along
    bump = waves_per_length * np.exp(1 - waves_per_length)
    return TransferFunction(omega, heading_deg, _PEAK_MPA_PER_M * along * bump**1.5)


TRANSFER = _transfer()


def horizontal_share(heading_deg: float) -> float:
    """The horizontal bending stress's σ over the vertical's."""
    return 0.1 + 0.25 * math.sin(math.radians(heading_deg))


def response_table(place: GaugePlace) -> tuple[list[float], list[float]]:
    """C(β) as a designer would give it: for one sea state, 5 m."""
    table = WaveResponse.from_transfer(TRANSFER)
    headings = list(table.heading_deg)
    return headings, [round(table.at(h) * place.share(h), 2) for h in headings]
