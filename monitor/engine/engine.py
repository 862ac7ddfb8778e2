"""The engine: every gauge and the sea, behind one `feed`."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import starmap
from typing import Self

import numpy as np
from msgspec.structs import replace

from monitor.arrays import Floats
from monitor.codec import clone
from monitor.config import (
    DEFAULT_DESIGN,
    RATE_TOLERANCE,
    Basis,
    Design,
    GaugeSettings,
    Screening,
    Settings,
    Source,
)
from monitor.engine.gauge import Gauge
from monitor.engine.intervals import Intervals
from monitor.engine.latest import Latest, Report
from monitor.engine.motions import has_left, motion_block, shows_usual_mean, signed
from monitor.engine.open_sea_block import OpenSeaBlock
from monitor.engine.pieces import FAR_S, Piece
from monitor.engine.sea_log import SeaLog
from monitor.engine.side_by_side import Counting, count_together
from monitor.fatigue import SNCurve
from monitor.lanes import LANES
from monitor.results import (
    BLOCK_S,
    BlockMove,
    CountedStress,
    ElevationBatch,
    GaugeBlock,
    Memo,
    Message,
    NavFix,
    Rejection,
    Rename,
    SeaBlock,
    StrainBatch,
    VoyageEvent,
    WaveReport,
)

# Each gauge with its samples from one batch.
Work = list[tuple[Gauge, Piece]]
Feed = Callable[[Gauge, Piece], Counting]
# Counts all of the work, on one thread or on several.
Spread = Callable[[Work], list[CountedStress]]

# Elevation needs a gauge's ordering, screening and statistics, with metres for MPa.
_SURFACE = GaugeSettings(
    "elevation",
    (Source("elevation", "elevation", 1.0, screening=Screening(-100.0, 100.0, 30.0)),),
    Basis(SNCurve(log_a=0, m=3)),
)


def feed_in_fours(work: Work, feed: Feed = Gauge.counting) -> list[CountedStress]:
    """More gauges at a time would push one another's samples out of the processor's cache."""
    fours = (work[first : first + LANES] for first in range(0, len(work), LANES))
    return [each for four in fours for each in count_together(starmap(feed, four))]


@dataclass
class Closed:
    """Results for the record. Gauge blocks are parts to merge; a sea block replaces its last.

    `moves` are for the blocks that the record has already, and not for these.
    """

    gauges: list[GaugeBlock] = field(default_factory=list)
    sea: list[SeaBlock] = field(default_factory=list)
    voyages: list[VoyageEvent] = field(default_factory=list)
    moves: list[BlockMove] = field(default_factory=list)


@dataclass(frozen=True)
class Problem:
    """Why part of a batch will not be counted."""

    reason: str
    detail: str


@dataclass
class Engine:
    """Its fields are its whole state. `monitor/store/layout.py` says how they are stored."""

    vessel: str
    design: Design
    gauges: dict[str, Gauge]
    surface: Gauge = field(default_factory=lambda: Gauge(_SURFACE))
    sea: SeaLog = field(default_factory=SeaLog)
    blocks: Intervals = field(default_factory=Intervals)
    latest: Latest = field(default_factory=Latest)
    rejections: dict[str, int] = field(default_factory=dict)
    closed: Closed = field(default_factory=Closed)
    renames: list[Rename] = field(default_factory=list)
    former_vessels: list[str] = field(default_factory=list)
    motions: dict[str, Gauge] = field(default_factory=dict)
    # Each accelerometer's, in its first block.
    usual_means: dict[str, float] = field(default_factory=dict)
    memos: dict[str, bytes] = field(default_factory=dict)

    @classmethod
    def start(cls, settings: Settings) -> Self:
        gauges, motions = ({g.id: Gauge(g) for g in e} for e in (settings.gauges, settings.motions))
        return cls(settings.vessel, settings.design, gauges, motions=motions)

    @property
    def settings(self) -> Settings:
        """With the retired gauges."""
        both = (tuple(g.settings for g in each.values()) for each in (self.gauges, self.motions))
        return Settings(self.vessel, self.design, *both)

    @property
    def active(self) -> list[Gauge]:
        return [gauge for gauge in self.gauges.values() if gauge.retired_at is None]

    @property
    def sensors(self) -> list[Gauge]:
        """All that take their samples from a `StrainBatch`."""
        return [*self.active, *self.motions.values()]

    @property
    def now(self) -> float | None:
        """The time that the data has reached."""
        cursors = [gauge.sequencer.live for gauge in (*self.active, self.surface)]
        now = max((cursor.end for cursor in cursors if cursor), default=None)
        reported = self.sea.time
        if now is None or (reported is not None and now < reported < now + FAR_S):
            return reported
        return now

    @property
    def has_closed(self) -> bool:
        """Whether `take_closed` has anything to give."""
        return any(vars(self.closed).values()) or len(self.sea.changed) > 2

    def usable_part(self, batch: StrainBatch) -> tuple[StrainBatch | None, Problem | None]:
        """The channels that a gauge will count, and why anything else will not be."""
        problem = self._problem(batch)
        if problem is None:
            return batch, None
        counted = {
            channel: batch.channels[channel]
            for gauge in self.sensors
            if rows_of(gauge.settings, batch)
            for channel in gauge.settings.channels
        }
        return replace(batch, channels=counted) if counted else None, problem

    def _problem(self, batch: StrainBatch) -> Problem | None:
        channels, known, problem = batch.channels.keys(), list[str](), None
        for gauge in self.sensors:
            settings = gauge.settings
            if channels.isdisjoint(settings.channels):
                continue
            known += settings.channels
            if not _rate_fits(settings, batch):
                problem = Problem(
                    "wrong_rate",
                    f"gauge {settings.id!r} is configured for {settings.rate_hz:g} Hz, "
                    f"but its samples come at {batch.rate_hz:g} Hz",
                )
            elif len(settings.channels) > 1 and not rows_of(settings, batch):
                problem = problem or Problem(
                    "missing_source",
                    f"gauge {settings.id!r} needs {settings.channels} together in one batch",
                )
        if not problem and (unknown := channels - known):
            return Problem("unknown_gauge", f"no gauge is configured for {min(unknown)[:64]!r}")
        return problem

    def feed(self, message: Message, spread: Spread = feed_in_fours) -> list[CountedStress]:
        """Returns the stress that has newly been counted, unless it is a backfill.

        Gauges share nothing, so `spread` may feed them at the same time.
        """
        counted = []
        if isinstance(message, Report):
            self.latest.take(message, lambda: self.now)
        match message:
            case StrainBatch():
                counted = self._feed_strain(message, spread)
            case ElevationBatch(time, rate_hz, elevation):
                self.sea.cover(time, time + len(elevation) / rate_hz)
                self.surface.feed(Piece(time, rate_hz, elevation[np.newaxis]))
                self._collect_elevation()
            case WaveReport():
                if sea := self.sea.report(message.time):
                    sea.add_wave(message)
            case NavFix():
                if sea := self.sea.report(message.time):
                    sea.add_fix(message)
            case VoyageEvent():
                self.closed.voyages.append(message)
            case Rejection(reason):
                self.rejections[reason] = self.rejections.get(reason, 0) + 1
            case Memo(key, content):
                self.memos[key] = content
                if not content:
                    del self.memos[key]
        if self.sea.crowded:
            self._book_sea(current_too=False)
        return counted

    def finish(self, *, final: bool = True) -> None:
        """Count everything that waits and close the open blocks, as at the end of a recording."""
        for gauge in self.active:
            gauge.flush(final=final)
            self.collect(gauge)
            gauge.close_blocks()
            self.collect(gauge, provisional=not final)
        self.surface.flush(final=final)
        self.surface.close_blocks()
        self._collect_elevation()
        for sensor in self.motions.values():
            sensor.flush(final=final)
            sensor.close_blocks()
            self.collect_motion(sensor)
        self._book_sea(current_too=True)

    def preview(self) -> Self:
        """A finished copy, for provisional figures. This engine carries on untouched."""
        copy = clone(self)
        copy.finish(final=False)
        return copy

    def take_closed(self) -> Closed:
        self._book_sea(current_too=False)
        closed, self.closed = self.closed, Closed()
        return closed

    def put_back(self, closed: Closed) -> None:
        """Undo the last `take_closed`, whose results could not be stored."""
        self.closed.gauges[:0] = closed.gauges
        self.closed.sea[:0] = closed.sea
        self.closed.voyages[:0] = closed.voyages
        self.closed.moves[:0] = closed.moves

    def collect(self, gauge: Gauge, *, provisional: bool = False) -> None:
        while gauge.moves:
            self._move(gauge.moves.pop(0))
        for block in gauge.record.closed:
            if not provisional:
                self.blocks.add(block.start, block.start + BLOCK_S)
            self.closed.gauges.append(block)
        gauge.record.closed.clear()

    def _move(self, move: BlockMove) -> None:
        self.closed.gauges = list(map(move.applied, self.closed.gauges))
        self.closed.moves.append(move)
        for old, new in move.starts.items():
            if old in self.blocks:
                self.blocks.add(new, new + BLOCK_S)
        for old in move.starts:
            if not any(
                g.sequencer.covered.overlap(old, old + BLOCK_S) for g in self.gauges.values()
            ):
                self.blocks.take(old, old + BLOCK_S)

    def _feed_strain(self, batch: StrainBatch, spread: Spread) -> list[CountedStress]:
        self.sea.cover(batch.time, batch.end)
        work = _pieces(self.active, batch)
        counted = spread(work)
        now = self.now or 0.0
        for gauge, piece in work:
            if live := gauge.sequencer.live:
                gauge.lag.note(live.end, now, piece)
            if gauge.record.closed or gauge.moves:
                self.collect(gauge)
        for sensor, piece in _pieces(self.motions.values(), batch):
            counted += sensor.feed(signed(sensor.settings, piece))
            if live := sensor.sequencer.live:
                sensor.lag.note(live.end, now, piece)
            if sensor.record.closed:
                self.collect_motion(sensor)
                self.sea.cover(batch.time, batch.end)  # its latest block is still the current one
        return counted

    def collect_motion(self, sensor: Gauge) -> None:
        for block, sea in self._in_sea_blocks(sensor):
            if block.samples and not has_left(self.usual_means.get(block.gauge), block.mean_mpa):
                sea.add_motion(block.gauge, part := motion_block(sensor.settings, block))
                if shows_usual_mean(part):
                    self.usual_means.setdefault(block.gauge, part.mean)

    def _collect_elevation(self) -> None:
        for block, sea in self._in_sea_blocks(self.surface):
            sea.add_elevation(block)

    def _in_sea_blocks(self, sensor: Gauge) -> Iterator[tuple[GaugeBlock, OpenSeaBlock]]:
        """Take its closed blocks, each with the sea's block that it belongs in."""
        closed, sensor.record.closed, sensor.moves = sensor.record.closed, [], []
        for block in closed:
            time = block.peak_time or block.start
            if sea := self.sea.touch(block.start, time, time):
                yield block, sea

    def _book_sea(self, *, current_too: bool) -> None:
        for sea, block in self.sea.take_changed(current_too=current_too):
            if block != SeaBlock(block.start, block.duration_s):
                self.closed.sea.append(block)
            for gauge in self.active:
                gauge.book_wave_model(block, sea.booked)


def warm_up() -> Engine:
    """Run every kernel once, so that the first real sample need not wait for the compiler."""
    engine = Engine("", DEFAULT_DESIGN, {_SURFACE.id: Gauge(_SURFACE)})
    for _ in range(2):  # a repeat has a kernel of its own
        engine.feed(StrainBatch(1e9, 1.0, {_SURFACE.id: np.sin(np.arange(BLOCK_S) / 2)}))
    engine.finish()
    return engine


def _pieces(gauges: Iterable[Gauge], batch: StrainBatch) -> Work:
    """For each gauge that the batch has samples of."""
    found, counter = [], (batch.stream, batch.index, 0, batch.received)
    for gauge in gauges:
        if rows := rows_of(gauge.settings, batch):
            values = rows[0][np.newaxis] if len(rows) == 1 else np.array(rows)
            found.append((gauge, Piece(batch.time, batch.rate_hz, values, *counter)))
    return found


def rows_of(settings: GaugeSettings, batch: StrainBatch) -> list[Floats]:
    """The gauge's channels, if the batch has them all at its rate."""
    rows = [batch.channels[name] for name in settings.channels if name in batch.channels]
    return rows if len(rows) == len(settings.sources) and _rate_fits(settings, batch) else []


def _rate_fits(settings: GaugeSettings, batch: StrainBatch) -> bool:
    return settings.rate_hz is None or abs(batch.rate_hz / settings.rate_hz - 1) <= RATE_TOLERANCE
