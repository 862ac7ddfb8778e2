"""The public counter beside its peers."""

from functools import partial

import fatpack
import numpy as np
import rfcnt
import typhoon
from pylife.stress.rainflow import AbstractRecorder, FourPointDetector

from monitor.fatigue import Rainflow, SNCurve
from tests.bench.measuring import RATE_HZ, Row, in_turns
from tests.signals import close, cubes, hull_stress

BLOCK = 45_000
CLASSES = 1024


def halves(residual):
    return (np.abs(np.diff(residual)) ** 3).sum() / 2


class Summing(AbstractRecorder):
    total = 0.0

    def record_values(self, values_from, values_to):
        ranges = np.abs(values_from - values_to)
        self.total += (ranges * ranges) @ ranges

    def report_chunk(self, chunk_size):
        pass  # by default it appends to an array, which would slow pyLife down unfairly


def ours(pieces):
    counter = Rainflow(SNCurve(log_a=0, m=3))
    for piece in pieces:
        counter.feed(piece)
    return counter.damage()


def asking(pieces):
    """With the damage read after each piece, which makes `Rainflow` count it at once."""
    counter = Rainflow(SNCurve(log_a=0, m=3))
    for piece in pieces:
        counter.feed(piece)
        damage = counter.damage()
    return damage


def pylife_asked(pieces):
    detector = FourPointDetector(Summing())
    for piece in pieces:
        damage = detector.process(piece).recorder.total + halves(detector.residuals)
    return damage


def pylife(pieces):
    detector = FourPointDetector(Summing())
    for piece in pieces:
        detector.process(piece)
    return detector.recorder.total + halves(detector.residuals)


def with_fatpack(stress):
    cycles, residual = fatpack.find_rainflow_cycles(fatpack.find_reversals(stress, k=2**16)[0])
    return (np.abs(np.diff(cycles)) ** 3).sum() + halves(residual)


def with_rfcnt(stress):
    width = np.ptp(stress) / (CLASSES - 1)
    options = {
        "class_count": CLASSES,
        "class_offset": stress.min() - width / 2,
        "hysteresis": width,
    }
    pairs = rfcnt.rfc(stress, width, residual_method=4, spread_damage=-1, **options)["rp"]
    return pairs[:, 0] ** 3 @ pairs[:, 1]


def with_typhoon(stress):
    cycles, residual = typhoon.rainflow(stress.astype(np.float32), bin_size=0.0)
    return sum(n * abs(a - b) ** 3 for (a, b), n in cycles.items()) + halves(residual.astype(float))


def rates(counters, samples, times):
    return {name: samples / s / 1e6 for name, s in in_turns(counters, times).items()}


def run(folder, stack):
    signals = {
        "test signal": hull_stress(100 * 1800, RATE_HZ),
        "white noise": np.random.default_rng(0).normal(0, 25, 100 * BLOCK),
    }
    for name, stress in signals.items():
        for size, length, target in ((BLOCK, len(stress), 4), (25, 250_000, 40)):
            pieces = list(stress[:length].reshape(-1, size))
            assert ours(pieces) == close(pylife(pieces))
            rate = rates({each: partial(each, pieces) for each in (ours, pylife)}, length, 15)
            ratio = rate[ours] / rate[pylife]
            result = f"{rate[ours]:.3g} million/s; pyLife {rate[pylife]:.3g}: {ratio:.1f}×"
            yield Row(
                f"`Rainflow`, {name}, pieces of {size:,}", result, f"{target}×", ratio >= target
            )
        assert asking(pieces) == close(pylife_asked(pieces))
        rate = rates({each: partial(each, pieces) for each in (asking, pylife_asked)}, length, 5)
        result = f"{rate[asking]:.3g} million/s; pyLife {rate[pylife_asked]:.3g}"
        yield Row(
            "The same, with the damage read after each piece",
            f"{result}: {rate[asking] / rate[pylife_asked]:.1f}×",
        )

        whole = stress[: 10 * BLOCK]
        peers = {
            "rainflow": cubes,
            "fatpack": with_fatpack,
            "rfcnt": with_rfcnt,
            "typhoon-rainflow": with_typhoon,
        }
        errors = {peer: abs(count(whole) / ours([whole]) - 1) for peer, count in peers.items()}
        # The last three round the stress, into classes or to single precision.
        assert errors["rainflow"] < 1e-9 and max(errors.values()) < 1e-2, errors
        rate = rates({peer: partial(count, whole) for peer, count in peers.items()}, len(whole), 3)
        result = "; ".join(f"`{peer}` {rate[peer]:.2g} ({errors[peer]:.0e})" for peer in peers)
        yield Row(f"Other counters, {name}: million/s (and difference in damage)", result)
