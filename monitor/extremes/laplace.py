"""Level crossings of a Laplace moving average (Mao 2010, paper 5).

The stress is a symmetric kernel f, the inverse transform of the spectrum's root, run over Brownian
motion on a gamma clock. Its n-th cumulant is λ·cₙ·∫fⁿ, which fixes the noise by the moments.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from monitor.arrays import Floats, floats
from monitor.errors import InputError
from monitor.roots import solve
from monitor.sea import checked_spectrum

_LINES, _STEPS = 1024, 8192
# Of the variance, which the highest frequencies may have without being resolved.
_LEFT_OUT = 1e-6
_LEAST_EXCESS = 1e-4
_TILTS = 1 - np.geomspace(1, 1e-7, 240)


@dataclass(frozen=True)
class LaplaceMovingAverage:
    """A stress with a given spectrum, and with this `skewness` and `kurtosis`.

    `kernel` and its `slope` are given every `step_s`, for a stress of unit variance. The gamma
    clock runs at `clock_hz`, and each of its units adds the mean `drift` and the variance `noise`.
    """

    skewness: float
    kurtosis: float
    kernel: Floats
    slope: Floats
    step_s: float
    clock_hz: float
    drift: float
    noise: float

    @classmethod
    def fit(
        cls, frequency_hz: ArrayLike, density: ArrayLike, *, skewness: float, kurtosis: float
    ) -> Self:
        """Match a spectrum's `density` at each `frequency_hz`, a `skewness` and a `kurtosis`.

        The model cannot have every pair. It takes a kurtosis under 3 as 3, and as much of the
        skewness as it can reach: the result says what it has.
        """
        frequency, power = checked_spectrum(frequency_hz, density)
        if not (power[frequency > 0].any() and math.isfinite(skewness + kurtosis)):
            raise InputError("the model needs a spectrum with some energy, and finite moments")
        energy = np.cumsum(power * np.gradient(frequency))
        top = min(np.searchsorted(energy, (1 - _LEFT_OUT) * energy[-1]) + 1, len(energy) - 1)
        lines_hz = np.linspace(0, frequency[top], _LINES)
        root = np.sqrt(np.interp(lines_hz, frequency, power, left=0.0))
        step_s = float(1 / (lines_hz[1] * _STEPS))
        kernel, slope = (np.fft.irfft(root * each, _STEPS) for each in (1, 2j * math.pi * lines_hz))
        size = math.sqrt(step_s * kernel @ kernel)
        kernel, slope = kernel / size, slope / size
        third, fourth = (step_s * float(np.sum(kernel**n)) for n in (3, 4))
        excess = max(kurtosis - 3, _LEAST_EXCESS)

        # `share` is the drift's part of the noise's variance.
        def clock_hz(share: float) -> float:
            return (3 + 6 * share - 3 * share**2) * fourth / excess

        def reached(share: float) -> float:
            return math.sqrt(share / clock_hz(share)) * (3 - share) * abs(third)

        share = solve(lambda share: reached(share) - abs(skewness), 0.0, 1.0)
        rate = clock_hz(share)
        drift = math.copysign(math.sqrt(share / rate), skewness * third)
        moments = math.copysign(reached(share), skewness), 3 + excess
        return cls(*moments, kernel, slope, step_s, rate, drift, (1 - share) / rate)

    def crossing_rate_hz(self, level: ArrayLike) -> Floats:
        """Return how often `level`, as (x − μ)/σ, is crossed outwards, by the saddlepoint."""
        sizes = floats(level)
        (up, above), (down, below) = self._tail(1), self._tail(-1)
        levels, logs = np.append(down[::-1], up), np.append(below[::-1], above)
        rate: Floats = np.exp(np.interp(sizes, levels, logs, left=-math.inf, right=-math.inf))
        return rate

    def _tail(self, sign: int) -> tuple[Floats, Floats]:
        """Levels, and the logarithms of their rates. Each comes from one tilt of the noise."""
        drift, f = sign * self.drift, self.kernel
        # The tilt at which the cumulants become infinite, or 40 for a nearly Gaussian stress.
        root = math.sqrt(drift**2 + 2 * self.noise)
        most = 2 / max(f.max() * (root + drift), -f.min() * (root - drift), 2 / 40)
        tilts = most * np.union1d(_TILTS, np.linspace(0, 1, 120, endpoint=False))
        g = np.outer(tilts, f)
        rest = 1 - drift * g - self.noise * g**2 / 2
        pull, weight = (drift + self.noise * g) / rest, self.clock_hz * self.step_s
        curvature = self.noise / rest + pull**2
        levels = weight * (pull - drift) @ f
        cumulants = -weight * (np.log(rest) + drift * g).sum(axis=1)
        rate_hz = np.sqrt(curvature @ self.slope**2 / (curvature @ f**2)) / (2 * math.pi)
        return sign * levels, cumulants - tilts * levels + np.log(rate_hz)
