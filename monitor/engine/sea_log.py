"""The sea state and navigation, block by block, in whatever order their reports arrive."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from monitor.engine.intervals import Intervals
from monitor.engine.open_sea_block import OpenSeaBlock
from monitor.results import BLOCK_S, SeaBlock, block_start

# Three days of blocks stay open, so that waves, navigation and strain need not arrive together.
_MOST_DRAFTS = 144


@dataclass
class SeaLog:
    # The least recently touched comes first.
    drafts: dict[int, OpenSeaBlock] = field(default_factory=dict)
    changed: set[int] = field(default_factory=set)
    # Blocks with data of any kind, and those whose sea state is final.
    seen: Intervals = field(default_factory=Intervals)
    settled: Intervals = field(default_factory=Intervals)
    report_times: list[float] = field(default_factory=list)

    @property
    def time(self) -> float | None:
        """The earlier of the last two reports, so that one wrong date cannot move it on."""
        return min(self.report_times, default=None)

    @property
    def crowded(self) -> bool:
        return len(self.drafts) > _MOST_DRAFTS

    def report(self, time: float) -> OpenSeaBlock | None:
        """The draft that a report belongs in, unless its block is settled."""
        self.report_times = [*self.report_times[-1:], time]
        self._mark(block_start(time) + BLOCK_S)
        return self.touch(block_start(time), time, time)

    def cover(self, first: float, last: float) -> None:
        """Note that the record runs through this time."""
        for start in range(block_start(first + 1e-6), block_start(last - 1e-6) + 1, BLOCK_S):
            self.touch(start, max(first, start), min(last, start + BLOCK_S))

    def touch(self, start: int, first: float, last: float) -> OpenSeaBlock | None:
        draft = self.drafts.pop(start, None)
        if draft is None:
            if start in self.settled:
                return None
            draft = OpenSeaBlock(start, first, last)
            self.seen.add(start, start + BLOCK_S)
            self._mark(start - BLOCK_S)
            self._mark(start + BLOCK_S)
        draft.first, draft.last = min(draft.first, first), max(draft.last, last)
        self.drafts[start] = draft
        self.changed.add(start)
        return draft

    def _mark(self, start: int) -> None:
        if start in self.drafts:
            self.changed.add(start)

    def summary(self, start: int) -> SeaBlock:
        """A block counts whole, except at either end of the record."""
        draft = self.drafts[start]
        first = start if start - BLOCK_S in self.seen else draft.first
        last = start + BLOCK_S if start + BLOCK_S in self.seen else draft.last
        return draft.summary(last - first, self.drafts.get(start - BLOCK_S))

    def take_changed(self, *, current_too: bool) -> Iterator[tuple[OpenSeaBlock, SeaBlock]]:
        current = None if current_too else next(reversed(self.drafts), None)
        for start in sorted(self.changed - {current}):
            self.changed.remove(start)
            yield self.drafts[start], self.summary(start)
        while self.crowded:
            draft = self.drafts[next(iter(self.drafts))]
            summary = self.summary(draft.start)
            # A block that lacks its waves or its speed stays open to a backfill of both.
            if draft.booked or (summary.hs_m is not None and summary.speed_kn is not None):
                self.settled.add(draft.start, draft.start + BLOCK_S)
            del self.drafts[draft.start]

    def around(self, time: float) -> SeaBlock | None:
        """The newest block within one of this time's that has a sea state, or else a speed."""
        starts = [block_start(time) + step * BLOCK_S for step in (1, 0, -1)]
        blocks = [self.summary(start) for start in starts if start in self.drafts]
        with_waves = [block for block in blocks if block.hs_m is not None]
        return next(iter(with_waves or [b for b in blocks if b.speed_kn is not None]), None)
