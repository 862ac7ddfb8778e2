"""Each ship's fatigue against her budget over time. Only the ships on show have theirs read."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.reports import Chart, chart, line, plain, points
from monitor.shore.database import Database
from monitor.shore.fleet import ShipStatus
from monitor.shore.page_links import link_to
from monitor.shore.ranking import WeldStatus
from monitor.shore.reading import Report
from monitor.shore.week import WEEK_S
from monitor.utc import DAY_S, YEAR_S

_MOST_CURVES = 6
_READ_S, _STEP_S = 3 * YEAR_S, int(WEEK_S)
_NEARLY_WHOLE = 0.9
_KEPT_S, _WAIT_S = 600.0, 0.6


class _Kept(NamedTuple):
    """`curve` has the time since fitting and the design life used, in seconds."""

    of: tuple[str, bool]
    read_at: float
    curve: Floats


def read_curve(database: Database, report: Report, name: str) -> Floats:
    """Backwards from her own totals, which are right even while blocks are still to come.

    The estimate for gaps is spread over the time that is missing.
    """
    if not (report.totals and report.particulars and name in report.totals.gauges):
        raise InputError(f"{report.vessel} has not sent the totals and settings of {name}")
    gauge, now = report.totals.gauges[name], int(report.totals.time or 0.0)
    first = int(now - min(gauge.elapsed_s, _READ_S))
    rows = database.query(
        f"SELECT (? - 1 - start) / {_STEP_S}, sum(rainflow), sum(valid_s) FROM gauge_block "
        "WHERE vessel = ? AND start >= ? AND start <= ? AND gauge = ? GROUP BY 1",
        *(now, report.vessel, first, now, name),
    )
    back_s = np.append(np.arange(0, now - first, _STEP_S), now - first)
    steps = np.array(rows, np.float64).reshape(-1, 3)
    places = steps[:, 0].astype(np.intp).clip(max=max(len(back_s) - 2, 0))
    damage, valid_s = (np.bincount(places, own, len(back_s))[:-1] for own in steps[:, 1:].T)
    missing_s = np.maximum(np.diff(back_s) - valid_s, 0.0)
    # Blocks that are still to come would look like gaps without damage.
    is_there = valid_s > _NEARLY_WHOLE * np.diff(back_s)
    known = int(np.append(is_there, False).argmin()) if report.backlog else len(valid_s)
    estimate = gauge.gaps.estimated_damage or 0.0
    damage = damage + estimate * missing_s / max(gauge.gaps.missing_s, missing_s.sum(), 1.0)
    so_far = np.maximum(gauge.damage_since_fitting - np.append(0, np.cumsum(damage)), 0.0)
    curve = np.array([gauge.elapsed_s - back_s, so_far * report.particulars.design.life_s(1.0)])
    return curve.clip(0)[:, : known + 1][:, ::-1]


Read = Callable[[str, Callable[[Database, Report], Floats]], Awaitable[Floats]]


class Curves:
    """The page does not wait long for one: it is drawn at the next refresh instead."""

    def __init__(self, read: Read) -> None:
        self._read, self._kept = read, dict[str, _Kept]()
        self._reading: asyncio.Task[None] | None = None

    async def of(self, ships: Sequence[ShipStatus]) -> dict[str, Floats]:
        wanted = {
            ship.vessel: (weld.gauge, bool(ship.backlog))
            for ship in ships[:_MOST_CURVES]
            if (weld := _fastest(ship))
        }
        if self._reading is None or self._reading.done():
            self._reading = asyncio.create_task(self._refresh(wanted))
        await asyncio.wait([self._reading], timeout=_WAIT_S)
        kept = ((vessel, self._kept.get(vessel)) for vessel in wanted)
        return {vessel: own.curve for vessel, own in kept if own and own.of[0] == wanted[vessel][0]}

    async def _refresh(self, wanted: dict[str, tuple[str, bool]]) -> None:
        now = time.monotonic()
        self._kept = {v: each for v, each in self._kept.items() if now - each.read_at < _KEPT_S}
        for vessel, of in wanted.items():

            def read(database: Database, report: Report, name: str = of[0]) -> Floats:
                return read_curve(database, report, name)

            if vessel not in self._kept or self._kept[vessel].of != of:
                with suppress(InputError, ValueError, ArithmeticError):  # she then has only her dot
                    self._kept[vessel] = _Kept(of, now, await self._read(vessel, read))


def _fastest(ship: ShipStatus) -> WeldStatus | None:
    weld = ship.worst("budget")
    return weld if weld and weld.budget_ratio is not None else None


def budget_chart(ships: Sequence[ShipStatus], curves: dict[str, Floats]) -> Chart | None:
    welds = [weld for ship in ships if (weld := _fastest(ship))]
    if not welds:
        return None
    ends = np.array([(w.elapsed_s, w.elapsed_s * (w.budget_ratio or 0.0)) for w in welds])
    unit, size_s = ("Years", YEAR_S) if ends[:, 0].max() > 2 * YEAR_S else ("Days", DAY_S)
    traces = [
        line(weld.vessel, *(np.column_stack([curves[weld.vessel], end]) / size_s).round(3))
        for weld, end in zip(welds, ends, strict=True)
        if weld.vessel in curves
    ]
    longest = [0.0, float(ends[:, 0].max()) / size_s]
    style = {"meta": {"colour": "ink"}, "line": {"dash": "solid", "width": 1}}
    traces.append(line("Budget", longest, longest, **style))
    latest = points(
        "Each ship now",
        *(ends.T / size_s).round(3),
        hovertext=[plain(f"{w.vessel}, {w.gauge}: {w.budget_ratio:.3g} × budget") for w in welds],
        hoverinfo="text",
        customdata=[link_to(weld.vessel, weld.gauge) for weld in welds],
        meta={"colour": "muted"},
    )
    title = "Fatigue against the budget, at each ship's fastest weld"
    return chart(title, [*traces, latest], f"{unit} since fitting", f"{unit} of design life used")
