"""Which decoder takes each message: that of an [[input]], or those of the monitor's own topics."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache, partial
from typing import NamedTuple

from paho.mqtt.client import topic_matches_sub

from monitor.config import InputConfig, ShipConfig
from monitor.instruments import csijson, json_rows
from monitor.instruments.batching import Gathered
from monitor.instruments.channel_sources import ChannelSources
from monitor.instruments.gathering import Gatherer
from monitor.instruments.limits import BadMessage
from monitor.instruments.live import LiveDecoder
from monitor.instruments.readings import Channels, Label, Readings
from monitor.instruments.sparkplug import Sparkplug
from monitor.instruments.topics import Topics
from monitor.results import Measurement, Memo

Decoded = Measurement | Readings | Memo | BadMessage
_MOST_TOPICS = 4096
# The place of a refusal that comes after its messages have been read.
ANY_INPUT = "an input"


class Refusal(NamedTuple):
    reason: str
    place: str
    detail: str


Taken = Measurement | Memo | Gathered | Refusal


class Formats:
    """The table of the inputs' formats. `clock` is a message's arrival, on any steady clock."""

    def __init__(
        self,
        now: Callable[[], float | None],
        role_of: Callable[[Label], str | None],
        memos: Mapping[str, bytes],
    ) -> None:
        self._own, self.sparkplug = LiveDecoder(now), Sparkplug(role_of, memos)

    def decode(
        self, source: InputConfig | None, topic: str, payload: bytes, clock: float
    ) -> Iterator[Decoded]:
        """Without a `source`, `topic` is the part after hull/<vessel>/."""
        try:
            match source:
                case None:
                    yield from self._own.decode(topic, payload, clock)
                case InputConfig(format="sparkplug"):
                    yield from self.sparkplug.read(source, topic, payload, clock)
                case InputConfig(format="csijson"):
                    yield from csijson.read(source, topic, payload)
                case InputConfig(format="json"):
                    yield from json_rows.read(source, topic, payload)
                case InputConfig(format="nmea"):
                    yield from self._own.decode_nmea(topic, payload, clock)
        except BadMessage as error:
            yield error


def subscriptions(config: ShipConfig) -> list[str]:
    """Without any that another takes in, as a broker may send a message once for each."""
    wanted = [
        Topics(config.vessel.id).full("#"),
        *(each.topic for each in config.input if each.topic),
    ]

    def takes_in(wide: str, narrow: str) -> bool:
        is_open = wide.endswith("#") or not narrow.endswith("#")
        return is_open and topic_matches_sub(wide, narrow.replace("#", "\1").replace("+", "\1"))

    wanted = list(dict.fromkeys(wanted))
    return [one for one in wanted if not any(o != one and takes_in(o, one) for o in wanted)]


def input_for(config: ShipConfig, topic: str) -> InputConfig | None:
    """The first that fits. One takes a topic under hull/<vessel>/ only by spelling that out."""
    own = Topics(config.vessel.id).full("")
    for source in config.input:
        if source.topic is None:
            fits = topic == str(source.endpoint)
        else:
            is_free = source.topic.startswith(own) or not topic.startswith(own)
            fits = is_free and topic_matches_sub(source.topic, topic)
        if fits:
            return source
    return None


class Inputs:
    """Bytes in, and the engine's messages out. A line over UDP or TCP has its URL as its topic."""

    def __init__(
        self, config: ShipConfig, memos: Mapping[str, bytes], now: Callable[[], float | None]
    ) -> None:
        self._topics = Topics(config.vessel.id)
        self._input_for = lru_cache(_MOST_TOPICS)(partial(input_for, config))
        self._channels, self._gatherer = Channels(config), Gatherer(config)
        self._formats = Formats(now, self._role_of, memos)
        self.sparkplug = self._formats.sparkplug
        # Those that have had a channel of the config's.
        self._useful: set[str] = set()
        self.sources = ChannelSources(memos)

    @property
    def is_waiting(self) -> bool:
        """Whether there is more to come from `take`, or from `sparkplug.requests`."""
        return self._gatherer.is_waiting or self.sparkplug.is_waiting or self.sources.is_waiting

    def _role_of(self, label: Label) -> str | None:
        return channel.role if (channel := self._channels.find(label)) else None

    def read(self, topic: str, payload: bytes, clock: float) -> Iterator[Taken]:
        source = self._input_for(topic)
        if not (source or (local := self._topics.own(topic))):
            yield Refusal("unknown_topic", topic, "no [[input]] has this topic")
            return
        decoded = list(
            self._formats.decode(source, topic if source else str(local), payload, clock)
        )
        yield from self._gather(decoded, topic, clock)
        if source and source.format != "nmea":
            yield from self._check_use(topic, [e for e in decoded if isinstance(e, Readings)])
        yield from self._batches(clock, everything=False)

    def take(self, clock: float, *, everything: bool) -> Iterator[Taken]:
        """What has waited long enough. `everything` leaves only samples that show no rate yet."""
        released = list(self.sparkplug.take(clock, everything=everything))
        yield from self._gather(released, ANY_INPUT, clock)
        yield from self._gather(self.sources.take(clock, everything=everything), ANY_INPUT, clock)
        yield from self._batches(clock, everything=everything)

    def _gather(self, decoded: Iterable[Decoded], topic: str, clock: float) -> Iterator[Taken]:
        """A message counts as rejected once, however many of its parts are."""
        problem = None
        for each in decoded:
            for found in self._add(each, clock) if isinstance(each, Readings) else [each]:
                if isinstance(found, BadMessage):
                    problem = problem or found
                else:
                    yield found
        if problem:
            yield Refusal(problem.reason, topic, str(problem))

    def _add(self, readings: Readings, clock: float) -> Iterator[Memo | BadMessage]:
        if (channel := self._channels.find(readings.label)) is None:
            return
        for each in self.sources.admit(channel.channel_name, readings, clock):
            if not isinstance(each, Readings):
                yield each
                continue
            try:
                self._gatherer.add(channel, each, clock)
            except BadMessage as error:
                yield error

    def _check_use(self, topic: str, readings: list[Readings]) -> Iterator[Refusal]:
        """Loggers send their battery's voltage too, so a spare channel alone is no fault."""
        if any(self._channels.find(each.label) for each in readings):
            if len(self._useful) > _MOST_TOPICS:
                self._useful.clear()
            self._useful.add(topic)
        elif readings and topic not in self._useful and not self.sparkplug.is_wanted(topic):
            name = readings[0].label.path[-1][:64]
            yield Refusal("unknown_gauge", topic, f"no gauge is configured for {name!r}")

    def _batches(self, clock: float, *, everything: bool) -> Iterator[Taken]:
        for each in self._gatherer.take(clock, everything=everything):
            yield (
                Refusal(each.reason, ANY_INPUT, str(each)) if isinstance(each, BadMessage) else each
            )
