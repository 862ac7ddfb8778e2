"""Sum up all that is heard in a few seconds, configured or not, for an installer."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from monitor.config import SPARKPLUG, InputConfig, ShipConfig
from monitor.instruments.guessing import guess_input
from monitor.instruments.inputs import Formats, input_for
from monitor.instruments.limits import BadMessage
from monitor.instruments.readings import Label, Readings
from monitor.instruments.sentinels import are_readings
from monitor.instruments.stamps import Stamps, rate_of, roundest_rate
from monitor.instruments.topics import PUBLISHED, Topics
from monitor.results import Memo, StrainBatch

_MOST_TOPICS, _MOST_CHANNELS = 500, 2000
_JITTER_S = 0.2


@dataclass
class HeardTopic:
    """`source` is its [[input]], or the guess at one. The monitor's own topics have none."""

    source: InputConfig | None
    is_configured: bool
    messages: int = 0
    # Of the messages that are no samples, such as "nav".
    kinds: Counter[str] = field(default_factory=Counter)
    refused: int = 0
    cause: str | None = None


class _Array(NamedTuple):
    time: float
    length: int
    # The samples that came before it.
    before: int


@dataclass
class HeardChannel:
    label: Label
    topic: str
    stamps: Stamps
    unit: str | None = None
    samples: int = 0
    valid: int = 0
    total: float = 0.0
    lowest: float = math.inf
    highest: float = -math.inf
    stated_hz: float | None = None
    _timed: int = 0
    _first: _Array | None = None
    _last: _Array | None = None
    # The most that a message's last stamp was ahead of its arrival, and the samples after that.
    _ahead: tuple[float, int] | None = None

    def add(self, readings: Readings, arrived: float) -> None:
        times, values = readings.times, readings.values
        sound = values[are_readings(values)]
        self.valid, self.total = self.valid + len(sound), self.total + float(sound.sum())
        self.lowest, self.highest = (
            float(sound.min(initial=self.lowest)),
            float(sound.max(initial=self.highest)),
        )
        self.unit, self.stated_hz = readings.unit or self.unit, readings.rate_hz
        self.samples += len(values)
        if not readings.is_historical:
            if readings.is_array:
                self._last = _Array(float(times[0]), len(values), self._timed)
                self._first = self._first or self._last
            else:
                self.stamps.note(times, values)
            after = (len(values) - 1) * (readings.is_array and not readings.ends_at_time)
            ahead = float(times[-1]) - arrived, after
            self._ahead = max(ahead, self._ahead or ahead)
            self._timed += len(values)

    @property
    def is_array(self) -> bool:
        return self._first is not None

    @property
    def rate_error(self) -> float:
        """The share by which jitter can put `measured_hz` out."""
        span_s = self._last.time - self._first.time if self._first and self._last else 0.0
        return max(min(_JITTER_S / span_s, 0.1) if span_s > 0 else 0.0, 0.02)

    @property
    def measured_hz(self) -> float | None:
        """By its times."""
        if (first := self._first) and (last := self._last) and last.time > first.time:
            period = (last.time - first.time) / (last.before - first.before)
            is_exact = abs(period * roundest_rate(period, 1e-3) - 1) < 1e-6
            return roundest_rate(period, 1e-3 if is_exact else self.rate_error)
        return rate_of(self.stamps.steps)

    def clock_offset_s(self, rate_hz: float | None) -> float | None:
        """How far its logger's clock is ahead of this computer's, less the time of delivery."""
        if self._ahead is None:
            return None
        return self._ahead[0] + (self._ahead[1] / rate_hz if rate_hz else 0.0)


class Heard:
    def __init__(self, config: ShipConfig, memos: Mapping[str, bytes]) -> None:
        self._config, self._own = config, Topics(config.vessel.id)
        self._time: float | None = None
        self._formats = Formats(lambda: self._time, lambda _: "gauge", memos)
        self.sparkplug = self._formats.sparkplug
        self.topics: dict[str, HeardTopic] = {}
        self.channels: dict[Label, HeardChannel] = {}

    def hear(self, topic: str, payload: bytes, clock: float, time: float) -> None:
        """`clock` is its arrival on a steady clock, and `time` that by the computer's."""
        levels, self._time = topic.split("/"), time
        is_hulls = levels[0] == "hull" and len(levels) > 2
        is_echo = (is_hulls and levels[2] in (*PUBLISHED, "sync")) or "/NCMD/" in topic
        if is_echo or (levels[0] == "fleet" and not input_for(self._config, topic)):
            return
        if topic not in self.topics and len(self.topics) < _MOST_TOPICS:
            source = input_for(self._config, topic)
            is_configured = bool(source or self._own.own(topic))
            guess = None if is_configured or is_hulls else guess_input(topic, payload)
            self.topics[topic] = HeardTopic(source or guess, is_configured)
        if (heard := self.topics.get(topic)) is None:
            return
        heard.messages += 1
        if not (heard.source or is_hulls):
            return
        place, problem = topic if heard.source else "/".join(levels[2:]), None
        if is_birth := levels[0] == SPARKPLUG and "BIRTH/" in topic:
            earlier = self.topics.get(topic.replace("BIRTH/", "DATA/", 1))
            if earlier and (earlier.cause or "").startswith("no birth"):
                earlier.refused, earlier.cause = 0, None
        decoded = [*self._formats.decode(heard.source, place, payload, clock)]
        for each in (*decoded, *self.sparkplug.take(clock, everything=True)):
            match each:
                case BadMessage():
                    problem = each
                case Readings():  # a birth's values may have any time
                    self._add(topic, replace(each, is_historical=True) if is_birth else each, time)
                case StrainBatch():
                    for name, values in each.channels.items():
                        label = Label((name,) if heard.is_configured else (topic, name))
                        self._add(
                            topic,
                            Readings(label, np.array([each.time]), values, None, each.rate_hz),
                            time,
                        )
                case _ if not isinstance(each, Memo):
                    heard.kinds[str(each.type)] += 1
        if problem:
            heard.refused, heard.cause = heard.refused + 1, str(problem)

    def _add(self, topic: str, readings: Readings, time: float) -> None:
        if (label := readings.label) not in self.channels and len(self.channels) < _MOST_CHANNELS:
            self.channels[label] = HeardChannel(label, topic, Stamps(label.path[-1], None))
        if label in self.channels and len(readings.values):
            self.channels[label].topic = topic
            self.channels[label].add(readings, time)
