import html

import numpy as np
import polars as pl
import pytest

from monitor.errors import InputError
from monitor.results.messages import NavFix, StrainBatch, WaveReport
from tests.parts import GAUGE, UNSCREENED, A
from tests.signals import (
    T0,
    assert_same,
    batches,
    blocks_of,
    close,
    cubes,
    everything,
    finished,
    hull_stress,
)
from tests.store.records import ship

STRESS = hull_stress(2400)
FIRST, SECOND = batches(STRESS[:12_000], 100), batches(STRESS[12_000:], 100, time=T0 + 1200)


def status(hullmon, gauge="deck"):
    return hullmon("status", "--json")["gauges"][gauge]


def actions(hullmon):
    return [entry["action"] for entry in hullmon("audit", "--json")["entries"]]


def test_zero_moves_the_stress_and_makes_no_cycle(hullmon, tmp_path):
    gauges = (
        UNSCREENED + '[[gauge]]\nid = "half"\ncombine = { deck = 0.5 }\n' + GAUGE.split("\n")[3]
    )
    ship(tmp_path, gauges, FIRST)
    hullmon("zero", "deck", "--stress", -80, "--note", "loading computer, in port")
    assert status(hullmon)["still_water_mpa"] == close(-80)
    assert status(hullmon, "half")["still_water_mpa"] == close(-40)
    ship(tmp_path, gauges, SECOND)
    assert status(hullmon)["damage"]["rainflow"] == close(cubes(STRESS) / A)
    assert status(hullmon)["still_water_mpa"] == pytest.approx(-80, abs=2)
    assert "loading computer, in port" in hullmon("audit")
    assert "the gauges are deck, half" in hullmon("zero", "keel", "--stress", 0, ok=False)


def test_a_new_sensor_with_its_own_zero_and_unit(hullmon, tmp_path):
    ship(tmp_path, UNSCREENED, FIRST)
    microstrain = UNSCREENED.replace("MPa", "microstrain")
    later = batches(STRESS[12_000:] / 0.206 + 3000, 100, time=T0 + 1200)
    with pytest.raises(InputError, match="hullmon replace deck"):
        ship(tmp_path, microstrain, later)
    hullmon("replace", "deck")
    ship(tmp_path, microstrain, later)
    expected = cubes(STRESS[:12_000]) + cubes(STRESS[12_000:])
    assert status(hullmon)["damage"]["rainflow"] == close(expected / A)
    assert actions(hullmon) == ["add", "replace"]


def test_gauges_are_added_and_retired_through_the_config(hullmon, tmp_path):
    ship(tmp_path, UNSCREENED, FIRST)
    keel = StrainBatch(T0 + 1200, 10, {"keel": STRESS, "deck": STRESS})
    ship(tmp_path, UNSCREENED.replace("deck", "keel"), [keel])
    retired = status(hullmon)
    assert retired["health"] == "retired"
    assert retired["damage"]["rainflow"] == close(cubes(STRESS[:12_000]) / A)
    assert status(hullmon, "keel")["damage"]["rainflow"] == close(cubes(STRESS) / A)
    assert actions(hullmon) == ["add", "retire", "add"]


RESPONSE = "wave_response = { heading_deg = [0], mpa_per_m = [12.0], includes_scf = 1 }\n"
REVISIONS = {
    "scf": UNSCREENED + RESPONSE + "scf = 1.37\n",
    "slope": UNSCREENED.replace("log_a = 12.76, m = 3", "log_a = 15.1, m = 4") + RESPONSE,
    "two slopes": UNSCREENED.replace("{ log_a = 12.76, m = 3 }", '"DNV-C203-2016/F/air"')
    + RESPONSE.replace("12.0", "9.0")
    + "thickness_mm = 40\nscf = 0.5\n",
}


@pytest.mark.parametrize("revision", REVISIONS)
def test_recompute_equals_a_fresh_run(hullmon, tmp_path, revision):
    stress = hull_stress(20_000, 5) * np.linspace(0.3, 1.5, 100_000)
    stress += 60 * np.sin(np.linspace(0, 9, 100_000))
    parts = batches(stress, 500, 5)
    sea = [m for p in parts for m in (WaveReport(p.time, 4.0), NavFix(p.time, speed_kn=15.0))]
    messages = sorted(parts[:40] + parts[70:] + sea, key=lambda message: message.time)
    before, after = messages[:-50], messages[-50:]
    ship(tmp_path, UNSCREENED + RESPONSE, before)
    with pytest.raises(InputError, match="hullmon recompute"):
        ship(tmp_path, REVISIONS[revision], after)
    assert "rainflow damage" in hullmon("recompute", "--note", "survey")
    ship(tmp_path, REVISIONS[revision], after)

    engine = finished(messages, REVISIONS[revision])
    assert_same(status(hullmon), everything(engine)["gauges"]["deck"], rel=1e-3)
    hullmon("export", "blocks", "blocks.csv")
    stored = pl.read_csv("blocks.csv")["damage_rainflow"]
    fresh = [block["gauges"]["deck"]["damage"]["rainflow"] for block in blocks_of(engine)]
    assert stored.drop_nulls().to_list() == close([x for x in fresh if x is not None], 0.03)
    assert stored.sum() == close(status(hullmon)["damage"]["rainflow"])
    assert actions(hullmon) == ["add", "recompute"]
    assert "already follows" in hullmon("recompute")


def test_another_ships_store_is_refused(hullmon, tmp_path):
    ship(tmp_path, UNSCREENED, FIRST)
    (tmp_path / "hull.toml").write_text(f'[vessel]\nid = "borealis"\n{GAUGE}')
    assert "belongs to vessel 'aurora'" in hullmon("recompute", ok=False)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("prior_damage = 0.1\n", "gauge 'deck': prior_damage 0.0 -> 0.1"),
        ("[fatigue]\ndesign_life_years = 40\n", "life_years 25.0 -> 40.0"),
        ("scf = 1.5\n", "scf 1.0 -> 1.5"),
    ],
)
def test_figures_under_older_settings_say_so(hullmon, tmp_path, change, named):
    ship(tmp_path, UNSCREENED, FIRST)
    config, report = tmp_path / "hull.toml", tmp_path / "report.html"
    config.write_text(config.read_text() + change)
    for command in (["status"], ["extremes"], ["report", report]):
        hullmon(*command)
        assert named in hullmon.warnings
    assert named in html.unescape(report.read_text())
    assert "Action is needed: these figures do not follow the latest" in report.read_text()
    hullmon("recompute")
    hullmon("status")
    assert not hullmon.warnings
