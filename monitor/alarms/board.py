"""The alarms that stand, and their lifecycle."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from monitor.alarms.kinds import LULL_S, can_repeat, foretells
from monitor.alarms.rules import Finding, Key, Level, is_peak
from monitor.errors import InputError
from monitor.results import CurrentConditions

State = Literal["raised", "acknowledged", "returned", "normal"]
Event = Literal["raised", "lowered", "cleared", "acknowledged", "silenced", "unsilenced"]

LEVELS: tuple[Level, ...] = ("warning", "alarm")
# An alarm that has `returned` to normal stays on the board until someone has seen it.
_NEXT: dict[tuple[State, Event], State] = {
    ("raised", "acknowledged"): "acknowledged",
    ("raised", "cleared"): "returned",
    ("acknowledged", "cleared"): "normal",
    ("returned", "acknowledged"): "normal",
}
# Of its limit. A peak can get worse without reaching another level.
_WORSE_BY = 0.1


@dataclass(frozen=True)
class Moment:
    """Of a change. `time` is by the computer's clock; `record_time` is by the samples'."""

    time: float
    record_time: float | None
    user: str | None = None
    note: str | None = None


@dataclass(frozen=True)
class Alarm:
    """Each raising has a new `id`, so that an old acknowledgement cannot answer it."""

    id: int
    kind: str
    gauge: str | None
    level: Level
    state: State
    text: str
    since: float
    worst: float
    silenced_until: float | None = None
    # The value and the text of a worse one before it, which nobody acknowledged.
    missed: tuple[float, str] | None = None

    @property
    def key(self) -> Key:
        return self.kind, self.gauge

    @property
    def severity(self) -> tuple[int, float]:
        """Among alarms of one kind, the level comes first. But a peak outlasts its level."""
        return 0 if is_peak(self.kind) else level_number(self.level), self.worst

    @property
    def stands(self) -> bool:
        return self.state in ("raised", "acknowledged")

    @property
    def sounds(self) -> bool:
        return self.state == "raised" and self.silenced_until is None

    @property
    def unacknowledged(self) -> bool:
        return self.state in ("raised", "returned")


@dataclass(frozen=True)
class Change:
    """A line of the alarm log."""

    time: float
    record_time: float | None
    event: Event
    alarm: Alarm
    user: str | None = None
    note: str | None = None


@dataclass(frozen=True)
class Override:
    """The bridge's choice of limits. It lapses when the ship arrives or gets under way."""

    in_harbour: bool


@dataclass(frozen=True)
class Seen:
    """What someone has acknowledged. The like last stood at `time`, by the samples' clock."""

    key: Key
    level: Level
    worst: float
    time: float


def _is_no_worse(key: Key, level: Level, worst: float, earlier: Seen | Alarm) -> bool:
    if earlier.level == "alarm" and foretells(key, earlier.key):
        return worst < earlier.worst + _WORSE_BY  # it foretells what has been seen already
    if not can_repeat(key, earlier.key) or level_number(level) > level_number(earlier.level):
        return False
    return not (is_peak(key[0]) and worst >= earlier.worst + _WORSE_BY)


@dataclass
class Board:
    """Its fields are what survives a restart."""

    alarms: list[Alarm] = field(default_factory=list)
    last_id: int = 0
    # The samples' time at the last change: what came before has been judged.
    judged_until: float | None = None
    override: Override | None = None
    seen: list[Seen] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._stood_at: dict[Key, float] = {}
        self._last_above: dict[tuple[Key, Level], float] = {}
        # Silence outlasts an alarm that clears and comes back.
        self._silenced = {a.key: a for a in self.alarms if a.silenced_until is not None}

    def in_harbour(self, present: CurrentConditions) -> bool:
        if self.override and (self.override.in_harbour == present.in_harbour or present.under_way):
            self.override = None
        return self.override.in_harbour if self.override else present.in_harbour

    def ranked(self) -> list[Alarm]:
        """The most urgent first."""
        return sorted(self.alarms, key=_urgency, reverse=True)

    def is_worse(self, key: Key, level: Level, worst: float) -> bool:
        """Than all of its like that have been acknowledged lately."""
        return not any(_is_no_worse(key, level, worst, each) for each in self.seen)

    def is_news(self, alarm: Alarm) -> bool:
        """An acknowledged peak at the alarm's level becomes news again if it grows much further."""
        can_grow = is_peak(alarm.kind) and any(can_repeat(alarm.key, e.key) for e in self.seen)
        is_open = alarm.unacknowledged or (can_grow and alarm.level == "alarm")
        return is_open and self.is_worse(alarm.key, alarm.level, alarm.worst)

    def is_silenced(self, alarm: Alarm) -> bool:
        """A silence also holds for the like at other gauges."""
        return alarm.silenced_until is not None or any(
            _is_no_worse(alarm.key, alarm.level, alarm.worst, each)
            for each in self._silenced.values()
        )

    def judge(self, findings: Mapping[Key, Finding], now: Moment) -> list[Change]:
        """A condition without a finding is unknown, and its alarm stays as it is.

        An alarm falls to a warning only once it has been seen. A peak keeps its worst value.
        """
        self._forget(now)
        changes = []
        known = {alarm.key: alarm for alarm in self.alarms}
        for key, finding in findings.items():
            alarm = known.get(key)
            standing = alarm.level if alarm and alarm.stands else None
            level = self._level(key, finding, standing)
            if level and level_number(level) > level_number(standing):
                changes.append(self._raise(key, finding, level, alarm, now))
            elif alarm and level is None and standing:
                changes.append(self._apply(alarm, "cleared", now))
            elif alarm and level and level != standing and alarm.state == "acknowledged":
                changes.append(self._apply(replace(alarm, level=level), "lowered", now))
            elif alarm and level and (finding.value > alarm.worst or not is_peak(alarm.kind)):
                self._put(replace(alarm, text=finding.text, worst=finding.value))
        for alarm in self.alarms:
            if alarm.silenced_until is not None and alarm.silenced_until <= now.time:
                changes.append(self._apply(replace(alarm, silenced_until=None), "unsilenced", now))
        return changes

    def keep_only(self, keys: Collection[Key], now: Moment) -> list[Change]:
        """Clear the alarms that the config no longer asks for."""
        gone = [alarm for alarm in self.alarms if alarm.stands and alarm.key not in keys]
        now = replace(now, note="no longer configured")
        return [self._apply(alarm, "cleared", now) for alarm in gone]

    def acknowledge(self, ids: Collection[int], now: Moment) -> list[Change]:
        named = self._named(ids)
        for alarm in named:
            time = now.record_time if alarm.stands else self._stood_at.get(alarm.key)
            if time is not None and self.is_worse(alarm.key, alarm.level, alarm.worst):
                self.seen = [e for e in self.seen if (e.key, e.level) != (alarm.key, alarm.level)]
                self.seen.append(Seen(alarm.key, alarm.level, alarm.worst, time))
        return [self._apply(alarm, "acknowledged", now) for alarm in named if alarm.unacknowledged]

    def silence(self, ids: Collection[int], for_s: float, now: Moment) -> list[Change]:
        quiet = [replace(alarm, silenced_until=now.time + for_s) for alarm in self._named(ids)]
        self._silenced |= {alarm.key: alarm for alarm in quiet}
        return [self._apply(alarm, "silenced", now) for alarm in quiet]

    def _forget(self, now: Moment) -> None:
        """Silences that have run out, and acknowledgements whose like has long been over."""
        self._silenced = {
            key: each
            for key, each in self._silenced.items()
            if now.time < (each.silenced_until or 0)
        }
        if (time := now.record_time) is None:
            return
        standing = [alarm for alarm in self.alarms if alarm.stands]
        self._stood_at |= {alarm.key: time for alarm in standing}

        def still_stands(earlier: Seen) -> bool:
            alike = (alarm for alarm in standing if can_repeat(alarm.key, earlier.key))
            return any(level_number(alarm.level) >= level_number(earlier.level) for alarm in alike)

        renewed = (replace(each, time=time) if still_stands(each) else each for each in self.seen)
        self.seen = [each for each in renewed if abs(time - each.time) < LULL_S]

    def _named(self, ids: Collection[int]) -> list[Alarm]:
        if unknown := [each for each in ids if not 0 < each <= self.last_id]:
            raise InputError(f"there has been no alarm {unknown[0]}")
        return [alarm for alarm in self.alarms if alarm.id in ids]

    def _level(self, key: Key, finding: Finding, standing: Level | None) -> Level | None:
        level = None
        for threshold in finding.thresholds:
            place = key, threshold.level
            held = level_number(standing) >= level_number(threshold.level)
            if finding.value >= threshold.at or (held and finding.value >= threshold.release):
                self._last_above[place], level = finding.time, threshold.level
            elif held:
                below_s = finding.time - self._last_above.setdefault(place, finding.time)
                level = threshold.level if abs(below_s) < finding.hold_s else level
        return level

    def _raise(
        self, key: Key, finding: Finding, level: Level, earlier: Alarm | None, now: Moment
    ) -> Change:
        self.last_id += 1
        alarm = Alarm(self.last_id, *key, level, "raised", finding.text, now.time, finding.value)
        if earlier and earlier.unacknowledged and is_peak(alarm.kind):
            missed = max((earlier.worst, earlier.text), earlier.missed or (-math.inf, ""))
            alarm = replace(alarm, missed=missed if missed[0] > alarm.worst else None)
        quiet = self._silenced.pop(alarm.key, None)
        if quiet and level_number(level) <= level_number(quiet.level):
            alarm = replace(alarm, silenced_until=quiet.silenced_until)
            self._silenced[alarm.key] = quiet
        return self._apply(alarm, "raised", now)

    def _apply(self, alarm: Alarm, event: Event, now: Moment) -> Change:
        alarm = replace(alarm, state=_NEXT.get((alarm.state, event), alarm.state))
        self._put(alarm)
        self.judged_until = now.record_time
        return Change(now.time, now.record_time, event, alarm, now.user, now.note)

    def _put(self, alarm: Alarm) -> None:
        others = [other for other in self.alarms if other.key != alarm.key]
        self.alarms = others if alarm.state == "normal" else [*others, alarm]


def level_number(level: Level | None) -> int:
    return LEVELS.index(level) + 1 if level else 0


def _urgency(alarm: Alarm) -> tuple[int, ...]:
    unseen = alarm.state == "raised"
    return alarm.stands, unseen, level_number(alarm.level), is_peak(alarm.kind), alarm.id
