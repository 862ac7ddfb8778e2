"""Relative wave heading, and the frequency at which a moving ship meets the waves."""

import math
from typing import TypeVar

from monitor.arrays import Floats

GRAVITY = 9.81
KNOT_MPS = 1852 / 3600

Angle = TypeVar("Angle", float, Floats)


def fold_heading(degrees: Angle) -> Angle:
    """An angle from the bow as 0° (head seas) to 180° (following seas), port or starboard."""
    return abs((degrees + 180.0) % 360.0 - 180.0)


def peak_period_s(hs_m: float) -> float:
    """The peak period of a fully developed sea (Mao 2008, before eq. 19)."""
    return 4.9 * math.sqrt(hs_m)


def encounter_frequency_hz(period_s: float, heading_deg: float, speed_mps: float) -> float:
    """Mao 2008, eq. 18. In following seas it passes through zero."""
    doppler = 2 * math.pi * speed_mps * math.cos(math.radians(heading_deg)) / GRAVITY
    return abs(1 / period_s + doppler / period_s**2)
