"""Every ship's latest figures, kept ready so that a scrape or a page reads no database."""

import heapq
import logging
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from monitor.alarms import Alarm
from monitor.codec import to_json
from monitor.config import SeriesSet
from monitor.service import Definition, Metrics, Rendered, by_gauge, joined, record_metrics, render
from monitor.shore.database import Database
from monitor.shore.ranking import URGENCY, Order, WeldStatus, welds_of
from monitor.shore.reading import is_recent, read_report
from monitor.shore.records import owner_of
from monitor.shore.week import Week, read_week

log = logging.getLogger(__name__)

_TURNS_TO_READ_ALL = 100


@dataclass(frozen=True)
class ShipStatus:
    """`time` is how far the ship's samples have come, and `heard` when it last got through."""

    vessel: str
    revision: int
    heard: float
    received: float = 0.0
    backlog: int = 0
    time: float | None = None
    in_touch: bool = False
    standing: Sequence[Alarm] = ()
    welds: Sequence[WeldStatus] = ()
    metrics: Rendered = field(default_factory=dict)
    conflict: str | None = None
    week: Week = field(default_factory=Week)
    series: str | None = None
    # The same for sisters: the series, or else the settings of the gauges.
    likeness: str | int | None = None

    @property
    def alarms(self) -> int:
        return sum(each.level == "alarm" for each in self.standing)

    @property
    def warnings(self) -> int:
        return len(self.standing) - self.alarms

    def worst(self, order: Order) -> WeldStatus | None:
        return min(self.welds, key=URGENCY[order], default=None)


def _read_status(
    database: Database, vessel: str, revision: int, now: float, published: SeriesSet
) -> ShipStatus:
    report = read_report(database, vessel)
    totals, in_touch, welds = report.totals, report.in_touch(now), welds_of(report)
    metrics = render(_OF_WELDS, *by_gauge(vessel, {each.gauge: each for each in welds}))
    if totals:
        metrics |= record_metrics(
            totals, report.outlooks, report.alarms, in_touch=in_touch, series=published
        )
    contact = report.heard, report.received, report.backlog, totals.time if totals else None
    figures = [alarm for alarm in report.alarms if alarm.stands], welds, metrics, report.conflict
    series = likeness = None
    if given := report.particulars:
        built = {name: (each.basis, each.limits) for name, each in given.gauges.items()}
        series, likeness = given.series, zlib.crc32(to_json([given.design, sorted(built.items())]))
    week = read_week(database, report)
    return ShipStatus(
        vessel, revision, *contact, in_touch, *figures, week, series, series or likeness
    )


_OF_WELDS: Metrics[WeldStatus] = {
    "hull_fleet_inspection_timestamp_seconds": Definition(
        "When the weld's index reaches its target: by the forecast, or else at the mean rate.",
        lambda each: each.due.time,
    ),
    "hull_fleet_inspection_earliest_timestamp_seconds": Definition(
        "The early end of that time's 90 % interval, in the trade's long-term climate.",
        lambda each: each.due.interval and each.due.interval[0],
    ),
}


class Fleet:
    """Other receivers write to the same database, so it is the database that is watched."""

    def __init__(self, published: SeriesSet = "full") -> None:
        self._published = published
        self.statuses: dict[str, ShipStatus] = {}
        # Ships whose epoch has changed, for the owner to call.
        self.asked_again: set[str] = set()
        self._epochs: dict[str, str] = {}

    def refresh(self, database: Database, now: float, most: int) -> bool:
        """Read up to `most` changed ships, the stalest first. Returns whether that was all.

        In a large fleet it reads more, or finding them would take longer than reading them.
        """
        statuses = dict(self.statuses)
        with database.transaction(writing=False):
            ships = database.query("SELECT vessel, revision, epoch FROM ship")
            most = max(most, len(ships) // _TURNS_TO_READ_ALL)
            self.asked_again.update(
                owner_of(v) for v, _, epoch in ships if self._epochs.get(v, epoch) != epoch
            )
            self._epochs = {vessel: epoch for vessel, _, epoch in ships}
            revisions = {vessel: revision for vessel, revision, _ in ships}
            behind = [
                (known.heard if known else 0.0, vessel)
                for vessel, revision in revisions.items()
                if not (known := statuses.get(vessel))
                or known.revision != revision
                or known.in_touch != is_recent(known.received, now)
            ]
            for _, vessel in heapq.nsmallest(most, behind):
                # One ship's impossible figures must not hide the others'.
                try:
                    statuses[vessel] = _read_status(
                        database, vessel, revisions[vessel], now, self._published
                    )
                except (ValueError, ArithmeticError):
                    log.exception("the figures of vessel %r cannot be used", vessel)
                    statuses[vessel] = ShipStatus(vessel, revisions[vessel], now)
        self.statuses = {vessel: each for vessel, each in statuses.items() if vessel in revisions}
        return len(behind) <= most

    def ships(self, order: Order, containing: str = "") -> list[ShipStatus]:
        def urgency(status: ShipStatus) -> tuple[float, str]:
            return min(map(URGENCY[order], status.welds), default=float("inf")), status.vessel

        def is_found(status: ShipStatus) -> bool:
            names = status.vessel, status.series or ""
            return any(containing.casefold() in name.casefold() for name in names)

        return sorted(filter(is_found, self.statuses.values()), key=urgency)

    def exposition(self, now: float, own: Rendered) -> bytes:
        statuses = list(self.statuses.values())
        of_links: Metrics[ShipStatus] = {
            "hull_fleet_data_age_seconds": Definition(
                "Since the ship's latest sample, by the sample's own time.",
                lambda m: m.time and now - m.time,
            ),
            "hull_fleet_contact_age_seconds": Definition(
                "Since the ship last got through.", lambda m: now - m.heard
            ),
            "hull_fleet_backlog_items": Definition(
                "What the ship had still to send, when it last got through.", lambda m: m.backlog
            ),
            "hull_fleet_record_conflict": Definition(
                "1 while more than one store has a record under the ship's id.",
                lambda m: m.conflict is not None,
            ),
        }
        links = render(of_links, *(({"vessel": status.vessel}, status) for status in statuses))
        return joined([*(status.metrics for status in statuses), links, own])


def worst_gauges(statuses: Iterable[ShipStatus], order: Order, most: int) -> list[WeldStatus]:
    return heapq.nsmallest(most, (each for m in statuses for each in m.welds), key=URGENCY[order])
