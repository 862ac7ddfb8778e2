"""The whole engine on one core, and how it grows with the job."""

import tracemalloc
from functools import partial

import numpy as np

from monitor.engine.totals import totals_of
from monitor.results.messages import StrainBatch
from monitor.utc import YEAR_S
from tests.bench.counting import pylife
from tests.bench.measuring import RATE_HZ, Row, gauges, in_turns, median_s
from tests.parts import A
from tests.signals import T0, close, fed, hull_stress


def sail(stress, rate_hz, count, blocks, batch_s=1800):
    """The stress repeats as often as it must. Closed blocks are taken away, as the store does."""
    engine, pieces = fed([], gauges(count)), stress.reshape(-1, batch_s * rate_hz)
    for n in range(blocks * 1800 // batch_s):
        channels = {f"g{k}": pieces[n % len(pieces)] for k in range(count)}
        engine.feed(StrainBatch(T0 + n * batch_s, rate_hz, channels))
        if engine.has_closed:
            engine.take_closed()
    engine.finish()
    return totals_of(engine).gauges["g0"]


def engine_rate(stress, count):
    sail(stress, RATE_HZ, count, 2)
    return 480 * 1800 * RATE_HZ / median_s(partial(sail, stress, RATE_HZ, count, 480 // count))


def peak_mb(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def run(folder, stack):
    stress = hull_stress(48 * 1800, RATE_HZ)
    for name, signal in (
        ("test signal", stress),
        ("white noise", np.random.default_rng(0).normal(0, 25, len(stress))),
    ):
        assert sail(signal, RATE_HZ, 1, 48).damage.rainflow == close(pylife([signal]) / A, 1e-6)
        for count, which in ((1, "one gauge"), (16, "16 gauges")):
            rate = engine_rate(signal, count)
            result = f"{rate / 1e6:.0f} million/s: a gauge-year in {YEAR_S * RATE_HZ / rate:.0f} s"
            yield Row(f"The whole engine, {name}, {which}", result, "30 million/s", rate >= 30e6)

    jobs = {
        "usual": partial(sail, stress, RATE_HZ, 16, 4, 60),
        "gauges": partial(sail, stress, RATE_HZ, 160, 4, 60),
        "rate": partial(sail, hull_stress(4 * 1800, 250), 250, 16, 4, 60),
        "length": partial(sail, stress, RATE_HZ, 16, 40, 60),
    }
    times, peaks = in_turns(jobs, 5), {name: peak_mb(job) for name, job in jobs.items()}
    for name in list(jobs)[1:]:
        time, memory = times[name] / times["usual"], peaks[name] / peaks["usual"]
        result = f"{time:.1f}× the time, {memory:.1f}× the memory"
        yield Row(
            f"16 gauges at 25 Hz, with ten times the {name}", result, "10×", max(time, memory) <= 10
        )
