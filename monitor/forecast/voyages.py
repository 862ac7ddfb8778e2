"""Voyages: as the ship announced them, or else as its speed shows them."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from monitor.forecast.series import UNDER_WAY_KN, SeaSeries
from monitor.utc import BLOCK_S, DAY_S, HOUR_S

_PORT_CALL_S = 1.5 * HOUR_S
_SHORTEST_S = 3 * HOUR_S
# Without a speed for longer than this, the ship may have been anywhere.
_LONGEST_SILENCE_S = 2 * DAY_S
_NEAR_DEG = 0.3


@dataclass(frozen=True)
class Voyage:
    """`complete` if both its departure and its arrival are known."""

    start: float
    end: float
    complete: bool = True
    id: str | None = None
    group: str | None = None
    loading: str | None = None
    detected: bool = False

    def blocks(self, sea: SeaSeries) -> slice:
        """Those whose middle lies within it."""
        return slice(*np.searchsorted(sea.start, np.array([self.start, self.end]) - BLOCK_S / 2))


def find_voyages(sea: SeaSeries, announced: Sequence[Voyage]) -> list[Voyage]:
    """In time order, each with an id and a group. `announced` is in order too."""
    ends = [voyage.end for voyage in announced]

    def is_announced(voyage: Voyage) -> bool:
        following = bisect_left(ends, voyage.start + BLOCK_S)
        return following < len(ends) and announced[following].start < voyage.end - BLOCK_S

    found = [*announced, *(voyage for voyage in _detect(sea) if not is_announced(voyage))]
    return [_labelled(voyage, sea) for voyage in sorted(found, key=lambda voyage: voyage.start)]


def _detect(sea: SeaSeries) -> list[Voyage]:
    moving, stopped = sea.start[sea.under_way], sea.start[sea.speed_kn < UNDER_WAY_KN]
    if not len(moving):
        return []
    in_port = np.diff(np.searchsorted(stopped, moving)) * BLOCK_S >= _PORT_CALL_S
    breaks = np.flatnonzero(in_port | (np.diff(moving) > _LONGEST_SILENCE_S))
    starts, ends = moving[np.append(0, breaks + 1)], moving[np.append(breaks, -1)] + BLOCK_S
    departed = np.searchsorted(stopped, starts) > np.searchsorted(stopped, starts - 6 * HOUR_S)
    arrived = np.searchsorted(stopped, ends + 6 * HOUR_S) > np.searchsorted(stopped, ends)
    spans = zip(starts.tolist(), ends.tolist(), (departed & arrived).tolist(), strict=True)
    return [Voyage(*span, detected=True) for span in spans if span[1] - span[0] >= _SHORTEST_S]


def season(time: float, lat: float = 0.0) -> str:
    """October to March is the northern winter."""
    northern_winter = not 4 <= datetime.fromtimestamp(time, UTC).month <= 9
    return "winter" if northern_winter == (lat >= 0) else "summer"


def _labelled(voyage: Voyage, sea: SeaSeries) -> Voyage:
    lat, lon = (column[voyage.blocks(sea)] for column in (sea.lat, sea.lon))
    lat, lon = lat[np.isfinite(lat)], np.unwrap(lon[np.isfinite(lon)], period=360)
    group = season((voyage.start + voyage.end) / 2, float(lat.mean()) if len(lat) else 0.0)
    if len(lat):
        north, east = lat[-1] - lat[0], (lon[-1] - lon[0]) * math.cos(math.radians(lat.mean()))
        if math.hypot(north, east) > _NEAR_DEG:
            quadrant = round(math.atan2(east, north) / (math.pi / 2)) % 4
            group += "-" + ("north", "east", "south", "west")[quadrant]
    name = f"{datetime.fromtimestamp(voyage.start, UTC):%Y-%m-%dT%H%M}"
    return replace(voyage, id=voyage.id or name, group=voyage.group or group)
