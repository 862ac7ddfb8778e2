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
    if not counted:
        return np.empty(0), np.empty(0)
    lengths = np.array([len(each.stress) for each in counted])
    starts, rates, zeros = np.array([(e.time - origin, e.rate_hz, e.zero_mpa) for e in counted]).T
    stops, ends = lengths.cumsum(), starts + lengths / rates
    places = np.arange(stops[-1]) - np.repeat(stops - lengths, lengths)
    seconds = np.repeat(starts, lengths) + places / np.repeat(rates, lengths)
    stress = np.concatenate([each.stress for each in counted]) + np.repeat(zeros, lengths)
    if len(gaps := np.flatnonzero(starts[1:] - ends[:-1] > np.maximum(1.0, 2 / rates[1:]))):
        seconds, stress = (
            np.insert(seconds, stops[gaps], ends[gaps]),
            np.insert(stress, stops[gaps], np.nan),
        )
    kept = np.flatnonzero((first_s <= seconds) & (seconds <= last_s))
    if (width := math.ceil(2 * len(kept) / _TRACE_POINTS)) > 2:
        slots = np.pad(kept, (0, -len(kept) % width), "edge").reshape(-1, width)
        rows, known = np.arange(len(slots)), ~np.isnan(stress[slots])
        lowest = np.where(known, stress[slots], np.inf).argmin(axis=1)
        highest = np.where(known, stress[slots], -np.inf).argmax(axis=1)
        missing = np.where(known.all(axis=1), lowest, known.argmin(axis=1))
        kept = np.unique(slots[rows, np.array([lowest, highest, missing])])
    return seconds[kept].round(3), stress[kept].round(2)
