"""Tell a logger whose clock is behind the others' from one that has fallen silent."""

from dataclasses import dataclass

from monitor.engine.dating import is_on_time
from monitor.engine.pieces import REORDER_S, Piece
from monitor.results import SILENT_AFTER_S


@dataclass(slots=True)
class Lag:
    """How far a gauge has been behind the ship's latest data, between two of its own times."""

    behind_s: float = 0.0
    since: float = 0.0
    until: float = 0.0
    slack_s: float = 0.0

    def note(self, end: float, now: float, piece: Piece) -> None:
        behind_s, slack_s = now - end, REORDER_S + piece.duration_s
        grown_s = behind_s - self.behind_s
        if piece.received and behind_s > SILENT_AFTER_S and is_on_time(piece.received - end):
            # By the monitor's own clock it is up to date, so it need not prove its pace.
            self.behind_s, self.since, self.slack_s = behind_s, 0.0, slack_s
        elif self.slack_s < grown_s <= SILENT_AFTER_S < self.behind_s:
            # The logger that is ahead has sent a long batch, and will do so again.
            self.behind_s, self.since = behind_s, self.since if self.steady_s else end
            self.slack_s = max(slack_s, min(self.slack_s + grown_s, SILENT_AFTER_S))
        elif abs(grown_s) > self.slack_s or behind_s <= 0 < self.behind_s:
            self.behind_s, self.since, self.slack_s = behind_s, end, slack_s
        self.until = end

    @property
    def steady_s(self) -> float:
        """Nil, unless it has kept pace with the others. A backlog catches up, and silence grows."""
        steady = self.until - self.since > 3 * self.slack_s and self.behind_s > SILENT_AFTER_S
        return self.behind_s if steady else 0.0
