"""Make a plan in a process of its own.

A plan takes seconds of a core and hundreds of megabytes, and gives other people's files to
compiled libraries. None of that may hold up the counting, or bring it down.
"""

import asyncio
import logging
import os
import pickle
import sys
from asyncio.subprocess import PIPE
from contextlib import suppress
from pathlib import Path

from monitor.errors import InputError
from monitor.reports import PlanJob
from monitor.results import PassagePlan, SeaMap

log = logging.getLogger(__name__)

_LONGEST_S = 600.0
# The counting comes first. At the very lowest priority, a busy computer would never end a plan.
_START = f"import os; os.nice(5); from {__name__} import answer; answer()"


async def in_own_process(job: PlanJob) -> tuple[PassagePlan, SeaMap]:
    process = await asyncio.create_subprocess_exec(
        sys.executable, "-P", "-c", _START, stdin=PIPE, stdout=PIPE, stderr=PIPE
    )
    try:
        async with asyncio.timeout(_LONGEST_S):
            written, remarks = await process.communicate(pickle.dumps(job))
    except TimeoutError:
        raise InputError("planning took over ten minutes; try a smaller forecast") from None
    finally:
        if process.returncode is None:
            process.kill()
    if process.returncode:
        cause = remarks[-2000:].decode(errors="replace")
        log.error("planning ended with the code %d: %s", process.returncode, cause)
        raise InputError(
            "planning broke off. The forecast may be damaged, or too large for this computer's "
            "memory; the service's log has the cause"
        )
    found: tuple[PassagePlan, SeaMap] | InputError = pickle.loads(written)
    if isinstance(found, InputError):
        raise found
    return found


def answer() -> None:
    """The other process. If memory runs out, it is this one that the system ends."""
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
    # What a library prints must not get into the answer.
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    found: object
    try:
        found = pickle.load(sys.stdin.buffer).run()
    except InputError as error:
        found = InputError(str(error))
    with output:
        pickle.dump(found, output)
