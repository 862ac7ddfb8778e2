"""Incremental rainflow counting with a running residual."""

from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from monitor.arrays import Floats, floats
from monitor.errors import InputError
from monitor.fatigue.histogram import CycleHistogram
from monitor.fatigue.rainflow_kernel import count_cycles
from monitor.fatigue.sn_curve import SNCurve

ResidualRule = Literal["half", "rychlik", "repeated"]
_MOST_WAITING_BYTES = 2**14


@dataclass
class Residual:
    """The turning points that are in no closed cycle yet."""

    buffer: Floats = field(default_factory=lambda: np.zeros(128))
    size: int = 0

    @property
    def points(self) -> Floats:
        return self.buffer[: self.size]

    @property
    def ranges(self) -> Floats:
        points = self.points
        return np.abs(points[1:] - points[:-1])

    def feed(self, stress: Floats, curve: SNCurve, histogram: CycleHistogram) -> float:
        """Add the cycles that `stress` closes to `histogram`, and return their damage."""
        damage = 0.0
        while True:
            used, self.size, closed = count_cycles(
                stress, self.buffer, self.size, curve._terms, histogram.bins
            )
            damage += closed
            if used == len(stress):
                return damage
            stress = stress[used:]
            self.make_room(2 * len(self.buffer))

    def make_room(self, points: int) -> None:
        """So that `count_cycles` can take so many more at once."""
        if (lacking := self.size + points + 1 - len(self.buffer)) > 0:
            self.buffer = np.concatenate([self.buffer, np.zeros(lacking)])

    def damage(self, curve: SNCurve, rule: ResidualRule = "half") -> float:
        match rule:
            case "half":  # ASTM E1049
                return CycleHistogram().add_half_cycles(self.ranges, curve)
            case "rychlik":  # each maximum with the minimum before it: Mao 2008, appendix I
                rises = np.maximum(self.points[1:] - self.points[:-1], 0.0)
                return 2 * CycleHistogram().add_half_cycles(rises, curve)
            case "repeated":  # the cycles that close if the same history follows again
                return Residual().feed(np.concatenate([self.points] * 2), curve, CycleHistogram())
        raise InputError(f"the residual rule is one of {', '.join(get_args(ResidualRule))}")


class Rainflow:
    """The exact Miner sum on `curve` of a stress history that arrives in pieces of any size."""

    def __init__(self, curve: SNCurve) -> None:
        self._curve = curve
        self._residual = Residual()
        self._histogram = CycleHistogram()
        self._closed = 0.0
        # Short pieces wait here, as a call to the kernel costs as much as a thousand samples.
        self._waiting = bytearray()

    def feed(self, stress: ArrayLike) -> None:
        """Count the next samples of `stress`, in MPa, but for NaN, infinite and masked ones."""
        samples = floats(stress)
        if samples.ndim > 1:
            raise InputError(f"stress must have one dimension, not {samples.ndim}")
        if len(self._waiting) + samples.nbytes <= _MOST_WAITING_BYTES:
            self._waiting += samples.tobytes()
        else:
            self._count_waiting()
            self._count(np.ascontiguousarray(samples))

    def _count_waiting(self) -> None:
        if waiting := self._waiting:
            self._waiting = bytearray()
            self._count(np.frombuffer(waiting))

    def _count(self, samples: Floats) -> None:
        self._closed += self._residual.feed(samples, self._curve, self._histogram)

    def damage(self, residual: ResidualRule = "half") -> float:
        """Return the Miner sum so far, without changing the count.

        `residual` counts the open cycles as "half" cycles (ASTM E1049), by pairing each maximum
        with the minimum before it ("rychlik"), or as they close if the history is "repeated".
        """
        self._count_waiting()
        return self._closed + self._residual.damage(self._curve, residual)

    def residual(self) -> Floats:
        """Return the turning points, in MPa, that are in no closed cycle yet."""
        self._count_waiting()
        return self._residual.points.copy()

    def histogram(self) -> tuple[Floats, Floats]:
        """Return ranges in MPa and their counts, in fixed bins; the residual is half cycles."""
        self._count_waiting()
        histogram = CycleHistogram(self._histogram.bins.copy())
        histogram.add_half_cycles(self._residual.ranges)
        return histogram.cycles()
