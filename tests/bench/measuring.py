"""What the benchmarks share: the test signal, and ways to time and to weigh."""

import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil

from tests.parts import GAUGE

# `tests.signals.hull_stress` is the test signal at this rate.
RATE_HZ = 25
QUEUEING = "allow_anonymous true\nmax_queued_messages 100000\nset_tcp_nodelay true"


class Row(NamedTuple):
    measure: str
    result: str
    target: str = ""
    met: bool = True


def seconds(job):
    started = time.perf_counter()
    job()
    return time.perf_counter() - started


def median_s(job, times=5):
    return median(seconds(job) for _ in range(times))


def in_turns(jobs, times):
    """The median time of each, taken in turns so that the machine's noise hits all alike."""
    rounds = [[seconds(job) for job in jobs.values()] for _ in range(times)]
    return dict(zip(jobs, map(median, zip(*rounds, strict=True)), strict=True))


def gauges(count, more=""):
    one = GAUGE + f"permissible_mpa = 250\n{more}"
    return "".join(one.replace("deck", f"g{n}") for n in range(count))


def cpu_s(service):
    return sum(psutil.Process(service.process.pid).cpu_times()[:2])


def memory_mb(service):
    return psutil.Process(service.process.pid).memory_info().rss / 1e6


def peak_memory_mb(service):
    status = Path(f"/proc/{service.process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024e-6
