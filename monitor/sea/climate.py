"""A wave climate: the share of time in each class of height and period."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.sea.atlas import Atlas, table

# The upper limits of NATO sea states 1 to 8 (SSC-406, table 4.3); 9 is all above.
SEA_STATE_LIMITS_M = (0.1, 0.5, 1.25, 2.5, 4.0, 6.0, 9.0, 14.0)
_HS_EDGES_M = np.concatenate([[0, 0.1], np.arange(0.25, 25.1, 0.25)])
_TZ_EDGES_S = np.arange(2.0, 20.1)


@dataclass(frozen=True)
class WaveClimate:
    """Classes of sea: each has a wave height `hs_m`, a period `tz_s` and a `share` of the time."""

    hs_m: Floats
    tz_s: Floats
    share: Floats

    @classmethod
    def from_scatter(cls, hs_m: Floats, tz_s: Floats, counts: Floats) -> "WaveClimate":
        """Build it from `counts`, with a row for each of `hs_m` and a column for each of `tz_s`."""
        if not (np.all(counts >= 0) and counts.sum() > 0 and hs_m.min() > 0 and tz_s.min() > 0):
            raise InputError("a scatter table needs positive heights and periods, and counts")
        rows, columns = np.nonzero(counts)
        return cls(hs_m[rows], tz_s[columns], counts[rows, columns] / counts.sum())

    @classmethod
    def north_atlantic(cls) -> "WaveClimate":
        """Return the North Atlantic scatter table of IACS Rec. 34, revision 1."""
        header, rows = table("north-atlantic-scatter")
        return cls.from_scatter(rows[:, 0], np.array(header[1:], dtype=np.float64), rows[:, 1:])

    @classmethod
    def of_zone(cls, number: int, atlas: Atlas | None = None) -> "WaveClimate":
        """Return nautical zone `number` of DNV-RP-C205 (2014), or of your own `atlas`."""
        scale, shape, a1, a2, b1, b2 = (atlas or Atlas.published()).zone(number)[1:7]
        hs_m, tz_s = ((edges[1:] + edges[:-1]) / 2 for edges in (_HS_EDGES_M, _TZ_EDGES_S))
        heights = -np.diff(np.exp(-((_HS_EDGES_M / scale) ** shape)))
        mean, std = 0.70 + a1 * hs_m**a2, 0.07 + b1 * np.exp(b2 * hs_m)
        periods = np.diff(ndtr((np.log(_TZ_EDGES_S) - mean[:, None]) / std[:, None]))
        return cls.from_scatter(
            hs_m, tz_s, heights[:, None] * periods / periods.sum(axis=1)[:, None]
        )

    @classmethod
    def composite(cls, parts: Iterable[tuple["WaveClimate", float]]) -> "WaveClimate":
        """Mix `parts`, each a climate and the time in it, in any one unit (SSC-406, eq. 6.5)."""
        weighted = [np.array([c.hs_m, c.tz_s, c.share * time]) for c, time in parts]
        rows = np.hstack(weighted)
        (hs_m, tz_s), places = np.unique(rows[:2], axis=1, return_inverse=True)
        share = np.bincount(places.ravel(), rows[2])
        return cls(hs_m, tz_s, share / share.sum())
