"""Tell a gauge's running count about time that has been put into its record, or taken out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from monitor.engine import filter_kernel
from monitor.engine.engine import Engine
from monitor.engine.gauge import Gauge
from monitor.engine.pieces import JITTER_S, Cursor
from monitor.engine.revising.chains import Chains
from monitor.engine.revising.whole_blocks import factor_at
from monitor.engine.segment import Segment
from monitor.results import BLOCK_S, ECHO_S, Edit, GaugeBlock, block_start
from monitor.utc import FOREVER

Span = tuple[float, float]


def settle(engine: Engine, gauge: Gauge, first: float = FOREVER, last: float = FOREVER) -> None:
    """Before a revision: count what waits, and close the open blocks, between those times."""
    waiting = (*gauge.sequencer.held, *gauge.sequencer.repeats.in_doubt)
    spans = [(each.time, each.end) for each in waiting]
    spans += ((each.time, each.time) for each in gauge.segments.values())
    if any(first - BLOCK_S <= end and start < last + BLOCK_S for start, end in spans):
        gauge.flush(final=True)
    for segment in gauge.segments.values():
        if segment.block and first - BLOCK_S < segment.block.start < last:
            segment.close_block(gauge.settings, gauge.record, early=True)
        segment.anchor(gauge.settings, gauge.record)
    engine.collect(gauge)


def follow_revision(
    gauge: Gauge, was: Chains, now: Chains, recent: dict[int, GaugeBlock], before: Sequence[Edit]
) -> None:
    """Let the running counts go on from the revised blocks. `before` are the edits that were."""
    edits = gauge.past.edits_in_force
    for segment in gauge.segments.values():
        residuals = was.residuals(segment.chain), now.residuals(segment.chain)
        for count, old, new in zip((segment.total, segment.wave), *residuals, strict=True):
            if not np.array_equal(old, new):
                count.start_from(new)
        starts = dict.fromkeys(block.start for block in segment.recent)
        own = [each for each in (*edits, *before) if each.last > gauge.past.fitted + 1]
        if any(each.reaches(start) for start in starts for each in own):
            segment.recent = [recent[start] for start in starts]
        segment.slam_times = [time for time in segment.slam_times if factor_at(edits, time)]
        if (jump := gauge.record.last_jump) and segment is gauge.live:
            segment.last_jump = jump if factor_at(edits, jump.time) == 1 else None


def restart_filters(gauge: Gauge, first: float, last: float) -> None:
    """If they still remember that period."""
    for segment in gauge.segments.values():
        if first <= segment.time < last + ECHO_S and last > gauge.past.fitted + 1:
            segment.filters[filter_kernel.SEEN] = 0


def cover(gauge: Gauge, spans: Sequence[Span]) -> None:
    """Samples of that time are repeats from now on."""
    sequencer = gauge.sequencer
    for first, last in spans:
        sequencer.covered.add(first, last, JITTER_S / 10)
        sequencer.brought.add(first, last, JITTER_S / 10)
    if spans:
        sequencer.arrivals += 1
        sequencer.began = sequencer.began if sequencer.began <= spans[0][0] else -FOREVER
        gauge.since = min(gauge.since, spans[0][0])


def uncover(engine: Engine, gauge: Gauge, spans: Sequence[Span]) -> None:
    for first, last in spans:
        gauge.sequencer.covered.take(first - 1e-6, last + 1e-6)
        gauge.sequencer.brought.take(first - 1e-6, last + 1e-6)
        for start in range(block_start(first), block_start(last - 1e-3) + 1, BLOCK_S):
            covers = (each.sequencer.covered for each in engine.gauges.values())
            if not any(each.overlap(start, start + BLOCK_S) > 1e-2 for each in covers):
                engine.blocks.take(start, start + BLOCK_S)


def go_on_from(gauge: Gauge, last: GaugeBlock | None, chains: Chains, end: float) -> None:
    """Let the next samples follow the last of the revised blocks, which ends at that time."""
    sequencer = gauge.sequencer
    if last is None:
        gauge.segments, sequencer.cursors = {}, []
        return
    rate_hz, tail = last.samples / last.valid_s, np.empty((len(gauge.settings.sources), 0))
    if (cursor := sequencer.live) is None:
        cursor = Cursor(1, end, tail, arrival=sequencer.arrivals, samples=gauge.record.samples)
        sequencer.cursors, gauge.past.chains = [cursor], max(gauge.past.chains, 1)
        gauge.segments = {1: Segment(float(f"{rate_hz:.6g}"), chain=chains.last)}
        total, wave = chains.residuals(chains.last)
        gauge.segments[1].total.start_from(total)
        gauge.segments[1].wave.start_from(wave)
    cursor.end, cursor.tail, cursor.stream, cursor.jumps, cursor.late_s = end, tail, None, [], None
    segment = gauge.segments[cursor.id]
    segment.time, segment.last_valid_time = end, end - 1 / rate_hz
    segment.recent, segment.closed_until = [replace(last, outlines=None)], 0.0
    segment.filters[filter_kernel.SEEN] = 0
    segment.screen.skip(BLOCK_S * rate_hz)
    segment.spectrum.restart()
