"""Other people's files, against the figures published with them or an independent reading."""

import json

import jsonschema
import numpy as np
import pytest
from nptdms import TdmsFile

from monitor.results.messages import WaveReport
from monitor.utc import from_text
from tests.files.reading import messages, series
from tests.parts import UNSCREENED, A, Logger, shared, until
from tests.signals import T0, batches, close, cubes, hull_stress
from tests.store.records import ship


@pytest.mark.parametrize("options", [["--no-screening"], ["--column", "dms_1"], ["--column", 2]])
def test_catman(hullmon, options):
    result = hullmon("analyze", shared("data/catman-export.txt"), *options, "--json")
    (gauge,) = result["gauges"].values()
    assert (gauge["samples"], gauge["measured_s"]) == (10_398, close(10_398 / 5))
    assert gauge["damage"]["rainflow"] * A == close(3021.8142220455325)
    assert gauge["blocks"][0]["start"] == "2025-05-06T11:30:00Z"


def test_catmans_dead_channel_is_missing():
    found = series(shared("data/catman-export.txt"), columns=("NMA_5",), unit="MPa")
    assert np.isnan(found["NMA_5"][1]).sum() == 10_398


def test_toa5(hullmon):
    path = shared("data/campbell-toa5.dat")
    times, values = series(path, columns=("AirT_C(42)",), unit="MPa")["AirT_C(42)"]
    assert values.tolist() == [26.29, 25.14, 23.64]
    assert times - from_text("2021-06-18T21:00") == pytest.approx([0, 3600, 7200])
    assert "'Volts', which is not strain" in hullmon("analyze", path, "--column", 3, ok=False)


def test_tdms_waveforms():
    path = shared("data/waveform.tdms")
    found = series(path, columns=tuple("1234567"), unit="MPa")
    channels = TdmsFile.read(path).groups()[0].channels()
    for (times, values), channel in zip(found.values(), channels, strict=True):
        assert values.tolist() == channel[:].tolist()
        elapsed = times - from_text("2016-12-15T22:35:21")
        assert elapsed == pytest.approx(np.arange(2000) / 50_000, abs=1e-6)


def test_tdms_with_a_time_channel_that_steps_back(hullmon):
    path = shared("data/time-channel.tdms")
    result = hullmon("analyze", path, "--unit", "MPa", "--no-screening", "--json")
    assert len(result["gauges"]) == 9
    for name, gauge in result["gauges"].items():
        assert gauge["samples"] == 1644
        assert gauge["damage"]["rainflow"] * A == close(
            cubes(TdmsFile.read(path)["Numeric"][name][:])
        )
        assert gauge["last_sample_time"].startswith("2023-10-25")


@pytest.mark.parametrize("name", ["miros-spectrum.DF038", "miros-parameters.DF037"])
def test_miros(name):
    (report,) = messages(shared(f"data/{name}"))
    assert report.time == from_text("2017-03-22T20:56:02")
    assert (report.hs_m, report.tp_s, report.tz_s) == close((2.3904, 11.977, 8.015), 1e-4)
    mean = np.exp(1j * np.radians(report.directions_deg)) @ report.energy
    assert (np.degrees(np.angle(mean)), report.reference) == (close(28.0114, 1e-4), "bow")


def test_ndbc_historical():
    reports = messages(shared("data/ndbc-historical.txt"))
    assert (len(reports), max(report.hs_m for report in reports)) == (2507 - 34, 11.27)
    assert reports[0] == WaveReport(
        from_text("2007-09-18T07:00"), 1.26, 10, 6.2, (97,), (1,), "north"
    )


@pytest.mark.parametrize("prefix", [True, False])
@pytest.mark.parametrize("checksum", [True, False])
def test_nmea(tmp_path, prefix, checksum):
    lines = shared("data/ship-nmea.log").read_text().splitlines()
    headings = [float(line.split(",")[1]) for line in lines if "HDT" in line]
    speeds = [float(line.split(",")[5]) for line in lines if "VTG" in line]
    kept = slice(None if prefix else 28, None if checksum else -3)
    (tmp_path / "log").write_text("".join(line[kept] + "\r\n" for line in lines))
    fixes = messages(tmp_path / "log")
    assert [int(fix.time - from_text("2014-08-01")) for fix in fixes] == list(range(625))
    assert [(fix.heading_deg, fix.speed_kn) for fix in fixes] == list(
        zip(headings, speeds, strict=True)
    )
    assert (fixes[0].lat, fixes[0].lon) == close((-22 - 0.110899 / 60, -17 - 56.359432 / 60))


def test_raw_nmea_and_miros_over_mqtt(broker, start_monitor):
    monitor = start_monitor(broker)
    with Logger(broker.port) as logger:
        logger.send("wave", shared("data/miros-spectrum.DF038").read_bytes())
        logger.send("nav", b"$GPRMC,205610,A,6146.88,N,00249.99,E,12.5,319.0,220317,,")
        logger.send("nav", b"$PSXN,20,1,0,0,0*3A\r\n$INHDT,218.26,T*1A\r\n")
        logger.send("nav", b"$INHDT,218.26,T*1B")
        until(lambda: monitor.metric("hull_rejected_messages_total") == 1)
    assert monitor.metric("hull_wave_significant_height_meters") == close(2.3904, 1e-4)
    assert monitor.metric("hull_speed_knots") == 12.5


def test_iso_19848_export_validates(hullmon, tmp_path):
    stress = hull_stress(3600)
    ship(tmp_path, UNSCREENED, [WaveReport(T0 + 1800, 3.5), *batches(stress, 6000)])
    hullmon("export", "blocks", "out.json")
    package = json.loads((tmp_path / "out.json").read_text())
    jsonschema.validate(
        package, json.loads(shared("data/iso19848-timeseries.schema.json").read_text())
    )
    span = {"Start": "2026-01-01T00:00:00Z", "End": "2026-01-01T01:00:00Z"}
    assert package["Package"]["Header"]["TimeSpan"] == span
    (table,) = package["Package"]["TimeSeriesData"][0]["TabularData"]
    rows = [
        dict(zip(table["DataChannelID"], row["Value"], strict=True)) for row in table["DataSet"]
    ]
    assert [row["sea/hs_m"] for row in rows] == ["", "3.5"]
    assert sum(float(row["gauge/deck/damage_rainflow"]) for row in rows) == close(cubes(stress) / A)
