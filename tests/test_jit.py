import os
import subprocess
import sys

COUNT = """
from monitor.fatigue import Rainflow, SNCurve
counter = Rainflow(SNCurve(0, 3))
counter.feed([0, 2, 0])
print(counter.damage())
"""


def count(**environment):
    command = [sys.executable, "-c", COUNT]
    return subprocess.check_output(command, env=os.environ | environment, text=True).strip()


def test_a_truncated_cache_costs_only_time(tmp_path):
    assert count(NUMBA_CACHE_DIR=str(tmp_path)) == "8.0"
    files = list(tmp_path.rglob("*.nb?"))
    assert files
    for file in files:
        file.write_bytes(file.read_bytes()[:20])
    assert count(NUMBA_CACHE_DIR=str(tmp_path)) == "8.0"


def test_nowhere_to_cache_costs_only_time(tmp_path):
    (tmp_path / "file").touch()
    nowhere = {
        "NUMBA_CACHE_DIR": str(tmp_path / "file" / "cache"),
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
    }
    assert count(**nowhere) == "8.0"
