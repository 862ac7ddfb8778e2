"""The vocabulary that the other packages share: the messages in, and the blocks and totals out."""

from monitor.results.audit import AuditEntry, Correction
from monitor.results.blocks import (
    ABOARD_ONLY,
    EXACT,
    GAUGE_FIGURES,
    SEA_FIGURES,
    STRESS,
    TIME,
    USUAL,
    Block,
    BlockMove,
    Figure,
    GaugeBlock,
    SeaBlock,
    block_start,
    open_block,
    split_damage,
)
from monitor.results.history import GAUGE_COLUMNS, PER_DAY, SEA, SEA_COLUMNS, History, values_of
from monitor.results.messages import (
    CLOCK_TOLERANCE_S,
    CountedStress,
    ElevationBatch,
    Measurement,
    Message,
    NavFix,
    Rejection,
    StrainBatch,
    VoyageEvent,
    WaveReport,
)
from monitor.results.packed_cycles import damage_per_cube, pack_cycles, packed_damage
from monitor.results.reported import ForecastSummary, LinkState, ReportedSettings
from monitor.results.totals import (
    RETURN_YEARS,
    SILENT_AFTER_S,
    Crossing,
    CurrentConditions,
    Damage,
    Extreme,
    GapEstimate,
    GaugeTotals,
    Health,
    Totals,
    aged,
)
from monitor.results.trace import trace_of
from monitor.results.views import (
    block_view,
    flat_gauge_view,
    gauge_block_view,
    sea_view,
    time_view,
    totals_view,
)
from monitor.utc import BLOCK_S

__all__ = [
    "ABOARD_ONLY", "BLOCK_S", "CLOCK_TOLERANCE_S", "EXACT", "GAUGE_COLUMNS", "GAUGE_FIGURES",
    "PER_DAY", "RETURN_YEARS", "SEA", "SEA_COLUMNS", "SEA_FIGURES", "SILENT_AFTER_S", "STRESS",
    "TIME", "USUAL", "AuditEntry", "Block", "BlockMove", "Correction", "CountedStress", "Crossing",
    "CurrentConditions", "Damage", "ElevationBatch", "Extreme", "Figure", "ForecastSummary",
    "GapEstimate", "GaugeBlock", "GaugeTotals", "Health", "History", "LinkState", "Measurement",
    "Message", "NavFix", "Rejection", "ReportedSettings", "SeaBlock", "StrainBatch", "Totals",
    "VoyageEvent", "WaveReport", "aged", "block_start", "block_view", "damage_per_cube",
    "flat_gauge_view", "gauge_block_view", "open_block", "pack_cycles", "packed_damage", "sea_view",
    "split_damage", "time_view", "totals_view", "trace_of", "values_of",
]  # fmt: skip
