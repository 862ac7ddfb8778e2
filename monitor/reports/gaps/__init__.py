"""What only the ship's history can tell: which gauges have lost gain, and the damage in gaps."""

from monitor.reports.gaps.estimator import Fits, GapEstimator, sound_record
from monitor.reports.gaps.filling import GapModel, Sums, estimate_gaps, without
from monitor.reports.gaps.findings import CheckedBlocks
from monitor.reports.gaps.readings import BlockColumns

__all__ = [
    "BlockColumns", "CheckedBlocks", "Fits", "GapEstimator", "GapModel", "Sums", "estimate_gaps",
    "sound_record", "without",
]  # fmt: skip
