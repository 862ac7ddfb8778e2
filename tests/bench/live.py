"""The service as it runs aboard: its processor time, memory, delay and disk writes."""

import time

import numpy as np
import psutil

from tests.bench.broker import payloads, publish_all
from tests.bench.measuring import QUEUEING, RATE_HZ, Row, cpu_s, gauges, memory_mb, peak_memory_mb
from tests.browser import chromium
from tests.parts import Logger, Monitor, Mosquitto, until
from tests.signals import T0, band, hull_stress

GAUGES, FAST_HZ = 64, 100
WARM_UP_S, WATCHED_S, DELAYS, BACKLOG_S = 900, 90, 200, 10_000


def start(stack, folder, broker, count):
    monitor = stack.enter_context(Monitor(folder, broker, gauges(count), vessel=folder.name))
    monitor.wait_ready()
    logger = stack.enter_context(Logger(broker.port, folder.name))
    logger.listen("synced")
    return monitor, logger


def in_real_time(monitor, logger, messages):
    """With a scrape every 15 s, and a display that is open."""
    started = time.monotonic()
    for second, payload in enumerate(messages):
        time.sleep(max(started + second - time.monotonic(), 0))
        logger.send("strain", payload)
        for path in ["/api/now", "/api/trace?gauge=g0"] + ["/metrics"] * (second % 15 == 0):
            monitor.get(path)


def delay_s(monitor, logger, payload, samples):
    started = time.perf_counter()
    logger.send("strain", payload)
    last = f'gauge="g{GAUGES - 1}",status="accepted",vessel="fast"}} {samples}.0'
    while last not in monitor.get("/metrics")[1]:
        assert time.perf_counter() < started + 30
    return time.perf_counter() - started


def fast_ship(stack, folder, broker):
    monitor, logger = start(stack, folder / "fast", broker, GAUGES)
    stress = hull_stress(WARM_UP_S + WATCHED_S + DELAYS, FAST_HZ).round(3)
    messages = payloads(stress, FAST_HZ, GAUGES, 1, binary=False)
    publish_all(logger, messages[:WARM_UP_S], "warm")
    time.sleep(5)
    before = cpu_s(monitor)
    in_real_time(monitor, logger, messages[WARM_UP_S:-DELAYS])
    share = (cpu_s(monitor) - before) / WATCHED_S
    result = f"{100 * share:.1f} % of a core, {memory_mb(monitor):.0f} MB"
    yield Row(
        "Live, 64 gauges at 100 Hz in 1 s batches of JSON",
        result,
        "2.5 %, 300 MB",
        share <= 0.025 and memory_mb(monitor) <= 300,
    )

    delays = []
    for number, payload in enumerate(messages[-DELAYS:], len(messages) - DELAYS + 1):
        time.sleep(0.1)
        delays.append(delay_s(monitor, logger, payload, number * FAST_HZ))
    usual, worst = np.percentile(delays, [50, 99]) * 1e3
    result = f"{worst:.0f} ms at the 99th percentile; the median is {usual:.0f} ms"
    yield Row("From publishing such a batch to `/metrics`", result, "250 ms", worst < 250)

    monitor.stop()
    for part in range(10):
        start_s = T0 + len(messages) + part * BACKLOG_S // 10
        for payload in payloads(
            stress[: BACKLOG_S // 10 * FAST_HZ], FAST_HZ, GAUGES, 1, binary=True, start=start_s
        ):
            logger.send("strain", payload)
    monitor.start()
    logger.sync("backlog", timeout_s=600)
    assert (
        monitor.metric("hull_last_sample_timestamp_seconds", gauge="g0")
        > T0 + len(messages) + BACKLOG_S - 1
    )
    peak = peak_memory_mb(monitor)
    yield Row(
        f"A backlog of {BACKLOG_S:,} such batches, 0.5 GB",
        f"{peak:.0f} MB at most",
        "350 MB",
        peak < 350,
    )
    monitor.stop()


def month(stack, folder, broker):
    """100 Hz would take an hour. What could grow, grows by the block and not by the sample."""
    monitor, logger = start(stack, folder / "month", broker, GAUGES)
    day, used = band(86_400, 1), []
    for number in range(30):
        publish_all(
            logger,
            payloads(day, 1, GAUGES, 600, binary=True, start=T0 + 86_400 * number),
            f"day {number}",
        )
        # A scrape that has waited 5 s for the fits gives the totals from before.
        until(lambda days=number + 1: monitor.accepted() == GAUGES * 86_400 * days, "every sample")
        used.append(memory_mb(monitor))
    early, late = np.median(used[5:10]), np.median(used[-5:])
    result = f"{early:.0f} MB after a week, {late:.0f} MB at the end"
    yield Row(
        "30 days of 64 gauges, at 1 Hz",
        result,
        "flat, 350 MB",
        late < 1.03 * early and peak_memory_mb(monitor) < 350,
    )
    monitor.stop()


def disk_and_alarm(stack, folder, broker, display):
    monitor, logger = start(stack, folder / "disk", broker, 16)
    messages = payloads(hull_stress(4 * 1800, RATE_HZ).round(3), RATE_HZ, 16, 1, binary=False)

    def written():
        return psutil.Process(monitor.process.pid).io_counters().write_bytes

    def blocks_and_bytes(part, token):
        before = written()
        publish_all(logger, part, token)
        time.sleep(3)
        return written() - before

    publish_all(logger, messages[:3000], "warm")
    time.sleep(3)
    before = written()
    in_real_time(monitor, logger, messages[3000:3060])
    per_second = (written() - before) / 60
    publish_all(logger, messages[3060:3595], "nearly")
    per_block = blocks_and_bytes(messages[3595:3605], "closing")
    per_day = (86_400 * per_second + 48 * per_block) / 1e9
    yield Row(
        "Disk writes, 16 gauges at 25 Hz in 1 s batches",
        f"{per_day:.2f} GB a day",
        "1 GB",
        0 < per_day < 1,
    )

    page, delays = display.open(monitor.url), []
    for number in range(16):
        page.wait_for_timeout(700)
        ramp = {f"g{number}": (260 * np.sin(np.linspace(0, 1.6, 25))).tolist()}
        started = time.perf_counter()
        logger.send("strain", {"time": T0 + 3605, "rate_hz": RATE_HZ, "channels": ramp})
        while f" at g{number}." not in (banner := page.locator("#banner-text").text_content()):
            assert time.perf_counter() < started + 30
        delays.append(time.perf_counter() - started)
        assert "ALARM" in banner
    result = f"{max(delays) * 1e3:.0f} ms at most, of {len(delays)}"
    yield Row(
        "From publishing an overload to the alarm in Chromium", result, "1 s", max(delays) < 1
    )


def run(folder, stack):
    broker = stack.enter_context(Mosquitto(folder / "broker", QUEUEING))
    yield from fast_ship(stack, folder, broker)
    yield from month(stack, folder, broker)
    with chromium() as display:
        yield from disk_and_alarm(stack, folder, broker, display)
