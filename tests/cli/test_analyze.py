import numpy as np
import polars as pl
import pytest

from tests.parts import GAUGE, A, shared
from tests.signals import T0, close, cubes, hull_stress


@pytest.mark.parametrize(
    ("name", "options", "samples", "expected"),
    [
        ("bridge-strain-100hz.csv", [], 72_000, 60.13925002384821),
        ("sea-elevation-4hz.dat", ["--column", 2, "--unit", "MPa"], 9524, 1617.157212708875),
    ],
)
def test_real_records(hullmon, name, options, samples, expected):
    result = hullmon("analyze", shared(f"data/{name}"), *options, "--no-screening", "--json")
    (gauge,) = result["gauges"].values()
    assert (gauge["samples"], gauge["invalid_samples"]) == (samples, 0)
    assert gauge["damage"]["rainflow"] * A == close(expected)
    assert gauge["damage"]["wave_model"] is None
    assert gauge["return_levels"]["20"]["min"] < 0 < gauge["return_levels"]["20"]["max"]
    assert sum(block["samples"] for block in gauge["blocks"]) == samples
    assert any("assumed SCF 1, log a 12.76, m 3" in note for note in result["notes"])


@pytest.mark.parametrize("kind", ["csv", "whitespace", "parquet"])
def test_each_format_with_a_config(hullmon, tmp_path, kind):
    stress = hull_stress(400)
    frame = pl.DataFrame({"time": T0 + np.arange(4000) / 10, "other": 1.0, "deck": stress})
    if kind == "parquet":
        frame.write_parquet("data")
    else:
        frame.write_csv("data", separator="," if kind == "csv" else " ")
    (tmp_path / "hull.toml").write_text(f'[vessel]\nid = "a"\n{GAUGE}scf = 2')
    gauge = hullmon("analyze", "data", "--config", "hull.toml", "--json")["gauges"]["deck"]
    assert gauge["damage"]["rainflow"] == close(8 * cubes(stress) / A)
    assert gauge["blocks"][0]["start"] == "2026-01-01T00:00:00Z"


def test_the_table_keeps_names_as_text(hullmon, tmp_path):
    (tmp_path / "a.csv").write_text("[bold]x[/red] (MPa)\n0\n100\n0\n")
    table = hullmon("analyze", "a.csv", "--rate", 1)
    assert "[bold]x[/red]" in table
    assert f"{1e6 / A:.3e}" in table


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("t,x\n0,1\n1,2\n2,1\n", [], "has no unit; give --unit"),
        ("x\n1\n2\n1\n", ["--unit", "MPa"], "give --rate"),
        ("t,x\n0,1\n1,2\n2,1\n", ["--unit", "psi"], "--unit is"),
        ("t,x\n0,1\n1,2\n2,1\n", ["--column", "y"], "no column 'y'"),
        ("", [], "empty"),
    ],
)
def test_bad_input_names_its_cause(hullmon, tmp_path, content, options, cause):
    (tmp_path / "a.csv").write_text(content)
    assert cause in hullmon("analyze", "a.csv", *options, ok=False)


def test_init_writes_a_valid_config_once(hullmon):
    hullmon("init")
    assert "there is no store" in hullmon("status", ok=False)
    assert "exists already" in hullmon("init", ok=False)
