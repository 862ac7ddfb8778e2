"""The largest load in so many years, from a histogram of peaks (Webb 2012)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from monitor.arrays import Floats, floats
from monitor.errors import InputError
from monitor.extremes import Moments, Weibull
from monitor.forecast.series import GaugeSeries, SeaSeries
from monitor.utc import DAY_S

# The weather of one spell is taken as independent of the next one's.
_SPELL_S = 2 * DAY_S
_LEAST_SPELLS = 4


@dataclass(frozen=True)
class Largest:
    """`interval` holds the true `mean` with 90 % confidence, if the peaks follow a Weibull."""

    mean: float
    std: float
    shape: float
    scale: float
    interval: tuple[float, float] | None = None


@dataclass(frozen=True)
class LargestInYears:
    """`webb` takes one cycle a year, as the thesis does. It is unsafe for design."""

    largest: Largest
    webb: Largest


@dataclass(frozen=True)
class LargestForecast:
    parent: Weibull
    cycles_per_year: float
    largest_seen: float
    years: dict[str, LargestInYears]


@dataclass(frozen=True)
class Sampling:
    """The covariance of the logarithms of Σ n, Σ n·x and Σ n·x², and its degrees of freedom."""

    covariance: Floats
    freedom: float


def weather_sampling(sea: SeaSeries, gauge: GaugeSeries) -> Sampling | None:
    """Peaks come in storms, so it is the number of spells of weather that limits the estimate."""
    known = np.isfinite(gauge.fz_hz) & np.isfinite(gauge.std_mpa)
    spells = np.unique(sea.start[known] // _SPELL_S, return_inverse=True)[1]
    if (count := spells.max(initial=-1) + 1) < _LEAST_SPELLS:
        return None
    seconds, std_mpa = gauge.valid_s[known], gauge.std_mpa[known]
    cycles = seconds * gauge.fz_hz[known]
    time, *sums = (
        np.bincount(spells, w) for w in (seconds, cycles, cycles * std_mpa, cycles * std_mpa**2)
    )
    shares = np.array([each / each.sum() - time / time.sum() for each in sums])
    return Sampling(shares @ shares.T * count / (count - 1), float(count - 1))


def forecast_largest(
    load: ArrayLike,
    cycles: ArrayLike,
    *,
    years: Iterable[float],
    observed_years: float = 1.0,
    still_water: float = 0.0,
    sampling: Sampling | Literal["independent"] | None = "independent",
) -> LargestForecast:
    """Return the largest wave load in each of `years`, from a Weibull fit (Webb 2012).

    The histogram has so many `cycles` at each peak `load`, counted in `observed_years`. Results are
    sizes in the unit of `load`, with `still_water` removed. For the 90 % interval, `sampling` takes
    the cycles as "independent", or is their sampling covariance; None gives no interval.
    """
    signed, counts = floats(load) - still_water, floats(cycles)
    if signed.shape != counts.shape or not np.isfinite([signed, counts]).all():
        raise InputError("a histogram needs a finite load and count in each row")
    if (signed[counts > 0] > 0).any() and (signed[counts > 0] < 0).any():
        raise InputError(
            "the loads lie on both sides of the still-water load; give hogging and sagging apart"
        )
    sizes = np.abs(signed)
    parent = Weibull.from_histogram(sizes, counts)
    powers = sizes ** np.arange(3)[:, None]
    sums = powers @ counts
    if sampling == "independent":
        shares = powers / sums[:, None]
        sampling = Sampling((shares * counts) @ shares.T, max(float(sums[0]) - 1, 1.0))

    def log_largest(logs: Floats, time: float) -> float:
        count, first, second = np.exp(logs)
        fit = Weibull.from_moments(first / count, math.sqrt(second / count - (first / count) ** 2))
        return math.log(fit.largest_of(count * time / observed_years).mean)

    def in_years(time: float) -> LargestInYears:
        if not 0 < time < math.inf:
            raise InputError("years must be positive numbers")
        largest, interval = parent.largest_of(sums[0] * time / observed_years), None
        if sampling is not None and parent.shape < 50 and largest.mean:
            steps = np.log(sums) + 1e-5 * np.eye(3)
            slopes = (
                np.array([log_largest(s, time) for s in steps]) - math.log(largest.mean)
            ) / 1e-5
            error = math.sqrt(max(slopes @ sampling.covariance @ slopes, 0.0))
            spread = math.exp(min(stdtrit(sampling.freedom, 0.95) * error, 50))
            interval = largest.mean / spread, largest.mean * spread
        return LargestInYears(_described(largest, interval), _described(parent.largest_of(time)))

    per_year, seen = float(sums[0]) / observed_years, float(sizes[counts > 0].max())
    return LargestForecast(parent, per_year, seen, {f"{time:g}": in_years(time) for time in years})


def _described(moments: Moments, interval: tuple[float, float] | None = None) -> Largest:
    if not (moments.mean and moments.std):
        raise InputError("that time is too short to hold a cycle")
    fit = Weibull.from_moments(moments.mean, moments.std)
    return Largest(moments.mean, moments.std, fit.shape, fit.scale, interval)
