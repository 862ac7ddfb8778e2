"""SSC-406: the composite climate, the joint profile, encounters, yield and fatigue."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from monitor.arrays import Floats
from monitor.extremes import (
    Weibull,
    encounter_bounds,
    encounter_probability,
    median_extreme,
    yield_index,
)
from monitor.fatigue import SNCurve, narrow_band_damage
from monitor.sea import OperationalProfile, WaveClimate
from monitor.validation.check import Check

check = partial(Check, "SSC-406")


def _rows(text: str) -> Floats:
    return np.array([row.split() for row in text.strip().splitlines()], dtype=np.float64)


# Tables 6.2.1 and 6.2.2: each zone's share of the time, then of each metre of Hs.
_ZONES = _rows("""
26 .1250 .2920 .2510 .1580 .0870 .0449 .0219 .0109 .0049 .0029 .0010 .0010
18 .0480 .2130 .2730 .2130 .1280 .0660 .0320 .0150 .0070 .0030 .0010 .0010
11 .0630 .2380 .2760 .2010 .1140 .0571 .0271 .0121 .0061 .0030 .0010 .0010
20 .1280 .3080 .2590 .1560 .0800 .0380 .0170 .0080 .0030 .0020 .0010 .0000
25 .1580 .3800 .2780 .1230 .0430 .0129 .0039 .0010 .0010 .0000 .0000 .0000
""")
_COMPOSITE = "0.1131 0.2970 0.2660 0.1634 0.0849 0.0407 0.0188 0.0087 0.0041 0.0020 0.0008 0.0006"
# Tables 6.2.4 and 6.2.6: speeds, and headings from head seas, in sea states 1 to 7.
_SPEEDS = _rows("""
.0028 .0000 .0009 .0000 .0000 .0010 .0007
.0056 .0031 .0033 .0082 .0086 .0261 .0010
.0129 .0219 .0503 .0378 .0449 .0896 .0019
.0900 .1253 .1322 .1007 .1338 .0968 .0005
""")
_HEADINGS = _rows("""
.0084 .0114 .0167 .0128 .0160 .0221 .0005
.0234 .0326 .0380 .0295 .0383 .0375 .0005
.0283 .0375 .0439 .0355 .0454 .0497 .0009
.0421 .0586 .0729 .0565 .0724 .0800 .0013
.0098 .0136 .0164 .0129 .0165 .0176 .0003
""")
# Table 6.2.10: stress [MPa], and millions of cycles.
_FATIGUE = _rows("""
1.3427 3.7459 6.1491 8.5522 10.9554 13.3586 15.7618 18.1649 20.5681 22.9713 25.3745 30.1808 37.3904
9.99 11.5 14.9 7.49 3.83 10.9 0.442 1.78 3.01 1.03 3.84 1.54 1.67
""")


def _profile() -> Iterator[Check]:
    heights, period = np.arange(0.5, 12), np.array([7.5])
    zones = ((WaveClimate.from_scatter(heights, period, row[1:, None]), row[0]) for row in _ZONES)
    share = WaveClimate.composite(zones).share
    for metre, (published, computed) in enumerate(zip(_COMPOSITE.split(), share, strict=True)):
        yield check("table 6.2.3", f"Share of Hs {metre} to {metre + 1} m", published, computed)
    # The report's own loose mapping from metres to sea states.
    states = np.array([share[0] / 2, share[0] / 2, *share[1:4], share[4:6].sum(), share[6:].sum()])
    profile = OperationalProfile(_SPEEDS[:, None] * _HEADINGS, np.array([3.0, 8, 12, 16]))
    joint = 1000 * profile.in_climate(states)
    yield check("table 6.2.7", "Per 1,000: state 2, head seas, 14 to 18 kn", "3.50", joint[3, 0, 1])
    yield check("table 6.2.7", "Per 1,000: state 4, beam seas, 10 to 14 kn", "16.5", joint[2, 2, 3])


def checks() -> Iterator[Check]:
    yield from _profile()
    exceedance = Weibull(1.41403, 2.60645).survival(14 - 0.62772)
    met = encounter_probability(exceedance, years=2, observations_per_year=1000)
    yield check("table 6.1.3", "Encounter of 14 m in zone 13", "0.0807", met)
    lower, upper = encounter_bounds([0.3243, 0.1097, 0.0807, 0.1144, 0.0018])
    yield check("table 6.1.3", "Lower bound for 14 m", "0.3243", lower)
    yield check("table 6.1.3", "Upper bound for 14 m", "0.5111", upper)
    yield check("eq. 6.1, derived", "Median extreme moment", "3.39e6", median_extreme(0.97e6, 315))
    yield check("table 6.1.6", "Yield index, laden", "2.94", yield_index(6.874e6, 6e5, 3.4e6))
    yield check(
        "table 6.1.6", "Yield index, ballast", "1.42", yield_index(4.748e6, 2.58e5, 3.175e6)
    )
    curve, stress, cycles = SNCurve(np.log10(0.43e12), 3), _FATIGUE[0], _FATIGUE[1] * 1e6
    as_printed = float(cycles @ curve.damage(stress))
    yield check("table 6.2.10", "Damage, with RMS taken as the range", "0.66", as_printed)
    rayleigh = sum(
        narrow_band_damage(curve, std_mpa=std, fz_hz=1, duration_s=count)
        for std, count in zip(stress, cycles, strict=True)
    )
    yield check("table 6.2.10, derived", "Damage, with Rayleigh ranges", "19.8", rayleigh)
