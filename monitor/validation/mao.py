"""Mao 2008 and 2010: the safety index, the wave model and the Hermite transform."""

from collections.abc import Iterator
from functools import partial

from monitor.extremes import Hermite
from monitor.fatigue import (
    SNCurve,
    WaveResponse,
    damage_cov_squared,
    extrapolated_safety_index,
    narrow_band_damage,
    wave_model_damage,
)
from monitor.sea import KNOT_MPS
from monitor.validation.check import Check

_CUBES = SNCurve(log_a=0, m=3)
_INDICES = (
    ("table 1", "midship", 23.3e10, 0.012, "2.81 2.18 1.57 1.22 0.78"),
    ("table 1", "aft", 2.44e10, 0.025, "4.79 4.08 3.45 3.09 2.65"),
    ("table 4", "midship", 2.88e11, 0.0295, "2.48 1.96 1.39 1.05 0.60"),
    ("table 4", "aft", 3.46e10, 0.0291, "4.24 3.77 3.22 2.89 2.45"),
)
_VOYAGES = (
    (4.61, 3.26, 2.56),
    (2.00, 0.82, 0.65, 1.15, 0.86, 0.48, 1.88, 1.41, 1.57, 0.69, 0.44, 0.86),
)


def checks() -> Iterator[Check]:
    check = partial(Check, "Mao 2008")
    for table, place, cubes, cov_squared, row in _INDICES:
        for years, published in zip((0.5, 1, 2, 3, 5), row.split(), strict=True):
            index = extrapolated_safety_index(
                cubes / 10**12.76,
                observed_years=0.5,
                years=years,
                cov_squared=cov_squared,
                modelled=table == "table 4",
            )
            yield check(table, f"Safety index, {place}, year {years:g}", published, index)
    yield check("table 3, derived", "CoV², midship", "0.0123", damage_cov_squared(_VOYAGES))
    for hs_m, heading, size, published in (
        (5, 0, 25.66, "2.58388e8"),
        (3, 170, 25.24, "1.11131e7"),
    ):
        cubes = wave_model_damage(
            _CUBES,
            WaveResponse((heading,), (size,)),
            hs_m=hs_m,
            heading_deg=heading,
            speed_kn=10 / KNOT_MPS,
            duration_s=1800,
        )
        yield check("eq. 21, derived", f"Σ n·S³ in Hs {hs_m} m at {heading}°", published, cubes)

    check = partial(Check, "Mao 2010")
    factor = narrow_band_damage(_CUBES, std_mpa=0.25, fz_hz=1, duration_s=1)
    yield check("eq. 7, derived", "Narrow-band factor for m = 3", "0.46999", factor)
    for skewness, kurtosis, published in (
        (0, 4, "5.59777"),
        (0.2, 3.5, "5.28579"),
        (0.5, 5, "7.25583"),
    ):
        level = float(Hermite(skewness, kurtosis).level(4))
        figure = f"Level at u = 4, skewness {skewness}, kurtosis {kurtosis}"
        yield check("eq. 12, derived", figure, published, level)
