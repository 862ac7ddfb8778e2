"""`hullmon plan` across the Atlantic, on a 0.25° forecast of ten days."""

import json
import subprocess
import sys
from statistics import median

import h5netcdf
import numpy as np
from scipy.io import netcdf_file

from simulator.storms import Storms
from simulator.voyage import Plan, Voyage, config_text
from tests.bench.measuring import Row, seconds
from tests.signals import T0
from tests.store.records import record

TERMS = "--departure 2026-01-01 --arrive-by 2026-01-06T14:00 --speed 18 --max-speed 22 --json"
# `hullmon`, which tells its peak memory as it ends.
WEIGHED = """
import atexit, sys
from monitor.cli import main
atexit.register(lambda: print(open("/proc/self/status").read(), file=sys.stderr))
main()
"""


def as_global(source, target):
    """Compressed NetCDF-4 of the whole earth, with a calm sea outside the Atlantic."""
    lat, lon = np.arange(-90, 90.1, 0.25), np.arange(-180, 180, 0.25)
    with netcdf_file(source, mmap=False) as old, h5netcdf.File(target, "w") as new:
        axes = {"time": old.variables["time"].data, "latitude": lat, "longitude": lon}
        new.dimensions = {name: len(values) for name, values in axes.items()}
        for name, values in axes.items():
            new.create_variable(name, (name,), data=values.astype(float))
        new["time"].attrs["units"] = "seconds since 1970-01-01"
        for name in ("VHM0", "VTPK", "VMDR"):
            values = np.full((len(axes["time"]), len(lat), len(lon)), 4000, np.int16)
            values[:, 460:621, 420:741] = old.variables[name].data
            packing = {"compression": "gzip", "chunks": (1, 361, 720), "fillvalue": -32767}
            variable = new.create_variable(name, tuple(axes), data=values, **packing)
            variable.attrs["scale_factor"] = old.variables[name].scale_factor


def measure(folder, arguments):
    """The median time of five runs, after one that may have to compile; and the most memory."""
    peaks_mb, words = [], ["plan", "route.csv", *f"{TERMS} {arguments}".split()]

    def once():
        result = subprocess.run(
            [sys.executable, "-c", WEIGHED, *words], cwd=folder, capture_output=True, check=True
        )
        peaks_mb.append(int(result.stderr.partition(b"VmHWM:")[2].split()[0]) * 1024e-6)
        plan = json.loads(result.stdout)
        assert plan["saving"] > 0.1 and not plan["best"]["breaks"] and not plan["climate_from"]

    once()
    return median(seconds(once) for _ in range(5)), max(peaks_mb[1:])


def run(folder, stack):
    Storms.drawn(1, T0, 10).write(folder / "atlantic.nc", 10, 0.25)
    as_global(folder / "atlantic.nc", folder / "earth.nc")
    (folder / "route.csv").write_text("lat,lon\n49.5,-7\n44.2,-63\n")
    (folder / "response.csv").write_text("heading_deg,mpa_per_m\n0,25\n90,12\n180,20\n")
    (folder / "hull.toml").write_text(config := config_text(4))
    gauges = "[[gauge]]" + config.split("[[gauge]]", 1)[1]
    record(folder / "hull-data", Voyage(Plan(days=3, rate_hz=4)).messages(), gauges)
    cases = {
        "`hullmon plan`, with a table of the response": "atlantic.nc --response response.csv",
        "The same with a limit on fuel": "atlantic.nc --response response.csv --max-extra-fuel 5",
        "From a store with five gauges": "atlantic.nc",
        "With a table, on a compressed file of the whole earth": "earth.nc --response response.csv",
    }
    for name, arguments in cases.items():
        time_s, memory_mb = measure(folder, f"--weather {arguments}")
        met = time_s < 5 and memory_mb < 1000
        yield Row(name, f"{time_s:.1f} s, {memory_mb:.0f} MB", "5 s, 1 GB", met)
