"""Sister ships side by side: the same weld in the same hull shows what the trade does to it."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import median

from monitor.reports import UNKNOWN, Sheet, Table, figure
from monitor.shore.fleet import ShipStatus
from monitor.shore.page_links import link_to
from monitor.text import design_life, duration

_MOST_SERIES, _MOST_SHIPS, _MOST_GAUGES = 4, 10, 6
_NOTE = (
    "Under each gauge is its rate of fatigue since fitting, over the budget's. * marks a record "
    "that does not yet stand for the ship's life, and so compares badly."
)


def _table(ships: list[ShipStatus], first: str | None) -> Table:
    rates = {
        ship.vessel: {w.gauge: w.budget_ratio for w in ship.welds if w.budget_ratio is not None}
        for ship in ships
    }
    counts = Counter(name for own in rates.values() for name in own)
    usual = {
        n: median(own[n] for own in rates.values() if n in own) for n in counts if counts[n] > 1
    }
    names = sorted(usual, key=lambda name: (-counts[name], -usual[name]))[:_MOST_GAUGES]

    def against_sisters(ship: ShipStatus) -> float | None:
        """At the gauge that works hardest in the series."""
        own = rates[ship.vessel].get(names[0]) if names else None
        return own / usual[names[0]] if own is not None and usual[names[0]] else None

    def row(ship: ShipStatus) -> list[str]:
        is_short = any(not each.due.is_representative for each in ship.welds)
        week, ratio = ship.week.life_used_s, against_sisters(ship)
        return [
            ship.vessel,
            duration(max(each.elapsed_s for each in ship.welds)) + " *" * is_short,
            *(figure(rates[ship.vessel].get(name), ".2f") for name in names),
            UNKNOWN if ratio is None else f"{100 * (ratio - 1):+z.0f} %",
            design_life(week[0]) if week else UNKNOWN,
        ]

    shown = sorted(ships, key=lambda e: (e.vessel != first, -(against_sisters(e) or 0.0)))
    shown = shown[:_MOST_SHIPS]
    header = "Ship", "Record", *names, "Against the median", "Design life used in 7 days"
    title = ships[0].series or "With the same gauges and settings"
    title += f": the {len(shown)} most worn of {len(ships):,}" * (len(shown) < len(ships))
    return Table(header, list(map(row, shown)), title, links=[link_to(e.vessel) for e in shown])


def sisters_sheets(ships: Sequence[ShipStatus], of: ShipStatus | None = None) -> list[Sheet]:
    """None if there are no sisters. With `of`, only hers."""
    series = defaultdict(list)
    for ship in ships:
        if ship.welds and ship.likeness and (of is None or ship.likeness == of.likeness):
            series[ship.likeness].append(ship)
    groups = [own for own in series.values() if len(own) > 1]
    tables = [_table(own, of.vessel if of else None) for own in groups[:_MOST_SERIES]]
    more = [f"{len(tables)} of {len(groups):,} series. Find another by its name."]
    notes = [_NOTE, *more * (len(tables) < len(groups))]
    return [Sheet("Sister ships", tables, notes=notes)] * bool(tables)
