"""Campbell's binary files, LabVIEW's files, and a fibre-optic interrogator's log."""

import re
import tomllib

import numpy as np
import polars as pl
import pytest

from monitor.config import ShipConfig, validate
from monitor.errors import InputError
from monitor.utc import from_text
from tests.files.reading import assert_gauges, notes, series
from tests.files.writers import (
    COUNT,
    GAUGES,
    STAMP,
    TIMES,
    iso,
    lvm,
    tdms,
    tob1_parts,
    tob3_parts,
    waveform,
)
from tests.parts import shared


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data"


@pytest.mark.parametrize(
    ("name", "count", "columns"),
    [
        ("tob1", 200, ["temp_Max(1)", "temp(1)", "temp(2)", "temp(4)", "temp(5)", "rand"]),
        ("tob3", 199, ["temp(1)", "temp(2)", "temp(3)", "temp(4)", "temp(5)", "rand"]),
    ],
)
def test_campbell_against_the_makers_converter(name, count, columns):
    twin = pl.read_csv(
        shared(f"data/campbell-{name}.as-toa5.dat"),
        skip_rows=1,
        skip_rows_after_header=2,
        infer_schema=False,
    )
    found = series(shared(f"data/campbell-{name}.dat"), columns=(*columns, "2"), unit="MPa")
    for column, (times, values) in found.items():
        assert len(times) == count
        assert times == pytest.approx(list(map(from_text, twin["TIMESTAMP"])), abs=1e-5, rel=0)
        assert values == pytest.approx(list(map(float, twin[column])), rel=1e-6, nan_ok=True)


def test_tob1_doubles_are_read_in_the_loggers_byte_order():
    """They are 1.1 times the size of `rand`, as the TOB3 file's twin shows."""
    found = series(shared("data/campbell-tob1.dat"), columns=("temp(3)", "rand"), unit="MPa")
    assert np.abs(found["temp(3)"][1]) == pytest.approx(1.1 * np.abs(found["rand"][1]), rel=1e-6)


def test_tob3_with_stale_frames_and_gone_round(path):
    heading, *frames = tob3_parts(lambda frame: STAMP ^ 0xFFFF * (frame >= 45))
    stale = tob3_parts(lambda _: 77)[1:9]
    path.write_bytes(b"".join([heading, *frames[45:], *frames[:45], *stale]))
    assert_gauges(series(path))
    assert "its last 8 frames lack its stamp" in notes(path)


def test_tob1_files_that_have_been_joined(path):
    heading, *records = tob1_parts()
    path.write_bytes(b"".join([heading, *records[:200], heading, *records[200:]]))
    assert_gauges(series(path))
    other = heading.replace(b"port", b"keel")
    path.write_bytes(b"".join([heading, *records[:200], other, *records[200:]]))
    with pytest.raises(InputError, match="another heading starts"):
        series(path)


def test_tob1_across_the_readers_pieces(path, monkeypatch):
    monkeypatch.setattr("monitor.files.tables.tob1.READ_BYTES", 333)
    heading, *records = tob1_parts()
    path.write_bytes(b"".join([heading, *records[:99], records[99][:13], *records[100:]]))
    assert_gauges(series(path), without=[99])


def test_labviews_own_files():
    found = series(shared("data/labview-short.lvm"), columns=("2", "Response"), unit="MPa")
    times, values = found["Excitation"]
    assert (values[0], values[-1], found["Response"][1][1]) == (0.914018, 0.680572, 1.208403)
    start = from_text("2013-02-19T09:51:40.727189")
    assert times - start == pytest.approx(np.arange(10) / 25_600, abs=2e-6)
    found = series(shared("data/labview-time-columns.lvm"), columns=("2", "4"), unit="MPa")
    assert found["Voltage"][1].tolist() == [-0.035229, -0.034882, -0.034191]
    times, values = found["Acceleration"]
    assert values.tolist() == [0.532608, 0.502991, 0.467541]
    start = from_text("2016-08-23T10:45:47.035256")
    assert times - start == pytest.approx(np.arange(3) / 51_200, abs=2e-6)


@pytest.mark.parametrize("x_columns", ["No", "One", "Multi"])
@pytest.mark.parametrize("segment", [COUNT, 50])
@pytest.mark.parametrize("clock_runs", [True, False])
def test_lvm_layouts(path, x_columns, segment, clock_runs):
    content = lvm(x_columns, segment, clock_runs)
    for form in (content, content.replace(b".", b","), content.replace(b"\t", b",")):
        path.write_bytes(form)
        assert_gauges(series(path))
        assert "LEFT OUT" not in notes(path)


def test_lvm_comments_special_blocks_and_spectra(path):
    special = b"***Start_Special***\r\nPacket_Notes\tcalm\r\n***End_Special***\r\n"
    text = re.sub(rb"(\n20\.000000\t.*)\r", rb"\1\trun 2\r", lvm(segment=200))
    path.write_bytes(text.replace(b"\t\r\nChannels", special + b"Channels"))
    assert_gauges(series(path))
    path.write_bytes(lvm().replace(b"Time\tTime", b"Frequency\tFrequency"))
    with pytest.raises(InputError, match="'Frequency', not time"):
        series(path)


@pytest.mark.parametrize(("unit", "seconds"), [("ms", 1e-3), ("µs", 1e-6), ("min", 60), ("", 1)])
def test_tdms_units_of_time(path, unit, seconds):
    timing = {"wf_increment": 0.1 / seconds, "wf_start_offset": 6 / seconds}
    properties = waveform(TIMES[0] - 6, wf_xunit_string=unit, **timing)
    path.write_bytes(tdms([[("g", name, values, properties) for name, values in GAUGES.items()]]))
    assert_gauges(series(path))


def test_tdms_scales_and_spectra(path):
    linear = {
        "NI_Scale[0]_Scale_Type": "Linear",
        "NI_Scale[0]_Linear_Slope": 0.5,
        "NI_Scale[0]_Linear_Y_Intercept": 0.0,
    }
    scaled = {"NI_Scale[0]_Scale_Type": "Bridge", "NI_Scaling_Status": "scaled"}
    channels = {
        "port": (2 * GAUGES["port"], linear),
        "starboard": (GAUGES["starboard"], scaled),
        "raw": (GAUGES["port"], {"NI_Scale[0]_Scale_Type": "Bridge"}),
        "spectrum": (GAUGES["port"], {"wf_xunit_string": "Hz"}),
    }
    path.write_bytes(tdms([[("g", n, v, waveform(**more)) for n, (v, more) in channels.items()]]))
    assert_gauges(series(path, columns=tuple(GAUGES)))
    for name, cause in (("raw", "scale 'Bridge'"), ("spectrum", "'Hz', which is not a unit of")):
        with pytest.raises(InputError, match=cause):
            series(path, columns=(name,))


def test_tdms_that_ends_in_zeros(path):
    path.write_bytes(tdms([[("g", n, v, waveform()) for n, v in GAUGES.items()]]) + bytes(4096))
    assert_gauges(series(path))
    assert "the 4,096 bytes from byte" in notes(path)


NOMINAL = {"port": 1530.0, "spare": 1540.0, "starboard": 1550.0}
PEAKS = {n: nm + 0.2 + GAUGES.get(n, GAUGES["port"]) / 170 for n, nm in NOMINAL.items()}
FIBRE = '[vessel]\nid = "a"\n' + "".join(
    f'[[gauge]]\nid = "{name}"\nunit = "nm"\nsn_curve = {{ log_a = 12.76, m = 3 }}\n'
    f"fibre = {{ gauge_factor = 0.78, wavelength_nm = {NOMINAL[name]} }}\n"
    for name in GAUGES
)


@pytest.mark.parametrize("separator", ["\t", ",", " "])
@pytest.mark.parametrize("header", ["named", "counts", "short", "none"])
def test_peaks_that_come_and_go(path, header, separator):
    absent = {"port": range(100, 140), "spare": range(130, 200), "starboard": range(300, 303)}
    lines = {
        "named": [["time", *NOMINAL]],
        "counts": [["Model:", "si155"], [], ["Timestamp", "#CH1", "#CH2"]],
        "short": [["time", "wavelengths"]],
        "none": [],
    }[header]
    for row, time in enumerate(TIMES):
        peaks = [f"{nm[row]:.5f}" for name, nm in PEAKS.items() if row not in absent[name]]
        peaks[1:1] = ["1511.11111"] * (row % 97 == 50)
        counts = [str(len(peaks)), "0"] * (header == "counts")
        lines.append([iso(time, "%FT%T.%f"), *counts, *peaks])
    path.write_text("".join(separator.join(line) + "\n" for line in lines))
    found = series(path, config=validate(tomllib.loads(FIBRE), ShipConfig))
    assert sorted(found) == list(GAUGES)
    for name, (times, values) in found.items():
        expected = np.where(np.isin(np.arange(COUNT), absent[name]), np.nan, PEAKS[name])
        assert values == pytest.approx(expected, abs=1e-5, rel=0, nan_ok=True)
        assert times == pytest.approx(TIMES, abs=1e-4, rel=0)


def test_gratings_of_one_wavelength_need_names(path):
    config = validate(tomllib.loads(FIBRE.replace("1550", "1530")), ShipConfig)
    peaks = np.array([PEAKS["port"], PEAKS["starboard"] - 20]).round(5)
    rows = [f"{t},{a:.5f},{b:.5f}\n" for t, a, b in zip(TIMES, *peaks, strict=True)]
    rows[50] = f"{TIMES[50]},{peaks[1, 50]:.5f}\n"
    path.write_text("time,port,starboard\n" + "".join(rows))
    peaks[:, 50] = np.nan
    found = series(path, config=config)
    np.testing.assert_array_equal([found[name][1] for name in GAUGES], peaks)
    path.write_text("".join(rows))
    with pytest.raises(InputError, match="--column GAUGE=NUMBER"):
        series(path, config=config)


@pytest.mark.parametrize(("pause_s", "rate_hz"), [(0, 10), (3600, 10), (0, 50), (None, 50)])
def test_tdms_timing_that_changes_between_segments(path, pause_s, rate_hz):
    start = TIMES[0] if pause_s is None else TIMES[300] + pause_s
    later = waveform(start, wf_increment=1 / rate_hz)
    halves = zip(np.split(GAUGES["port"], 2), (waveform(), later), strict=True)
    path.write_bytes(tdms([[("g", "port", *half)] for half in halves]))
    ((times, values),) = series(path).values()
    assert values.tolist() == GAUGES["port"].tolist()
    expected = [*TIMES[:300], *(TIMES[300] + (pause_s or 0) + np.arange(300) / rate_hz)]
    assert times == pytest.approx(expected, abs=1e-4, rel=0)


def test_tdms_whose_unit_changes_between_segments(path):
    units = waveform(), waveform(unit_string="µε")
    path.write_bytes(tdms([[("g", "port", GAUGES["port"], each)] for each in units]))
    with pytest.raises(InputError, match="changes its unit_string at sample 601"):
        series(path)
