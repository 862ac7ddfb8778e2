"""The counts of a gauge that are finer than its blocks, as one thing to add and subtract."""

import zlib
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np

from monitor.arrays import Floats
from monitor.engine.gauge import Gauge
from monitor.engine.record import Record
from monitor.engine.screening_kernel import FAULTS
from monitor.engine.stress_spectrum import LINES, StressSpectrum
from monitor.levels import BINS
from monitor.results import GaugeBlock

# The spectrum's step; the missing time; the faults; the spectra's number and sum; peaks; cycles.
_STEP, _MISSING, _FAULTS = range(3)
_SPECTRA = _FAULTS + len(FAULTS)
_PEAKS = _SPECTRA + 1 + LINES
_CYCLES = _PEAKS + 2 * BINS


@dataclass(frozen=True)
class Tally:
    values: Floats = field(default_factory=lambda: np.zeros(_CYCLES + 4 * BINS))

    @property
    def cycles(self) -> Floats:
        """The bins of two histograms: of all the stress, and of the waves."""
        return self.values[_CYCLES:].reshape(2, BINS, 2)

    @property
    def peaks(self) -> Floats:
        return self.values[_PEAKS:_CYCLES].reshape(2, BINS)

    @property
    def faults(self) -> Floats:
        return self.values[_FAULTS:_SPECTRA]

    @property
    def spectra(self) -> Floats:
        return self.values[_SPECTRA:_PEAKS]

    def __add__(self, other: "Tally") -> "Tally":
        """Spectra of another rate cannot be added, and are left out."""
        step, other_step = self.values[_STEP], other.values[_STEP]
        total = Tally(self.values + other.values)
        total.values[_STEP] = step or other_step
        if step and abs(other_step / step - 1) > 0.01:
            total.spectra[:] = self.spectra
        return total

    def __sub__(self, other: "Tally") -> "Tally":
        opposite = -other.values
        opposite[_STEP] *= -1
        return self + Tally(opposite)

    def times(self, shares: Floats | float) -> "Tally":
        values = self.values * shares
        values[_STEP] = self.values[_STEP]
        return Tally(values)

    @property
    def missing_s(self) -> float:
        """The time of the samples that were invalid, or have been excluded."""
        return float(self.values[_MISSING])

    def round_cycles(self) -> None:
        """Sums and differences leave a trace in bins that should be empty."""
        self.cycles[..., 0] = self.cycles[..., 0].round(6)
        self.cycles[self.cycles[..., 0] == 0] = 0.0

    def miss(self, missing_s: float) -> None:
        self.values[_MISSING] += missing_s

    def pack(self) -> bytes:
        return zlib.compress(self.values.astype("<f8").tobytes(), 1) if self.values.any() else b""

    @classmethod
    def unpack(cls, packed: bytes) -> Self:
        if not packed:
            return cls()
        return cls(np.frombuffer(zlib.decompress(packed), "<f8").astype(np.float64))

    @classmethod
    def of_record(cls, record: Record) -> Self:
        tally = cls()
        tally.cycles[:] = record.cycles.bins, record.wave_cycles.bins
        tally.peaks[:], tally.faults[:] = record.peaks, record.faults
        tally.miss(record.invalid_s)
        if mean := record.spectra.mean:
            tally.values[_STEP] = mean.step_hz
            tally.spectra[:] = record.spectra.blocks * np.append(1.0, mean.density)
        return tally

    @classmethod
    def of(cls, gauge: Gauge) -> Self:
        """With the residuals as half cycles."""
        tally = cls.of_record(gauge.record)
        tally.cycles[:] = [each.bins for each in gauge.histograms()]
        return tally

    def put_in(self, gauge: Gauge) -> None:
        """The reverse of `of`."""
        record, spectra = gauge.record, gauge.record.spectra
        record.cycles.bins, record.wave_cycles.bins = self.cycles - half_cycles(gauge)
        record.peaks, record.faults = self.peaks.copy(), self.faults.copy()
        record.invalid_s = max(self.missing_s, 0.0)
        spectra.blocks, spectra.mean = (
            max(round(self.spectra[0]), 0) * bool(self.values[_STEP]),
            None,
        )
        if spectra.blocks:
            density = np.maximum(self.spectra[1:], 0.0) / spectra.blocks
            spectra.mean = StressSpectrum(float(self.values[_STEP]), density)
            if gauge.live and not spectra.modes_hz:
                spectra.mode_hz = spectra.mean.mode_hz(gauge.live.rate_hz)


def half_cycles(gauge: Gauge) -> Floats:
    """Those of its residuals, as in a tally."""
    return np.array([each.bins for each in replace(gauge, record=Record()).histograms()])


@dataclass
class TalliedRecord(Record):
    """It keeps no sums. Each block is counted alone, and has its own tally in `tallies`."""

    links_blocks: ClassVar[bool] = False
    tallies: list[Tally] = field(default_factory=list)

    def add(self, block: GaugeBlock, rate_hz: float) -> None:
        self.invalid_s = block.invalid_samples / rate_hz
        self.closed.append(block)
        self.tallies.append(Tally.of_record(self))
        for counts in (self.cycles.bins, self.wave_cycles.bins, self.peaks, self.faults):
            counts[:] = 0.0
        self.spectra.mean = None
