import tomllib
from datetime import datetime

import numpy as np
import openpyxl
import polars as pl
import pytest
from hypothesis import given, settings, strategies as st

from monitor.config import ShipConfig, validate
from monitor.errors import InputError
from monitor.instruments.limits import BadMessage
from monitor.instruments.live import LiveDecoder
from monitor.results.messages import NavFix, WaveReport
from tests.engine.test_sea_state import MODELLED
from tests.files.reading import messages, notes
from tests.parts import GAUGE, A
from tests.signals import T0, band, close, finished

LOG = (
    '[log]\nlat = "Lat"\nlon = "Lon"\nspeed_kn = "Speed"\nheading = "Course"\nhs = "Hs"\n'
    'direction = "Waves from"\nreference = "north"\n'
)
CONFIG = validate(tomllib.loads(f'[vessel]\nid = "a"\n{LOG}{GAUGE}'), ShipConfig)
MIROS = (
    "[GENERAL]\nMiros_Format_No=DF-037\n[PARAMETER_IDENTIFIER]\nParameter_Code= Hm0 Tp1 Dmt-r\n"
    "[DATA]\n2026-01-01 00:00:00.000 Z 2.5 9.0 30 111\n"
    "2026-01-01 00:01:00.000 Z -999.99 -999.99 0 000\n"
)
SPECTRUM = (
    "[GENERAL]\nMiros_Format_No=DF-038\nDirection_Convention=Leaving\nDirection_Relative_To=North\n"
    "Direction_Offset=010\nNumber_Of_Directions=2\nNumber_Of_Frequencies=3\nStart_Frequency=0.05\n"
    "Frequency_Resolution=0.05\n[DATA]\n2026-01-01 00:00:00 Z 0 18 0 0 0.1 0 0 0 0 1---\n"
)
NMEA = (
    "$GPGGA,235959,4906.00,N,03012.00,W,1,08,0.9,5.4,M,46.9,M,,\n"
    "!AIVDM,1,1,,A,13aG?P0P00PD;88MD5MTDww@2<0L,0*23\n"
    "$GPZDA,000000,01,01,2026,,\n$GPVTG,100.0,T,,M,15.0,N,27.8,K\n$IIVHW,262.0,T,,M,14.0,N,25.9,K\n"
    "$GPGLL,4907.00,N,03012.00,W,000001,A\n$HEHDT,263.0,T*00\n"
    "$GPRMC,000002,V,0000.00,N,00000.00,E,0.0,0.0,010180,,\n"
)


def read(tmp_path, text, **options):
    (tmp_path / "data").write_text(text)
    return messages(tmp_path / "data", **options)


def test_ndbc_real_time_is_newest_first(tmp_path):
    text = (
        "#YY  MM DD hh mm WDIR WSPD GST  WVHT   DPD   APD MWD   PRES\n"
        "#yr  mo dy hr mn degT m/s  m/s     m   sec   sec degT   hPa\n"
        "2026 01 01 01 00 120  5.0  6.0   2.6    MM   4.2  MM 1016.5\n"
        "2026 01 01 00 30 120  5.0  6.0    MM    MM    MM  MM 1016.5\n"
        "2026 01 01 00 00  MM   MM   MM   2.4     9   4.0  99 1016.5\n"
        "2025 12 31 23 30 120  5"
    )
    assert read(tmp_path, text) == [
        WaveReport(T0, 2.4, 9, 4, (99,), (1,), "north"),
        WaveReport(T0 + 3600, 2.6, None, 4.2),
    ]
    (tmp_path / "data").write_text(text + "\n")
    assert "line 6: it has 7 values under 13 names" in notes(tmp_path / "data")


def test_miros_missing_values_and_conventions(tmp_path):
    assert read(tmp_path, MIROS) == [WaveReport(T0, 2.5, 9.0, None, (30,), (1,), "bow")]
    (report,) = read(tmp_path, SPECTRUM)
    assert (report.directions_deg, report.reference) == ((190, 10), "north")
    assert report.hs_m == close(4 * (18 * 0.05) ** 0.5)


def test_nmea_dates_preferences_and_bad_sentences(tmp_path):
    assert read(tmp_path, NMEA) == [
        NavFix(T0 - 1, 49.1, -30.2),
        NavFix(T0, speed_kn=14.0, heading_deg=262.0),
        NavFix(T0 + 1, pytest.approx(49 + 7 / 60), -30.2),
    ]


@pytest.mark.parametrize(
    "prefix",
    ["2026-01-01 00:00:05 ", "[20260101T000005Z]", "1767225605.0,", "\\c:1767225605000*5A\\"],
)
def test_nmea_time_prefixes(tmp_path, prefix):
    assert read(tmp_path, prefix + "$HEHDT,263.0,T\n") == [NavFix(T0 + 5, heading_deg=263.0)]


def test_nmea_without_a_date_needs_a_start(tmp_path):
    text = "$GPGLL,4906.00,N,03012.00,W,120000,A\n"
    with pytest.raises(InputError, match="--start"):
        read(tmp_path, text)
    assert read(tmp_path, text, start=T0 + 40_000)[0].time == T0 + 43_200


def test_a_live_gyro_takes_the_samples_time():
    reached = None
    decoder = LiveDecoder(lambda: reached)
    with pytest.raises(BadMessage, match="no date"):
        decoder.decode("nav", b"$HEHDT,263.0,T")
    reached = T0
    assert decoder.decode("nav", b"$HEHDT,263.0,T") == [NavFix(T0, heading_deg=263.0)]


@settings(max_examples=300)
@given(
    st.sampled_from([("wave", MIROS), ("wave", SPECTRUM), ("nav", NMEA)]),
    st.integers(0, 300),
    st.integers(0, 6),
    st.text("0123456789.,-*$ \neE", max_size=6) | st.sampled_from(["nan", "inf", "1e999", "é"]),
)
def test_any_damage_to_raw_text(valid, at, removed, inserted):
    topic, text = valid
    try:
        payload = (text[:at] + inserted + text[at + removed :]).encode()
        found = LiveDecoder(lambda: T0).decode(topic, payload)
    except BadMessage as refusal:
        assert refusal.reason in ("malformed", "invalid")
    else:
        assert all(0 <= (sea.hs_m or 0) <= 30 for sea in finished(found).closed.sea)


HEAD = ["UTC", "Lat", "Lon", "Speed", "Course", "Hs", "Waves from", "Remarks"]
LOGS = {
    "plain": ",".join(HEAD)
    + '\n2026-01-01 00:00,49.1,-30.2,18,262,3.048,292.5,"Calm, clear"\n'
    + "2026-01-01 01:00,,,9,90,,,\n",
    "navigator's": "MV Åsa, voyage 7\n\nDATE;TIME;LAT;LON;SPEED [km/h];COURSE;HS (ft);WAVES FROM\n"
    + "01.01.2026;01:00;;;16,6680;090°;-999;\n"
    + "01.01.2026;00:00;49°06,0'N;W 030 12 00;33,336;262°T;10;WNW\n",
}


@pytest.mark.parametrize("form", [*LOGS, "xlsx"])
def test_a_ships_log(tmp_path, form):
    if form == "xlsx":
        book = openpyxl.Workbook()
        book.active.append(HEAD)
        book.active.append(
            [datetime.fromisoformat("2026-01-01"), 49.1, -30.2, 18, 262, 3.048, 292.5]
        )
        book.active.append([datetime.fromisoformat("2026-01-01T01:00"), None, None, 9, 90])
        book.save(tmp_path / "data")
    else:
        (tmp_path / "data").write_text(LOGS[form])
    seas = finished(messages(tmp_path / "data", config=CONFIG)).closed.sea
    assert [sea.speed_kn for sea in seas] == close([18, 18, 9, 9])
    first = seas[0]
    assert (first.lat, first.lon, first.hs_m, first.wave_heading_deg) == close(
        (49.1, -30.2, 3.048, 30.5)
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Course", "COG", "log.heading names the column 'Course'"),
        (",262,", ",462,", "line 2, column 'Course': '462' is outside 0 to 360"),
        ("49.1", "49.1E", "is not an angle"),
        ("Speed", "Speed (rpm)", "log.speed_kn takes kn"),
    ],
)
def test_a_wrong_log_names_the_cause(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, LOGS["plain"].replace(old, new), config=CONFIG)


def test_files_merge_by_time_in_analyze_and_replay_alike(hullmon, tmp_path, start_monitor):
    monitor = start_monitor(gauges=MODELLED)
    folder = tmp_path / "voyage"
    folder.mkdir()
    strain = {"time": T0 + np.arange(7200) / 2, "deck": band(3600, 2)}
    pl.DataFrame(strain).write_parquet(folder / "strain")
    (folder / "buoy").write_text("YYYY MM DD hh WVHT MWD\n2026 01 01 00 5.00 262\n")
    speed_kn = 36_000 / 1852
    (folder / "gps").write_text(f"$GPRMC,000010,A,4906.00,N,03012.00,W,{speed_kn},262.0,010126,,\n")
    (folder / "log").write_text(f"$GPRMC,004010,A,4906.00,N,03012.00,W,{speed_kn},262.0,010126,,\n")
    damage = hullmon("analyze", folder, "--config", monitor.config, "--json")["gauges"]["deck"][
        "damage"
    ]
    assert damage["wave_model"] * A == close(2 * 2.58388e8, 1e-5)
    monitor.replay(folder)
    for method in ("rainflow", "wave_model"):
        assert monitor.metric("hull_fatigue_damage_ratio", method=method) == close(damage[method])
