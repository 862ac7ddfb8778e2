"""The alarm log, with one row for each spell of a situation, such as one storm's stresses."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from monitor.alarms import LULL_S, Alarm, Change, is_peak, situation_of
from monitor.reports.sheet import Sheet, Table, minute
from monitor.text import some_of
from monitor.utc import to_text

_MOST_ROWS = 200
_LATER = "lowered", "cleared", "acknowledged", "silenced", "unsilenced"
_NO_BREAK = "\N{NO-BREAK SPACE}"


def _time(change: Change) -> float:
    return change.time if change.record_time is None else change.record_time


@dataclass
class _Spell:
    """The changes of one situation, until some hours pass without one."""

    changes: list[Change] = field(default_factory=list)
    # Each alarm's highest level, by its id.
    levels: dict[int, str] = field(default_factory=dict)
    standing: set[tuple[str, str | None]] = field(default_factory=set)
    end: float = 0.0

    def add(self, change: Change) -> None:
        alarm = change.alarm
        self.changes.append(change)
        self.levels.setdefault(alarm.id, alarm.level)
        if alarm.stands or change.event == "cleared":
            self.end = _time(change)
        (self.standing.add if alarm.stands else self.standing.discard)(alarm.key)

    def is_over(self, time: float) -> bool:
        return abs(time - self.end) >= LULL_S

    @property
    def worst(self) -> Alarm:
        def size(alarm: Alarm) -> tuple[bool, bool, tuple[int, float]]:
            return self.levels[alarm.id] == "alarm", is_peak(alarm.kind), alarm.severity

        return max((change.alarm for change in self.changes), key=size)

    @property
    def level(self) -> str:
        return self.levels[self.worst.id]


def _spells(changes: Sequence[Change], is_grouped: bool) -> list[_Spell]:
    spells, latest, by_id = list[_Spell](), dict[str, _Spell](), dict[int, _Spell]()
    for change in changes:
        if change.alarm.id not in by_id:
            subject = situation_of(change.alarm.kind)
            if not is_grouped or subject not in latest or latest[subject].is_over(_time(change)):
                latest[subject] = _Spell()
                spells.append(latest[subject])
            by_id[change.alarm.id] = latest[subject]
        by_id[change.alarm.id].add(change)
    return spells


def _events(spell: _Spell) -> list[str]:
    """Of several alarms, only what people did. One key may answer several, and that counts once."""
    told = ("acknowledged", "silenced") if len(spell.levels) > 1 else _LATER
    acts = {(c.time, c.event, c.user, c.note): _time(c) for c in spell.changes if c.event in told}
    times = defaultdict(list)
    for (_, event, user, note), time in acts.items():
        times[event, user, note].append(time)
    return [
        f"{event.capitalize()} {_later(spell, own[0])}"
        + f" and {len(own) - 1} more" * (len(own) > 1)
        + f" by {user}" * bool(user)
        + f": {note}" * bool(note)
        for (event, user, note), own in times.items()
    ]


def _when(time: float) -> str:
    return minute(to_text(time))


def _later(spell: _Spell, time: float) -> str:
    """Without the date, if it is that of the spell's start."""
    return _when(time).removeprefix(_when(_time(spell.changes[0]))[:11])


def _row(spell: _Spell) -> list[str]:
    first, worst = spell.changes[0], spell.worst
    raised = _when(_time(first)).replace(" ", _NO_BREAK) if first.event == "raised" else "earlier"
    others = [name for c in spell.changes if (name := c.alarm.gauge) and name != worst.gauge]
    also = f", also at {some_of(others)}" * bool(others)
    then = _events(spell)
    if len(spell.levels) > 1:
        cleared = [f"Cleared {_later(spell, spell.end)}"] * bool(spell.end and not spell.standing)
        then = [f"Raised {len(spell.levels):,} times{also}", *then, *cleared]
    return [raised, spell.level, worst.gauge or "ship", worst.text, "; ".join(then)]


def log_sheet(
    title: str, changes: Sequence[Change], *, newest_first: bool = False, singly_up_to: int = 0
) -> Sheet:
    """Up to `singly_up_to` alarms each have a row of their own."""
    count = len({change.alarm.id for change in changes})
    if not (spells := _spells(changes, count > singly_up_to)):
        return Sheet(title, notes=["No alarm was raised."])
    rows = list(map(_row, spells[-_MOST_ROWS:]))
    header = ("From (UTC)", "Level", "Gauge", "The worst", "Then")
    notes = [f"The latest {len(rows)} of {len(spells):,}."] * (len(rows) < len(spells))
    if len(rows) < count:
        notes.append("Like alarms share a row. `hullmon export alarms` writes each one.")
    table = Table(header, rows[::-1] if newest_first else rows, words=len(header))
    return Sheet(title, [table], notes=notes)
