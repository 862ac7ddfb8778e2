"""From samples through the engine to the board, with no service."""

import tomllib
from dataclasses import replace

import numpy as np
import pytest
from msgspec.structs import replace as with_fields
from scipy import signal

from monitor.alarms.board import Board, Moment
from monitor.alarms.now import gauges_now
from monitor.alarms.recent_stress import RecentStress, StressPiece
from monitor.alarms.rules import Observed, Rules
from monitor.codec import clone
from monitor.config import ShipConfig, validate
from monitor.errors import InputError
from monitor.reports import log_sheet
from monitor.results.messages import NavFix, StrainBatch, VoyageEvent, WaveReport
from monitor.results.totals import aged
from tests.engine.test_clocks import logged
from tests.parts import GAUGE
from tests.signals import T0, band, batches, close, deck, fed, hull_stress, totals_of

LIMITED = GAUGE + "permissible_mpa = [-150, 200]\nharbour_permissible_mpa = 100\n"
SECONDS = np.arange(1200) / 10


def config_of(text):
    return validate(tomllib.loads(f'[vessel]\nid = "a"\n{text}'), ShipConfig)


class Bridge:
    def __init__(self, messages, gauges=LIMITED):
        self.config, self.engine, self.board = config_of(gauges), fed([], gauges), Board()
        self.rules, self.recent_stress = (
            Rules(self.config),
            {g.id: RecentStress() for g in self.config.gauge},
        )
        self.feed(messages)

    def feed(self, messages, clock=0.0):
        for message in messages:
            pieces = list(map(StressPiece.of, self.engine.feed(message)))
            for name, watch in self.recent_stress.items():
                if isinstance(message, StrainBatch) and name in message.channels:
                    waiting = [
                        StressPiece.of(s, provisional=True)
                        for s in self.engine.gauges[name].waiting()
                    ]
                    watch.add([g for g in pieces if g.tail.gauge == name] + waiting, clock)

    def observed(self, clock=0.0, **more):
        totals = totals_of(self.engine.preview())
        in_harbour = totals.present.in_harbour
        return Observed(self.config, self.recent_stress, totals, in_harbour, clock, **more)

    def judge(self, clock=0.0, **more):
        seen = self.observed(clock, **more)
        findings = self.rules.findings(seen, peaks=True) | self.rules.findings(seen, peaks=False)
        changes = self.board.judge(findings, Moment(clock, 0))
        assert clone(self.board) == self.board  # or a restart could not read it
        return changes

    def standing(self, clock=0.0):
        self.judge(clock)
        return {(a.kind, a.gauge): a.level for a in self.board.alarms if a.stands}


def swell(mean, amplitude):
    return batches(mean + amplitude * np.sin(2 * np.pi * SECONDS / 10), 10)


@pytest.mark.parametrize(
    ("mean", "amplitude", "before", "level"),
    [
        (100, 59, [], None),
        (100, 61, [], "warning"),
        (100, 101, [], "alarm"),
        (-100, 51, [], "alarm"),
        (50, 35, [VoyageEvent(T0, "arrival")], "warning"),
        (50, 35, [NavFix(T0, speed_kn=0), WaveReport(T0, 0.3)], "warning"),
        (50, 35, [NavFix(T0, speed_kn=0), WaveReport(T0, 7.0)], None),
        (50, 35, [VoyageEvent(T0, "arrival"), NavFix(T0, speed_kn=12)], None),
    ],
)
def test_stress_against_the_sea_and_harbour_limits(mean, amplitude, before, level):
    assert Bridge([*before, *swell(mean, amplitude)]).standing().get(("stress", "deck")) == level


def test_the_two_parts_add_up_and_go_when_stale():
    bridge = Bridge(swell(100, 60))
    live, stale = (gauges_now(bridge.observed(clock))["deck"] for clock in (1, 8))
    assert (live.ratio, live.still_water_ratio, live.wave_ratio) == close((0.8, 0.5, 0.3), 0.01)
    assert (stale.stale, stale.ratio, stale.peak_mpa, stale.health) == (True, None, None, "silent")


def test_a_batch_that_waits_for_a_late_one_raises_the_alarm_at_once():
    assert Bridge(batches(np.linspace(190, 210, 10), 10)).standing() == {
        ("stress", "deck"): "alarm"
    }


def test_a_spike_and_a_backfill_raise_nothing():
    stress = hull_stress(120)
    stress[[500, 809]] = 900
    old = batches(3 * hull_stress(60) + 200, 10, time=T0 - 86_400)
    assert Bridge([*batches(stress, 10), *old]).standing() == {}


@pytest.mark.parametrize("stream", [None, "one", "boots"])
@pytest.mark.parametrize("error_s", [365 * 86_400, 3 * 3600, 20, -600, -365 * 86_400, -T0])
@pytest.mark.parametrize("second", [1230, 1262, 1320])
def test_an_overload_raises_the_alarm_whatever_the_clock(error_s, stream, second):
    """The clock is wrong from 1200 s to 1260 s. A batch comes each second."""
    sent = logged(error_s, 60, second + 4, stream)
    bridge = Bridge([batch for batch in sent if batch.index < 12_000])
    for clock, batch in enumerate((each for each in sent if each.index >= 12_000), 1200):
        rise = 250 * np.sin(np.pi * np.clip(clock + np.arange(10) / 10 - second, 0, 4) / 4) ** 2
        bridge.feed([with_fields(batch, channels={"deck": batch.channels["deck"] + rise})], clock)
    assert bridge.standing(clock)["stress", "deck"] == "alarm"
    assert not gauges_now(bridge.observed(clock))["deck"].stale


def test_an_older_voyage_of_the_same_sine_is_not_the_present():
    stress = 100 + 50 * np.sin(2 * np.pi * SECONDS / 10)
    bridge = Bridge([*batches(stress, 10), *batches(stress, 10, time=T0 - 86_400)])
    assert (bridge.observed().totals.time, bridge.standing()) == (T0 + 120, {})


def test_a_backfill_beside_live_stress_raises_nothing():
    bridge, old = Bridge([]), batches(3 * hull_stress(600) + 200, 10, time=T0 - 86_400)
    for clock, live in enumerate(batches(hull_stress(60), 10)):
        bridge.feed([live, *old[20 * clock - 600 :][: 20 * (clock >= 30)]], clock)
        bridge.recent_stress["deck"].follow_arrivals(clock + 0.9)
    assert bridge.engine.gauges["deck"].sequencer.covered.length() > 600
    assert bridge.standing(60) == {}


def test_a_predicted_exceedance_comes_before_the_stress():
    # 360 cycles of σ 25 have a mean largest of 90 MPa; the clipped record stays under 60.
    waves = np.clip(band(600, 10), -55, 55)
    for mean, expected in ((60, False), (125, True)):
        gauges = LIMITED + "[alarms]\nwarning_ratio = 0.95\n"
        standing = Bridge(batches(mean + waves, 600), gauges).standing()
        assert (("predicted", "deck") in standing, ("stress", "deck") in standing) == (
            expected,
            False,
        )


def whipping(slams, size=25.0, seconds=1800):
    impulses = np.zeros(seconds * 10)
    impulses[600 + 1000 * np.arange(slams)] = size
    ringing = np.exp(-0.02 * 2 * np.pi * 0.7 * SECONDS) * np.sin(2 * np.pi * 0.7 * SECONDS)
    return signal.fftconvolve(impulses, ringing)[: len(impulses)]


@pytest.mark.parametrize(
    ("slams", "size", "counted"), [(0, 25, 0), (4, 25, 4), (12, 25, 12), (12, 4, 0)]
)
def test_slams_are_counted_and_springing_is_not(slams, size, counted):
    stress = band(1800, 10) + band(1800, 10, 0.68, 0.72, 2.5, 1) + whipping(slams, size)
    assert [deck(batches(stress, n), GAUGE).slams for n in (37, 18_000)] == [counted] * 2
    assert (("slamming", None) in Bridge(batches(stress, 6000)).standing()) == (counted >= 5)


def test_the_jump_across_a_gap_is_no_slam():
    parts = batches(3 * band(600, 10), 50)
    assert deck(parts[::2], GAUGE).slams == 0


def test_damage_against_the_budget_and_the_target():
    # A range of 100 MPa every 10 s is 0.548 a year: 13.7 times a budget of 1 in 25 years.
    parts = batches(50 * np.sin(2 * np.pi * np.arange(18_000) / 100), 6000)
    over = "[alarms]\nbudget_after_days = 0\ndamage_rate_ratio = 13\nbudget_ratio = 13\n"
    assert set(Bridge(parts, GAUGE + over).standing()) == {
        ("damage_rate", None),
        ("budget", "deck"),
    }
    assert Bridge(parts, GAUGE + over.replace("13", "14.5")).standing() == {}
    assert Bridge(parts, GAUGE + over + 'disabled = ["budget", "damage_rate"]').standing() == {}
    # The index is 2 at a damage of 10^(−2·√0.245) = 0.1024.
    assert Bridge(parts, GAUGE + "prior_damage = 0.101").standing() == {}
    assert set(Bridge(parts, GAUGE + "prior_damage = 0.103").standing()) == {
        ("safety_index", "deck")
    }


@pytest.mark.parametrize(("step", "expected"), [(30, True), (-30, True), (12, False)])
def test_a_shift_of_the_mean_at_sea(step, expected):
    stress = 0.2 * hull_stress(3000) + np.interp(np.arange(30_000), [15_000, 18_000], [0, step])
    assert (("mean_shift", "deck") in Bridge(batches(stress, 600)).standing()) == expected


def test_one_sensor_fails_and_then_the_logger():
    bridge, stress = Bridge([], GAUGE + GAUGE.replace("deck", "keel")), hull_stress(60)

    def minute(n, **channels):
        bridge.feed([StrainBatch(T0 + 60 * n, 10, channels)], 60.0 * n)
        return bridge.standing(60.0 * n)

    assert minute(0, deck=stress, keel=stress) == {}
    assert minute(1, deck=stress, keel=np.full(600, -9999.0)) == {("sensor", "keel"): "warning"}
    assert (
        minute(2, deck=stress, keel=stress)
        == minute(3, deck=stress)
        == minute(4, deck=stress)
        == {}
    )
    assert minute(5, deck=stress) == {("sensor", "keel"): "warning"}
    assert bridge.standing(300 + 121) == {("sensor", "keel"): "warning", ("sensor", None): "alarm"}
    assert clone(bridge.board) == bridge.board  # as it is saved


@pytest.mark.parametrize(("amplitude", "level"), [(59, None), (61, "warning"), (101, "alarm")])
def test_the_display_has_the_level_of_the_stress_alarm(amplitude, level):
    bridge = Bridge(swell(100, amplitude))
    assert gauges_now(bridge.observed())["deck"].level == level


@pytest.mark.parametrize(
    ("wanted_mb", "expected"),
    [(100, [[], ["warning"], ["alarm"], ["warning"], []]), (0, [[], [], ["alarm"], [], []])],
)
def test_storage(wanted_mb, expected):
    bridge, levels = Bridge([], f"{GAUGE}[alarms]\nfree_disk_mb = {wanted_mb}"), []
    board = bridge.board
    for problem, free_mb in ((None, 5000), (None, 90), ("I/O", 9e3), (None, 140), (None, 160)):
        bridge.judge(storage_problem=problem, free_mb=free_mb)
        board.acknowledge([alarm.id for alarm in board.alarms], Moment(0, 0))
        levels.append([alarm.level for alarm in board.alarms])
    assert levels == expected


@pytest.mark.parametrize("released", [False, True])
def test_the_log_tells_of_a_store_that_could_not_be_written(released):
    """It is acknowledged only later, with the disk still full. The release stored 1e9 for it."""
    bridge = Bridge([], GAUGE)
    (raised,) = bridge.judge(storage_problem="disk full", free_mb=0)
    if released:
        raised = replace(raised, alarm=replace(raised.alarm, worst=1e9))
        bridge.board = Board([raised.alarm], last_id=1)
    assert bridge.judge(storage_problem="disk full", free_mb=0) == bridge.judge(free_mb=0) == []
    assert bridge.board.alarms[0].text == "The disk has only 0 MB free"
    later = bridge.board.acknowledge([1], Moment(0, 0))
    later += bridge.judge(free_mb=50) + bridge.judge(free_mb=500)
    assert [change.event for change in later] == ["acknowledged", "lowered", "cleared"]
    (row,) = log_sheet("", [raised, *later]).tables[0].rows
    assert row[1:4] == ["alarm", "ship", "Nothing is being counted: disk full"]


def test_the_trace_keeps_every_peak_and_every_gap():
    stress = hull_stress(400, 100)
    parts = batches(stress, 100, 100)
    seconds, shown = Bridge(parts[:200] + parts[220:]).recent_stress["deck"].trace()
    kept = np.concatenate([stress[10_000:20_000], stress[22_000:]])
    assert len(shown) <= 2300
    assert (np.nanmin(shown), np.nanmax(shown)) == pytest.approx(
        (kept.min(), kept.max()), abs=0.005
    )
    assert seconds[np.isnan(shown)].tolist() == [-200]


def test_the_present_sea_lapses():
    reports = [
        NavFix(T0, speed_kn=15, heading_deg=270),
        WaveReport(T0, 4, 9, None, (300,), (1,), "north"),
    ]
    old = [NavFix(T0 - 9e5, speed_kn=3)]

    def present(minutes):
        return totals_of(fed([*batches(hull_stress(60 * minutes), 200), *reports, *old]).preview())

    now, later, much_later = (present(minutes).present for minutes in (5, 15, 45))
    assert (now.speed_kn, now.wave_heading_deg) == (15, close(30))
    assert (later.hs_m, later.speed_kn, later.wave_heading_deg) == (4, None, None)
    assert much_later.hs_m is aged(present(5), 200).present.hs_m is None


@pytest.mark.parametrize("limit", ["0", "-5", "[5, 10]", '"175"', "true", "[1]", "nan"])
def test_a_wrong_limit_is_named(limit):
    with pytest.raises(InputError, match=r"gauge\[deck\].permissible_mpa"):
        config_of(f"{GAUGE}permissible_mpa = {limit}")
