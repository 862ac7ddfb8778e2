"""Where an axis has its ticks, and what they say. Each is a place with its label."""

import math
from datetime import UTC, datetime

import numpy as np

from monitor.utc import DAY_S, HOUR_S

Ticks = list[tuple[float, str]]
_TIME_STEPS_S = (
    *(1, 5, 15, 60, 300, 900, 1800),
    *(HOUR_S * hours for hours in (1, 2, 3, 6, 12)),
    *(DAY_S * days for days in (1, 2, 4, 7, 14)),
)
_MONTH_S, _MONTHS = 30.44 * DAY_S, (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 12_000)


def _multiples(low: float, high: float, step: float) -> list[float]:
    return [n * step for n in range(math.ceil(low / step - 1e-9), math.floor(high / step) + 1)]


def number_ticks(low: float, high: float, most: int) -> Ticks:
    least = (high - low) / most
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * each for each in (1, 2, 5, 10) if power * each >= least)
    return [(at, f"{at:z,.6g}".replace("-", "−")) for at in _multiples(low, high, step)]


def log_ticks(low: float, high: float, most: int) -> Ticks:
    """The places are powers of ten."""
    if high - low < 1:
        return [(math.log10(at), text) for at, text in number_ticks(10**low, 10**high, most) if at]
    powers = _multiples(low, high, math.ceil((high - low) / most))
    return [(at, f"{10.0**at:,g}" if -3 < at < 5 else f"1e{at:.0f}") for at in powers]


def time_ticks(low: float, high: float, most: int) -> Ticks:
    least_s = (high - low) / most
    if step_s := next((each for each in _TIME_STEPS_S if each >= least_s), None):
        times = _multiples(low, high, step_s)
        clock = "%H:%M" if step_s >= 60 else "%H:%M:%S"
        forms = [clock if time % DAY_S else "%d %b" for time in times]
    else:
        step = next((each for each in _MONTHS if each * _MONTH_S >= least_s), _MONTHS[-1])
        months = np.array(
            _multiples(low / _MONTH_S - 1, high / _MONTH_S + 1, step), "datetime64[M]"
        )
        times = [
            t for t in months.astype("datetime64[s]").astype(float).tolist() if low <= t <= high
        ]
        forms = ["%Y" if step >= 12 else "%b %Y"] * len(times)
    pairs = zip(times, forms, strict=True)
    return [(time, datetime.fromtimestamp(time, UTC).strftime(form)) for time, form in pairs]
