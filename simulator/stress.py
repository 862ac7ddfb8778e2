"""Synthesise the gauges' readings for one block after another."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, signal

from monitor.arrays import Floats
from monitor.extremes import Hermite
from monitor.results import BLOCK_S
from monitor.utc import DAY_S
from simulator import hull
from simulator.passage import Conditions

_FADE_S = 120
_SPECTRUM_STEP_HZ = 0.004
_DAMPING = 0.02
_SLAM_MPA = 40.0
_CARGO_S = 900.0
_BALLAST_MPA, _CARGO_MPA, _THERMAL_MPA = 25.0, 55.0, 6.0
_NOISE_MPA = 0.2
_ADC_MICROSTRAIN = 0.125
_U = np.linspace(-8, 8, 1601)


@dataclass(frozen=True)
class StressTruth:
    """Of the midship vertical bending stress."""

    wave_std_mpa: float
    fz_hz: float
    skewness: float
    kurtosis: float
    slams: int


class Synthesiser:
    def __init__(
        self, rng: np.random.Generator, rate_hz: int, mode_hz: float, cargo: float = 0.0
    ) -> None:
        self._rng, self._rate_hz, self._mode_hz = rng, rate_hz, mode_hz
        self._length, self._fade = BLOCK_S * rate_hz, _FADE_S * rate_hz
        self._overhang = np.zeros((2, self._fade))
        self._ringing = np.zeros(2)
        self._cargo = cargo
        # The last block's vertical bending amidships, without the still water.
        self.dynamic_mpa = np.empty(0)

    def block(
        self, sea: Conditions, given: tuple[Floats, StressTruth] | None = None
    ) -> tuple[dict[str, Floats], StressTruth]:
        """Microstrain for each gauge. A `given` vertical bending stress replaces its own."""
        frequency_hz, variance = hull.TRANSFER.spectrum(
            sea.tp_s, sea.wave_heading_deg, sea.speed_kn
        )
        variance *= sea.hs_m**2
        std = math.sqrt(variance.sum())
        # The deck is in compression when the ship sags, and it sags more than it hogs.
        skewness = -0.03 * sea.hs_m
        shape = Hermite(skewness, 3 + 2 * skewness**2)
        waves = self._gaussian(frequency_hz, variance)
        waves[0] = std * np.interp(waves[0], _U, shape.level(_U))
        waves[1] *= std * hull.horizontal_share(sea.wave_heading_deg)
        vertical, horizontal = self._cross_fade(waves)
        vibration, slams = self._vibration(sea, vertical)
        seconds = np.arange(self._length) / self._rate_hz
        fz_hz = math.sqrt(variance @ frequency_hz**2) / std
        own = vertical + vibration, StressTruth(std, fz_hz, shape.skewness, shape.kurtosis, slams)
        self.dynamic_mpa, truth = given or own
        bending = self.dynamic_mpa + self._still_water(sea, seconds)
        thermal = _THERMAL_MPA * np.cos(2 * math.pi * ((sea.start + seconds) / DAY_S - 0.6))
        readings = {}
        for place in hull.PLACES:
            stress = place.vertical * bending + place.horizontal * horizontal + thermal
            stress += _NOISE_MPA * self._rng.standard_normal(self._length)
            steps = np.rint(stress / (hull.MPA_PER_MICROSTRAIN * _ADC_MICROSTRAIN))
            readings[place.gauge] = steps * _ADC_MICROSTRAIN
        return readings, truth

    def _gaussian(self, frequency_hz: Floats, variance: Floats) -> Floats:
        """Two independent signals of unit variance with this spectrum."""
        length = self._length + self._fade
        edges = np.arange(0, 0.8, _SPECTRUM_STEP_HZ)
        density = np.histogram(frequency_hz, edges, weights=variance)[0]
        lines_hz = np.arange(int(edges[-1] * length / self._rate_hz)) * self._rate_hz / length
        power = np.interp(lines_hz, edges[:-1] + _SPECTRUM_STEP_HZ / 2, density)
        power[0] = 0.0
        noise = self._rng.standard_normal((2, 2, len(power)))
        lines = np.sqrt(power / power.sum()) * (noise[0] + 1j * noise[1]) * length / 2
        signals: Floats = fft.irfft(lines, length)
        return signals

    def _cross_fade(self, waves: Floats) -> Floats:
        """Sine and cosine weights keep the variance of independent signals."""
        angle = np.linspace(0, math.pi / 2, self._fade)
        waves[:, : self._fade] *= np.sin(angle)
        waves[:, : self._fade] += self._overhang * np.cos(angle)
        self._overhang = waves[:, self._length :]
        return waves[:, : self._length]

    def _vibration(self, sea: Conditions, waves: Floats) -> tuple[Floats, int]:
        """The two-node mode, driven by short waves (springing) and by slams (whipping)."""
        omega = 2 * math.pi * self._mode_hz / self._rate_hz
        decay = math.exp(-_DAMPING * omega)
        exposure = ((1 + math.cos(math.radians(sea.wave_heading_deg))) / 2) ** 2
        exposure *= 0.3 + 0.7 * min(sea.speed_kn / 15, 1.0)
        springing_mpa = 0.33 * sea.hs_m * (0.25 + 0.75 * exposure)
        force = self._rng.standard_normal(self._length) * springing_mpa
        force *= math.sqrt(2 - 2 * decay**2)
        troughs, _ = signal.find_peaks(-waves, height=_SLAM_MPA / max(exposure, 0.05))
        force[troughs] -= 0.3 * -waves[troughs] * self._rng.uniform(0.3, 1.3, len(troughs))
        # Its response to one unit is decayⁿ·sin(n·ω).
        zeros, poles = [0.0, decay * math.sin(omega)], [1.0, -2 * decay * math.cos(omega), decay**2]
        vibration, self._ringing = signal.lfilter(zeros, poles, force, zi=self._ringing)
        return vibration, len(troughs)

    def _still_water(self, sea: Conditions, seconds: Floats) -> Floats:
        cargo = np.interp(seconds, [0, _CARGO_S], [self._cargo, sea.cargo])
        self._cargo = sea.cargo
        return still_water_mpa(cargo)


def still_water_mpa(cargo: Floats) -> Floats:
    return _BALLAST_MPA + _CARGO_MPA * cargo
