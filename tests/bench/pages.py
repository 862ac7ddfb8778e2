"""The fleet page in a browser, with 1,000 ships of 16 gauges spread over the world."""

import time
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from monitor.config.shore import FleetStoreConfig
from monitor.shore import connect, store_packets
from monitor.utc import BLOCK_S
from tests.bench.measuring import Row, median_s, seconds
from tests.bench.shore import GAUGES, SHIPS, fetch
from tests.browser import chromium
from tests.fleet import Receiver
from tests.parts import Mosquitto
from tests.shore.packets import packet_of
from tests.shore.sailing import block, gauges

TRACK = 14 * 48
SHOWN = """selector => new Promise((resolve) => {
    const done = () => resolve(performance.now() / 1000);
    const look = () => (document.querySelector(selector) ? done() : setTimeout(look, 10));
    look();
})"""


def fill(folder):
    """Each has 14 days of track, and a day of blocks."""
    start = time.time() // BLOCK_S * BLOCK_S - 48 * BLOCK_S
    whole = packet_of([m for n in range(48) for m in block(n, GAUGES, 1, start)], gauges(GAUGES))
    last, rng = whole.seas[-1], np.random.default_rng(1)
    with closing(connect(FleetStoreConfig(path=folder / "fleet-data"), create=True)) as database:
        database.migrate()
        for name in (f"ship-{n}" for n in range(SHIPS)):
            lat, lon, north, east = rng.uniform(
                (-40, -180, -0.03, -0.1), (40, 180, 0.03, 0.1)
            ).tolist()
            places = (
                (n, lat + n * north, (lon + n * east + 180) % 360 - 180) for n in range(TRACK)
            )
            seas = [
                replace(last, start=last.start - n * BLOCK_S, lat=y, lon=x) for n, y, x in places
            ]
            packet = replace(whole, seas=seas, totals=replace(whole.totals, vessel=name))
            store_packets(database, [(name, packet)], time.time())


def run(folder, stack):
    fill(folder / "shore")
    shore = Receiver(folder / "shore", stack.enter_context(Mosquitto(folder / "broker")))
    ready_s = seconds(lambda: stack.enter_context(shore).wait_ready())
    yield Row("A shore with 1,000 ships is ready in", f"{ready_s:.0f} s")
    first_s, page_s = (
        timed(partial(fetch, shore, "/sheets/fleet")) for timed in (seconds, median_s)
    )
    result = f"{page_s:.2f} s; {first_s:.2f} s at first"
    yield Row("Its fleet page, from the service", result, "2 s", max(first_s, page_s) < 2)
    page = stack.enter_context(chromium()).open("about:blank", {"width": 1920, "height": 1080})
    for visit in ("A first visit", "A later visit"):
        page.goto(shore.url, wait_until="commit")
        tables_s, map_s = (
            page.evaluate(SHOWN, each) for each in ("#sheets td", ".tracks .main-svg")
        )
        assert page.get_by_role("region", name="Ships", exact=True).locator("a").count() == SHIPS
        result = f"{tables_s:.1f} s and {map_s:.1f} s"
        yield Row(f"{visit} in Chromium: the tables, and the map", result, "2 s", map_s < 2)
        page.goto("about:blank")
