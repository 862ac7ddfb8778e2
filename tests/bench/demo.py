"""From starting the demo until its page has its figures."""

import json
import sys
from functools import partial
from pathlib import Path

from tests.bench.measuring import Row, seconds
from tests.parts import Process, free_port, http, until


def answer(port, path):
    status, text = http(f"http://127.0.0.1:{port}{path}")
    return status == 200 and json.loads(text)


def has_figures(port):
    now = answer(port, "/api/now")
    return now and now["present"]["hs_m"] and now["gauges"]["deck_port"]["next_hour_ratio"]


def has_ships(port):
    fleet = answer(port, "/api/fleet")
    return fleet and sum(bool(ship["worst"]) for ship in fleet["ships"]) == 5


def run(folder, stack):
    demos = ("display", [], has_figures, 30), ("fleet of five", ["--fleet", 5], has_ships, 60)
    for name, options, is_filled, target_s in demos:
        for after in ("`make install`", "`pip install`, which compiles no kernel"):
            port, own = free_port(), folder / str(len(list(folder.iterdir())))
            hullsim = Path(sys.executable).with_name("hullsim")
            demo = Process(own, [hullsim, "demo", "--port", port, *options])
            demo.environment = {"NUMBA_CACHE_DIR": str(own / "cache")} if "pip" in after else {}
            demo.start()
            try:
                took_s = seconds(partial(until, partial(is_filled, port), name, 180))
            finally:
                demo.stop()
            yield Row(
                f"The {name}, after {after}", f"{took_s:.0f} s", f"{target_s} s", took_s < target_s
            )
