"""What people read. Each subject's module has its figures, and the sheet that shows them."""

from monitor.reports.advice import advice_sheet, design_report, present_sea
from monitor.reports.alarms import log_sheet
from monitor.reports.assumptions import Assumptions
from monitor.reports.charts import chart, line, plain, points
from monitor.reports.climate_levels import ClimateQuestion, climate_sheet, levels_in_climates
from monitor.reports.commissioning import Check, Listened, Port
from monitor.reports.extremes import ship_extremes
from monitor.reports.extremes_tables import extremes_sheet
from monitor.reports.fatigue import events_sheet
from monitor.reports.gaps import GapEstimator
from monitor.reports.histogram import histogram_sheet
from monitor.reports.inspections import (
    PLAN_CAVEAT,
    PLAN_HEADER,
    NextInspection,
    WeldOutlook,
    due_text,
    inspection_plan_sheet,
    next_inspection,
    plan_rows,
    planned_welds,
    weld_sheet,
)
from monitor.reports.life import life_sheet, ship_life, voyages_sheet
from monitor.reports.maps import map_of_tracks
from monitor.reports.motions import latest_motion_sheets
from monitor.reports.passage import (
    ROUTE_FORMATS,
    HullModel,
    PlanJob,
    Position,
    StressLimit,
    hull_of,
    plan_sheets,
)
from monitor.reports.period import Period, find_period
from monitor.reports.profile import ProfileQuestion, profile_report, profile_sheet, ship_profile
from monitor.reports.remedies import Remedies, remedies_for
from monitor.reports.response import FROM_DIMENSIONS, best_response, response_report, response_sheet
from monitor.reports.route import crack_warnings, route_sheet
from monitor.reports.sheet import UNKNOWN, Chart, Sheet, Table, day, duration, figure, minute, when
from monitor.reports.ship import Ship, Weld
from monitor.reports.summary import outlooks
from monitor.reports.survey import Logs, Survey
from monitor.reports.timeline import Timeline, coverage_chart, sea_charts, stress_chart, track_map
from monitor.reports.totals import crack_notes, detailed_view, totals_sheet, warning_notes
from monitor.reports.trend import day_of_fatigue, trend_of
from monitor.reports.views import (
    advice_view,
    attempt,
    extremes_view,
    fatigue_view,
    inspection_plan_view,
    motion_view,
    one_weld_view,
    with_inspections,
)
from monitor.reports.why import explanation, why_sheet

__all__ = [
    "FROM_DIMENSIONS", "PLAN_CAVEAT", "PLAN_HEADER", "ROUTE_FORMATS", "UNKNOWN", "Assumptions",
    "Chart", "Check", "ClimateQuestion", "GapEstimator", "HullModel", "Listened", "Logs",
    "NextInspection", "Period", "PlanJob", "Port", "Position", "ProfileQuestion", "Remedies",
    "Sheet", "Ship", "StressLimit", "Survey", "Table", "Timeline", "Weld", "WeldOutlook",
    "advice_sheet", "advice_view", "attempt", "best_response", "chart", "climate_sheet",
    "coverage_chart", "crack_notes", "crack_warnings", "day", "day_of_fatigue", "design_report",
    "detailed_view", "due_text", "duration", "events_sheet", "explanation", "extremes_sheet",
    "extremes_view", "fatigue_view", "figure", "find_period", "histogram_sheet", "hull_of",
    "inspection_plan_sheet", "inspection_plan_view", "latest_motion_sheets", "levels_in_climates",
    "life_sheet", "line", "log_sheet", "map_of_tracks", "minute", "motion_view", "next_inspection",
    "one_weld_view", "outlooks", "plain", "plan_rows", "plan_sheets", "planned_welds", "points",
    "present_sea", "profile_report", "profile_sheet", "remedies_for", "response_report",
    "response_sheet", "route_sheet", "sea_charts", "ship_extremes", "ship_life", "ship_profile",
    "stress_chart", "totals_sheet", "track_map", "trend_of", "voyages_sheet", "warning_notes",
    "weld_sheet", "when", "why_sheet", "with_inspections",
]  # fmt: skip
