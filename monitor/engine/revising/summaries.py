"""A gauge's counts in the brief form that goes ashore, and back."""

import numpy as np

from monitor.arrays import Floats
from monitor.engine.gauge import Gauge
from monitor.engine.revising.tally import Tally
from monitor.levels import BINS, CENTRES_MPA, EDGES_MPA
from monitor.results import Bins, GaugeBlock, GaugeCycles, GaugePast, GaugeResidual

_STEPS = 100
_WIDTHS_MPA = np.diff(EDGES_MPA)


def shift_mpa(gauge: Gauge) -> float:
    """What the screening takes off, for jumps of the offset."""
    pairs = zip(
        gauge.live.screen.shifts if gauge.live else (), gauge.settings.sources, strict=False
    )
    return sum((shift * source.mpa_per_unit * source.weight for shift, source in pairs), 0.0)


def residual_summary(finished: Gauge, open_block: GaugeBlock | None) -> GaugeResidual:
    counts = (live.total, live.wave) if (live := finished.live) else ()
    total, wave = [count.residual.points.tolist() for count in counts] or [[], []]
    return GaugeResidual(finished.reached, total, wave, shift_mpa(finished), open_block)


def past_summary(gauge: Gauge) -> GaugePast:
    record, replacements = gauge.record, [each.until for each in gauge.past.replacements]
    zero = record.zeroings, record.zero_mpa
    return GaugePast(gauge.past.edits, *zero, replacements, gauge.since, gauge.retired_at)


def cycles_summary(finished: Gauge) -> GaugeCycles:
    tally = Tally.of(finished)
    (total, wave), (highs, lows) = tally.cycles, map(_bins, tally.peaks)
    counts = np.maximum(total[:, 0], 1e-9)
    sizes = (np.cbrt(total[:, 1] / counts) - EDGES_MPA[:-1]) / _WIDTHS_MPA * _STEPS
    of_all = _bins(2 * total[:, 0], total[:, 1], sizes.clip(0, _STEPS - 1))
    return GaugeCycles(finished.reached, of_all, _bins(2 * wave[:, 0], wave[:, 1]), highs, lows)


def _bins(counts: Floats, cubes: Floats | None = None, sizes: Floats | None = None) -> Bins:
    # An estimated histogram has parts of cycles. They are rounded so that their sum stays.
    whole = np.diff(np.cumsum(counts.clip(0)[::-1]).round(), prepend=0.0)[::-1].astype(np.int64)
    used = np.flatnonzero(whole)
    kept = slice(int(used[0]), int(used[-1]) + 1) if len(used) else slice(0, 0)
    places = [] if sizes is None else (sizes * (whole > 0))[kept].astype(np.int64).tolist()
    return Bins(
        kept.start, whole[kept].tolist(), places, 0.0 if cubes is None else float(cubes.sum())
    )


def tally_of(cycles: GaugeCycles) -> Tally:
    tally = Tally()
    for bins, given in zip(tally.cycles, (cycles.total, cycles.wave), strict=True):
        size_mpa = CENTRES_MPA
        if given.sizes:
            size_mpa = EDGES_MPA[:-1] + _WIDTHS_MPA * (_row(given, given.sizes) + 0.5) / _STEPS
        bins[:, 0] = _row(given, given.counts) / 2
        bins[:, 1] = bins[:, 0] * size_mpa**3
        bins[:, 1] *= given.cubes / (bins[:, 1].sum() or 1.0)
    tally.peaks[:] = [_row(given, given.counts) for given in (cycles.highs, cycles.lows)]
    return tally


def _row(bins: Bins, values: list[int]) -> Floats:
    return np.pad(np.array(values, np.float64), (min(bins.first, BINS), BINS))[:BINS]
