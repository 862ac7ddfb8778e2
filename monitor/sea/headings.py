"""Relative wave heading, the peak period, and the frequency at which a ship meets the waves."""

import math
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from monitor.arrays import Floats, floats

GRAVITY = 9.81
KNOT_MPS = 1852 / 3600
# Tp over √Hs in a fully developed sea (Mao 2008, before eq. 19).
TP_PER_ROOT_HS = 4.9

Angle = TypeVar("Angle", float, Floats)
TP_PER_TZ = 1.408  # in a Pierson-Moskowitz spectrum


def fold_heading(degrees: Angle) -> Angle:
    """Fold `degrees` from the bow, port or starboard, into 0° (head seas) to 180° (following)."""
    return abs((degrees + 180.0) % 360.0 - 180.0)


def encounter_frequency_hz(period_s: Floats, heading_deg: Floats, speed_kn: Floats) -> Floats:
    """Mao 2008, eq. 18. In following seas it passes through zero."""
    doppler = 2 * math.pi * speed_kn * KNOT_MPS * np.cos(np.radians(heading_deg)) / GRAVITY
    frequency: Floats = np.abs(1 / period_s + doppler / period_s**2)
    return frequency


def peak_period_s(hs_m: ArrayLike, tp_s: ArrayLike | None, tz_s: ArrayLike | None = None) -> Floats:
    """Tp as measured; else from Tz; else that of a fully developed sea. NaN or 0 is unknown."""
    tp, tz = floats(tp_s), floats(tz_s)
    inferred = np.where(tz > 0, TP_PER_TZ * tz, TP_PER_ROOT_HS * np.sqrt(hs_m))
    return np.where(tp > 0, tp, inferred)
