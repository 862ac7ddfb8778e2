"""One gauge's pipeline: ordering, then screening and counting in each segment."""

import math
from dataclasses import dataclass, field

import numpy as np

from monitor.codec import clone
from monitor.config import GaugeSettings
from monitor.engine.lag import Lag
from monitor.engine.ordering import MANY_HELD, Sequencer
from monitor.engine.past import FormerSources, Past
from monitor.engine.pieces import Misdated, Piece, Run
from monitor.engine.record import Record
from monitor.engine.remembered import Scale
from monitor.engine.screening_kernel import FINAL, PREVIEW
from monitor.engine.segment import Segment
from monitor.engine.side_by_side import Counting, count_alone
from monitor.fatigue import CycleHistogram, damage_rate_per_s
from monitor.results import BLOCK_S, SILENT_AFTER_S, BlockMove, CountedStress, SeaBlock, block_start
from monitor.sea import peak_period_s
from monitor.utc import is_plausible


@dataclass
class Gauge:
    settings: GaugeSettings
    # The times that the ship's record had reached when the gauge was added, and when retired.
    since: float = 0.0
    retired_at: float | None = None
    sequencer: Sequencer = field(default_factory=Sequencer)
    segments: dict[int, Segment] = field(default_factory=dict)
    record: Record = field(default_factory=Record)
    # For the engine's owner to collect, and to apply to the blocks that it has collected before.
    moves: list[BlockMove] = field(default_factory=list)
    lag: Lag = field(default_factory=Lag)
    past: Past = field(default_factory=Past)

    @property
    def retired(self) -> bool:
        return self.retired_at is not None

    @property
    def live(self) -> Segment | None:
        cursor = self.sequencer.live
        return self.segments[cursor.id] if cursor else None

    @property
    def reached(self) -> float:
        """The end of its latest samples."""
        return cursor.end if (cursor := self.sequencer.live) else 0.0

    @property
    def chain(self) -> int:
        """That of its longest-standing segment."""
        return min((each.chain for each in self.segments.values()), default=0)

    @property
    def _scale(self) -> Scale:
        source = self.settings.sources[0]
        return Scale(source.offset, source.mpa_per_unit)

    def feed(self, piece: Piece) -> list[CountedStress]:
        """Returns what has newly been counted, unless it is surely a backfill."""
        return count_alone(self.counting(piece))

    def counting(self, piece: Piece) -> Counting:
        """As `feed`, for counting beside other gauges."""
        return (yield from self._count(self.sequencer.push(piece, self._scale)))

    def flush(self, *, final: bool) -> list[CountedStress]:
        """Count all that is waiting for later samples."""
        runs = self.sequencer.flush(self._scale, final=final)
        stress, live = count_alone(self._count(runs)), self.live
        for segment in self.segments.values():
            drained = segment.drain(FINAL if final else PREVIEW, self.settings, self.record)
            stress += drained if segment is live else []
        return stress

    def waiting(self) -> list[CountedStress]:
        """The live stress that waits for later samples, as it would count if none came."""
        held = self.sequencer.held or self.sequencer.repeats.in_doubt
        if held or any(each.screen.waiting for each in self.segments.values()):
            copy = clone(self)
            if self.holds_many:
                copy.sequencer.join_held()
            return copy.flush(final=False)
        return []

    @property
    def holds_many(self) -> bool:
        """Whether `waiting` takes long."""
        return len(self.sequencer.held) >= MANY_HELD

    def close_blocks(self) -> None:
        for segment in self.segments.values():
            segment.close_block(self.settings, self.record)

    def replace_sensor(self, settings: GaugeSettings) -> None:
        """A new sensor has a zero of its own, so no cycle may span the change."""
        self.flush(final=True)
        for segment in self.segments.values():
            self.end_segment(segment)
        self.change_settings(settings, replaced=True)
        for key, segment in self.segments.items():
            chain = self.past.new_chain()
            self.segments[key] = Segment(segment.rate_hz, chain=chain, is_late=segment.is_late)
        for cursor in self.sequencer.cursors:
            cursor.tail = cursor.tail[:, :0]
        self.record.last_jump = None

    def change_settings(self, settings: GaugeSettings, *, replaced: bool = False) -> None:
        if replaced or self.settings.sources != settings.sources:
            self.flush(final=True)  # what waits was read for the old ones
            if self.sequencer.live:
                sources = self.settings.sources
                self.past.former.append(FormerSources(self.reached, sources, replaced, self.chain))
        self.settings = settings

    def provisional_damage(self) -> float:
        """The rainflow damage with the open blocks in it."""
        copy = clone(self)
        copy.flush(final=False)
        copy.close_blocks()
        return copy.record.rainflow

    def histograms(self) -> tuple[CycleHistogram, CycleHistogram]:
        """The closed blocks' cycles, with residuals as half cycles: all, and low-passed."""
        total = CycleHistogram(self.record.cycles.bins.copy())
        wave = CycleHistogram(self.record.wave_cycles.bins.copy())
        for segment in self.segments.values():
            total.add_half_cycles(segment.total.booked)
            wave.add_half_cycles(segment.wave.booked)
        return total, wave

    def modelled_damage(self, sea: SeaBlock) -> float | None:
        """The wave model's damage for a block, if the gauge has C(β) and the sea is known."""
        basis = self.settings.basis
        until = math.inf if self.retired_at is None else self.retired_at
        fitted = self.since < sea.start + BLOCK_S and sea.start < until
        if basis.wave_response is None or sea.hs_m is None or not fitted:
            return None
        if sea.speed_kn is None and sea.encounter_hz is None:
            return None
        if not sea.hs_m:
            return 0.0
        tp_s = peak_period_s(sea.hs_m, sea.tp_s, sea.tz_s)
        # Head seas where the direction is unknown: the paper's bound from above.
        known = sea.hs_m, tp_s, sea.wave_heading_deg or 0.0, sea.speed_kn, sea.encounter_hz
        rate = damage_rate_per_s(basis.curve, basis.wave_response, *np.array(known, float)[:, None])
        return sea.duration_s * float(rate[0])

    def book_wave_model(self, sea: SeaBlock, booked: dict[str, float]) -> None:
        """Add a block to the life's sum, in place of what is `booked` for it so far."""
        if (damage := self.modelled_damage(sea)) is not None:
            change = damage - booked.get(self.settings.id, 0.0)
            self.record.wave_model = (self.record.wave_model or 0.0) + change
            booked[self.settings.id] = damage

    def _count(self, runs: list[Run]) -> Counting:
        stress, live = [], self.sequencer.live
        for run in runs:
            if run.segment not in self.segments:
                is_late = is_plausible(run.time) and any(
                    each.time > run.time for each in self.segments.values()
                )
                chain = self.past.new_chain()
                self.segments[run.segment] = Segment(run.rate_hz, chain=chain, is_late=is_late)
            segment = self.segments[run.segment]
            if run.misdated:
                stress += self._move_blocks(run.misdated, segment)
            if (step_s := run.time - segment.time) < -SILENT_AFTER_S:
                segment.slam_times = [time + step_s for time in segment.slam_times]
            counted = yield from segment.counting(run, self.settings, self.record)
            if live and run.segment == live.id:
                stress += counted
            elif not any(c.fills_gap for c in self.sequencer.cursors if c.id == run.segment):
                stress += (each._replace(live=False) for each in counted)
        for ended in self.sequencer.retire():
            self.end_segment(self.segments.pop(ended))
        return stress

    def _move_blocks(self, misdated: Misdated, going_on: Segment) -> list[CountedStress]:
        """Each goes whole to the block of its middle. One that has other samples too must stay."""
        (first, last, by_s), starts, stress = misdated, {}, []
        for start in range(block_start(first), block_start(last - 1e-3) + 1, BLOCK_S):
            middle = (max(start, first) + min(start + BLOCK_S, last)) / 2
            others_s = sum(
                self.sequencer.covered.overlap(*span)
                for span in (
                    (start, min(first, first + by_s)),
                    (max(last, last + by_s), start + BLOCK_S),
                )
                if span[0] < span[1]
            )
            if others_s < 1 and block_start(middle + by_s) != start:
                starts[start] = block_start(middle + by_s)
        for segment in self.segments.values():
            if segment.block and segment.block.start in starts:
                drained = segment.drain(FINAL, self.settings, self.record)
                stress += drained if segment is going_on else []
                segment.close_block(self.settings, self.record)
        move = BlockMove(self.settings.id, starts, by_s)
        self.record.closed = list(map(move.applied, self.record.closed))
        self.moves.append(move)
        return stress

    def end_segment(self, segment: Segment) -> None:
        segment.drain(FINAL, self.settings, self.record)
        segment.close_block(self.settings, self.record)
        self.record.cycles.add_half_cycles(segment.total.booked)
        self.record.wave_cycles.add_half_cycles(segment.wave.booked)
