import json
import time

import numpy as np
import polars as pl
import pytest

from monitor.results.messages import StrainBatch, VoyageEvent
from simulator.archive import write_voyage
from simulator.voyage import Plan, Voyage
from tests.parts import A, Logger, command, free_port
from tests.signals import close, cubes


def test_the_monitor_finds_the_truth(hullmon, tmp_path):
    plan = Plan(days=1, rate_hz=5, storm_after_days=0.5)
    truth = write_voyage(Voyage(plan), tmp_path / "v", lambda share: None)
    gauges = hullmon("analyze", "v", "--config", "v/hull.toml", "--json")["gauges"]
    readings = pl.read_parquet("v/strain.parquet")["deck_aft [microstrain]"].cast(float).to_numpy()
    expected = cubes(readings * 0.206 * 2) / A
    assert truth["gauges"]["deck_aft"]["damage"]["rainflow"] == close(expected)
    damage = gauges["deck_aft"]["damage"]
    assert damage["rainflow"] == close(expected)
    assert damage["narrow_band"] == close(
        truth["gauges"]["deck_aft"]["damage"]["narrow_band"], 0.06
    )
    assert 0.1 < damage["vibration"] / damage["rainflow"] < 0.5

    pairs = list(zip(gauges["vertical_bending"]["blocks"], truth["blocks"], strict=True))[4:]
    for measured, true in (("hs_m", "hs_m"), ("wave_std_mpa", "wave_std_mpa"), ("fz_hz", "fz_hz")):
        assert np.mean([a[measured] / b[true] for a, b in pairs]) == close(1, 0.02)
    assert np.mean([a["skewness"] for a, _ in pairs]) < -0.05
    assert sum(block["slams"] for block in truth["blocks"]) > 0


def test_a_seed_fixes_the_voyage():
    def strain(seed):
        messages = Voyage(Plan(seed, days=0.1, rate_hz=2)).messages()
        return [m.channels["deck_port"] for m in messages if isinstance(m, StrainBatch)]

    assert np.array_equal(strain(1), strain(1))
    assert not np.array_equal(strain(1), strain(2))


def test_a_crossing_departs_and_arrives():
    voyage = Voyage(Plan(rate_hz=2))
    events = [m.event for m in voyage.messages() if isinstance(m, VoyageEvent)]
    assert events == ["departure", "arrival"]
    assert (voyage.conditions[0].lon, voyage.conditions[-1].lon) == pytest.approx((-7, -63))


@pytest.fixture
def recording(tmp_path):
    (tmp_path / "a.csv").write_text("t,deck (MPa)\n" + "".join(f"{i},{i % 3}\n" for i in range(40)))
    return tmp_path / "a.csv"


def test_replay_at_a_speed_never_runs_ahead(broker, recording, hullsim):
    """In this process and after a first run, as start-up would take longer than the replay."""
    replay = ["replay", recording, "--url", broker.url, "--vessel", "aurora", "--batch-seconds", 1]
    hullsim(*replay, "--speed", "max", "--no-pacing")
    with Logger(broker.port) as logger:
        logger.listen("strain")
        started = time.monotonic()
        assert hullsim(*replay, "--speed", 20, "--json")["messages"] == 40
        heard = [logger.heard.get(timeout=30) for _ in range(40)]
    assert [json.loads(m.payload)["channels"]["deck"] for m in heard] == [
        [i % 3] for i in range(40)
    ]
    # Only a lower bound: a busy machine can make a message late, but not early.
    assert [i for i, message in enumerate(heard) if message.timestamp - started < i / 20] == []


def test_replay_without_a_broker_says_so(recording):
    options = ["--url", f"mqtt://127.0.0.1:{free_port()}", "--vessel", "a"]
    result = command("hullsim", "replay", recording, *options, ok=False)
    assert "cannot reach a broker" in result.stderr
