"""`hullmon analyze` on three weeks of 16 gauges as Parquet, and `hullmon --help`."""

import json
import resource
from functools import partial

import numpy as np
import pyarrow
import pyarrow.parquet

from tests.bench.counting import pylife
from tests.bench.measuring import RATE_HZ, Row, in_turns, median_s, seconds
from tests.parts import GAUGE, A, command
from tests.signals import T0, close, hull_stress

GAUGES, DAYS = 16, 21


def write(path, day, days=DAYS):
    writer = None
    for number in range(days):
        times = int((T0 + 86_400 * number) * 1e6) + np.arange(len(day)) * (1_000_000 // RATE_HZ)
        columns = {f"g{n} [MPa]": np.roll(day, 1000 * n) for n in range(GAUGES)}
        table = pyarrow.table(
            {"time": pyarrow.array(times, pyarrow.timestamp("us", "UTC")), **columns}
        )
        writer = writer or pyarrow.parquet.ParquetWriter(path, table.schema)
        writer.write_table(table)
    writer.close()


def children_cpu_s():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def run(folder, stack):
    day, path = hull_stress(86_400, RATE_HZ).astype(np.float32), folder / "strain.parquet"
    write(path, day)
    stress, samples = day.astype(np.float64), GAUGES * DAYS * len(day)
    found = json.loads(command("hullmon", "analyze", path, "--json").stdout)["gauges"]["g0"]
    assert found["damage"]["rainflow"] == close(pylife([stress] * DAYS) / A, 1e-6)

    # The start is all that the command takes for a minute of the same gauges.
    write(brief := folder / "brief.parquet", day[: 60 * RATE_HZ], 1)
    half_hours = [np.roll(stress, 1000 * n).reshape(48, -1) for n in range(GAUGES)]
    jobs = {
        "analyze": partial(command, "hullmon", "analyze", path),
        "start": partial(command, "hullmon", "analyze", brief),
        "pylife": lambda: [pylife([*each] * DAYS) for each in half_hours],
    }
    before = children_cpu_s()
    times = in_turns(jobs, 3)
    cores = ((children_cpu_s() - before) / 3 - 2 * times["start"]) / (
        net_s := times["analyze"] - times["start"]
    )
    ratio, rates = times["pylife"] / net_s, [samples / s / 1e6 for s in (net_s, times["pylife"])]
    yield Row(
        "`hullmon analyze`, three weeks of 16 gauges as Parquet, less its start",
        f"{rates[0]:.0f} million/s on {cores:.1f} cores; pyLife's bare count {rates[1]:.0f}: "
        f"{ratio:.2f}×",
        "0.6×",
        ratio >= 0.6,
    )
    yield Row("Its start", f"{times['start']:.1f} s")
    config = folder / "hull.toml"
    config.write_text(
        '[vessel]\nid = "aurora"\n' + "".join(GAUGE.replace("deck", f"g{n}") for n in range(GAUGES))
    )
    ratio = seconds(partial(command, "hullmon", "import", path, "-c", config)) / times["analyze"]
    stored = json.loads(command("hullmon", "status", "-c", config, "--json").stdout)["gauges"]["g0"]
    assert stored["damage"]["rainflow"] == close(found["damage"]["rainflow"])
    yield Row("`hullmon import`, of the same file", f"{ratio:.2f} times as long as `analyze`")
    help_s = median_s(partial(command, "hullmon", "--help"), 11)
    yield Row("`hullmon --help`", f"{help_s:.2f} s", "0.3 s", help_s < 0.3)
