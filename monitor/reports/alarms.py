"""The alarm log, with one row for each spell of a situation, such as one storm's stresses."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from monitor.alarms import LULL_S, Alarm, Change, is_peak, situation_of
from monitor.reports.sheet import Sheet, Table, when
from monitor.text import some_of

_MOST_ROWS = 200
_NO_BREAK = "\N{NO-BREAK SPACE}"


def _time(change: Change) -> float:
    return change.time if change.record_time is None else change.record_time


@dataclass
class Spell:
    """The changes of one situation, until nothing of it has stood for some hours."""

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
        return not self.standing and abs(time - self.end) >= LULL_S

    @property
    def worst(self) -> Alarm:
        def size(alarm: Alarm) -> tuple[bool, bool, tuple[int, float]]:
            return self.levels[alarm.id] == "alarm", is_peak(alarm.kind), alarm.severity

        return max((change.alarm for change in self.changes), key=size)

    @property
    def level(self) -> str:
        return self.levels[self.worst.id]


def spells_of(changes: Sequence[Change]) -> list[Spell]:
    spells, latest, by_id = list[Spell](), dict[str, Spell](), dict[int, Spell]()
    for change in changes:
        if change.alarm.id not in by_id:
            subject = situation_of(change.alarm.kind)
            if subject not in latest or latest[subject].is_over(_time(change)):
                latest[subject] = Spell()
                spells.append(latest[subject])
            by_id[change.alarm.id] = latest[subject]
        by_id[change.alarm.id].add(change)
    return spells


def _answers(spell: Spell) -> list[str]:
    """What people did. One key may answer several alarms, and that counts once."""
    acts = {
        (change.time, change.event, change.user, change.note): _time(change)
        for change in spell.changes
        if change.event in ("acknowledged", "silenced")
    }
    firsts: dict[tuple[str, str | None, str | None], float] = {}
    for key, time in acts.items():
        firsts.setdefault(key[1:], time)
    counts = Counter[tuple[str, str | None, str | None]](key[1:] for key in acts)
    return [
        f"{event.capitalize()} {_later(spell, time)}"
        + f" and {counts[event, user, note] - 1} more" * (counts[event, user, note] > 1)
        + f" by {user}" * bool(user)
        + f": {note}" * bool(note)
        for (event, user, note), time in firsts.items()
    ]


def _later(spell: Spell, time: float) -> str:
    """Without the date, if it is that of the spell's start."""
    return when(time).removeprefix(when(_time(spell.changes[0]))[:11])


def _row(spell: Spell) -> list[str]:
    first, worst = spell.changes[0], spell.worst
    raised = when(_time(first)).replace(" ", _NO_BREAK) if first.event == "raised" else "earlier"
    others = [name for c in spell.changes if (name := c.alarm.gauge) and name != worst.gauge]
    also = f", also at {some_of(others)}" * bool(others)
    then = [f"Raised {len(spell.levels):,} times{also}"] * (len(spell.levels) > 1)
    then += _answers(spell)
    then += [f"Cleared {_later(spell, spell.end)}"] * bool(spell.end and not spell.standing)
    return [raised, spell.level, worst.gauge or "ship", worst.text, "; ".join(then)]


def log_sheet(title: str, changes: Sequence[Change], *, newest_first: bool = False) -> Sheet:
    if not (spells := spells_of(changes)):
        return Sheet(title, notes=["No alarm was raised."])
    rows = list(map(_row, spells[-_MOST_ROWS:]))
    header = ("From (UTC)", "Level", "Gauge", "The worst", "Then")
    notes = [f"The latest {len(rows)} of {len(spells):,}."] * (len(rows) < len(spells))
    notes.append("Like alarms share a row. `hullmon export alarms` writes each one.")
    table = Table(header, rows[::-1] if newest_first else rows, words=len(header))
    return Sheet(title, [table], notes=notes)
