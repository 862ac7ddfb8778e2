"""Gauges share the filters' vector lanes, and must not notice it."""

import numpy as np
import pytest

from monitor import lanes
from monitor.engine.engine import Engine
from monitor.engine.pieces import Piece
from monitor.engine.side_by_side import count_together
from monitor.jit import kernel
from monitor.results.messages import StrainBatch
from tests.parts import GAUGE
from tests.signals import T0, everything, finished, hull_stress, settings_for

RATE_HZ, SECONDS = 10, 2500


def readings():
    """Seven gauges. Some fall out of step with the others, and come back."""
    stress = {f"g{n}": hull_stress(SECONDS, RATE_HZ, seed=2 * n) * (1 + n / 4) for n in range(7)}
    ringing = 60 * np.exp(-np.arange(100) / 30) * np.sin(0.44 * np.arange(100))
    for number, at in ((0, 3000), (1, 3000), (1, 9000), (3, 9020), (6, 20_000)):
        stress[f"g{number}"][at : at + 100] += ringing
    stress["g2"][[500, 7000, 7001]] = np.nan
    stress["g4"][11_000:12_000] = np.nan
    stress["g5"][[1233, 15_000]] += 900
    return stress


def config(name):
    return GAUGE.replace("deck", name) + "slam_mpa = 25\n" * (name == "g1")


def results(channels, size):
    whole = StrainBatch(T0 + 100, RATE_HZ, channels)
    batches = [whole.cut(at, at + size) for at in range(0, whole.length, size)]
    return everything(finished(batches, "".join(map(config, channels))))["blocks"]


@pytest.mark.parametrize("size", [1234, SECONDS * RATE_HZ])
def test_a_gauge_gives_the_same_bits_alone_and_among_others(size):
    stress = readings()
    together = results(stress, size)
    assert sum(block["gauges"]["g1"]["slams"] for block in together) == 2
    for name, own in stress.items():
        alone = results({name: own}, size)
        assert [b["gauges"][name] for b in alone] == [b["gauges"][name] for b in together]


def test_a_gauge_that_fails_does_not_leave_the_others_half_done():
    def failing():
        raise RuntimeError("in one gauge")
        yield

    gauge = Engine.start(settings_for()).gauges["deck"]
    pieces = (Piece(T0 + 1800 * n, 1.0, np.sin(np.arange(1800.0))[np.newaxis]) for n in range(2))
    gauge.feed(next(pieces))
    with pytest.raises(RuntimeError, match="in one gauge"):
        count_together([gauge.counting(next(pieces)), failing()])
    assert gauge.record.samples == 3600


def every_operation(a, b, out):
    x, y = lanes.load(a, 1), lanes.gather((a, b, b, a), 2)
    flags = (x < y) ^ (~(x > lanes.every(0.5)) & (abs(y) > x))
    lanes.store(out, 0, lanes.where(flags, -x / y, (x + y) * (x - y)))
    lanes.store(out, 4, lanes.maximum(x, y) - lanes.minimum(x, lanes.lanes(1.0, 0.0, -1.0, 2.0)))
    lanes.scatter((out[8:], out[9:], out[10:], out[11:]), 0, x)
    return lanes.bits(flags), lanes.lowest_bit(lanes.bits(flags) | 16), lanes.in_lane(y, 1)


def test_compiled_lanes_do_what_numpy_does():
    compiled, rng = kernel(every_operation), np.random.default_rng(0)
    for _ in range(100):
        a, b = rng.normal(size=(2, 6))
        ours, numpys = np.empty((2, 12))
        assert compiled(a, b, ours) == every_operation(a, b, numpys)
        assert ours.tolist() == numpys.tolist()
