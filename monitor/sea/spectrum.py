"""A directional wave spectrum and the parameters that follow from it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from monitor.arrays import Floats, floats
from monitor.errors import InputError
from monitor.sea.headings import fold_heading


@dataclass(frozen=True)
class DirectionalSpectrum:
    """A wave spectrum, whose `density` is in m²/Hz/deg.

    It has a row for each of `directions_deg`, from which the waves come, and a column for each of
    the rising `frequencies_hz`.
    """

    frequencies_hz: Floats
    directions_deg: Floats
    density: Floats

    def __post_init__(self) -> None:
        shape = (len(self.directions_deg), len(self.frequencies_hz))
        if self.density.shape != shape:
            raise InputError(
                f"density needs {shape[0]} rows (directions) of {shape[1]} values (frequencies)"
            )
        if shape[1] < 2 or self.frequencies_hz[0] < 0 or np.any(np.diff(self.frequencies_hz) <= 0):
            raise InputError("a spectrum needs two or more frequencies, rising from 0 or above")
        if shape[0] < 2 or len(np.unique(self.directions_deg % 360)) < shape[0]:
            raise InputError("a spectrum needs two or more directions, each given once")
        if not np.all(np.isfinite(self.density) & (self.density >= 0)):
            raise InputError("a spectral density must be finite and not negative")

    @property
    def _sector_widths_deg(self) -> Floats:
        order = np.argsort(self.directions_deg % 360)
        ordered = self.directions_deg[order] % 360
        steps = np.diff(ordered, append=ordered[0] + 360)
        # A spectrum of half the circle must not stretch its outer sectors over the other half.
        steps = np.where(steps > 2.5 * np.median(steps), np.median(steps), steps)
        widths = np.empty_like(steps)
        widths[order] = (steps + np.roll(steps, 1)) / 2
        return widths

    @property
    def point_density(self) -> Floats:
        """The density at each frequency, in m²/Hz, summed over directions."""
        return self._sector_widths_deg @ self.density

    @property
    def energy_by_direction(self) -> Floats:
        """The variance of the sea surface, in m², in each direction's sector."""
        energy: Floats = self.density @ np.gradient(self.frequencies_hz) * self._sector_widths_deg
        return energy

    @property
    def hs_m(self) -> float:
        """The significant wave height, 4·√m₀, in metres."""
        return 4 * math.sqrt(self.energy_by_direction.sum())

    @property
    def tp_s(self) -> float | None:
        """The peak period in seconds, refined by a parabola; None without a peak above 0 Hz."""
        density = self.point_density
        peak = int(density.argmax())
        frequency = float(self.frequencies_hz[peak])
        if 0 < peak < len(density) - 1:
            near = slice(peak - 1, peak + 2)
            a, b, _ = np.polyfit(self.frequencies_hz[near] - frequency, density[near], 2)
            frequency -= b / (2 * a)
        return float(1 / frequency) if frequency > 0 and density[peak] > 0 else None

    @property
    def tz_s(self) -> float | None:
        """The zero-crossing period, √(m₀/m₂), in seconds; None without energy above 0 Hz."""
        energy = self.point_density * np.gradient(self.frequencies_hz)
        second_moment = float(energy @ self.frequencies_hz**2)
        return math.sqrt(energy.sum() / second_moment) if second_moment > 0 else None


def mean_heading_deg(directions_deg: Floats, energy: Floats) -> float:
    """The energy-weighted mean of directions from the bow, folded first (Mao 2008, eq. 20)."""
    return float(fold_heading(directions_deg) @ energy / energy.sum())


def checked_spectrum(frequency_hz: ArrayLike, density: ArrayLike) -> tuple[Floats, Floats]:
    """A one-sided spectrum that a user has given."""
    frequency, power = floats(frequency_hz), floats(density)
    if frequency.ndim != 1 or frequency.shape != power.shape or len(frequency) < 2:
        raise InputError("a spectrum needs two or more frequencies, and a density for each")
    if not (np.isfinite([frequency, power]).all() and min(frequency[0], power.min()) >= 0):
        raise InputError("a spectrum's frequencies and densities must be finite, and not negative")
    if (np.diff(frequency) <= 0).any():
        raise InputError("a spectrum's frequencies must rise")
    return frequency, power
