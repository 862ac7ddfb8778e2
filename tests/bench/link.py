"""A day's data on the ship's side of the satellite link, with TLS, TCP and IP.

Every weld has been inspected, so the totals have a second index for each.
"""

import time
from concurrent.futures import ThreadPoolExecutor

from tests.bench.measuring import Row
from tests.fleet import Fleet, send
from tests.parts import until
from tests.shore.sailing import block, gauges

# At the default of 600 s, whether or not data has passed.
KEEP_ALIVES = 144


def day(folder, stack, permissible_mpa):
    fleet = Fleet(stack, folder, gauges(16, f"permissible_mpa = {permissible_mpa}\n"), link="")
    for number in range(50):
        *sea, strain = block(number, 16)
        for message in (*sea, *(strain.cut(start, start + 300) for start in range(0, 1800, 300))):
            send(fleet.logger, message)
            time.sleep(0.05)
        until(lambda n=number: fleet.shore.blocks() > n)
        if number == 0:
            for name in fleet.ship.json("/api/now")["gauges"]:
                entry = {"gauge": name, "method": "eddy-current", "found": "none"}
                assert fleet.ship.post("/api/inspections", entry)[0] == 200
        if number == 1:
            before = (
                fleet.satellite.wire_bytes,
                fleet.ship.query("SELECT count(*) FROM alarm_log")[0][0],
            )
    used = fleet.satellite.wire_bytes - before[0]
    changes = fleet.ship.query("SELECT count(*) FROM alarm_log")[0][0] - before[1]
    fleet.settle()
    fleet.assert_same_blocks()
    return used, changes


def keep_alive(folder, stack):
    satellite = Fleet(stack, folder, gauges(1), link="keepalive_s = 5").satellite
    time.sleep(8)
    before = satellite.wire_bytes
    until(lambda: satellite.wire_bytes > before)
    time.sleep(1)
    return satellite.wire_bytes - before


def run(folder, stack):
    """All at once, as they mostly wait, and what is measured is bytes."""
    days = {"an ordinary day": 250, "a day of storm": 135}
    with ThreadPoolExecutor(3) as pool:
        idle = pool.submit(keep_alive, folder / "idle", stack)
        sailed = {
            name: pool.submit(day, folder / str(mpa), stack, mpa) for name, mpa in days.items()
        }
    for name, sailing in sailed.items():
        used, changes = sailing.result()
        total_kb = (used + KEEP_ALIVES * idle.result()) / 1e3
        result = f"{total_kb:.0f} kB, with {changes:,} alarm changes"
        yield Row(f"Ship to shore, 16 gauges, {name}", result, "300 kB", total_kb <= 300)
