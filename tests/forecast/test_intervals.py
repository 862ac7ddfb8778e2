"""Each stated 90 % interval must hold the truth in 85 to 95 % of simulated runs."""

import math

import numpy as np
from scipy import optimize, signal, stats

from monitor.fatigue import SNCurve, WaveResponse
from monitor.forecast import (
    GaugeSeries,
    Passage,
    SeaSeries,
    forecast_largest,
    forecast_life,
    forecast_route,
)
from monitor.forecast.largest import weather_sampling
from monitor.sea import Route
from monitor.utc import YEAR_S
from tests.extremes.test_hermite import exact_cubic
from tests.signals import T0, band, band_fz, batches, finished


def assert_covers(cases):
    hits = [low <= truth <= high for (low, high), truth in cases]
    print(f"coverage {np.mean(hits):.3f} in {len(hits)} runs")
    assert 0.85 <= np.mean(hits) <= 0.95


def test_future_damage():
    rng = np.random.default_rng(1)

    def half_year():
        return {
            "west": rng.lognormal(-5.5, 0.4, 7).tolist(),
            "east": rng.lognormal(-6.5, 0.6, 8).tolist(),
        }

    def case():
        record = [half_year() for _ in range(6)]
        forecast = forecast_life(record[0], observed_years=0.5, years=[3])
        return forecast.years["3"].damage_interval, sum(sum(map(sum, r.values())) for r in record)

    assert_covers(case() for _ in range(400))


def test_route_damage():
    """The truth is drawn another way: noise under a moving average, and the paper's eq. 21."""
    passage = Passage(Route(np.array([[50.0, -24], [50, -27]])), 2.0, T0)
    route = forecast_route(passage, SNCurve(0, 3), WaveResponse((0,), (1.0,)))
    steps = round(2 * passage.hours)
    kernel = np.exp(-((np.arange(-30, 31) / 7) ** 2))
    noise = np.random.default_rng(2).standard_normal((2000, steps + 60))
    z = signal.fftconvolve(noise, [kernel / np.linalg.norm(kernel)], "valid", axes=1)
    hs = np.exp(1.1366 + 0.4184 + 0.1231 * math.sin(0.02) + math.sqrt(0.1313) * z)
    tp = 4.9 * np.sqrt(hs)
    truths = (1800 * 0.46999 * hs**3 * (1 / tp + 2 * math.pi * 1.029 / 9.81 / tp**2)).sum(axis=1)
    assert_covers(((route.percentiles["5"], route.percentiles["95"]), truth) for truth in truths)


def mean_largest(shape, scale, n):
    x = np.linspace(0, 60 * scale, 20_000)
    return np.trapezoid(1 - stats.weibull_min.cdf(x, shape, scale=scale) ** n, x)


def test_weibull_from_independent_cycles():
    rng, edges = np.random.default_rng(3), np.linspace(0, 150, 301)

    def interval():
        counts = np.histogram(10 * rng.weibull(1.3, 3000), edges)[0]
        return forecast_largest(edges[1:] - 0.25, counts, years=[15]).years["15"].largest.interval

    truth = mean_largest(1.3, 10, 15 * 3000)
    assert_covers((interval(), truth) for _ in range(300))


def test_weibull_from_peaks_that_come_in_spells_of_weather():
    rng, blocks, edges = np.random.default_rng(4), 48 * 120, np.linspace(0, 400, 201)
    kernel = np.exp(-((np.arange(-30, 31) / 8) ** 2))

    def interval():
        z = np.convolve(rng.standard_normal(blocks + 60), kernel / np.linalg.norm(kernel), "valid")
        std, ones = 10 * np.exp(0.3 * z), np.ones(blocks)
        counts = np.histogram(rng.rayleigh(std, (10, blocks)), edges)[0] * 18
        sea = SeaSeries(T0 + 1800.0 * np.arange(blocks), *[ones] * 9)
        sampling = weather_sampling(
            sea, GaugeSeries(1800 * ones, *[ones] * 4, 0.1 * ones, std, *[ones] * 7)
        )
        observed = blocks * 1800 / YEAR_S
        found = forecast_largest(
            edges[1:] - 1, counts, years=[20], observed_years=observed, sampling=sampling
        )
        return found.years["20"].largest.interval

    mean, square = 10 * math.exp(0.045) * math.sqrt(math.pi / 2), 200 * math.exp(0.18)
    shape = optimize.brentq(
        lambda k: math.gamma(1 + 2 / k) / math.gamma(1 + 1 / k) ** 2 - square / mean**2, 1, 3
    )
    truth = mean_largest(shape, mean / math.gamma(1 + 1 / shape), 0.1 * 20 * YEAR_S)
    assert_covers((interval(), truth) for _ in range(200))


def test_hermite_return_level():
    u, shapes = np.linspace(0, 12, 500), [exact_cubic(0, 3), exact_cubic(0.3, 3.5)]

    def cases(seed):
        shape, stds = (
            shapes[seed % 2],
            20 * np.exp(0.35 * np.random.default_rng(seed).standard_normal(60)),
        )
        stress = np.repeat(stds, 1800) * shape(
            band(3 * 60 * 1800, 1, std=1, seed=seed)[: 60 * 1800]
        )
        climate = finished(batches(stress, 10**6, 1)).gauges["deck"].record.climate
        for tail in (1, -1):

            def surplus(x, tail=tail):
                gaussian = np.interp(x / stds, tail * shape(tail * u), u)
                return 20 * YEAR_S * band_fz() * np.exp(-(gaussian**2) / 2).mean() - 1

            level = climate.crossings()[tail].return_level_mpa(20 * YEAR_S)
            yield climate.return_interval_mpa(level, tail), optimize.brentq(surplus, 1, 2000)

    assert_covers(case for seed in range(1000, 1150) for case in cases(seed))
