"""Passage plans: making one for this hull, showing it, and setting it beside what was measured."""

from monitor.reports.passage.hull import HullModel, StressLimit, hull_of
from monitor.reports.passage.making import PlanJob, Position
from monitor.reports.passage.measured import PlanOutcome, outcome_sheet, plan_outcomes
from monitor.reports.passage.route_files import ROUTE_FORMATS
from monitor.reports.passage.sheets import plan_sheets

__all__ = [
    "ROUTE_FORMATS", "HullModel", "PlanJob", "PlanOutcome", "Position", "StressLimit", "hull_of",
    "outcome_sheet", "plan_outcomes", "plan_sheets",
]  # fmt: skip
