"""Count recordings beside a running record, and keep only what that record lacks."""

from dataclasses import dataclass

from monitor.config import GaugeSettings, Settings
from monitor.engine.engine import Engine
from monitor.engine.gauge import Gauge
from monitor.engine.intervals import Intervals
from monitor.engine.pieces import JITTER_S, Piece
from monitor.engine.revising.tally import TalliedRecord, Tally
from monitor.engine.revising.whole_blocks import shifted
from monitor.engine.side_by_side import Counting
from monitor.errors import InputError
from monitor.results import BLOCK_S, GaugeBlock, block_start, unpack_outlines
from monitor.utc import to_text


@dataclass(frozen=True)
class Addition:
    """Blocks that were each counted alone, their packed tally, and the time that they cover."""

    settings: GaugeSettings
    blocks: list[GaugeBlock]
    tally: bytes
    spans: list[tuple[float, float]]


class Importer:
    """Feed its `engine` through `feed`.

    A block that the record has whole is counted and then dropped. So an import that starts again
    comes to the very figures that it would have reached in one go.
    """

    def __init__(self, settings: Settings, record: Engine, latest: float) -> None:
        """No block may be dated after `latest`: all live samples would then seem to be late."""
        self.engine, self._record, self._latest = Engine.start(settings), record, latest
        self._tallies = {name: Tally() for name in self.engine.gauges}
        self._blocks: dict[str, list[GaugeBlock]] = {name: [] for name in self.engine.gauges}
        # The samples that the record had already.
        self.repeated = dict.fromkeys(self.engine.gauges, 0)
        for name, gauge in self.engine.gauges.items():
            gauge.record = TalliedRecord(last_jump=record.gauges[name].record.last_jump)

    @property
    def waiting(self) -> int:
        """The blocks that `take` would give."""
        return sum(map(len, self._blocks.values()))

    def _covered(self, gauge: Gauge) -> Intervals:
        return self._record.gauges[gauge.settings.id].sequencer.covered

    def _is_whole(self, gauge: Gauge, start: int) -> bool:
        return self._covered(gauge).overlap(start, start + BLOCK_S) > BLOCK_S - 1e-3

    def feed(self, gauge: Gauge, piece: Piece) -> Counting:
        covered, wanted = self._covered(gauge), Intervals()
        if not covered.overlap(piece.time, piece.end):
            yield from gauge.counting(piece)
            return []
        for start in range(block_start(piece.time), block_start(piece.end) + 1, BLOCK_S):
            span = max(start, piece.time), min(start + BLOCK_S, piece.end)
            for first, last in [span] if self._is_whole(gauge, start) else covered.missing(*span):
                wanted.add(first, last)
        left = piece.length
        for span in zip(wanted.starts, wanted.ends, strict=True):
            first, last = (round((time - piece.time) * piece.rate_hz) for time in span)
            if first < last:
                yield from gauge.counting(piece.cut(first, last))
                left -= last - first
        self.repeated[gauge.settings.id] += left
        return []

    def collect(self) -> None:
        """After each message, and after the engine's `finish`."""
        blocks, self.engine.closed.gauges = self.engine.closed.gauges, []
        for block in blocks:
            gauge = self.engine.gauges[name := block.gauge]
            assert isinstance(gauge.record, TalliedRecord)
            tally = gauge.record.tallies.pop(0)
            if self._is_whole(gauge, block.start):
                self.repeated[name] += block.samples + block.invalid_samples
            else:
                self._tallies[name] += tally
                self._blocks[name].append(block)
        for move in self.engine.closed.moves:
            self._blocks[move.gauge] = list(map(move.applied, self._blocks[move.gauge]))
        self.engine.closed.moves.clear()

    def take(self) -> list[Addition]:
        additions = []
        for name, blocks in self._blocks.items():
            if future := [block.start for block in blocks if block.start > self._latest]:
                raise InputError(
                    f"these recordings have samples dated {to_text(future[0])}, which is in the "
                    "future; check their dates, and this computer's clock"
                )
            if blocks:
                gauge, record = self.engine.gauges[name], self._record.gauges[name].record
                zeroed = [shifted(b, record.zero_at(b.start + BLOCK_S)) for b in blocks]
                tally, spans = self._tallies[name].pack(), self._spans(gauge, blocks)
                additions.append(Addition(gauge.settings, zeroed, tally, spans))
                self._blocks[name], self._tallies[name] = [], Tally()
        return additions

    def _spans(self, gauge: Gauge, blocks: list[GaugeBlock]) -> list[tuple[float, float]]:
        """A block that has moved, after a wrong clock, has only its outlines to go by."""
        found, counted = Intervals(), gauge.sequencer.covered
        for block in blocks:
            start, end = block.start, block.start + BLOCK_S
            missing = counted.missing(start, end)
            if missing == [(start, end)]:
                for each in unpack_outlines(block.outlines):
                    found.add(start + each.first_s, start + each.last_s, JITTER_S / 10)
                continue
            found.add(start, end)
            for span in missing:
                found.take(*span)
        pairs = zip(found.starts, found.ends, strict=True)
        return [span for pair in pairs for span in self._covered(gauge).missing(*pair)]
