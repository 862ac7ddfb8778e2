"""An operational profile: the share of time by speed, relative heading and sea state (SSC-406)."""

from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats, Indices, floats
from monitor.errors import InputError
from monitor.sea.climate import SEA_STATE_LIMITS_M

SPEED_LIMITS_KN = (6.0, 10.0, 14.0, 18.0, 22.0)
SPEEDS = ("0-6", "6-10", "10-14", "14-18", "18-22", "22+")
HEADINGS = ("head", "bow", "beam", "quartering", "following")
# The report calls head seas 180°; here they are 0°, as everywhere in this program.
HEADING_DEG = np.arange(0.0, 181.0, 45.0)


def sea_state_index(hs_m: Floats) -> Indices:
    """0 for NATO sea state 1."""
    return np.searchsorted(SEA_STATE_LIMITS_M, hs_m)


@dataclass(frozen=True)
class OperationalProfile:
    """The `share` of the time, indexed by class of speed, heading and sea state (SSC-406).

    Speeds divide at 6, 10, 14, 18 and 22 kn, and `speed_kn` is the mean in each class. Headings are
    0° (head seas) to 180° in steps of 45°. The sea states are NATO's 1 to 9.
    """

    share: Floats
    speed_kn: Floats

    @classmethod
    def from_records(
        cls, speed_kn: Floats, heading_deg: Floats, hs_m: Floats, time: Floats
    ) -> "OperationalProfile":
        """Build it from records of `speed_kn`, wave `heading_deg` and significant height `hs_m`.

        Headings must be from 0° (head seas) to 180°. Each record lasts `time`, in any one unit.
        A record with a NaN or a masked value is left out.
        """
        records = np.array([floats(each) for each in (speed_kn, heading_deg, hs_m, time)])
        speed_kn, heading_deg, hs_m, time = records[:, np.isfinite(records).all(axis=0)]
        if not time.sum() > 0:
            raise InputError("a profile needs some time at sea with a speed and a sea state")
        speeds = np.searchsorted(SPEED_LIMITS_KN, speed_kn)
        share = np.zeros((len(SPEEDS), len(HEADINGS), len(SEA_STATE_LIMITS_M) + 1))
        places = speeds, np.rint(heading_deg / 45).astype(np.intp), sea_state_index(hs_m)
        np.add.at(share, places, time)
        by_speed = np.maximum(share.sum(axis=(1, 2)), 1e-300)
        return cls(
            share / share.sum(), np.bincount(speeds, speed_kn * time, len(SPEEDS)) / by_speed
        )

    def in_climate(self, sea_state_share: Floats) -> Floats:
        """Return `share` for the same habits in another climate (SSC-406, eqs. 6.6 to 6.9).

        `sea_state_share` is its share of time in each sea state. Speed and heading are independent
        within a state. A state that the ship has not met takes the habits of the nearest it has.
        """
        met = np.flatnonzero(self.share.sum(axis=(0, 1)))
        states = np.arange(len(sea_state_share))
        share = self.share[:, :, met[np.abs(states[:, None] - met).argmin(axis=1)]]
        total = share.sum(axis=(0, 1))
        joint: Floats = share.sum(axis=1)[:, None] * share.sum(axis=0) / total**2 * sea_state_share
        return joint
