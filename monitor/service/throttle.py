"""Keep a faulty logger from flooding the log."""

import logging
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

from monitor.text import printable

log = logging.getLogger(__name__)

_PERIOD_S = 600.0
_LINES_PER_PERIOD = 10
_LONGEST_LINE = 400


@dataclass
class _Period:
    start: float = -_PERIOD_S
    lines: set[str] = field(default_factory=set)
    unlogged: int = 0


class RejectionLog:
    """For each reason, a few different lines in each period, and then the count of the rest."""

    def __init__(self, clock: Callable[[], float] = time.monotonic, fate: str = "rejected") -> None:
        self._clock, self._fate = clock, fate
        self._periods: dict[str, _Period] = defaultdict(_Period)

    def report(self, reason: str, topic: str, detail: str) -> None:
        period, now = self._periods[reason], self._clock()
        if now - period.start >= _PERIOD_S:
            if period.unlogged:
                log.warning("%d more messages were %s as %s", period.unlogged, self._fate, reason)
            period = self._periods[reason] = _Period(now)
        line = f"{topic[:100]}: {detail}"[:_LONGEST_LINE]
        if line in period.lines or len(period.lines) >= _LINES_PER_PERIOD:
            period.unlogged += 1
        else:
            period.lines.add(line)
            log.warning("%s (%s) on %s", self._fate, reason, printable(line))
