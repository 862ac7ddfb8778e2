"""The alarm board in the sentences of the bridge's alert system, and that system's commands."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from monitor.alarms import Alarm
from monitor.instruments import LONGEST_SENTENCE, as_field, sentence, time_field

# Each kind's number, which never changes, and its title of at most 16 characters.
KINDS = {
    "stress": (1, "HULL STRESS"),
    "predicted": (2, "STRESS FORECAST"),
    "slamming": (3, "SLAMMING"),
    "damage_rate": (4, "FATIGUE RATE"),
    "budget": (5, "FATIGUE BUDGET"),
    "safety_index": (6, "SAFETY INDEX"),
    "mean_shift": (7, "STRESS SHIFT"),
    "sensor": (8, "HULL SENSOR"),
    "clock": (9, "LOGGER CLOCK"),
    "setup": (10, "MONITOR SETUP"),
    "record": (11, "HULL RECORD"),
    "storage": (12, "MONITOR DISK"),
    "motion": (13, "SHIP MOTION"),
    "still_water": (14, "STILL WATER"),
    "equipment": (15, "MONITOR LINK"),
}
_FIRST_ID, _MOST_INSTANCES, _MOST_REVISIONS = 10_000, 999_999, 99
_IN_ONE_LIST, _MOST_LISTS = 3, 99


def _kind(name: str) -> tuple[int, str]:
    """A kind that the table lacks has a number from its name."""
    return KINDS.get(name) or (100 + zlib.crc32(name.encode()) % 900, as_field(name.upper(), 16))


def _state(alarm: Alarm) -> str:
    if alarm.state == "raised":
        return "V" if alarm.sounds else "S"
    return {"acknowledged": "A", "returned": "U", "normal": "N"}[alarm.state]


class Command(NamedTuple):
    """What the bridge asks for, by the alarms' ids, and the sentences to answer with."""

    acknowledge: Sequence[int] = ()
    silence: Sequence[int] = ()
    answer: Sequence[str] = ()


@dataclass
class _Sent:
    alarm: Alarm
    time: float
    revision: int = 1

    @property
    def key(self) -> tuple[int, int]:
        """The alert's id, and its instance. Each raising is a new instance."""
        return _FIRST_ID + _kind(self.alarm.kind)[0], (self.alarm.id - 1) % _MOST_INSTANCES + 1


@dataclass
class AlfAlerts:
    """ALF at each change, ALC for the list, and ACN from the bridge."""

    manufacturer: str
    may_answer: bool
    _sent: dict[int, _Sent] = field(default_factory=dict)
    _messages: int = 0
    _lists: int = 0

    def changes(self, alarms: Sequence[Alarm], time: float) -> Iterator[str]:
        """An alarm that has left the board, or has risen under a new id, goes out as normal."""
        present = {alarm.id: alarm for alarm in alarms}
        gone = [replace(s.alarm, state="normal") for n, s in self._sent.items() if n not in present]
        for alarm in (*gone, *alarms):
            sent = self._sent.get(alarm.id)
            if sent and (_state(sent.alarm), sent.alarm.level) == (_state(alarm), alarm.level):
                continue
            is_new = sent is None and alarm.state == "raised"
            revision = sent.revision % _MOST_REVISIONS + 1 if sent else 1
            self._sent[alarm.id] = _Sent(alarm, alarm.since if is_new else time, revision)
            yield self._alert(self._sent[alarm.id])
        self._sent = {number: self._sent[number] for number in present}

    def repeats(self) -> Iterator[str]:
        return map(self._alert, self._sent.values())

    def listing(self) -> Iterator[str]:
        entries = [(self.manufacturer, *sent.key, sent.revision) for sent in self._sent.values()]
        starts = range(0, max(len(entries), 1), _IN_ONE_LIST)[:_MOST_LISTS]
        for number, start in enumerate(starts, 1):
            own = entries[start : start + _IN_ONE_LIST]
            head = (f"{each:02d}" for each in (len(starts), number, self._lists % 100))
            yield sentence("HSALC", *head, len(own), *(part for entry in own for part in entry))
        self._lists += 1

    def _alert(self, sent: _Sent) -> str:
        """An alert of category A can be acknowledged only at its own display."""
        alarm, self._messages = sent.alarm, self._messages + 1
        category, priority = "B" if self.may_answer else "A", alarm.level[0].upper()
        head = 1, 1, self._messages % 10, time_field(sent.time), category, priority, _state(alarm)
        title = _kind(alarm.kind)[1]
        return sentence("HSALF", *head, self.manufacturer, *sent.key, sent.revision, 0, title)

    def command(self, kind: str, fields: list[str], time: float) -> Command:
        """An id or an instance that is empty or 0 stands for all, but cannot acknowledge."""
        if kind != "ACN" or len(fields) < 6 or fields[5] != "C":
            return Command()
        _, maker, *numbers, order = fields[:5]
        if maker not in ("", self.manufacturer) or not all(n.isdecimal() for n in numbers if n):
            return Command()
        wanted = [int(each or 0) for each in numbers]
        if wanted[0] and not maker:  # one of the standard's own alerts
            return Command()
        named = [
            sent
            for sent in self._sent.values()
            if all(asked in (0, own) for asked, own in zip(wanted, sent.key, strict=True))
        ]
        if order == "Q":
            return Command(answer=[*map(self._alert, named)])
        if self.may_answer and order == "A" and all(wanted):
            return Command(acknowledge=[sent.alarm.id for sent in named])
        if self.may_answer and order == "S":
            return Command(silence=[sent.alarm.id for sent in named if sent.alarm.sounds])
        refusals = (("HSARC", time_field(time), self.manufacturer, *s.key, order) for s in named)
        return Command(answer=[sentence(*each) for each in refusals if order in ("A", "S", "O")])


@dataclass
class AlrAlerts:
    """The older ALR, with one number for each kind of alarm, and ACK from the bridge."""

    may_answer: bool
    # By number: the most urgent alarm, when that changed, and the ids of all of its kind.
    _sent: dict[int, tuple[Alarm, float, list[int]]] = field(default_factory=dict)

    def changes(self, alarms: Sequence[Alarm], time: float) -> Iterator[str]:
        """`alarms` has the most urgent first."""
        by_number: dict[int, list[Alarm]] = {number: [] for number in self._sent}
        for alarm in alarms:
            by_number.setdefault(_kind(alarm.kind)[0], []).append(alarm)
        for number, own in by_number.items():
            last = self._sent.get(number)
            top = own[0] if own else replace(self._sent[number][0], state="normal")
            is_same = last and (last[0].id, last[0].state) == (top.id, top.state)
            self._sent[number] = top, last[1] if last and is_same else time, [a.id for a in own]
            if not is_same:
                yield self._alert(number)
        self._sent = {number: each for number, each in self._sent.items() if each[2]}

    def repeats(self) -> Iterator[str]:
        return map(self._alert, self._sent)

    def listing(self) -> Iterator[str]:
        return iter(())

    def _alert(self, number: int) -> str:
        alarm, time, _ = self._sent[number]
        flags = ("A" if each else "V" for each in (alarm.stands, not alarm.unacknowledged))
        head = "HSALR", time_field(time), f"{number:03d}", *flags
        text = " ".join(filter(None, (_kind(alarm.kind)[1], alarm.level.upper(), alarm.gauge)))
        return sentence(*head, as_field(text, LONGEST_SENTENCE - len(sentence(*head, ""))))

    def command(self, kind: str, fields: list[str], time: float) -> Command:
        is_wanted = self.may_answer and kind == "ACK" and fields[0].isdecimal()
        sent = self._sent.get(int(fields[0])) if is_wanted else None
        return Command(acknowledge=sent[2] if sent else ())
