"""Tell a logger whose clock is behind the others' from one that has fallen silent."""

from dataclasses import dataclass

from monitor.engine.pieces import REORDER_S
from monitor.results import SILENT_AFTER_S


@dataclass(slots=True)
class Lag:
    """How far a gauge has been behind the ship's latest data, between two of its own times."""

    behind_s: float = 0.0
    since: float = 0.0
    until: float = 0.0
    slack_s: float = 0.0

    def note(self, end: float, now: float, batch_s: float) -> None:
        if abs(now - end - self.behind_s) > self.slack_s:
            self.behind_s, self.since, self.slack_s = now - end, end, REORDER_S + batch_s
        self.until = end

    @property
    def steady_s(self) -> float:
        """Nil, unless it has kept pace with the others. A backlog catches up, and silence grows."""
        steady = self.until - self.since > 3 * self.slack_s and self.behind_s > SILENT_AFTER_S
        return self.behind_s if steady else 0.0
