"""What the engine is fed, and the stress it gives back. Times are Unix seconds; NaN is missing."""

import math
from typing import Literal, NamedTuple

from monitor.arrays import Floats
from monitor.codec import Tagged

# Two clocks agree if a batch comes within this of its last stamp.
CLOCK_TOLERANCE_S = 60.0


class StrainBatch(Tagged, frozen=True, tag="strain"):
    """Channels of equal length, in their gauges' own units, sampled together from `time` on.

    `received` is when it came, by a clock that has been seen to agree with a live logger's.
    """

    time: float
    rate_hz: float
    channels: dict[str, Floats]
    stream: str | None = None
    index: int = 0
    received: float | None = None

    @property
    def length(self) -> int:
        return len(next(iter(self.channels.values())))

    @property
    def end(self) -> float:
        return self.time + self.length / self.rate_hz

    def cut(self, start: int, stop: int) -> "StrainBatch":
        channels = {name: values[start:stop] for name, values in self.channels.items()}
        time = self.time + start / self.rate_hz
        return StrainBatch(
            time, self.rate_hz, channels, self.stream, self.index + start, self.received
        )

    def within(self, first: float, last: float) -> "StrainBatch | None":
        """The samples in [first, last), if any."""
        start, stop = (
            math.ceil(min(max((time - self.time) * self.rate_hz - 0.01, 0), self.length))
            for time in (first, last)
        )
        return self.cut(start, stop) if start < stop else None


class ElevationBatch(Tagged, frozen=True, tag="elevation"):
    """The sea surface in metres, as the moving ship meets it."""

    time: float
    rate_hz: float
    elevation: Floats


class WaveReport(Tagged, frozen=True, tag="wave"):
    """A sea state. The waves come from `directions_deg`, each with its share of `energy`."""

    time: float
    hs_m: float
    tp_s: float | None = None
    tz_s: float | None = None
    directions_deg: tuple[float, ...] = ()
    energy: tuple[float, ...] = ()
    reference: Literal["bow", "north"] = "bow"


class NavFix(Tagged, frozen=True, tag="nav"):
    time: float
    lat: float | None = None
    lon: float | None = None
    speed_kn: float | None = None
    heading_deg: float | None = None


class VoyageEvent(Tagged, frozen=True, tag="voyage"):
    time: float
    event: Literal["departure", "arrival"]
    id: str | None = None
    group: str | None = None
    loading: str | None = None


class LoadingMoment(Tagged, frozen=True, tag="loading"):
    """The calculated still-water moment, hogging positive: amidships, or at each of `x_m`."""

    time: float
    moment_knm: tuple[float, ...]
    x_m: tuple[float, ...] = ()


class Memo(Tagged, frozen=True, tag="memo"):
    """What a decoder must remember across a restart. The engine keeps it, unless it is empty."""

    key: str
    content: bytes


class Rejection(Tagged, frozen=True, tag="rejection"):
    """A message that could not be used, so that its count survives a restart."""

    reason: str


Measurement = StrainBatch | ElevationBatch | WaveReport | NavFix | VoyageEvent | LoadingMoment
Message = Measurement | Rejection | Memo


class CountedStress(NamedTuple):
    """Screened nominal stress, for whoever watches it live. `zero_mpa` is yet to be added.

    Stress that is not `live` is dated before the gauge's latest: a backfill, or a wrong clock.
    """

    gauge: str
    time: float
    rate_hz: float
    stress: Floats
    still_water_mpa: float | None
    zero_mpa: float
    live: bool = True

    @property
    def end(self) -> float:
        return self.time + len(self.stress) / self.rate_hz
