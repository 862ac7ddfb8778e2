"""The board in a few lines: one for each thing that is wrong, however many gauges show it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from monitor.alarms.board import Alarm, Board, level_number
from monitor.alarms.kinds import situation_of
from monitor.alarms.rules import Level, Observed, is_peak
from monitor.text import some_of

# Of the ship's length from the stern: the class rules' midship part is the middle 40 %.
_AMIDSHIPS = 0.3, 0.7
_ALSO = {
    "slamming": "slamming",
    "damage_rate": "fatigue is growing fast",
    "budget": "fatigue is over its budget",
    "safety_index": "a safety index is under its target",
}
_SLAMMING_ADVICE = "Less speed, or the waves further off the bow, eases slamming"


@dataclass(frozen=True)
class Situation:
    """`level`, `gauge` and `text` are those of its worst alarm, which may be `past`.

    It is `unseen` while it has something to acknowledge, and `new` if that is worse than what was
    acknowledged before. `sounds` is the level to sound at. `text` ends with the `advice`.
    """

    subject: str
    level: Level
    text: str
    ids: list[int]
    gauge: str | None
    advice: str | None
    past: bool
    unseen: bool
    new: bool
    sounds: Level | None
    since: float
    silenced_until: float | None


class _Entry(NamedTuple):
    """An alarm, or the worse one before it that nobody saw."""

    alarm: Alarm
    level: Level
    worst: float
    text: str
    past: bool
    new: bool
    is_crack: bool = False

    @property
    def unseen(self) -> bool:
        return self.alarm.unacknowledged or self.new

    @property
    def rank(self) -> tuple[float, ...]:
        is_measured = is_peak(self.alarm.kind)
        return level_number(self.level), self.is_crack, self.new, is_measured, self.worst


def situations(board: Board, seen: Observed, advice: Mapping[str, str]) -> list[Situation]:
    """The worst that nobody has seen comes first. `advice` is by the situations' subjects."""
    groups = defaultdict[str, list[_Entry]](list)
    for alarm in board.ranked():
        groups[situation_of(alarm.kind)] += _entries(alarm, board, seen)
    ranked = sorted(groups.items(), key=lambda group: _urgency(group[1]), reverse=True)
    return [_situation(name, own, board, seen, advice.get(name)) for name, own in ranked]


def _entries(alarm: Alarm, board: Board, seen: Observed) -> list[_Entry]:
    totals = seen.totals.gauges.get(alarm.gauge or "")
    is_crack = alarm.kind == "safety_index" and bool(totals and totals.weld.crack)
    is_new = board.is_news(alarm)
    own = _Entry(alarm, alarm.level, alarm.worst, alarm.text, not alarm.stands, is_new, is_crack)
    if not (alarm.missed and alarm.unacknowledged):
        return [own]
    worst, text = alarm.missed
    level: Level = "alarm" if worst >= seen.config.alarms.alarm_ratio else alarm.level
    is_new |= board.is_worse(alarm.key, level, worst)
    return [own, _Entry(alarm, level, worst, text, level != alarm.level or own.past, is_new)]


def _urgency(entries: Sequence[_Entry]) -> tuple[float, ...]:
    unseen = [each for each in entries if each.unseen]
    level, _, is_new, is_measured, _ = max(each.rank for each in unseen or entries)
    stands = any(each.alarm.stands for each in entries)
    is_stress = situation_of(entries[0].alarm.kind) == "stress"
    return bool(unseen), level, is_new, is_stress, is_measured, stands


def _situation(
    subject: str, entries: Sequence[_Entry], board: Board, seen: Observed, advice: str | None
) -> Situation:
    lead, *others = sorted(entries, key=lambda each: each.rank, reverse=True)
    alarms = list({each.alarm.id: each.alarm for each in entries}.values())
    standing = [alarm for alarm in alarms if alarm.stands]
    if not advice and any(alarm.kind == "slamming" for alarm in standing):
        advice = _SLAMMING_ADVICE
    if subject == "fatigue" and lead.alarm.kind != "damage_rate":
        advice = None  # it speaks of the present rate
    advice = advice if standing else None
    sentences = [_headline(lead, seen), _also(lead, others, seen), advice]
    sounding = [a.level for a in standing if board.is_news(a) and not board.is_silenced(a)]
    silences = [alarm.silenced_until for alarm in standing if alarm.silenced_until]
    return Situation(
        subject,
        lead.level,
        ". ".join(filter(None, sentences)),
        [alarm.id for alarm in alarms],
        lead.alarm.gauge,
        advice,
        past=lead.past,
        unseen=any(each.unseen for each in entries),
        new=any(each.new for each in entries),
        sounds=max(sounding, key=level_number, default=None),
        since=min(alarm.since for alarm in alarms),
        silenced_until=None if sounding else min(silences, default=None),
    )


def _place(gauge: str | None, seen: Observed) -> str | None:
    x_m = next((each.x_m for each in seen.config.gauge if each.id == gauge), None)
    if x_m is None or not (length_m := seen.config.vessel.length_m):
        return None
    share = x_m / length_m
    return "aft" if share < _AMIDSHIPS[0] else "forward" if share > _AMIDSHIPS[1] else "amidships"


def _headline(lead: _Entry, seen: Observed) -> str:
    kind, gauge = lead.alarm.key
    text = lead.text if gauge is None else f"At {gauge}: {lead.text}"
    if kind == "motion":
        text = f"{lead.text} at {gauge}"
    if situation_of(kind) == "stress":
        what = " ".join(filter(None, ("Hull stress", _place(gauge, seen))))
        text = f"{what} {lead.text.removeprefix('Stress ')} at {gauge}"
    was_alarm = is_peak(kind) and lead.worst >= seen.config.alarms.alarm_ratio
    return text + ", and has eased since" * (was_alarm and lead.level == "warning")


def _also(lead: _Entry, others: Sequence[_Entry], seen: Observed) -> str | None:
    """Other gauges of the same part of the hull add nothing to a stress."""
    parts = []
    for each in others:
        kind, gauge = each.alarm.key
        if each.alarm.key == lead.alarm.key or (kind == lead.alarm.kind == "budget"):
            continue
        if each.is_crack:
            parts.append(f"a crack at {gauge}")
        elif kind == lead.alarm.kind == "safety_index" and not lead.is_crack:
            parts.append(str(gauge))
        elif situation_of(kind) != "stress" or not (place := _place(gauge, seen)):
            parts.append(_ALSO.get(kind) or gauge or "all gauges")
        elif place != _place(lead.alarm.gauge, seen):
            parts.append(place)
    names = [name for name in parts if name != lead.alarm.gauge]
    return f"Also: {some_of(names)}" if names else None
