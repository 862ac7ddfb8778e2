"""How much the ship may spend on the summaries that would bring a lost store back."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

from monitor.utc import DAY_S, HOUR_S

Summary = Literal["residuals", "cycles"]
# About what one gauge's costs, and the least time between two while the data goes on.
_BYTES: dict[Summary, float] = {"residuals": 800.0, "cycles": 5000.0}
_EVERY_S: dict[Summary, float] = {"residuals": 0.0, "cycles": 6 * HOUR_S}
_LEAST_BYTES_PER_DAY, _MOST_BYTES_PER_DAY, _LESS_PER_GAUGE = 10_000.0, 60_000.0, 3200.0


@dataclass
class SummaryBudget:
    """For one kind. Many gauges leave less of the daily 300 kB, and then they take turns."""

    kind: Summary
    gauges: int
    _left: float = math.inf
    # For each gauge: the samples' time when it was last sent, and its state then.
    _sent: dict[str, tuple[float, object]] = field(default_factory=dict)

    @property
    def _reserve(self) -> float:
        """For the moment when the data stops: a residual is exact only if it is the last."""
        return _BYTES[self.kind] * min(self.gauges, 16) * (self.kind == "residuals")

    def earn(self, seconds: float) -> None:
        daily = max(_MOST_BYTES_PER_DAY - _LESS_PER_GAUGE * self.gauges, _LEAST_BYTES_PER_DAY)
        most = self._reserve + max(daily - _LEAST_BYTES_PER_DAY, 1.2 * _BYTES[self.kind])
        self._left = min(self._left + daily * seconds / DAY_S, most)

    def choose(self, states: Mapping[str, object], time: float, *, urgent: bool) -> Iterator[str]:
        """Of the gauges whose state has changed, those that have waited longest."""
        names = list(states)
        turn = int(time // HOUR_S) % max(len(names), 1)  # so that restarts starve no gauge
        least = _BYTES[self.kind] + self._reserve * (not urgent)
        never = -math.inf, None
        for name in sorted(names[turn:] + names[:turn], key=lambda n: self._sent.get(n, never)[0]):
            then, state = self._sent.get(name, never)
            is_due = urgent or abs(time - then) >= _EVERY_S[self.kind]
            if state != states[name] and is_due and self._left >= least:
                self._left -= _BYTES[self.kind]
                self._sent[name] = time, states[name]
                yield name

    def forget(self) -> None:
        """The shore may lack what was sent."""
        self._sent = {name: (then, None) for name, (then, _) in self._sent.items()}
