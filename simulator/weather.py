"""Random North Atlantic weather, as a ship meets it, from the route forecast's model of Hs."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from monitor.arrays import Floats
from monitor.forecast import CORRELATION_HOURS
from monitor.results import BLOCK_S
from monitor.sea import Atlas
from monitor.utc import HOUR_S

_CORRELATION_S = np.array([CORRELATION_HOURS, 10.0, 16.0]) * HOUR_S
_PREVAILING_DEG = 270.0


class Weather:
    """Three smooth standard Gaussian processes: for ln Hs, the period and the direction."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        reach = math.ceil(3 * _CORRELATION_S.max() / BLOCK_S)
        lags = np.arange(-reach, reach + 1) * BLOCK_S / _CORRELATION_S[:, None]
        # Noise smoothed by exp(−t²/τ²) has the correlation exp(−t²/2τ²).
        kernels = np.exp(-(lags**2))
        self._kernels = kernels / np.linalg.norm(kernels, axis=1, keepdims=True)
        self._noise = rng.standard_normal(kernels.shape)

    def step(self, time: float, lat: float, lon: float) -> tuple[float, float, float]:
        """The next block's Hs, its Tp over a fully developed sea's, and the waves' direction."""
        height, period, direction = (float(each[0]) for each in self.steps(1))
        climate = Atlas.published().log_hs(*np.array([[lat], [lon], [time]]))
        hs_m = math.exp(climate.mean[0] + math.sqrt(climate.variance[0]) * height)
        return hs_m, period, direction

    def steps(self, count: int) -> tuple[Floats, Floats, Floats]:
        """As `step`, for several blocks, but with ln Hs in standard deviations from its mean."""
        noise = np.hstack([self._noise[:, 1:], self._rng.standard_normal((count, 3)).T])
        windows = sliding_window_view(noise, self._kernels.shape[1], axis=1)
        height, period, direction = (self._kernels[:, None] * windows).sum(axis=2)
        self._noise = windows[:, -1]
        return height, np.exp(0.08 * period), (_PREVAILING_DEG + 50 * direction) % 360
