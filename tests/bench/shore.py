"""One day from 1,000 ships of 16 gauges: 48 packets each, and each with the ship's totals."""

import json
import time
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from urllib.request import Request

from monitor.link import wire
from tests.bench.measuring import QUEUEING, Row, median_s, peak_memory_mb, seconds
from tests.fleet import Postgres, Receiver
from tests.parts import OPENER, Logger, Mosquitto, until
from tests.shore.packets import packet_of
from tests.shore.sailing import block, gauges
from tests.signals import T0, close

SHIPS, GAUGES, BLOCKS = 1000, 16, 48


def day_of_packets():
    """The ships differ in name alone."""
    whole = packet_of([m for n in range(BLOCKS) for m in block(n, GAUGES)], gauges(GAUGES))
    texts = []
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
    names = [f"ship-{n}" for n in range(SHIPS)]
    packets = {
        name: [wire.deflate(text.replace(b"aurora", name.encode())) for text in texts]
        for name in names
    }
    return packets, sum(part.rainflow for part in whole.blocks)


def take_in(broker, packets):
    """As ships do, each sends its next packet when the last is answered."""
    with Logger(broker.port) as ships:
        ships.prefix = "fleet/"
        ships.listen("+/down")
        started = time.perf_counter()
        for name, own in packets.items():
            ships.client.publish(f"fleet/{name}/up", own[0])
        for _ in range(SHIPS * BLOCKS):
            answer = ships.heard.get(timeout=120)
            name, serial = answer.topic.split("/")[1], json.loads(answer.payload)["serial"]
            if serial < BLOCKS:
                ships.client.publish(f"fleet/{name}/up", packets[name][serial])
        return time.perf_counter() - started


def fetch(service, path):
    with OPENER.open(Request(service.url + path, headers={"Accept-Encoding": "gzip"})) as answer:
        return answer.read()


def lists_every_ship(service):
    """The service takes in a flood of packets first, and reads the ships' figures afterwards."""
    return len(service.json("/api/fleet")["ships"]) == SHIPS


def run(folder, stack):
    packets, damage = day_of_packets()
    for name in ("SQLite", "PostgreSQL, two receivers"):
        with ExitStack() as parts:
            broker = parts.enter_context(Mosquitto(folder / name[:3] / "broker", QUEUEING))
            url = None if name == "SQLite" else parts.enter_context(Postgres()).url
            receivers = [
                parts.enter_context(Receiver(folder / name[:3] / str(n), broker, url))
                for n in range(2 if url else 1)
            ]
            for receiver in receivers:
                receiver.wait_ready()
            shore, took_s = receivers[0], take_in(broker, packets)
            yield Row(
                f"A day from 1,000 ships of 16 gauges; {name}",
                f"{took_s:.0f} s",
                "120 s",
                took_s < 120,
            )
            listed_s = seconds(partial(until, partial(lists_every_ship, shore), "every ship"))
            yield Row("After that, every ship is listed in", f"{listed_s:.0f} s")
            scrape_s, page_s = (
                median_s(partial(fetch, shore, path)) for path in ("/metrics", "/sheets/fleet")
            )
            result = f"{scrape_s:.2f} s and {page_s:.2f} s, in {peak_memory_mb(shore):.0f} MB"
            yield Row(
                "Its scrape, and its fleet page", result, "2 s each", max(scrape_s, page_s) < 2
            )
            ((count, total),) = shore.query("SELECT count(*), sum(rainflow) FROM gauge_block")
            assert (count, total) == (SHIPS * GAUGES * BLOCKS, close(SHIPS * damage))
