"""Count a period of a gauge's samples again: as they were measured, and with its edits."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from monitor.arrays import Floats
from monitor.config import GaugeSettings, Source
from monitor.engine.engine import rows_of
from monitor.engine.gauge import Gauge
from monitor.engine.ordering import Sequencer
from monitor.engine.pieces import Piece, Run
from monitor.engine.remembered import Scale
from monitor.engine.revising.tally import TalliedRecord, Tally
from monitor.engine.revising.whole_blocks import factor_at
from monitor.engine.screening_kernel import FINAL
from monitor.engine.segment import Segment
from monitor.engine.side_by_side import count_alone
from monitor.results import BLOCK_S, CountedStress, Edit, GaugeBlock, StrainBatch, block_start
from monitor.utc import FOREVER

# The screening looks this far ahead, at most.
_LEAD_OUT_S = 120.0
# A smaller change of level may be that of the loading.
_LEAST_JUMP_MPA = 30.0


@dataclass
class CountedTwice:
    """One block. `change` is the edited tally less the measured. See `Recounted` for the shifts."""

    measured: GaugeBlock
    edited: GaugeBlock
    change: bytes = b""
    shifts: list[float] = field(default_factory=list)
    shift_mpa: float = 0.0


def is_edited_by(source: Source, edit: Edit) -> bool:
    return source.gauge in (edit.sensor, f"{edit.sensor} temperature")


class _Counter:
    def __init__(self, settings: GaugeSettings) -> None:
        self.settings, self.record = settings, TalliedRecord()
        self.segments: dict[int, Segment] = {}
        self.counted: list[CountedStress] = []

    def feed(self, run: Run) -> None:
        if run.segment not in self.segments:
            self.segments[run.segment] = Segment(run.rate_hz)
        segment = self.segments[run.segment]
        self.counted += count_alone(segment.counting(run, self.settings, self.record))

    def finish(self) -> None:
        for segment in self.segments.values():
            self.counted += segment.drain(FINAL, self.settings, self.record)
            segment.close_block(self.settings, self.record)

    def shifts(self) -> list[float]:
        latest = max(self.segments.values(), key=lambda each: each.time, default=None)
        return (latest.screen.shifts if latest else []) or [0.0] * len(self.settings.sources)


class _Sensor:
    """The recount of the time between two replacements."""

    def __init__(self, settings: GaugeSettings, edits: Sequence[Edit]) -> None:
        self._settings, self._sequencer = settings, Sequencer()
        self._scale = Scale(settings.sources[0].offset, settings.sources[0].mpa_per_unit)
        self._edits = [
            [each for each in edits if each.sensor == settings.id or is_edited_by(source, each)]
            for source in settings.sources
        ]
        self._cuts = sorted({time for each in edits for time in (each.first, each.last)})
        self._waiting: list[Run] = []
        self._skipped_s: dict[int, float] = {}
        self.measured, self.edited = _Counter(settings), _Counter(settings)

    def feed(self, piece: Piece) -> None:
        for run in self._sequencer.push(piece, self._scale):
            self._take(run)

    def finish(self) -> None:
        for run in self._sequencer.flush(self._scale, final=True):
            self._take(run)
        self._count_waiting()
        self.measured.finish()
        self.edited.finish()

    def _take(self, run: Run) -> None:
        """Small batches cost far more for each sample, so those that follow on are joined."""
        if self._waiting:
            last = self._waiting[-1]
            lead = (run.time - last.time) * run.rate_hz - last.values.shape[1]
            alike = (run.segment, run.rate_hz, run.gap_s) == (last.segment, last.rate_hz, 0.0)
            if not alike or abs(lead) > 1e-3 or run.time - self._waiting[0].time > BLOCK_S:
                self._count_waiting()
        self._waiting.append(run)

    def _count_waiting(self) -> None:
        waiting, self._waiting = self._waiting, []
        if waiting:
            whole = waiting[0]._replace(values=np.hstack([each.values for each in waiting]))
            for run in self._parts(whole):
                self.measured.feed(run)
                if self._cuts:
                    self._count_edited(run)

    def _parts(self, run: Run) -> Iterator[Run]:
        """Cut at the edits, and at the blocks, so that each block gets its own faults."""
        length = run.values.shape[1]
        ends = range(block_start(run.time), math.ceil(run.time + length / run.rate_hz), BLOCK_S)
        places = (
            math.ceil((time - run.time) * run.rate_hz - 0.01) for time in (*ends, *self._cuts)
        )
        for start, stop in pairwise(sorted({0, length, *(x for x in places if 0 < x < length)})):
            time, values = run.time + start / run.rate_hz, run.values[:, start:stop]
            yield Run(run.segment, time, run.rate_hz, values, run.gap_s * (not start))

    def _count_edited(self, run: Run) -> None:
        duration_s = run.values.shape[1] / run.rate_hz
        factors = [factor_at(each, run.time + 0.02 / run.rate_hz) for each in self._edits]
        is_after_exclusion = run.segment in self._skipped_s
        gap_s = run.gap_s + self._skipped_s.pop(run.segment, 0.0)
        if not all(factors):
            self._skipped_s[run.segment] = gap_s + duration_s
            return
        values = np.array(list(map(_scaled, run.values, self._settings.sources, factors)))
        if is_after_exclusion and set(factors) == {1.0}:
            self._keep_lasting_jump(run)
        self.edited.feed(run._replace(values=values, gap_s=gap_s))

    def _keep_lasting_jump(self, run: Run) -> None:
        """If the readings have stayed at another level, the jump in the period was a true one."""
        measured, edited = (each.segments.get(run.segment) for each in (self.measured, self.edited))
        if not (measured and edited and measured.screen.channels and edited.screen.channels):
            return
        before = edited.still_water_mpa
        shifts = np.subtract(measured.screen.shifts, edited.screen.shifts)
        sources = self._settings.sources
        scales = np.array([each.weighted_mpa_per_unit for each in sources])
        levels = [
            np.median(row[np.isfinite(row)]) if np.isfinite(row).any() else np.nan
            for row in run.values
        ]
        after = (
            np.subtract(levels, [each.offset for each in sources]) - edited.screen.shifts
        ) @ scales
        step_mpa = after - (math.nan if before is None else before)
        if abs(step_mpa) > _LEAST_JUMP_MPA and abs(step_mpa - shifts @ scales) < abs(step_mpa) / 3:
            edited.drain(FINAL, self._settings, self.edited.record)
            edited.screen.shift(shifts.tolist())


def _scaled(readings: Floats, source: Source, factor: float) -> Floats:
    """A logger's code for a missing value is no reading."""
    if factor == 1:
        return readings
    codes = np.isin(readings, source.screening.sentinels if source.screening else ())
    return np.where(codes, readings, source.offset + (readings - source.offset) * factor)


class Recount:
    """Of the blocks from `first` up to `last`. It is fed the journal's batches as they came."""

    def __init__(self, gauge: Gauge, edits: Sequence[Edit], first: int, last: int) -> None:
        self._name, self.first, self.last = gauge.settings.id, first, last
        self._has_edits = bool(edits)
        # The block before lets the filters settle.
        self.span = first - BLOCK_S, last + _LEAD_OUT_S
        former, self._sensors = gauge.past.former, list[_Sensor]()
        self._times = [-FOREVER, *np.maximum.accumulate([e.until for e in former]), FOREVER]
        self._readers: list[tuple[GaugeSettings, _Sensor]] = []
        settings = replace(gauge.settings, rate_hz=None)
        for each in (None, *reversed(former)):
            settings = replace(settings, sources=(each and each.sources) or settings.sources)
            if each is None or each.replaced:
                self._sensors.append(_Sensor(settings, edits))
            self._readers.insert(0, (settings, self._sensors[-1]))
        self._blocks: dict[int, CountedTwice] = {}

    def feed(self, batch: StrainBatch) -> None:
        place = bisect_right(self._times, batch.time) - 1
        for (settings, sensor), (since, until) in zip(
            self._readers[place:], pairwise(self._times[place:]), strict=True
        ):
            part = batch.within(max(since, self.span[0]), min(until, self.span[1]))
            if part and (rows := rows_of(settings, part)):
                stream = part.stream, part.index, 0, part.received
                sensor.feed(Piece(part.time, part.rate_hz, np.array(rows), *stream))
                self._collect(sensor)
            if batch.end <= until:
                return

    def finish(self) -> dict[int, CountedTwice]:
        for sensor in self._sensors:
            sensor.finish()
            self._collect(sensor)
        used = (each for each in self._sensors if each.measured.segments)
        if (latest := next(used, None)) and self._blocks and self._has_edits:
            last, sources = self._blocks[max(self._blocks)], latest.measured.settings.sources
            last.shifts = np.subtract(latest.edited.shifts(), latest.measured.shifts()).tolist()
            last.shift_mpa = float(np.dot(last.shifts, [s.weighted_mpa_per_unit for s in sources]))
        return self._blocks

    def _collect(self, sensor: _Sensor) -> None:
        for counter in (sensor.measured, sensor.edited):
            record = counter.record
            for block, tally in zip(record.closed, record.tallies, strict=True):
                if self.first <= block.start < self.last:
                    self._add(block, tally, is_edited=counter is sensor.edited)
            record.closed, record.tallies, counter.counted = [], [], []

    def _add(self, block: GaugeBlock, tally: Tally, *, is_edited: bool) -> None:
        empty = GaugeBlock(self._name, block.start)
        twice = self._blocks.setdefault(block.start, CountedTwice(empty, empty))
        if not self._has_edits:
            twice.measured = twice.measured.merged(block)
            return
        change = Tally.unpack(twice.change)
        # Time that is not measured is missing, whether it is invalid or excluded.
        tally.miss(-block.valid_s - tally.missing_s)
        if is_edited:
            twice.edited, twice.change = twice.edited.merged(block), (change + tally).pack()
        else:
            twice.measured, twice.change = twice.measured.merged(block), (change - tally).pack()


def screened_again(gauge: Gauge, batches: Iterable[StrainBatch]) -> list[CountedStress]:
    """The stress of a few minutes of the present sensor, with the edits."""
    edits = gauge.past.edits_in_force
    sensor = _Sensor(gauge.settings, edits)
    for batch in batches:
        sources = next((each.sources for each in gauge.past.former if each.until > batch.time), ())
        if rows := rows_of(
            replace(gauge.settings, sources=sources or gauge.settings.sources), batch
        ):
            sensor.feed(Piece(batch.time, batch.rate_hz, np.array(rows), batch.stream, batch.index))
    sensor.finish()
    return (sensor.edited if edits else sensor.measured).counted
