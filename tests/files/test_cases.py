"""Small synthetic files, each with a fault that real ones have. All hold one signal."""

from pathlib import Path

import numpy as np
import pytest

from tests.parts import A
from tests.signals import close, cubes

CASES = Path(__file__).parent / "cases"
SIGNAL = np.loadtxt(CASES / "one-row.csv", delimiter=",")


def sums(result):
    return {n: (g["samples"], g["damage"]["rainflow"] * A) for n, g in result["gauges"].items()}


@pytest.mark.parametrize("name", ["long-format.csv", "two-groups.tdms"])
def test_two_gauges(hullmon, name):
    assert sums(hullmon("analyze", CASES / name, "--json")) == {
        "port": (200, close(926_840.904, 1e-8)),
        "starboard": (200, close(8 * 926_840.904, 1e-8)),
    }


@pytest.mark.parametrize(
    "name", ["milliseconds.tdms", "year-ahead.csv", "excel-minutes.csv", "stray-cell.xlsx"]
)
def test_twenty_seconds(hullmon, name):
    result = hullmon("analyze", CASES / name, "--json")
    assert sums(result) == {"deck": (200, close(cubes(SIGNAL)))}
    gauge = result["gauges"]["deck"]
    assert (gauge["measured_s"], gauge["gaps"]["missing_s"]) == (close(20), 0)


@pytest.mark.parametrize(
    ("name", "losses"),
    [
        ("power-cut.csv", ["1 run of zero bytes (line 62)", "1 line (122)"]),
        ("garbled-date.csv", ["2 lines (122 to 123)"]),
    ],
)
def test_the_sound_rows_count(hullmon, name, losses):
    result = hullmon("analyze", CASES / name, "--json")
    assert sums(result) == {"deck": (198, close(cubes(np.delete(SIGNAL, [120, 121]))))}
    found = [note for note in result["notes"] if "LEFT OUT" in note]
    assert all(loss in note for loss, note in zip(losses, found, strict=True))


@pytest.mark.parametrize("options", [[], ["--unit", "MPa", "--rate", 10]])
@pytest.mark.parametrize(
    ("name", "cause"), [("unknown-scale.tdms", "scale 'Bridge'"), ("one-row.csv", "down a column")]
)
def test_refusals(hullmon, name, cause, options):
    assert cause in hullmon("analyze", CASES / name, *options, ok=False)


def test_gyro_and_log(hullmon):
    (block,) = hullmon("analyze", CASES / "gyro-and-log.log", "--json")["sea_blocks"]
    assert (block["heading_deg"], block["speed_kn"]) == close((90, 6))


def test_no_fix(hullmon):
    _, *later = hullmon("analyze", CASES / "no-fix.log", "--json")["sea_blocks"]
    assert [block["heading_deg"] for block in later] == close([132.5, 162.5, 180])
    assert [(block["speed_kn"], block["lat"]) for block in later] == [(close(12.3), None)] * 3


def test_uneven_ndbc(hullmon):
    result = hullmon("analyze", CASES / "ndbc-uneven.txt", "--json")
    assert [block["hs_m"] for block in result["sea_blocks"]] == [3.0, 3.1, 3.2, 3.5]
    assert any("LEFT OUT 1 line (5)" in note for note in result["notes"])


@pytest.mark.parametrize("command", ["why", "profile"])
def test_a_period_of_zero_is_a_missing_one(hullmon, tmp_path, command):
    log = CASES / "log-zero-period.csv"
    (tmp_path / "blank.csv").write_text(log.read_text().replace(",3,0,", ",3,,"))
    found, expected = (
        hullmon("forecast", command, "--log", path, "--response", CASES / "response.csv")
        for path in (log, "blank.csv")
    )
    assert found.splitlines()[1:] == expected.splitlines()[1:] and "nan" not in found.lower()
