"""The sea state and navigation, block by block, in whatever order their reports arrive."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from monitor.engine.intervals import Intervals
from monitor.engine.open_sea_block import OpenSeaBlock
from monitor.results import BLOCK_S, SeaBlock, block_start

# Three days of blocks stay open, so that waves, navigation and strain need not arrive together.
_MOST_OPEN = 144


@dataclass
class SeaLog:
    # The least recently touched comes first.
    open: dict[int, OpenSeaBlock] = field(default_factory=dict)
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
        return len(self.open) > _MOST_OPEN

    def report(self, time: float) -> OpenSeaBlock | None:
        """The block that a report belongs in, unless it is settled."""
        self.report_times = [*self.report_times[-1:], time]
        self._mark(block_start(time) + BLOCK_S)
        return self.touch(block_start(time), time, time)

    def cover(self, first: float, last: float) -> None:
        """Note that the record runs through this time."""
        for start in range(block_start(first + 1e-6), block_start(last - 1e-6) + 1, BLOCK_S):
            self.touch(start, max(first, start), min(last, start + BLOCK_S))

    def touch(self, start: int, first: float, last: float) -> OpenSeaBlock | None:
        block = self.open.pop(start, None)
        if block is None:
            if start in self.settled:
                return None
            block = OpenSeaBlock(start, first, last)
            self.seen.add(start, start + BLOCK_S)
            self._mark(start - BLOCK_S)
            self._mark(start + BLOCK_S)
        block.first, block.last = min(block.first, first), max(block.last, last)
        self.open[start] = block
        self.changed.add(start)
        return block

    def know(self, block: SeaBlock) -> None:
        """Note a block that has come into the record by another way."""
        self.seen.add(block.start, block.start + BLOCK_S)
        for start in (block.start - BLOCK_S, block.start + BLOCK_S):
            self._mark(start)
        if block.hs_m is not None and block.speed_kn is not None and block.duration_s == BLOCK_S:
            self.open.pop(block.start, None)
            self.changed.discard(block.start)
            self.settled.add(block.start, block.start + BLOCK_S)

    def _mark(self, start: int) -> None:
        if start in self.open:
            self.changed.add(start)

    def summary(self, start: int) -> SeaBlock:
        """A block counts whole, except at either end of the record."""
        block = self.open[start]
        first = start if start - BLOCK_S in self.seen else block.first
        last = start + BLOCK_S if start + BLOCK_S in self.seen else block.last
        return block.summary(last - first, self.open.get(start - BLOCK_S))

    def take_changed(self, *, current_too: bool) -> Iterator[tuple[OpenSeaBlock, SeaBlock]]:
        current = None if current_too else next(reversed(self.open), None)
        for start in sorted(self.changed - {current}):
            self.changed.remove(start)
            yield self.open[start], self.summary(start)
        while self.crowded:
            block = self.open[next(iter(self.open))]
            summary = self.summary(block.start)
            # A block that lacks its waves or its speed stays open to a backfill of both.
            if block.booked or (summary.hs_m is not None and summary.speed_kn is not None):
                self.settled.add(block.start, block.start + BLOCK_S)
            del self.open[block.start]

    def around(self, time: float) -> SeaBlock | None:
        """The newest block within one of this time's that has a sea state, or else a speed."""
        starts = [block_start(time) + step * BLOCK_S for step in (1, 0, -1)]
        blocks = [self.summary(start) for start in starts if start in self.open]
        with_waves = [block for block in blocks if block.hs_m is not None]
        return next(iter(with_waves or [b for b in blocks if b.speed_kn is not None]), None)
