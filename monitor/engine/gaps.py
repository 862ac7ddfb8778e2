"""What the wave model says about the time that a gauge did not measure."""

from dataclasses import dataclass, field

from monitor.engine.intervals import Intervals
from monitor.results import BLOCK_S

# Six weeks of incomplete blocks stay open to a backfill; older ones keep their estimate.
_MOST_OPEN = 2048
_SLACK_S = 0.5


@dataclass
class _Block:
    valid_s: float = 0.0
    modelled_s: float = 0.0
    damage: float = 0.0

    @property
    def missing_s(self) -> float:
        missing_s = self.modelled_s - self.valid_s
        return missing_s if missing_s > _SLACK_S else 0.0

    @property
    def missing_damage(self) -> float:
        return self.damage * self.missing_s / self.modelled_s if self.modelled_s else 0.0


@dataclass
class GapLedger:
    incomplete: dict[int, _Block] = field(default_factory=dict)
    settled: Intervals = field(default_factory=Intervals)
    settled_s: float = 0.0
    settled_damage: float = 0.0

    def measured(self, start: int, valid_s: float) -> None:
        if block := self._open(start):
            block.valid_s += valid_s
            if block.valid_s > BLOCK_S - _SLACK_S:
                self._settle(start)

    def modelled(self, start: int, duration_s: float, damage: float) -> None:
        if block := self._open(start):
            block.modelled_s, block.damage = duration_s, damage

    def estimate(self, missing_s: float, mean_rate_per_s: float) -> tuple[float, float]:
        """The damage in a gauge's missing time, and the seconds of it that the model covers."""
        blocks = self.incomplete.values()
        modelled_s = self.settled_s + sum(block.missing_s for block in blocks)
        damage = self.settled_damage + sum(block.missing_damage for block in blocks)
        if modelled_s > missing_s:
            return damage * missing_s / modelled_s, missing_s
        return damage + (missing_s - modelled_s) * mean_rate_per_s, modelled_s

    def _open(self, start: int) -> _Block | None:
        if start in self.settled:
            return None
        if start not in self.incomplete and len(self.incomplete) >= _MOST_OPEN:
            self._settle(next(iter(self.incomplete)))
        return self.incomplete.setdefault(start, _Block())

    def _settle(self, start: int) -> None:
        block = self.incomplete.pop(start)
        self.settled_s += block.missing_s
        self.settled_damage += block.missing_damage
        self.settled.add(start, start + BLOCK_S)
