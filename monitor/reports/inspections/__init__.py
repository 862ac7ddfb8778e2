"""Inspections and repairs: a weld's index over the years, its crack, and the plan."""

from monitor.reports.inspections.due import NextInspection, due_text, next_inspection
from monitor.reports.inspections.outlook import PLAN_CAVEAT, WeldOutlook, planned_welds
from monitor.reports.inspections.plan_sheet import (
    PLAN_HEADER,
    PlanSheet,
    crack_settings,
    inspection_plan_sheet,
    plan_rows,
)
from monitor.reports.inspections.weld_sheet import weld_sheet

__all__ = [
    "PLAN_CAVEAT", "PLAN_HEADER", "NextInspection", "PlanSheet", "WeldOutlook", "crack_settings",
    "due_text", "inspection_plan_sheet", "next_inspection", "plan_rows", "planned_welds",
    "weld_sheet",
]  # fmt: skip
