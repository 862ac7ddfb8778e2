import gzip
import re
import zipfile
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import numpy as np
import openpyxl
import polars as pl
import pytest
from nptdms import ChannelObject, TdmsWriter

from monitor.config import ShipConfig, validate
from monitor.errors import InputError
from monitor.files import open_recordings
from monitor.read_options import ReadOptions
from tests.files.reading import notes, series
from tests.parts import GAUGE, A
from tests.signals import T0, assert_same, close, cubes, everything, finished, hull_stress

START = datetime(2026, 3, 14, 23, 59, 30, tzinfo=UTC)
# A gap of ten seconds, and a midnight.
TIMES = [START + timedelta(seconds=i / 4 + 10 * (i >= 150)) for i in range(200)]
SECONDS = [time.timestamp() for time in TIMES]
VALUES = np.round(hull_stress(50, 4) * 30, 3)
HEADER = "time,deck (µm/m)\n"


def rows(time=lambda t: f"{t:%F %T.%f}", part=slice(None)):
    return "".join(f"{time(t)},{v:.3f}\n" for t, v in zip(TIMES[part], VALUES[part], strict=True))


CLEAN = HEADER + rows()


def commas(text):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";"))


def assert_clean(*paths, **options):
    ((times, values),) = series(*paths, **options).values()
    assert values.tolist() == VALUES.tolist()
    assert times == pytest.approx(SECONDS, abs=1e-4, rel=0)


SAVED_AS = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": commas(CLEAN),
    "quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "upper case": "TIME,DECK (MICROSTRAIN)\n" + rows(),
    "titles": "Sea trial 7\nLogger,4711\n\n" + CLEAN,
    "units row": "time,deck\nUTC,µε\n" + rows(),
    "empty rows": CLEAN.replace("0\n", "0\n,\n\n"),
    "cut in the time": CLEAN + "2026-03-15 00:0",
    "cut in the value": CLEAN + "2026-03-15 00:00:30.000000,12",
    "no last line end": CLEAN.rstrip(),
    "joined files": HEADER + rows(part=slice(90)) + HEADER + rows(part=slice(90, None)),
    "newest first": HEADER + rows(part=slice(None, None, -1)),
    "offset": HEADER + rows(lambda t: f"{t + timedelta(hours=2):%FT%T.%f}+02:00"),
    "offset in the heading": HEADER.replace("time", "time (UTC-03:30)")
    + rows(lambda t: f"{t - timedelta(hours=3.5):%F %T.%f}"),
    "offset as a unit": "time,deck\nUTC+2,µε\n"
    + rows(lambda t: f"{t + timedelta(hours=2):%F %T.%f}"),
    "bare offset in the heading": HEADER.replace("time", "time (+02:00)")
    + rows(lambda t: f"{t + timedelta(hours=2):%F %T.%f}"),
    "day first": HEADER + rows(lambda t: f"{t:%d/%m/%Y %T.%f}"),
    "american": HEADER + rows(lambda t: f"{t:%m/%d/%y %I:%M:%S.%f %p}"),
    "month's name": HEADER + rows(lambda t: f"{t:%d-%b-%Y %T.%f}"),
    "date and time apart": "Date," + HEADER + rows(lambda t: f"{t:%d.%m.%Y,%T.%f}"),
    "spreadsheet day": "Date," + HEADER + rows(lambda t: f"{t.toordinal() - 693_594},{t:%T.%f}"),
    "whitespace": "date time deck[um/m]\n" + rows().replace(",", "   "),
    "unix": HEADER + rows(lambda t: t.timestamp()),
    "unix milliseconds": HEADER + rows(lambda t: round(t.timestamp() * 1000)),
    "since 1904": HEADER + rows(lambda t: t.timestamp() + 2_082_844_800),
    "toa5": '"TOA5","ship","CR6"\n"TIMESTAMP","RECORD","Strain(1)"\n"TS","RN","microstrain"\n'
    + '"","","Smp"\n'
    + rows(lambda t: f'"{t:%F %T.%f}",7'),
    "gzip": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_each_form_gives_the_clean_result(tmp_path, form):
    content = SAVED_AS[form]
    (tmp_path / "data").write_bytes(content.encode() if isinstance(content, str) else content)
    assert_clean(tmp_path / "data")


@pytest.mark.parametrize(
    ("heading", "after", "factor"),
    [
        ("time,deck_MPa", "", 1 / 0.206),
        ("time,deck,unit", ",MPa", 1 / 0.206),
        ("time,deck,unit,keel,unit", ",kPa,1,MPa", 1 / 206),
        ("# Units: MPa\ntime,deck", "", 1 / 0.206),
        ("Ship: Aurora, Unit: MPa, Rate: 4 Hz\ntime,deck", "", 1 / 0.206),
        ("time,deck_mm_m", "", 1000),
        ("Modulus unit: GPa\ntime,deck_PA", "", 1),
        ("time,deck_strain", "", 1),
        ("Unit: logger4\ntime,deck", "", 1),
    ],
)
def test_a_unit_that_the_file_states_comes_before_the_configs(tmp_path, heading, after, factor):
    (tmp_path / "a").write_text(f"{heading}\n" + rows().replace("\n", f"{after}\n"))
    gauge = {"id": "deck", "unit": "microstrain", "sn_curve": {"log_a": 12, "m": 3}}
    config = validate({"vessel": {"id": "a"}, "gauge": [gauge]}, ShipConfig)
    found = series(tmp_path / "a", config=config, columns=("deck=2",))
    assert found["deck"][1] == close(VALUES * factor)


def test_elapsed_time_and_no_time(tmp_path):
    (tmp_path / "a").write_text(HEADER + rows(lambda t: (t - START).total_seconds()))
    assert_clean(tmp_path / "a", start=START.timestamp())
    (tmp_path / "b").write_text("\n".join(map(str, VALUES)) + "\n")
    ((times, values),) = series(tmp_path / "b", rate_hz=4, unit="MPa", start=T0).values()
    assert (times[-1] - T0, values.tolist()) == (199 / 4, VALUES.tolist())


def write_binary(path, kind):
    naive = [time.replace(tzinfo=None) for time in TIMES]
    if kind == "parquet":
        pl.DataFrame({"time": TIMES, "deck [µm/m]": VALUES}).write_parquet(path)
    elif kind == "tdms":
        with TdmsWriter(path) as writer:
            time = ChannelObject("run", "Time", np.array(naive, "datetime64[us]"))
            writer.write_segment(
                [time, ChannelObject("run", "deck", VALUES, {"unit_string": "µε"})]
            )
    else:
        book = openpyxl.Workbook()
        book.active.append(["Notes on the trial"])
        sheet = book.create_sheet("data")
        for row in (["Sea trial"], [], ["Date", "Time", "deck (µm/m)"]):
            sheet.append(row)
        for time, value in zip(naive, VALUES, strict=True):
            sheet.append([time.date(), time.time(), value])
        book.save(path)


@pytest.mark.parametrize("kind", ["parquet", "tdms", "xlsx"])
def test_binary_formats_plain_packed_and_cut(tmp_path, kind):
    write_binary(tmp_path / "data", kind)
    content = (tmp_path / "data").read_bytes()
    assert_clean(tmp_path / "data")
    with zipfile.ZipFile(tmp_path / "archive", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("inner.gz", gzip.compress(content))
    assert_clean(tmp_path / "archive")
    (tmp_path / "cut").write_bytes(content[:60])
    with pytest.raises(InputError, match=r"damaged|cut off|no samples"):
        series(tmp_path / "cut")


def test_many_files_in_any_order_a_folder_and_a_zip(tmp_path):
    folder = tmp_path / "logs"
    folder.mkdir()
    for name, part in (("c", slice(60)), ("a", slice(60, 170)), ("b", slice(170, None))):
        (folder / name).write_text(HEADER + rows(part=part))
    assert_clean(folder / "b", folder / "c", folder / "a")
    (folder / "photo.jpg").write_bytes(b"\xff\xd8\xff\0\0" * 100)
    assert_clean(folder)
    with zipfile.ZipFile(tmp_path / "logs.zip", "w") as archive:
        for path in folder.iterdir():
            archive.write(path, f"logs/{path.name}")
        archive.writestr("__MACOSX/logs/._a", b"\0\5\26")
    assert_clean(tmp_path / "logs.zip")


@pytest.mark.parametrize(
    ("content", "cause", "option"),
    [
        (
            HEADER + rows(lambda t: f"03/04/2026 {t:00:%M:%S.%f}", slice(99)),
            "--date-order",
            "date_order",
        ),
        ("time;deck (MPa)\n0;1,234\n1;2,345\n2;1,111\n", "--decimal", "decimal"),
        (HEADER + rows(lambda t: t.timestamp() / 86_400 + 25_569), "--time-format", "time_format"),
        ("time,deck\n0,1\n1,2\n2,0\n", "--unit", "unit"),
    ],
    ids=["date", "decimal", "time", "unit"],
)
def test_an_ambiguity_names_the_option_that_settles_it(tmp_path, content, cause, option):
    (tmp_path / "data").write_text(content)
    with pytest.raises(InputError, match=cause):
        series(tmp_path / "data")
    answers = {"date_order": "dmy", "decimal": "comma", "time_format": "excel", "unit": "MPa"}
    found = series(tmp_path / "data", **{option: answers[option]})
    assert len(found["deck"][1]) == content.count("\n") - 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (re.sub(r"(\.\d\d[0-4])\n", r"\1.3\n", CLEAN), r"line \d, column 'deck.* more are like it"),
        (re.sub(r"\.(\d\d[0-3])\n", r",\1\n", CLEAN), r"line \d has more than.* needs quotes"),
        (re.sub(r",(\d)(\d{3}\.)", r",\1,\2", CLEAN), r"line \d+ has more than.* needs quotes"),
        (CLEAN + "time,mast (µm/m)\n" + rows(), "line 202 gives the columns other names"),
        (gzip.compress(CLEAN.encode())[:-200], "damaged or cut off"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "save it as .xlsx"),
    ],
    ids=["number", "width", "thousands", "names", "gzip", "xls"],
)
def test_a_bad_file_names_its_place(tmp_path, content, cause):
    (tmp_path / "data").write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(InputError, match=cause):
        series(tmp_path / "data")


def test_catman_with_two_rates_and_rounded_times(tmp_path):
    fast, slow = np.arange(3000) / 100 + 990, np.arange(300) / 10 + 990
    fast[2000:] += 60
    lines = [
        f"{fast[i]:.1f}\t{i % 7}\t" + (f"{slow[i]:.1f}\t{i % 5}" if i < 300 else "\t")
        for i in range(3000)
    ]
    (tmp_path / "data").write_text(
        "HBM_CATMAN_DATAFILE_40\n\nMAXLINES: 3000\n\nTime 1\ta CH=1\tTime 2\tb CH=2\n"
        "s\tµm/m\ts\tµm/m\n" + "T0 =01.01.2026 00:00:00\t" * 4 + "\n"
        "dt =10 ms\tdt =10 ms\tdt =100 ms\tdt =100 ms\n\n" + "\n".join(lines) + "\n"
    )
    found = series(tmp_path / "data")
    assert found["a CH=1"][0] - T0 == pytest.approx(fast, abs=1e-4)
    assert found["b CH=2"][0] - T0 == pytest.approx(slow, abs=1e-4)
    assert found["b CH=2"][1].tolist() == [i % 5 for i in range(300)]


def test_a_time_column_for_each_channel(tmp_path):
    text = "".join(f"{i / 10},{i % 3},{i / 2},{i % 4}\n" for i in range(50))
    (tmp_path / "data").write_text("time a,a (MPa),time b,b (MPa)\n" + text)
    found = series(tmp_path / "data", start=T0)
    assert (found["a"][0][-1] - T0, found["b"][0][-1] - T0) == pytest.approx((4.9, 24.5))


@pytest.mark.parametrize("error_s", [365 * 86_400, 3600, -600])
def test_a_clock_in_a_file_that_is_wrong_for_a_time(hullmon, error_s):
    stress, seconds = hull_stress(9000), np.arange(90_000) / 10
    times = T0 + seconds + error_s * ((seconds >= 1200) & (seconds < 3000))
    pl.DataFrame({"time": times, "deck (MPa)": stress}).write_csv("a.csv")
    result = hullmon("analyze", "a.csv", "--json")
    gauge = result["gauges"]["deck"]
    assert (gauge["samples"], gauge["coverage"], len(gauge["blocks"])) == (90_000, 1, 5)
    assert gauge["damage"]["rainflow"] == close(cubes(stress) / A)
    assert any("The logger's clock was" in note for note in result["notes"])


@pytest.mark.parametrize("repeated", [True, False], ids=["rows repeat", "clock is set back"])
def test_time_going_back_in_a_file(hullmon, repeated):
    stress = hull_stress(3000)
    times = np.concatenate([np.arange(20_000), np.arange(5000, 15_000)])
    written = np.append(stress[:20_000], stress[5000:15_000].round(1)) if repeated else stress
    pl.DataFrame({"time": T0 + times / 10, "deck (MPa)": written}).write_csv("a.csv")
    gauge = hullmon("analyze", "a.csv", "--json")["gauges"]["deck"]
    counted = stress[:20_000] if repeated else stress
    assert (gauge["samples"], gauge["damage"]["rainflow"]) == (
        len(counted),
        close(cubes(counted) / A),
    )


@pytest.mark.parametrize("thermometer", ["celsius", "slow celsius", "grating"])
def test_a_fibre_optic_gauge(hullmon, tmp_path, thermometer):
    stress = hull_stress(600)
    celsius = np.repeat(20 + 15 * np.sin(np.arange(600) / 40), 10)
    columns = {
        "time": T0 + np.arange(6000) / 10,
        "fbg [nm]": 1550 * (1 + 0.78 * stress / 206e3 + 16e-6 * (celsius - 20)),
        "t [°C]": np.where(
            (np.arange(6000) % 10 > 0) & (thermometer != "celsius"), np.nan, celsius
        ),
        "t2 [nm]": 1530 * (1 + 6.5e-6 * (celsius - 20)),
    }
    pl.DataFrame(columns).write_csv("a.csv")
    channel = 'temperature_channel = "t"'
    if thermometer == "grating":
        channel = (
            'temperature_channel = "t2"\ntemperature_wavelength_nm = 1530\n'
            "temperature_shift_per_kelvin = 6.5e-6"
        )
    (tmp_path / "hull.toml").write_text(
        '[vessel]\nid = "a"\n[[gauge]]\nid = "fbg"\nunit = "nm"\n'
        "sn_curve = { log_a = 12.76, m = 3 }\n"
        f"[gauge.fibre]\ngauge_factor = 0.78\nwavelength_nm = 1550\n"
        f"shift_per_kelvin = 16e-6\n{channel}"
    )
    gauge = hullmon("analyze", "a.csv", "--config", "hull.toml", "--json")["gauges"]["fbg"]
    assert (gauge["samples"], gauge["damage"]["rainflow"]) == (6000, close(cubes(stress) / A, 1e-8))
    assert gauge["blocks"][0]["mean_mpa"] == pytest.approx(stress.mean(), abs=1e-6)
    assert "a config for a fibre-optic gauge" in hullmon(
        "analyze", "a.csv", "--column", 2, ok=False
    )


def test_rows_that_are_shuffled_late_are_told_from_another_rate(hullmon):
    order = np.append(np.arange(15_000), 15_000 + np.random.default_rng(0).permutation(21_000))
    pl.DataFrame({"time": T0 + order / 10, "deck (MPa)": hull_stress(3600)}).write_csv("a.csv")
    assert "sort them by time" in hullmon("analyze", "a.csv", ok=False)


def test_a_column_of_quality_that_is_not_read_is_named(tmp_path):
    (tmp_path / "a").write_text("time,deck [MPa],quality\n" + rows().replace("\n", ",bad\n"))
    assert "column 'quality' is NOT READ" in notes(tmp_path / "a")


@pytest.mark.parametrize("lost", [np.nan, None], ids=["empty cells", "no rows"])
def test_the_report_counts_a_gap_in_the_first_and_last_block(hullmon, tmp_path, lost):
    """From 00:05 to 00:55, with nothing from 00:20 to 00:40."""
    seconds = 300 + np.arange(30_000) / 10
    stress = pl.Series(hull_stress(3000)).scatter(np.arange(9000, 21_000), lost)
    pl.DataFrame({"time": T0 + seconds, "deck (MPa)": stress}).drop_nulls().write_csv("a.csv")
    hullmon("analyze", "a.csv", "--report", "a.html")
    page = (tmp_path / "a.html").read_text()
    assert "Each gauge measured 60.0 % of the period" in page and "large gaps" in page


def test_a_clock_that_was_set_back_hides_no_gap_in_the_report(hullmon, tmp_path):
    """The first hour comes twice. Then half an hour is missing, of three."""
    hour = np.arange(36_000) / 10
    times = T0 + np.concatenate([hour, hour, 5400 + hour[:18_000]])
    pl.DataFrame({"time": times, "deck (MPa)": hull_stress(9000)}).write_csv("a.csv")
    hullmon("analyze", "a.csv", "--report", "a.html")
    assert "Each gauge measured 83.3 % of the period" in (tmp_path / "a.html").read_text()


def test_an_error_names_a_file_whose_name_is_a_word_of_the_message(hullmon, tmp_path):
    times = np.concatenate([np.arange(40_000) / 10, 4000 + np.arange(50_000)])
    pl.DataFrame({"time": times, "deck [MPa]": np.sin(times)}).write_csv(tmp_path / "rows")
    assert hullmon("analyze", "rows", ok=False).startswith("hullmon: rows: the rows stop coming")


def test_long_batches_change_no_result_and_wait_for_other_files(tmp_path):
    """Six steady hours, with another file's hour in the middle, and then a clock that drifts."""
    steady, drifting = np.arange(6 * 7200) / 2, 6 * 3600 + np.arange(3 * 7200) * 0.500_01
    times, stress = T0 + np.append(steady, drifting), hull_stress(9 * 3600, 2)
    pl.DataFrame({"time": times, "deck [MPa]": stress}).write_parquet(tmp_path / "a.parquet")
    other = {"time": T0 + 3 * 3600 + steady[:7200], "keel [MPa]": stress[:7200]}
    pl.DataFrame(other).write_parquet(tmp_path / "b.parquet")
    pl.DataFrame({"time": T0 + steady, "bow [MPa]": stress[: len(steady)]}).write_csv(
        tmp_path / "c.csv"
    )
    gauges = "".join(GAUGE.replace("deck", name) for name in ("deck", "keel", "bow"))
    for names, longest_s in ((["a.parquet", "b.parquet"], 600), (["c.csv", "b.parquet"], 7200)):
        found = open_recordings([tmp_path / name for name in names], ReadOptions(), None)
        short, long = list(found.messages()), list(found.messages(long_batches=True))
        assert max(each.end - each.time for each in short) == pytest.approx(600, abs=0.1)
        assert max(each.end - each.time for each in long) >= longest_s - 0.1
        assert all(one.end - 600.1 <= later.time for one, later in pairwise(long))
        assert_same(everything(finished(long, gauges)), everything(finished(short, gauges)))
