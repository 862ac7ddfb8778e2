"""Accelerations, roll and pitch, on signals whose statistics are known."""

import csv
import math

import numpy as np
import pytest

from monitor.codec import clone
from monitor.engine import Engine
from monitor.errors import InputError
from monitor.link import Packet, decode_packet, encode_packet
from monitor.link.wire import inflate
from monitor.results import SeaBlock, StrainBatch, WaveReport
from tests.equipment import gauge, motion
from tests.signals import T0, assert_same, band, blocks_of, close, finished, settings_for, totals_of
from tests.store.records import ship

SENSORS = (
    gauge(rate_hz=None)
    + motion("bow", "bow_acceleration", "g", "limit = 0.5\n")
    + motion("roll", "roll", "rad")
)
G = 9.80665


def signals(seconds=3600, rate_hz=10):
    """The bow swings by 2 m/s² in 8 s. The ship rolls by 10° in 20 s, about a list of 3°."""
    t = np.arange(seconds * rate_hz) / rate_hz
    bow, roll = G + 2 * np.sin(2 * np.pi * t / 8), 3 + 10 * np.sin(2 * np.pi * t / 20)
    return StrainBatch(T0, rate_hz, {"bow": bow / G, "roll": np.radians(roll), "deck": roll})


def test_a_blocks_statistics_are_the_closed_forms():
    engine = finished([signals()], SENSORS)
    bow, roll = (blocks_of(engine)[1]["motions"][name] for name in ("bow", "roll"))
    assert (bow["unit"], bow["valid_s"], bow["slams"], roll["unit"], roll["slams"]) == (
        "m/s²",
        1800,
        0,
        "°",
        None,
    )
    expected = {"mean": G, "rms": 2 / math.sqrt(2), "lowest": -2, "highest": 2, "period_s": 8}
    assert {key: bow[key] for key in expected} == close(expected, 0.005)
    expected = {"mean": 3, "rms": 10 / math.sqrt(2), "lowest": -7, "highest": 13, "period_s": 20}
    assert {key: roll[key] for key in expected} == close(expected, 0.005)
    assert totals_of(engine).motions["roll"].recent.peak == close(13, 1e-6)


def test_pieces_repeats_and_a_save_change_nothing():
    whole, engine = signals(2400), Engine.start(settings_for(SENSORS))
    for n, start in enumerate(range(0, whole.length, 370)):
        for _ in range(1 + (n % 5 == 0)):
            engine.feed(whole.cut(start, start + 370))
        engine = clone(engine)
    engine.finish()
    found, expected = (
        [b["motions"] for b in blocks_of(e)] for e in (engine, finished([whole], SENSORS))
    )
    assert_same(found, expected)


def test_faulty_readings_are_no_motion():
    batch = signals()
    batch.channels["roll"][[20_000, 21_000, 22_000, 23_000]] = 9999, 1.2, np.nan, 3
    batch.channels["bow"][25_000] += 3  # g
    batch.channels["bow"][30_000:] = batch.channels["bow"][30_000]
    engine = finished([batch], SENSORS)
    bow, roll = (blocks_of(engine)[1]["motions"][name] for name in ("bow", "roll"))
    assert (roll["highest"], bow["highest"], bow["slams"]) == (13, close(2, 0.02), 0)
    assert totals_of(engine).motions["bow"].health == "faulty"
    assert totals_of(engine).motions["bow"].recent is None


@pytest.mark.parametrize("rate_hz", [10, 25, 100])
@pytest.mark.parametrize("slams", [0, 20])
def test_slams_are_counted_in_a_heavy_sea(rate_hz, slams):
    """Each is a half sine of 0.15 s, after which the hull rings. The waves give 0.2 g rms."""
    rng, t = np.random.default_rng(rate_hz), np.arange(30 * rate_hz) / rate_hz
    bow = G + band(3600, rate_hz, 0.08, 0.22, 2.0) + band(3600, rate_hz, 0.55, 0.65, 0.08, seed=1)
    bow += rng.normal(0, 0.02, len(bow))
    for n in range(slams):
        late = t + rng.uniform(0, 1 / rate_hz)
        shape = 4 * np.sin(np.pi * late / 0.15) * (late < 0.15)
        shape += np.exp(-0.08 * late) * np.sin(2 * np.pi * 0.6 * late) * np.minimum(30 - t, 5) / 5
        bow[(100 + 170 * n) * rate_hz :][: len(t)] += rng.uniform(0.8, 2) * shape
    engine = finished([StrainBatch(T0, rate_hz, {"bow": bow / G})], SENSORS)
    assert totals_of(engine).motions["bow"].slams == slams
    highest = max(block["motions"]["bow"]["highest"] for block in blocks_of(engine))
    assert highest == close(bow.max() - G, 0.02)


def test_from_a_file_to_the_store_the_export_and_the_report(tmp_path, hullmon):
    batch = signals(1800)
    columns = [
        T0 + np.arange(batch.length) / 10,
        G * batch.channels["bow"],
        *[batch.channels["deck"]] * 2,
    ]
    header = "time,bow [m/s²],roll [deg],deck [MPa]"
    np.savetxt(
        "trial.csv",
        np.transpose(columns),
        "%.6f",
        ",",
        header=header,
        comments="",
        encoding="utf-8",
    )
    ship(tmp_path, SENSORS)
    analysed = hullmon("analyze", "trial.csv", "--config", "hull.toml", "--json")
    assert analysed["sea_blocks"][0]["motions"]["roll"]["highest"] == 13
    hullmon("import", "trial.csv")
    hullmon("export", "motions", "motions.csv")
    with (tmp_path / "motions.csv").open(encoding="utf-8-sig") as file:
        rows = {row["sensor"]: row for row in csv.DictReader(file)}
    assert (float(rows["bow"]["mean"]), rows["bow"]["unit"]) == (close(G, 1e-4), "m/s²")
    assert hullmon("report", "--json")["motions"]["roll"]["lowest"] == -7
    hullmon("report", "report.html")
    assert "13.0°" in (tmp_path / "report.html").read_text()


def test_the_raw_export_has_them_and_a_sensor_that_is_gone_keeps_its_blocks(tmp_path, hullmon):
    ship(tmp_path, SENSORS, [signals(1800)])
    hullmon("export", "raw", "raw.parquet")
    again = hullmon("analyze", "raw.parquet", "--config", "hull.toml", "--json")
    assert again["motions"] == hullmon("status", "--json")["motions"]
    assert hullmon("analyze", "raw.parquet", "--json")["gauges"].keys() == {"deck"}
    ship(tmp_path, gauge(rate_hz=None), [StrainBatch(T0 + 1800, 10, {"deck": np.arange(9.0)})])
    assert hullmon("status", "--json")["motions"] == {}
    assert hullmon("report", "--json")["motions"]["roll"]["highest"] == 13


def test_a_late_wave_report_does_not_take_a_blocks_motions(tmp_path, hullmon):
    later = [StrainBatch(T0 + 1800 * n, 10, {"deck": np.arange(9.0)}) for n in range(2, 160)]
    ship(tmp_path, SENSORS, [signals().cut(0, 18_000), signals().cut(18_000, 36_000), *later])
    ship(tmp_path, SENSORS, [WaveReport(T0 + 60, 3.0), *later[-3:]])
    hullmon("recompute")
    period = hullmon("report", "--to", "2026-01-01T00:30", "--json")
    assert period["motions"]["roll"]["valid_s"] == 1800
    assert "motion sensor" in hullmon("rename", "deck", "roll", ok=False)


def test_a_packet_has_motions_only_if_there_are_any_and_the_shore_checks_them():
    engine = finished([signals(1800)], SENSORS)
    packet = Packet(1, totals=totals_of(engine), seas=engine.closed.sea)
    assert decode_packet(encode_packet(packet)).seas == packet.seas
    without = finished([signals(1800)], gauge(rate_hz=None))
    plain = Packet(1, totals=totals_of(without), seas=[SeaBlock(int(T0), 1800.0, 2.0)])
    assert b"motions" not in inflate(encode_packet(plain))
    for text in ("{", '{"a": [1]}', '{"a\\n": ["°", 1, 0, 0, 0, 0, null, null]}'):
        with pytest.raises(InputError, match="motions"):
            decode_packet(encode_packet(Packet(1, seas=[SeaBlock(0, motions=text)])))


def test_a_gap_and_angles_up_to_360_change_no_peak():
    batch = signals(1800)
    batch.channels["roll"] %= 2 * np.pi
    found = blocks_of(finished([batch.cut(0, 4000), batch.cut(7220, 18_000)], SENSORS))[0][
        "motions"
    ]
    assert (found["bow"]["lowest"], found["bow"]["highest"]) == close((-2, 2), 0.005)
    assert (found["roll"]["lowest"], found["roll"]["highest"]) == (-7, 13)


def test_an_accelerometer_that_no_longer_reads_gravity_is_faulty():
    batch = signals(5400)
    batch.channels["bow"][36_000:] = np.random.default_rng(0).normal(0, 0.001, 18_000)
    engine = finished([batch], SENSORS)
    assert totals_of(engine).motions["bow"].health == "faulty"
    assert ["bow" in block["motions"] for block in blocks_of(engine)] == [True, True, False]
