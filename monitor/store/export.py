"""The store's content as tables."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from monitor.alarms import Alarm, Change, change_view
from monitor.errors import InputError, known_gauge
from monitor.levels import EDGES_MPA
from monitor.read_options import Unit
from monitor.results import (
    BLOCK_S,
    AuditEntry,
    Block,
    GaugeBlock,
    Measurement,
    MotionBlock,
    StrainBatch,
    flat_gauge_view,
    motions_view,
    sea_view,
)
from monitor.store import raw
from monitor.store.alarms import alarm_log
from monitor.store.audit import audit_entries
from monitor.store.view import View
from monitor.utc import FOREVER, to_text


@dataclass(frozen=True)
class Selection:
    first: float = -FOREVER
    last: float = FOREVER
    gauges: tuple[str, ...] = ()

    def includes(self, time: float) -> bool:
        return self.first <= time < self.last

    def names(self, view: View) -> list[str]:
        gauges = view.engine.gauges
        return [known_gauge(name, gauges) for name in dict.fromkeys(self.gauges or gauges)]


# Each column's type, and the rows.
Rows = tuple[dict[str, type], Iterable[dict[str, Any]]]


def _block_row(block: Block, gauge: str) -> dict[str, Any]:
    keys = {"start": to_text(block.start), "gauge": gauge}
    return keys | flat_gauge_view(block, gauge) | sea_view(block.sea)


def selected_blocks(
    view: View, selection: Selection, advance: Callable[[float], None]
) -> Iterator[Block]:
    total = max(view.engine.blocks.overlap(selection.first, selection.last) / BLOCK_S, 1)
    for done, block in enumerate(view.blocks(selection.first, selection.last)):
        advance(min(done / total, 1.0))
        yield block


def blocks_table(view: View, selection: Selection, advance: Callable[[float], None]) -> Rows:
    names = selection.names(view)
    blank = _block_row(Block(0, None, {"": GaugeBlock("", 0)}, {}), "")
    types = {key: float if value is None else type(value) for key, value in blank.items()}
    rows = (
        _block_row(block, name)
        for block in selected_blocks(view, selection, advance)
        for name in names
        if name in block.gauges
    )
    return types, rows


def motions_table(view: View, selection: Selection, advance: Callable[[float], None]) -> Rows:
    figures: dict[str, type] = dict.fromkeys(MotionBlock.__dataclass_fields__, float)
    rows = (
        {"start": to_text(block.start), "sensor": name, **each}
        for block in selected_blocks(view, selection, advance)
        for name, each in motions_view(block.sea).items()
        if not selection.gauges or name in selection.gauges
    )
    return {"start": str, "sensor": str} | figures | {"unit": str, "slams": int}, rows


def cycles_table(view: View, selection: Selection, advance: Callable[[float], None]) -> Rows:
    if (selection.first, selection.last) != (-FOREVER, FOREVER):
        raise InputError("cycles are for the whole life; for a period, export blocks or raw")
    figures = ("from_mpa", "to_mpa", "range_mpa", "hot_spot_range_mpa", "cycles", "damage")
    types: dict[str, type] = {"gauge": str, **dict.fromkeys(figures, float)}
    table: list[dict[str, Any]] = []
    for name in selection.names(view):
        gauge = view.engine.gauges[name]
        basis, histogram = gauge.settings.basis, gauge.histograms()[0]
        rows = np.flatnonzero(histogram.bins[:, 0])
        size, cycles = histogram.cycles()
        edges = EDGES_MPA[rows], EDGES_MPA[rows + 1]
        columns = [*edges, size, size * basis.scf, cycles, cycles * basis.curve.damage(size)]
        table += (dict(zip(types, (name, *row), strict=True)) for row in np.transpose(columns))
    return types, table


def audit_table(view: View, selection: Selection, advance: Callable[[float], None]) -> Rows:
    rows = [
        entry.view()
        for entry in audit_entries(view.database)
        if selection.includes(entry.time)
        if not selection.gauges or entry.gauge in selection.names(view)
    ]
    return dict.fromkeys(AuditEntry.__dataclass_fields__, str), rows


def alarms_table(view: View, selection: Selection, advance: Callable[[float], None]) -> Rows:
    rows = [
        change_view(change)
        for change in alarm_log(view.database, selection.first, selection.last)
        if not selection.gauges or change.alarm.gauge in selection.names(view)
    ]
    blank = change_view(
        Change(0, None, "raised", Alarm(0, "stress", None, "alarm", "raised", "", 0, 0))
    )
    types: dict[str, type] = dict.fromkeys(blank, str)
    return types | {"id": int, "sounds": bool}, rows


def raw_samples(
    view: View, selection: Selection, advance: Callable[[float], None]
) -> tuple[dict[str, Unit], Iterator[Measurement]]:
    """Each channel's unit, and the messages."""
    motions = () if selection.gauges else view.engine.motions.values()
    channels: dict[str, Unit] = {
        source.channel: source.unit
        for gauge in [*(view.engine.gauges[name] for name in selection.names(view)), *motions]
        for source in gauge.settings.sources
    }

    def messages() -> Iterator[Measurement]:
        for message in raw.raw_messages(view.database, view.folder, advance):
            if isinstance(message, StrainBatch):
                part = message.within(selection.first, selection.last)
                if part and channels.keys() & part.channels.keys():
                    yield part
            elif isinstance(message, Measurement) and selection.includes(message.time):
                yield message

    return channels, messages()


EXPORTS = {
    "blocks": blocks_table,
    "cycles": cycles_table,
    "motions": motions_table,
    "audit": audit_table,
    "alarms": alarms_table,
}
