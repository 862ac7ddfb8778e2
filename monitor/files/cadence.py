"""Turn rows with time stamps into evenly spaced batches, leaving gaps as gaps."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from monitor.arrays import Flags, Floats
from monitor.config import MIN_RATE_HZ
from monitor.errors import InputError
from monitor.instruments import roundest_rate
from monitor.utc import to_text

BATCH_S = 600.0
# The engine judges a date by the batches after it, so they grow long only in a steady run.
_STEADY_BATCHES, _LONG_BATCH_SAMPLES = 12, 135_000
# The engine takes a step this small between batches for jitter, so batches can follow a drift.
_MOST_CORRECTION_S = 0.2
_FLOAT_NOISE_S = 1e-6
_FEWEST_CELLS = 50


@dataclass
class Cadence:
    """A rate, and how far a step between stamps may differ from it without being a gap."""

    rate_hz: float
    tolerance_s: float
    noise_s: float = _FLOAT_NOISE_S
    # Several rows share a stamp.
    coarse: bool = False

    def split(
        self, chunks: Iterator[tuple[Floats, list[Floats]]]
    ) -> Iterator[tuple[float, list[Floats]]]:
        """From (stamps, columns) to (time of the first sample, columns)."""
        period = 1 / self.rate_hz
        most = math.ceil(BATCH_S * self.rate_hz)
        last_stamp, origin, count = math.nan, 0.0, 0
        for stamps, columns in chunks:
            steps = np.diff(stamps, prepend=last_stamp)
            breaks = np.flatnonzero(~(np.abs(steps - period) <= self.tolerance_s)).tolist()
            if len(breaks) > max(len(stamps) / 2, 50):
                raise self._changed(stamps[breaks[1]], is_unsorted=bool(np.mean(steps < 0) > 0.1))
            starts = set(breaks)
            edges = sorted({0, *breaks, len(stamps)})
            for first, last in pairwise(edges):
                if first in starts:
                    origin, count = float(stamps[first]), 0
                stop = first
                while (start := stop) < last:
                    stop = min(start + most, last)
                    span = (stop - start - 1) * period
                    error = abs(stamps[stop - 1] - stamps[start] - span)
                    if error > 0.01 * span + 2 * self.tolerance_s:
                        raise self._changed(stamps[start])
                    drift = float(stamps[start]) - (origin + count * period)
                    if abs(drift) > self.noise_s:
                        limit = min(_MOST_CORRECTION_S, 0.4 * span)
                        origin += min(max(drift, -limit), limit)
                    elif count >= _STEADY_BATCHES * most:
                        ahead = stamps[start : min(start + _LONG_BATCH_SAMPLES, last)]
                        stop = max(stop, start + self._on_time(ahead, origin + count * period))
                    yield origin + count * period, [column[start:stop] for column in columns]
                    count += stop - start
            last_stamp = float(stamps[-1]) if len(stamps) else last_stamp

    def _on_time(self, stamps: Floats, due: float) -> int:
        """How many of these rows can go in one batch: all, or 0 if their stamps drift."""
        places = np.append(
            np.arange(0, len(stamps), math.ceil(BATCH_S * self.rate_hz)), len(stamps) - 1
        )
        drifts = stamps[places] - (due + places / self.rate_hz)
        return len(stamps) if np.abs(drifts).max() <= self.noise_s else 0

    def _changed(self, time: float, *, is_unsorted: bool = False) -> InputError:
        advice = "sort them by time" if is_unsorted else "split the file where its rate changes"
        return InputError(
            f"the rows stop coming at {self.rate_hz:g} Hz after {to_text(time)}; {advice}"
        )


def has_own_rate(stamps: Floats, is_filled: Flags) -> bool:
    """Whether a column's values are evenly spaced in time, with empty cells between them."""
    filled = np.flatnonzero(is_filled[order := stamps.argsort()])
    if len(filled) < _FEWEST_CELLS or np.mean(np.diff(filled) > 1) < 0.1:
        return False
    steps = np.diff(stamps[order][filled])
    usual = float(np.median(steps))
    return bool(usual * MIN_RATE_HZ <= 1 and np.mean(np.abs(steps - usual) < usual / 4) > 0.95)


def find_cadence(stamps: Floats) -> Cadence | None:
    """From stamps in order, which may be rounded, jittery or coarser than the samples."""
    steps = np.diff(stamps)
    forward = steps[steps > 0]
    if not len(forward):
        return None
    usual = float(np.median(forward))
    if coarse := bool(np.mean(steps == 0) > 0.2):
        ticks = np.flatnonzero(steps > 0)
        if len(ticks) < 2:
            return None
        steps, tolerance = steps[ticks[0] + 1 : ticks[-1] + 1], 1.2 * usual
    else:
        tolerance = max(0.5 * usual, 3 * float(np.percentile(np.abs(forward - usual), 75)))
    regular = steps[np.abs(steps - usual) <= tolerance]
    if not len(regular) or regular.sum() <= 0:
        return None
    period = float(regular.mean())
    noise = 2 * float(np.abs(regular - period).max()) + _FLOAT_NOISE_S
    runs = len(steps) - len(regular) + 1
    error = min(noise * math.sqrt(runs) / float(regular.sum()), 0.004)
    return Cadence(roundest_rate(period, error), tolerance, noise, coarse)
