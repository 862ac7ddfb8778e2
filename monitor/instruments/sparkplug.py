"""Sparkplug B: what each edge node's births have said, and when to ask for them again.

Only a birth says which metric an alias stands for, and each birth may hand the aliases out anew. So
after a gap in a node's `seq`, its values wait a moment for the birth that is asked for.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import msgspec
import numpy as np

from monitor.arrays import Floats
from monitor.config import SPARKPLUG, InputConfig
from monitor.instruments import limits, sparkplug_schema as schema
from monitor.instruments.limits import BadMessage
from monitor.instruments.readings import Label, Readings
from monitor.instruments.sparkplug_values import Metric, described, values_of
from monitor.results import Memo

Found = Readings | Memo | BadMessage
_KINDS = ("NBIRTH", "DBIRTH", "NDATA", "DDATA", "NDEATH", "DDEATH")
_SEQUENCE = 256
_HOLD_S, _MOST_HELD = 2.0, 2000
# Between requests to one node. The pause doubles while they go on.
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 1.0, 300.0
_MOST_NODES, _MOST_DEVICES, _MOST_METRICS = 1024, 1024, 100_000
# The memos' keys. The group, the node and the device follow.
_BIRTH, _SEQ = "sparkplug birth/", "sparkplug seq/"


class _Birth:
    def __init__(self, metrics: list[Metric], roles: set[str]) -> None:
        self.metrics, self.roles = metrics, roles
        self._by_alias = {each.alias: each for each in metrics if each.alias is not None}
        self._by_name = {each.name: each for each in metrics}
        if len(self._by_alias) < len({m.name for m in metrics if m.alias is not None}):
            raise BadMessage("invalid", "a birth gives one alias to two metrics")

    def find(self, given: Metric) -> Metric | None:
        if given.name:
            return self._by_name.get(given.name, given if given.type else None)
        return None if given.alias is None else self._by_alias.get(given.alias)

    def agrees(self, metrics: set[Metric]) -> bool:
        return all(self._by_name.get(each.name, ())[:3] == each[:3] for each in metrics)


class _Held(NamedTuple):
    device: str
    # Those that were known by their aliases alone.
    aliased: set[Metric]
    readings: list[Readings]


@dataclass
class _Node:
    # By device. The node's own is under "".
    births: dict[str, _Birth] = field(default_factory=dict)
    seq: int | None = None
    saved_seq: int | None = None
    wants_birth: bool = False
    asked_at: float = -math.inf
    pause_s: float = _FIRST_PAUSE_S / 2
    in_doubt: bool = False
    held: list[_Held] = field(default_factory=list)
    held_until: float = -math.inf
    latest: dict[Label, Readings] = field(default_factory=dict)

    @property
    def roles(self) -> set[str]:
        return {role for birth in self.births.values() for role in birth.roles}


class Sparkplug:
    """`role_of` says what the config wants a channel for. `clock` is any steady one, in seconds."""

    def __init__(self, role_of: Callable[[Label], str | None], memos: Mapping[str, bytes]) -> None:
        self._role_of = role_of
        self._nodes: dict[str, _Node] = defaultdict(_Node)
        for key, content in memos.items():
            if key.startswith(_BIRTH):
                name, _, device = key.removeprefix(_BIRTH).rpartition("/")
                metrics = msgspec.json.decode(content, type=list[Metric])
                self._nodes[name].births[device] = self._birth(name, device, metrics)
        for name, node in self._nodes.items():
            node.seq = node.saved_seq = (memos.get(_SEQ + name) or [None])[0]
            # A temperature that does not change is sent only with a birth.
            node.wants_birth = "temperature" in node.roles

    @property
    def is_waiting(self) -> bool:
        return any(node.held or node.wants_birth for node in self._nodes.values())

    def is_wanted(self, topic: str) -> bool:
        """Whether that topic's node has any channel of the config's."""
        node = self._nodes.get("/".join(topic.split("/")[1:4:2]))
        return bool(node and node.roles)

    def read(
        self, source: InputConfig, topic: str, payload: bytes, clock: float
    ) -> Iterator[Found]:
        _, group, kind, node_id, device, *_ = *topic.split("/"), "", "", "", ""
        if kind not in _KINDS or not node_id or group == "STATE":
            return  # a command, or the state of a host
        name = f"{group}/{node_id}"
        node = self._node(name)
        if kind == "NDEATH":
            yield from _ended(node, "")
            return
        limits.at_most(len(payload), limits.MAX_SPARKPLUG_BYTES, "bytes of Sparkplug")
        content = schema.parse("Payload", payload)
        if content.body and not content.metrics:
            raise BadMessage("invalid", "it is compressed; turn that off in the edge node")
        limits.at_most(len(content.metrics), limits.MAX_METRICS, "metrics")
        if content.HasField("seq"):
            self._follow(node, content.seq % _SEQUENCE, kind, clock)
        if kind == "DDEATH":
            yield from _ended(node, device)
            return
        metrics = [schema.parse("Metric", each) for each in content.metrics]
        if is_birth := kind.endswith("BIRTH"):
            yield from self._be_born(name, device, [*map(described, metrics)])
        held = _Held(device, set(), [])
        yield from self._values(name, held, metrics, content.timestamp, source)
        if is_birth:
            held.readings[:] = (each for each in held.readings if self._is_news(node, each))
        elif not held.readings and not metrics and not content.HasField("seq"):
            raise BadMessage("malformed", "not Sparkplug B, or empty")
        node.latest |= {
            e.label: e for e in held.readings if not e.is_historical and self._role_of(e.label)
        }
        if node.in_doubt and not is_birth:
            node.held.append(held)
        else:
            yield from held.readings

    def take(self, clock: float, *, everything: bool) -> Iterator[Readings]:
        """What has waited for a birth in vain counts by the aliases that are known."""
        for node in self._nodes.values():
            if everything or clock >= node.held_until or len(node.held) > _MOST_HELD:
                held, node.held, node.in_doubt = node.held, [], False
                yield from (readings for each in held for readings in each.readings)

    def memos(self) -> Iterator[Memo]:
        """Each `seq` that has moved on, to tell after a restart whether a birth was missed."""
        for name, node in self._nodes.items():
            seq = None if node.in_doubt else node.seq
            if seq != node.saved_seq and node.roles:
                node.saved_seq = seq
                yield Memo(_SEQ + name, b"" if seq is None else bytes([seq]))

    def requests(self, clock: float, time: float) -> Iterator[tuple[str, bytes]]:
        """The topics and payloads that ask for births now."""
        for name, node in self._nodes.items():
            if node.wants_birth and (quiet_s := clock - node.asked_at) >= node.pause_s:
                longer_s = min(2 * node.pause_s, _LONGEST_PAUSE_S)
                node.pause_s = longer_s if quiet_s < 4 * longer_s else _FIRST_PAUSE_S
                node.wants_birth, node.asked_at, now_ms = False, clock, int(time * 1e3)
                asking = schema.write_sparkplug(
                    "Metric",
                    name=schema.REBIRTH,
                    timestamp=now_ms,
                    datatype=schema.BOOLEAN,
                    boolean=True,
                )
                topic = f"{SPARKPLUG}/{name.replace('/', '/NCMD/')}"
                yield topic, schema.write_sparkplug("Payload", timestamp=now_ms, metrics=[asking])

    def _node(self, name: str) -> _Node:
        if name not in self._nodes and len(self._nodes) >= _MOST_NODES:
            self._forget_unwanted()
            limits.at_most(len(self._nodes) + 1, _MOST_NODES, "Sparkplug nodes")
        return self._nodes[name]

    def _forget_unwanted(self) -> None:
        for name in [name for name, node in self._nodes.items() if not node.roles]:
            self._nodes.pop(name).births.clear()

    def _follow(self, node: _Node, seq: int, kind: str, clock: float) -> None:
        follows = node.seq is not None and (seq - node.seq) % _SEQUENCE <= 1
        is_first = node.seq is None and kind == "DBIRTH"
        if not (follows or is_first or kind == "NBIRTH") and node.roles:
            node.wants_birth = True
            if not node.in_doubt and clock + _HOLD_S / 2 >= node.asked_at + node.pause_s:
                node.in_doubt, node.held_until = True, clock + _HOLD_S
        node.seq = seq

    def _birth(self, name: str, device: str, metrics: list[Metric]) -> _Birth:
        """A data set may not show its columns yet."""
        roles = (
            "data set"
            if each.type == schema.DATA_SET
            else self._role_of(_label(name, device, each))
            for each in metrics
            if each.has_numbers
        )
        return _Birth(metrics, set(filter(None, roles)))

    def _be_born(self, name: str, device: str, metrics: list[Metric]) -> Iterator[Found]:
        node = self._nodes[name]
        ended = [device] if device else list(node.births)
        for gone in ended:
            if (old := node.births.pop(gone, None)) and old.roles:
                yield Memo(f"{_BIRTH}{name}/{gone}", b"")
        birth = self._birth(name, device, metrics)
        if self._metric_count() + len(metrics) > _MOST_METRICS:
            self._forget_unwanted()
            self._nodes[name] = node
        limits.at_most(self._metric_count() + len(metrics), _MOST_METRICS, "metrics in all births")
        limits.at_most(len(node.births), _MOST_DEVICES, "devices on one node")
        node.births[device] = birth
        if birth.roles:
            yield Memo(f"{_BIRTH}{name}/{device}", msgspec.json.encode(metrics))
        if not device:
            node.wants_birth = node.in_doubt = False
        own = [each for each in node.held if each.device == device]
        node.held = [each for each in node.held if each.device != device]
        for each in own:
            if birth.agrees(each.aliased):
                yield from each.readings
            else:
                cause = "values came between a gap in seq and a birth that changed their aliases"
                yield BadMessage("invalid", cause)

    def _metric_count(self) -> int:
        return sum(len(b.metrics) for node in self._nodes.values() for b in node.births.values())

    def _values(
        self, name: str, found: _Held, metrics: list[Any], payload_ms: int, source: InputConfig
    ) -> Iterator[BadMessage]:
        """Fill in `found`. One bad metric does not cost the others."""
        node, problem, ends = self._nodes[name], None, source.stamp == "last"
        birth = node.births.get(found.device) or _Birth([], set())
        singles: dict[tuple[Label, bool, str | None], list[Floats]] = defaultdict(list)
        for metric in metrics:
            if (known := birth.find(given := described(metric))) is None:
                node.wants_birth = True
                what = repr(given.name) if given.name else f"alias {given.alias}"
                problem = BadMessage("invalid", f"no birth has described {what}; one is asked for")
                continue
            if not known.has_numbers:
                continue
            label = _label(name, found.device, known)
            unit = None if source.ignore_units else given.unit or known.unit
            found.aliased.update([] if given.name else [known])
            try:
                columns = list(values_of(metric, known, payload_ms))
                for column, times, values in columns:
                    own = Label((*label.path, column), len(columns) == 1) if column else label
                    if len(times) == len(values):
                        singles[own, metric.is_historical, unit].append(np.array([times, values]))
                    else:
                        found.readings.append(
                            Readings(own, times, values, unit, None, ends, metric.is_historical)
                        )
            except BadMessage as error:
                if known.type == schema.DATA_SET or self._role_of(label):
                    problem = error
        for (label, is_historical, unit), parts in singles.items():
            times, values = np.hstack(parts)
            found.readings.append(
                Readings(label, times, values, unit, is_historical=is_historical, lasts=True)
            )
        limits.check_samples(1, sum(len(each.values) for each in found.readings))
        yield from [problem] if problem else []

    def _is_news(self, node: _Node, born: Readings) -> bool:
        """A birth may repeat the last values with a new time, or have zeros for want of any."""
        last = None if self._role_of(born.label) == "temperature" else node.latest.get(born.label)
        repeats = last and np.array_equal(
            last.values[-len(born.values) :], born.values, equal_nan=True
        )
        return bool(np.nan_to_num(born.values).any()) and not repeats


def _label(node: str, device: str, metric: Metric) -> Label:
    return Label((*node.split("/"), *filter(None, [device]), metric.name))


def _ended(node: _Node, device: str) -> Iterator[Readings]:
    """After a death, the last values stand no longer."""
    for label, last in node.latest.items():
        if last.lasts and device in ("", label.path[2]):
            yield Readings(label, last.times[-1:], np.empty(0))
