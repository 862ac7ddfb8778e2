"""Baxevani and Rychlik 2006: the mean and scatter of ∫Hs^α dt on an Atlantic crossing."""

import calendar
from collections.abc import Iterator

import numpy as np

from monitor.extremes import Moments
from monitor.forecast import CORRELATION_HOURS, RouteWeather
from monitor.sea import Atlas
from monitor.utc import DAY_S, from_text
from monitor.validation.check import Check

# The paper's ship sails from 10° W to 60° W at 0.5046° an hour, through each region in turn.
_LON = np.arange(-10.125, -60, -0.25)
_LAT = np.select([_LON > -40, _LON > -52], [50.0, 47.0], 44.0)
_HOURS = (_LON[0] - _LON) / 0.5046
_TABLES = (
    (
        "table 3",
        3.5,
        "0.0109 0.0088 0.0050 0.0024 0.0011 0.0006 0.0005 0.0006 0.0011 0.0025 0.0053 0.0091",
        "0.57",
    ),
    (
        "table 4",
        4.5,
        "0.0104 0.0079 0.0038 0.0015 0.0005 0.0003 0.0002 0.0003 0.0006 0.0015 0.0041 0.0082",
        "1.07",
    ),
)


def _moments(month: int, power: float) -> Moments:
    # The paper freezes the season for a crossing, but gives no day. This one was chosen to fit:
    # the month's middle, with days counted from 1.
    half_s = (calendar.monthrange(2006, month)[1] + 1) / 2 * DAY_S
    middle = np.full(len(_LON), from_text(f"2006-{month:02}-01") + half_s)
    climate = Atlas.published().log_hs(_LAT, _LON, middle)
    lasting = np.full(len(_LON), CORRELATION_HOURS)
    return RouteWeather(_HOURS, climate.mean, climate.variance, lasting).moments(
        lambda hs: hs**power
    )


def checks() -> Iterator[Check]:
    for table, power, row, scatter in _TABLES:
        january, means = _moments(1, power), row.split()
        for month, published in enumerate(means[1:], 2):
            # The captions' K cannot be used as printed, so January sets the scale.
            mean = _moments(month, power).mean / january.mean * float(means[0])
            figure = f"Mean damage, {calendar.month_name[month]}"
            yield Check("Baxevani 2006", table, figure, published, mean)
        figure = f"CoV in January, with a correlation time of {CORRELATION_HOURS} h"
        yield Check("Baxevani 2006", table, figure, scatter, january.std / january.mean, 0.05)
