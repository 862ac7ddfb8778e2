"""Count one segment of a gauge's stress, block by block."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from monitor.arrays import Floats
from monitor.config import GaugeSettings
from monitor.engine import block_kernel, filter_kernel
from monitor.engine.count import Count
from monitor.engine.pieces import Run
from monitor.engine.record import OffsetJump, Record
from monitor.engine.screening import AMOUNT, CLIPS, JUMP, KIND, PLACE, Screen
from monitor.engine.screening_kernel import FINAL, WAIT
from monitor.engine.side_by_side import BlockWork, Counting, Timing, count_alone
from monitor.engine.stress_spectrum import SpectrumMeter
from monitor.fatigue import Residual, narrow_band_damage
from monitor.results import (
    ANCHOR,
    BLOCK_S,
    COUNTED,
    CountedStress,
    GaugeBlock,
    Outline,
    block_start,
    pack_outlines,
    pack_peaks,
)

_THIRD_S = BLOCK_S // 3
# σ over ten minutes of a steady sea scatters by about 9 %; this ratio is three times that noise.
_STEADY_RATIO = 1.5
_FLAT_MPA = 1e-9
# A sample this close before a boundary is on it: float64 Unix time resolves 0.2 µs.
_ON_BOUNDARY_SAMPLES = 0.01
# Jitter or a small step of the clock must not reopen the block that has just closed.
_BACKWARDS_S = 60.0
_NO_SUMS = np.array([block_kernel.EMPTY_SUMS] * 3)
_JOINS: list[Callable[[list[float]], float]] = [
    min if empty > 0 else max if empty < 0 else sum for empty in block_kernel.EMPTY_SUMS
]


def _no_peaks() -> Floats:
    return np.zeros((2, block_kernel.WINDOWS))


@dataclass
class OpenBlock:
    start: int
    thirds: Floats = field(default_factory=_NO_SUMS.copy)
    received: int = 0
    slams: int = 0
    peak_times: list[float] = field(default_factory=lambda: [0.0, 0.0, 0.0])
    clipped: int = 0
    # Of its samples, from its start.
    span_s: tuple[float, float] = (0.0, BLOCK_S)
    # The largest dynamic stress of either sign in each window. A block that was open in a store
    # from before the peaks were kept has none.
    windows: Floats | None = field(default_factory=_no_peaks)

    def sums(self) -> list[float]:
        columns = zip(_JOINS, *self.thirds.tolist(), strict=True)
        return [join(values) for join, *values in columns]

    def variance_changed(self, rate_hz: float) -> bool:
        variances = [
            third[block_kernel.D2] / third[block_kernel.COUNT] + _FLAT_MPA**2
            for third in self.thirds.tolist()
            if third[block_kernel.COUNT] >= _THIRD_S * rate_hz / 2
        ]
        return len(variances) > 1 and max(variances) > _STEADY_RATIO**2 * min(variances)

    def peak_time(self) -> float:
        peaks = [
            max(third[block_kernel.D_HIGH], -third[block_kernel.D_LOW])
            for third in self.thirds.tolist()
        ]
        return self.peak_times[peaks.index(max(peaks))]

    def peaks(self) -> bytes | None:
        return None if self.windows is None else pack_peaks(block_kernel.window_peaks(self.windows))


@dataclass
class Segment:
    rate_hz: float
    screen: Screen = field(default_factory=Screen)
    filters: Floats = field(default_factory=lambda: np.zeros(filter_kernel.STATE_SIZE))
    total: Count = field(default_factory=Count)
    wave: Count = field(default_factory=Count)
    block: OpenBlock | None = None
    closed_until: float = 0.0
    # The time of the next sample to come out of the screen.
    time: float = 0.0
    last_valid_time: float | None = None
    recent: list[GaugeBlock] = field(default_factory=list)
    # Those within a block's length of the latest.
    slam_times: list[float] = field(default_factory=list)
    spectrum: SpectrumMeter = field(default_factory=SpectrumMeter)
    last_clipped_time: float | None = None
    last_jump: OffsetJump | None = None
    chain: int = 0
    # It began behind the gauge's other data, so its blocks take the zero of their own time.
    is_late: bool = False

    @property
    def still_water_mpa(self) -> float | None:
        """As read, without the gauge's zero."""
        return (
            float(self.filters[filter_kernel.STILL]) if self.filters[filter_kernel.SEEN] else None
        )

    def counting(self, run: Run, settings: GaugeSettings, record: Record) -> Counting:
        counted = []
        if not self.screen.channels and record.last_jump and run.time > record.last_jump.time:
            self.last_jump = record.last_jump
            self.screen.start_with(record.last_jump.shifts)
        if run.gap_s or run.rate_hz != self.rate_hz:
            counted = self.drain(FINAL, settings, record)
            self.screen.skip(run.gap_s * self.rate_hz)
            self.spectrum.restart()
            self.filters[filter_kernel.SKIPPED] += run.gap_s * self.rate_hz
        if run.rate_hz != self.rate_hz:
            self.close_block(settings, record)
            self.rate_hz = run.rate_hz
            self.filters[filter_kernel.SEEN] = 0
        self.time = run.time - self.screen.waiting / self.rate_hz
        return counted + (yield from self._screen(run.values, WAIT, settings, record))

    def drain(self, ending: int, settings: GaugeSettings, record: Record) -> list[CountedStress]:
        """Decide the samples that the screen holds, with nothing more to go on."""
        if not self.screen.waiting:
            return []
        nothing = np.empty((len(settings.sources), 0))
        return count_alone(self._screen(nothing, ending, settings, record))

    def _screen(
        self, values: Floats, ending: int, settings: GaugeSettings, record: Record
    ) -> Counting:
        sources = settings.sources
        stress, shown, marks = self.screen.feed(
            values, sources, self.rate_hz, ending, record.faults
        )
        origin, done = self.time, 0
        nudge_s = _ON_BOUNDARY_SAMPLES / self.rate_hz
        while done < len(stress):
            time = origin + done / self.rate_hz
            block = self._block_at(time + nudge_s, settings, record)
            second, last, end = (
                math.ceil((block.start + third_s - nudge_s - origin) * self.rate_hz) - done
                for third_s in (_THIRD_S, 2 * _THIRD_S, BLOCK_S)
            )
            stop = done + max(end, 1)
            yield from self._count(stress[done:stop], time, block, (second, last), settings, record)
            if len(marks):
                within = (done <= marks[:, PLACE]) & (marks[:, PLACE] < stop)
                self._note(marks[within], origin, block, record)
            if stop <= len(stress):
                yield None  # the gauges close their blocks in a row, while that code is cached
                self.close_block(settings, record)
            done = stop
        self.time = origin + len(stress) / self.rate_hz
        if not len(stress):
            return []
        return [
            CountedStress(
                settings.id, origin, self.rate_hz, shown, self.still_water_mpa, record.zero_mpa
            )
        ]

    def _note(self, marks: Floats, origin: float, block: OpenBlock, record: Record) -> None:
        if len(clips := marks[marks[:, KIND] == CLIPS]):
            block.clipped += int(clips[:, AMOUNT].sum())
            self.last_clipped_time = origin + float(clips[:, PLACE].max()) / self.rate_hz
        for place, _, size_mpa in sorted(marks[marks[:, KIND] == JUMP].tolist()):
            self.last_jump = OffsetJump(origin + place / self.rate_hz, size_mpa, self.screen.shifts)
            if record.last_jump is None or self.last_jump.time >= record.last_jump.time:
                record.last_jump = self.last_jump

    def _block_at(self, time: float, settings: GaugeSettings, record: Record) -> OpenBlock:
        if self.block and not -_BACKWARDS_S <= time - self.block.start < BLOCK_S:
            self.close_block(settings, record)
        if self.block is None:
            just_closed = 0 < self.closed_until - time <= _BACKWARDS_S
            self.block = OpenBlock(block_start(self.closed_until if just_closed else time))
        return self.block

    def _count(
        self,
        stress: Floats,
        time: float,
        block: OpenBlock,
        thirds_from: tuple[int, int],
        settings: GaugeSettings,
        record: Record,
    ) -> Iterator[tuple[Timing, BlockWork]]:
        cutoff_hz, low_passed = settings.basis.wave_cutoff_hz, np.empty(len(stress))
        found = np.empty(block_kernel.room_to_find(len(stress), self.rate_hz))
        windows = _no_peaks() if block.windows is None else block.windows
        sums = self.filters, block.thirds, record.peaks, windows
        yield (
            Timing(self.rate_hz, cutoff_hz, len(stress), block.received, thirds_from),
            BlockWork(stress, float(settings.slam_mpa), *sums, low_passed, found),
        )
        *extremes, slam_count = found[: block_kernel.SLAMS].tolist()
        if slam_count:
            block.slams += int(slam_count)
            slams = found[block_kernel.SLAMS :][: int(slam_count)]
            times = self.slam_times + (time + slams / self.rate_hz).tolist()
            self.slam_times = [each for each in times if each > times[-1] - BLOCK_S]
        for third, extreme in enumerate(extremes):
            if extreme >= 0:
                block.peak_times[third] = time + extreme / self.rate_hz
        first_s = block.span_s[0] if block.received else time - block.start
        block.span_s = first_s, time - block.start + len(stress) / self.rate_hz
        block.received += len(stress)
        skipped = int(self.filters[filter_kernel.SKIPPED])
        if skipped < len(stress):
            self.last_valid_time = time + (len(stress) - 1 - skipped) / self.rate_hz
        self.spectrum.feed(stress, self.rate_hz, cutoff_hz)
        self.total.feed(stress, settings.basis.curve)
        if self._has_wave_band(settings):
            self.wave.feed(low_passed, settings.basis.curve)

    def _has_wave_band(self, settings: GaugeSettings) -> bool:
        """Whether the rate is high enough to filter the waves from the vibration."""
        return bool(filter_kernel.design_filters(self.rate_hz, settings.basis.wave_cutoff_hz)[0, 0])

    def close_block(self, settings: GaugeSettings, record: Record, *, early: bool = False) -> None:
        """After one that is closed `early`, the next samples make another part of it."""
        if self.block is None:
            return
        block, self.block = self.block, None
        self.closed_until = self.time if early else block.start + BLOCK_S
        result = self._result(block, settings, record)
        self.recent = [*self.recent[-1:], result]
        record.add(result, self.rate_hz)

    def shift(self, by_mpa: float, shifts: list[float], settings: GaugeSettings) -> None:
        """Go on, and count the open block, as if `shifts` more had been taken off the channels."""
        self.screen.shift(shifts)
        sections = filter_kernel.design_filters(self.rate_hz, settings.basis.wave_cutoff_hz)
        filter_kernel.shift_state(by_mpa, sections, self.filters)
        for own in filter(None, (self.total.own, self.wave.own)):
            own.points[:] += by_mpa
        if self.block:
            thirds = self.block.thirds
            thirds[:, block_kernel.SUM] += by_mpa * thirds[:, block_kernel.COUNT]
            thirds[:, [block_kernel.LOW, block_kernel.HIGH]] += by_mpa

    def anchor(self, settings: GaugeSettings, record: Record) -> None:
        """Hand over the residual of the blocks that have no outlines, if that is yet to be done."""
        if self.total.own is None:
            self.close_block(settings, record, early=True)
        if self.total.own is None:
            points = self.total.residual.points, self.wave.residual.points
            start = block_start(self.last_valid_time or self.time)
            outline = Outline(ANCHOR, 0.0, self.time - start, self.chain, 0, (0.0, 0.0), points)
            if len(points[0]):
                record.closed.append(
                    GaugeBlock(settings.id, start, outlines=pack_outlines([outline]))
                )
            self.total.own, self.wave.own = Residual(), Residual()

    def _result(self, block: OpenBlock, settings: GaugeSettings, record: Record) -> GaugeBlock:
        sums = block.sums()
        count = int(sums[block_kernel.COUNT])
        valid_s = count / self.rate_hz
        if not count:
            return GaugeBlock(settings.id, block.start, invalid_samples=block.received)
        curve = settings.basis.curve
        kind, samples = (COUNTED, count) if self.total.own else (ANCHOR, 0)
        if not record.links_blocks:
            self.total.start_from(np.empty(0))
            self.wave.start_from(np.empty(0))
        total = self.total.close_block(curve, record.cycles)
        wave = self.wave.close_block(curve, record.wave_cycles)
        closed = (total.closed, wave.closed) if kind == COUNTED else (0.0, 0.0)
        own = closed, (total.points, wave.points)
        zero_mpa = record.zero_at(block.start + BLOCK_S) if self.is_late else record.zero_mpa

        m1, m2, m3, m4 = (
            sums[power] / count for power in range(block_kernel.D1, block_kernel.D4 + 1)
        )
        std = math.sqrt(max(m2 - m1**2, 0.0))
        third_moment = m3 - 3 * m1 * m2 + 2 * m1**3
        fourth_moment = m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4
        shaped = std > _FLAT_MPA

        banded = self._has_wave_band(settings)
        wave_std = math.sqrt(sums[block_kernel.BAND2] / count)
        fz_hz = None
        if wave_std > _FLAT_MPA:
            # σ̇/(2πσ), corrected for taking the slope from differences.
            half_step = math.sqrt(sums[block_kernel.SLOPE2] / sums[block_kernel.BAND2]) / 2
            fz_hz = self.rate_hz / math.pi * math.asin(min(half_step, 1.0))
        narrow = narrow_band_damage(curve, std_mpa=wave_std, fz_hz=fz_hz or 0, duration_s=valid_s)
        measured = self.spectrum.take(self.rate_hz)
        return GaugeBlock(
            gauge=settings.id,
            start=block.start,
            samples=count,
            invalid_samples=block.received - count,
            valid_s=valid_s,
            rainflow=total.damage,
            wave=wave.damage if banded else None,
            narrow_band=narrow if banded else None,
            mean_mpa=sums[block_kernel.SUM] / count + zero_mpa,
            min_mpa=sums[block_kernel.LOW] + zero_mpa,
            max_mpa=sums[block_kernel.HIGH] + zero_mpa,
            std_mpa=std,
            skewness=third_moment / std**3 if shaped else None,
            kurtosis=fourth_moment / std**4 if shaped else None,
            dynamic_min_mpa=sums[block_kernel.D_LOW],
            dynamic_max_mpa=sums[block_kernel.D_HIGH],
            peak_time=block.peak_time(),
            wave_std_mpa=wave_std if banded else None,
            fz_hz=fz_hz,
            mode_hz=record.spectra.add(measured, self.rate_hz) if measured else None,
            slams=block.slams if banded else None,
            variance_changed=block.variance_changed(self.rate_hz),
            spectrum=total.spectrum,
            wave_spectrum=wave.spectrum,
            clipped_samples=min(block.clipped, count),
            extremes_are_lower_bounds=block.clipped > 0,
            outlines=pack_outlines([Outline(kind, *block.span_s, self.chain, samples, *own)]),
            peaks=block.peaks(),
        )
