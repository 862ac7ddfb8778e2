import csv

import numpy as np
import polars as pl
import pytest
import rainflow
from msgspec.structs import replace

from monitor.results.messages import NavFix, StrainBatch, WaveReport
from tests.parts import GAUGE, UNSCREENED, A
from tests.signals import T0, assert_same, batches, close, cubes, hull_stress
from tests.store.records import ship

STRESS = hull_stress(4000)
formats = pytest.mark.parametrize("format", ["csv", "parquet"])


def read(name):
    return pl.read_csv(name) if name.endswith("csv") else pl.read_parquet(name)


@formats
def test_blocks_and_cycles(hullmon, tmp_path, format):
    ship(tmp_path, UNSCREENED + "scf = 2", batches(STRESS, 1000))
    for what in ("blocks", "cycles"):
        hullmon("export", what, f"{what}.{format}")
    blocks, cycles = read(f"blocks.{format}"), read(f"cycles.{format}")
    assert blocks["samples"].to_list() == [18_000, 18_000, 4000]
    assert blocks["damage_rainflow"].sum() == close(8 * cubes(STRESS) / A)
    assert (cycles["cycles"] * cycles["hot_spot_range_mpa"] ** 3).sum() == close(8 * cubes(STRESS))
    assert cycles["cycles"].sum() == sum(count for _, count in rainflow.count_cycles(STRESS))
    period = ["--from", "2026-01-01T00:30", "--to", "2026-01-01T01:00"]
    assert hullmon("export", "blocks", f"part.{format}", *period, "--json")["rows"] == 1


@formats
def test_the_raw_export_gives_the_stores_result(hullmon, tmp_path, format):
    gauges = GAUGE + GAUGE.replace("deck", "=keel, aft").replace("MPa", "microstrain")
    spiked = STRESS.copy()
    spiked[[500, 7000]] = 900, np.nan
    parts = batches(spiked, 100, stream="-boot")
    stepped = [replace(part, time=part.time - 500) for part in parts[200:]]
    messages = [
        *parts[:200],
        WaveReport(T0 + 5, 3.0, 9.0),
        NavFix(T0 + 9, 50.0, -20.0, 17.0, 90.0),
        StrainBatch(T0, 25.0, {"=keel, aft": hull_stress(100, 25)}),
        parts[199],
        *stepped,
    ]
    ship(tmp_path, gauges, messages)
    hullmon("export", "raw", f"raw.{format}")
    again = hullmon("analyze", f"raw.{format}", "--config", "hull.toml", "--json")["gauges"]
    in_store = hullmon("status", "--json")["gauges"]
    assert in_store.keys() == {"deck", "=keel, aft"}
    for name, stored in in_store.items():
        assert stored["samples"] > 2000
        assert_same({key: again[name][key] for key in stored}, stored)


def test_exported_text_cannot_become_a_formula(hullmon, tmp_path):
    name = "=HYPERLINK(1)"
    batch = StrainBatch(T0, 10.0, {name: STRESS[:50] - 100}, "@x")
    ship(tmp_path, UNSCREENED.replace("deck", name), [batch])
    hullmon("zero", name, "--stress", 0, "--note", " +1,\n-2")
    for what in ("blocks", "cycles", "raw", "audit"):
        hullmon("export", what, "out.csv")
        with (tmp_path / "out.csv").open(newline="") as file:
            cells = {cell for row in csv.reader(file) for cell in row}
        assert any(name in cell for cell in cells)
        for cell in cells:
            assert cell.strip()[:1] not in tuple("=+@-") or float(cell) < 0


def test_mistakes_name_their_cause(hullmon, tmp_path):
    ship(tmp_path, UNSCREENED, batches(STRESS[:50], 50))
    assert "or give --format" in hullmon("export", "blocks", "out.txt", ok=False)
    assert "no gauge 'x'" in hullmon("export", "raw", "a.csv", "--gauge", "x", ok=False)
    assert "--from takes a date" in hullmon("export", "raw", "a.csv", "--from", "May", ok=False)
    assert "needs a new folder" in hullmon("backup", "hull-data", ok=False)
    assert "is not a backup" in hullmon("restore", ".", ok=False)
    assert not list(tmp_path.glob("*a.csv*"))
