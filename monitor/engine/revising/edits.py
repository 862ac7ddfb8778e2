"""Add an edit to a gauge, or take one back, and find the blocks that must be counted again."""

import math
from collections.abc import Sequence
from dataclasses import replace

from monitor.engine.engine import Engine
from monitor.engine.gauge import Gauge
from monitor.results import BLOCK_S, ECHO_S, Edit, block_start


def edited_with(engine: Engine, name: str) -> list[Gauge]:
    """The gauge, and those that are derived from it."""
    others = (gauge for key, gauge in engine.gauges.items() if key != name)
    derived = [g for g in others if any(source.gauge == name for source in g.settings.sources)]
    return [engine.gauges[name], *derived]


def matching(
    edits: Sequence[Edit], sensor: str, first: float, last: float, factor: float | None
) -> list[Edit]:
    """Those in force within a period. A `factor` of None stands for any but an exclusion's."""
    return [
        each
        for each in edits
        if not each.undone and each.sensor == sensor and each.first < last and first < each.last
        if (each.factor if factor is None else math.isclose(each.factor, factor, rel_tol=1e-9))
    ]


def without(edits: Sequence[Edit], taken: Sequence[Edit], period: Edit) -> list[Edit]:
    """With the part of each `taken` edit that lies within the period undone."""
    left = [
        replace(each, id=f"{period.id}.{number}{side}", first=first, last=last)
        for number, each in enumerate(taken)
        for side, first, last in (("a", each.first, period.first), ("b", period.last, each.last))
        if last - first > 1e-3
    ]
    return [replace(each, undone=True) if each in taken else each for each in edits] + left


def window(edits: Sequence[Edit], first: float, last: float) -> tuple[int, int]:
    """The blocks that a period reaches, with those of every edit that reaches any of them."""

    def reach(first: float, last: float) -> tuple[int, int]:
        return block_start(first), math.ceil((last + ECHO_S) / BLOCK_S) * BLOCK_S

    start, end = reach(first, last)
    spans = [reach(each.first, each.last) for each in edits if not each.undone]
    for other in (*sorted(spans), *sorted(spans, key=lambda span: -span[1])):
        if other[0] <= end and start <= other[1]:
            start, end = min(start, other[0]), max(end, other[1])
    return start, end
