"""A record as columns, with one value for each 30-minute block. NaN is unknown."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from monitor.arrays import Flags, Floats, Indices
from monitor.sea import TP_PER_ROOT_HS, TP_PER_TZ

UNDER_WAY_KN = 4.0


@dataclass(frozen=True)
class _Columns:
    def __getitem__(self, chosen: Flags | Indices | slice) -> Self:
        columns: dict[str, Any] = {f.name: getattr(self, f.name)[chosen] for f in fields(self)}
        return type(self)(**columns)


@dataclass(frozen=True)
class SeaSeries(_Columns):
    """In time order. `manoeuvred` is 1 where the ship turned or changed speed."""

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

    @cached_property
    def under_way(self) -> Flags:
        return self.speed_kn >= UNDER_WAY_KN

    @cached_property
    def known(self) -> Flags:
        """Where a wave model has what it needs."""
        return (self.hs_m > 0) & np.isfinite(self.speed_kn)

    @cached_property
    def conditions(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Hs, Tp, heading and speed: a fully developed sea and head seas, unless measured."""
        from_tz = np.where(
            np.isnan(self.tz_s), TP_PER_ROOT_HS * np.sqrt(self.hs_m), TP_PER_TZ * self.tz_s
        )
        tp_s = np.where(np.isnan(self.tp_s), from_tz, self.tp_s)
        return self.hs_m, tp_s, np.nan_to_num(self.wave_heading_deg), self.speed_kn


@dataclass(frozen=True)
class GaugeSeries(_Columns):
    """The blocks' statistics, in step with a `SeaSeries`."""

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
        """A block that is absent has measured no time, and so has counted no damage."""
        return cls(*np.nan_to_num(columns[:2]), *columns[2:])
