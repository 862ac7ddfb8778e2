"""Accelerations, roll and pitch: now, and over a period."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from monitor.reports.period import Period
from monitor.reports.sheet import (
    UNKNOWN,
    Chart,
    Sheet,
    Table,
    duration,
    figure,
    listing,
    share_cell,
    when,
)
from monitor.reports.ship import Ship
from monitor.reports.timeline import Timeline, level
from monitor.results import ANGLE, BLOCK_S, MotionBlock, Totals, block_start, unpack_motions
from monitor.text import motion

_NOTE = (
    "An angle's peak is from upright, and an acceleration's from its mean. "
    "The rms is about the mean, and the period is that between upcrossings."
)


def _cells(block: MotionBlock | None) -> dict[str, str]:
    return {
        "Peak": motion(block.peak, block.unit) if block else UNKNOWN,
        "rms": motion(block.rms, block.unit) if block else UNKNOWN,
        "Mean": motion(block.mean, ANGLE) if block and block.unit == ANGLE else UNKNOWN,
        "Period [s]": figure(block.period_s if block else None, ".1f"),
    }


def recent_motions_table(totals: Totals) -> Table:
    rows = [
        {"Sensor": name, "Health": each.health.replace("_", " "), **_cells(each.recent)}
        | {"Slams since fitting": figure(each.slams, ",d")}
        for name, each in totals.motions.items()
    ]
    return listing(rows, "Motion in the latest block", words=2)


@dataclass
class MotionHistory:
    ship: Ship
    period: Period

    @cached_property
    def _blocks(self) -> dict[str, dict[int, MotionBlock]]:
        """By sensor and start. One that has changed its kind has only the blocks since."""
        found: dict[str, dict[int, MotionBlock]] = defaultdict(dict)
        for start, text in sorted(self.ship.motions(self.period.first, self.period.last).items()):
            for name, block in unpack_motions(text).items():
                if next(iter(found[name].values()), block).unit != block.unit:
                    found[name].clear()
                found[name][start] = block
        return found

    @cached_property
    def wholes(self) -> dict[str, MotionBlock]:
        return {name: reduce(MotionBlock.merged, e.values()) for name, e in self._blocks.items()}

    def sheets(self, title: str) -> list[Sheet]:
        """None if nothing was measured."""
        if not self.wholes:
            return []
        timeline = Timeline(self.ship, self.period)
        charts = [self._chart(name, timeline) for name in self.wholes]
        return [Sheet(title, [listing([*map(self._row, self.wholes)])], charts, [_NOTE])]

    def _row(self, name: str) -> dict[str, str]:
        whole, blocks = self.wholes[name], self._blocks[name]
        limit = self.ship.settings.motion_limits.get(name)
        return {"Sensor": name, **_cells(whole)} | {
            "Of the limit": share_cell(limit and whole.peak / limit),
            "Block of the peak": when(max(blocks, key=lambda start: blocks[start].peak)),
            "Slams": figure(whole.slams, ",d"),
            "Measured": duration(whole.valid_s),
        }

    def _chart(self, name: str, timeline: Timeline) -> Chart:
        blocks, limit = self._blocks[name], self.ship.settings.motion_limits.get(name)
        steps = ((np.array(list(blocks)) - self.period.first) // timeline.step_s).astype(np.intp)
        series = {label: np.full(len(timeline.starts), np.nan) for label in ("Peak", "rms")}
        for label, values in series.items():
            np.fmax.at(values, steps, [getattr(each, label.lower()) for each in blocks.values()])
        title, shapes = name + ", and its limit" * bool(limit), [level(limit)] if limit else []
        chart = timeline.chart(
            title, series, self.wholes[name].unit.replace(ANGLE, "Degrees"), shapes=shapes
        )
        chart.figure["layout"]["yaxis"]["rangemode"] = "tozero"
        return chart


def latest_motion_sheets(ship: Ship, span_s: float, title: str) -> list[Sheet]:
    last = block_start((ship.totals.time or 0.0) - 1) + BLOCK_S
    began = min(ship.motions(last - span_s, last), default=last)
    return MotionHistory(ship, Period(began, last)).sheets(title)
