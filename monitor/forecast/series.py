"""A record as columns, with one value for each 30-minute block. NaN is unknown."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from monitor.arrays import Flags, Floats, Indices, floats, unmask_fields
from monitor.sea import peak_period_s

UNDER_WAY_KN = 4.0


@dataclass(frozen=True)
class _Columns:
    def __post_init__(self) -> None:
        unmask_fields(self)

    def __getitem__(self, chosen: Flags | Indices | slice) -> Self:
        columns: list[Any] = [getattr(self, field.name) for field in fields(self)]
        return type(self)(*(None if each is None else each[chosen] for each in columns))


@dataclass(frozen=True)
class SeaSeries(_Columns):
    """The sea and the ship's motion in each block, in time order. NaN is unknown.

    A block begins at `start`, in Unix seconds, and has `duration_s` of record. Its waves have the
    significant height `hs_m`, the peak period `tp_s` and the zero-crossing period `tz_s`, and come
    from `wave_heading_deg` (0° is head seas). The ship makes `speed_kn` at `lat` and `lon`, in
    degrees. `manoeuvred` is 1 where it turned or changed speed. `encounter_hz` is the encounter
    frequency, where it was measured.
    """

    start: Floats
    duration_s: Floats
    hs_m: Floats
    tp_s: Floats
    tz_s: Floats
    wave_heading_deg: Floats
    speed_kn: Floats
    lat: Floats
    lon: Floats
    manoeuvred: Floats
    encounter_hz: Floats | None = None

    def calibrated(self, radar_gain: float) -> Self:
        """Return the series with true heights, where the radar read `radar_gain` times those."""
        return replace(self, hs_m=self.hs_m / radar_gain)

    @cached_property
    def under_way(self) -> Flags:
        """Where the ship makes 4 kn or more."""
        return self.speed_kn >= UNDER_WAY_KN

    @cached_property
    def known(self) -> Flags:
        """Where a wave model has what it needs."""
        return (self.hs_m > 0) & np.isfinite(self.speed_kn)

    @cached_property
    def conditions(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Hs, Tp, heading and speed: a fully developed sea and head seas, unless measured."""
        tp_s = peak_period_s(self.hs_m, self.tp_s, self.tz_s)
        return self.hs_m, tp_s, np.nan_to_num(self.wave_heading_deg), self.speed_kn


@dataclass(frozen=True)
class GaugeSeries(_Columns):
    """One gauge's statistics in each block of a `SeaSeries`. Stresses are nominal, in MPa.

    In its `valid_s` of samples, a block has the Miner sums `rainflow`, `wave` (of the low-passed
    stress) and `narrow_band`. The stress has `mean_mpa`, `max_mpa` and `min_mpa`; its dynamic part
    has `std_mpa`, `dynamic_max_mpa` and `dynamic_min_mpa`; and its wave band has `wave_std_mpa` and
    the upcrossing rate `fz_hz`. `invalid_samples` and `slams` are counts.
    """

    valid_s: Floats
    rainflow: Floats
    wave: Floats
    narrow_band: Floats
    wave_std_mpa: Floats
    fz_hz: Floats
    std_mpa: Floats
    mean_mpa: Floats
    dynamic_max_mpa: Floats
    dynamic_min_mpa: Floats
    max_mpa: Floats
    min_mpa: Floats
    invalid_samples: Floats
    slams: Floats

    @classmethod
    def of(cls, columns: Floats) -> Self:
        """From `columns`, one for each field. An absent block has no time and no damage."""
        columns = floats(columns)
        return cls(*np.nan_to_num(columns[:2]), *columns[2:])
