import numpy as np
import pytest
import rainflow
from hypothesis import given, strategies as st

from monitor.errors import InputError
from monitor.fatigue import Rainflow, SNCurve, count_cycles
from monitor.fatigue.rainflow_kernel import CHUNK
from tests.signals import close, cubes, hull_stress

CUBES = SNCurve(log_a=0, m=3)
ASTM = [-2, 1, -3, 5, -1, 3, -4, 4, -2]


def counted(*pieces, curve=CUBES):
    counter = Rainflow(curve)
    for piece in pieces:
        counter.feed(piece)
    return counter


@pytest.mark.parametrize(
    ("stress", "expected"),
    [
        (ASTM, 1094),
        ([], 0),
        ([1], 0),
        ([5, 5, 5, 5], 0),
        ([1, 2, 3, 4, 5], 32),
        ([0, 1, 1, 2, 0], 8),
        ([0, 100, 0, 100], 1.5e6),
        ([0, 80, 80, 0, 0, 80, 80, 0], 1_024_000),
        ([4, 4, 0, 0, 2, 1], 36.5),
        ([0, 5, np.nan, 0, 3, 0], 152),
    ],
)
def test_reference_sums_whole_and_one_by_one(stress, expected):
    assert counted(stress).damage() == expected
    assert counted(*([sample] for sample in stress)).damage() == expected


def test_astm_ranges():
    ranges, counts = counted(ASTM).histogram()
    assert ranges == close([3, 4, 6, 8, 9])
    assert counts.tolist() == [0.5, 1.5, 0.5, 1, 0.5]


def test_other_residual_rules():
    counter = counted(ASTM)
    assert counter.damage("repeated") == 1163
    # The closed cycle of 4, and the rises -2..1, -3..5 and -4..4.
    assert counter.damage("rychlik") == 4**3 + 3**3 + 8**3 + 8**3
    assert counter.damage() == 1094


quantised = st.lists(st.integers(-4, 4).map(float), min_size=3, max_size=200)
smooth = st.lists(st.floats(-500, 500).map(lambda x: round(x, 6)), min_size=3, max_size=200)


@given(quantised | smooth, st.lists(st.integers(0, 200)))
def test_equals_the_rainflow_package_in_any_pieces(stress, cuts):
    counter = Rainflow(CUBES)
    for piece in np.split(np.array(stress), sorted(cuts)):
        counter.feed(piece)
        counter.damage()
    assert counter.damage() == close(cubes(stress))


@pytest.mark.parametrize("step", [1e-9, 2.0])
def test_long_signal_on_two_slopes(step):
    stress = np.round(hull_stress(3000) / step) * step
    expected = sum(
        count / (10**12.164 / size**3 if size > 52.642 else 10**15.606 / size**5)
        for size, count in rainflow.count_cycles(stress)
    )
    counter = counted(*np.array_split(stress, 7), curve=SNCurve.named("DNV-C203-2016/D/air"))
    assert counter.damage() == close(expected)


@pytest.mark.parametrize("invalid", [np.nan, np.inf, -np.inf])
def test_an_invalid_sample_is_left_out_wherever_it_lies(invalid):
    """The kernel takes 60 points at a time, and a long signal in chunks."""
    noise = np.random.default_rng(1).normal(0, 25, CHUNK + 130)
    for stress, places in ((noise[:190], range(191)), (noise, range(CHUNK - 62, CHUNK + 62))):
        expected = close(cubes(stress))
        for place in places:
            assert counted(np.insert(stress, place, invalid)).damage() == expected


def test_flat_signal_does_not_grow_the_state():
    assert len(counted(*[np.full(1000, 5.0)] * 20).residual()) == 1


@pytest.mark.parametrize("direction", [1, -1])
def test_swings_that_only_grow_or_shrink(direction):
    stress = (np.arange(1.0, 20_001) * np.tile([1, -1], 10_000))[::direction]
    counter = counted(*np.array_split(stress, 3))
    assert len(counter.residual()) == len(stress)
    assert counter.damage() == close((np.abs(np.diff(stress)) ** 3).sum() / 2)


def test_a_table_is_refused():
    with pytest.raises(InputError, match="one dimension"):
        counted(np.zeros((3, 3)))


def test_a_residual_that_is_far_too_small_is_not_tried_again_and_again(monkeypatch):
    """No sweep takes out cycles of one size, so every turning point needs room on the stack."""
    calls = []

    def counting_calls(*arguments):
        calls.append(len(arguments[1]))
        return count_cycles(*arguments)

    monkeypatch.setattr("monitor.fatigue.rainflow.count_cycles", counting_calls)
    assert counted([0, 2] * 1500).damage() == 2999 * 2**3 / 2
    assert len(calls) < 10
