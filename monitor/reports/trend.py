"""The last day at a glance: each gauge's peaks against its limit, and the fatigue that it cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from monitor.config import Design, Limits
from monitor.results import BLOCK_S, Block, GaugeTotals
from monitor.text import design_life
from monitor.utc import DAY_S, HOUR_S

# A span's start and end, and its lowest and highest stress.
Span = tuple[float, float, float, float]
_WHOLE = 0.98


@dataclass(frozen=True)
class Trend:
    """Times are hours from now. Values are shares of the permissible, or else sizes in MPa.

    `peaks` have the start and the end of each span, and its peak; `block_peaks` are by whole
    blocks. `next_hour` has the expected peak, and the ends of its 90 % interval.
    """

    is_share: bool
    peaks: list[tuple[float, float, float]]
    block_peaks: list[tuple[float, float, float]]
    next_hour: list[float] | None
    waves_m: list[tuple[float, float]]


def trend_of(
    name: str,
    totals: GaugeTotals,
    limits: Limits | None,
    blocks: Sequence[Block],
    recent: Sequence[Span],
    now: float,
) -> Trend:
    """The `recent` spans are finer than blocks, but do not outlast a restart or a correction."""
    size = limits.share if limits else abs
    spans, wholes = list[Span](), list[Span]()
    for block in blocks:
        own, end = block.gauges.get(name), min(block.start + BLOCK_S, now)
        if own is None or own.min_mpa is None or own.max_mpa is None:
            continue
        finer = [each for each in recent if block.start <= each[0] < end]
        ends = (min(e[2] for e in finer), max(e[3] for e in finer)) if finer else None
        has_all = ends and abs(ends[0] - own.min_mpa) + abs(ends[1] - own.max_mpa) < 0.1
        wholes.append((block.start, end, own.min_mpa, own.max_mpa))
        spans += finer if has_all else wholes[-1:]

    def peak(span: Span) -> tuple[float, float, float]:
        start, end, low, high = span
        return (start - now) / HOUR_S, (min(end, now) - now) / HOUR_S, max(size(low), size(high))

    hour, still, expected = totals.next_hour, totals.still_water_mpa, None
    if hour.max and hour.min and hour.max_interval and hour.min_interval and still is not None:
        pairs = zip(
            (hour.max, *hour.max_interval), (hour.min, *hour.min_interval[::-1]), strict=True
        )
        expected = [max(size(still + high), size(still + low)) for high, low in pairs]
    waves = [
        ((min(block.start + BLOCK_S / 2, now) - now) / HOUR_S, block.sea.hs_m)
        for block in blocks
        if block.sea and block.sea.hs_m is not None
    ]
    return Trend(bool(limits), list(map(peak, spans)), list(map(peak, wholes)), expected, waves)


def day_of_fatigue(
    gauges: Mapping[str, GaugeTotals], design: Design, blocks: Sequence[Block], now: float
) -> tuple[str, str] | None:
    """The design life that the last 24 hours used at the worst weld, and that weld's gauge."""
    damage, valid_s = dict.fromkeys(gauges, 0.0), dict.fromkeys(gauges, 0.0)
    for block in blocks:
        share = min(max(block.start + BLOCK_S - (now - DAY_S), 0.0) / BLOCK_S, 1.0)
        for name in block.gauges.keys() & gauges.keys():
            damage[name] += share * block.gauges[name].rainflow
            valid_s[name] += share * block.gauges[name].valid_s
    if not (measured := [name for name in gauges if valid_s[name]]):
        return None
    name = max(measured, key=damage.__getitem__)
    used = design_life(design.life_s(damage[name]))
    is_short = valid_s[name] < _WHOLE * DAY_S or gauges[name].warnings.keys() & {"gain", "clipped"}
    return "at least " * bool(is_short and used[0].isdigit()) + used, name
