"""When the ship may spend data on what is not a block."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Literal

from monitor.results import BLOCK_S, open_block
from monitor.utc import HOUR_S

# The totals go with each block, so this comes round only when no block does.
HEARTBEAT_S = BLOCK_S + 120.0
_OUTLOOKS_S = 6 * HOUR_S
_EXTRAS, _EXTRA_EVERY_S = 8.0, 2 * HOUR_S
_LEAST_LULL_S = 3.0

Extra = Literal["alarms", "totals"]


@dataclass
class SendBudget:
    """`clock` is the computer's, and `time` the samples'."""

    _extras: dict[Extra, float] = field(
        default_factory=lambda: {"alarms": _EXTRAS, "totals": _EXTRAS}
    )
    _clock: float = 0.0
    _time: float = 0.0
    _revision: int = -1
    _changed_at: float | None = None
    _pauses_s: deque[float] = field(default_factory=lambda: deque(maxlen=5))
    _sent_revision: int = -1
    _sent_at: float = -math.inf
    _sent_block: int | None = None
    _outlooks_at: tuple[float, float] = (-math.inf, 0.0)

    def observe(self, clock: float, time: float | None, revision: int) -> float:
        """Returns the seconds that have passed, by whichever is faster."""
        passed_s = max(clock - self._clock, (time or 0.0) - self._time)
        earned = passed_s / _EXTRA_EVERY_S
        self._extras = {kind: min(left + earned, _EXTRAS) for kind, left in self._extras.items()}
        self._clock, self._time = clock, time or 0.0
        if revision != self._revision:
            if self._changed_at is not None and self._revision > 0:
                self._pauses_s.append(clock - self._changed_at)
            self._revision, self._changed_at = revision, clock
        return passed_s

    def spend(self, extra: Extra) -> bool:
        """A storm's alarms must not eat the day's budget: past these, they wait for a block."""
        if allowed := self._extras[extra] >= 1:
            self._extras[extra] -= 1
        return allowed

    @property
    def is_idle(self) -> bool:
        """Whether the data has ended, as after a replay."""
        usual_s = sorted(self._pauses_s)[len(self._pauses_s) // 2] if self._pauses_s else 0.0
        lull_s = self._clock - (self._changed_at or self._clock)
        return lull_s > max(_LEAST_LULL_S, 3 * usual_s)

    @property
    def has_news(self) -> bool:
        return self._revision != self._sent_revision

    @property
    def is_overdue(self) -> bool:
        return self._clock - self._sent_at > HEARTBEAT_S

    def is_new_block(self, time: float | None) -> bool:
        return time is not None and open_block(time) != self._sent_block

    def wants_outlooks(self, time: float | None) -> bool:
        clock, then = self._outlooks_at
        return max(self._clock - clock, abs((time or 0.0) - then)) >= _OUTLOOKS_S

    def sent(self, revision: int, time: float | None, *, outlooks: bool) -> None:
        self._sent_revision, self._sent_at = revision, self._clock
        self._sent_block = None if time is None else open_block(time)
        if outlooks:
            self._outlooks_at = self._clock, time or 0.0
