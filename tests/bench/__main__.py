"""`make bench`, or `make bench ONLY="counting engine"`. It prints the rows of docs/speed.md."""

import importlib
import os
import sys
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
NAMES = (
    "counting",
    "engine",
    "files",
    "inputs",
    "broker",
    "live",
    "lifetime",
    "link",
    "shore",
    "plan",
    "pages",
    "demo",
)

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"there is no benchmark {min(unknown)}; there are {', '.join(NAMES)}")
print("| Measure | Result | Target |\n|---|---|---|")
for name in sys.argv[1:] or NAMES:
    with TemporaryDirectory(prefix="hull-bench-") as folder, ExitStack() as stack:
        for measure, result, target, met in importlib.import_module(f"tests.bench.{name}").run(
            Path(folder), stack
        ):
            print(f"| {measure} | {result} | {target}{'' if met else ': **missed**'} |", flush=True)
