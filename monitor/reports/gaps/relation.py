"""How much larger one gauge's stress is than another's, by wave heading and size of the sea."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from monitor.arrays import Floats, Indices

SECTORS = 12
UNKNOWN_HEADING = SECTORS
_LEAST_IN_SECTOR = 4
# The weight, in blocks, that draws a sector to the mean of all.
_SECTOR_RIDGE = 0.5
# A slope is halved where its feature's variance is this many times that of the errors. One feature
# is another gauge's σ, whose own wandering would pass for a slope; several describe the sea.
_SLOPE_RIDGE, _SEA_SLOPE_RIDGE = 6.0, 0.03
_LEAST_SLOPE_RIDGE = 10.0


def sectors_of(wave_heading_deg: Floats) -> Indices:
    sectors = np.minimum(wave_heading_deg * (SECTORS / 180), SECTORS - 1)
    return np.nan_to_num(sectors, nan=UNKNOWN_HEADING).astype(np.intp)


@dataclass(frozen=True)
class Relation:
    """The logarithm of a ratio: an offset for each sector, and a slope in each feature.

    A sector that was not `seen` takes after its neighbours. Beyond the `ranges` that were seen, a
    feature has no further effect.
    """

    offsets: Floats
    seen: Indices
    slopes: Floats
    ranges: Floats
    scatter: float

    @classmethod
    def fit(
        cls, ratio: Floats, sectors: Indices, features: Sequence[Floats], weights: Floats
    ) -> Self:
        weights = weights / weights.mean()
        seen = np.flatnonzero(np.bincount(sectors) >= _LEAST_IN_SECTOR)
        means = np.average(features, axis=1, weights=weights)
        terms = np.vstack(
            [np.ones(len(ratio)), sectors == seen[:, None], features - means[:, None]]
        )
        normal, right = (terms * weights) @ terms.T, terms @ (weights * ratio)
        variance = float(ratio.var())
        held = len(ratio) * (_SLOPE_RIDGE if len(features) == 1 else _SEA_SLOPE_RIDGE)
        for _ in range(3):
            slope_ridge = (held + _LEAST_SLOPE_RIDGE) * (variance + 1e-4)
            ridge = np.repeat([0, _SECTOR_RIDGE, slope_ridge], [1, len(seen), len(features)])
            fitted = np.linalg.solve(normal + np.diag(ridge), right)
            variance = weights @ (ratio - fitted @ terms) ** 2 / (len(ratio) - len(seen) - 1)
        slopes, offsets = fitted[1 + len(seen) :], np.zeros(SECTORS + 1)
        offsets[seen] = fitted[1 : 1 + len(seen)]
        if len(headings := seen[seen < SECTORS]):
            offsets[:SECTORS] = np.interp(np.arange(SECTORS), headings, offsets[headings])
        ranges = np.array([(each.min(), each.max()) for each in features])
        return cls(offsets + fitted[0] - slopes @ means, seen, slopes, ranges, math.sqrt(variance))

    def at(self, sectors: Indices, features: Sequence[Floats]) -> Floats:
        ratio = self.offsets.astype(features[0].dtype)[sectors]
        terms = zip(self.slopes.tolist(), self.ranges.tolist(), features, strict=True)
        for slope, limits, feature in terms:
            ratio += slope * feature.clip(*limits)
        return ratio
