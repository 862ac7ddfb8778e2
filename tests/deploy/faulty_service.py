"""`hullmon`, for the tests of a hang. A word in the file $FAULT names the part that then fails.

That part's limit is shortened only then, as a start may take any time. "none" shortens them all.
"""

import asyncio
import ctypes
import os
import threading
from pathlib import Path

from monitor.cli import main
from monitor.onboard import worker
from monitor.service import connection, process
from monitor.service.paced_client import PacedClient
from monitor.shore import service as shore
from monitor.shore.fleet import Fleet
from monitor.store import RequestQueue

FAULT = Path(os.environ["FAULT"])


def make_faulty(owner, name, limits, **faults):
    sound = getattr(owner, name)

    def faulty(*arguments):
        if (word := FAULT.read_text()) in (*faults, "none"):
            process._END_S = limits._HUNG_S = 4.0
        if word in faults:
            faults[word]()
        return sound(*arguments)

    setattr(owner, name, faulty)


def die_once():
    FAULT.write_text("")
    raise RuntimeError("as a bug would")


def hold_the_interpreter():
    asyncio.get_running_loop().call_later(0.5, ctypes.PyDLL(None).sleep, 1000)


wait = threading.Event().wait
process._CHECK_S = 0.1
make_faulty(RequestQueue, "work", worker, work=wait)
make_faulty(Fleet, "refresh", shore, work=wait)
make_faulty(PacedClient, "loop_misc", connection, stuck_connection=wait, dead_connection=die_once)
make_faulty(asyncio, "sleep", worker, event_loop=hold_the_interpreter)
main()
