"""Counted stress as a line for a chart."""

import math

import numpy as np

from monitor.arrays import Floats
from monitor.results.messages import CountedStress

_TRACE_POINTS = 1500


def trace_of(
    counted: list[CountedStress], origin: float, first_s: float, last_s: float
) -> tuple[Floats, Floats]:
    """Seconds from `origin`, and stress; thinned so that every peak stays. NaN is a gap."""
    times, values, end = [np.empty(0)], [np.empty(0)], None
    for each in counted:
        if end is not None and each.time - end > max(1.0, 2 / each.rate_hz):
            times.append(np.array([end - origin]))
            values.append(np.array([np.nan]))
        times.append(each.time - origin + np.arange(len(each.stress)) / each.rate_hz)
        values.append(each.stress + each.zero_mpa)
        end = each.end
    seconds, stress = np.concatenate(times), np.concatenate(values)
    kept = np.flatnonzero((first_s <= seconds) & (seconds <= last_s))
    if (width := math.ceil(2 * len(kept) / _TRACE_POINTS)) > 2:
        slots = np.pad(kept, (0, -len(kept) % width), "edge").reshape(-1, width)
        rows, known = np.arange(len(slots)), ~np.isnan(stress[slots])
        lowest = np.where(known, stress[slots], np.inf).argmin(axis=1)
        highest = np.where(known, stress[slots], -np.inf).argmax(axis=1)
        missing = np.where(known.all(axis=1), lowest, known.argmin(axis=1))
        kept = np.unique(slots[rows, np.array([lowest, highest, missing])])
    return seconds[kept].round(3), stress[kept].round(2)
