"""Which instrument is believed, and what time it is."""

import pytest

from monitor.instruments import LiveDecoder
from monitor.results import NavFix
from tests.files.reading import messages, notes
from tests.files.writers import CSV, iso
from tests.signals import T0, close

WEEKS_1024 = 1024 * 7 * 86_400


def rmc(time, status="A", mode="A", variation=","):
    return iso(
        time, f"$GPRMC,%H%M%S,{status},4906.00,N,03012.00,W,3.0,140.0,%d%m%y,{variation},{mode}"
    )


@pytest.fixture(params=["log", "live"])
def read(request, tmp_path):
    def from_log(*lines):
        (tmp_path / "log").write_text("".join(line + "\r\n" for line in lines))
        return messages(tmp_path / "log")

    def live(*lines):
        decoder = LiveDecoder(lambda: T0)
        return [fix for line in lines for fix in decoder.decode("nav", line.encode())]

    return from_log if request.param == "log" else live


def values(fixes, name):
    return [value for fix in fixes if (value := getattr(fix, name)) is not None]


@pytest.mark.parametrize("step_s", [1, 60, 300])
@pytest.mark.parametrize(
    ("sentences", "heading", "speed"),
    [
        (["$HETHS,90.0,A", "$VDVBW,6.0,0.1,A,3.5,0.1,A"], 90, 6),
        (["$HETHS,90.0,S", "$VDVBW,6.0,0.1,V,,,V"], 140, 3),
        (["$HETHS,90.0,M", "$VDVBW,-1.5,0.1,A,,,V"], 140, -1.5),
        (["$HCHDG,98.3,0.5,E,12.6,W"], 86.2, 3),
        (["$HCHDG,355.0,,,10.0,E"], 5, 3),
        (["$HCHDG,98.3,,,,"], 140, 3),
        (["$HEHDT,90.0,T", "$HCHDG,98.3,0.5,E,12.6,W"], 90, 3),
    ],
)
def test_the_best_instrument_counts(read, sentences, heading, speed, step_s):
    fixes = read(*(line for i in range(5) for line in (*sentences, rmc(T0 + i * step_s))))
    assert [*set(values(fixes, "heading_deg")), *set(values(fixes, "speed_kn"))] == close(
        [heading, speed]
    )


def test_the_gps_stands_in_for_a_dead_gyro_and_lends_its_variation(read):
    fixes = read(rmc(T0, variation="3.0,W"), "$HCHDG,93.0,,,,", rmc(T0 + 30), rmc(T0 + 100))
    assert [(fix.time - T0, fix.heading_deg) for fix in fixes][-3:] == [
        (0, 90),
        (30, None),
        (100, 140),
    ]


GGA = "$GPGGA,000500,1000.00,N,01000.00,E,{},08,0.9,5.4,M,46.9,M,,"
GNS = "$GNGNS,000500,1000.00,N,01000.00,E,{},14,0.9,5.4,6.5,,"
GLL = "$GPGLL,1000.00,N,01000.00,E,000500,A,{}"


@pytest.mark.parametrize(
    ("sentence", "is_fix"),
    [(GGA.format(quality), 0 < quality < 6) for quality in range(9)]
    + [(GNS.format(mode), mode in ("AN", "NDN")) for mode in ("AN", "NDN", "NN", "SS", "MN", "EN")]
    + [(GLL.format(mode), mode in "AD") for mode in "ADEMSN"]
    + [(rmc(T0 + 300, mode=mode), False) for mode in "EMS"],
)
def test_only_a_measured_fix_is_a_position_but_the_clock_runs_on(read, sentence, is_fix):
    fixes = read(rmc(T0), sentence, "$HEHDT,90.0,T")
    assert values(fixes, "lat") == [49.1, 10][: 1 + is_fix]
    assert (fixes[-1].time, fixes[-1].heading_deg) == (T0 + 300, 90)


@pytest.mark.parametrize(
    "restarted",
    [
        "$GPRMC,000002,V,,,,,,,060180,,,N",
        "$GPRMC,093002,V,,,,,,,010913,,,N",
        "$GPZDA,093002,06,01,1980,,",
        GGA.format(0).replace("000500", "093002"),
        rmc(T0 + 5 * 86_400, mode="S"),
    ],
)
def test_a_time_without_a_fix_must_follow_on(read, restarted):
    assert read(rmc(T0 + 60), restarted, "$HEHDT,90.0,T")[-1].time == T0 + 60


@pytest.mark.parametrize("behind", [(0, 1, 1), (1, 0, 1), (1, 1, 0)])
def test_a_week_rollover(read, behind):
    times = [T0 + 60 * i for i in range(3)]
    stated = (time - WEEKS_1024 * rolled for time, rolled in zip(times, behind, strict=True))
    fixes = read(*(line for time in stated for line in (rmc(time), "$HEHDT,90.0,T")))
    assert sorted({fix.time for fix in fixes}) == times


def test_a_whole_log_that_has_rolled_over_is_put_right_beside_strain(tmp_path):
    (tmp_path / "gps").write_text(rmc(T0 - WEEKS_1024) + "\n")
    assert messages(tmp_path)[0].time == T0 - WEEKS_1024
    (tmp_path / "strain").write_bytes(CSV)
    assert messages(tmp_path)[0] == NavFix(T0, 49.1, -30.2, 3, 140)
    assert "week rollover" in notes(tmp_path)


def test_a_log_says_what_it_could_not_date(tmp_path):
    lines = [rmc(T0), *["$GPRMC,,V,,,,,,,,,,N", "$HEHDT,90.0,T"] * 3, ""]
    (tmp_path / "gps").write_text("\n".join(lines))
    assert "3 sentences came while the GPS gave no time" in notes(tmp_path)
