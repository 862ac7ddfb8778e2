"""Put the runs of single channels into batches, with what each gauge needs beside its own channel.

A derived gauge needs its sources in one batch, and a compensated gauge its temperature. Other
makers' loggers may send each in a message of its own.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from monitor.arrays import Floats
from monitor.config import TEMPERATURE_HOLD_S, ShipConfig
from monitor.instruments.limits import BadMessage
from monitor.results import StrainBatch

_PARTNER_S, _MOST_ALONE = 5.0, 2000
_KEPT_TEMPERATURES = 4096


@dataclass(frozen=True)
class ChannelRun:
    channel: str
    time: float
    rate_hz: float
    values: Floats
    is_historical: bool
    # When it went out without the other sources of a derived gauge.
    sent_at: float | None = None

    @property
    def end(self) -> float:
        return self.time + len(self.values) / self.rate_hz

    def cut_at(self, times: list[float]) -> Iterator["ChannelRun"]:
        inner = times[bisect_right(times, self.time) : bisect_left(times, self.end)]
        edges = sorted(
            {0, len(self.values), *(round((t - self.time) * self.rate_hz) for t in inner)}
        )
        for start, stop in pairwise(edges):
            yield replace(
                self, time=self.time + start / self.rate_hz, values=self.values[start:stop]
            )


@dataclass(frozen=True)
class Gathered:
    batch: StrainBatch
    is_historical: bool


@dataclass
class Temperatures:
    """The latest of one channel. One that `lasts` stands until the next."""

    rows: Floats = field(default_factory=lambda: np.empty((2, 0)))
    lasts: bool = False

    def add(self, times: Floats, values: Floats) -> None:
        self.rows = np.hstack([self.rows[:, -_KEPT_TEMPERATURES:], [times, values]])

    def column(self, run: ChannelRun) -> Floats:
        """Mostly empty, as the engine holds each temperature until the next."""
        column, (times, values) = np.full(len(run.values), np.nan), self.rows
        places = np.rint((times - run.time) * run.rate_hz)
        if len(before := np.flatnonzero((places < 0) & np.isfinite(values))):
            latest = before[times[before].argmax()]
            if self.lasts or run.time - times[latest] <= TEMPERATURE_HOLD_S:
                column[0] = values[latest]
        within = (places >= 0) & (places < len(column)) & np.isfinite(values)
        column[places[within].astype(np.intp)] = values[within]
        return column


class Batcher:
    def __init__(self, config: ShipConfig) -> None:
        self._derived = {
            gauge.id: {sensor.channel_name for sensor, _ in config.sensors_of(gauge)}
            for gauge in config.gauge
            if len(gauge.sources) > 1
        }
        self._linked = {channel for channels in self._derived.values() for channel in channels}
        self._temperature_of = [
            (gauge.channel_name, gauge.compensation.channel)
            for gauge in config.gauge
            if gauge.compensation
        ]
        self.temperatures = {name: Temperatures() for _, name in self._temperature_of}
        self._alone: list[list[ChannelRun]] = []

    def lacking(self, channels: set[str]) -> str | None:
        """A derived gauge that has some of its sources among these, but not all."""
        return next(
            (n for n, own in self._derived.items() if own & channels and own - channels), None
        )

    def batches(self, runs: list[ChannelRun], clock: float) -> Iterator[Gathered | BadMessage]:
        """A source that has gone out alone goes again with the others, as a duplicate."""
        yield from self._expired(clock)
        for group in _together([run for run in runs if run.channel not in self._linked], 1e-3):
            yield self._batch(group)
        if not (linked := [run for run in runs if run.channel in self._linked]):
            return
        linked += (run for group in self._alone for run in group)
        edges, self._alone = sorted({t for run in linked for t in (run.time, run.end)}), []
        for group in _together([part for run in linked for part in run.cut_at(edges)], 0.5):
            present, new = (
                {run.channel for run in group},
                {r.channel for r in group if r.sent_at is None},
            )
            needed = new.union(
                *(own for own in self._derived.values() if own <= present and own & new)
            )
            if new:
                yield self._batch([run for run in group if run.channel in needed])
            if self.lacking(present):
                self._alone.append([replace(r, sent_at=r.sent_at or clock) for r in group])

    def _expired(self, clock: float) -> Iterator[BadMessage]:
        waiting, self._alone, lost = self._alone, [], None
        for place, group in enumerate(waiting):
            if clock - (group[0].sent_at or 0) < _PARTNER_S and len(waiting) - place < _MOST_ALONE:
                self._alone.append(group)
            else:
                lost = self.lacking({run.channel for run in group})
        if lost:
            cause = f"gauge {lost!r} needs {sorted(self._derived[lost])} with the same times"
            yield BadMessage("missing_source", cause)

    def _batch(self, group: list[ChannelRun]) -> Gathered:
        first, channels = group[0], {run.channel: run.values for run in group}
        for name in {name for channel, name in self._temperature_of if channel in channels}:
            channels[name] = self.temperatures[name].column(first)
        return Gathered(StrainBatch(first.time, first.rate_hz, channels), first.is_historical)


def _together(runs: list[ChannelRun], within_samples: float) -> list[list[ChannelRun]]:
    """Those of other channels that have the same samples' times, in time order."""
    groups: list[list[ChannelRun]] = []
    latest: dict[tuple[float, int, bool], list[ChannelRun]] = {}
    for run in sorted(runs, key=lambda each: each.time):
        group = latest.get(key := (run.rate_hz, len(run.values), run.is_historical), [])
        lead = (run.time - group[0].time) * run.rate_hz if group else math.inf
        if lead >= within_samples or any(other.channel == run.channel for other in group):
            groups.append(group := [])
            latest[key] = group
        group.append(run)
    return groups
