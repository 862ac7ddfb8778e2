"""`make bench` writes the tables of docs/speed.md. `make bench ONLY="counting engine"` prints some.

The page marks the place of each benchmark's table, so it also gives their order.
"""

import importlib
import os
import platform
import re
import sys
import time
import traceback
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
PAGE = Path(__file__).parents[2] / "docs/speed.md"
PLACE = re.compile(r"(<!-- make bench: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def table(name):
    lines = ["| Measure | Result | Target |", "|---|---|---|"]
    started = time.monotonic()
    with TemporaryDirectory(prefix="hull-bench-") as folder, ExitStack() as stack:
        for row in importlib.import_module(f"tests.bench.{name}").run(Path(folder), stack):
            verdict = "" if row.met else ", **missed**"
            lines.append(f"| {row.measure} | {row.result} | {row.target}{verdict} |")
            print(lines[-1], flush=True)
    print(f"{name} took {time.monotonic() - started:.0f} s\n", flush=True)
    return "\n".join(lines)


def machine(minutes):
    named = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    processor = named[1] if named else platform.machine()
    return (
        f"The tables are from one run of {minutes:.0f} minutes, on {os.cpu_count()} cores "
        f"({processor}) with Python {platform.python_version()}."
    )


names = [found[2] for found in PLACE.finditer(PAGE.read_text()) if found[2] != "machine"]
if unknown := set(sys.argv[1:]) - set(names):
    sys.exit(f"there is no benchmark {min(unknown)}; there are {', '.join(names)}")
began, texts, failed = time.monotonic(), {}, []
for name in sys.argv[1:] or names:
    try:
        texts[name] = table(name)
    except Exception:  # the others are still worth their half hour
        traceback.print_exc()
        failed.append(name)
if failed:
    sys.exit(f"these benchmarks failed, so the page is left as it is: {', '.join(failed)}")
if not sys.argv[1:]:
    texts["machine"] = machine((time.monotonic() - began) / 60)
    PAGE.write_text(PLACE.sub(lambda at: f"{at[1]}\n{texts[at[2]]}\n\n{at[3]}", PAGE.read_text()))
    print(f"Wrote {PAGE}. Check its sentences, and the README's figures, against the tables.")
