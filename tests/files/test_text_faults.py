"""Times, lines and names as loggers and spreadsheets leave them."""

import tomllib

import pytest

from monitor.config import ShipConfig, load, validate
from monitor.errors import InputError
from tests.files.reading import assert_gauges, messages, notes, series
from tests.files.test_damaged_files import SEA
from tests.files.test_sea_files import CONFIG
from tests.files.writers import COUNT, CSV, GAUGES, ROWS, SOUND, TIMES, iso
from tests.parts import GAUGE
from tests.signals import T0

HEADER, *LINES = CSV.decode().splitlines(keepends=True)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data"


def write(path, time):
    path.write_text(HEADER + "".join(f"{time(i, t)},{a},{b}\n" for i, (t, a, b) in enumerate(ROWS)))


@pytest.mark.parametrize("rows", [range(4), range(300, 304), range(COUNT - 4, COUNT)], ids=str)
@pytest.mark.parametrize("date", ["2027-01-01", "2026-01-09", "1970-01-01"])
def test_a_few_rows_with_another_date_make_no_gap(path, rows, date):
    write(path, lambda i, t: iso(t, f"{date if i in rows else '%F'} %T.%f"))
    assert_gauges(series(path))
    assert f"4 timestamps (lines {rows[0] + 2} to {rows[-1] + 2})" in notes(path)


@pytest.mark.parametrize("row", [0, 300, COUNT - 1])
def test_a_torn_time_does_not_change_the_unit_of_the_others(path, row):
    write(path, lambda i, t: "17672" * (i == row) + str(t))
    assert_gauges(series(path), without=[row] * (row != 300))


def test_a_garbled_date_does_not_settle_the_order(path):
    for garbled in ("13/01/2026", "31/77/2026"):
        write(path, lambda i, t, odd=garbled: iso(t, f"{odd if i == 9 else '02/01/2026'} %T.%f"))
        with pytest.raises(InputError, match="--date-order"):
            series(path)


def test_every_row_twice(path):
    path.write_text(HEADER + "".join(line * 2 for line in LINES))
    assert_gauges(series(path))


@pytest.mark.parametrize("kept", [5, 22, 25, 30, -3])
def test_a_torn_line(path, kept):
    path.write_text("".join([HEADER, *LINES[:99], LINES[99][:kept] + "\n", *LINES[100:]]))
    assert_gauges(series(path), without=[99])
    assert "LEFT OUT 1 line (101)" in notes(path)


def test_a_garbled_value_costs_only_itself(path):
    path.write_text("".join([HEADER, *LINES[:99], f"{iso(TIMES[99])},1.2.3,4.000\n", *LINES[100:]]))
    found = series(path)
    assert (str(found["port"][1][99]), found["starboard"][1][99]) == ("nan", 4)
    assert "LEFT OUT 1 value (line 101)" in notes(path)


def test_many_faults_are_counted_and_the_first_are_listed(path):
    write(path, lambda i, t: "2026-99-99 12:00:00" if i % 20 == 7 else iso(t))
    assert_gauges(series(path), without=range(7, COUNT, 20))
    assert "30 lines (9, 29, 49, 69, 89, 109, 129, 149, 169, 189, and others up to 589)" in notes(
        path
    )


def test_a_flash_cards_ones_do_not_change_the_encoding(path):
    content = CSV.replace(b"MPa", "N/mm²".encode())
    path.write_bytes(content.replace(LINES[99].encode(), b"\xff" * 512))
    assert_gauges(series(path), without=[99])


def test_remarks_are_no_damage(path):
    remarks = {9: ',"Calm,\nthen a squall"', 20: ',6" of ice', 30: ",drill 2, boat 1"}
    lines = (line[:-1] + remarks.get(i, ",") + "\n" for i, line in enumerate(LINES))
    path.write_text(HEADER[:-1] + ",remarks\n" + "".join(lines))
    assert_gauges(series(path))
    assert "LEFT OUT" not in notes(path)


@pytest.mark.parametrize("mark", [".", ","])
def test_minutes_and_seconds_with_a_date_column(path, mark):
    lines = (f"{iso(t, f'%F;%M:%S{mark}%f')};{a};{b}\n" for t, a, b in ROWS)
    path.write_text("date;" + HEADER.replace(",", ";") + "".join(lines))
    assert_gauges(series(path, start=TIMES[0]))


@pytest.mark.parametrize("form", ["%F-%H", "%F %H", "%F-%H-%M", "%F_%H-%M-%S"])
def test_a_date_and_an_hour(path, form):
    header = "time (YYYY-MM-DD-HH); significant wave height (m)\n"
    path.write_text(header + "".join(f"{iso(T0 + 3600 * i, form)}; {i / 10}\n" for i in range(30)))
    text = f'[vessel]\nid = "a"\n[log]\nhs = "significant wave height"\n{GAUGE}'
    reports = messages(path, config=validate(tomllib.loads(text), ShipConfig))
    assert [(r.time, r.hs_m) for r in reports[::2]] == [(T0 + 3600 * i, i / 10) for i in range(30)]


def test_a_wrong_value_in_a_long_log_is_left_out(path):
    rows = (f"{iso(T0 + 3600 * i)},49,-30,14,{462 if i == 5 else 90},3,270\n" for i in range(20))
    path.write_text("UTC,Lat,Lon,Speed,Course,Hs,Waves from\n" + "".join(rows))
    assert "LEFT OUT 1 value (line 7)" in notes(path, config=CONFIG)
    assert {getattr(each, "heading_deg", 90) for each in messages(path, config=CONFIG)} == {
        90,
        None,
    }


@pytest.mark.parametrize(("name", "encoding"), [("палуба", "cp1251"), ("甲板", "shift_jis")])
def test_other_code_pages(hullmon, path, name, encoding):
    path.write_bytes(CSV.replace(b"port", name.encode(encoding)))
    assert "give --encoding" in hullmon("analyze", path)
    assert "give --encoding" in hullmon("analyze", path, "--column", name, ok=False)
    result = hullmon("analyze", path, "--encoding", encoding, "--json")
    assert list(result["gauges"]) == [name, "starboard"] and "garbled" not in str(result["notes"])
    assert "--encoding takes" in hullmon("analyze", path, "--encoding", "zip", ok=False)


def test_a_unit_in_windows_1252_raises_no_doubt(path):
    path.write_bytes(CSV.replace(b"MPa", "N/mm²".encode("cp1252")))
    assert list(series(path)) == list(GAUGES) and "garbled" not in notes(path)


def test_a_config_in_another_code_page(path, caplog):
    path.write_bytes(f'[vessel]\nid = "a"\n{GAUGE}'.replace("deck", "палуба").encode("cp1251"))
    load(path, ShipConfig)
    assert "save it as UTF-8" in caplog.text


@pytest.mark.parametrize("format", ["csv", "toa5", "catman", "lvm", "tob1", "tob3", "json lines"])
def test_a_file_that_had_just_been_started_does_not_stop_a_folder(tmp_path, format):
    content = b"".join(SOUND[format])
    (tmp_path / "whole").write_bytes(content)
    for length in range(0, 420, 19):
        (tmp_path / "last").write_bytes(content[:length])
        assert len(series(tmp_path)["port"][0]) >= COUNT


def test_a_long_pause_in_minutes_and_seconds(path):
    write(path, lambda i, t: iso(t + 2400 * (i >= 300), "%M:%S.%f"))
    times = series(path, start=TIMES[0])["port"][0]
    assert times == pytest.approx([*TIMES[:300], *(TIMES[300:] + 2400)], abs=1e-4, rel=0)


def test_newest_first_in_whole_seconds(path):
    path.write_text(HEADER + "".join(f"{t // 1},{a},{b}\n" for t, a, b in ROWS[::-1]))
    assert_gauges(series(path))


@pytest.mark.parametrize("format", ["ndbc", "miros", "nmea without checksums", "log"])
@pytest.mark.parametrize("place", ["first", "early", "middle", "last"])
def test_a_report_with_another_year_makes_no_gap(path, format, place):
    rows = list(SEA[format])
    dated = [i for i, row in enumerate(rows) if row.startswith(b"2026")]
    row = dated[{"first": 0, "early": 8, "middle": 60, "last": -1}[place]]
    rows[row] = b"2027" + rows[row][4:]
    path.write_bytes(b"".join(rows))
    assert max(each.time for each in messages(path, config=CONFIG)) < T0 + 121 * 3600
    assert "LEFT OUT 1 of its reports, dated 2027" in notes(path, config=CONFIG)
