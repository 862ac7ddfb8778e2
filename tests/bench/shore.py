"""One day from 1,000 ships of 16 gauges: 48 packets each, and each with the ship's totals.

A day from 10,000 ships would take five minutes, so they send only their first packets.
"""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from urllib.request import Request

from monitor.link import wire
from tests.bench.measuring import QUEUEING, Row, median_s, peak_memory_mb, seconds
from tests.bench.series import disk_rows, prometheus_row
from tests.fleet import Postgres, Receiver
from tests.parts import OPENER, Logger, Mosquitto, until
from tests.shore.packets import packet_of
from tests.shore.sailing import block, gauges
from tests.signals import T0, close

SHIPS, GAUGES, BLOCKS = 1000, 16, 48
MANY_SHIPS, FIRST_BLOCKS = 10_000, 4
DAY_TARGET_S, LINEAR = 30, 1.25


def one_day():
    """A ship's packets before they are compressed, and the damage in each one's blocks."""
    whole = packet_of([m for n in range(BLOCKS) for m in block(n, GAUGES)], gauges(GAUGES))
    texts, damages = [], []
    for n in range(BLOCKS):
        packet = replace(
            whole,
            serial=n + 1,
            blocks=[part for part in whole.blocks if part.start == T0 + 1800 * n],
            seas=whole.seas[n : n + 1],
            outlooks=None if n % 12 else whole.outlooks,
            **({"particulars": None, "changes": [], "corrections": []} if n else {}),
        )
        texts.append(wire.inflate(wire.encode_packet(packet)))
        damages.append(sum(part.rainflow for part in packet.blocks))
    return texts, damages


def packets_of(ships, texts):
    """The ships differ in name alone."""

    def own(name):
        return name, [wire.deflate(text.replace(b"aurora", name.encode())) for text in texts]

    with ThreadPoolExecutor(2) as pool:
        return dict(pool.map(own, (f"ship-{n}" for n in range(ships))))


def take_in(broker, packets):
    """As ships do, each sends its next packet when the last is answered. Each answer's time."""
    with Logger(broker.port) as ships:
        ships.prefix = "fleet/"
        ships.listen("+/down")
        started, times = time.perf_counter(), []
        for name, own in packets.items():
            ships.client.publish(f"fleet/{name}/up", own[0])
        for _ in range(sum(map(len, packets.values()))):
            answer = ships.heard.get(timeout=120)
            name, serial = answer.topic.split("/")[1], json.loads(answer.payload)["serial"]
            if serial < len(packets[name]):
                ships.client.publish(f"fleet/{name}/up", packets[name][serial])
            times.append(time.perf_counter() - started)
        return times


def fetch(service, path):
    with OPENER.open(Request(service.url + path, headers={"Accept-Encoding": "gzip"})) as answer:
        return answer.read()


@contextmanager
def running(folder, *, postgres, series=None):
    """A broker, and one receiver on SQLite or two on PostgreSQL. It gives the first receiver."""
    with ExitStack() as parts:
        broker = parts.enter_context(Mosquitto(folder / "broker", QUEUEING))
        url = parts.enter_context(Postgres()).url if postgres else None
        receivers = [
            parts.enter_context(Receiver(folder / str(n), broker, url, series))
            for n in range(1 + postgres)
        ]
        for receiver in receivers:
            receiver.wait_ready()
        yield broker, receivers[0]


def afterwards(shore, ships, damages, target_s=None):
    """The service takes in a flood of packets first, and reads the ships' figures afterwards."""

    def has_read_all():
        time.sleep(ships / 5000)  # asking takes time from the reading
        return len(shore.json("/api/fleet")["ships"]) == ships

    listed_s = seconds(partial(until, has_read_all, "every ship", 300))
    yield Row("After that, every ship is listed in", f"{listed_s:.0f} s")
    scrape_s, page_s = (
        median_s(partial(fetch, shore, path), 3) for path in ("/metrics", "/sheets/fleet")
    )
    result = f"{scrape_s:.2f} s and {page_s:.2f} s, in {peak_memory_mb(shore):.0f} MB"
    target = (f"{target_s} s each", max(scrape_s, page_s) < target_s) if target_s else ()
    yield Row("Its scrape, and its fleet page", result, *target)
    ((count, total),) = shore.query("SELECT count(*), sum(rainflow) FROM gauge_block")
    assert (count, total) == (ships * GAUGES * len(damages), close(ships * sum(damages)))


def run(folder, stack):
    texts, damages = one_day()
    packets, day = packets_of(SHIPS, texts), f"A day from {SHIPS:,} ships of {GAUGES} gauges"
    with running(folder / "sqlite", postgres=False) as (broker, shore):
        took_s = take_in(broker, packets)[-1]
        yield Row(f"{day}; SQLite", f"{took_s:.0f} s", "120 s", took_s < 120)
        yield from afterwards(shore, SHIPS, damages, 2)

    with running(folder / "postgres", postgres=True) as (broker, shore):
        times = take_in(broker, packets)
        result, met = f"{times[-1]:.0f} s", times[-1] < DAY_TARGET_S
        yield Row(f"{day}; PostgreSQL, two receivers", result, f"{DAY_TARGET_S} s", met)
        yield from afterwards(shore, SHIPS, damages, 2)
        yield prometheus_row(folder / "full", shore, "full", SHIPS)
        with Receiver(folder / "lean", broker, shore.database_url, "lean") as lean:
            lean.wait_ready()
            yield prometheus_row(folder / "lean" / "prometheus", lean, "lean", SHIPS)
    yield from disk_rows(folder / "disk", GAUGES, SHIPS)

    packets = packets_of(MANY_SHIPS, texts[:FIRST_BLOCKS])
    with running(folder / "many", postgres=True, series="lean") as (broker, shore):
        many_ms = 1e3 * take_in(broker, packets)[-1] / (MANY_SHIPS * FIRST_BLOCKS)
        few_ms = 1e3 * times[SHIPS * FIRST_BLOCKS - 1] / (SHIPS * FIRST_BLOCKS)
        yield Row(
            f"The first {FIRST_BLOCKS} packets from each of {MANY_SHIPS:,} ships, with the lean "
            f"series: a packet's time, against that of the same packets from {SHIPS:,}",
            f"{many_ms:.2f} ms against {few_ms:.2f} ms: {many_ms / few_ms:.2f}×",
            f"{LINEAR}×",
            many_ms / few_ms < LINEAR,
        )
        yield from afterwards(shore, MANY_SHIPS, damages[:FIRST_BLOCKS])
