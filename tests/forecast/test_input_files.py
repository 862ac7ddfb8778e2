"""The forecasts' own files: scatter tables, responses, and logs that hold nothing to work on."""

import re
import sys

import numpy as np
import pytest

from monitor.cli import main
from monitor.errors import InputError
from monitor.files import read_hs_forecast, read_profile, read_response, read_scatter, read_voyages
from monitor.read_options import ReadOptions
from tests.files.test_cases import CASES
from tests.signals import close

COUNTS = {(1.5, 6.5): 50, (1.5, 8.5): 20, (3.5, 6.5): 0, (3.5, 8.5): 30}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("hs,6.5,8.5\n1.5,50,20\n3.5,,30", ""),
        ("Hs [cm]/Tp [s],9.152,11.968,Sum\n150,50,20,70\n350,,30,30\nSum,50,50,100", ""),
        ("hs,tz,count", "{hs},{tz},{n}"),
        ("Tz [s];Probability [%];Hs [m]", "{tz};{n};{hs}"),
        ("Hm0,Tp,observations", "{hs},{tp},{n}"),
        ("season,hs,tz,hours", "winter,{hs},{tz},{n}\nsummer,{hs},{tz},{n}"),
    ],
)
def test_a_scatter_table_by_columns_or_by_cells(path, header, row):
    rows = (row.format(hs=hs, tz=tz, tp=1.408 * tz, n=n) for (hs, tz), n in COUNTS.items())
    path.write_text("\n".join([header, *rows, ""]))
    climate = read_scatter(path, ReadOptions())
    assert np.array([climate.hs_m, climate.tz_s, climate.share]) == close(
        np.array([[1.5, 1.5, 3.5], [6.5, 8.5, 8.5], [0.5, 0.2, 0.3]])
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("hs [yd],tz,count\n5,7,1\n9,8,1\n", "must be in m"),
        ("Tz/Hs,1.5,3.5\n6.5,50,0\n8.5,20,30\n", "run across"),
        ("hs,tz,direction\n5,7,90\n9,8,180\n", "needs a column 'count'"),
        ("hs,tz,count\n1.5,7,1\n2.5,8,-1\n", "line 3, column 'count'"),
        ("hs,tz,count\n1.5,7,1\n2.5,8,12.5,9,1\n3.5,9,1\n4.5,9,1\n", "line 3 has more than"),
    ],
)
def test_a_doubtful_scatter_table(path, text, cause):
    path.write_text(text)
    with pytest.raises(InputError, match=cause):
        read_scatter(path, ReadOptions())


def test_a_short_last_row_of_a_small_table_counts_and_is_told(path, caplog):
    path.write_text("damage\n0.011\n0.012\n0.013\n0.014\n0.1")
    assert read_voyages(path, ReadOptions()) == {"all": [0.011, 0.012, 0.013, 0.014, 0.1]}
    assert "may be cut off" in caplog.text


def hydrostar(headings=(0, 90, 180), kind="INTERNALLOAD", component=5):
    """Synthetic: the moment is 1 MN·m/m for each degree of HydroStar's heading, plus 10."""
    values = "  ".join([f"{1e6 * (10 + h):E}" for h in headings] + ["0.0000"] * len(headings))
    return (
        f"#   AMP/PHASE\n#RAOTYPE    :  {kind}\n#COMPONENT  :  {component}\n#UNIT       :  N.m/m\n"
        f"#NBHEADING  {len(headings)}\n#HEADING  {'  '.join(map(str, headings))}\n"
        "#---w(r/s)---------\n"
        + "".join(f"  {omega:.4f}  {values}\n" for omega in (0.2, 0.6, 1.0, 1.4))
        + "#ENDFILE\n"
    )


def test_a_sound_hydrostar_file(path, caplog):
    path.write_text(hydrostar())
    assert read_response(path, 2.0, ReadOptions()).amplitude[0].tolist() == close([95, 50, 5])
    assert not caplog.text
    path.write_text(hydrostar().partition("  1.4000")[0])
    read_response(path, 2.0, ReadOptions())
    assert "may be cut off at 1 rad/s" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (hydrostar(component=4), "is torsion"),
        (hydrostar(component=6), "is horizontal bending"),
        (hydrostar(kind="EXCITATION"), "RAOTYPE is EXCITATION"),
        (hydrostar(headings=(90, 135, 180)), "no values for following seas"),
        (hydrostar(headings=(0, 45, 90, 270)), "no values for head seas"),
        (hydrostar().replace("\n  1.0000", "  1.0000"), "line 9: it is cut off, or has run"),
        (hydrostar().replace("0.6000", "\0" * 6), "line 9 holds unwritten bytes"),
        (hydrostar().partition("\n  1.0000")[0].replace("E+08", "E+07", 2), "cut off at 0.6"),
        (hydrostar().replace("w(r/s)", "T(s)"), "not by wave frequency"),
        ("omega_rad_s,0,45,90\n0.2,9,5,1\n0.8,9,5,1\n", "no values for following seas"),
    ],
    ids=range(10),
)
def test_a_response_that_would_mislead(path, text, cause):
    path.write_text(text)
    with pytest.raises(InputError, match=cause):
        read_response(path, 2.0, ReadOptions())


def test_a_table_of_c_for_half_the_headings_is_told(path, caplog):
    path.write_text("heading_deg,mpa_per_m\n0,25\n90,2\n")
    read_response(path, None, ReadOptions())
    assert "no values for following seas" in caplog.text


def test_a_forecast_says_what_it_left_out_of_a_log(hullmon, path):
    path.write_text((CASES / "log-zero-period.csv").read_text().replace("03-01 04", "73-50 04"))
    for command in ("why", "profile"):
        options = ["--log", path, "--response", CASES / "response.csv"]
        assert "LEFT OUT 1 line (6)" in hullmon("forecast", command, *options)


@pytest.mark.parametrize("command", ["why", "profile"])
@pytest.mark.parametrize("column", ["lat", "speed_kn", "heading", "hs", "tz", "direction"])
def test_no_log_makes_a_forecast_print_nan(monkeypatch, capfd, path, command, column):
    header, *rows = (CASES / "log-zero-period.csv").read_text().split("\n")[:-1]
    index = header.split(",").index(column)
    arguments = ["forecast", command, "--log", str(path), "--response", str(CASES / "response.csv")]
    monkeypatch.setattr(sys, "argv", ["hullmon", *arguments])
    for value, every in [(v, n) for v in ("0", "", "inf", "1e-300", "-999") for n in (1, 5)]:
        cells = [row.split(",") for row in rows]
        for row in cells[::every]:
            row[index] = value
        path.write_text("\n".join([header, *map(",".join, cells), ""]))
        with pytest.raises(SystemExit) as exit:
            main()
        printed = f"{exit.value.code} {capfd.readouterr().out}"
        assert not re.search(r"\bnan\b|\binf\b(?!')", printed), (value, every)


def test_a_unit_in_a_header_is_converted(path):
    path.write_text("hours,hs [ft],speed_kn [m/s],wave_heading_deg,damage [%]\n1,10,5,0,2\n")
    sea, _ = read_profile(path, ReadOptions())
    assert (sea.hs_m[0], sea.speed_kn[0]) == close((3.048, 5 * 3600 / 1852))
    assert read_hs_forecast(path, 0.0, ReadOptions())[0].tolist() == close([3600, 3.048])
    assert read_voyages(path, ReadOptions()) == {"all": [0.02]}
