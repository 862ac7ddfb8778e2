"""What `hullmon check` has heard, against the config, and the lines that the config lacks."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from monitor.config import MOTION_UNITS, STRESS_UNITS, InputConfig, ShipConfig
from monitor.instruments import (
    VALUE_KEYS,
    Channels,
    Heard,
    HeardChannel,
    Topics,
    is_stated,
    known_unit,
)
from monitor.reports.channel_doubts import clock_doubt, likely_unit, rate_doubts, unit_doubt
from monitor.reports.sheet import UNKNOWN, Sheet, Table, figure
from monitor.text import is_name

_MOST_SUGGESTED = 64
_MOTION_SENTENCE = "PSXN"


class Port(NamedTuple):
    """An NMEA input over UDP or TCP."""

    failure: str | None
    sentences: Counter[str]


@dataclass(frozen=True)
class Listened:
    seconds: float
    heard: Heard
    ports: dict[str, Port]
    broker_problem: str | None
    service_is_running: bool
    # The running service's own warnings about its inputs and the VDR.
    equipment: Sequence[str] = ()


@dataclass(frozen=True)
class CheckedChannel:
    """`name` is the shortest that tells it from the others, and `matches` the ids that it feeds."""

    topic: str
    name: str
    matches: list[str]
    samples: int
    rate_hz: float | None
    lowest: float | None
    highest: float | None
    unit: str | None
    clock_offset_s: float | None
    doubts: list[str]


@dataclass
class Check:
    config: ShipConfig
    listened: Listened

    def __post_init__(self) -> None:
        self._heard, self._configured = self.listened.heard, Channels(self.config)
        self._uses = Counter(name for label in self._heard.channels for name in set(label.names))

    @cached_property
    def channels(self) -> list[CheckedChannel]:
        return [self._checked(each) for each in self._heard.channels.values()]

    def _checked(self, heard: HeardChannel) -> CheckedChannel:
        topic, names = self._heard.topics[heard.topic], heard.label.names
        channel, matches = self._configured.find(heard.label), []
        own = (each for each in names if self._uses[each] == 1 and each not in VALUE_KEYS)
        name = next(own, str(heard.label))
        rate_hz = heard.stated_hz or heard.measured_hz
        offset_s = heard.clock_offset_s(rate_hz or (channel.rate_hz if channel else None))
        has_no_zone = bool(topic.source and topic.source.format in ("csijson", "json"))
        # A slow signal's stamp is old by nature.
        is_sampled = channel.role != "temperature" if channel else heard.samples > 1
        doubts = [*filter(None, [clock_doubt(offset_s, has_no_zone=has_no_zone)])] * is_sampled
        if channel:
            doubts += [*filter(None, [unit_doubt(heard, channel)]), *rate_doubts(heard, channel)]
            if self._uses[channel.channel_name] > 1:
                doubts.append(
                    f"another channel is called {channel.channel_name!r} too; this one is {name!r}"
                )
            else:
                name = channel.channel_name
        if channel and topic.is_configured:
            matches = [
                e.id for e in self.config.channels() if e.channel_name == channel.channel_name
            ]
        lowest, highest = (heard.lowest, heard.highest) if heard.valid else (None, None)
        return CheckedChannel(
            heard.topic,
            name,
            matches,
            heard.samples,
            rate_hz,
            lowest,
            highest,
            heard.unit,
            offset_s,
            doubts,
        )

    @cached_property
    def silent(self) -> list[str]:
        """The gauges, motions and temperatures that nothing has been heard for."""
        heard = {name for channel in self.channels for name in channel.matches}
        if any(port.sentences[_MOTION_SENTENCE] for port in self.listened.ports.values()):
            heard |= {
                m.id
                for m in self.config.motion
                if m.channel_name.rpartition("PSXN/")[2] in ("roll", "pitch")
            }
        names = [each.id for each in self.config.channels() if each.id not in heard]
        return names + [g.id for g in self.config.gauge if set(g.sources) & set(names)]

    @cached_property
    def problems(self) -> list[str]:
        return list(self._problems())

    def _problems(self) -> Iterator[str]:
        listened, own = self.listened, Topics(self.config.vessel.id).full("")
        yield from filter(None, [listened.broker_problem])
        for name, topic in self._heard.topics.items():
            if topic.refused and (topic.is_configured or topic.source):
                share = f"{topic.refused:,} of {topic.messages:,} messages"
                yield f"{name}: {share} are refused: {topic.cause}"
            if name.startswith("hull/") and not topic.is_configured:
                yield f"{name} is another vessel's; this one's topics start with {own}"
        for url, port in listened.ports.items():
            if port.failure or not port.sentences:
                yield port.failure or f"{url}: no NMEA sentence has come"
        failures = [port.failure for port in listened.ports.values()]
        yield from (each for each in listened.equipment if each not in failures)
        by_doubt = defaultdict(list)
        for channel in self.channels:
            for doubt in channel.doubts:
                by_doubt[doubt].append(channel.name)
        yield from (f"{', '.join(names)}: {doubt}" for doubt, names in by_doubt.items())
        if self.silent:
            yield f"nothing is heard for {', '.join(self.silent)}"

    @cached_property
    def config_lines(self) -> str:
        guessed = {
            str(topic.source): topic.source.model_dump(exclude_unset=True)
            for name, topic in self._heard.topics.items()
            if topic.source and not topic.is_configured
            if topic.kinds
            or topic.source.format == "sparkplug"
            or any(c.topic == name for c in self.channels)
        }
        tables = [_table("input", keys) for keys in guessed.values()]
        taken = {each.id for each in self.config.gauge} | {m.id for m in self.config.motion}
        for heard, checked in zip(self._heard.channels.values(), self.channels, strict=True):
            topic = self._heard.topics[heard.topic]
            is_new = not self._configured.find(heard.label) and checked.name not in taken
            if is_new and is_name(checked.name) and (topic.is_configured or topic.source):
                tables += filter(None, [_sensor_table(heard, checked)])
        return "\n".join(tables[:_MOST_SUGGESTED])

    def figures(self) -> dict[str, Any]:
        topics = {
            name: {"format": _format(name, topic.source), "configured": topic.is_configured}
            | {"messages": topic.messages, "refused": topic.refused, "cause": topic.cause}
            for name, topic in self._heard.topics.items()
        }
        return {
            "seconds": self.listened.seconds,
            "service_is_running": self.listened.service_is_running,
            "topics": topics,
            "inputs": {url: port._asdict() for url, port in self.listened.ports.items()},
            "channels": self.channels,
            "silent": self.silent,
            "problems": self.problems,
            "config": self.config_lines,
        }

    def sheet(self) -> Sheet:
        topics = [
            [
                name,
                _format(name, t.source) or "unknown",
                "yes" if t.is_configured else "NO",
                f"{t.messages:,}",
                f"{t.refused:,}",
            ]
            for name, t in self._heard.topics.items()
        ]
        ports = [
            [
                url,
                ", ".join(f"{kind} {n:,}" for kind, n in port.sentences.most_common(12)) or "none",
            ]
            for url, port in self.listened.ports.items()
        ]
        channels = [
            [
                each.name,
                ", ".join(each.matches) or "NONE",
                figure(each.rate_hz, ".4g"),
                *(figure(value, ".6g") for value in (each.lowest, each.highest)),
                each.unit or UNKNOWN,
                figure(each.clock_offset_s, "+,.1f"),
            ]
            for each in self.channels
        ]
        tables = [
            Table(("Topic", "Format", "In the config", "Messages", "Refused"), topics, words=3),
            Table(("NMEA input", "Sentences"), ports, words=2),
            Table(
                ("Channel", "Matches", "Rate [Hz]", "Lowest", "Highest", "Unit", "Clock [s]"),
                channels,
                words=2,
            ),
        ]
        notes = [f"Problem: {each}." for each in self.problems] or [
            "All that is configured is heard, and nothing looks wrong."
        ]
        if self.silent:
            notes.append("A logger that sends seldom needs a longer --seconds.")
        title = f"{self.config.vessel.id}: heard in {self.listened.seconds:g} s"
        return Sheet(title, [each for each in tables if each.rows], notes=notes)


def _format(topic: str, source: InputConfig | None) -> str | None:
    return source.format if source else "hull-monitor" if topic.startswith("hull/") else None


def _table(name: str, keys: dict[str, Any], **comments: str) -> str:
    """Printable text and numbers are the same in JSON and in TOML."""
    lines = (
        f"{key} = {json.dumps(value, ensure_ascii=False)}"
        + f"  # {comments.get(key)}" * (key in comments)
        for key, value in keys.items()
        if value is not None
    )
    return "\n".join([f"[[{name}]]", *lines, ""])


def _sensor_table(heard: HeardChannel, checked: CheckedChannel) -> str | None:
    """None for what is plainly no gauge and no motion, such as a battery's voltage."""
    unit, name = likely_unit(heard), checked.name
    is_other = is_stated(heard.unit) and not known_unit(heard.unit)
    if is_other or not heard.valid or name != name.strip():
        return None
    rate = {"rate_hz": checked.rate_hz and float(f"{checked.rate_hz:.6g}")}
    angle = next((each for each in ("roll", "pitch") if each in name.lower()), None)
    if angle and not is_stated(heard.unit):
        unit = "deg"
    if unit in MOTION_UNITS:
        kind = (angle or "roll") if MOTION_UNITS[unit][0] == "°" else "acceleration"
        keys = {"id": name, "kind": kind, "unit": unit} | rate
        return _table("motion", keys, kind="bow_acceleration, acceleration, roll or pitch")
    if unit not in STRESS_UNITS:
        return None
    return _table(
        "gauge",
        {"id": name, "unit": unit, **rate, "sn_curve": "DNV-C203-2016/D/air"},
        id=f"or, in a gauge that you have: channel = {json.dumps(name, ensure_ascii=False)}",
        rate_hz="as measured: check it",
        unit="from its logger's label" if is_stated(heard.unit) else "a guess: check it",
        sn_curve="an example: take it, and the scf, from the ship's documents",
    )
