"""The disk space that `make install` takes in a fresh copy of the project."""

import shutil
import subprocess

from tests.bench.measuring import Row
from tests.parts import ROOT

MOST_MB = 650


def kibibytes(folder):
    return int(subprocess.check_output(["du", "-sk", folder]).split()[0])


def run(folder, stack):
    for name in subprocess.check_output(["git", "ls-files"], cwd=ROOT, text=True).splitlines():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    before = kibibytes(folder)
    subprocess.run(["make", "install"], cwd=folder, check=True, capture_output=True)
    size = 1024 * (kibibytes(folder) - before)
    yield Row(
        "The size that `make install` leaves, with bytecode and compiled kernels",
        f"{size / 1e6:.0f} MB ({size / 2**20:.0f} MiB)",
        f"{MOST_MB} MB",
        size <= MOST_MB * 1e6,
    )
