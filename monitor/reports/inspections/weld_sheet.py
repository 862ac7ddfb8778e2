"""One weld: its index, its crack, and what has been entered."""

from collections.abc import Iterator, Sequence

from monitor.reports.inspections.due import due_text
from monitor.reports.inspections.life_chart import life_chart
from monitor.reports.inspections.outlook import PLAN_CAVEAT, WeldOutlook
from monitor.reports.inspections.plan_sheet import ASSUMED_RATE
from monitor.reports.sheet import (
    Sheet,
    Table,
    day,
    facts,
    figure,
    significant,
    significant_span,
    when,
)
from monitor.results import Crack, VoyageShare, WeldEntry, life_used, standing
from monitor.text import percent, percent_span, time_span, time_to_come
from monitor.utc import DAY_S


def weld_sheet(title: str, outlook: WeldOutlook, *, with_chart: bool = True) -> Sheet:
    weld, totals, own = outlook.weld, outlook.weld.totals, outlook.weld.totals.weld
    others = {
        "  with the estimate for gaps": outlook.index_with_gaps,
        "  with no inspection or renewal": totals.safety_index if totals.updated_weld else None,
    }
    rows = {
        "The weld's safety index": figure(own.safety_index, ".2f"),
        **{title: figure(index, ".2f") for title, index in others.items() if index is not None},
        "The weld's damage": figure(own.damage),
        "Next inspection": due_text(outlook.due, outlook.now, "no likely date yet"),
    }
    tables = [facts(rows | (_crack_rows(own.crack) if own.crack else {}))]
    if outlook.voyages:
        tables.append(_voyages_table(outlook.voyages))
    if weld.entries:
        tables.append(_entries_table(weld.entries))
    charts = [life_chart(outlook)] if with_chart and outlook.is_planned else []
    return Sheet(title, tables, charts, [*_notes(outlook), PLAN_CAVEAT], _headline(outlook))


def _headline(outlook: WeldOutlook) -> str:
    own, target = outlook.weld.totals.weld, outlook.weld.ship.settings.target_index
    if crack := own.crack:
        share = f" {life_used(outlook.voyages[:1])}" * (crack.damage_to_through > 0)
        return f"▲ {crack.words}. {crack.outlook}, as of {day(outlook.now)}.{share}"
    if own.safety_index is None:
        return "Nothing has been measured here, so the weld's safety index is unknown."
    index = figure(own.safety_index, ".2f")
    text = f"The weld's safety index is {index}, against a target of {target:g}."
    if own.inspected is not None:
        return f"{text} Nothing was found on {day(own.inspected)}."
    if own.renewed is not None:
        return f"{text} It was renewed on {day(own.renewed)}."
    return f"{text} No inspection has been entered."


def _crack_rows(crack: Crack) -> dict[str, str]:
    rows = {
        "Crack's depth now [mm]": significant(crack.depth_mm, 2),
        "  90 % interval": significant_span(crack.depth_interval_mm, 2),
        "Chance that it is through": percent(crack.through_probability),
    }
    if crack.years_to_through is not None and (years := crack.years_to_through_interval):
        rows["Time until it is through"] = time_to_come(crack.years_to_through)
        rows["  90 % interval "] = time_span(years)
    return rows


def _voyages_table(voyages: Sequence[VoyageShare]) -> Table:
    rows = [
        [v.name[0].upper() + v.name[1:], percent(v.share), percent_span(v.share_interval)]
        for v in voyages
    ]
    title = "What the coming voyage uses of the crack's remaining life"
    return Table(("Voyage", "Share", "90 % interval"), rows, title)


def _entries_table(entries: Sequence[WeldEntry]) -> Table:
    rows = [
        [e.id, when(e.time), "Withdrawn: " * e.withdrawn + e.words, e.user, e.note or ""]
        for e in entries
    ]
    return Table(("Entry", "When (UTC)", "What", "By", "Note"), rows, "Inspections and renewals", 5)


def _notes(outlook: WeldOutlook) -> Iterator[str]:
    weld, own, entries = outlook.weld, outlook.weld.totals.weld, standing(outlook.weld.entries)
    if crack := own.crack:
        yield (
            f"The crack was measured on {day(crack.found)}. It stands until the weld is renewed, "
            "or the entry is withdrawn."
        )
        if own.renewed is not None and crack.found - own.renewed < DAY_S:
            yield "Warning: it is entered after the renewal. If it was repaired, enter that again."
        if not crack.explained:
            yield (
                "Warning: the measured cycles do not explain so early a crack, so it is taken for "
                "a flaw from building. If it grew at sea, the SCF or the prior damage is too low, "
                "and it may be through far sooner. Measure it again soon, to learn its true rate."
            )
        if crack.rough and crack.years_to_through:
            yield f"The time is rough: {ASSUMED_RATE}"
        yield "Its time is for the usual weather, and a planned passage's share for its forecast."
        yield "The model knows fatigue alone. A storm's load may break a cracked plate sooner."
    if outlook.index_with_gaps is not None:
        yield "The index is of the measured damage. The dates also count the estimate for gaps."
    if entries and not weld.basis.thickness_mm:
        yield f"The plate is assumed to be {weld.basis.plate_mm:g} mm thick: set thickness_mm."
    is_early = entries and entries[0].time < outlook.fitted and (crack or weld.totals.damage.prior)
    if is_early or (entries and outlook.now > (weld.ship.totals.time or 0.0) + DAY_S):
        yield "An entry lies outside the record. The damage between the two is an estimate."
