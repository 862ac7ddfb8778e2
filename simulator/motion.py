"""The invented ship's accelerations, roll and pitch, and its loading computer."""

import math
from collections.abc import Mapping

import numpy as np
from scipy import signal

from monitor.arrays import Floats
from monitor.results import LoadingMoment
from monitor.sea import GRAVITY
from simulator import hull
from simulator.passage import Conditions

# Each sensor's kind, unit and limit.
SENSORS = {
    "bow": ("bow_acceleration", "m/s2", 6.0),
    "sway": ("acceleration", "m/s2", 4.0),
    "roll": ("roll", "deg", 25.0),
    "pitch": ("pitch", "deg", 7.0),
}
SECTION_MODULUS_M3 = 45.0
_ROLL_PERIOD_S, _ROLL_DAMPING, _SWAY_HEIGHT_M = 22.0, 0.08, 20.0
# For each MPa of bending amidships.
_BOW_M_S2, _PITCH_DEG, _BOW_DEFLECTION_M = 0.03, 0.03, 0.004
_IMPACT_S, _NOISE = 0.15, 0.01


class Motions:
    """The bow pitches with the waves' bending, and shakes with the hull. Roll is a resonance."""

    def __init__(self, rng: np.random.Generator, rate_hz: int, mode_hz: float) -> None:
        self._rng, self._rate_hz = rng, rate_hz
        impact = np.ones(math.ceil(_IMPACT_S * rate_hz))
        self._accelerating = np.convolve([1, -2, 1], impact / len(impact)) * rate_hz**2
        self._shaking = np.zeros(len(self._accelerating) - 1)
        corner_hz = 0.75 * mode_hz
        self._filters = [
            signal.butter(6, corner_hz, kind, fs=rate_hz, output="sos")
            for kind in ("lowpass", "highpass")
        ]
        self._states = [np.zeros((3, 2)), np.zeros((3, 2))]
        self._rolling = np.zeros(2)

    def block(self, sea: Conditions, dynamic_mpa: Floats) -> dict[str, Floats]:
        waves, vibration = (self._filtered(dynamic_mpa, band) for band in range(2))
        # Taken from the deflection itself, it has each slam's impact as well as the ringing.
        shaking, self._shaking = signal.lfilter(
            self._accelerating, [1.0], vibration, zi=self._shaking
        )
        roll = self._roll(sea, len(waves))
        leaning = GRAVITY + _SWAY_HEIGHT_M * (2 * math.pi / _ROLL_PERIOD_S) ** 2
        exact = {
            "bow": GRAVITY - _BOW_M_S2 * waves + _BOW_DEFLECTION_M * shaking,
            "sway": leaning * np.radians(roll),
            "roll": roll,
            "pitch": _PITCH_DEG * waves,
        }
        noise = _NOISE * self._rng.standard_normal((len(exact), len(waves)))
        return {name: (exact[name] + own).round(3) for name, own in zip(exact, noise, strict=True)}

    def _filtered(self, values: Floats, band: int) -> Floats:
        found, self._states[band] = signal.sosfilt(
            self._filters[band], values, zi=self._states[band]
        )
        return np.asarray(found, np.float64)

    def _roll(self, sea: Conditions, length: int) -> Floats:
        omega = 2 * math.pi / _ROLL_PERIOD_S / self._rate_hz
        decay = math.exp(-_ROLL_DAMPING * omega)
        std = sea.hs_m * (0.15 + 0.45 * math.sin(math.radians(sea.wave_heading_deg)))
        force = self._rng.standard_normal(length) * std * math.sqrt(2 - 2 * decay**2)
        zeros, poles = [0.0, decay * math.sin(omega)], [1.0, -2 * decay * math.cos(omega), decay**2]
        roll, self._rolling = signal.lfilter(zeros, poles, force, zi=self._rolling)
        return np.asarray(roll, np.float64)


def loading(time: float, still_water_mpa: float) -> LoadingMoment:
    shares = dict(
        sorted({0.0: 0.0, hull.LENGTH_M: 0.0}.items() | {(p.x_m, p.vertical) for p in hull.PLACES})
    )
    amidships_knm = still_water_mpa * SECTION_MODULUS_M3 * 1e3
    return LoadingMoment(
        time, tuple(round(amidships_knm * s) * 1.0 for s in shares.values()), tuple(shares)
    )


def config_text(limits: Mapping[str, float] | None = None) -> str:
    """`limits` replace those of the sensors that they name."""
    chosen = {name: limit for name, (*_, limit) in SENSORS.items()} | dict(limits or {})
    return "".join(
        f'\n[[motion]]\nid = "{name}"\nkind = "{kind}"\nunit = "{unit}"\nlimit = {chosen[name]}\n'
        for name, (kind, unit, _) in SENSORS.items()
    )
