"""Count several gauges at once, so that their filters share the processor's vector lanes.

A gauge's counting is a generator. It yields wherever it needs `filter_and_sum`, and goes on once
that has been done. It yields None only to let the others catch up. Each lane is worked out alike,
so a gauge's company cannot change its results.
"""

from collections import defaultdict
from collections.abc import Generator, Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from monitor.arrays import Floats
from monitor.engine.block_kernel import CHUNK, filter_and_sum, valid_at_start
from monitor.engine.filter_kernel import SIGNALS, design_filters
from monitor.lanes import LANES
from monitor.results import CountedStress


class Timing(NamedTuple):
    """What gauges must have in common to share a call."""

    rate_hz: float
    cutoff_hz: float
    length: int
    # The samples that the block has so far, and the indices at which its later thirds begin.
    before: int
    thirds_from: tuple[int, int]


class BlockWork(NamedTuple):
    """One gauge's next samples in one block, and the arrays that they change."""

    stress: Floats
    slam_mpa: float
    state: Floats
    thirds: Floats
    # The heights of the dynamic stress's excursions, counted in bins: above zero, then below.
    peaks: Floats
    # Its largest size of either sign in each window of the block.
    windows: Floats
    low_passed: Floats
    found: Floats


Counting: TypeAlias = Generator[tuple[Timing, BlockWork] | None, None, list[CountedStress]]


def count_alone(counting: Counting) -> list[CountedStress]:
    return count_together([counting])


def count_together(countings: Iterable[Counting]) -> list[CountedStress]:
    """Run them to their ends. If one fails, the others are not left half done."""
    going = dict(enumerate(countings))
    counted: list[list[CountedStress]] = [[] for _ in going]
    failure = None
    while going:
        alike: dict[Timing, list[BlockWork]] = defaultdict(list)
        for number, counting in list(going.items()):
            try:
                wanted = next(counting)
            except StopIteration as end:
                counted[number] = end.value
                del going[number]
            except Exception as error:
                failure = error
                del going[number]
            else:
                if wanted is None:
                    continue
                timing, work = wanted
                if valid_at_start(work.stress) == timing.length:
                    alike[timing].append(work)
                else:
                    _do(timing, [work])
        for timing, works in alike.items():
            for first in range(0, len(works), LANES):
                _do(timing, works[first : first + LANES])
    if failure:
        raise failure
    return [each for of_gauge in counted for each in of_gauge]


def _do(timing: Timing, works: list[BlockWork]) -> None:
    rate_hz, cutoff_hz, _, before, thirds_from = timing
    fours: list[Any] = list(zip(*works, *works[-1:] * (LANES - len(works)), strict=True))
    signals, sections = np.empty((SIGNALS, LANES * CHUNK)), design_filters(rate_hz, cutoff_hz)
    filter_and_sum(len(works), signals, float(rate_hz), sections, before, thirds_from, *fours)
