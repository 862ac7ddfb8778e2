"""From other makers' readings to the engine's batches.

Single samples are gathered for a moment, since a batch costs as much as a thousand samples would.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from monitor.arrays import Floats
from monitor.config import ChannelConfig, ShipConfig
from monitor.instruments import limits
from monitor.instruments.batching import Batcher, ChannelRun, Gathered
from monitor.instruments.limits import BadMessage
from monitor.instruments.readings import Readings
from monitor.instruments.stamps import ENOUGH_STEPS, Stamps
from monitor.instruments.units import is_stated, known_unit

GATHER_S = 0.25


@dataclass
class _Waiting:
    stamps: Stamps
    parts: list[Floats] = field(default_factory=list)


def factor_of(channel: ChannelConfig, unit: str | None) -> float:
    """From a payload's unit to the channel's. An unknown one is never guessed at."""
    if not is_stated(unit):
        return 1.0
    if (stated := known_unit(unit)) and (factor := channel.factor_from(stated[0])):
        return factor * stated[1]
    raise BadMessage(
        "invalid",
        f"{channel.channel_name!r} comes in {unit!r:.40}, which cannot be converted to "
        f"{channel.unit}. If that label is wrong, set ignore_units = true in the [[input]]",
    )


class Gatherer:
    """`clock` is any steady one, in seconds."""

    def __init__(self, config: ShipConfig) -> None:
        self._batcher = Batcher(config)
        self._singles: dict[tuple[str, bool], _Waiting] = {}
        self._arrays: list[ChannelRun] = []
        self._due_at = math.inf
        # The channels that have brought more than one sample at once.
        self._plenty: set[str] = set()

    @property
    def is_waiting(self) -> bool:
        return self._due_at < math.inf

    def add(self, channel: ChannelConfig, readings: Readings, clock: float) -> None:
        name, times = channel.channel_name, readings.times
        if not len(readings.values):  # its source has died
            if channel.role == "temperature":
                self._batcher.temperatures[name].lasts = False
            return
        with np.errstate(over="ignore"):
            values = readings.values * factor_of(channel, readings.unit)
        is_newest_first = len(times) > 1 and np.count_nonzero(np.diff(times) < 0) > len(times) / 3
        if is_newest_first:
            times, values = times[order := times.argsort(kind="stable")], values[order]
        if readings.is_array:
            if (rate_hz := readings.rate_hz or channel.rate_hz) is None:
                raise BadMessage("invalid", f"{name!r} comes as an array, so it needs its rate_hz")
            limits.check_batch(1, len(values), rate_hz)
            times = (
                times
                + (np.arange(len(values)) - readings.ends_at_time * (len(values) - 1)) / rate_hz
            )
        if channel.role == "temperature":
            self._batcher.temperatures[name].add(times, values)
            self._batcher.temperatures[name].lasts = readings.lasts
            return
        key = name, readings.is_historical
        waiting = self._singles.get(key) or _Waiting(Stamps(name, channel.rate_hz))
        self._singles[key] = waiting
        if readings.is_array and rate_hz:
            waiting.stamps.check_array(time := float(times[0]), values, rate_hz)
            self._arrays.append(ChannelRun(name, time, rate_hz, values, readings.is_historical))
        else:
            waiting.parts.append(np.array([times, values]))
        self._plenty.update([name] * (len(values) > 1))
        self._due_at = min(self._due_at, clock + GATHER_S)

    def take(self, clock: float, *, everything: bool) -> Iterator[Gathered | BadMessage]:
        is_whole = self._plenty and not self._batcher.lacking(self._plenty)
        if not (everything or is_whole or clock >= self._due_at):
            return
        runs, self._arrays, self._due_at, self._plenty = self._arrays, [], math.inf, set()
        problems = defaultdict(list)
        for (name, is_historical), waiting in self._singles.items():
            try:
                runs += _runs(name, is_historical, waiting, everything)
            except BadMessage as error:
                problems[error.reason].append(error)
        yield from self._batcher.batches(runs, clock)
        yield from (errors[0] for errors in problems.values())


def _runs(name: str, is_historical: bool, waiting: _Waiting, everything: bool) -> list[ChannelRun]:
    """The first samples of a channel with no configured rate wait until they show one.

    Two are too few: the first may be an old one that the broker has retained.
    """
    if not waiting.parts:
        return []
    (times, values), stamps = np.hstack(waiting.parts), waiting.stamps
    if stamps.rate_hz is None and len(times) <= (2 if everything else ENOUGH_STEPS):
        return []
    waiting.parts = []
    stamps.note(times, values)
    if (rate_hz := stamps.checked_rate()) is None:
        waiting.parts = [np.array([times[-1:], values[-1:]])]
        return []
    runs = [
        ChannelRun(name, t, rate_hz, values[part], is_historical)
        for t, part in stamps.runs(times, rate_hz)
    ]
    limits.check_batch(1, max(len(run.values) for run in runs), rate_hz)
    return runs
