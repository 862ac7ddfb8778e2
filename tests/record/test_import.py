import time

import numpy as np
import polars as pl
import pytest

from monitor import store
from monitor.cli import importing
from monitor.store import read_store
from tests.parts import GAUGE, UNSCREENED, A
from tests.record.figures import FILTERED, lifetime, period, status
from tests.record.life import Aboard, office_in
from tests.record.test_exclude import RATE_HZ, SOUND
from tests.signals import T0, assert_same, batches, close, cubes


def write(path, stress, first_s=0.0):
    times = T0 + first_s + np.arange(len(stress)) / RATE_HZ
    pl.DataFrame({"time": times, "deck": stress}).write_parquet(path)
    return path


def means(ship):
    with read_store(ship.path) as view:
        return [b.gauges["deck"].mean_mpa for b in view.blocks() if "deck" in b.gauges]


def test_a_synthetic_voyage_gives_what_analyze_gives_and_only_once(
    hullmon, hullsim, tmp_path, monkeypatch
):
    hullsim("voyage", "voyage", "--days", 1, "--seed", 4)
    config = "--config", tmp_path / "voyage" / "hull.toml"
    analysed = hullmon("analyze", "voyage", *config, "--json")
    assert hullmon("import", "voyage", *config, "--json", "--note", "the old logger")["changes"]
    found = hullmon("status", *config, "--json")
    assert (found["time"], found["blocks"]) == (analysed["time"], analysed["blocks"])
    for name, figures in found["gauges"].items():
        assert_same(lifetime(figures), lifetime(analysed["gauges"][name]), 1e-6)
    assert hullmon("report", *config, "--voyage", "last", "--json")["voyage"]

    audit = hullmon("audit", *config)
    with monkeypatch.context() as patched:  # it saves whenever it can
        for name in ("_FIRST_SAVE_S", "_TIMES_THE_COST"):
            patched.setattr(importing, name, 0)
        again = hullmon("import", "voyage", *config, "--json")
    assert not again["changes"]
    assert any("has that time already" in note for note in again["notes"])
    assert (hullmon("status", *config, "--json"), hullmon("audit", *config)) == (found, audit)

    hullmon("import", "voyage", *config, "--undo")
    empty = hullmon("status", *config, "--json")
    assert empty["blocks"] == 0
    assert {(g["samples"], g["health"]) for g in empty["gauges"].values()} == {(0, "no_data")}
    hullmon("import", "voyage", *config)
    for name, figures in hullmon("status", *config, "--json")["gauges"].items():
        assert_same(lifetime(figures), lifetime(found["gauges"][name]))


def test_it_goes_on_after_an_interruption(hullmon, tmp_path, monkeypatch):
    Aboard(tmp_path, GAUGE)
    (tmp_path / "old").mkdir()
    for at in range(0, len(SOUND), 20_000):
        write(tmp_path / "old" / f"{at}.parquet", SOUND[at : at + 20_000], at / RATE_HZ)
    saves, submit = iter(range(2)), store.submit

    def interrupted(*arguments):
        if next(saves, None) is None:
            raise KeyboardInterrupt
        return submit(*arguments)

    with monkeypatch.context() as patched:
        patched.setattr(importing, "_MOST_BLOCKS", 2)
        patched.setattr(store, "submit", interrupted)
        assert "The same command goes on" in hullmon("import", "old", ok=False)
    samples = status(hullmon)["samples"]
    assert 0 < samples < len(SOUND)
    assert status(hullmon)["damage"]["rainflow"] == close(cubes(SOUND[:samples]) / A)
    hullmon("import", "old")
    analysed = hullmon("analyze", "old", "--config", "hull.toml", "--json")["gauges"]["deck"]
    assert_same(lifetime(status(hullmon)), lifetime(analysed))


@pytest.mark.parametrize("missed", [(0, 50_123), (31_007, 90_011), (100_001, 144_000)])
def test_it_fills_what_the_service_missed_and_can_be_undone(hullmon, tmp_path, missed, monkeypatch):
    monkeypatch.setattr(importing, "_MOST_BLOCKS", 2)
    first, last = missed
    live = batches(SOUND[:first], 500, RATE_HZ) if first else []
    live += batches(SOUND[last:], 500, RATE_HZ, T0 + last / RATE_HZ) if last < len(SOUND) else []
    ship = Aboard(tmp_path).record(live)
    before = status(hullmon)
    hullmon("import", write(tmp_path / "card.parquet", SOUND))
    found = status(hullmon)
    assert (found["samples"], found["coverage"]) == (len(SOUND), close(1))
    assert found["damage"]["rainflow"] == close(cubes(SOUND) / A)
    for stream in (None, "a logger's buffer"):
        ship.record(batches(SOUND[first:last], 500, RATE_HZ, T0 + first / RATE_HZ, stream))
    assert status(hullmon)["samples"] == len(SOUND)

    assert "The imports are: 1, of card.parquet" in hullmon("import", 7, "--undo", ok=False)
    hullmon("import", 1, "--undo")
    assert_same(lifetime(status(hullmon)), lifetime(before), FILTERED)
    assert ship.damage() == close(before["damage"]["rainflow"])


def test_the_service_goes_on_from_an_import(hullmon, tmp_path):
    ship = Aboard(tmp_path)
    hullmon("import", write(tmp_path / "a.parquet", SOUND[:40_000]))
    hullmon("import", write(tmp_path / "b.parquet", SOUND[40_000:70_000], 8000))
    ship.record(batches(SOUND[70_000:], 500, RATE_HZ, T0 + 14_000))
    assert (ship.damage(), status(hullmon)["coverage"]) == (close(cubes(SOUND) / A), close(1))
    assert "whole blocks" in hullmon("exclude", "deck", *period(1800, 3600))
    assert ship.damage() == close(cubes(np.delete(SOUND, slice(9000, 18_000))) / A)
    with office_in(tmp_path / "shore") as office:
        ship.report_to(office)
        hullmon("import", "b.parquet", "--undo")
        ship.report_to(office)
        kept = np.delete(SOUND, np.r_[9000:18_000, 40_000:70_000])
        assert (ship.damage(), office.damage()) == (close(cubes(kept) / A), close(cubes(kept) / A))
        assert office.blocks() == ship.blocks()


@pytest.mark.parametrize("way", ["import", "replay"])
def test_old_data_keeps_its_own_zero(hullmon, tmp_path, way):
    waves = SOUND[:18_000] - np.repeat(SOUND[:18_000].reshape(2, -1).mean(axis=1), 9000)
    ship = Aboard(tmp_path, UNSCREENED).record(batches(waves + 300, 500, RATE_HZ))
    hullmon("zero", "deck", "--stress", 42)
    if way == "import":
        hullmon("import", write(tmp_path / "old.parquet", waves[::-1] - 100, -86_400))
    else:
        ship.record(batches(waves[::-1] - 100, 500, RATE_HZ, T0 - 86_400))
    assert means(ship)[:2] == close([-100, -100])
    assert ship.damage() == close(2 * cubes(waves) / A)
    assert ship.totals().gauges["deck"].still_water_mpa == close(42)


def test_recordings_from_the_future_are_refused(hullmon, tmp_path):
    Aboard(tmp_path)
    future = write(tmp_path / "future.parquet", SOUND[:1000], time.time() - T0 + 30 * 86_400)
    assert "in the future" in hullmon("import", future, ok=False)
    assert status(hullmon)["samples"] == 0
