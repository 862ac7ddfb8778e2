"""What needs the superintendent's attention this week, ship by ship."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from monitor.alarms import is_peak, situation_of
from monitor.reports import Sheet, Table, day, duration
from monitor.shore.fleet import ShipStatus
from monitor.shore.page_links import link_to
from monitor.shore.week import WEEK_S
from monitor.text import design_life, of_limit, some_of
from monitor.utc import DAY_S

_MOST_SHIPS, _MOST_ITEMS = 12, 4
# Work has to be arranged, so it is named this long before it is due.
_NOTICE_S, _QUIET_S = 30 * DAY_S, DAY_S
_HEAVY_WEEKS = 4
_CRACK, _OVERLOAD, _DUE, _BLIND, _HEAVY, _OTHER = range(6)
# The welds' own figures say these better than their alarms do.
_SAID_ALREADY = "safety_index", "budget"


class _Item(NamedTuple):
    """The lower its rank, the more urgent."""

    rank: int
    text: str


def _of_welds(ship: ShipStatus, now: float) -> Iterator[_Item]:
    cracked = [(crack, each.gauge) for each in ship.welds if (crack := each.weld.crack)]
    if cracked:
        crack, name = min(cracked, key=lambda each: each[0].damage_to_through)
        also = some_of(other for _, other in cracked if other != name)
        text = f"At {name}: {crack.words}. {crack.outlook}"
        yield _Item(_CRACK, text + f". Also cracked: {also}" * bool(also))
    sound = [each for each in ship.welds if not each.weld.crack]
    if under := [each.gauge for each in sound if each.due.is_under_target]:
        yield _Item(_DUE, f"Inspect {some_of(under)}: the safety index is under its target")
    soon = sorted(
        (each.steps[0].time, each.gauge)
        for each in sound
        if each.steps and each.steps[0].time < now + _NOTICE_S and not each.due.is_under_target
    )
    if soon:
        names = some_of(name for _, name in soon)
        yield _Item(_DUE, f"The plan has work on {names}, from {day(soon[0][0])}")
    lasting = [(e.budget_ratio or 0.0, e.gauge) for e in ship.welds if e.due.is_representative]
    if lasting and (fastest := max(lasting))[0] >= 1:
        yield _Item(_OTHER, f"Fatigue at {fastest[1]} runs at {fastest[0]:.2f} times its budget")


def _of_week(ship: ShipStatus) -> Iterator[_Item]:
    if (share := ship.week.stress_share) and share[0] >= 1:
        yield _Item(_OVERLOAD, f"Stress reached {of_limit(share[0])} of permissible at {share[1]}")
    if (used := ship.week.life_used_s) and used[0] >= _HEAVY_WEEKS * WEEK_S:
        yield _Item(_HEAVY, f"Seven days used {design_life(used[0])} of design life at {used[1]}")


def _of_alarms(ship: ShipStatus, has_overload: bool) -> Iterator[_Item]:
    """The worst of each situation. The weather's warnings are for the bridge."""
    said = {"stress"} if has_overload else set()
    failed = [each.gauge for each in ship.standing if each.kind == "sensor" and each.gauge]
    if failed:
        yield _Item(_BLIND, f"Sensor trouble at {some_of(failed)}")
    worst_first = sorted(ship.standing, key=lambda each: (each.level != "alarm", -each.worst))
    for alarm in (each for each in worst_first if not (each.kind == "sensor" and each.gauge)):
        subject = situation_of(alarm.kind)
        is_weather = subject in ("stress", "motion", "fatigue") and alarm.level == "warning"
        if not (is_weather or subject in said or alarm.kind in _SAID_ALREADY):
            said.add(subject)
            rank = (
                _OVERLOAD if is_peak(alarm.kind) else _BLIND if alarm.level == "alarm" else _OTHER
            )
            yield _Item(rank, alarm.text + f" at {alarm.gauge}" * bool(alarm.gauge))


def _items(ship: ShipStatus, now: float) -> list[_Item]:
    is_recent = ship.time is not None and now - ship.time < WEEK_S
    week = list(_of_week(ship)) if is_recent else []
    items = [*_of_welds(ship, now), *week]
    if now - ship.heard > _QUIET_S:
        items.append(_Item(_BLIND, f"Not heard from for {duration(now - ship.heard)}"))
    elif ship.time is None:
        items.append(_Item(_BLIND, "She has sent no figures that can be used"))
    elif now - ship.time > _QUIET_S:
        items.append(_Item(_BLIND, f"Her latest sample is {duration(now - ship.time)} old"))
    if ship.conflict:
        items.append(_Item(_BLIND, "Two records report under her id"))
    items += _of_alarms(ship, any(each.rank == _OVERLOAD for each in week))
    return sorted(items, key=lambda each: each.rank)


def attention_sheet(ships: Sequence[ShipStatus], now: float) -> Sheet:
    title = "Needs attention this week"
    found = [(items, ship.vessel) for ship in ships if (items := _items(ship, now))]
    if not found:
        return Sheet(title, headline=f"✓ Nothing, among {len(ships):,}.")
    found.sort(key=lambda each: each[0][0].rank)
    rows = [
        [
            vessel,
            ("◆ " if items[0].rank <= _OVERLOAD else "▲ ")
            + ". ".join(each.text for each in items[:_MOST_ITEMS])
            + f". And {len(items) - _MOST_ITEMS} more" * (len(items) > _MOST_ITEMS)
            + ".",
        ]
        for items, vessel in found[:_MOST_SHIPS]
    ]
    table = Table(("", ""), rows, words=2, links=[link_to(row[0]) for row in rows])
    rest = [vessel for _, vessel in found[_MOST_SHIPS:]]
    notes = [f"Less urgent, and not listed: {some_of(rest, 30)}."] * bool(rest)
    return Sheet(f"{title}: {len(found):,} of {len(ships):,}", [table], notes=notes)
