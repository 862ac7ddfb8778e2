"""A wave model fitted to the ship's own blocks.

The logarithms of σ, fz and the rainflow damage each get a smooth correction in heading, Hs and Tp.
A ridge penalty holds a correction at nil where the blocks say little, so the design table still
speaks for headings that the ship has not sailed. Speed acts only through the encounter frequency:
in the record it is too closely tied to the weather to be told apart from it.
"""

import math
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Flags, Floats
from monitor.fatigue import SNCurve, WaveResponse, damage_rate_per_s
from monitor.forecast.series import GaugeSeries, SeaSeries
from monitor.sea import TP_PER_ROOT_HS

LEAST_BLOCKS = 12
_LATEST_BLOCKS = 20_000
_LEAST_VALID_S, _LEAST_HS_M = 900.0, 0.5
_RIDGE = 0.3
# A sea has many periods, so the stress still cycles where the peak period's waves keep pace.
_FZ_FLOOR = 0.3
_FLAT = WaveResponse((0.0,), (1.0,))


@dataclass(frozen=True)
class LearnedResponse:
    """Hs is the radar's: a radar that reads high has been learned along with the hull."""

    table: WaveResponse | None
    blocks: int
    # The rows correct ln σ, ln fz and ln(rainflow / narrow-band damage).
    coefficients: Floats
    # Of ln Hs and of the period's feature: the mean, the lowest and the highest seen.
    ranges: Floats
    scatter: float
    # The dynamic stress's σ, vibration and all, over the wave band's.
    dynamic_ratio: float

    def _corrections(self, hs_m: Floats, tp_s: Floats, heading_deg: Floats) -> Floats:
        factors: Floats = np.exp(
            np.tensordot(self.coefficients, _features(hs_m, tp_s, heading_deg, self.ranges), 1)
        )
        return factors

    def stress(
        self, hs_m: Floats, tp_s: Floats, heading_deg: Floats, speed_kn: Floats
    ) -> tuple[Floats, Floats]:
        """The wave band's σ and fz. The arguments broadcast."""
        std_mpa, fz_hz = _uncorrected(self.table, hs_m, tp_s, heading_deg, speed_kn)
        factors = self._corrections(hs_m, tp_s, heading_deg)
        return std_mpa * factors[0], fz_hz * factors[1]

    def rainflow_factor(self, hs_m: Floats, tp_s: Floats, heading_deg: Floats) -> Floats:
        factor: Floats = self._corrections(hs_m, tp_s, heading_deg)[2]
        return factor


def _uncorrected(
    table: WaveResponse | None, hs_m: Floats, tp_s: Floats, heading_deg: Floats, speed_kn: Floats
) -> tuple[Floats, Floats]:
    std_mpa, fz_hz = (table or _FLAT).stress(hs_m, tp_s, heading_deg, speed_kn)
    return np.maximum(std_mpa, 1e-6 * hs_m), np.hypot(fz_hz, _FZ_FLOOR / tp_s)


def _sizes(hs_m: Floats, tp_s: Floats) -> list[Floats]:
    return [np.log(hs_m), np.log(tp_s / (TP_PER_ROOT_HS * np.sqrt(hs_m)))]


def _features(hs_m: Floats, tp_s: Floats, heading_deg: Floats, ranges: Floats) -> Floats:
    """Beyond the seas that it has seen, the correction stays as it was at their edge."""
    height, period = (
        np.clip(size, lowest, highest) - mean
        for size, (mean, lowest, highest) in zip(_sizes(hs_m, tp_s), ranges, strict=True)
    )
    fore = np.cos(np.radians(heading_deg))
    ends = 2 * fore**2 - 1
    terms = [np.ones(1), fore, ends, height, height**2, period, period**2, height * period]
    return np.array(np.broadcast_arrays(*terms, height * fore, height * ends, period * ends))


def usable_blocks(sea: SeaSeries, gauge: GaugeSeries) -> Flags:
    steady = sea.known & (sea.hs_m >= _LEAST_HS_M) & ~(sea.manoeuvred > 0)
    measured = (gauge.valid_s >= _LEAST_VALID_S) & (gauge.fz_hz > 0) & (gauge.narrow_band > 0)
    return steady & measured & (gauge.rainflow > 0)


def fit_response(
    sea: SeaSeries, gauge: GaugeSeries, curve: SNCurve, table: WaveResponse | None = None
) -> LearnedResponse | None:
    """Return a response fitted to the blocks of `sea` and `gauge`; None if under 12 are usable.

    `curve` is for nominal ranges. The fit starts from `table`, the design's C(β), if there is one.
    """
    chosen = np.flatnonzero(usable_blocks(sea, gauge))[-_LATEST_BLOCKS:]
    if len(chosen) < LEAST_BLOCKS:
        return None
    sea, gauge = sea[chosen], gauge[chosen]
    hs_m, tp_s, heading_deg, _ = sea.conditions
    ranges = np.array([(size.mean(), size.min(), size.max()) for size in _sizes(hs_m, tp_s)])
    features = _features(hs_m, tp_s, heading_deg, ranges)
    std_mpa, fz_hz = _uncorrected(table, *sea.conditions)
    targets = np.log(
        [gauge.wave_std_mpa / std_mpa, gauge.fz_hz / fz_hz, gauge.rainflow / gauge.narrow_band]
    )
    # A block that closes a loading cycle says nothing about the waves.
    targets[2] = np.minimum(targets[2], np.median(targets[2]) + 1)

    weights = (hs_m / hs_m.mean()) ** 2  # heavy seas do the damage
    penalty = _RIDGE * np.diag(np.arange(len(features)) > 0)
    normal = (features * weights) @ features.T + penalty
    coefficients = np.linalg.solve(normal, (features * weights) @ targets.T).T
    errors = targets[0] - coefficients[0] @ features
    model = LearnedResponse(
        table,
        len(chosen),
        coefficients,
        ranges,
        scatter=math.sqrt(np.average(errors**2, weights=weights)),
        dynamic_ratio=float(np.linalg.norm(gauge.std_mpa) / np.linalg.norm(gauge.wave_std_mpa)),
    )
    # A fit of logarithms finds the median; damage adds up by the mean.
    modelled = damage_rate_per_s(curve, model, *sea.conditions) @ gauge.valid_s
    coefficients[2, 0] += math.log(gauge.rainflow.sum() / modelled)
    return model
