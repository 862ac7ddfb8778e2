"""A wave climate: the share of time in each class of height and period."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from monitor.arrays import Floats, floats
from monitor.errors import InputError
from monitor.sea.atlas import Atlas, table
from monitor.sea.headings import TP_PER_ROOT_HS, TP_PER_TZ
from monitor.utc import YEAR_S

# The upper limits of NATO sea states 1 to 8 (SSC-406, table 4.3); 9 is all above.
SEA_STATE_LIMITS_M = (0.1, 0.5, 1.25, 2.5, 4.0, 6.0, 9.0, 14.0)
_HS_EDGES_M = np.concatenate([[0, 0.1], np.arange(0.25, 25.1, 0.25)])
_TZ_EDGES_S = np.arange(2.0, 20.1)
TZ_PER_T0M1 = 0.8288
# The lognormal has no end, but no sea over about this height has been measured.
_HIGHEST_M = 20.0
MID_MONTHS_S = (np.arange(12) + 0.5) * YEAR_S / 12


@dataclass(frozen=True)
class WaveClimate:
    """Classes of sea: each has a wave height `hs_m`, a period `tz_s` and a `share` of the time."""

    hs_m: Floats
    tz_s: Floats
    share: Floats

    @classmethod
    def from_scatter(cls, hs_m: Floats, tz_s: Floats, counts: Floats) -> "WaveClimate":
        """Build it from `counts`, with a row for each of `hs_m` and a column for each of `tz_s`."""
        hs_m, tz_s, counts = floats(hs_m), floats(tz_s), np.ma.filled(counts, 0)
        if not (np.all(counts >= 0) and counts.sum() > 0 and hs_m.min() > 0 and tz_s.min() > 0):
            raise InputError("a scatter table needs positive heights and periods, and counts")
        rows, columns = np.nonzero(counts)
        return cls(hs_m[rows], tz_s[columns], counts[rows, columns] / counts.sum())

    @classmethod
    def north_atlantic(cls, revision: int = 1) -> "WaveClimate":
        """Return the North Atlantic scatter table of IACS Rec. 34, in `revision` 1 or 2.

        The second's mean period, T0m1, is turned into Tz as in a Pierson-Moskowitz sea.
        """
        if revision not in (1, 2):
            raise InputError("IACS Rec. 34 has the revisions 1 and 2")
        header, rows = table("north-atlantic-scatter" + "-rev2" * (revision == 2))
        tz_s = np.array(header[1:], dtype=np.float64) * (TZ_PER_T0M1 if revision == 2 else 1)
        return cls.from_scatter(rows[:, 0], tz_s, rows[:, 1:])

    @classmethod
    def at_places(cls, lat: ArrayLike, lon: ArrayLike, atlas: Atlas | None = None) -> "WaveClimate":
        """Return the climate of a whole year, for equal time at each `lat` and `lon`, in degrees.

        It is Baxevani and Rychlik's (2006) in their 17 Atlantic regions, with fully developed seas
        up to 20 m. Elsewhere it is that of the nautical zones, or of your own `atlas`.
        """
        atlas, (lat, lon) = (
            atlas or Atlas.published(),
            (np.atleast_1d(floats(v)) for v in (lat, lon)),
        )
        if not (
            lat.shape == lon.shape == (lat.size,)
            and lat.size
            and (np.abs([lat, lon / 4]) <= 90).all()
        ):
            raise InputError("each place needs a latitude within ±90° and a longitude within ±360°")
        months = [atlas.log_hs(lat, lon, np.full(len(lat), time)) for time in MID_MONTHS_S]
        zones, counts = np.unique(months[0].zone, return_counts=True)
        parts = [(cls.of_zone(int(z), atlas), n) for z, n in zip(zones, counts, strict=True) if z]
        if (atlantic := months[0].zone == 0).any():
            edges = _HS_EDGES_M[_HS_EDGES_M <= _HIGHEST_M]
            mean, variance = np.hstack([[m.mean[atlantic], m.variance[atlantic]] for m in months])
            lower = ndtr((np.log(edges[1:-1, None]) - mean) / np.sqrt(variance)).mean(axis=1)
            hs_m, share = (edges[1:] + edges[:-1]) / 2, np.diff(lower, prepend=0.0, append=1.0)
            tz_s = TP_PER_ROOT_HS * np.sqrt(hs_m) / TP_PER_TZ
            parts.append((cls(hs_m, tz_s, share), atlantic.sum()))
        return cls.composite(parts)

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
