"""The computer's clock, as a check on the loggers'.

It is believed only once a logger that sends at the pace of real time has agreed with it. From then
on it runs by the monotonic clock, so setting the computer's clock alone changes nothing. A replay
never agrees with it, and gives the same result at any speed.
"""

import time
from typing import NamedTuple

from msgspec.structs import replace

from monitor.results import CLOCK_TOLERANCE_S, SILENT_AFTER_S, StrainBatch
from monitor.utc import DAY_S, from_text

_STEADY_S, _AGREEING_S = 2.0, 5.0
# Stamps that are behind may be those of a replay in real time, so they get longer.
_AHEAD_S, _BEHIND_S = 30.0, 600.0
# Where a logger's clock starts if nothing has set it.
_UNSET = from_text("2000-01-01")


class _Offset(NamedTuple):
    """Of a logger's stamps from the computer's clock, between two monotonic times."""

    ahead_s: float
    since: float
    until: float


def _patience_s(ahead_s: float) -> float:
    if 0 <= time.time() + ahead_s - _UNSET < DAY_S:
        return 0.0
    return _AHEAD_S if ahead_s > 0 else _BEHIND_S


class ReferenceClock:
    def __init__(self) -> None:
        self._epoch: float | None = None
        self._loggers: dict[str, _Offset] = {}

    def stamp(self, batch: StrainBatch) -> StrainBatch:
        """A batch for the configured gauges, with the time at which it came if that is known."""
        wall, now, logger = time.time(), time.monotonic(), next(iter(batch.channels))
        seen, ahead_s = self._loggers.get(logger), batch.end - wall
        # One delayed batch must not end a long run.
        if seen is None or abs(ahead_s - seen.ahead_s) > min(
            _STEADY_S + (seen.until - seen.since) / 10, CLOCK_TOLERANCE_S
        ):
            seen = _Offset(ahead_s, now, now)
        self._loggers = self._loggers | {logger: _Offset(seen.ahead_s, seen.since, now)}
        if abs(ahead_s) < CLOCK_TOLERANCE_S / 2 and now - seen.since >= _AGREEING_S:
            self._epoch = wall - now
        return batch if self._epoch is None else replace(batch, received=self._epoch + now)

    def offset_s(self) -> float | None:
        """The largest that a logger has kept up until now."""
        lasting = [
            each.ahead_s
            for each in self._loggers.values()
            if abs(each.ahead_s) > CLOCK_TOLERANCE_S
            if each.until - each.since >= _patience_s(each.ahead_s)
            if time.monotonic() - each.until < SILENT_AFTER_S
        ]
        return max(lasting, key=abs, default=None)
