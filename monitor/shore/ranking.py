"""Which ships and welds need attention first."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from monitor.forecast import PlanStep
from monitor.reports import NextInspection, next_inspection
from monitor.results import ForecastSummary, GaugeTotals, WeldTotals
from monitor.shore.reading import Report

Order = Literal["safety_index", "budget", "inspection"]


@dataclass(frozen=True, slots=True)
class WeldStatus:
    """`damage` and `safety_index` are the gauge's. `steps` are the weld's inspection plan."""

    vessel: str
    gauge: str
    damage: float | None
    safety_index: float | None
    budget_ratio: float | None
    weld: WeldTotals
    due: NextInspection
    steps: Sequence[PlanStep]
    elapsed_s: float


def welds_of(report: Report) -> list[WeldStatus]:
    gauges = report.totals.gauges if report.totals else {}
    return [_weld(report, name, g) for name, g in gauges.items() if not g.is_out_of_use]


def _weld(report: Report, name: str, gauge: GaugeTotals) -> WeldStatus:
    forecast = report.outlooks.get(name, ForecastSummary())
    now = report.totals.time if report.totals else None
    due = next_inspection(gauge, forecast, report.particulars, now)
    figures = gauge.damage.rainflow, gauge.safety_index, gauge.budget_ratio
    plan = due, forecast.steps or ()
    return WeldStatus(report.vessel, name, *figures, gauge.weld, *plan, gauge.elapsed_s)


def _last_if_unknown(value: float | None, sign: int = 1) -> float:
    return math.inf if value is None else sign * value


URGENCY: dict[Order, Callable[[WeldStatus], float]] = {
    "safety_index": lambda each: _last_if_unknown(each.weld.safety_index),
    "budget": lambda each: _last_if_unknown(each.budget_ratio, -1),
    "inspection": lambda each: -math.inf if each.weld.crack else _last_if_unknown(each.due.time),
}
