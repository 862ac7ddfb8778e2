"""Many alarms as a few lines, which sound only when things get worse."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st

from monitor.alarms import Board, Moment, situations
from monitor.codec import clone
from monitor.reports import log_sheet
from monitor.results import StrainBatch
from monitor.store.alarms import _BOARD
from monitor.text import of_limit
from simulator.schedule import in_batches
from simulator.voyage import Plan, Voyage
from tests.alarms.test_rules import Bridge
from tests.parts import GAUGE
from tests.signals import T0

PLACES = {"aft": 40, "port": 100, "starboard": 100, "forward": 160}


def ship(places, more="screening = false\n"):
    gauges = (
        GAUGE.replace("deck", name) + f"permissible_mpa = 200\nx_m = {x_m}\n{more}"
        for name, x_m in places.items()
    )
    return "length_m = 200\n" + "".join(gauges)


class Watch(Bridge):
    """Each call of `peaks` is a minute in which those gauges reach that percent of their limit."""

    def __init__(self, gauges=None):
        super().__init__([], gauges or ship(PLACES))
        self.time, self.log, self.seen = T0, [], self.observed()

    @property
    def now(self):
        return Moment(self.time, self.time)

    def look(self, *, peaks=True):
        self.log += self.board.judge(self.rules.findings(self.seen, peaks=peaks), self.now)
        return self.lines()

    def lines(self):
        return situations(self.board, self.seen, {})

    def peaks(self, minutes=1, **percents):
        wave = 0.1 + 0.9 * np.sin(2 * np.pi * np.arange(60) / 12)
        for _ in range(minutes):
            channels = {name: 2 * percents.get(name, 10) * wave for name in PLACES}
            self.feed([StrainBatch(self.time, 1.0, channels)])
            self.time += 60
            lines = self.look()
        return lines

    def acknowledge(self):
        self.log += self.board.acknowledge(self.lines()[0].ids, self.now)
        return self.lines()


def test_one_line_names_the_worst_gauge_and_one_acknowledgement_answers_it():
    watch = Watch()
    (line,) = watch.peaks(port=85, starboard=107, forward=82)
    assert (line.level, line.sounds, len(line.ids)) == ("alarm", "alarm", 3)
    assert line.text == (
        "Hull stress amidships reached 107 % of permissible (+214 MPa) at starboard. Also: forward"
    )
    (line,) = watch.acknowledge()
    assert (line.unseen, line.sounds) == (False, None)
    assert watch.peaks(7) == []


@pytest.mark.parametrize(
    ("first", "calm_minutes", "then", "sounds"),
    [
        ({"port": 85}, 0, {"port": 93, "aft": 90}, None),
        ({"port": 81}, 60, {"port": 92}, "warning"),
        ({"port": 85}, 60, {"starboard": 88}, None),
        ({"port": 85}, 260, {"port": 82}, "warning"),
        ({"port": 85}, 0, {"aft": 101}, "alarm"),
        ({"port": 105}, 0, {"port": 112}, None),
        ({"port": 105}, 0, {"port": 116}, "alarm"),
        ({"port": 105, "aft": 101}, 0, {"aft": 130}, "alarm"),
        ({"port": 105}, 60, {"forward": 103}, None),
        ({"port": 105}, 60, {"forward": 90}, None),
        ({"port": 105}, 260, {"port": 103}, "alarm"),
    ],
)
def test_it_sounds_again_only_for_what_is_worse(first, calm_minutes, then, sounds):
    watch = Watch()
    watch.peaks(**first)
    watch.acknowledge()
    if calm_minutes:
        assert watch.peaks(calm_minutes) == []
    watch.board = _BOARD.read(_BOARD.write(watch.board))  # as through a power cut
    (line,) = watch.peaks(**then)
    assert line.sounds == sounds
    assert [each.sounds for each in watch.acknowledge()] == [None]


def test_an_alarms_level_is_news_again_after_hours_of_warnings():
    watch = Watch()
    watch.peaks(port=105)
    watch.acknowledge()
    (line,) = watch.peaks(260, port=85)
    assert (line.level, line.sounds) == ("warning", None)
    assert line.text.endswith("at port, and has eased since")
    assert watch.peaks(port=102)[0].sounds == "alarm"


def test_acknowledging_an_old_storm_does_not_quieten_the_next():
    watch = Watch()
    watch.peaks(port=105)
    assert watch.peaks(260)[0].past
    assert watch.acknowledge() == []
    assert watch.peaks(port=85)[0].sounds == "warning"


def test_a_silence_holds_for_other_gauges_but_not_for_a_higher_level_or_for_ever():
    watch = Watch()
    (line,) = watch.peaks(port=85)
    watch.board.silence(line.ids, 600, watch.now)
    assert watch.peaks(aft=88)[0].sounds is None
    assert watch.peaks(10, aft=88)[0].sounds == "warning"
    watch.board.silence(watch.lines()[0].ids, 600, watch.now)
    assert watch.peaks(forward=101)[0].sounds == "alarm"


def test_an_unseen_alarm_leads_after_it_has_passed_and_a_warning_has_taken_its_place():
    watch = Watch()
    watch.peaks(port=107)
    watch.peaks(7)
    watch.peaks(port=82)
    watch.seen = replace(watch.seen, conflict="Another ship has this id")
    stress, record = watch.look(peaks=False)[:2]
    assert (stress.level, stress.past, stress.sounds) == ("alarm", True, "warning")
    assert "107 %" in stress.text and record.level == "warning"
    after = watch.acknowledge()
    assert [(each.subject, each.unseen) for each in after] == [("record", True), ("stress", False)]
    assert after[1].level == "warning" and "82 %" in after[1].text


def test_a_fault_that_comes_back_sounds_again_and_so_does_a_second_sensor():
    watch = Watch()
    for problem, sounds in (("disk full", ["alarm"]), (None, []), ("disk full", ["alarm"])):
        watch.seen = replace(watch.seen, storage_problem=problem)
        assert [each.sounds for each in watch.look(peaks=False)] == sounds
        watch.board.acknowledge([each.id for each in watch.board.alarms], watch.now)
    watch.board = Board()
    for dead in (["aft"], ["aft", "port"]):
        for name, recent in watch.recent_stress.items():
            recent.heard = 1.0 if name in dead else 500.0
        watch.seen = watch.observed(500.0)
        (line,) = watch.look(peaks=False)
        assert (line.sounds, line.gauge) == ("warning", dead[-1])
        watch.acknowledge()


@pytest.mark.parametrize(
    ("percent", "level", "shown"),
    [
        (99.8, "warning", "99 % of permissible (+199"),
        (100.2, "alarm", "100 % of permissible (+200"),
    ],
)
def test_the_line_and_the_log_agree_with_the_level(percent, level, shown):
    watch = Watch()
    (line,) = watch.peaks(port=percent)
    (row,) = log_sheet("", watch.log).tables[0].rows
    assert line.level == row[1] == level
    assert shown in line.text and shown in row[3]


@given(st.floats(0, 2), st.integers(500, 990), st.integers(1000, 1300))
def test_rounding_never_crosses_a_limit(share, warning, alarm):
    limits = warning / 1000, alarm / 1000
    for value in (share, *limits, *np.nextafter(limits, 0).tolist()):
        shown = int(of_limit(value, limits)[:-2])
        assert abs(shown - 100 * value) <= 1
        assert [10 * shown >= each for each in (warning, alarm)] == [value >= e for e in limits]


@pytest.mark.parametrize("is_attended", [True, False])
def test_a_days_storm_on_eight_gauges(is_attended):
    """An attentive officer acknowledges whatever sounds. One gauge dies on the way."""
    sources = {
        "aft": "deck_aft",
        "port": "deck_port",
        "stbd": "deck_starboard",
        "fwd": "deck_forward",
    }
    gains = {"aft": 0.35, "port": 0.2, "stbd": 0.2, "fwd": 0.32}
    places = {
        f"{name}_{n}": {"aft": 40, "fwd": 160}.get(name, 100) for name in sources for n in "12"
    }
    watch, sounded, most = Watch(ship(places, "scf = 2\n")), [], 0
    voyage = Voyage(Plan(start=T0, days=1, rate_hz=2, storm_after_days=0.5, mode_hz=0.6))
    at_sea = Voyage(voyage.plan, voyage.conditions[3:], voyage.conditions[2])
    strain = (each for each in at_sea.messages() if isinstance(each, StrainBatch))
    for minute, due in enumerate(in_batches(strain, 180)):
        read = due.message.channels
        channels = {
            name: read[sources[name[:-2]]] * gains[name[:-2]] * (1 - 0.04 * (name[-1] == "2"))
            for name in places
        }
        channels["aft_2"] = channels["aft_2"] * (1 if minute < 260 else np.nan)
        watch.feed([StrainBatch(due.time, 2.0, channels)], due.time)
        watch.time = due.message.end
        if minute % 10 == 0:
            watch.seen = watch.observed(due.time, started=T0 + 5400)
            watch.look(peaks=False)
        lines = watch.look()
        assert sorted(n for line in lines for n in line.ids) == sorted(
            a.id for a in watch.board.alarms
        )
        unseen = [alarm.level for alarm in watch.board.alarms if alarm.unacknowledged]
        assert "alarm" not in unseen or lines[0].level == "alarm"
        most = max(most, len(lines))
        for line in (each for each in lines if each.sounds and is_attended):
            sounded.append(line)
            watch.log += watch.board.acknowledge(line.ids, watch.now)
    assert watch.board.last_id > 50
    assert 3 <= most <= 5 and 3 <= len(log_sheet("", watch.log).tables[0].rows) <= 5
    assert clone(watch.board) == watch.board
    if is_attended:
        reached = [re.search(r"Hull stress \w+ reached (\d+) %", line.text) for line in sounded]
        percents = [int(each[1]) for each in reached if each]
        assert percents == sorted(percents) and percents[0] < 100 <= percents[-1]
        assert len(sounded) <= 10
