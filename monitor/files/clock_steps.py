"""When a file's time goes back: are these the same rows again, or was the clock set?"""

from dataclasses import dataclass, field

import numpy as np

from monitor.arrays import Floats
from monitor.results import StrainBatch

_RECENT_ROWS, _EVERY = 4096, 128
_LEAST_OVERLAP = 3
# A longer one may be the clock coming right again, which is for the engine to judge.
_LONGEST_GAP_S = 10.0


@dataclass
class ClockSteps:
    """After a step, batches get `stream` and `index`, so that the engine loses none of them.

    The engine would judge each gauge alone, and take a constant channel's rows for repeats.
    """

    _last: StrainBatch | None = None
    # Times and first readings: every row lately, and a sparse sample of all before.
    _recent: Floats = field(default_factory=lambda: np.empty((2, 0)))
    _sparse: list[Floats] = field(default_factory=list)

    def mark(self, batch: StrainBatch) -> StrainBatch:
        last, values = self._last, next(iter(batch.channels.values()))
        stream, index = None, 0
        if last is not None and last.stream is not None and batch.time < last.end + _LONGEST_GAP_S:
            skipped = round((batch.time - last.end) * batch.rate_hz)
            stream, index = last.stream, max(last.index + last.length + skipped, 0)
        if last is not None and batch.time < last.end - 0.25 and self._differs(batch, values):
            stream, index = f"clock-step-{batch.time:.3f}", 0
            self._recent, self._sparse = self._recent[:, :0], []

        def rows(chosen: slice) -> Floats:
            offsets = np.arange(*chosen.indices(len(values)))
            return np.array([batch.time + offsets / batch.rate_hz, values[chosen]])

        latest = slice(-_RECENT_ROWS, None)
        self._recent = np.hstack([self._recent, rows(latest)])[:, latest]
        self._sparse.append(rows(slice(None, None, _EVERY)))
        self._last = StrainBatch(batch.time, batch.rate_hz, batch.channels, stream, index)
        return self._last

    def _differs(self, batch: StrainBatch, values: Floats) -> bool:
        times, earlier = np.hstack([self._recent, *self._sparse])
        rows = np.rint((times - batch.time) * batch.rate_hz).astype(np.intp)
        shared = (rows >= 0) & (rows < len(values)) & np.isfinite(earlier)
        shared[shared] = np.isfinite(values[rows[shared]])
        if len(np.unique(rows[shared])) < _LEAST_OVERLAP:
            return False
        new, old = values[rows[shared]], earlier[shared]
        # The unit is not known here, so rounding is judged by the readings' own smallest steps.
        steps = np.array([np.diff(np.unique(each)).min(initial=np.inf) for each in (new, old)])
        rounding = max(0.51 * steps[steps < np.ptp(old) / 4].max(initial=0), 0.05 * old.std())
        return bool(np.mean(np.abs(new - old) <= rounding) < 0.9)
